//! What the public types promise without a GPU.

use std::collections::HashSet;

use super::idle_gpu::IdleGpu;
use crate::*;

#[test]
fn usage_replaces_and_add_usage_adds() -> Result<()> {
    let (vertex, index) = (BufferUsage::VERTEX, BufferUsage::INDEX);
    assert_eq!(BufferDesc::vertex().usage(index).usage, index);
    assert_eq!(BufferDesc::vertex().add_usage(index).usage, vertex | index);

    let device = IdleGpu::default().open();
    let created = |desc| device.create_texture(desc).map(|texture| texture.desc().usage);
    let (desc, target) = (TextureDesc::d2(Format::R8Unorm, 1, 1), TextureUsage::RENDER_TARGET);
    assert_eq!(created(desc.clone().usage(target))?, target);
    assert_eq!(created(desc.add_usage(target))?, target | TextureUsage::SHADER_RESOURCE);
    Ok(())
}

#[test]
fn constants_leave_as_bytes_to_other_traits() {
    trait AsBytes {
        fn as_bytes(&self) -> &[u8] {
            b"another trait's"
        }
    }
    impl AsBytes for u32 {}
    assert_eq!(7u32.as_bytes(), b"another trait's");
}

#[test]
fn broken_rule_is_a_misuse_and_failure_of_the_system_is_not() {
    assert!(ErrorKind::OutOfBounds.is_misuse());
    assert!(!ErrorKind::DeviceLost.is_misuse());
}

#[test]
fn floats_of_descriptions_compare_and_hash_by_their_bits() {
    let floats = [0.0, -0.0, 1.0, f32::NAN, 1.0, f32::NAN];
    let samplers = floats.map(|bias| SamplerDesc::linear().lod_bias(bias));
    let biases = floats.map(|slope| DepthBias { slope, ..DepthBias::default() });
    assert_eq!((HashSet::from(samplers).len(), HashSet::from(biases).len()), (4, 4));
}

#[test]
fn struct_that_does_not_fit_its_buffer_is_a_layout_mismatch() {
    struct Light {
        power: f32,
    }
    let layout = shader::BufferLayout::new("lights", b(0), 16, Vec::new());
    let error = Error::from(check_layout!(layout, Light { power }).unwrap_err());
    assert_eq!(error.kind(), ErrorKind::LayoutMismatch);
}
