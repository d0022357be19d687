Texture2D<float4> textures[] : register(t0, space1);
Texture3D<uint> volumes[] : register(t0, space2);
ByteAddressBuffer buffers[] : register(t0, space3);
SamplerState samplers[] : register(s0, space4);

cbuffer Pushed : register(b999) { uint4 indices; };
RWStructuredBuffer<uint> output : register(u0);

uint red(uint index)
{
    return uint(round(255 * textures[NonUniformResourceIndex(index)].Load(int3(0, 0, 0)).r));
}

// Each thread looks at another index, here and in the next two.
[numthreads(4, 1, 1)]
void cs_textures(uint thread : SV_DispatchThreadID)
{
    output[thread] = red(indices[thread]);
}

[numthreads(4, 1, 1)]
void cs_buffers(uint thread : SV_DispatchThreadID)
{
    output[thread] = buffers[NonUniformResourceIndex(indices[thread])].Load(4);
}

// Samples the texture at `indices.x` a quarter beyond its right edge.
[numthreads(2, 1, 1)]
void cs_samplers(uint thread : SV_DispatchThreadID)
{
    uint index = indices[1 + thread];
    float4 color = textures[indices.x].SampleLevel(
        samplers[NonUniformResourceIndex(index)], float2(1.25, 0.5), 0);
    output[thread] = uint(round(255 * color.r));
}

[numthreads(1, 1, 1)]
void cs_shapes()
{
    output[0] = red(indices.x);
    output[1] = volumes[indices.y].Load(int4(0, 0, 1, 0));
}

struct Fetched
{
    float4 position : SV_Position;
    nointerpolation uint value : VALUE;
};

Fetched vs_fetch(uint vertex : SV_VertexID)
{
    Fetched fetched;
    fetched.position = float4(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1, 0, 1);
    fetched.value = buffers[indices.w].Load(4);
    return fetched;
}

// Each of three columns shows another texture.
float4 ps_fetch(Fetched fetched) : SV_Target
{
    return float4(red(indices[uint(fetched.position.x)]), fetched.value, 0, 255) / 255;
}
