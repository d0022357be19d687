// Shaders that several samples share.

#include "props.hlsli"

cbuffer PerView : register(b0) { Camera camera; };
cbuffer PerDraw : register(b1) { Object object; };

Surface vs_object(Vertex vertex)
{
    return place(camera, object, vertex);
}

float4 ps_lit(Surface surface) : SV_Target
{
    return float4(light(camera, surface), 1);
}

// Three vertices that cover the target.
float4 vs_cover(uint vertex : SV_VertexID) : SV_Position
{
    return float4(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1, 0, 1);
}
