cbuffer Mix : register(b0)
{
    uint words;
    uint salt;
};

ByteAddressBuffer source : register(t0);
RWByteAddressBuffer destination : register(u0);

[numthreads(64, 1, 1)]
void cs_mix(uint word : SV_DispatchThreadID)
{
    if (word < words)
        destination.Store(4 * word, 3 * destination.Load(4 * word) + source.Load(4 * word) + salt);
}

cbuffer Tile : register(b999)
{
    uint2 tileSize;
};

Texture2D<float4> tile : register(t1);

float4 vs_cover(uint vertex : SV_VertexID) : SV_Position
{
    return float4(vertex == 1 ? 3 : -1, vertex == 2 ? 3 : -1, 0, 1);
}

float4 ps_tile(float4 position : SV_Position) : SV_Target
{
    return tile.Load(int3(uint2(position.xy) % tileSize, 0)).gbar;
}
