// Empties the indirect draws that lie past their count.

// A header of 16 bytes (count, most draws, stride), and then the arguments of each draw.
RWByteAddressBuffer draws : register(u0);

[numthreads(64, 1, 1)]
void limit_draws(uint3 thread : SV_DispatchThreadID)
{
    uint3 header = draws.Load3(0);
    // Both kinds of draw have their instance count in the second word.
    for (uint draw = min(header.x, header.y) + thread.x; draw < header.y; draw += 64)
        draws.Store(16 + draw * header.z + 4, 0);
}
