// What every pass knows. The scene lies within the unit sphere, and depth is reversed: 1 at the
// near plane and 0 infinitely far away.

cbuffer Frame : register(b0)
{
    float4x4 cameraProjection;
    float4x4 sunProjection;
    float3 eye;
    float nearPlane;
    float3 eyeRight; // to the edge of the picture, one unit ahead
    uint lightCount;
    float3 eyeUp;
    uint wordsPerTile;
    float3 eyeForward;
    uint tilesAcross;
    float3 towardsSun;
    float shadowTexel; // in the scene's units, or 0 for no shadows
    float3 sunColor;
    float ambient;
    uint2 extent;
    uint fragmentCapacity;
    float exposure;
    float peak;  // the display's brightest, where white is 1
    float white; // in nits
    uint encoding;
    float glow;
};

static const uint TILE = 16;
static const float SHADOW_SIZE = 2048;

struct Light
{
    float3 position;
    float range;
    float3 color;
    float coneScale;
    float3 direction;
    float coneOffset;
};

// A triangle that covers the viewport.
struct Cover
{
    float4 position : SV_Position;
    float2 uv : TEXCOORD;
};

// Through `uv` of the picture, to one unit ahead of the eye.
float3 rayThrough(float2 uv)
{
    return eyeForward + eyeRight * (2 * uv.x - 1) + eyeUp * (1 - 2 * uv.y);
}

// Where a pixel's tile starts among the words that have a bit for each light.
uint tileOf(uint2 pixel)
{
    return (pixel.y / TILE * tilesAcross + pixel.x / TILE) * wordsPerTile;
}

uint indexOf(uint2 pixel)
{
    return pixel.y * extent.x + pixel.x;
}

// As `normalize`, but zero stays zero.
float3 unit(float3 v)
{
    return v * rsqrt(max(dot(v, v), 1e-30));
}

float brightest(float3 color)
{
    return max(color.r, max(color.g, color.b));
}
