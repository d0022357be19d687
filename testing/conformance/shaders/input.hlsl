// Each vertex is a point that carries the bits of its inputs to two integer targets of 8x4 pixels.

struct Echo
{
    float4 position : SV_Position;
    nointerpolation uint4 first : FIRST;
    nointerpolation uint4 second : SECOND;
};

Echo echo(uint column, uint row, uint4 first, uint4 second)
{
    Echo made;
    made.position = float4((column + 0.5) / 4 - 1, 1 - (row + 0.5) / 2, 0, 1);
    made.first = first;
    made.second = second;
    return made;
}

Echo vs_floats(float4 first : FIRST, float4 second : SECOND1,
               uint vertex : SV_VertexID, uint instance : SV_InstanceID)
{
    return echo(vertex, instance, asuint(first), asuint(second));
}

Echo vs_integers(uint4 first : FIRST, int4 second : SECOND1,
                 uint vertex : SV_VertexID, uint instance : SV_InstanceID)
{
    return echo(vertex, instance, first, asuint(second));
}

Echo vs_matrix(float4 point4 : POINT, row_major float4x4 transform : TRANSFORM,
               uint vertex : SV_VertexID, uint instance : SV_InstanceID)
{
    return echo(vertex, instance, asuint(mul(point4, transform)), 0);
}

// The streams choose the pixel, which shows the ids.
Echo vs_placed(uint column : COLUMN, uint row : ROW,
               uint vertex : SV_VertexID, uint instance : SV_InstanceID)
{
    return echo(column, row, uint4(1, vertex, instance, 0), 0);
}

struct Vertex { float3 position; float size; float2 uv; };
StructuredBuffer<Vertex> vertices : register(t0);
ByteAddressBuffer instances : register(t1);

Echo vs_pulled(uint vertex : SV_VertexID, uint instance : SV_InstanceID)
{
    Vertex pulled = vertices[vertex];
    uint4 second = uint4(asuint(pulled.uv), instances.Load2(8 * instance));
    return echo(vertex, instance, asuint(float4(pulled.position, pulled.size)), second);
}

RWStructuredBuffer<uint> seen : register(u2);

Echo vs_writing(uint vertex : SV_VertexID)
{
    seen[vertex] = 10 + vertex;
    return echo(vertex, 0, 1, 0);
}

struct Targets { uint4 first : SV_Target0; uint4 second : SV_Target1; };

Targets ps_echo(Echo echoed)
{
    Targets targets;
    targets.first = echoed.first;
    targets.second = echoed.second;
    return targets;
}
