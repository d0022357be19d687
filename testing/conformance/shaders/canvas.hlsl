// Shapes whose corners come from constants, for the cases on the fixed stages.

cbuffer Shape : register(b0) { float4 corners[8]; };
cbuffer Pushed : register(b999) { float4 color; float4 second; };

float4 vs_corner(uint vertex : SV_VertexID) : SV_Position
{
    return corners[vertex % 8];
}

struct Shaded
{
    float4 position : SV_Position;
    float2 uv : TEXCOORD0;
    noperspective float2 screen : TEXCOORD1;
};

// Both coordinates are 0 at the first corner, (1, 0) at the second and (0, 1) at the third.
Shaded vs_shaded(uint vertex : SV_VertexID)
{
    Shaded shaded;
    shaded.position = corners[vertex % 8];
    shaded.uv = float2(vertex == 1, vertex == 2);
    shaded.screen = shaded.uv;
    return shaded;
}

float4 ps_shaded(Shaded shaded) : SV_Target
{
    return float4(shaded.uv, shaded.screen);
}

struct Layered
{
    float4 position : SV_Position;
    uint layer : SV_RenderTargetArrayIndex;
};

// Each three corners go to the next layer.
Layered vs_layers(uint vertex : SV_VertexID)
{
    Layered layered;
    layered.position = corners[vertex % 8];
    layered.layer = vertex / 3;
    return layered;
}

struct Viewed
{
    float4 position : SV_Position;
    uint viewport : SV_ViewportArrayIndex;
};

Viewed vs_viewports(uint vertex : SV_VertexID, uint instance : SV_InstanceID)
{
    Viewed viewed;
    viewed.position = corners[vertex % 8];
    viewed.viewport = instance;
    return viewed;
}

struct Two { float4 first : SV_Target0; float4 second : SV_Target1; };

Two ps_two()
{
    Two two;
    two.first = color;
    two.second = second;
    return two;
}

struct Eight
{
    float4 t0 : SV_Target0; float4 t1 : SV_Target1; float4 t2 : SV_Target2; float4 t3 : SV_Target3;
    float4 t4 : SV_Target4; float4 t5 : SV_Target5; float4 t6 : SV_Target6; uint4 t7 : SV_Target7;
};

Eight ps_eight()
{
    Eight eight;
    eight.t0 = color; eight.t1 = 2 * color; eight.t2 = 3 * color; eight.t3 = 4 * color;
    eight.t4 = 5 * color; eight.t5 = 6 * color; eight.t6 = 7 * color; eight.t7 = 8;
    return eight;
}
