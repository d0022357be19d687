// The shaders' side of src/props.

static const float TAU = 6.2831853;
static const float3 NIGHT = float3(16, 18, 30) / 255;

struct Camera
{
    float4x4 world_to_clip;
    float3 eye;
    float time;
};

struct Object
{
    float4x4 to_world;
    float4 color;
};

struct Vertex
{
    float3 position : POSITION;
    float3 normal : NORMAL;
    float2 uv : TEXCOORD;
};

// A point on a shape, on its way from a vertex shader to a pixel shader.
struct Surface
{
    float4 clip : SV_Position;
    float3 position : POSITION;
    float3 normal : NORMAL;
    float3 color : COLOR;
};

Surface project(Camera camera, float3 position, float3 normal, float3 color)
{
    Surface surface;
    surface.clip = mul(camera.world_to_clip, float4(position, 1));
    surface.position = position;
    surface.normal = normal;
    surface.color = color;
    return surface;
}

Surface place(Camera camera, Object object, Vertex vertex)
{
    float3 position = mul(object.to_world, float4(vertex.position, 1)).xyz;
    float3 normal = normalize(mul(object.to_world, float4(vertex.normal, 0)).xyz);
    return project(camera, position, normal, object.color.rgb);
}

// A warm sun, a cool sky and a highlight.
float3 light(Camera camera, Surface surface)
{
    const float3 sun = normalize(float3(-0.45, 0.75, -0.5));
    float3 normal = normalize(surface.normal);
    float3 halfway = normalize(sun + normalize(camera.eye - surface.position));
    float3 sky = lerp(float3(0.2, 0.18, 0.28), float3(0.4, 0.44, 0.55), 0.5 + 0.5 * normal.y);
    float3 direct = float3(0.8, 0.72, 0.6) * saturate(dot(normal, sun));
    return surface.color * (sky + direct) + 0.35 * pow(saturate(dot(normal, halfway)), 40);
}

float3 hue(float turns)
{
    return 0.6 + 0.38 * cos((turns - float3(0, 0.33, 0.62)) * TAU);
}
