#include "props.hlsli"

cbuffer PerView : register(b0) { Camera camera; };

Surface vs_main(Vertex vertex, float2 spot : SPOT, float4 color : COLOR)
{
    float radius = length(spot);
    float height = 0.3 + (3.2 - 0.2 * radius) * (0.5 + 0.5 * cos(0.75 * radius - 2 * camera.time));
    float3 scale = float3(0.42, 0.5 * height, 0.42);
    float3 position = (vertex.position + float3(0, 1, 0)) * scale + float3(spot.x, 0, spot.y);
    return project(camera, position, vertex.normal, color.rgb * (0.6 + 0.16 * position.y));
}
