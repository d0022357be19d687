// The source of the bytecode beside it, which Microsoft's compilers made:
//
//   fxc /enable_unbounded_descriptor_tables /E ENTRY /T PROFILE /Fo ENTRY.PROFILE.bin shaders.hlsl
//   dxc -E ENTRY -T PROFILE -Fo ENTRY.PROFILE.bin shaders.hlsl
//
// Shader model 5.0 has no spaces, so for it the file is cut off after `simulate`.

struct Particle { float3 position; float2 life; };

cbuffer Frame : register(b2) { float4x4 transform; float3 tint; };
StructuredBuffer<Particle> particles : register(t1);
ByteAddressBuffer bytes : register(t2);
Buffer<int4> numbers : register(t3);
RWStructuredBuffer<float4> results : register(u0);
RWTexture2DArray<uint> marks : register(u1);
groupshared float scratch[24];

[numthreads(4, 3, 2)]
void simulate(uint index : SV_GroupIndex) {
    scratch[index] = particles[index].life.y + bytes.Load(index * 4) + numbers[index].x;
    GroupMemoryBarrierWithGroupSync();
    results[index] = mul(transform, float4(tint, scratch[23 - index]));
    marks[uint3(index, 0, 0)] = index;
}

AppendStructuredBuffer<uint> found : register(u2);

[numthreads(1, 1, 1)]
void append() { found.Append(1); }

struct Varyings {
    float4 position : SV_Position;
    float2 uv : TexCoord3;
    nointerpolation uint material : MATERIAL;
};

Varyings project(float4 position : SV_Position, uint id : SV_VertexID, int2 cell : CELL1) {
    Varyings result = { position, float2(cell), id };
    return result;
}

cbuffer Push : register(b999) { float4 scale; float bias; };
Texture2D<float4> textures[] : register(t0, space1);
TextureCube<float> shadows[3] : register(t4, space2);
SamplerState smooth : register(s0);
SamplerComparisonState nearer : register(s1, space2);

void shade(Varyings input, out float4 color : SV_Target0, out uint2 id : SV_Target2,
           out float depth : SV_Depth) {
    color = textures[input.material].Sample(smooth, input.uv) * scale;
    id = input.material;
    depth = shadows[1].SampleCmp(nearer, input.position.xyz, bias);
}

struct Point { float3 position : POSITION; };
struct Patch {
    float edges[3] : SV_TessFactor;
    float inside : SV_InsideTessFactor;
    float2 bulge : BULGE;
};

[domain("tri")]
float4 displace(Patch patch, float3 at : SV_DomainLocation, const OutputPatch<Point, 5> points)
    : SV_Position {
    return float4(points[4].position * at, patch.bulge.y);
}
