//! GLSL, Slang and SPIR-V, and the HLSL of shader model 6 that FXC cannot judge.

use ferrhi_backend::{BindingKind, b, t};
use ferrhi_shader::{Output, ShaderPackage, ShaderSource, Stage, translate};

use crate::{Folder, assert_says, bindings, hlsl, package, refused, width};

const GLSL: &str = "#version 450
layout(location = 3) in vec2 uv;
layout(location = 0) out vec4 color;
layout(set = 1, binding = 2) uniform sampler2D picture;
layout(binding = 4) uniform Light { float power; vec3 tint; } light;
layout(push_constant) uniform Pushed { float alpha; };
void main() { color = vec4(texture(picture, uv).rgb * light.tint * SCALE, alpha); }
";

fn glsl() -> ShaderPackage {
    package(ShaderSource::text("lit.frag", GLSL).define("SCALE", "2.0"))
}

fn has_all_code(package: &ShaderPackage) -> bool {
    let contents = package.contents();
    contents.spirv.is_ok() && contents.metal.is_ok() && contents.hlsl.is_ok()
}

#[test]
fn glsl_has_sets_as_spaces_and_keeps_its_own_layout() {
    let package = glsl();
    assert!(has_all_code(&package));
    let reflection = package.reflection();
    assert_eq!((reflection.stage, reflection.inputs[0].location), (Stage::Pixel, 3));
    assert_eq!(reflection.push_constant_size, 4);
    let registers: Vec<_> = reflection.bindings.iter().map(|binding| binding.register).collect();
    assert_eq!(registers, [b(4), t(2).space(1), ferrhi_backend::s(2).space(1)]);
    // In std140 a vec3 starts on 16 bytes, where FXC would put it at 4.
    assert_eq!(package.layout(b(4)).unwrap().members[1].offset, 16);
}

#[test]
fn spirv_in_either_byte_order_gets_code_for_every_backend() {
    let (folder, original) = (Folder::new(), glsl());
    let little = Output::Spirv.bytes(&original).unwrap();
    let big: Vec<u8> = little.chunks(4).flat_map(|word| word.iter().rev().copied()).collect();
    for bytes in [&little, &big] {
        let bare = ShaderPackage::from_spirv(bytes, "main").unwrap();
        assert_says(bare.metal().unwrap_err(), &["not translated"]);
        let file = ShaderSource::file(folder.write("lit.spv", bytes));
        for package in [translate(&bare).unwrap(), package(file.clone())] {
            assert!(has_all_code(&package));
            assert_eq!(bindings(&package), bindings(&original));
        }
        refused(file.clone().define("X", "1"), &["lit.spv", "no defines"]);
        refused(file.clone().stage(Stage::Vertex), &["lit.spv", "a pixel shader"]);
        refused(file.entry("other"), &["other", "main"]);
    }
}

#[test]
fn spirv_that_is_cut_short_or_invalid_is_refused() {
    let (folder, mut bytes) = (Folder::new(), Output::Spirv.bytes(&glsl()).unwrap());
    refused(ShaderSource::file(folder.write("a.spv", &bytes[..bytes.len() - 4])), &["SPIR-V"]);
    refused(ShaderSource::file(folder.write("a.spv", GLSL)), &["SPIR-V's header"]);
    // A bound of 2 is below the ids that it uses.
    bytes[12..16].copy_from_slice(&2u32.to_le_bytes());
    refused(ShaderSource::file(folder.write("a.spv", bytes)), &["a.spv", "not valid SPIR-V"]);
}

#[test]
fn slang_has_entry_points_behind_its_own_directive_and_macro() {
    let text =
        "#language slang 2026\n#ifdef __SLANG__\n[numthreads(3, 1, 1)] void fill() {}\n#endif";
    let source = ShaderSource::text("a.slang", text);
    assert_eq!(source.entry_points().unwrap(), [("fill".to_owned(), Stage::Compute)]);
    assert_eq!(width(source.entry("fill")), 3);
}

#[test]
fn a_broken_slang_module_is_among_the_files_that_must_change() {
    let folder = Folder::new();
    let module = folder.write("broken.slang", "public int one() { return oops; }");
    let source = folder.write("a.slang", "import broken; [numthreads(1, 1, 1)] void main() {}");
    let Err(ferrhi_shader::Error::Source { files, .. }) = ShaderSource::file(source).compile()
    else {
        panic!("it has an error in its source");
    };
    assert!(files.contains(&module), "{files:?}");
}

#[test]
fn slang_imports_modules_and_notes_them() {
    let folder = Folder::new();
    let module =
        folder.write("twice.slang", "public T twice<T : IArithmetic>(T x) { return x + x; }");
    let text = "import twice; RWStructuredBuffer<float> o : register(u2);
        [numthreads(1, 1, 1)] void main() { let x = o[1]; o[0] = twice(x); }";
    let compiled = ShaderSource::file(folder.write("a.slang", text)).compile().unwrap();
    assert_eq!(bindings(&compiled.package), ["o: u2"]);
    assert!(compiled.files.contains(&module) && has_all_code(&compiled.package));
}

