#include "props.hlsli"

// DrawIndexedArguments.
struct Draw
{
    uint index_count;
    uint instance_count;
    uint first_index;
    int base_vertex;
    uint first_instance;
};

cbuffer Beam : register(b999)
{
    float2 direction;
    uint spot_count;
    uint cube_indices;
    uint sphere_indices;
};
StructuredBuffer<float2> spots : register(t0);
AppendStructuredBuffer<Draw> draws : register(u0);

// Keeps what stands in one of the lamp's two beams: in detail if it is near, as a cube if not.
[numthreads(64, 1, 1)]
void cs_cull(uint id : SV_DispatchThreadID)
{
    if (id >= spot_count)
        return;
    float2 spot = spots[id];
    if (abs(dot(spot, direction)) < 0.8 * length(spot))
        return;
    bool is_near = length(spot) < 6.5;
    Draw draw;
    draw.index_count = is_near ? sphere_indices : cube_indices;
    draw.instance_count = 1;
    draw.first_index = is_near ? cube_indices : 0;
    draw.base_vertex = 0;
    draw.first_instance = id;
    draws.Append(draw);
}

cbuffer PerView : register(b0) { Camera camera; };
cbuffer Style : register(b1) { float3 scale; float saturation; };

// SV_InstanceID is 0 in each draw. It is the per-instance stream that `first_instance` moves.
Surface vs_main(Vertex vertex, float2 spot : SPOT)
{
    float3 position = (vertex.position + float3(0, 1, 0)) * scale + float3(spot.x, 0, spot.y);
    float3 color = lerp(float3(0.17, 0.18, 0.26), hue(0.16 - 0.045 * length(spot)), saturation);
    return project(camera, position, vertex.normal, color);
}
