// Loops that FXC has to unroll: for samples that may be cut short, for offsets and for arrays.

cbuffer Counting : register(b0) { float4 n[2]; };
Texture2D picture : register(t0);
Texture2D layers[3] : register(t1);
SamplerState nearest : register(s0);
static const int RADIUS = 1;

float4 VSMain(uint vertex : SV_VertexID, out float2 at : TEXCOORD) : SV_Position
{
    at = float2(vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1);
    return float4(at, 0, 1);
}

float tap(float2 uv, int2 offset) { return picture.SampleLevel(nearest, uv, 0, offset).x; }

// cut_short = 36 74 114 5 40 82 126 5 40 63 66 5 48 50 78 5
// constant_indices = 324 36 60108 17 360 36 60120 17 180 36 60060 17 216 36 60072 17
void PSMain(float2 at : TEXCOORD, out float4 cut : SV_Target0, out float4 indexed : SV_Target1)
{
    float2 uv = at / 4 + 0.5;
    cut = indexed = 0;
    [unroll] for (int a = 0; a < 4; a++)
    {
        if (cut.x > 30)
            break;
        cut.x += picture.Sample(nearest, uv).x;
    }
    [unroll(4)] while (cut.y < 50)
        cut.y += picture.Sample(nearest, uv).y;
    for (int b = 0; b < 4; ++b)
    {
        cut.z += picture.Sample(nearest, uv).z;
        if (b >= n[0].z)
            break;
    }
    [unroll] for (int c = 0; c < 4; c++)
    {
        if (c == n[0].y)
            continue;
        cut.w += c;
    }

    [unroll] for (int y = -RADIUS; y <= RADIUS; y++)
        [unroll] for (int x = -RADIUS; x <= RADIUS; x++)
            indexed.x += tap(uv, int2(x, y));
    for (int d = 0; d < 2; d++)
        indexed.y += picture.Load(int3(0, 0, 0), int2(d, 1)).x;
    for (uint e = 0; e < 3; e++)
        indexed.z += layers[e].Sample(nearest, uv).x;
    float3 lanes;
    for (int f = 0; f < 3; f++)
        lanes[f] = n[1][f] * f;
    indexed.w = dot(lanes, 1);
}
