#include "props.hlsli"

static const uint SIDE = 192;

cbuffer Clock : register(b999) { float time; };
RWStructuredBuffer<float2> new_slopes : register(u0);

// The slope of a pond into which three taps drip.
[numthreads(8, 8, 1)]
void cs_ripple(uint2 cell : SV_DispatchThreadID)
{
    float2 spot = 2 * float2(cell) / (SIDE - 1) - 1;
    float2 slope = 0;
    for (uint tap = 0; tap < 3; tap++)
    {
        float angle = TAU * tap / 3 + 0.2 * time + 0.4;
        float2 way = spot - 0.42 * float2(cos(angle), sin(angle));
        float radius = sqrt(dot(way, way) + 0.002);
        slope += way / radius * cos(34 * radius - 5 * time) / (1.2 + 9 * radius * radius);
    }
    new_slopes[cell.y * SIDE + cell.x] = slope;
}

cbuffer Target : register(b0) { uint2 extent; };
StructuredBuffer<float2> slopes : register(t0);

float4 ps_water(float4 pixel : SV_Position) : SV_Target
{
    float2 spot = (pixel.xy - 0.5 * extent) / max(extent.x, extent.y) + 0.5;
    float2 part = frac(spot * (SIDE - 1));
    uint2 cell = uint2(spot * (SIDE - 1));
    uint at = cell.y * SIDE + cell.x;
    float2 upper = lerp(slopes[at], slopes[at + 1], part.x);
    float2 lower = lerp(slopes[at + SIDE], slopes[at + SIDE + 1], part.x);
    float3 normal = normalize(float3(lerp(upper, lower, part.y), 1.4));

    float sun = saturate(dot(normal, normalize(float3(-0.5, -0.6, 0.8))));
    float3 water = lerp(float3(0.02, 0.08, 0.25), float3(0.1, 0.55, 0.7), sun * sun);
    return float4(water + float3(0.9, 0.6, 0.35) * pow(sun, 16), 1);
}
