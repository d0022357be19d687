// Each way into and out of a format. Values travel as bits, whatever their type.

// `source` is 0, 1 or 2 for a texture of floats, unsigned or signed integers, and 3 to 5 for a buffer.
cbuffer Pushed : register(b999) { uint4 values[2]; uint source; uint width; };

Texture2D<float4> floats : register(t0);
Texture2D<uint4> uints : register(t1);
Texture2D<int4> ints : register(t2);
Buffer<float4> floatBuffer : register(t3);
Buffer<uint4> uintBuffer : register(t4);
Buffer<int4> intBuffer : register(t5);
RWStructuredBuffer<uint4> output : register(u7);

[numthreads(1, 1, 1)]
void cs_load(uint2 at : SV_DispatchThreadID)
{
    uint4 value;
    if (source == 0) value = asuint(floats[at]);
    else if (source == 1) value = uints[at];
    else if (source == 2) value = asuint(ints[at]);
    else if (source == 3) value = asuint(floatBuffer[at.x]);
    else if (source == 4) value = uintBuffer[at.x];
    else value = asuint(intBuffer[at.x]);
    output[at.x + at.y * width] = value;
}

RWTexture2D<float4> rwFloats : register(u0);
RWTexture2D<uint4> rwUints : register(u1);
RWTexture2D<int4> rwInts : register(u2);
RWBuffer<float4> rwFloatBuffer : register(u3);
RWBuffer<uint4> rwUintBuffer : register(u4);
RWBuffer<int4> rwIntBuffer : register(u5);

[numthreads(2, 1, 1)]
void cs_store(uint2 at : SV_DispatchThreadID)
{
    uint4 value = at.x == 0 ? values[0] : values[1];
    if (source == 0) rwFloats[at] = asfloat(value);
    else if (source == 1) rwUints[at] = value;
    else if (source == 2) rwInts[at] = asint(value);
    else if (source == 3) rwFloatBuffer[at.x] = asfloat(value);
    else if (source == 4) rwUintBuffer[at.x] = value;
    else rwIntBuffer[at.x] = asint(value);
}

[numthreads(1, 1, 1)]
void cs_load_writable(uint2 at : SV_DispatchThreadID)
{
    uint4 value;
    if (source == 0) value = asuint(rwFloats[at]);
    else if (source == 1) value = rwUints[at];
    else value = asuint(rwInts[at]);
    output[at.x + at.y * width] = value;
}

uint4 ps_uint() : SV_Target { return values[0]; }

int4 ps_int() : SV_Target { return asint(values[0]); }
