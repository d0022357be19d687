// Every draw covers the one pixel of the target and adds a whole number to it.
// draws.wgsl is the same for wgpu.

cbuffer Constants : register(b0) { float constant; };

Texture2D<float> texture0 : register(t0);
Texture2D<float> texture1 : register(t1);
Texture2D<float> texture2 : register(t2);
Texture2D<float> texture3 : register(t3);
Texture2D<float> texture4 : register(t4);
Texture2D<float> texture5 : register(t5);
Texture2D<float> texture6 : register(t6);

// The indices of seven textures, and the weight.
cbuffer Indices : register(b999) { uint4 first; uint3 rest; float weight; };
Texture2D<float> table[] : register(t0, space1);

struct Varyings
{
    float4 position : SV_Position;
    nointerpolation float weight : WEIGHT;
};

float4 vs_cover(uint vertex : SV_VertexID) : SV_Position
{
    return float4(vertex == 1 ? 3 : -1, vertex == 2 ? 3 : -1, 0, 1);
}

Varyings vs_mesh(float2 position : POSITION, float weight : WEIGHT)
{
    Varyings result;
    result.position = float4(position, 0, 1);
    result.weight = weight;
    return result;
}

float ps_constants() : SV_Target
{
    return constant;
}

float ps_materials(Varyings input) : SV_Target
{
    int3 at = 0;
    return input.weight * (texture0.Load(at) + texture1.Load(at) + texture2.Load(at)
        + texture3.Load(at) + texture4.Load(at) + texture5.Load(at) + texture6.Load(at));
}

float ps_bindless() : SV_Target
{
    int3 at = 0;
    return weight * (table[first.x].Load(at) + table[first.y].Load(at) + table[first.z].Load(at)
        + table[first.w].Load(at) + table[rest.x].Load(at) + table[rest.y].Load(at)
        + table[rest.z].Load(at));
}
