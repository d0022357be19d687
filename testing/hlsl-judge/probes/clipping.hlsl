// Three distances under two semantics leave only the top right pixel, which reads them back.

struct Vertex
{
    float4 position : SV_Position;
    float2 near : SV_ClipDistance0;
    float far : SV_ClipDistance1;
};

Vertex VSMain(uint vertex : SV_VertexID)
{
    float2 at = float2(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1);
    Vertex result = { at, 0, 1, 5, at.x, 2 * at.y };
    return result;
}

// pixels = -1 -1 -1 -1 5 0.5 1 1 -1 -1 -1 -1 -1 -1 -1 -1
float4 PSMain(Vertex input) : SV_Target
{
    return float4(input.near, input.far, 1);
}
