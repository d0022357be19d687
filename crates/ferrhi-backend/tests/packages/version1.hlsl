// The source of the packages beside it, which are in version 1 of the format. Never compile them
// again: every later release must open them as they are.

struct Light { float3 tint; float power; };
cbuffer Scene : register(b1) { float3x3 turn; float fade; Light lights[2]; };
cbuffer Pushed : register(b999) { uint chosen; };
Texture2D picture : register(t3, space1);
SamplerState how : register(s0);
AppendStructuredBuffer<float2> seen : register(u1);

float4 vs_main(float3 position : POSITION, out float2 uv : TEXCOORD1) : SV_Position
{
    uv = position.xy;
    return float4(mul(position, turn), 1);
}

float4 ps_main(float2 uv : TEXCOORD1) : SV_Target
{
    seen.Append(uv);
    return picture.Sample(how, uv) * lights[chosen].power * fade;
}
