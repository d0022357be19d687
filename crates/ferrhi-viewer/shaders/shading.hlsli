// glTF's metallic-roughness model, under a sun, punctual lights and a studio all around.

#include "frame.hlsli"

Texture2D<float> shadowMap : register(t0);
StructuredBuffer<Light> lights : register(t1);
StructuredBuffer<uint> tiles : register(t2);
SamplerComparisonState nearerToSun : register(s0);

static const float PI = 3.14159265;

struct Surface
{
    float3 position;
    float3 normal; // zero if it takes no light
    float3 color;
    float3 emission;
    float metallic;
    float roughness;
    float occlusion;
};

// What stays the same from one light to the next.
struct Reflector
{
    float3 normal;
    float3 towardsEye;
    float3 diffuse;
    float3 specular;
    float alpha;
    float facing;
};

// The share of a light that goes to the eye: Lambert, and GGX with Smith's correlated masking.
float3 reflected(Reflector r, float3 towardsLight)
{
    float lit = saturate(dot(r.normal, towardsLight));
    float3 halfway = unit(towardsLight + r.towardsEye);
    float aligned = saturate(dot(r.normal, halfway));
    float alpha2 = r.alpha * r.alpha;
    float spread = aligned * aligned * (alpha2 - 1) + 1;
    float facets = alpha2 / (PI * spread * spread);
    float visible = 0.5 / (lit * sqrt(lerp(r.facing * r.facing, 1, alpha2)) +
                           r.facing * sqrt(lerp(lit * lit, 1, alpha2)));
    float grazing = 1 - saturate(dot(halfway, r.towardsEye));
    float grazing2 = grazing * grazing;
    float3 fresnel = lerp(r.specular, 1, grazing2 * grazing2 * grazing);
    return lit * lerp(r.diffuse / PI, facets * visible, fresnel);
}

float sunlit(float3 position, float3 normal)
{
    if (shadowTexel == 0)
        return 1;
    // The filter reaches two texels, so the point is lifted that far off its own surface.
    position += (2 * normal + towardsSun) * shadowTexel;
    float3 place = mul(sunProjection, float4(position, 1)).xyz;
    float2 uv = place.xy * float2(0.5, -0.5) + 0.5;
    float sum = 0;
    [unroll] for (uint corner = 0; corner < 4; corner++)
    {
        float2 offset = (float2(corner & 1, corner >> 1) - 0.5) * (1.5 / SHADOW_SIZE);
        sum += shadowMap.SampleCmpLevelZero(nearerToSun, uv + offset, place.z);
    }
    return sum / 4;
}

float3 punctual(Reflector r, float3 position, Light light)
{
    float3 offset = light.position - position;
    float distance2 = max(dot(offset, offset), 1e-8);
    float reach = distance2 / (light.range * light.range);
    if (reach >= 1)
        return 0;
    float3 towardsLight = offset * rsqrt(distance2);
    float cone = saturate(light.coneOffset - dot(light.direction, towardsLight) * light.coneScale);
    float fade = 1 - reach * reach;
    return light.color * (fade * fade * cone * cone / distance2) * reflected(r, towardsLight);
}

// A spherical Gaussian. Blurred by another, its variance adds up and its energy stays.
float softbox(float3 direction, float3 axis, float variance, float blur)
{
    return variance / (variance + blur) * exp((dot(direction, axis) - 1) / (variance + blur));
}

// The light from `direction`, through a lobe of variance `blur`. It needs no prefiltered cube.
float3 studio(float3 direction, float blur)
{
    float edge = 0.03 + 1.9 * sqrt(blur);
    float3 sky = lerp(float3(0.62, 0.60, 0.60), float3(0.24, 0.31, 0.46), saturate(direction.y) / (1 + 2 * blur));
    float3 light = lerp(float3(0.10, 0.09, 0.085), sky, smoothstep(-edge, edge, direction.y));
    light += float3(5.0, 4.6, 4.0) * softbox(direction, float3(-0.48, 0.64, 0.60), 0.030, blur);
    light += float3(1.6, 2.2, 3.2) * softbox(direction, float3(0.80, 0.36, -0.48), 0.035, blur);
    light += float3(1.5, 1.3, 1.1) * softbox(direction, float3(0.60, 0.00, 0.80), 0.050, blur);
    return light * ambient;
}

float3 surroundings(Reflector r, float roughness)
{
    // Karis's fit of the split sum: a factor and an offset for the specular colour.
    float4 fit = roughness * float4(-1, -0.0275, -0.572, 0.022) + float4(1, 0.0425, 1.04, -0.04);
    float rim = min(fit.x * fit.x, exp2(-9.28 * r.facing)) * fit.x + fit.y;
    float2 split = fit.zw + float2(-1.04, 1.04) * rim;
    // Light that bounces between facets is added back, or rough metals would look burnt.
    float3 mirrored = (r.specular * split.x + split.y) * (1 + r.specular * (1 / (split.x + split.y) - 1));
    float3 lobe = unit(lerp(reflect(-r.towardsEye, r.normal), r.normal, r.alpha * r.alpha));
    const float COSINE_LOBE = 0.47;
    return mirrored * studio(lobe, min(2 * r.alpha * r.alpha, COSINE_LOBE)) +
           (1 - mirrored) * r.diffuse * studio(r.normal, COSINE_LOBE);
}

float3 shade(Surface surface, uint2 pixel)
{
    if (all(surface.normal == 0))
        return surface.emission;

    // A perfect mirror would show the sun and the lamps as less than a pixel.
    float roughness = max(surface.roughness, 0.12);
    Reflector r;
    r.normal = unit(surface.normal);
    r.towardsEye = unit(eye - surface.position);
    r.diffuse = surface.color * (1 - surface.metallic);
    r.specular = lerp(0.04, surface.color, surface.metallic);
    r.alpha = roughness * roughness;
    r.facing = clamp(abs(dot(r.normal, r.towardsEye)), 1e-3, 1);

    float3 light = surface.emission + surroundings(r, roughness) * surface.occlusion;
    if (dot(r.normal, towardsSun) > 0)
        light += sunColor * reflected(r, towardsSun) * sunlit(surface.position, r.normal);
    uint tile = tileOf(pixel);
    [loop] for (uint word = 0; word < wordsPerTile; word++)
        [loop] for (uint bits = tiles[tile + word]; bits != 0; bits &= bits - 1)
            light += punctual(r, surface.position, lights[32 * word + firstbitlow(bits)]);
    // Within what a half float holds.
    return min(light, 30000);
}
