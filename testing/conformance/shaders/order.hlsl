// Small programs whose results show in which order the GPU ran them.

cbuffer Value : register(b0)
{
    uint4 value;
};

StructuredBuffer<uint> source : register(t0);
Texture2D<float4> picture : register(t1);
RWStructuredBuffer<uint> output : register(u0);
RWTexture2D<float4> canvas : register(u1);

[numthreads(1, 1, 1)]
void cs_store()
{
    output[value.x] = value.y;
}

[numthreads(4, 1, 1)]
void cs_double(uint index : SV_DispatchThreadID)
{
    output[index] = 2 * output[index] + 1;
}

[numthreads(4, 1, 1)]
void cs_add_one(uint index : SV_DispatchThreadID)
{
    output[index] = source[index] + 1;
}

[numthreads(1, 1, 1)]
void cs_brighten()
{
    canvas[uint2(0, 0)] = picture.Load(int3(0, 0, 0)) + 10.0 / 255;
}

float4 ps_brighten() : SV_Target
{
    return picture.Load(int3(0, 0, 0)) + 10.0 / 255;
}

float4 ps_value() : SV_Target
{
    return value / 255.0;
}

float4 ps_source() : SV_Target
{
    return uint4(source[0], source[1], source[2], source[3]) / 255.0;
}

float4 ps_count() : SV_Target
{
    InterlockedAdd(output[0], 1);
    return 1;
}
