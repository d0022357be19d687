RWStructuredBuffer<uint> values : register(u0);
RWTexture2D<uint> canvas : register(u1);
Texture2D<uint> picture : register(t0);

cbuffer Pushed : register(b999) { uint digit; };

// Appends a decimal digit, so that the result spells out the order of the dispatches.
[numthreads(1, 1, 1)]
void cs_append()
{
    values[0] = 10 * values[0] + digit;
}

[numthreads(2, 1, 1)]
void cs_paint(uint x : SV_DispatchThreadID)
{
    canvas[uint2(x, 0)] = picture[uint2(x, 0)] + digit;
}

float4 ps_show(float4 position : SV_Position) : SV_Target
{
    return picture[uint2(position.xy)] / 255.0;
}
