// Sums that come out otherwise in 32 bits. The operands come from constants.

cbuffer Operands : register(b0) { uint2 operands; };
RWStructuredBuffer<uint> output : register(u0);

[numthreads(1, 1, 1)]
void cs_double()
{
    double large = asfloat(operands.x);
    double sum = large + (double)asfloat(operands.y);
    asuint(sum, output[0], output[1]);
}

[numthreads(1, 1, 1)]
void cs_int64()
{
    uint64_t product = (uint64_t)operands.x * operands.y;
    output[0] = (uint)product;
    output[1] = (uint)(product >> 32);
}

[numthreads(1, 1, 1)]
void cs_int16()
{
    uint16_t product = (uint16_t)operands.x * (uint16_t)operands.y;
    output[0] = product;
    output[1] = (int16_t)operands.x;
}
