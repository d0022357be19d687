cbuffer Shape : register(b0) { float4 corners[8]; };
cbuffer Pushed : register(b999) { float4 color; float factor; };

struct Corner { float4 position : POSITION; };
struct Pixel { float4 position : SV_Position; float4 color : COLOR; };

Corner vs_corner(uint vertex : SV_VertexID)
{
    Corner corner;
    corner.position = corners[vertex % 8];
    return corner;
}

float4 ps_color(Pixel pixel) : SV_Target
{
    return pixel.color;
}

struct TriangleFactors
{
    float edges[3] : SV_TessFactor;
    float inside : SV_InsideTessFactor;
    float4 color : TINT;
};

TriangleFactors triangle_factors()
{
    TriangleFactors factors;
    factors.edges[0] = factor; factors.edges[1] = factor; factors.edges[2] = factor;
    factors.inside = factor;
    factors.color = color;
    return factors;
}

[domain("tri")]
[partitioning("integer")]
[outputtopology("triangle_cw")]
[outputcontrolpoints(3)]
[patchconstantfunc("triangle_factors")]
Corner hs_triangle(InputPatch<Corner, 3> patch, uint index : SV_OutputControlPointID)
{
    return patch[index];
}

[domain("tri")]
Pixel ds_triangle(TriangleFactors factors, float3 at : SV_DomainLocation,
                  const OutputPatch<Corner, 3> patch)
{
    Pixel pixel;
    pixel.position = at.x * patch[0].position + at.y * patch[1].position + at.z * patch[2].position;
    pixel.color = factors.color;
    return pixel;
}

struct QuadFactors
{
    float edges[4] : SV_TessFactor;
    float inside[2] : SV_InsideTessFactor;
};

QuadFactors quad_factors()
{
    QuadFactors factors;
    factors.edges[0] = factor; factors.edges[1] = factor;
    factors.edges[2] = factor; factors.edges[3] = factor;
    factors.inside[0] = factor; factors.inside[1] = factor;
    return factors;
}

// From the top left and bottom right corners of a rectangle to all four.
[domain("quad")]
[partitioning("integer")]
[outputtopology("triangle_cw")]
[outputcontrolpoints(4)]
[patchconstantfunc("quad_factors")]
Corner hs_quad(InputPatch<Corner, 2> patch, uint index : SV_OutputControlPointID)
{
    Corner corner;
    corner.position = float4(patch[index % 2].position.x, patch[index / 2].position.y, 0, 1);
    return corner;
}

// The middle of the bottom edge is pulled down by half the target, if there is a vertex there.
[domain("quad")]
Pixel ds_quad(QuadFactors factors, float2 at : SV_DomainLocation, const OutputPatch<Corner, 4> patch)
{
    Pixel pixel;
    pixel.position = lerp(lerp(patch[0].position, patch[1].position, at.x),
                          lerp(patch[2].position, patch[3].position, at.x), at.y);
    pixel.position.y -= at.y * (1 - abs(2 * at.x - 1));
    pixel.color = color;
    return pixel;
}

struct Sprite
{
    float4 position : SV_Position;
    float4 color : COLOR;
    uint layer : SV_RenderTargetArrayIndex;
};

// Each point becomes the top left corner of a quarter of the target, in the layer of its number.
[maxvertexcount(4)]
void gs_sprite(point Corner corner[1], uint number : SV_PrimitiveID,
               inout TriangleStream<Sprite> stream)
{
    for (uint index = 0; index < 4; index++)
    {
        Sprite sprite;
        sprite.position = corner[0].position + float4(index % 2, -float(index / 2), 0, 0);
        sprite.color = color;
        sprite.layer = number;
        stream.Append(sprite);
    }
}
