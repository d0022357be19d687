// A geometry shader reads bare values and a struct, and appends through a function of its own.

struct Extra { float2x2 twist : TWIST; float weights[2] : WEIGHT; };

struct Emitted
{
    float4 position : SV_Position;
    row_major float2x2 twist : TWIST;
    float2 weights : WEIGHT;
    float kept : SV_ClipDistance;
};

float4 VSMain(uint vertex : SV_VertexID, out Extra extra) : SV_Position
{
    extra.twist = float2x2(1, 2, 3, 4) * (vertex + 1);
    extra.weights[0] = vertex;
    extra.weights[1] = 10 + vertex;
    return float4(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1, 0, 1);
}

void emit(inout TriangleStream<Emitted> stream, float4 position, Extra extra)
{
    Emitted emitted = { position, extra.twist, extra.weights, position.x };
    stream.Append(emitted);
}

[maxvertexcount(3)]
void GSMain(triangle float4 corners[3] : SV_Position, triangle Extra extras[3],
            inout TriangleStream<Emitted> stream)
{
    [unroll] for (int index = 0; index < 3; index++)
        emit(stream, corners[index], extras[2]);
    stream.RestartStrip();
}

// twist = -1 -1 -1 -1 3 6 9 12 -1 -1 -1 -1 3 6 9 12
// weights = -1 -1 -1 -1 2 12 2 12 -1 -1 -1 -1 2 12 2 12
void PSMain(Emitted emitted, out float4 twist : SV_Target0, out float4 weights : SV_Target1)
{
    twist = emitted.twist;
    weights = emitted.weights.xyxy;
}
