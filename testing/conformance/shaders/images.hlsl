cbuffer Size : register(b999)
{
    uint2 size;
    uint mip;
    uint layer;
};

Texture2DArray<float4> image : register(t0);
RWStructuredBuffer<float4> texels : register(u0);

[numthreads(8, 8, 1)]
void cs_texels(uint2 at : SV_GroupThreadID)
{
    if (all(at < size))
        texels[at.y * size.x + at.x] = image.Load(int4(at, layer, mip));
}
