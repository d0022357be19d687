// Meshes and their materials: into the shadow map, the G-buffer, or the lists of transparent fragments.

#include "shading.hlsli"

cbuffer Object : register(b999)
{
    row_major float3x4 toWorld;
    row_major float3x3 normalToWorld;
    float handedness; // -1 if it is mirrored
    uint isUnlit;
};

static const uint COLOR = 0, METAL_ROUGH = 1, NORMAL = 2, OCCLUSION = 3, EMISSION = 4;

cbuffer Material : register(b0, space1)
{
    float4 colorFactor;
    float3 emissionFactor;
    float alphaCutoff;
    float metallicFactor;
    float roughnessFactor;
    float normalScale;
    float occlusionStrength;
    uint4 usedMaps; // x has a bit for each
    float4 uvRows[10]; // for each map two rows of an affine transform, and in w the UV set
};

Texture2D colorMap : register(t0, space1);
Texture2D metalRoughMap : register(t1, space1);
Texture2D normalMap : register(t2, space1);
Texture2D occlusionMap : register(t3, space1);
Texture2D emissionMap : register(t4, space1);
SamplerState colorSampler : register(s0, space1);
SamplerState metalRoughSampler : register(s1, space1);
SamplerState normalSampler : register(s2, space1);
SamplerState occlusionSampler : register(s3, space1);
SamplerState emissionSampler : register(s4, space1);

struct Vertex
{
    float3 position : POSITION;
    float3 normal : NORMAL;   // zero if the mesh has none
    float4 tangent : TANGENT; // likewise
    float4 uvs : TEXCOORD;
    float4 color : COLOR;
};

struct Varyings
{
    float4 pixel : SV_Position;
    float3 position : POSITION;
    float3 normal : NORMAL;
    float4 tangent : TANGENT;
    float4 uvs : TEXCOORD;
    float4 color : COLOR;
};

Varyings vs_surface(Vertex vertex)
{
    Varyings output;
    output.position = mul(toWorld, float4(vertex.position, 1));
    output.pixel = mul(cameraProjection, float4(output.position, 1));
    output.normal = unit(mul(normalToWorld, vertex.normal));
    output.tangent = float4(unit(mul(toWorld, float4(vertex.tangent.xyz, 0))), vertex.tangent.w * handedness);
    output.uvs = vertex.uvs;
    output.color = vertex.color;
    return output;
}

float2 uvOf(uint map, float4 uvs)
{
    float4 across = uvRows[2 * map], down = uvRows[2 * map + 1];
    float3 uv = float3(across.w == 0 ? uvs.xy : uvs.zw, 1);
    return float2(dot(across.xyz, uv), dot(down.xyz, uv));
}

bool has(uint map)
{
    return (usedMaps.x >> map & 1) != 0;
}

float4 read(uint map, Texture2D image, SamplerState filtering, float4 uvs)
{
    float4 texel = 1;
    if (has(map))
        texel = image.Sample(filtering, uvOf(map, uvs));
    return texel;
}

float4 colorAt(float4 uvs, float4 vertexColor)
{
    return max(colorFactor * vertexColor * read(COLOR, colorMap, colorSampler, uvs), 0);
}

// What the mesh lacks comes from how position and UV change from pixel to pixel.
float3 normalAt(Varyings input, bool isFront)
{
    float side = isFront ? 1 : -1;
    float3 across = ddx_fine(input.position), down = ddy_fine(input.position);
    float3 normal = unit(input.normal);
    if (all(input.normal == 0))
        normal = side * unit(cross(down, across));
    if (has(NORMAL))
    {
        float2 uv = uvOf(NORMAL, input.uvs), uvAcross = ddx_fine(uv), uvDown = ddy_fine(uv);
        float4 tangent = input.tangent;
        if (tangent.w == 0)
        {
            float turn = uvAcross.x * uvDown.y < uvAcross.y * uvDown.x ? -1 : 1;
            // Green points up the image, against V.
            float3 up = turn * (across * uvDown.x - down * uvAcross.x);
            tangent.xyz = turn * (across * uvDown.y - down * uvAcross.y);
            tangent.w = dot(cross(normal, unit(tangent.xyz)), up);
        }
        float3 right = unit(tangent.xyz - normal * dot(normal, tangent.xyz));
        float3 up = cross(normal, right) * (tangent.w < 0 ? -1 : 1);
        float3 bump = read(NORMAL, normalMap, normalSampler, input.uvs).xyz * 2 - 1;
        normal = unit((right * bump.x + up * bump.y) * normalScale + normal * bump.z);
    }
    return side * normal;
}

