// From the G-buffer and the transparent fragments to the light that reaches the eye.

#include "shading.hlsli"
#include "targets.hlsli"

RWStructuredBuffer<uint> culledTiles : register(u0);

// Marks which of 32 lights reach into a tile's pyramid. Depth is left out, so that transparent
// surfaces can use the same tiles.
[numthreads(8, 8, 1)]
void cs_cull(uint3 id : SV_DispatchThreadID)
{
    uint2 corner = id.xy * TILE;
    if (any(corner >= extent))
        return;
    float2 from = float2(corner) / extent, to = float2(corner + TILE) / extent;
    float3 first = rayThrough(from), last = rayThrough(to);
    float4x3 inwards = float4x3(unit(cross(first, eyeUp)), unit(cross(eyeUp, last)),
                                unit(cross(first, eyeRight)), unit(cross(eyeRight, last)));
    uint bits = 0;
    [loop] for (uint index = 32 * id.z; index < min(32 * id.z + 32, lightCount); index++)
    {
        Light light = lights[index];
        if (all(mul(inwards, light.position - eye) > -light.range))
            bits |= 1u << (index & 31);
    }
    culledTiles[tileOf(corner) + id.z] = bits;
}

float3 backdrop(float2 uv)
{
    float2 offset = (uv - float2(0.5, 0.35)) * float2(1.5, 1.8);
    return lerp(float3(0.006, 0.007, 0.012), float3(0.042, 0.052, 0.085), exp(-1.6 * dot(offset, offset)));
}

float4 ps_light(Cover input) : SV_Target
{
    uint2 pixel = uint2(input.position.xy);
    float depth = depths[pixel];
    if (depth == 0)
        return float4(backdrop(input.uv), 1);
    float4 first = colorOcclusion[pixel], second = normalRoughness[pixel], third = emissionMetallic[pixel];
    Surface surface;
    surface.position = eye + rayThrough(input.uv) * (nearPlane / depth);
    surface.color = first.rgb;
    surface.occlusion = first.a;
    surface.normal = second.xyz;
    surface.roughness = second.a;
    surface.emission = third.rgb;
    surface.metallic = third.a;
    return float4(shade(surface, pixel), 1);
}

// Nearer comes first. Colour breaks ties, so the order in which the GPU linked them never shows.
bool precedes(uint4 one, uint4 other)
{
    return one.x != other.x ? one.x > other.x
         : one.y != other.y ? one.y > other.y
         : one.z != other.z ? one.z > other.z
                            : one.w > other.w;
}

// Blends a pixel's fragments from the front, by searching its list for each in turn.
float4 ps_resolve(Cover input) : SV_Target
{
    uint head = firstFragments[indexOf(uint2(input.position.xy))];
    float3 light = 0;
    float clear = 1;
    uint4 last = 0xffffffff;
    [loop] for (uint layer = 0; layer < 64 && clear > 0.001; layer++)
    {
        uint4 nearest = 0;
        [loop] for (uint index = head; index != 0; index = fragments[index].w)
        {
            uint4 fragment = uint4(fragments[index].xyz, index);
            if (precedes(last, fragment) && precedes(fragment, nearest))
                nearest = fragment;
        }
        if (nearest.w == 0)
            break;
        float4 color = f16tof32(uint4(nearest.y & 0xffff, nearest.y >> 16, nearest.z & 0xffff, nearest.z >> 16));
        light += clear * color.a * color.rgb;
        clear *= 1 - color.a;
        last = nearest;
    }
    return float4(light, 1 - clear);
}
