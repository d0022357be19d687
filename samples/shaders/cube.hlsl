#include "props.hlsli"

cbuffer PerView : register(b0) { Camera camera; };
cbuffer PerDraw : register(b1) { Object object; };
Texture2D<float4> pattern : register(t0);
SamplerState trilinear : register(s0);

struct Textured
{
    Surface surface;
    float2 uv : TEXCOORD;
};

Textured vs_main(Vertex vertex)
{
    Textured textured;
    textured.surface = place(camera, object, vertex);
    textured.uv = vertex.uv;
    return textured;
}

float4 ps_main(Textured textured) : SV_Target
{
    Surface surface = textured.surface;
    surface.color *= pattern.Sample(trilinear, textured.uv).rgb;
    return float4(light(camera, surface), 1);
}
