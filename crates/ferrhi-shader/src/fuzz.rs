//! Seeded damage to what this crate's own parsers and passes read. None may panic or hang.
//!
//! The compilers and translators after them are left out, as they are not ours to harden.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use ferrhi_backend::shader::{ShaderPackage, Stage};

use crate::ShaderSource;
use crate::hlsl::{Program, functions};
use crate::targets::{Notes, Portable, bytes};
use crate::text::{Files, preprocess, tokenize};

const HLSL: &str = r#"
#pragma pack_matrix(row_major)
#define TWICE(x) ((x) + (x))
#if defined(NOTHING) || 2 * 3 > 5
typedef vector<half, 3> Colour;
#endif
namespace Scene { static const int COUNT = 1 << 1; }
struct Light { Colour colour; float2x3 shape[Scene::COUNT]; bool on; float dim(float by = 1) { return colour.g *= by; } };
struct Spot : Light { int2x2 cells; };
cbuffer Frame : register(b1, space2) { Spot spots[2] : packoffset(c1); float gain : packoffset(c0.y) < int shown = 1; >; }
Texture2D<float4> picture; SamplerState how { Filter = LINEAR; };
RWStructuredBuffer<Light> lights : register(u3); RWByteAddressBuffer raw;
struct Passed { float4 position : SV_Position; float2 distances : SV_ClipDistance; float2x2 twist : TWIST; };
void split(float value, out int whole) { whole = value; }
Passed vs_main(float3 at : POSITION, uint vertex : SV_VertexID) {
    Passed passed = (Passed)0;
    float taps[] = { at.xy, 1.0.xx, 0x10 };
    [unroll] for (int i = 0; i < 2; ++i) { if (spots[i].on) passed.twist += spots[i].cells; else break; }
    switch (vertex) { case 1: passed.distances = TWICE(taps[vertex]); break; default: split(gain, passed.position.x); }
    passed.position.yzw = mul(at, spots[vertex].shape[1]);
    return passed;
}
float4 ps_main(Passed passed, bool front : SV_IsFrontFace) : SV_Target1 {
    uint old; float exponent; Light light = lights[lights.IncrementCounter()];
    raw.InterlockedMin(4, -1, old);
    lights[old].shape[1]._12_21 = frexp(light.dim(), exponent);
    return front && old ? picture.Sample(how, passed.twist[0]) : picture.mips[1][passed.distances];
}
technique11 Old { pass { } }
"#;

const GLSL: &str = "
layout(triangles) in; layout(triangle_strip, max_vertices = 3) out;
layout(location = 0) in Block { vec2 at; mat2 twist; } block[];
layout(location = 0, component = 1) out vec2 moved;
layout(binding = 0) buffer Store { uint count; mat2x3 shapes[]; };
layout(push_constant) uniform Pushed { vec3 shift[2]; };
void main() {
    moved = block[1].twist * block[0].at + shift[atomicAdd(count, 1)].xy;
    gl_Position = gl_in[2].gl_Position + shapes[shapes.length() - 1][1].xyzz;
    EmitVertex();
}";

/// `FERRHI_FUZZ` multiplies the number of rounds.
fn rounds(count: u64, round: impl Fn(&mut Rng) + std::panic::RefUnwindSafe) {
    let scale = std::env::var("FERRHI_FUZZ").map_or(1, |scale| scale.parse().unwrap());
    for seed in 0..count * scale {
        let ended = std::panic::catch_unwind(|| round(&mut Rng::with_seed(seed)));
        assert!(ended.is_ok(), "with seed {seed}");
    }
}

#[test]
fn damaged_hlsl_is_translated_or_refused() {
    let spell = |token: &crate::text::Token| {
        let gap = if token.starts_line {
            "\n"
        } else if token.follows_space {
            " "
        } else {
            ""
        };
        format!("{gap}{}", token.text)
    };
    let mut pieces: Vec<String> = tokenize(HLSL, 0).unwrap().iter().map(spell).collect();
    let length = pieces.len();
    pieces.extend(
        [" 4294967295", " -1", " 0", " 1e99", " é", " '", " \"", " >>", " ##"].map(String::from),
    );
    let translated = AtomicU32::new(0);
    rounds(1000, |random| {
        let mut text = pieces[..length].to_vec();
        for _ in 0..random.u32(1..4) {
            let (at, other) =
                (random.usize(..text.len()), pieces[random.usize(..pieces.len())].clone());
            match random.u32(..20) {
                0 => text.truncate(at + 1),
                1..6 if at > 0 => drop(text.remove(at)),
                6..12 => text.insert(at, other),
                _ => text[at] = other,
            }
        }
        let (source, text) = (ShaderSource::file("fuzz.hlsl"), text.concat());
        if let Ok(tokens) = preprocess(&source, &text, &[], &mut Files::new(&source.path)) {
            for function in functions(&tokens) {
                function.entry_stage(&tokens, None);
            }
            let (entry, stage) =
                [("vs_main", Stage::Vertex), ("ps_main", Stage::Pixel)][random.usize(..2)];
            let program = Program::new(&tokens, entry, stage);
            translated.fetch_add(program.is_ok_and(|it| it.entry.is_some()).into(), Relaxed);
        }
    });
    let translated = translated.into_inner();
    assert!(translated > 250, "only {translated} texts get as far as their entry point");
}

#[test]
fn damaged_spirv_is_rewritten_or_refused() {
    let hlsl =
        |entry| ShaderSource::text("fuzz.hlsl", HLSL).entry(entry).compile().unwrap().package;
    let spirv = |package: ShaderPackage| package.contents().spirv.clone().unwrap().words;
    let text = format!("#version 460\n{GLSL}");
    let glsl = crate::toolchain::glslang::compile(&text, Stage::Geometry).unwrap().0.unwrap();
    let glsl = glsl.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let modules = [spirv(hlsl("vs_main")), spirv(hlsl("ps_main")), glsl];
    let rewritten = AtomicU32::new(0);
    rounds(600, |random| {
        let mut words = modules[random.usize(..modules.len())].clone();
        for _ in 0..random.u32(1..4) {
            let at = random.usize(3..words.len());
            words[at] = match random.u32(..5) {
                0 => words[at] ^ 1 << random.u32(..32),
                1 => words[random.usize(..words.len())],
                2 => u32::MAX,
                _ => random.u32(..words[3].clamp(1, 400)),
            };
        }
        let Ok(package) = ShaderPackage::from_spirv(&bytes(&words), "main") else {
            return;
        };
        let notes = Notes { is_hlsl: true, ..Notes::default() };
        if let Ok(mut portable) = Portable::new(package.contents().clone(), notes) {
            portable.prepare_targets();
            rewritten.fetch_add(portable.lower_spirv().is_ok().into(), Relaxed);
        }
    });
    assert!(rewritten.into_inner() > 50, "too few modules get as far as the passes");
}
