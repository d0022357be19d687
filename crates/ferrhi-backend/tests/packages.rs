//! Packages in version 1 of the format, whole and damaged.

use fastrand::Rng;
use ferrhi_backend::shader::{
    DescriptorPlace, HlslModel, MetalVariant, ShaderBinding, ShaderPackage, Stage,
};
use ferrhi_backend::{BindingKind, Scalar, ViewDimension, b, s, t, u};

const VERTEX: &[u8] = include_bytes!("packages/version1.vs_main.fshader");
const PIXEL: &[u8] = include_bytes!("packages/version1.ps_main.fshader");

/// The magic, the version and the checksum.
const HEADER: usize = 20;

fn place(binding: &ShaderBinding) -> DescriptorPlace {
    DescriptorPlace { set: binding.register.space, binding: binding.register.number }
}

/// `bytes` with the FNV-1a checksum that they need.
fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let checksum = bytes[HEADER..].iter().fold(0xcbf2_9ce4_8422_2325, step);
    bytes[12..HEADER].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

#[test]
fn a_version_1_package_opens_with_its_reflection_and_the_code_for_each_backend() {
    let [vertex, pixel] = [VERTEX, PIXEL].map(|bytes| ShaderPackage::from_bytes(bytes).unwrap());
    let reflection = pixel.reflection();
    assert_eq!((reflection.stage, &*reflection.entry), (Stage::Pixel, "ps_main"));
    assert_eq!(reflection.push_constant_size, 4);
    let bindings: Vec<_> = reflection.bindings.iter().map(|it| (it.register, it.kind)).collect();
    for binding in [
        (b(1), BindingKind::ConstantBuffer(80)),
        (t(3).space(1), BindingKind::Texture(ViewDimension::D2, Scalar::Float)),
        (s(0), BindingKind::Sampler),
        (u(1), BindingKind::RwRawBuffer),
        (u(1).counter(), BindingKind::RwRawBuffer),
    ] {
        assert!(bindings.contains(&binding) && bindings.len() == 5, "{bindings:?}");
    }
    let members = &pixel.layout(b(1)).unwrap().members;
    let members: Vec<_> = members.iter().map(|it| (&*it.name, it.offset, it.stride)).collect();
    assert_eq!(members, [("turn", 0, 0), ("fade", 44, 0), ("lights", 48, 16)]);
    assert_eq!(vertex.reflection().inputs[0].to_string(), "POSITION0");

    assert_eq!(pixel.spirv_for(Some(vertex.reflection()), place).unwrap()[0], 0x0723_0203);
    let hlsl = pixel.hlsl_for(HlslModel::Sm51, Some(&vertex)).unwrap().text;
    assert!(hlsl.contains("register(t3, space1)") && hlsl.contains(": TEXCOORD1;"));
    let msl = pixel.metal().unwrap().source_for(reflection, &MetalVariant::default());
    assert!(msl.unwrap().contains("fragment "));
}

#[test]
fn an_unknown_section_is_passed_over_and_a_later_version_is_named() {
    let longer = sealed([PIXEL, b"NEXT\x02\0\0\0hi"].concat());
    assert_eq!(
        ShaderPackage::from_bytes(&longer).unwrap(),
        ShaderPackage::from_bytes(PIXEL).unwrap()
    );
    let mut later = PIXEL.to_vec();
    later[8] = 200;
    let error = ShaderPackage::from_bytes(&later).unwrap_err().to_string();
    assert!(error.contains("version 200") && error.contains("update Ferrhi"), "{error}");
}

#[test]
fn a_package_for_a_stage_of_a_later_release_is_not_called_damaged() {
    // The stage comes first, after the tag and the length of its section.
    let mut later = PIXEL.to_vec();
    later[HEADER + 8] = 200;
    let error = ShaderPackage::from_bytes(&sealed(later)).unwrap_err().to_string();
    assert!(error.contains("it is whole") && error.contains("update Ferrhi"), "{error}");
}

#[test]
fn a_package_that_is_cut_short_or_has_one_wrong_bit_is_refused() {
    for at in (0..VERTEX.len()).step_by(7) {
        assert!(ShaderPackage::from_bytes(&VERTEX[..at]).is_err());
        let mut bytes = VERTEX.to_vec();
        bytes[at] ^= 1 << (at % 8);
        assert!(ShaderPackage::from_bytes(&bytes).is_err());
    }
}

/// Asks `package` for all that a backend or a tool does, as either stage of a pipeline.
fn exercise(package: &ShaderPackage, other: &ShaderPackage) {
    for (package, previous) in [(package, other), (other, package)] {
        drop(package.dual_source_spirv_for(Some(previous.reflection()), place));
        drop(package.hlsl_for(HlslModel::Sm50(&|register| register.number), Some(previous)));
        let variant = MetalVariant { previous: Some(previous.reflection()), ..Default::default() };
        drop(package.metal().map(|code| code.source_for(package.reflection(), &variant)));
    }
    for layout in &package.contents().layouts {
        drop((layout.to_string(), layout.check::<u32>(&[])));
    }
    assert_eq!(&ShaderPackage::from_bytes(&package.to_bytes()).unwrap(), package);
}

/// Damages each original after its first `kept` bytes. `FERRHI_FUZZ` multiplies the rounds.
fn fuzz(originals: [&[u8]; 2], kept: usize, open: fn(Vec<u8>) -> Option<ShaderPackage>) {
    let scale = std::env::var("FERRHI_FUZZ").map_or(1, |scale| scale.parse().unwrap());
    let (other, mut opened) = (ShaderPackage::from_bytes(VERTEX).unwrap(), 0);
    for seed in 0..500 * scale {
        let mut random = Rng::with_seed(seed);
        let mut bytes = originals[random.usize(..2)].to_vec();
        for _ in 0..random.u32(1..4) {
            // The reflection and the declarations come first.
            let end = if random.bool() { bytes.len() - 4 } else { 900 };
            let (at, from) = (random.usize(kept..end), random.usize(..bytes.len() - 4));
            match random.u32(..4) {
                0 => bytes[at] ^= 1 << random.u32(..8),
                1 => bytes[at & !3] = random.u8(..),
                2 => bytes[at..at + 4].fill([0, 0xff][random.usize(..2)]),
                _ => bytes.copy_within(from..from + 4, at),
            }
        }
        let round = || open(bytes).inspect(|package| exercise(package, &other)).is_some();
        let ended = std::panic::catch_unwind(round);
        opened += u64::from(ended.unwrap_or_else(|_| panic!("with seed {seed}")));
    }
    assert!(opened > 25 * scale, "too few get past the reader");
}

#[test]
fn damage_under_a_right_checksum_never_panics() {
    fuzz([VERTEX, PIXEL], HEADER, |bytes| ShaderPackage::from_bytes(&sealed(bytes)).ok());
}

#[test]
fn damaged_spirv_never_panics() {
    let [vertex, pixel] = [VERTEX, PIXEL].map(|bytes| {
        let words = ShaderPackage::from_bytes(bytes).unwrap().spirv_for(None, place).unwrap();
        bytemuck::cast_slice::<u32, u8>(&words).to_vec()
    });
    fuzz([&vertex, &pixel], 4, |bytes| ShaderPackage::from_spirv(&bytes, "main").ok());
}
