// Shrinks one mip into the next with a box filter. Texels are loaded, not sampled, so that formats
// without filtering work, and odd sizes lose no texel.

cbuffer Sizes : register(b999)
{
    uint3 sourceSize;
    uint layer; // or the depth slice that is drawn
    uint3 targetSize;
};

Texture2DArray<float4> layers : register(t0);
Texture3D<float4> volume : register(t1);

float4 vs_cover(uint vertex : SV_VertexID) : SV_Position
{
    return float4(vertex == 1 ? 3 : -1, vertex == 2 ? 3 : -1, 0, 1);
}

// The shares that source texels 2i, 2i + 1 and 2i + 2 have in target texel i, along one axis.
float3 weights(uint i, uint source, uint target)
{
    if (source == 1)
        return float3(1, 0, 0);
    if (source == 2 * target)
        return float3(0.5, 0.5, 0);
    return float3(target - i, target, i + 1) / source;
}

float4 ps_layer(float4 position : SV_Position) : SV_Target
{
    uint2 texel = uint2(position.xy);
    float3 across = weights(texel.x, sourceSize.x, targetSize.x);
    float3 down = weights(texel.y, sourceSize.y, targetSize.y);
    float4 sum = 0;
    for (uint y = 0; y < 3; y++)
        for (uint x = 0; x < 3; x++)
        {
            float weight = across[x] * down[y];
            if (weight > 0)
                sum += weight * layers.Load(int4(2 * texel + uint2(x, y), layer, 0));
        }
    return sum;
}

float4 ps_volume(float4 position : SV_Position) : SV_Target
{
    uint3 texel = uint3(position.xy, layer);
    float3 across = weights(texel.x, sourceSize.x, targetSize.x);
    float3 down = weights(texel.y, sourceSize.y, targetSize.y);
    float3 deep = weights(texel.z, sourceSize.z, targetSize.z);
    float4 sum = 0;
    for (uint z = 0; z < 3; z++)
        for (uint y = 0; y < 3; y++)
            for (uint x = 0; x < 3; x++)
            {
                float weight = across[x] * down[y] * deep[z];
                if (weight > 0)
                    sum += weight * volume.Load(int4(2 * texel + uint3(x, y, z), 0));
            }
    return sum;
}
