cbuffer Pushed : register(b999) { float3 color; float alpha; };

struct Varyings
{
    float4 position : SV_Position;
    float2 coordinates : TEXCOORD0;
};

Varyings vs_cover(uint vertex : SV_VertexID)
{
    Varyings result;
    result.coordinates = float2(vertex == 1 ? 2 : 0, vertex == 2 ? 2 : 0);
    result.position = float4(result.coordinates * float2(2, -2) + float2(-1, 1), 0, 1);
    return result;
}

float4 ps_tint(Varyings input) : SV_Target
{
    return float4(color * float3(input.coordinates > 0.5, 1), alpha);
}
