// Patch constants of several shapes, made from both patches, share semantics with control points.

struct Corner { float2 at : POSITION; float weight : TEXCOORD0; };
struct Point { float3 at : POSITION; float weights[2] : TEXCOORD0; };

struct Constants
{
    float edges[3] : SV_TessFactor;
    float inside : SV_InsideTessFactor;
    float3 curve[2] : TEXCOORD0;
    uint patch : NUMBER;
};

struct Pixel { float4 position : SV_Position; float4 first : FIRST; float4 second : SECOND; };

Corner VSMain(uint vertex : SV_VertexID)
{
    Corner corner = { vertex == 2 ? 3 : -1, vertex == 1 ? 3 : -1, 5 + vertex };
    return corner;
}

Constants constants(InputPatch<Corner, 3> corners, const OutputPatch<Point, 3> points,
                    uint patch : SV_PrimitiveID)
{
    Constants result = (Constants)2;
    result.curve[0] = corners[1].weight;
    result.curve[1] = points[2].weights[1];
    result.patch = patch + 30;
    return result;
}

[domain("tri")]
[partitioning("integer")]
[outputtopology("triangle_cw")]
[outputcontrolpoints(3)]
[patchconstantfunc("constants")]
[maxtessfactor(15.0f)]
Point HSMain(InputPatch<Corner, 3> corners, uint index : SV_OutputControlPointID,
             uint patch : SV_PrimitiveID)
{
    Point result = { corners[index].at, 0, patch + 1, 2 * corners[index].weight };
    return result;
}

[domain("tri")]
Pixel DSMain(Constants patch, float3 at : SV_DomainLocation, const OutputPatch<Point, 3> points)
{
    Pixel pixel;
    pixel.position = float4(at.x * points[0].at + at.y * points[1].at + at.z * points[2].at, 1);
    pixel.first = float4(patch.curve[0].x, patch.curve[1].z, patch.patch, patch.edges[1]);
    pixel.second = float4(points[1].weights[0], points[1].weights[1], patch.inside, 0);
    return pixel;
}

// constants = 6 14 30 2 6 14 30 2 6 14 30 2 6 14 30 2
// points = 1 12 2 0 1 12 2 0 1 12 2 0 1 12 2 0
void PSMain(Pixel pixel, out float4 first : SV_Target0, out float4 second : SV_Target1)
{
    first = pixel.first;
    second = pixel.second;
}