#[test]
fn hlsl_of_shader_model_6_has_spaces_templates_and_push_constants() {
    let text = "
        struct Pushed { uint index; float3 tint; };
        [[vk::push_constant]] ConstantBuffer<Pushed> pushed;
        Texture2D pictures[] : register(t0, space1);
        [[vk::binding(9)]] ByteAddressBuffer raw : register(space2);
        [RootSignature(\"RootConstants(num32BitConstants = 4, b999)\")] [shader(\"pixel\")]
        float3 main(uint at : AT) : SV_Target {
            float4 texel = pictures[NonUniformResourceIndex(at + pushed.index)][uint2(0, 0)];
            return texel * pushed.tint + raw.Load<float3>(16);
        }";
    let package = package(hlsl(text));
    assert!(has_all_code(&package));
    let reflection = package.reflection();
    assert_eq!(reflection.push_constant_size, 16);
    let found: Vec<_> = reflection.bindings.iter().map(|it| (it.register, it.count)).collect();
    assert_eq!(found, [(t(0).space(1), 0), (t(0).space(2), 1)]);
    assert_eq!(reflection.bindings[1].kind, BindingKind::RawBuffer);
    assert_says(&package.contents().hlsl.as_ref().unwrap().text, &["NonUniformResourceIndex"]);
}

#[test]
fn a_space_moves_every_register_but_the_push_constants() {
    let text = "cbuffer A : register(b0) { float a; } cbuffer P : register(b999) { float p; }
        Buffer<float> c : register(t1, space2); float4 main() : SV_Target { return a + p + c[0]; }";
    let package = package(hlsl(text).space(3));
    let registers: Vec<_> = package.reflection().bindings.iter().map(|it| it.register).collect();
    assert_eq!(registers, [b(0).space(3), t(1).space(5)]);
    assert_eq!(package.layout(b(0).space(3)).unwrap().name, "A");
    assert_eq!(package.reflection().push_constant_size, 4);
}

#[test]
fn a_pixel_shaders_automatic_u_registers_follow_its_targets() {
    let text = "RWBuffer<uint> seen; float4 main() : SV_Target2 { seen[0] = 1; return 1; }";
    assert_eq!(bindings(&package(hlsl(text))), ["seen: u3"]);
}

#[test]
fn entry_points_are_known_by_their_names_and_attributes() {
    let text = "float4 helper() { return 1; } float4 VSMain() : SV_Position { return helper(); }
        float4 ps_sky() : SV_Target { return 1; } [numthreads(1, 1, 1)] void blur() {}";
    let expected = [("VSMain", Stage::Vertex), ("ps_sky", Stage::Pixel), ("blur", Stage::Compute)];
    assert_eq!(
        hlsl(text).entry_points().unwrap(),
        expected.map(|(name, stage)| (name.into(), stage))
    );
    assert_eq!(hlsl("void main() {}").stage(Stage::Compute).entry_points().unwrap(), []);
    refused(hlsl(text), &["no function `main`", "VSMain, ps_sky, blur"]);
}

#[test]
fn a_patch_has_its_size_however_that_is_written() {
    let shared = "static const int N = 5; struct V { float4 at : POSITION; };
        struct Factors { float edges[3] : SV_TessFactor; float inside : SV_InsideTessFactor; };
        typedef OutputPatch<V, 5> Five; typedef InputPatch<V, N> Given;
        Factors factors() { Factors all = { { 1, 1, 1 }, 1 }; return all; }";
    let domain = |patch| {
        format!(
            "[domain(\"tri\")] float4 main(Factors all, const {patch} points) : SV_Position {{
                return points[1].at * all.inside;
            }}"
        )
    };
    let hull = |patch| {
        format!(
            "[domain(\"tri\")] [partitioning(\"integer\")] [outputtopology(\"triangle_cw\")]
            [outputcontrolpoints(3)] [patchconstantfunc(\"factors\")]
            V main({patch} points, uint index : SV_OutputControlPointID) {{ return points[index]; }}"
        )
    };
    let mains =
        [domain("OutputPatch<V, N>"), domain("Five"), hull("InputPatch<V, N>"), hull("Given")];
    for name in ["a.hlsl", "a.slang"] {
        for main in &mains {
            let package = package(ShaderSource::text(name, format!("{shared}{main}")));
            assert_eq!(package.reflection().patch_size, 5, "{name}: {main}");
            assert_eq!(package.contents().hlsl.as_ref().err(), None, "{name}: {main}");
        }
    }
}

#[test]
fn a_files_name_gives_the_stage_only_by_its_end_and_where_the_source_does_not() {
    let (pixel, silent) = ("float4 main() : SV_Target { return 1; }", "void main() {}");
    let sized = "layout(local_size_x = 2) in; void main() {}";
    let pragma = "#pragma shader_stage(fragment)\nvoid main() {}";
    for (name, text, stage) in [
        ("geometry_pass.hlsl", pixel, Stage::Pixel),
        ("vertex_lighting.slang", pixel, Stage::Pixel),
        ("per_vertex.hlsl", pixel, Stage::Pixel),
        ("sky_ps.hlsl", silent, Stage::Pixel),
        ("pixel_art.vs.hlsl", silent, Stage::Vertex),
        ("sky.frag.glsl", silent, Stage::Pixel),
        ("sky_vs.frag", "const int local_size_x = 1; void main() {}", Stage::Pixel),
        ("per_vertex.glsl", pragma, Stage::Pixel),
        ("skin_vertex.glsl", sized, Stage::Compute),
    ] {
        let source = ShaderSource::text(name, text);
        assert_eq!(source.entry_points().unwrap(), [("main".into(), stage)], "{name}");
        assert_eq!(package(source).reflection().stage, stage, "{name}");
    }
    for name in ["vertex_lighting.hlsl", "vertex_lighting.glsl"] {
        refused(ShaderSource::text(name, silent), &[name, "--stage"]);
    }
}
