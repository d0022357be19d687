#include <metal_stdlib>
using namespace metal;

struct Vertex
{
    float2 position [[attribute(0)]];
    float3 color [[attribute(1)]];
};

struct Corner
{
    float4 position [[position]];
    float3 color;
};

vertex Corner vertexMain(Vertex in [[stage_in]])
{
    Corner corner;
    corner.position = float4(in.position, 0.0, 1.0);
    corner.color = in.color;
    return corner;
}

fragment float4 fragmentMain(Corner corner [[stage_in]])
{
    return float4(corner.color, 1.0);
}
