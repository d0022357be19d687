// Each buffer holds the floats 0, 1, 2 and so on, so a member reads as its offset in words.

RWStructuredBuffer<float> output : register(u0);

cbuffer Vectors : register(b0) { float3 va; float vb; float2 vc; float3 vd; float ve; };

[numthreads(1, 1, 1)]
void cs_vectors()
{
    output[0] = va.z; output[1] = vb; output[2] = vc.y; output[3] = vd.x; output[4] = ve;
}

cbuffer Array : register(b1) { float elements[3]; float tail; float2 pair; };

[numthreads(3, 1, 1)]
void cs_array(uint thread : SV_DispatchThreadID)
{
    output[thread] = elements[thread];
    output[3] = tail; output[4] = pair.x; output[5] = pair.y;
}

cbuffer Square : register(b2) { float3x3 basis; float inTail; float4x4 projection; };

[numthreads(1, 1, 1)]
void cs_square()
{
    float3 turned = mul(float3(1, 2, 3), basis);
    output[0] = turned.x; output[1] = turned.y; output[2] = turned.z;
    output[3] = inTail; output[4] = projection[1][2]; output[5] = basis[2][0];
}

cbuffer Orders : register(b3) { row_major float4x3 byRows; column_major float4x3 byColumns; };

[numthreads(1, 1, 1)]
void cs_orders()
{
    float3 left = mul(float4(1, 2, 3, 4), byRows);
    float4 right = mul(byColumns, float3(1, 2, 3));
    output[0] = left.x; output[1] = left.y; output[2] = left.z;
    output[3] = right.x; output[4] = right.w;
    output[5] = byRows[3][1]; output[6] = byColumns[3][1];
}

cbuffer Placed : register(b4)
{
    float pa : packoffset(c2.z);
    float2 pb : packoffset(c0.y);
    float4 pc : packoffset(c5);
};

[numthreads(1, 1, 1)]
void cs_placed()
{
    output[0] = pa; output[1] = pb.x; output[2] = pb.y; output[3] = pc.w;
}

struct Light { float3 position; float range; uint color; };
cbuffer Lights : register(b5) { float lightCount; Light lights[2]; float afterLights; };

[numthreads(2, 1, 1)]
void cs_structs(uint thread : SV_DispatchThreadID)
{
    output[thread] = lights[thread].position.y;
    output[2 + thread] = lights[thread].range;
    output[4 + thread] = asfloat(lights[thread].color);
    output[6] = afterLights;
}

struct Inner { float2 uv; bool flag; };
struct Outer { float lead; Inner inner; float trail; };
cbuffer Nested : register(b6) { bool off; bool on; Outer outer; row_major float2x3 flat; float last; };

[numthreads(1, 1, 1)]
void cs_nested()
{
    output[0] = off; output[1] = on; output[2] = outer.lead; output[3] = outer.inner.uv.y;
    output[4] = outer.inner.flag; output[5] = outer.trail; output[6] = flat[1][2]; output[7] = last;
}

struct Vertex { float3 position; float3 normal; float2 uv; row_major float2x2 twist; float weights[3]; };
StructuredBuffer<Vertex> vertices : register(t0);
RWStructuredBuffer<Vertex> copies : register(u1);

[numthreads(2, 1, 1)]
void cs_tight(uint thread : SV_DispatchThreadID)
{
    output[thread] = vertices[thread].normal.x;
    output[2 + thread] = vertices[thread].uv.y;
    output[4 + thread] = vertices[thread].twist[1][0];
    output[6 + thread] = vertices[thread].weights[2];
    copies[1 - thread] = vertices[thread];
}
