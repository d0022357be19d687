#include "probe.hlsli"

float3 narrowed(float4 v) { return v; }
// assignments = 4 5 6 8 9 12 16 17 18
void assignments()
{
    float3 a = n[1];
    float2 b;
    b = n[2];
    float c = n[3];
    put3(a); put2(b); put(c); put3(narrowed(n[4]));
}

// arguments = 4 5 6 10 12 13
void arguments()
{
    put3(n[1]); put(n[2].zw);
    int2 i = n[3] + 0.5;
    put2(i);
}

// operators = 32 45 60 12 14 40 54 7 8
void operators()
{
    put3(n[1] * n[2].xyz); put2(n[1].xy + n[2]);
    float3 a = 1;
    a += n[1];
    a.xy *= n[2];
    put3(a);
    float s = 2;
    s *= n[1];
    put(s);
}

// intrinsics = 137 6 7 8 -18 36 -18 6 5 4 -5 6 1
void intrinsics()
{
    put(dot(n[1], n[2].xyz)); put3(lerp(n[1].xyz, n[2], 0.5)); put3(cross(n[1], n[3].zyx));
    put2(max(n[1], n[0].wz * 2)); put3(reflect(n[1], float3(0, 1, 0)));
    put(distance(n[1], n[2].xy) > 5);
}

// products = 68 83 98 17 77 137 68 83 98 68 83 98
void products()
{
    float4x4 m = float4x4(n[0], n[1], n[2], n[3]);
    put3(mul(n[1].xyz, m)); put3(mul(m, n[1].xyz)); put3(mul(n[1], (float3x3)m));
    float4x3 t = (float4x3)m;
    put3(mul(n[1].xyz, t));
}

// matrices = 8 9 10 4 5 6 1
void matrices()
{
    float4x4 m = float4x4(n[0], n[1], n[2], n[3]);
    float3x3 c = m;
    put3(c[2]);
    float2x3 w = c;
    put3(w[1]);
    float s = (float)c;
    put(s + 1);
}

// comparisons = 0 0 0 4 5
void comparisons()
{
    put3(n[1] > n[0].www * 2); put2(n[0].y > 0 ? n[1] : n[2].xy);
}

// casts = 4 5 6 8 12 13 5 5 5 4 5
void casts()
{
    put3((float3)n[1]); put((float)n[2]); put2((int2)n[3]); put3((float3)n[1].y);
    put2((uint2)(n[1].xyz));
}

[numthreads(1, 1, 1)]
void main()
{
    assignments(); next();
    arguments(); next();
    operators(); next();
    intrinsics(); next();
    products(); next();
    matrices(); next();
    comparisons(); next();
    casts(); next();
}
