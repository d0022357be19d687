#include "props.hlsli"

// An array with no length is a window onto the device's table of textures.
Texture2D<float4> textures[] : register(t0, space1);

StructuredBuffer<uint> indices : register(t0);
cbuffer Wall : register(b999)
{
    uint zoom;
    uint scroll;
    uint2 cells;
};

static const uint CELL = 10;

float4 ps_main(float4 pixel : SV_Position) : SV_Target
{
    uint2 texel = (uint2(pixel.xy) + uint2(scroll, 0)) / zoom;
    uint2 cell = texel / CELL % cells;
    uint index = indices[cell.y * cells.x + cell.x];
    // Neighbouring pixels read different textures, which the GPU has to be told.
    float4 color = textures[NonUniformResourceIndex(index)].Load(int3(texel % CELL, 0));
    return float4(lerp(NIGHT, color.rgb, color.a), 1);
}
