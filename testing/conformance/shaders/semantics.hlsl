cbuffer Pushed : register(b999) { float depth; float flip; };

struct Full
{
    float4 position : SV_Position;
    float3 normal : NORMAL;
    float2 first : TEXCOORD0;
    nointerpolation uint number : NUMBER;
    float2 second : TEXCOORD1;
};

float2 corner(uint vertex)
{
    return float2(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1);
}

// One triangle that covers the viewport with w = 2, clockwise unless `flip` is 1.
Full vs_full(uint vertex : SV_VertexID)
{
    Full full;
    float2 at = corner(vertex);
    full.position = 2 * float4(lerp(at, at.yx, flip), depth, 1);
    full.normal = float3(1, 2, 3);
    full.first = float2(4, 5);
    full.number = 6 + vertex;
    full.second = float2(7, 8);
    return full;
}

// A part of those, in another order and letter case, and with fewer components.
float4 ps_subset(float2 second : texcoord1, nointerpolation uint number : Number,
                 float2 normal : NORMAL0) : SV_Target
{
    return float4(second.y, number, normal) / 255;
}

float4 ps_position(float4 position : SV_Position) : SV_Target
{
    return position;
}

float4 ps_face(bool front : SV_IsFrontFace) : SV_Target
{
    return front ? float4(1, 0, 0, 0) : float4(0, 1, 0, 0);
}

float4 ps_depth(float4 position : SV_Position, out float written : SV_Depth) : SV_Target
{
    written = position.x / 4;
    return 1;
}

float4 ps_discard(float4 position : SV_Position) : SV_Target
{
    clip(position.x - 1);
    // The pixel that was discarded still serves its neighbour's derivatives.
    return float4(ddx(position.x), ddy(position.y), 0, 0) / 5;
}

float4 ps_sample(uint index : SV_SampleIndex) : SV_Target
{
    return float4(index == uint4(0, 1, 2, 3)) * float4(0.16, 0.32, 0.48, 0.64);
}

float4 ps_coverage(uint covered : SV_Coverage, out uint kept : SV_Coverage) : SV_Target
{
    kept = 1;
    return countbits(covered) * 0.2;
}

struct Clipped
{
    float4 position : SV_Position;
    float2 distances : SV_ClipDistance0;
};

// Keeps the right half of the upper half.
Clipped vs_clipped(uint vertex : SV_VertexID)
{
    Clipped clipped;
    clipped.position = float4(corner(vertex), 0, 1);
    clipped.distances = corner(vertex);
    return clipped;
}

void vs_streamed(inout float4 position : SV_Position, float2x2 twist : TWIST, out float4 rows : ROWS)
{
    rows = float4(twist[0], twist[1]);
}

float4 ps_streamed(float4 rows : ROWS) : SV_Target
{
    return rows / 255;
}
