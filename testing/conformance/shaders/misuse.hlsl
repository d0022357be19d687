float4 ps_textured(float4 position : SV_Position, float2 uv : TEXCOORD3) : SV_Target
{
    return float4(uv, 0, 1);
}
