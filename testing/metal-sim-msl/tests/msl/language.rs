//! Layouts, constructors, swizzles and the standard library, against arithmetic.

use std::f32::consts::{FRAC_PI_4, SQRT_2};

use metal_sim_msl::Options;

use crate::fixture::{Bindings, Buffer, try_compile};

#[test]
fn types_have_the_sizes_and_alignments_of_the_specification() {
    let declarations = "#define LAYOUT(...) sizeof(__VA_ARGS__), alignof(__VA_ARGS__)
        struct Loose { float3 a; float b; };
        struct Tight { packed_float3 a; float b; };
        struct Mixed { half a; float3x3 b; float c[3]; bool d; };";
    Bindings::default().assert_values(
        declarations,
        "",
        &[
            ("LAYOUT(float2), LAYOUT(float3)", [8.0, 8.0, 16.0, 16.0]),
            ("LAYOUT(half), LAYOUT(half3)", [2.0, 2.0, 8.0, 8.0]),
            ("LAYOUT(bool3), LAYOUT(uchar2)", [4.0, 4.0, 2.0, 2.0]),
            ("LAYOUT(long), LAYOUT(ulong3)", [8.0, 8.0, 32.0, 32.0]),
            ("LAYOUT(packed_float3), LAYOUT(packed_half4)", [12.0, 4.0, 8.0, 2.0]),
            ("LAYOUT(float3x3), LAYOUT(float3x2)", [48.0, 16.0, 24.0, 8.0]),
            ("LAYOUT(float2x3), LAYOUT(half4x3)", [32.0, 16.0, 32.0, 8.0]),
            ("LAYOUT(Loose), LAYOUT(Tight)", [32.0, 16.0, 16.0, 4.0]),
            ("LAYOUT(Mixed), LAYOUT(array<float, 3>)", [80.0, 16.0, 12.0, 4.0]),
            ("LAYOUT(texture2d<float>), LAYOUT(sampler)", [8.0; 4]),
            ("LAYOUT(atomic_uint), sizeof(1.0), sizeof(1.0h)", [4.0, 4.0, 4.0, 2.0]),
        ],
    );
}

#[test]
fn writing_a_packed_vector_leaves_its_neighbours() {
    let bindings = Bindings::of([Buffer::new(&[1.0f32, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])]);
    let source = "kernel void k(device packed_float3 *p) { p[1] = p[0] * p[1]; p[0].zx = p[0].xz; p[0][1] += 10; }";
    bindings.dispatch(&crate::fixture::compile(source).functions()[0], 1, 1).unwrap();
    assert_eq!(bindings.buffers[0].read::<f32>(), [3.0, 12.0, 1.0, 4.0, 10.0, 18.0, 7.0]);
}

#[test]
fn vectors_are_built_converted_and_swizzled() {
    let declarations = "#include <simd/simd.h>
        constant float4 v = {1, 2, 3, 4};
        constant vector_float2 corners[] = {{0, 1}, {2, 3}};
        float4 assigned() { float4 a(0); a.wx = float2(1, 2); a.gb += 3; a.z++; a[1] *= 2; return a; }
        template <class T> T twice(T x) { return T(2) * x; }";
    Bindings::default().assert_values(
        declarations,
        "",
        &[
            ("7", [7.0; 4]),
            ("v.wzyx", [4.0, 3.0, 2.0, 1.0]),
            ("v.b, v.rr, corners[1].y", [3.0, 1.0, 1.0, 3.0]),
            ("half(0.5), int3(float3(1.9, -1.9, 3))", [0.5, 1.0, -1.0, 3.0]),
            ("assigned()", [2.0, 6.0, 4.0, 1.0]),
            ("twice(v.xyz), twice(1u)", [2.0, 4.0, 6.0, 2.0]),
            ("v > 2", [0.0, 0.0, 1.0, 1.0]),
            ("!(v > 1 && half4(v) != 4)", [1.0, 0.0, 0.0, 1.0]),
            ("select(v, -v, bool4(int4(0, 5, 0, -1)))", [1.0, -2.0, 3.0, -4.0]),
            ("any(v == 3), all(v == 3), all(v.xyz < 4), any(v.xy > 2)", [1.0, 0.0, 1.0, 0.0]),
            ("int4(7, -7, 7, -7) / 2", [3.0, -3.0, 3.0, -3.0]),
            ("int2(7, -7) % 4, uint2(1, 64) << uint2(33, 1)", [3.0, -3.0, 2.0, 128.0]),
            ("as_type<uchar4>(0x04030201)", [1.0, 2.0, 3.0, 4.0]),
            (
                "as_type<half2>(0xc0003c00), 2048.0h + 1.0h, 0.1h",
                [1.0, -2.0, 2048.0, 0.099_975_586],
            ),
        ],
    );
}

