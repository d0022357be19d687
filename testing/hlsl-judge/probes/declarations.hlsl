#include "probe.hlsli"

float later(float v, float scale = 2);
float later(float v, float scale) { return v * scale; }
float pick(float v) { return 1; }
float pick(int v) { return 2; }
float pick(float2 v) { return 3; }
float pick(uint v) { return 4; }
float nothing(void) { return 9; }
float sum(float v[3]) { v[0] += v[1] + v[2]; return v[0]; }
// functions = 8 1 2 3 4 9 7
void functions()
{
    put(later(n[1].x)); put(pick(1.0)); put(pick(int(n[0].y))); put(pick(n[0].xy));
    put(pick(1u)); put(nothing());
    float a[3] = { 1, 2, 3 };
    put(sum(a) + a[0]);
}

float3 saturate(float3 v, float top) { return min(v, top); }
float rcp(float v) { return 100; }
float select(float a, float b) { return a + b; }
// own_intrinsics = 4 5 5 1 100 3
void own_intrinsics()
{
    put3(saturate(n[1].xyz, 5)); put(saturate(n[1].x)); put(rcp(n[1].x)); put(select(1, 2));
}

struct Light { float3 colour; };
// shadowing = 5 1
void shadowing()
{
    float distance = 2;
    float3 normalize = 1;
    float length = 3;
    Light Light2;
    Light2.colour = normalize;
    float step = distance + length;
    put(step);
    float n2 = n[1].x;
    { float n2 = 1; put(n2); }
}

float shade(float v) { return v + 1; }
// variable_named_as_function = 2 3
void variable_named_as_function()
{
    float lerp1 = 1;
    float dot = 2;
    put(dot);
    float shade = 3;
    put(shade);
}

namespace Shapes { struct Circle { float radius; float area() { return 3 * radius * radius; } void grow(float by) { radius += by; } static float unit() { return 1; } }; static const float TWO = 2; float half_of(float v) { return v / TWO; } }
// methods = 27 1 1
void methods()
{
    Shapes::Circle c;
    c.radius = n[0].z;
    c.grow(1);
    put(c.area()); put(Shapes::half_of(Shapes::TWO)); put(Shapes::Circle::unit());
}

interface Shaded { float shade2(); };
class Flat : Shaded { float level; float shade2() { return level; } float more(); };
float Flat::more() { return level + 1; }
// classes = 4 5
void classes()
{
    Flat f;
    f.level = n[1].x;
    put(f.shade2()); put(f.more());
}

typedef struct { float a; } Named;
struct Outer2 { struct { float b; } inner; struct { float c; } bare; };
static struct { float d, e[2]; } single;
struct Base { float f; }; struct Derived : Base { float g; };
// struct_forms = 21
void struct_forms()
{
    Named x;
    x.a = 1;
    Outer2 o;
    o.inner.b = 2;
    o.bare.c = 3;
    single.e[1] = 4;
    Derived d;
    d.f = 5;
    d.g = 6;
    put(x.a + o.inner.b + o.bare.c + single.e[1] + d.f + d.g);
}

struct Words { float func, property, module, get, set, init; };
float import(float let, float var) { return let - var; }
// slang_keywords = 230
void slang_keywords()
{
    float is = 1, as = 2, none = 3, This = 4, each = 5, expand = 6, param = 7, ref = 8, internal
        = 9, extension = 10, where = 11, defer = 12, nullptr = 13, no_diff = 14, typealias = 15,
        spirv_asm = 16, dynamic_uniform = 17, override = 18, readonly = 1, writeonly = 2,
        coherent = 3, restrict = 4, layout = 5, highp = 6, indices = 7, vertices = 8, primitives
        = 9, payload = 10, sample = 2, dyn = 1, some = 2, fwd_diff = 3, require = 1, alignof =
        1, countof = 2, constexpr = 3, implementing = 1, syntax = 2, semantic = 3,
        associatedtype = 1, func = 1, let = 2, var = 3;
    Words w;
    w.func = is + as + none + This + each + expand + param + ref + internal + extension + where
        + defer + nullptr + no_diff + typealias + spirv_asm + dynamic_uniform + override +
        readonly + writeonly + coherent + restrict + layout + highp + indices + vertices +
        primitives + payload + sample + dyn + some + fwd_diff + require + alignof + countof +
        constexpr + implementing + syntax + semantic + associatedtype;
    vertices = 1;
    layout += 1;
    sample *= 2;
    func = 2;
    let = 4;
    var = 1;
    put(import(w.func, vertices + layout + sample + func + let + var));
}

struct Optional { float v; };
struct Array { float v; };
struct Tuple { float v; };
struct Ptr { float v; };
struct RayDesc { float v; };
struct Atomic { float v; };
// slang_type_names = 8
void slang_type_names()
{
    Optional a;
    Array b;
    Tuple c;
    Ptr d;
    RayDesc f;
    Atomic g;
    a.v = b.v = c.v = d.v = f.v = g.v = n[1].x;
    put(a.v + g.v);
}

static float shared_total = 1;
void spoil(inout float v) { shared_total = 50; v += 1; }
void twice_over(inout float a, inout float b) { a += 1; b += 10; }
// outputs_are_copies = 2 5 15
void outputs_are_copies()
{
    spoil(shared_total);
    put(shared_total);
    float2 v = n[1].xy;
    twice_over(v.x, v.y);
    put2(v);
}

float widen(float v) { return v + 1; }
half widen(half v) { return v + 1; }
float3 widen(float3 v) { return v + 2; }
// halves_overload_floats = 5 6 6 7 8
void halves_overload_floats()
{
    put(widen(n[1].x)); put(widen(half(n[1].y))); put3(widen(n[1].xyz));
}

[numthreads(1, 1, 1)]
void main()
{
    functions(); next();
    own_intrinsics(); next();
    shadowing(); next();
    variable_named_as_function(); next();
    methods(); next();
    classes(); next();
    struct_forms(); next();
    slang_keywords(); next();
    slang_type_names(); next();
    outputs_are_copies(); next();
    halves_overload_floats(); next();
}
