// The shaders with which the backend does what Direct3D 11 has no call for.

#if defined(LIMIT_DRAWS)

// A header of 16 bytes (count, most draws, stride), and then the arguments of each draw.
RWByteAddressBuffer draws : register(u0);

[numthreads(64, 1, 1)]
void main(uint3 thread : SV_DispatchThreadID)
{
    uint3 header = draws.Load3(0);
    // Both kinds of draw have their instance count in the second word.
    for (uint draw = min(header.x, header.y) + thread.x; draw < header.y; draw += 64)
        draws.Store(16 + draw * header.z + 4, 0);
}

#elif defined(COVER)

float4 main(uint vertex : SV_VertexID) : SV_Position
{
    return float4(vertex == 1 ? 3 : -1, vertex == 2 ? -3 : 1, 0, 1);
}

#elif defined(FILL)

cbuffer Fill : register(b0) { FILL value; };

FILL main() : SV_Target
{
    return value;
}

#endif