#[test]
fn matrices_are_columns() {
    let declarations = "constant float2x3 m = float2x3(1, 2, 3, 4, 5, 6);
        constant float4x4 big = {{2, 0, 1, 3}, {1, 1, 0, 2}, {0, 3, 1, 1}, {1, 0, 2, 5}};";
    Bindings::default().assert_values(
        declarations,
        "",
        &[
            ("m[1], m[0][2]", [4.0, 5.0, 6.0, 3.0]),
            ("m * float2(1, 10), 0", [41.0, 52.0, 63.0, 0.0]),
            ("float3(1, 10, 100) * m, transpose(m)[2]", [321.0, 654.0, 3.0, 6.0]),
            ("(transpose(m) * m)[0], (transpose(m) * m)[1]", [14.0, 32.0, 32.0, 77.0]),
            ("(2 * float4x4(1) + big).columns[1]", [1.0, 3.0, 0.0, 2.0]),
            (
                "determinant(float2x2(1, 2, 3, 4)), determinant(half3x3(2)), determinant(big), 0",
                [-2.0, 8.0, 19.0, 0.0],
            ),
        ],
    );
}

#[test]
fn functions_of_floats_give_their_defined_values() {
    let declarations = "float4 split(float2 x) { float2 whole; float2 rest = modf(x, whole); return float4(whole, rest); }
        float2 exponent(float x) { int e; float m = frexp(x, e); return float2(m, e); }";
    Bindings::default().assert_values(declarations, "", &[
        ("round(2.5), rint(2.5), trunc(-2.5), floor(-2.5)", [3.0, 2.0, -2.0, -3.0]),
        ("fract(-0.25), fmod(-5.5, 2.0), sign(-3.0), saturate(NAN)", [0.75, -1.5, -1.0, 0.0]),
        ("mix(float2(0, 10), float2(4, 20), 0.25), step(2.0, float2(1, 2))", [1.0, 12.5, 0.0, 1.0]),
        ("smoothstep(1.0, 5.0, 2.0), fast::clamp(9.0, 0.0, 3.0), max(NAN, 2.0), powr(2.0, 3.0)", [0.15625, 3.0, 2.0, 8.0]),
        ("precise::atan2(1.0, 1.0), rsqrt(0.5), exp2(3.0), log10(1000.0)", [FRAC_PI_4, SQRT_2, 8.0, 3.0]),
        ("cross(float3(1, 2, 3), float3(4, 5, 6)), distance(float2(1, 1), float2(4, 5))", [-3.0, 6.0, -3.0, 5.0]),
        ("normalize(float2(3, 4)), reflect(float2(1, -1), float2(0, 1))", [0.6, 0.8, 1.0, 1.0]),
        ("refract(float2(0.8, -0.6), float2(0, 1), 0.75), refract(float2(0.8, -0.6), float2(0, 1), 2.0)", [0.6, -0.8, 0.0, 0.0]),
        ("split(float2(1.5, -2.25))", [1.0, -2.0, 0.5, -0.25]),
        ("exponent(24), ldexp(3.0, 2), isinf(INFINITY)", [0.75, 5.0, 12.0, 1.0]),
        ("unpack_unorm4x8_to_float(0xff663300)", [0.0, 0.2, 0.4, 1.0]),
        ("as_type<char4>(pack_float_to_snorm4x8(float4(-2, -0.25, 0, 1)))", [-127.0, -32.0, 0.0, 127.0]),
    ]);
}

#[test]
fn functions_of_integers_give_their_defined_values() {
    Bindings::default().assert_values("", "", &[
        ("clz(1), clz(ushort(0)), ctz(8u), popcount(-1)", [31.0, 16.0, 3.0, 32.0]),
        ("extract_bits(0xf0, 4, 4), extract_bits(0xf0u, 4, 4), extract_bits(5, 0, 32), insert_bits(0xff, 0, 2, 4)", [-1.0, 15.0, 5.0, 195.0]),
        ("reverse_bits(uchar(1)), rotate(0x80000001u, 1u), mulhi(0x80000000u, 6u), mulhi(-1, 1)", [128.0, 3.0, 3.0, -1.0]),
        ("addsat(uchar(200), uchar(100)), subsat(1u, 2u), absdiff(-3, 4), rhadd(1, 2)", [255.0, 0.0, 7.0, 2.0]),
        ("abs(int2(-3, 3)), clamp(9u, 1u, 4u), median3(5, 1, 3)", [3.0, 3.0, 4.0, 3.0]),
    ]);
}

#[test]
fn macros_and_the_language_version_reach_the_preprocessor() {
    let source = "kernel void k(\n#if __METAL_VERSION__ == 310\ndevice int *p [[buffer(SLOT + 1)]]\n#endif\n) {}";
    for slot in [2, 6] {
        let options =
            Options { language_version: (3, 1), macros: vec![("SLOT".into(), slot.to_string())] };
        assert_eq!(
            try_compile(source, &options).unwrap().functions()[0].signature().arguments[0].index,
            slot + 1
        );
    }
}
