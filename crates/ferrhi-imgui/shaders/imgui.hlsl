// Dear ImGui's colours and textures are sRGB-encoded. They are multiplied as they are, and then
// brought into the encoding of the target.

cbuffer Draw : register(b999)
{
    float2 scale;
    float2 offset;
    uint encoding;
    float white;          // in nits
    uint textureIsLinear; // because its view has decoded it
};

static const uint SRGB = 0, LINEAR = 1, EXTENDED_LINEAR = 2, HDR10 = 3;

Texture2D image : register(t0);
SamplerState filtering : register(s0);

struct Varyings
{
    float4 position : SV_Position;
    float2 uv : TEXCOORD;
    float4 color : COLOR;
};

Varyings vs_main(float2 position : POSITION, float2 uv : TEXCOORD, float4 color : COLOR)
{
    Varyings output;
    output.position = float4(position * scale + offset, 0, 1);
    output.uv = uv;
    output.color = color;
    return output;
}

float3 srgbFromLinear(float3 light)
{
    return lerp(light * 12.92, 1.055 * pow(abs(light), 1 / 2.4) - 0.055, step(0.0031308, light));
}

float3 linearFromSrgb(float3 code)
{
    return lerp(code / 12.92, pow(abs(code + 0.055) / 1.055, 2.4), step(0.04045, code));
}

// BT.2020 primaries on the curve of SMPTE ST 2084.
float3 hdr10FromNits(float3 nits)
{
    float3 wide = float3(dot(nits, float3(0.627404, 0.329283, 0.043313)),
                         dot(nits, float3(0.069097, 0.919540, 0.011362)),
                         dot(nits, float3(0.016391, 0.088013, 0.895595)));
    float3 y = pow(saturate(wide / 10000), 2610.0 / 16384);
    return pow((3424 + 77216 * y) / (4096 + 76544 * y), 2523.0 / 32);
}

float4 ps_main(Varyings input) : SV_Target
{
    float4 texel = image.Sample(filtering, input.uv);
    if (textureIsLinear)
        texel.rgb = srgbFromLinear(texel.rgb);
    float4 color = input.color * texel;
    if (encoding != SRGB)
        color.rgb = linearFromSrgb(color.rgb);
    if (encoding == EXTENDED_LINEAR)
        color.rgb *= white / 80;
    if (encoding == HDR10)
        color.rgb = hdr10FromNits(color.rgb * white);
    return color;
}
