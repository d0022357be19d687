//! `ferrhi shader`

use ferrhi::ShaderPackage;
use ferrhi::shader::Stage;

use crate::desk::Desk;

const LIT: &str = "
cbuffer Light : register(b2) { float3 direction; float power; float weights[3]; float last; };
float4 VSMain(float3 position : POSITION) : SV_Position { return float4(position, 1); }
float4 PSMain() : SV_Target { return float4(direction * power, weights[2] + last); }
";

const SIZED: &str = "
#include \"height.hlsli\"
[numthreads(WIDTH, HEIGHT, 1)] void main() {}
";

fn package(desk: &Desk, name: &str) -> ShaderPackage {
    ShaderPackage::from_bytes(&desk.read(name)).unwrap()
}

#[test]
fn each_target_is_written_in_its_own_form() {
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    let make = |options: &str| {
        assert_eq!(
            desk.ok(&format!("shader lit.hlsl --entry PSMain --stage pixel {options} -o out")).out,
            ""
        );
        desk.read::<u8>("out")
    };
    let text = |options| String::from_utf8(make(options)).unwrap();
    assert_eq!(ShaderPackage::from_bytes(&make("")).unwrap().reflection().stage, Stage::Pixel);
    assert_eq!(make("--target package"), make(""));
    assert!(make("--target spirv").starts_with(&0x0723_0203_u32.to_le_bytes()));
    assert!(text("--target msl").contains("fragment "));
    assert!(text("--target hlsl").contains("register(b2"));
    assert_eq!(desk.list(""), ["lit.hlsl", "out"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_metallib_without_apples_tools_is_an_error_that_names_them() {
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    desk.fails("shader lit.hlsl --entry PSMain --target metallib -o a.metallib", 1, &["Xcode"]);
    assert_eq!(desk.list(""), ["lit.hlsl"]);
}

#[test]
fn a_package_is_converted_into_a_folder_under_its_own_name() {
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    desk.ok("shader lit.hlsl --entry PSMain -o lit.fshader");
    desk.ok("shader lit.fshader --target spirv -o out/");
    assert_eq!(desk.read::<u32>("out/lit.spv")[0], 0x0723_0203);
    desk.fails("shader lit.fshader -D A -o out/", 2, &["-D has no effect"]);
    desk.fails("shader lit.fshader -o .", 2, &["overwrite"]);
}

#[test]
fn reflect_shows_direct3ds_offsets_for_source_and_for_a_package() {
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    let text = desk.ok("shader lit.hlsl --entry PSMain --stage pixel --reflect -o lit.fshader").out;
    assert!(text.contains("b2"), "{text}");
    // Array elements start on 16 bytes, and `last` fits into the tail of the third.
    for (member, offset) in [("direction", "0"), ("power", "12"), ("weights", "16"), ("last", "52")]
    {
        let line = text.lines().find(|line| line.contains(member));
        assert_eq!(line.and_then(|line| line.split_whitespace().next()), Some(offset), "{text}");
    }
    assert_eq!(desk.ok("shader lit.fshader --reflect").out, text);
    desk.fails("shader lit.fshader --reflect --stage vertex", 1, &["holds a pixel shader"]);
}

#[test]
fn defines_and_include_folders_reach_the_source() {
    let desk = Desk::new();
    desk.write_text("a.hlsl", SIZED);
    desk.write_text("inc/height.hlsli", "#define HEIGHT (2 + TALL)\n");
    desk.ok("shader a.hlsl --entry main --stage compute -D WIDTH=5 -DTALL -I inc -o a.fshader");
    assert_eq!(package(&desk, "a.fshader").reflection().group_size, [5, 3, 1]);
}

#[test]
fn an_error_gives_its_file_and_line_and_leaves_the_old_output() {
    let desk = Desk::new();
    desk.write_text("bad.hlsl", "float4 main() : SV_Target\n{\n    return missing;\n}\n");
    desk.write_text("out", "old");
    let said = desk.fails("shader bad.hlsl --stage pixel -o out", 1, &["missing"]);
    assert!(said.err.starts_with("bad.hlsl:3"), "{}", said.err);
    desk.fails("shader bad.hlsl --entry other --stage pixel -o out", 1, &["other"]);
    desk.fails("shader absent.hlsl --stage pixel -o out", 1, &["absent.hlsl"]);
    desk.fails("shader bad.hlsl --stage pixel -o ./bad.hlsl", 2, &["overwrite"]);
    assert_eq!(desk.read::<u8>("out"), b"old");
}

#[test]
fn a_folder_is_built_with_progress_and_then_only_where_it_has_changed() {
    let desk = Desk::new();
    desk.write_text("src/lit.hlsl", LIT);
    desk.write_text("src/post/blur.hlsl", SIZED);
    desk.write_text("src/post/height.hlsli", "#define HEIGHT 2\n");
    let line = "shader src -D WIDTH=4 -o out";
    let said = desk.ok(line);
    assert_eq!(said.out, "3 compiled, 0 up to date, 0 failed\n");
    assert!(said.err.contains("[1/3]") && said.err.contains("[3/3]"), "{}", said.err);
    assert_eq!(package(&desk, "out/lit.VSMain.fshader").reflection().stage, Stage::Vertex);
    assert_eq!(desk.ok(line).out, "0 compiled, 3 up to date, 0 failed\n");

    desk.write_text("src/post/height.hlsli", "#define HEIGHT 16\n");
    desk.write_text("src/bad.hlsl", "[numthreads(1, 1, 1)] void main() { oops(); }");
    let said = desk.fails(line, 1, &["bad.hlsl:1"]);
    assert_eq!(said.out, "1 compiled, 2 up to date, 1 failed\n");
    assert_eq!(package(&desk, "out/post/blur.main.fshader").reflection().group_size, [4, 16, 1]);
    assert_eq!(
        desk.fails(&format!("{line} --force"), 1, &[]).out,
        "3 compiled, 0 up to date, 1 failed\n"
    );
}

#[test]
fn a_folder_as_output_takes_every_entry_point_of_a_file() {
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    desk.ok("shader lit.hlsl --target msl -o out/");
    assert_eq!(desk.list("out"), [".ferrhi", "lit.PSMain.metal", "lit.VSMain.metal"]);
    desk.fails("shader out -o elsewhere", 1, &["no entry point"]);
}

#[test]
fn a_named_function_is_an_entry_point_for_a_folder_too() {
    let desk = Desk::new();
    desk.write_text("src/a.hlsl", "float4 Shade() : SV_Target { return 1; }");
    desk.write_text("src/b.glsl", "void Shade() {}");
    desk.write_text("src/lit.hlsl", LIT);
    desk.ok("shader src/a.hlsl --entry Shade --stage pixel -o one/");
    assert_eq!(package(&desk, "one/a.Shade.fshader").reflection().stage, Stage::Pixel);
    desk.ok("shader src --entry Shade --stage pixel -o all");
    assert_eq!(desk.list("all"), [".ferrhi", "a.Shade.fshader", "b.Shade.fshader"]);
    desk.fails("shader src --entry Shadow -o all", 1, &["called Shadow", "--entry"]);
}

#[test]
fn a_list_gives_every_permutation() {
    let desk = Desk::new();
    desk.write_text("a.hlsl", "[numthreads(W, H, 1)] void main() {}");
    desk.write_text("all.txt", "# sizes\na.hlsl -D W={2,4} -D H={1,3}\n");
    assert_eq!(desk.ok("shader all.txt -o out").out, "4 compiled, 0 up to date, 0 failed\n");
    for [w, h] in [[2, 1], [2, 3], [4, 1], [4, 3]] {
        let made = package(&desk, &format!("out/a.main.W={w}.H={h}.fshader"));
        assert_eq!(made.reflection().group_size, [w, h, 1]);
    }
    desk.write_text("all.txt", "\na.hlsl --fast yes\n");
    desk.fails("shader all.txt -o out", 1, &["all.txt:2", "--fast"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_metallib_is_what_apples_compiler_makes_of_the_msl() {
    use std::os::unix::fs::PermissionsExt;

    // In place of Apple's tool, this one saves its options and its input.
    const XCRUN: &str = r#"#!/bin/sh
        case "$*" in *--version) exit 0;; esac
        [ -z "$REFUSE" ] || { echo "error: too bright" >&2; exit 1; }
        { echo "$1 $2 $3 $4"; /bin/cat "$7"; } > "$9""#;
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    desk.write_text("tools/xcrun", XCRUN);
    std::fs::set_permissions(desk.path("tools/xcrun"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command =
        desk.command("shader lit.hlsl --entry PSMain --target metallib -o a.metallib");
    command.env("PATH", desk.path("tools")).env("FERRHI_METAL_SDK", "iphoneos");
    crate::desk::expect(&mut command, 0, &[]);
    desk.ok("shader lit.hlsl --entry PSMain --target msl -o a.metal");
    let expected = [b"-sdk iphoneos metal -std=metal3.0\n".to_vec(), desk.read("a.metal")].concat();
    assert_eq!(desk.read::<u8>("a.metallib"), expected);
    crate::desk::expect(command.env("REFUSE", "1"), 1, &["too bright"]);
    assert_eq!(desk.read::<u8>("a.metallib"), expected);

    for (sdk, compiled) in [("iphoneos", '1'), ("iphoneos", '0'), ("macosx", '1')] {
        let mut command = desk.command("shader lit.hlsl --entry PSMain --target metallib -o out/");
        command.env("PATH", desk.path("tools")).env("FERRHI_METAL_SDK", sdk);
        assert!(crate::desk::expect(&mut command, 0, &[]).out.starts_with(compiled), "{sdk}");
    }
}

#[test]
fn a_space_moves_the_registers() {
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    desk.ok("shader lit.hlsl --entry PSMain --space 1 -o a.fshader");
    assert_eq!(
        package(&desk, "a.fshader").reflection().bindings[0].register,
        ferrhi::b(2).space(1)
    );
}

#[test]
#[cfg(unix)]
fn an_output_that_is_a_link_stays_one() {
    let desk = Desk::new();
    desk.write_text("lit.hlsl", LIT);
    desk.write_text("real", "old");
    std::os::unix::fs::symlink("real", desk.path("link")).unwrap();
    desk.ok("shader lit.hlsl --entry PSMain -o link");
    assert!(desk.path("link").is_symlink());
    assert_eq!(package(&desk, "real").reflection().entry, "PSMain");
}

#[test]
fn options_for_source_are_refused_with_other_input() {
    let desk = Desk::new();
    desk.write_text("a.hlsl", "[numthreads(1, 1, 1)] void main() {}");
    desk.write_text("a.metal", "kernel void nothing() {}");
    desk.ok("shader a.hlsl -o a.fshader");
    desk.ok("shader a.fshader --space 0 --target spirv -o a.spv");
    for (option, value) in [("--space", "1"), ("-D", "FAST"), ("-I", "include")] {
        for (line, file) in [
            ("shader -o out", "a.fshader"),
            ("shader -o out", "a.spv"),
            ("shader -o out/", "a.spv"),
            ("run", "a.fshader"),
            ("run", "a.metal"),
        ] {
            desk.fails(&format!("{line} {file} {option} {value}"), 2, &[option, file]);
        }
    }
}
