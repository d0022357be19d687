// Nothing here has a register.

float4 tint;
float scale;
float2 shift;
static const float half_step = 0.5;

StructuredBuffer<float> firstInput;
StructuredBuffer<float> secondInput;
RWStructuredBuffer<float> output;

[RootSignature("CBV(b0), SRV(t0), SRV(t1), UAV(u0)")]
[numthreads(1, 1, 1)]
void cs_loose()
{
    output[0] = tint.w;
    output[1] = scale + half_step;
    output[2] = shift.y;
    output[3] = firstInput[0];
    output[4] = secondInput[0];
}
