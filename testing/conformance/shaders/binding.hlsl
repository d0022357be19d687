cbuffer First : register(b0) { uint4 first; };
cbuffer High : register(b13) { uint4 high; };
cbuffer Spaced : register(b0, space3) { uint4 spaced; };
cbuffer Pushed : register(b999) { uint4 pushed[8]; };

Texture2D<uint> near : register(t0);
StructuredBuffer<uint> words : register(t1);
Texture2D<float> ramp : register(t2);
Texture2D<uint> row[3] : register(t4);
Texture2D<uint> far : register(t200);
Texture2D<uint> elsewhere : register(t0, space3);
SamplerState one : register(s0);
SamplerState other : register(s40);
RWStructuredBuffer<uint> output : register(u0);

[numthreads(1, 1, 1)]
void cs_registers()
{
    output[0] = first.x;
    output[1] = high.y;
    output[2] = spaced.z;
    output[3] = near[uint2(0, 0)];
    output[4] = words[1];
    output[5] = row[0][uint2(0, 0)];
    output[6] = row[1][uint2(0, 0)];
    output[7] = row[2][uint2(0, 0)];
    output[8] = far[uint2(0, 0)];
    output[9] = elsewhere[uint2(0, 0)];
}

// A few of the registers above, which an API that packs them puts in other places.
[numthreads(1, 1, 1)]
void cs_few()
{
    output[0] = high.y;
    output[1] = far[uint2(0, 0)];
}

[numthreads(32, 1, 1)]
void cs_pushed(uint index : SV_DispatchThreadID)
{
    output[index] = pushed[index / 4][index % 4];
}

// A quarter beyond the right edge of a texture of two texels.
[numthreads(1, 1, 1)]
void cs_samplers()
{
    output[0] = uint(ramp.SampleLevel(one, float2(1.25, 0.5), 0));
    output[1] = uint(ramp.SampleLevel(other, float2(1.25, 0.5), 0));
}

cbuffer Material : register(b0, space1) { uint4 material; };
Texture2D<float> materialRamp : register(t0, space1);
ByteAddressBuffer materialBytes : register(t1, space1);
Buffer<uint> materialTexels : register(t2, space1);
RWStructuredBuffer<uint> materialUses : register(u0, space1);
SamplerState materialSampler : register(s0, space1);

[numthreads(1, 1, 1)]
void cs_material()
{
    uint size;
    materialBytes.GetDimensions(size);
    output[0] = material.x;
    output[1] = uint(materialRamp.SampleLevel(materialSampler, float2(1.25, 0.5), 0));
    output[2] = materialBytes.Load(4);
    output[3] = size;
    output[4] = materialTexels[1];
    output[5] = elsewhere[uint2(0, 0)];
    materialUses[0] += 1;
}

Texture1D<float4> line1 : register(t10);
Texture1DArray<float4> lines : register(t11);
Texture2DArray<int4> layers : register(t12);
Texture3D<float4> volume : register(t13);
TextureCube<float4> cube : register(t14);
TextureCubeArray<float4> cubes : register(t15);
Texture2DMS<float4> samples : register(t16);
Texture2D<float> shadow : register(t17);
Buffer<uint4> texels : register(t18);
ByteAddressBuffer bytes : register(t19);
SamplerComparisonState comparison : register(s1);
RWByteAddressBuffer lostBytes : register(u1);
RWTexture2D<uint> lostTexels : register(u2);

// Each value is 100 more than what was read, so that it differs from the zeros of the output.
[numthreads(1, 1, 1)]
void cs_every_kind()
{
    float3 direction = float3(1, 0, 0);
    output[0] = 100 + first.w;
    output[1] = 100 + near[uint2(0, 0)];
    output[2] = 100 + words[3];
    output[3] = 100 + any(line1.Load(int2(0, 0)));
    output[4] = 100 + any(lines.Load(int3(0, 0, 0)));
    output[5] = 100 + any(layers.Load(int4(0, 0, 0, 0)));
    output[6] = 100 + any(volume.SampleLevel(one, direction, 0));
    output[7] = 100 + any(cube.SampleLevel(one, direction, 0));
    output[8] = 100 + any(cubes.SampleLevel(one, float4(direction, 0), 0));
    output[9] = 100 + any(samples.Load(int2(0, 0), 1));
    output[10] = 100 + uint(shadow.SampleCmpLevelZero(comparison, float2(0.5, 0.5), 0.5));
    output[11] = 100 + any(texels[2]);
    output[12] = 100 + bytes.Load(8);
    output[13] = 100 + lostBytes.Load(0);
    output[14] = 100 + lostTexels[uint2(0, 0)];
    lostBytes.Store(0, 7);
    lostTexels[uint2(0, 0)] = 7;
}

struct Column
{
    float4 position : SV_Position;
    nointerpolation uint fetched : FETCHED;
};

// A strip that covers column `first.x` of four.
Column vs_column(uint vertex : SV_VertexID)
{
    Column column;
    column.position = float4((first.x + vertex % 2) * 0.5 - 1, vertex < 2 ? 1 : -1, 0, 1);
    column.fetched = near[uint2(0, 0)] + pushed[0].y;
    return column;
}

float4 ps_column(Column column) : SV_Target
{
    return float4(column.fetched, first.y, elsewhere[uint2(0, 0)], pushed[0].x) / 255;
}

float4 ps_far(Column column) : SV_Target
{
    return float4(column.fetched, high.y, far[uint2(0, 0)], elsewhere[uint2(0, 0)]) / 255;
}
