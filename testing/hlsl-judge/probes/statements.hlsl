#include "probe.hlsli"

// loop_variables_outlive_loops = 3 0 1 5 7 8
void loop_variables_outlive_loops()
{
    for (int i = 0; i < n[0].w; i++) { }
    put(i);
    for (i = 0; i < 2; ++i) put(i);
    for (int i = 5; i < 6; ++i) put(i);
    for (uint i = 7, j = 1; i < 8; i += j) put(i);
    put(i);
}

// attributes = 54
void attributes()
{
    float s = 0;
    [unroll] for (int a = 0; a < 3; a++) s += n[a].x;
    [unroll(8)] for (int b = 0; b < n[0].w; b++) s += b;
    [loop] [allow_uav_condition] while (s < 20) s += 2;
    [fastopt] do { s++; } while (s < 3);
    [branch] if (s > 1) s++;
    [flatten] if (s < 1) s--;
    else s += 2;
    [UNROLL] for (int c = 0; c < 2; c++) s++;
    [forcecase] switch (int(n[0].z)) { case 1: case 2: s *= 2; break; default: break; }
    [flatten] switch (uint(s)) { case 0: s = 1; break; }
    put(s);
}

float ticket() { static float next = 10; static const float steps[2] = { 1, 2 }; next += steps[1]; return next; }
// static_locals = 14
void static_locals()
{
    ticket();
    put(ticket());
}

static float3 derived = n[1].xyz * 2;
static const float constant_of_a_constant = n[2].x + sqrt(4.0);
static float zeroed[2];
static const int LENGTH = 1 + 2 * 1;
static const uint WIDE = LENGTH * 1.5;
static const float3 unit = normalize(float3(0, 3, 4));
// static_globals = 8 10 12 13 6
void static_globals()
{
    float a[LENGTH], b[WIDE];
    a[2] = 1;
    b[3] = 2;
    put3(derived); put(constant_of_a_constant + zeroed[1] + a[2] + b[3]);
    put(round(unit.y * 10));
}

// conditions = 1 2 0 4 6 4
void conditions()
{
    if (n[0].y) put(1);
    if (!n[0].x) put(2);
    int k = n[0].w;
    while (k) k--;
    put(k);
    if (k & 1) put(3);
    float1 one = 1;
    if (one) put(4);
    put((k++, k + 5));
    for (;;) { if (++k > 3) break; }
    put(k);
    ;
}

// assignments_are_values = 6 5 4 24 6 8 4 6 8 4 6 5 2 9 7 6
void assignments_are_values()
{
    float a, b;
    a = b = n[1].x;
    float3 v = n[1].xyz;
    v.zx = v.xz;
    put3(v); put((a += 2) * b);
    v[1] = v[int(n[0].z)] + 4;
    put3(v++); put3(--v);
    int2 i = n[1].xy;
    i <<= 1;
    i %= 3;
    i |= 4;
    put2(i);
    a %= 4;
    put(a);
    i *= 1.5;
    put2(i);
    uint u = 7;
    u -= 0.5;
    put(u);
}

[numthreads(1, 1, 1)]
void main()
{
    loop_variables_outlive_loops(); next();
    attributes(); next();
    static_locals(); next();
    static_globals(); next();
    conditions(); next();
    assignments_are_values(); next();
}
