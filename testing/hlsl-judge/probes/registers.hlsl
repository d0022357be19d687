#include "probe.hlsli"

cbuffer Unused { float unusedMember; };
cbuffer Second { float second; Texture2D inBuffer; };
cbuffer Reserved : register(b3) { float reservedMember; };
cbuffer Third { float third; };
float loose;
Texture2D unusedPlaced : register(t1);
Texture2D unusedFree, first;
StructuredBuffer<float> structured;
Texture2D several[2];
ByteAddressBuffer bytes;
Buffer<float4> typed;
Texture2D placed : register(t5);
struct Surface { float gloss; Texture2D map; }; Surface surface;
SamplerState unusedSampler, clamped, wrapped;
// automatic = 10000 20000 40000 0 20000 30000 60000 0 40000 80000 50000 90000 10004 20060 20000
void automatic()
{
    put(loose); put(second); put(third); put(inBuffer[uint2(0, 0)].x);
    put(first[uint2(0, 0)].x); put(structured[0]); put(several[0][uint2(0, 0)].x);
    put(several[1][uint2(0, 0)].x); put(asfloat(bytes.Load(0))); put(typed[0].x);
    put(placed[uint2(0, 0)].x); put(surface.map[uint2(0, 0)].x); put(surface.gloss);
    put(first.SampleLevel(clamped, 1.1, 0).x); put(first.SampleLevel(wrapped, 1.1, 0).x);
}

Texture2D high : register(T100);
Texture2D byProfile : register(ps, t20) : register(cs_5_0, t21);
Texture2D sharedOne : register(t30); Buffer<float4> sharedOther : register(t30);
cbuffer Last : register(b13) { float lastMember; }
// stated = 1000000 210000 300000 130000
void stated()
{
    put(high[uint2(0, 0)].x); put(byProfile[uint2(0, 0)].x); put(sharedOther[0].x);
    put(lastMember);
}

[numthreads(1, 1, 1)]
void main()
{
    automatic(); next();
    stated(); next();
}
