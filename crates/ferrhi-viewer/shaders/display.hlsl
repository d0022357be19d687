// From light to the display's code values.

#include "frame.hlsli"
#include "targets.hlsli"

Texture2D<float> shadowMap : register(t0);
StructuredBuffer<uint> tiles : register(t2);
Texture2D source : register(t9);
Texture2D glare : register(t10);
SamplerState bilinear : register(s1);

cbuffer Step : register(b999)
{
    float2 stride;
    uint shown;
    uint shownEncoding;
};

static const uint SRGB = 0, LINEAR = 1, EXTENDED_LINEAR = 2, HDR10 = 3;

Cover vs_cover(uint vertex : SV_VertexID)
{
    Cover output;
    output.uv = float2(vertex == 1 ? 2 : 0, vertex == 2 ? 2 : 0);
    output.position = float4(2 * output.uv.x - 1, 1 - 2 * output.uv.y, 0, 1);
    return output;
}

float4 tap(float2 uv)
{
    return source.SampleLevel(bilinear, uv, 0);
}

float2 diagonal(uint corner)
{
    return (2 * float2(corner & 1, corner >> 1) - 1) / extent;
}

// What is brighter than white, at a quarter of the size. One glint counts for little.
float4 ps_glare(Cover input) : SV_Target
{
    float3 sum = 0;
    [unroll] for (uint corner = 0; corner < 4; corner++)
    {
        float3 light = tap(input.uv + diagonal(corner)).rgb * exposure;
        float level = max(brightest(light), 1);
        sum += light * (min(level - 1, 8) / level);
    }
    return float4(sum / 4, 1);
}

float4 ps_blur(Cover input) : SV_Target
{
    float4 sum = 0;
    [unroll] for (int i = -4; i <= 4; i++)
        sum += float4(tap(input.uv + stride * i).rgb, 1) * exp(-0.22 * i * i);
    return sum / sum.a;
}

// Colours are kept up to a knee. Above it they approach the display's peak, and pale as they do.
// Alpha gets the brightness as the eye sees it, for finding edges.
float4 ps_tone_map(Cover input) : SV_Target
{
    float3 light = source[uint2(input.position.xy)].rgb * exposure;
    light += glow * glare.SampleLevel(bilinear, input.uv, 0).rgb;
    float level = brightest(light), knee = 0.7 * peak, room = peak - knee;
    if (level > knee)
    {
        float mapped = peak - room * room / (level - knee + room);
        light = lerp(mapped, light * (mapped / level), peak / (peak + 0.15 * (level - mapped)));
    }
    return float4(light, sqrt(saturate(dot(light, float3(0.2126, 0.7152, 0.0722)))));
}

float4 encoded(float3 light, uint scheme)
{
    if (scheme == SRGB)
        light = lerp(light * 12.92, 1.055 * pow(abs(light), 1 / 2.4) - 0.055, step(0.0031308, light));
    if (scheme == EXTENDED_LINEAR)
        light *= white / 80;
    if (scheme == HDR10)
    {
        // BT.2020 primaries on the curve of SMPTE ST 2084.
        const float3x3 WIDEN = { 0.627404, 0.329283, 0.043313, 0.069097, 0.919540, 0.011362, 0.016391, 0.088013, 0.895595 };
        float3 y = pow(saturate(mul(WIDEN, light) * (white / 10000)), 2610.0 / 16384);
        light = pow((3424 + 77216 * y) / (4096 + 76544 * y), 2523.0 / 32);
    }
    return float4(light, 1);
}

// Smooths edges by blurring along them. It has no threshold to jump at, so GPUs that round
// differently still agree.
float4 ps_display(Cover input) : SV_Target
{
    float3 light = source[uint2(input.position.xy)].rgb;
    float2 slope = 0;
    [unroll] for (uint corner = 0; corner < 4; corner++)
        slope += tap(input.uv + diagonal(corner) / 2).a * sign(diagonal(corner));
    float edge = smoothstep(0.03, 0.25, length(slope));
    if (edge > 0)
    {
        float2 along = normalize(float2(-slope.y, slope.x)) / extent;
        float3 blurred = 0.3 * (tap(input.uv + 0.5 * along).rgb + tap(input.uv - 0.5 * along).rgb) +
                         0.2 * (tap(input.uv + 1.6 * along).rgb + tap(input.uv - 1.6 * along).rgb);
        light = lerp(light, blurred, edge);
    }
    return encoded(light, encoding);
}

float3 heat(float share)
{
    return saturate(float3(2 * share, 2 * share - 0.8, 0.6 * sin(5 * saturate(share)))) * saturate(4 * share);
}

// One of the targets, in the order of `Show` in Rust. Plain numbers become sRGB codes as they are.
float4 ps_inspect(Cover input) : SV_Target
{
    uint2 pixel = min(uint2(input.uv * extent), extent - 1);
    uint count = 0;
    float3 value = 0;
    switch (shown)
    {
    case 0: return encoded(tap(input.uv).rgb, shownEncoding);
    case 1: return encoded(colorOcclusion[pixel].rgb, shownEncoding);
    case 2: value = 0.5 * normalRoughness[pixel].xyz + 0.5; break;
    case 3: value = normalRoughness[pixel].a; break;
    case 4: value = emissionMetallic[pixel].a; break;
    case 5: value = colorOcclusion[pixel].a; break;
    case 6: return encoded(emissionMetallic[pixel].rgb, shownEncoding);
    case 7: value = depths[pixel] == 0 ? 0 : saturate(0.5 + (dot(-eye, eyeForward) - nearPlane / depths[pixel]) / 2); break;
    case 8: value = 1 - shadowMap[uint2(input.uv * SHADOW_SIZE)]; break;
    case 9:
        [loop] for (uint word = 0; word < wordsPerTile; word++)
            count += countbits(tiles[tileOf(pixel) + word]);
        value = heat(count / 24.0);
        break;
    case 10:
        [loop] for (uint index = firstFragments[indexOf(pixel)]; index != 0; index = fragments[index].w)
            count++;
        value = heat(count / 8.0);
        break;
    default: return encoded(glare.SampleLevel(bilinear, input.uv, 0).rgb, shownEncoding);
    }
    return encoded(lerp(value / 12.92, pow(abs(value + 0.055) / 1.055, 2.4), step(0.04045, value)), shownEncoding);
}
