#include "probe.hlsli"

cbuffer Annotated : register(b1) { float4x4 world : WORLD; float gain < string UIName = "Gain"; float UIMax = 2; > = 1; };
Texture2D diffuse < string ResourceName = "a.dds"; >;
SamplerState linearWrap { Filter = MIN_MAG_MIP_LINEAR; AddressU = Wrap; };
sampler old = sampler_state { Texture = <diffuse>; MinFilter = Linear; };
BlendState additive { BlendEnable[0] = TRUE; };
DepthStencilState noDepth { DepthEnable = FALSE; };
RasterizerState wire { FillMode = Wireframe; };
string description = "An effect";
// framework = 10004 10016
void framework()
{
    put(world._12); put(gain);
}
technique11 Main { pass P0 { SetBlendState(additive, float4(0, 0, 0, 0), 0xffffffff); SetComputeShader(CompileShader(cs_5_0, framework())); } }

[numthreads(1, 1, 1)]
void main()
{
    framework(); next();
}
