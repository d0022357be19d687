//! The backend on GPUs that are not like lavapipe.

use ferrhi::*;
use ferrhi_conformance::{Outcome, Runner, cases};
use vulkan_tests::{Disguise, driver};

use crate::{CARD, run, turn, vulkan};

/// Runs the conformance suite under validation, and returns the device's capabilities.
fn conform() -> Capabilities {
    let mut runner = Runner::new(vulkan().validation(true)).unwrap();
    let failures = cases().filter_map(|case| match runner.run(case) {
        Outcome::Failed(reason) => Some(format!("{}: {reason}\n\n", case.name())),
        _ => None,
    });
    let failures: String = failures.collect();
    assert!(failures.is_empty(), "{failures}");
    runner.device().capabilities()
}

#[test]
fn graphics_card_conforms() {
    let _turn = turn(CARD);
    assert!(conform().contains(Capabilities::CONCURRENT_COMPUTE | Capabilities::CONCURRENT_COPY));
}

#[test]
fn gpu_with_nothing_optional_conforms() {
    use Capabilities as C;
    let _turn = turn(Disguise::Spare);
    let always = C::BORDER_COLOR | C::SAMPLER_LOD_BIAS | C::TEXTURE_ATOMICS | C::PARTIAL_BLOCKS;
    assert_eq!(conform(), always | C::HEAPS | C::CONCURRENT_COMPUTE | C::CONCURRENT_COPY);
}

#[test]
fn resources_move_to_system_memory_when_video_memory_is_full() -> Result<()> {
    const MIB: u64 = 1 << 20;
    let _turn = turn(Disguise::Discrete(32 * MIB));
    let device = Device::new(vulkan().validation(true))?;
    let large = device.create_buffer(BufferDesc::unordered_access().size(30 * MIB))?;
    assert_eq!(driver().allocated()[0], 30 * MIB);
    let texture = device.create_texture(TextureDesc::d2(Format::R32Uint, 1024, 1024))?;
    let small = device.create_buffer_with(BufferDesc::vertex(), &[1u32, 2])?;
    let corner = texture.region().extent([2, 1, 1]);
    run(&device, Queue::Graphics, |list| list.copy_buffer_to_texture(corner, &small, 0))?;
    assert_eq!(device.read_texture::<u32>(corner)?, [1, 2]);
    assert_eq!(driver().allocated()[0], large.size());

    let error = device.create_heap(HeapDesc::new(33 * MIB).label("level")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}");
    assert_eq!(device.take_validation_errors(), [""; 0]);
    Ok(())
}

#[test]
fn samplers_beyond_the_drivers_count_are_refused_until_one_is_dropped() -> Result<()> {
    let _turn = turn(CARD);
    let device = Device::new(vulkan())?;
    let create = |at: u16| device.create_sampler(SamplerDesc::linear().lod_clamp(0.0, at.into()));
    let mut samplers = (0..4000).map(create).collect::<Result<Vec<_>>>()?;
    assert_eq!(create(4000).unwrap_err().kind(), ErrorKind::LimitExceeded);
    samplers.pop();
    create(4000).map(drop)
}
