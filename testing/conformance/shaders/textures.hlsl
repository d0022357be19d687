// Reads textures at a list of places, and writes them. `shape` is the number of the register.

cbuffer Pushed : register(b999) { uint shape; float mip; };

StructuredBuffer<float4> probes : register(t16);
RWStructuredBuffer<float4> output : register(u7);
SamplerState plain : register(s0);
SamplerComparisonState comparison : register(s1);

Texture1D<float4> row : register(t0);
Texture1DArray<float4> rows : register(t1);
Texture2D<float4> plane : register(t2);
Texture2DArray<float4> planes : register(t3);
Texture3D<float4> volume : register(t4);
TextureCube<float4> cube : register(t5);
TextureCubeArray<float4> cubes : register(t6);
Texture2DMS<float4> samples : register(t7);
Texture2DMSArray<float4> layersOfSamples : register(t8);
Texture2D<float> shadow : register(t9);

// A probe is x, y, the layer or slice, and the mip or sample.
[numthreads(1, 1, 1)]
void cs_load(uint index : SV_DispatchThreadID)
{
    int4 at = int4(probes[index]);
    float4 value;
    if (shape == 0) value = row.Load(at.xw);
    else if (shape == 1) value = rows.Load(at.xzw);
    else if (shape == 2) value = plane.Load(at.xyw);
    else if (shape == 3) value = planes.Load(at);
    else if (shape == 4) value = volume.Load(at);
    else if (shape == 7) value = samples.Load(at.xy, at.w);
    else value = layersOfSamples.Load(at.xyz, at.w);
    output[index] = value;
}

// A probe holds the coordinates as HLSL takes them.
[numthreads(1, 1, 1)]
void cs_sample_level(uint index : SV_DispatchThreadID)
{
    float4 at = probes[index];
    float4 value;
    if (shape == 0) value = row.SampleLevel(plain, at.x, mip);
    else if (shape == 1) value = rows.SampleLevel(plain, at.xy, mip);
    else if (shape == 2) value = plane.SampleLevel(plain, at.xy, mip);
    else if (shape == 3) value = planes.SampleLevel(plain, at.xyz, mip);
    else if (shape == 4) value = volume.SampleLevel(plain, at.xyz, mip);
    else if (shape == 5) value = cube.SampleLevel(plain, at.xyz, mip);
    else value = cubes.SampleLevel(plain, at, mip);
    output[index] = value;
}

// A probe is u, v, and how fast u changes across the screen and v down it.
[numthreads(1, 1, 1)]
void cs_sample_grad(uint index : SV_DispatchThreadID)
{
    float4 at = probes[index];
    output[index] = plane.SampleGrad(plain, at.xy, float2(at.z, 0), float2(0, at.w));
}

[numthreads(1, 1, 1)]
void cs_gather(uint index : SV_DispatchThreadID)
{
    output[index] = plane.Gather(plain, probes[index].xy);
}

// A probe is u, v and the reference.
[numthreads(1, 1, 1)]
void cs_compare(uint index : SV_DispatchThreadID)
{
    float4 at = probes[index];
    output[index] = shadow.SampleCmpLevelZero(comparison, at.xy, at.z);
}

// Each pixel moves on by 2^mip texels of a texture that is 8 wide.
float4 ps_sample(float4 position : SV_Position) : SV_Target
{
    return plane.Sample(plain, position.xy * exp2(mip) / 8);
}

RWTexture1D<float> rwRow : register(u0);
RWTexture1DArray<float> rwRows : register(u1);
RWTexture2D<float> rwPlane : register(u2);
RWTexture2DArray<float> rwPlanes : register(u3);
RWTexture3D<float> rwVolume : register(u4);

[numthreads(1, 1, 1)]
void cs_number(uint3 at : SV_DispatchThreadID)
{
    float value = 1 + at.x + 10 * at.y + 100 * at.z;
    if (shape == 0) rwRow[at.x] = value;
    else if (shape == 1) rwRows[at.xz] = value;
    else if (shape == 2) rwPlane[at.xy] = value;
    else if (shape == 3) rwPlanes[at] = value;
    else rwVolume[at] = value;
}
