// Fills every layer of an integer target, whose texels are a TEXEL: draw 3 vertices for each layer.

struct Corner
{
    float4 position : SV_Position;
    uint layer : LAYER;
};

struct Routed
{
    float4 position : SV_Position;
    uint layer : SV_RenderTargetArrayIndex;
};

cbuffer Fill : register(b0) { TEXEL value; };

Corner cover(uint vertex : SV_VertexID, uint layer : SV_InstanceID)
{
    Corner corner = { float4(vertex == 1 ? 3 : -1, vertex == 2 ? -3 : 1, 0, 1), layer };
    return corner;
}

// Not every device lets a vertex shader choose the layer.
[maxvertexcount(3)]
void route(triangle Corner corners[3], inout TriangleStream<Routed> stream)
{
    for (uint index = 0; index < 3; index++)
    {
        Routed routed = { corners[index].position, corners[index].layer };
        stream.Append(routed);
    }
}

TEXEL fill() : SV_Target
{
    return value;
}
