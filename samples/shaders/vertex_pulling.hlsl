#include "props.hlsli"

struct Packed
{
    float3 position;
    uint normal;
};

cbuffer PerView : register(b0) { Camera camera; };
cbuffer Grid : register(b999) { uint2 cells; };
StructuredBuffer<Packed> vertices : register(t0);

static const uint2 CORNERS[6] = {
    uint2(0, 0), uint2(1, 0), uint2(0, 1), uint2(0, 1), uint2(1, 0), uint2(1, 1)
};

// Six ids make a quad of the grid, so there is no index buffer either.
Surface vs_main(uint id : SV_VertexID)
{
    uint2 cell = uint2(id / 6 % cells.x, id / 6 / cells.x);
    uint2 corner = cell + CORNERS[id % 6];
    Packed vertex = vertices[corner.y * (cells.x + 1) + corner.x];
    float3 normal = float3((vertex.normal >> uint3(0, 10, 20)) & 1023) / 511.5 - 1;
    float stripe = (cell.x / 2 + cell.y / 2) % 2 == 0 ? 1 : 0.86;
    return project(camera, vertex.position, normal, stripe * hue(float(corner.x) / cells.x));
}
