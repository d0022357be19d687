//! Invalid MSL is refused, and valid MSL that looks much like it is not.

use metal_sim_msl::{CompileError, Library, Options};

use crate::fixture::{compile, try_compile};

#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    for (source, reason) in cases {
        match try_compile(source, &Options::default()) {
            Err(CompileError::Invalid(text)) => {
                assert!(text.contains(reason), "{source}\nshould say {reason:?}:\n{text}")
            }
            other => panic!("{source}\nshould be invalid: {:?}", other.map(|_| ())),
        }
    }
}

#[test]
fn pointers_and_references_need_an_address_space() {
    let reason = "must have explicit address space qualifier";
    assert_refused(&[
        ("kernel void k(float *p [[buffer(0)]]) {}", reason),
        ("void f(const float3 &v) {}", reason),
        ("struct S { int a; }; void f(S const &s) {}", reason),
        ("struct S { uint *p; };", reason),
        ("void f(texture2d<float> &t) {}", reason),
        ("kernel void k(device uint *p) { p[0] = *(uint *)p; }", reason),
        ("kernel void k(thread float *p [[buffer(0)]]) {}", "must point to the device"),
    ]);
}

#[test]
fn address_spaces_do_not_convert() {
    assert_refused(&[
        (
            "void f(thread float &x) {} kernel void k(device float *p) { f(p[1]); }",
            "'thread' cannot refer to an object in address space 'device'",
        ),
        (
            "void f(device float *x) {} kernel void k() { float a = 1; f(&a); }",
            "in address space 'thread'",
        ),
        (
            "void f(constant float *x) {} kernel void k(const device float *p) { f(p); }",
            "in address space 'device'",
        ),
        (
            "kernel void k() { threadgroup int a[2]; device int *p = a; }",
            "in address space 'threadgroup'",
        ),
    ]);
}

#[test]
fn constant_memory_cannot_be_written() {
    assert_refused(&[
        ("kernel void k(constant float *p [[buffer(0)]]) { p[0] = 1; }", "read-only"),
        ("kernel void k(constant float4 &v [[buffer(0)]]) { v.x = 1; }", "const"),
        ("constant int a = 1; kernel void k() { a++; }", "const"),
    ]);
}

#[test]
fn variables_live_only_where_metal_lets_them() {
    assert_refused(&[
        ("float gain = 1;", "must reside in constant address space"),
        ("static const float gain = 1;", "must reside in constant address space"),
        ("namespace n { device float gain; }", "must reside in constant address space"),
        ("void f() { device float a; }", "automatic variable"),
        ("fragment float4 f() { threadgroup float a; return a; }", "only in a kernel"),
    ]);
}

#[test]
fn cpp_that_is_not_msl_is_refused() {
    assert_refused(&[
        ("kernel void k(device float *p) { double d = p[0]; }", "'double' is not supported"),
        ("long long f() { return 1; }", "'long long' is not supported"),
        ("kernel void main() {}", "cannot be called 'main'"),
        ("void f() { goto end; end:; }", "'goto' is not supported"),
        ("void f() { float4 vertex = 0; }", "'vertex' is a keyword"),
        ("void f() { float device = 0; }", "error"),
        ("#include <stdio.h>", "file not found"),
        ("kernel void k() { if (true) { }", "expected '}'"),
    ]);
}

#[test]
fn vectors_and_arrays_keep_their_rules() {
    assert_refused(&[
        ("void g(thread float &x) {} void f(float2 v) { g(v.x); }", "no matching function"),
        ("void f(thread uint2 &v) { thread uint *p = &v.x; }", "address"),
        ("float f(float2 v) { return v.z; }", "no member named 'z'"),
        ("float2 f(float4 v) { return v.xg; }", "no member named 'xg'"),
        ("void f(float4 v) { v.xx = 1; }", "duplicate components"),
        ("float3 f(float4 v) { return v; }", "no viable conversion"),
        ("half4 f(float4 v) { return v; }", "no viable conversion"),
        ("float4 f(float2 v) { return float4(v, 1); }", "no matching constructor"),
        ("uint f(float2 v) { return as_type<uint>(v); }", "same size"),
        ("void f() { float a[2] = {}, b[2]; b = a; }", "not assignable"),
        ("float f(float x) { return length(x); }", "ambiguous"),
    ]);
}

#[test]
fn textures_and_atomics_keep_their_rules() {
    assert_refused(&[
        ("void f(texture2d<float> t) { t.write(0, uint2(0)); }", "writing needs"),
        ("void f(texture2d<float, access::write> t) { t.read(uint2(0)); }", "cannot be read"),
        (
            "void f(texture2d<float, access::read> t, sampler s) { t.sample(s, 0); }",
            "needs access::sample",
        ),
        ("void f(texture2d<float> t, sampler s) { t.sample_compare(s, 0, 0.5); }", "depth texture"),
        ("void f(texture1d<float> t, sampler s) { t.sample(s, 0, level(1)); }", "1D texture"),
        ("void f(texture2d<float> t) { t.read(int2(0)); }", "no matching member"),
        ("void f(device atomic_uint *a) { a[0] = 1; }", "no viable overloaded '='"),
        (
            "void f(device atomic_uint *a, uint e) { atomic_compare_exchange_strong_explicit(a, &e, 1, memory_order_relaxed, memory_order_relaxed); }",
            "undeclared",
        ),
        ("float g(float x) { return dfdx(x); } kernel void k() { g(1); }", "no fragment function"),
    ]);
}

