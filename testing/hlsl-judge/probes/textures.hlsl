#include "probe.hlsli"

Texture2D picture : register(t1);
Texture2D<float> single : register(t2);
Buffer<float4> typed : register(t3);
// loads = 10036 10037 10038 10039 10036 10037 10068 10008 20020 20000 30009 30008 0 0 0
void loads()
{
    put4(picture.Load(int3(1, 2, 0))); put(picture.Load(float3(n[0].yz, 0)).x);
    put(picture[n[0].yz].y); put(picture.mips[1][uint2(1, 0)].x);
    put(picture.Load(uint3(1, 1, 0), int2(1, -1)).x); put(single[int2(1, 1)].r);
    put(single.Load(0).x); put(typed[2].y); put(typed.Load(n[0].z).x);
    put(picture[uint2(n[9].xy)].x); put(picture.Load(int3(0, 0, n[9].x)).y);
    put(typed[n[15].x * 100].x);
}

Texture2D measured : register(t4);
RWTexture2D<float> canvas : register(u1);
// dimensions = 4 4 4 4 2 2 3 6
void dimensions()
{
    float2 f;
    int2 i;
    uint2 u;
    float levels;
    measured.GetDimensions(f.x, f.y);
    measured.GetDimensions(i.x, i.y);
    measured.GetDimensions(1, u.x, u.y, levels);
    put2(f); put2(i); put2(u); put(levels);
    canvas.GetDimensions(f.x, u.y);
    put(f.x + u.y);
}

Texture2D<float4> sampled : register(t5);
sampler nearest : register(s0);
struct Material { Texture2D map; SamplerState how; };
float4 fetch(Texture2D map, SamplerState how, float2 at) { return map.SampleLevel(how, at, 0); }
// samples = 50016 50076 50036 50036 50040 50024 50020 50041 50045 50029 50025 50036 50044 50040 50016 50058 50003 50060
void samples()
{
    float4 at = n[0] / 4 + 0.125;
    put(sampled.SampleLevel(nearest, at, 0).x);
    put(sampled.SampleLevel(nearest, at.yz, 1, int2(1, 0)).x);
    put(sampled.SampleGrad(nearest, at.yz, 0, 0).x); put4(sampled.Gather(nearest, 0.5));
    put4(sampled.GatherGreen(nearest, 0.5, int2(1, 0)));
    put4(sampled.GatherRed(nearest, 0.5, int2(0, 0), int2(1, 0), int2(0, 1), int2(-1, 0)));
    put(fetch(sampled, nearest, at.zw).z);
    Material m;
    m.map = sampled;
    m.how = nearest;
    put(fetch(m.map, m.how, 0.1).w);
    Texture2D local = sampled;
    put(local.SampleLevel(nearest, 0.9, 0).x);
}

RWTexture2D<float> level : register(u3);
RWBuffer<uint> typedWords : register(u4);
// writes = 5 4
void writes()
{
    level[int2(1, 0)] = n[1].x;
    level[int2(1, 0)] += 1;
    level[uint2(0, 0)] = n[1];
    typedWords[1] = 3;
    typedWords[1]++;
    AllMemoryBarrier();
    put(level[uint2(1, 0)]); put(typedWords[1]);
}

[numthreads(1, 1, 1)]
void main()
{
    loads(); next();
    dimensions(); next();
    samples(); next();
    writes(); next();
}
