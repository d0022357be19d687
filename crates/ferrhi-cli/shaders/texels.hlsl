// Shows one mip of a texture, texel for pixel. There is an entry point for each shape and scalar.

cbuffer Choice : register(b999)
{
    float4 scale;
    float4 offset;
    int layer; // or depth slice
    bool isGrey;
};

float4 vs_cover(uint vertex : SV_VertexID) : SV_Position
{
    return float4(vertex == 1 ? 3 : -1, vertex == 2 ? 3 : -1, 0, 1);
}

float4 show(float4 texel)
{
    texel = texel * scale + offset;
    return isGrey ? texel.rrra : texel;
}

#define SHOW(name, Type, location)                              \
    Type name : register(t0);                                   \
    float4 ps_##name(float4 position : SV_Position) : SV_Target \
    {                                                           \
        int2 at = int2(position.xy);                            \
        return show(float4(name.Load(location)));               \
    }

SHOW(row_float, Texture1DArray<float4>, int3(at.x, layer, 0))
SHOW(row_uint, Texture1DArray<uint4>, int3(at.x, layer, 0))
SHOW(row_sint, Texture1DArray<int4>, int3(at.x, layer, 0))
SHOW(flat_float, Texture2DArray<float4>, int4(at, layer, 0))
SHOW(flat_uint, Texture2DArray<uint4>, int4(at, layer, 0))
SHOW(flat_sint, Texture2DArray<int4>, int4(at, layer, 0))
SHOW(volume_float, Texture3D<float4>, int4(at, layer, 0))
SHOW(volume_uint, Texture3D<uint4>, int4(at, layer, 0))
SHOW(volume_sint, Texture3D<int4>, int4(at, layer, 0))