#[test]
fn indices_are_unique_and_in_range() {
    assert_refused(&[
        (
            "kernel void k(device int *a [[buffer(1)]], device int *b [[buffer(1)]]) {}",
            "cannot reserve 'buffer' location 1",
        ),
        (
            "kernel void k(array<texture2d<float>, 3> a [[texture(0)]], texture3d<float> b [[texture(2)]]) {}",
            "cannot reserve 'texture' location 2",
        ),
        ("kernel void k(device int *a [[buffer(31)]]) {}", "between 0 and 30"),
        ("kernel void k(device int *a [[buffer(-1)]]) {}", "between 0 and 30"),
        ("kernel void k(texture2d<float> t [[texture(128)]]) {}", "between 0 and 127"),
        ("kernel void k(sampler s [[sampler(16)]]) {}", "between 0 and 15"),
        ("kernel void k(array<texture2d<float, access::read_write>, 9> t) {}", "maximum of 8"),
        (
            "struct I { float a [[attribute(31)]]; }; vertex void v(I i [[stage_in]]) {}",
            "between 0 and 30",
        ),
        (
            "struct I { float a [[attribute(0)]]; float b [[attribute(0)]]; }; vertex void v(I i [[stage_in]]) {}",
            "same 'attribute'",
        ),
        ("struct O { float a [[color(8)]]; }; fragment O f() { return {}; }", "between 0 and 7"),
        (
            "struct O { float a [[color(1)]]; float b [[color(1)]]; }; fragment O f() { return {}; }",
            "same 'color'",
        ),
    ]);
}

#[test]
fn inputs_and_outputs_have_the_types_of_their_stage() {
    assert_refused(&[
        (
            "struct I { float4x4 m [[attribute(0)]]; }; vertex void v(I i [[stage_in]]) {}",
            "scalar or a vector",
        ),
        (
            "struct O { float4 p [[position]]; float a[2]; }; vertex O v() { return {}; }",
            "scalar or a vector",
        ),
        (
            "struct N { float a; }; struct I { N n; }; fragment void f(I i [[stage_in]]) {}",
            "scalar or a vector",
        ),
        ("struct I { float a; }; vertex void v(I i [[stage_in]]) {}", "needs [[attribute(n)]]"),
        ("struct O { float4 p; }; vertex O v() { return {}; }", "no [[position]]"),
        (
            "struct O { float3 p [[position]]; }; vertex O v() { return {}; }",
            "not valid for attribute 'position'",
        ),
        ("vertex void v(int i [[vertex_id]]) {}", "not valid for attribute 'vertex_id'"),
        ("kernel void k(uint i [[vertex_id]]) {}", "cannot have attribute 'vertex_id'"),
        ("kernel void k(float x [[buffer(0)]]) {}", "cannot have attribute 'buffer'"),
        ("kernel void k(sampler s [[texture(0)]]) {}", "not valid for attribute 'texture'"),
        ("kernel int k() { return 1; }", "must return void"),
    ]);
}

#[test]
fn a_feature_needs_the_language_version_that_brought_it() {
    let source =
        "kernel void k(texture2d<uint, access::read_write> t) { t.atomic_fetch_add(uint2(0), 1); }";
    assert_refused(&[(source, "needs language version 3.1")]);
    try_compile(source, &Options { language_version: (3, 1), ..Options::default() }).unwrap();
}

#[test]
fn errors_come_whole_with_the_lines_of_the_source() {
    let source = "#include <metal_stdlib>\n#if 0\nskipped\n#endif\nkernel void k() {\n  first = 1;\n\n  second = 2;\n}";
    let text = Library::compile(source, &Options::default()).unwrap_err().to_string();
    assert!(
        text.starts_with("program_source:6:3: error: use of undeclared identifier 'first'"),
        "{text}"
    );
    assert!(text.contains("program_source:8:3: error") && text.contains("second = 2;"), "{text}");
    let text = Library::compile("// one\n/* two\nthree */\n  double d;", &Options::default())
        .unwrap_err()
        .to_string();
    assert!(text.starts_with("program_source:4:3: error"), "{text}");
}

#[test]
fn valid_code_that_resembles_those_faults_is_accepted() {
    compile(
        "// double, main, float *p
        struct Light { float power; device float *samples; Light() = default; float twice() const { return power * 2; } };
        typedef device float *Floats;
        constant float gain = 2, table[] = {1, 2};
        constexpr sampler point;
        void scale(thread float &x) { x *= gain; }
        void scale(device float &x) { x *= gain; }
        float first(const device float *p) { return *p; }
        float copy(thread const float3 &v) { return v.x; }
        kernel void k(Floats p [[buffer(0)]], constant Light &light, device packed_float3 *packed) {
            float bias = 1, level = bias * 2;
            scale(level);
            scale(p[0]);
            thread float *local = &level;
            p[1] = first(light.samples) + sizeof(float) * *local + copy(packed[0]);
        }",
    );
}
