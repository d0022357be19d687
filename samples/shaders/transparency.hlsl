#include "props.hlsli"

struct Fragment
{
    uint color;
    float depth;
    uint next;
};

static const uint END = 0xffffffff;
static const uint MOST_LAYERS = 12;
static const float OPACITY = 0.45;

cbuffer PerView : register(b0) { Camera camera; };
cbuffer Lists : register(b999) { uint2 extent; uint capacity; };

RWStructuredBuffer<uint> new_heads : register(u1);
RWStructuredBuffer<Fragment> new_fragments : register(u2);
RWStructuredBuffer<uint> taken : register(u3);

[numthreads(16, 8, 1)]
void cs_clear(uint2 pixel : SV_DispatchThreadID)
{
    if (all(pixel < extent))
        new_heads[pixel.y * extent.x + pixel.x] = END;
    if (all(pixel == 0))
        taken[0] = 0;
}

// Puts the fragment at the head of its pixel's list, in whatever order fragments arrive.
void ps_gather(Surface surface, bool is_front : SV_IsFrontFace)
{
    uint slot;
    InterlockedAdd(taken[0], 1, slot);
    if (slot >= capacity)
        return;
    surface.normal *= is_front ? 1 : -1;
    uint3 color = uint3(255 * saturate(1.3 * light(camera, surface)) + 0.5);
    uint2 pixel = uint2(surface.clip.xy);
    uint next;
    InterlockedExchange(new_heads[pixel.y * extent.x + pixel.x], slot, next);

    Fragment fragment;
    fragment.color = color.r | color.g << 8 | color.b << 16;
    fragment.depth = surface.clip.z;
    fragment.next = next;
    new_fragments[slot] = fragment;
}

StructuredBuffer<uint> heads : register(t0);
StructuredBuffer<Fragment> fragments : register(t1);

// Sorts the pixel's list by insertion, and blends it from far to near.
float4 ps_resolve(float4 pixel : SV_Position) : SV_Target
{
    // Depths are positive, so their bits sort as they do.
    uint2 sorted[MOST_LAYERS];
    uint count = 0;
    uint slot = heads[uint(pixel.y) * extent.x + uint(pixel.x)];
    for (; slot != END && count < MOST_LAYERS; count++)
    {
        Fragment fragment = fragments[slot];
        uint2 carried = uint2(asuint(fragment.depth), fragment.color);
        for (uint at = 0; at < count; at++)
        {
            uint2 held = sorted[at];
            bool is_farther = carried.x > held.x || (carried.x == held.x && carried.y > held.y);
            sorted[at] = is_farther ? carried : held;
            carried = is_farther ? held : carried;
        }
        sorted[count] = carried;
        slot = fragment.next;
    }

    float3 color = NIGHT;
    for (uint layer = 0; layer < count; layer++)
        color = lerp(color, float3((sorted[layer].y >> uint3(0, 8, 16)) & 255) / 255, OPACITY);
    return float4(color, 1);
}
