#include "props.hlsli"

struct GBuffer
{
    float4 color : SV_Target0;
    float4 normal : SV_Target1;
    float4 position : SV_Target2;
};

GBuffer ps_fill(Surface surface)
{
    GBuffer stored;
    stored.color = float4(surface.color, 1);
    stored.normal = float4(0.5 + 0.5 * normalize(surface.normal), 1);
    stored.position = float4(surface.position, 1);
    return stored;
}

cbuffer PerView : register(b0) { Camera camera; };
Texture2D<float4> colors : register(t0);
Texture2D<float4> normals : register(t1);
Texture2D<float4> positions : register(t2);

float3 lamps(float3 position, float3 normal)
{
    float3 sum = 0.08;
    for (uint lamp = 0; lamp < 3; lamp++)
    {
        float angle = TAU * lamp / 3 + camera.time;
        float3 way = float3(2.6 * sin(angle), 1.6, -2.6 * cos(angle)) - position;
        sum += hue(lamp / 3.0) * 6 * saturate(dot(normal, normalize(way))) / (1.5 + dot(way, way));
    }
    return sum;
}

// Each target in a quarter of the frame, and the lit scene in the fourth.
float4 ps_show(float4 pixel : SV_Position) : SV_Target
{
    uint2 size;
    colors.GetDimensions(size.x, size.y);
    uint2 quarter = uint2(pixel.xy) / size;
    int3 texel = int3(uint2(pixel.xy) % size, 0);
    float4 color = colors.Load(texel);
    float3 normal = normals.Load(texel).xyz;
    float3 position = positions.Load(texel).xyz;

    float3 top = quarter.x == 0 ? color.rgb : normal;
    float3 bottom = quarter.x == 0 ? 0.5 + position / 6 : color.rgb * lamps(position, 2 * normal - 1);
    return float4(lerp(NIGHT, quarter.y == 0 ? top : bottom, color.a), 1);
}
