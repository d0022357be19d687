//! An error gives the file and the line, and says what is wrong.

use ferrhi_shader::{Error, ShaderSource};

use crate::{Folder, assert_says, hlsl, refused};

#[test]
fn an_error_in_an_include_is_placed_there_in_each_language() {
    let folder = Folder::new();
    let include = folder.write("inner/part.h", "// one\n\nfloat part() { return missing; }\n");
    for (name, main) in [
        ("a.hlsl", "[numthreads(1, 1, 1)] void main() { part(); }"),
        ("a.slang", "[numthreads(1, 1, 1)] void main() { part(); }"),
        ("a.comp", "void main() { part(); }"),
    ] {
        let path = folder.write(name, format!("#include \"inner/part.h\"\n{main}"));
        let Err(Error::Source { diagnostics, .. }) = ShaderSource::file(path).compile() else {
            panic!("{name} compiled");
        };
        assert_eq!((&diagnostics[0].file, diagnostics[0].line), (&include, 3), "{name}");
        assert_says(&diagnostics[0], &["part.h:3", "error", "missing"]);
    }
}

#[test]
fn each_kind_of_mistake_has_its_line() {
    for (line, word) in [
        ("float4 f() { return 1 +; }", "syntax"),
        ("float4 f() { float2 two = 1; return two; }", "expected"),
        ("float f() { float2 two = 1; return two.z; }", "z"),
        ("void f() { const float c = 1; c = 2; }", "l-value"),
        ("void g(int a) {} void f() { g(1, 2); }", "arguments"),
        ("float f(float4x4 m) { return dot(m, m); }", "dot"),
        ("Unknown thing;", "Unknown"),
        ("float none[0];", "at least one"),
        ("float none[0.0 / 0.0];", "at least one"),
        ("Texture2D all[1.0 / 0.0];", "must be a number"),
        ("Texture2D t : register(t3[-1]);", "register(t3"),
        ("Texture2D t : register(t3[0.0 / 0.0]);", "register(t3"),
        ("Texture2D t : register(3);", "register(t3"),
        ("#include \"absent.hlsli\"", "-I"),
        ("#error too dark", "too dark"),
        ("#if 1 +\n#endif", "integer expression"),
        ("#ifdef OPEN", "#endif"),
        ("/* open", "*/"),
    ] {
        let text = format!("\n\n{line}\nfloat4 main() : SV_Target {{ return 1; }}");
        refused(hlsl(&text), &["test.hlsl:3:", word]);
    }
}

#[test]
fn a_mistake_in_the_interface_has_its_line() {
    let pixel = |head: &str, value| {
        hlsl(&format!("\n{head} {{ return {value}; }}")).stage(ferrhi_shader::Stage::Pixel)
    };
    refused(pixel("float4 main(float2 uv) : SV_Target", "1"), &[":2:", "`uv` needs a semantic"]);
    refused(pixel("float4 main() : COLOR", "1"), &[":2:", "COLOR0", "SV_Target0"]);
    refused(
        pixel("float4 main(float a : A, float b : a0) : SV_Target", "1"),
        &[":2:", "A0", "twice"],
    );
    let evaluated = pixel("float4 main(float4 v : V) : SV_Target", "EvaluateAttributeCentroid(v)");
    refused(evaluated, &[":2:", "EvaluateAttributeCentroid is not supported"]);
    let old = "sampler2D map; float4 old() { return tex2D(map, 0); } float4 main() : SV_Target";
    pixel(old, "1").compile().unwrap();
    refused(pixel(old, "old()"), &[":2:", "tex2D is not supported", "`Sample`"]);
    let wrong = "Buffer<float> b : register(u1); float4 main() : SV_Target";
    refused(pixel(wrong, "b[0]"), &[":2:", "`b` needs a `t` register"]);
    let both =
        "Buffer<float> a : register(t1); Buffer<int> b : register(t1); float4 main() : SV_Target";
    refused(pixel(both, "a[0] + b[0]"), &["test.hlsl", "\"a\"", "\"b\"", "t1"]);
}

#[test]
fn an_error_in_a_macro_is_placed_at_its_use_and_line_directives_count() {
    let text = "#define BAD missing\n\nfloat4 main() : SV_Target { return BAD; }";
    refused(hlsl(text), &["test.hlsl:3:36:"]);
    refused(hlsl(&format!("#line 70 \"made.hlsl\"\n{text}")), &["made.hlsl:72:"]);
    for last in [i32::MAX as u32, u32::MAX] {
        refused(hlsl(&format!("#line {last}\n\n#line 5\n{text}")), &["test.hlsl:7:"]);
    }
}

#[test]
fn a_constant_whose_value_direct3d_ignores_is_a_warning() {
    let text = "\nconst float PI = 3.14;\nfloat4 main() : SV_Target { return PI; }";
    assert_says(
        &hlsl(text).compile().unwrap().warnings[0],
        &["test.hlsl:2:", "warning", "static const"],
    );
}

#[test]
fn a_file_that_is_absent_is_named() {
    refused(ShaderSource::file("absent/a.hlsl"), &["cannot read", "a.hlsl"]);
}
