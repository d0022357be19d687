//! Reflection of DXBC and DXIL, against the declarations in `bytecode/shaders.hlsl`.

use ferrhi_backend::{
    BindingKind::{self, *},
    Register,
    Scalar::{self, Float, Sint, Uint},
    ViewDimension, b, s,
    shader::{Reflection, ShaderBinding, ShaderError, ShaderPackage, ShaderUses, Stage, Varying},
    t, u,
};

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/bytecode/{name}.bin", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn open(name: &str, bytes: &[u8]) -> Result<ShaderPackage, ShaderError> {
    match name.ends_with("6_0") {
        true => ShaderPackage::from_dxil(bytes),
        false => ShaderPackage::from_dxbc(bytes),
    }
}

fn reflection(name: &str) -> Reflection {
    open(name, &bytes(name)).unwrap().reflection().clone()
}

fn bindings(reflection: &Reflection) -> Vec<(&str, Register, BindingKind, u32)> {
    let all = reflection.bindings.iter();
    all.map(|it| (it.name.as_str(), it.register, it.kind, it.count)).collect()
}

fn varyings(varyings: &[Varying]) -> Vec<(&str, u32, u32, Scalar, u32)> {
    let all = varyings.iter();
    all.map(|it| (it.semantic.as_str(), it.semantic_index, it.location, it.scalar, it.components))
        .collect()
}

#[test]
fn buffers_have_their_registers_sizes_and_strides_in_every_model() {
    for name in ["simulate.cs_5_0", "simulate.cs_5_1", "simulate.cs_6_0"] {
        let reflection = reflection(name);
        assert_eq!((reflection.stage, reflection.group_size), (Stage::Compute, [4, 3, 2]));
        assert_eq!(
            bindings(&reflection),
            [
                ("Frame", b(2), ConstantBuffer(64 + 16), 1),
                ("particles", t(1), StructuredBuffer(12 + 8), 1),
                ("bytes", t(2), RawBuffer, 1),
                ("numbers", t(3), TypedBuffer(Sint), 1),
                ("results", u(0), RwStructuredBuffer(16), 1),
                ("marks", u(1), RwTexture(ViewDimension::D2Array, Uint), 1),
            ],
            "{name}"
        );
    }
    assert_eq!(reflection("simulate.cs_5_0").group_memory, 24 * 4);
    assert_eq!(reflection("simulate.cs_6_0").entry, "simulate");
}

#[test]
fn a_vertex_shader_reads_its_position_from_a_stream_but_not_its_id() {
    for name in ["project.vs_5_1", "project.vs_6_0"] {
        let reflection = reflection(name);
        assert_eq!((reflection.stage, reflection.uses), (Stage::Vertex, ShaderUses::VERTEX_ID));
        assert_eq!(
            varyings(&reflection.inputs),
            [("SV_POSITION", 0, 0, Float, 4), ("CELL", 1, 1, Sint, 2)]
        );
        assert_eq!(
            varyings(&reflection.outputs),
            [("TEXCOORD", 3, 0, Float, 2), ("MATERIAL", 0, 1, Uint, 1)]
        );
    }
}

#[test]
fn a_pixel_shader_has_spaces_arrays_push_constants_and_targets() {
    for name in ["shade.ps_5_1", "shade.ps_6_0"] {
        let reflection = reflection(name);
        assert_eq!((reflection.stage, reflection.uses), (Stage::Pixel, ShaderUses::DEPTH_OUTPUT));
        assert_eq!(reflection.push_constant_size, 32);
        let (flat, cube) = (Texture(ViewDimension::D2, Float), Texture(ViewDimension::Cube, Float));
        assert_eq!(
            bindings(&reflection),
            [
                ("smooth", s(0), Sampler, 1),
                ("textures", t(0).space(1), flat, ShaderBinding::UNBOUNDED),
                ("shadows", t(4).space(2), cube, 3),
                ("nearer", s(1).space(2), ComparisonSampler, 1),
            ],
            "{name}"
        );
        assert_eq!(
            varyings(&reflection.outputs),
            [("SV_TARGET", 0, 0, Float, 4), ("SV_TARGET", 2, 2, Uint, 2)]
        );
    }
}

#[test]
fn a_domain_shader_has_its_patch() {
    for name in ["displace.ds_5_1", "displace.ds_6_0"] {
        let reflection = reflection(name);
        assert_eq!((reflection.stage, reflection.patch_size), (Stage::Domain, 5));
        assert_eq!(varyings(&reflection.patch_constants), [("BULGE", 0, 0, Float, 2)]);
    }
}

#[test]
fn stripped_bytecode_names_its_bindings_after_their_registers() {
    for (name, tag) in [("simulate.cs_5_0", b"RDEF"), ("simulate.cs_6_0", b"STAT")] {
        let mut bytes = bytes(name);
        let at = bytes.windows(4).position(|window| window == tag).unwrap();
        bytes[at] = b'_';
        let package = open(name, &bytes).unwrap();
        assert_eq!(bindings(package.reflection())[1], ("t1", t(1), StructuredBuffer(20), 1));
    }
}

#[test]
fn a_hidden_counter_is_refused_with_the_remedy() {
    for name in ["append.cs_5_1", "append.cs_6_0"] {
        let error = open(name, &bytes(name)).unwrap_err().to_string();
        assert!(error.contains("hidden counter") && error.contains("ferrhi shader"), "{error}");
    }
}

#[test]
fn the_other_kind_of_bytecode_is_pointed_to_its_own_function() {
    let error = ShaderPackage::from_dxbc(&bytes("project.vs_6_0")).unwrap_err();
    assert!(error.to_string().contains("from_dxil"), "{error}");
    let error = ShaderPackage::from_dxil(&bytes("project.vs_5_1")).unwrap_err();
    assert!(error.to_string().contains("from_dxbc"), "{error}");
}

#[test]
fn damaged_bytecode_never_panics() {
    for name in ["simulate.cs_5_0", "shade.ps_5_1", "shade.ps_6_0"] {
        let sound = bytes(name);
        for length in 0..sound.len() {
            assert!(open(name, &sound[..length]).is_err(), "{name} cut to {length} bytes");
        }
        let mut refused = 0;
        for at in 0..sound.len() {
            let mut damaged = sound.clone();
            damaged[at] ^= [0xff, 0x80, 0x01][at % 3];
            refused += usize::from(open(name, &damaged).is_err());
        }
        assert!(refused > 0, "{name}");
    }
}
