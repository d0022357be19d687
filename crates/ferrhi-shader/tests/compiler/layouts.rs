//! Reflection of buffers. The offsets are those in the listings of Microsoft's compiler.

use ferrhi_backend::shader::BufferLayout;
use ferrhi_backend::{Register, b, check_layout, t};
use ferrhi_shader::describe;

use crate::{assert_says, hlsl, package};

fn layout(declarations: &str, value: &str, register: Register) -> BufferLayout {
    let text = format!("{declarations} float4 main() : SV_Target {{ return {value}; }}");
    package(hlsl(&text)).layout(register).unwrap().clone()
}

fn offsets(layout: &BufferLayout) -> Vec<u32> {
    layout.members.iter().map(|member| member.offset).collect()
}

#[test]
fn doubles_and_thin_matrices_are_where_fxc_puts_them() {
    let constants = "cbuffer C { float a; row_major float1x2 b; float c; float2x1 d; float1x1 e;
        float1x2 f; float g; double h; float i; double3 j; float k; float1 l[1]; float m; }";
    assert_eq!(
        offsets(&layout(constants, "a", b(0))),
        [0, 4, 12, 16, 24, 32, 52, 56, 64, 80, 104, 112, 116]
    );
    let items = "struct S { float a; double b; float c; float2x3 d; }; StructuredBuffer<S> s;";
    let items = layout(items, "s[0].c", t(0));
    assert_eq!((offsets(&items), items.size), (vec![0, 8, 16, 20], 48));
}

#[test]
fn a_minimum_precision_has_a_register_of_its_own_and_a_tbuffer_packs_as_a_cbuffer_does() {
    assert_eq!(
        offsets(&layout("cbuffer C { float a; min16float b; bool2 c; }", "b", b(0))),
        [0, 16, 32]
    );
    assert_eq!(offsets(&layout("tbuffer T { float a[2]; float4 b; }", "b + a[1]", t(0))), [0, 32]);
}

const CAMERA: &str =
    "cbuffer Camera { float3 g_Eye; float FarPlane; float Weights[2]; float2 Jitter; }";

#[test]
fn the_description_has_each_member_with_its_offset_and_size() {
    let text = "struct Light { half3 tint; row_major float2x3 shape; };
        cbuffer Scene : register(b2) { float time; Light lights[2]; }
        float4 main(float2 uv : TEXCOORD1) : SV_Target { return lights[1].tint.x * uv.x; }";
    let words = describe(&package(hlsl(text))).split_whitespace().collect::<Vec<_>>().join(" ");
    let rows = "0 4 float time 16 92 Light[2] lights (stride 48) 16 12 float3 tint 32 28 row_major float2x3 shape";
    assert_says(words, &["pixel shader main", "TEXCOORD1", "Scene (b2), 112 bytes", rows]);
}

#[test]
fn a_rust_struct_is_checked_against_a_constant_buffer() {
    #[repr(C)]
    struct Right {
        eye: [f32; 3],
        far_plane: f32,
        weights: [f32; 5],
        jitter: [f32; 2],
    }
    #[repr(C)]
    struct Tight {
        eye: [f32; 3],
        far_plane: f32,
        weights: [f32; 2],
        jitter: [f32; 2],
    }
    #[repr(C)]
    struct Padded {
        eye: [f32; 3],
        far_plane: f32,
        weights: [[f32; 4]; 2],
        jitter: [f32; 2],
    }
    let camera = layout(CAMERA, "FarPlane", b(0));
    check_layout!(camera, Right { eye = "g_Eye", far_plane, weights, jitter }).unwrap();
    let error = check_layout!(camera, Tight { eye = "g_Eye", far_plane, weights, jitter });
    assert_says(error.unwrap_err(), &["Tight", "Camera", "Weights", "20 bytes", "16 bytes"]);
    let error = check_layout!(camera, Padded { eye = "g_Eye", far_plane, weights, jitter });
    assert_says(error.unwrap_err(), &["Jitter", "36", "48"]);
    let error = check_layout!(camera, Right { eye = "g_Eye", far_plane, weights });
    assert_says(error.unwrap_err(), &["Jitter"]);
}

#[test]
fn a_rust_struct_is_checked_against_the_stride_of_a_structured_buffer() {
    #[repr(C)]
    struct Tight {
        at: [f32; 3],
    }
    #[repr(C, align(16))]
    struct Aligned {
        at: [f32; 3],
    }
    let items = layout("struct S { float3 at; }; StructuredBuffer<S> s;", "s[1].at.x", t(0));
    check_layout!(items, Tight { at }).unwrap();
    assert_says(check_layout!(items, Aligned { at }).unwrap_err(), &["stride", "12", "16"]);
}
