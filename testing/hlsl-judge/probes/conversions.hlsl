#include "probe.hlsli"

// mixed_types = 3 7.5 3 2.5 1 2.5 5 1 2 5 1 1
void mixed_types()
{
    int i = n[1].y;
    uint u = n[0].w;
    bool b = n[0].z;
    put(i / 2 + b); put(max(i, 7.5)); put(min(u, i)); put(clamp(i, 0, 2.5));
    put(pow(i, 2) > 24.9); put(lerp(0, 10, 0.25 * b)); put(abs(-i)); put(saturate(i));
    put(sqrt(i - 1)); put(floor(i)); put(step(3, i)); put(-u > 0);
}

// mixed_vectors = 2 2.5 6 8 0.5 0.75 23 41 4.5 5 2 2.5 10 1 2 0 0
void mixed_vectors()
{
    int2 i = n[1].xy;
    uint2 u = n[0].zw;
    put2(i * 0.5); put2(i + u); put2(u / n[1].xx); put(dot(i, u)); put(dot(i, n[1].xy));
    put2(max(i, 4.5)); put2(float2(i) / 2); put(length(uint2(3, 4) * u.x));
    put2(clamp(u, 0, i - 3)); put2(frac(i));
}

// bools = 2 2.5 -1 1 0 0 0 1 0 1 0 1 1 0 3 3 1 2
void bools()
{
    bool t = n[0].y, f = n[0].x;
    put(t + t); put(t * 2.5); put(-t); put(t | f); put(t & f); put(t ^ t); put(!n[1].x);
    put2(!n[0].xy); put((n[0].y > 0) * (n[0].z > 0));
    float3 m = n[0].xyz > 0;
    put3(m); put3((n[0].xyz > 0) * 3); put(t > f);
    int k = 1;
    k += t;
    put(k);
}

// vector_logic = -1 5 6 0 1 0 1 0 1 6 5 1 0 1 1
void vector_logic()
{
    put3(n[0].xyz > 0 ? n[1].xyz : -1); put3(n[0].xyz > 0 && n[0].xyz < 2);
    put3(n[0].xyz < 1 || n[0].xyz > 1); put2(n[0].xy ? 5 : 6); put(any(n[0])); put(all(n[0]));
    put(all(n[0].yz == float2(1, 2))); put(n[0].y && n[0].z);
}

static float calls;
bool counted() { calls += 1; return true; }
// both_sides_run = 2 4
void both_sides_run()
{
    bool a = n[0].x > 0 && counted();
    bool b = n[0].y > 0 || counted();
    put(calls);
    bool c = n[0].y > 0 ? counted() : counted();
    put(calls);
}

void halves(float v, out float low, out int high) { low = v / 2; high = v * 2; }
void doubled(inout float3 v) { v *= 2; }
// out_parameters = 2 10 8 10 12 8 18 20 22
void out_parameters()
{
    int low;
    float high;
    halves(n[1].y, low, high);
    put(low); put(high);
    int3 i = n[1].xyz;
    doubled(i);
    put3(i);
    float4 v = n[2];
    doubled(v.wzy);
    put4(v);
}

// constructors = 1 4 5 1 0 1 1 2 6 7 6 8 4 5 6 7 4 5 6 7 10 11
void constructors()
{
    put4(float4(n[0].y, int2(n[1].xy), true)); put4(float4(n[0].xy > 0, 1u, 2));
    float2x2 m = float2x2(n[1]);
    put2(m[1]);
    float3x2 k = float3x2(n[1].xyz, n[2].xyz);
    put2(k[1]); put4(float4(m)); put4((float4)m);
    float2x2 c = (float2x2)n[2];
    put2(c[1]);
}

// odd_constructors = 1 2 3 8 9 9 12 13 14 1
void odd_constructors()
{
    float3x3 m = float3x3(n[1].xyz, 1, 2, 3, n[2].xy, 9);
    put3(m[1]); put3(m[2]);
    float4x4 k = float4x4(n[0].xyz, 0, n[1].xyz, 0, n[2].xyz, 0, n[3].xyz, 1);
    put4(k[3]);
}

struct Listed { float3 a; int b; float2 c[2]; };
// lists = 4 5 1 2 6 7 7 10 11 3 3 4
void lists()
{
    float4 v = { n[1].xy, 1, 2 };
    put4(v);
    float2 a[2] = { 1, 2, n[1].zw };
    put2(a[1]);
    Listed s = { n[1], n[2] };
    put(s.b); put2(s.c[1]);
    float f[] = { n[1].xy, 3 };
    put(f[2]);
    float2x2 m = { 1, 2, 3, n[1].x };
    put2(m[1]);
}

static const float2 taps[] = { 1, 2, 3, 4, 5, 6, };
static const float3x3 spin = { { 1, 2, 3 }, { 4, 5, 6 }, { 7, 8, 9 } };
static const float grid[2][3] = { 1, 2, 3, 4, 5, 6 };
// flat_lists = 5 6 4 5 6 6 4 5 6
void flat_lists()
{
    int i = n[0].y;
    put2(taps[i + 1]); put3(spin[i]); put(grid[i][2]);
    float3x3 m = { n[0].xyz, n[1].xyz, n[2].xyz };
    put3(m[1]);
}

struct Cast { float3 a; int b; };
// struct_casts = 1 1 5 5 5 2
void struct_casts()
{
    Cast z = (Cast)0;
    put(z.a.y + 1);
    Cast o = (Cast)1;
    put(o.b);
    Cast s = (Cast)n[1].y;
    put3(s.a);
    float a[3] = (float[3])0;
    put(a[1] + 2);
}

// array_casts = 6 4 5 6 7 9 6 7
void array_casts()
{
    float a[4] = (float[4])n[1];
    put(a[2]); put4((float4)a);
    static const float flat[64] = (float[64])n;
    put(flat[uint(n[2].y)]);
    float2 pairs[32] = (float2[32])n;
    put2(pairs[3]);
}

// scalar_swizzles = 5 5 5 2.5 2.5 1 1 0.5 0.5 0.5 10 2
void scalar_swizzles()
{
    float s = n[1].y;
    put3(s.xxx); put2((2.5).xx); put2(1.0.xx); put3(0.5f.rrr);
    float1 one = s;
    put(one.x + one[0]);
    s.x = 2;
    put(s);
}

// literals = 44 1 3 3.5 1 127 65 2 8
void literals()
{
    put(1.f + .5 + 2.h + 1e1 + 0x10 + 010 + 2L + 3u + 1.5F); put(isinf(n[0].y * 1.#INF));
    put(7 / 2); put(7 / 2.0); put(0xffffffff > n[1].x); put(asuint(1.0) >> 23); put('A');
    put(asfloat(0x40000000)); put(1 << 3u);
}

[numthreads(1, 1, 1)]
void main()
{
    mixed_types(); next();
    mixed_vectors(); next();
    bools(); next();
    vector_logic(); next();
    both_sides_run(); next();
    out_parameters(); next();
    constructors(); next();
    odd_constructors(); next();
    lists(); next();
    flat_lists(); next();
    struct_casts(); next();
    array_casts(); next();
    scalar_swizzles(); next();
    literals(); next();
}
