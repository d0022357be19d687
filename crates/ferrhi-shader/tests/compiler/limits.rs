//! Up to each limit a shader compiles, and past it there is an error that states the limit.

use ferrhi_shader::{Batch, Output, ShaderSource};

use crate::{Folder, SIZED, assert_says, hlsl, package, refused, width};

fn returning(declarations: &str, value: &str) -> ShaderSource {
    hlsl(&format!("{declarations}\nfloat4 main(float x : X) : SV_Target {{ return {value}; }}"))
}

#[test]
fn includes_nest_64_deep() {
    let folder = Folder::new();
    for depth in 0..64 {
        folder.write(&format!("{depth}.h"), format!("#include \"{}.h\"", depth + 1));
    }
    folder.write("64.h", "#define WIDTH 9");
    let from = |first| {
        ShaderSource::file(folder.write("a.hlsl", format!("#include \"{first}.h\"\n{SIZED}")))
    };
    assert_eq!(width(from("1")), 9);
    refused(from("0"), &["63.h:1:", "64 deep"]);
    folder.write("loop.h", "#include \"loop.h\"\n#include \"loop.h\"");
    refused(from("loop"), &["loop.h:1:", "#pragma once"]);
}

#[test]
fn a_file_has_at_most_16_mib() {
    let folder = Folder::new();
    let path = folder.write("a.hlsl", "");
    std::fs::File::options().write(true).open(&path).unwrap().set_len((16 << 20) + 1).unwrap();
    refused(ShaderSource::file(path), &["a.hlsl", "16 MiB"]);
}

#[test]
fn macros_cannot_expand_without_end() {
    for grown in ["x x", "x##x", "#x", &"x ".repeat(1000)] {
        let chain: String =
            (0..40).map(|n| format!("#define M{n}(x) M{}({grown})\n", n + 1)).collect();
        refused(returning(&chain, "M0(1)"), &["test.hlsl:", "expands too far"]);
    }
}

#[test]
fn code_nests_100_deep_and_has_1000_operators_in_a_row() {
    let nested = |depth| returning("", &format!("{}x{}", "(".repeat(depth), ")".repeat(depth)));
    package(nested(90));
    refused(nested(100_000), &["test.hlsl:2:", "100 deep"]);
    refused(returning("", &format!("{}x", "- ".repeat(100_000))), &["100 deep"]);
    package(returning("", &vec!["x"; 300].join(" + ")));
    refused(returning("", &vec!["x"; 100_000].join(" + ")), &["1000 operators"]);
}

#[test]
fn a_type_cannot_grow_without_end() {
    let doubling: String =
        (1..60).map(|n| format!("struct S{n} {{ S{} a, b; }};", n - 1)).collect();
    refused(returning(&format!("struct S0 {{ float a; }}; {doubling}"), "1"), &["65536 fields"]);
    refused(returning("float4 huge[2000000000];", "huge[x]"), &["1048576 numbers"]);
}

#[test]
fn constants_have_64_kib_and_push_constants_128_bytes() {
    package(returning("cbuffer C { float4 rows[4096]; }", "rows[x]"));
    refused(returning("cbuffer C { float4 rows[4097]; }", "rows[x]"), &["test.hlsl:1:", "65536"]);
    refused(
        returning("cbuffer P : register(b999) { float4 rows[9]; }", "rows[x]"),
        &["144", "128"],
    );
    refused(returning("Buffer<float> b : register(t65536);", "b[0]"), &["65535"]);
}

#[test]
fn a_line_of_a_list_has_65536_permutations() {
    let folder = Folder::new();
    let values = vec!["1"; 257].join(",");
    let list = folder.write("all.txt", format!("a.hlsl -D A={{{values}}} -D B={{{values}}}"));
    let error = Batch::new(Output::Package).add_list(list, "out", |source| source).unwrap_err();
    assert_says(error, &["all.txt:1", "65536"]);
}
