// FXC evaluates both sides of `?:`, so a sample on one side still sees its neighbours.

Texture2D picture;
SamplerState nearest;

float4 VSMain(uint vertex : SV_VertexID, out float2 at : TEXCOORD) : SV_Position
{
    at = float2(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1);
    return float4(at, 0, 1);
}

// samples = -5 80 41 72 76 80 45 76 -1 -1 -1 -1 68 80 29 68
// slopes = 1 -1 2 0 1 -1 2 0 -1 -1 -1 -1 1 -1 2 0
void PSMain(float2 at : TEXCOORD, out float4 samples : SV_Target0, out float4 slopes : SV_Target1)
{
    samples.x = at.x > 0 ? picture.Sample(nearest, at / 2 + 0.5) : -5;
    samples.y = picture.SampleBias(nearest, at / 4 + 0.5, 2);
    samples.z = picture.Sample(nearest, at.xyx / 8 + 0.5, int2(1, 0)).y;
    samples.w = picture.SampleGrad(nearest, at / 2 + 0.5, float2(0.5, 0), float2(0, 0.5));
    slopes = float4(ddx(at).x, ddy_fine(at.y), fwidth(at.x - at.y), ddx_coarse(at.y));
    clip(at.x < 0 && at.y < 0 ? -1 : 1);
}