Surface surfaceAt(Varyings input, bool isFront, float3 color)
{
    float4 metalRough = read(METAL_ROUGH, metalRoughMap, metalRoughSampler, input.uvs);
    float open = read(OCCLUSION, occlusionMap, occlusionSampler, input.uvs).r;
    Surface surface;
    surface.position = input.position;
    surface.normal = normalAt(input, isFront);
    surface.color = saturate(color);
    surface.emission = emissionFactor * read(EMISSION, emissionMap, emissionSampler, input.uvs).rgb;
    surface.metallic = saturate(metallicFactor * metalRough.b);
    surface.roughness = saturate(roughnessFactor * metalRough.g);
    surface.occlusion = saturate(lerp(1, open, occlusionStrength));
    if (isUnlit)
    {
        surface.normal = 0;
        surface.emission += color;
    }
    surface.emission = clamp(surface.emission, 0, 30000);
    return surface;
}

// The shadow map.

struct Caster
{
    float4 pixel : SV_Position;
    float4 uvs : TEXCOORD;
    float4 color : COLOR;
};

Caster vs_shadow(float3 position : POSITION, float4 uvs : TEXCOORD, float4 color : COLOR)
{
    Caster output;
    output.pixel = mul(sunProjection, float4(mul(toWorld, float4(position, 1)), 1));
    output.uvs = uvs;
    output.color = color;
    return output;
}

void ps_shadow(Caster input)
{
    clip(colorAt(input.uvs, input.color).a - alphaCutoff);
}

// The G-buffer.

struct GBuffer
{
    float4 colorOcclusion : SV_Target0;
    float4 normalRoughness : SV_Target1;
    float4 emissionMetallic : SV_Target2;
};

GBuffer packed(Surface surface)
{
    GBuffer output;
    output.colorOcclusion = float4(surface.color, surface.occlusion);
    output.normalRoughness = float4(surface.normal, surface.roughness);
    output.emissionMetallic = float4(surface.emission, surface.metallic);
    return output;
}

GBuffer ps_opaque(Varyings input, bool isFront : SV_IsFrontFace)
{
    return packed(surfaceAt(input, isFront, colorAt(input.uvs, input.color).rgb));
}

GBuffer ps_masked(Varyings input, bool isFront : SV_IsFrontFace)
{
    float4 color = colorAt(input.uvs, input.color);
    GBuffer output = packed(surfaceAt(input, isFront, color.rgb));
    clip(color.a - alphaCutoff);
    return output;
}

// Transparency: each fragment is shaded, and linked into its pixel's list. Index 0 ends a list.

RWByteAddressBuffer fragmentCount : register(u0);
RWByteAddressBuffer firstFragments : register(u1);
RWStructuredBuffer<uint4> fragments : register(u2); // depth, red and green, blue and alpha, next

[earlydepthstencil]
void ps_transparent(Varyings input, bool isFront : SV_IsFrontFace)
{
    float4 color = colorAt(input.uvs, input.color);
    Surface surface = surfaceAt(input, isFront, color.rgb);
    if (color.a <= 0)
        return;
    uint2 pixel = uint2(input.pixel.xy);
    uint4 halves = f32tof16(float4(shade(surface, pixel), saturate(color.a)));

    // The count goes on past the capacity, which tells the CPU how much room is needed.
    uint index, next;
    fragmentCount.InterlockedAdd(0, 1, index);
    index += 1;
    if (index < fragmentCapacity)
    {
        firstFragments.InterlockedExchange(4 * indexOf(pixel), index, next);
        fragments[index] = uint4(asuint(input.pixel.z), halves.r | halves.g << 16, halves.b | halves.a << 16, next);
    }
}
