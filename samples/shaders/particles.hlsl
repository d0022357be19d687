#include "props.hlsli"

struct Star
{
    float3 position;
    float size;
    float3 velocity;
    float warmth;
};

cbuffer Step : register(b999) { float seconds; };
RWStructuredBuffer<Star> moving : register(u0);

// The pull grows with distance, so every orbit is an ellipse of one period, and the arms last.
[numthreads(64, 1, 1)]
void cs_move(uint id : SV_DispatchThreadID)
{
    Star star = moving[id];
    star.velocity -= 0.25 * star.position * seconds;
    star.position += star.velocity * seconds;
    moving[id] = star;
}

cbuffer PerView : register(b0) { Camera camera; };
StructuredBuffer<Star> stars : register(t0);

struct Sprite
{
    float4 clip : SV_Position;
    float2 offset : OFFSET;
    float3 color : COLOR;
};

Sprite vs_sprite(uint corner : SV_VertexID, uint instance : SV_InstanceID)
{
    Star star = stars[instance];
    float3 forward = normalize(-camera.eye);
    float3 right = normalize(cross(float3(0, 1, 0), forward));

    Sprite sprite;
    sprite.offset = 2 * float2(corner % 2, corner / 2) - 1;
    float3 spread = sprite.offset.x * right + sprite.offset.y * cross(forward, right);
    sprite.clip = mul(camera.world_to_clip, float4(star.position + star.size * spread, 1));
    sprite.color = lerp(float3(0.3, 0.5, 1), float3(1, 0.6, 0.3), star.warmth) * 0.014 / star.size;
    return sprite;
}

float4 ps_sprite(Sprite sprite) : SV_Target
{
    float glow = saturate(1 - dot(sprite.offset, sprite.offset));
    // Whole steps of the target add up alike, however precisely a GPU blends.
    return float4(floor(255 * sprite.color * glow * glow + 0.5) / 255, 0);
}
