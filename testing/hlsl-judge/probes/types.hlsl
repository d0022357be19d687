#include "probe.hlsli"

struct Halves { half a; half3 b; min16float c; min16int d; min16uint e; min10float f; min12int g; };
// half_is_float = 5000.25 0 4 8 12 15
void half_is_float()
{
    half h = n[1].y * 1000 + 0.25;
    put(h);
    half3x3 m = (half3x3)float4x4(n[0], n[1], n[2], n[3]);
    put3(mul(m, half3(1, 0, 0)));
    Halves s = (Halves)0;
    s.d = 3;
    min16float2 p = n[1].xy;
    put2(p * s.d);
}

typedef float3 Colour;
typedef vector<float, 2> Pair;
// old_names = 7 6 5 7 9 6 7
void old_names()
{
    dword d = n[1].x;
    unsigned int u = 3;
    unsigned int2 uu = u;
    vector v = n[1];
    matrix m = matrix(n[0], n[1], n[2], n[3]);
    matrix<float, 2, 3> w = (matrix<float, 2, 3>)m;
    Colour c = Colour(1, 2, 3);
    Pair p = v.zw;
    put(d + uu.y); put(m._23); put3(w[1] + c); put2(p);
}

// thin_matrices = 214 36 45 54 63 3 6 11 8 9 10
void thin_matrices()
{
    float1x4 r = n[1];
    float4x1 c = n[2];
    put(mul(r, c)); put4(mul(c, r)[1]);
    float1x1 s = 3;
    put(s._11); put(r[0][2]); put(c[3][0]);
    float3 v = (float3x1)c;
    put3(v);
}

// integer_matrices = 14 20 4 6 13 15 1.5 1 0
void integer_matrices()
{
    int2x2 m = int2x2(n[1].x, n[1].y, n[1].z, n[1].w);
    put2(mul(m, int2(1, 2))); put2(transpose(m)[0]); put2((m * 2 + 1)[1]);
    float2x2 f = m;
    put(f._21 / 4);
    bool2x2 b = m > 5;
    put(any(b)); put(b[0][1]);
}

// matrix_members = 0 5 10 -1 -2 5 4 105 106 -2 -2 10 8 1 0 -1 0 -2 0 1 1 0 0 6
void matrix_members()
{
    float3x3 m = (float3x3)float4x4(n[0], n[1], n[2], n[3]);
    put3(m._11_22_33);
    m._13_31 = float2(-1, -2);
    put3(m._m02_m20_m11);
    m[1].yz += 100;
    put3(m[1]);
    int i = n[0].z;
    m[2][1] = m[i][i - 2];
    put3(m[2]);
    m._21 *= 2;
    put(m._m10); put2(m._11_12.yx);
    float3x3 z = 0;
    z += 2;
    put3((z * m / 2 - 1)[0]); put3(abs(-m)[0]); put3(lerp(m, z, 0.5)[2]);
}

inline float twice(const in float v) { return 2 * v; }
static inline float thrice(uniform float v) { return 3 * v; }
void both(in out float v) { v += 1; }
// modifiers = 22.75
void modifiers()
{
    precise float p = n[1].x;
    const static float c = 2;
    const float d = 3;
    volatile float w = 1;
    row_major float2x2 r = float2x2(1, 2, 3, 4);
    column_major float2x2 k = r;
    unorm float u = 0.5;
    snorm float4 s = 0.25;
    both(p);
    put(twice(p) + thrice(c) + d + w + k._12 + u + s.x);
}

[numthreads(1, 1, 1)]
void main()
{
    half_is_float(); next();
    old_names(); next();
    thin_matrices(); next();
    integer_matrices(); next();
    matrix_members(); next();
    modifiers(); next();
}
