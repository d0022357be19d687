// Values of every shape pass from the vertex shader, and the pixel shader takes them in others.

struct Pair { float2 first; float2 second; };

struct Written
{
    float4 position : SV_POSITION;
    float4x4 byColumns : COLUMNS;
    row_major float4x4 byRows : ROWS;
    float4 several[2] : TEXCOORD3;
    float4 perspective : PERSPECTIVE;
    float4 straight : STRAIGHT;
    nointerpolation int2 counts : COUNTS;
    nointerpolation bool flag : FLAG;
    nointerpolation uint instance : SV_InstanceID;
    Pair pair : PAIR;
};

void VSMain(uint vertex : SV_VertexID, uint instance : SV_InstanceID, out Written result)
{
    // It covers one pixel. Mesa gets `noperspective` wrong in a triangle that it has to clip.
    float2 at = float2(vertex == 2 ? 0.75 : -1, vertex == 1 ? 0.75 : -1);
    result.position = float4(at, 0.5, 1) * (1 + vertex);
    result.byColumns = float4x4(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    result.byRows = result.byColumns;
    result.several[0] = 20;
    result.several[1] = 21;
    result.perspective = at.xyxy;
    result.straight = at.xyxy;
    result.counts = int2(-3 - vertex, 4);
    result.flag = vertex == 0;
    result.instance = instance + 7;
    result.pair.first = 30;
    result.pair.second = 31;
}

struct Read
{
    float4 position : SV_Position;
    float4 columns[4] : columns;
    float4x4 rows : Rows0;
    float4 third : TEXCOORD3;
    float4 fourth : TEXCOORD4;
    linear centroid float4 perspective : PERSPECTIVE;
    noperspective float4 straight : STRAIGHT;
    nointerpolation int2 counts : COUNTS;
    nointerpolation bool flag : FLAG;
    nointerpolation uint instance : SV_InstanceID;
    float4 pair : PAIR0;
};

struct Targets { float4 rest[2] : SV_TARGET2; float4 first : SV_Target; };

// matrices = -1 -1 -1 -1 -1 -1 -1 -1 1 9 1 9 -1 -1 -1 -1
// arrays = -1 -1 -1 -1 -1 -1 -1 -1 20 21 30 31 -1 -1 -1 -1
// flat = -1 -1 -1 -1 -1 -1 -1 -1 -3 4 1 7 -1 -1 -1 -1
// system = -1 -1 -1 -1 -1 -1 -1 -1 1.5 -0.62499994 -0.50000006 1 -1 -1 -1 -1
Targets PSMain(Read read, bool isFront : SV_IsFrontFace, out float4 second : SV_Target1)
{
    Targets targets;
    targets.first = float4(read.columns[1].xz, read.rows[1].xz);
    second = float4(read.third.x, read.fourth.x, read.pair.yz);
    targets.rest[0] = float4(read.counts, read.flag, read.instance);
    targets.rest[1] = float4(read.position.y, read.perspective.y, read.straight.y, isFront);
    return targets;
}
