cbuffer Steps : register(b0)
{
    uint first;
    uint step;
};

cbuffer Pushed : register(b999)
{
    float4 color;
};

RWStructuredBuffer<uint> output : register(u0);

[numthreads(4, 1, 1)]
void cs_count(uint index : SV_DispatchThreadID)
{
    output[index] = first + index * step;
}

float4 vs_position(float2 position : POSITION) : SV_Position
{
    return float4(position, 0, 1);
}

// With three vertices, one triangle that covers the viewport.
float4 vs_cover(uint vertex : SV_VertexID) : SV_Position
{
    return float4(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1, 0, 1);
}

float4 ps_color() : SV_Target
{
    return color;
}
