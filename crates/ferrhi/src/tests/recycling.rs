//! Nothing is released or reused before the GPU has finished with it, and all is afterwards.

use std::collections::HashSet;

use super::idle_gpu::IdleGpu;
use super::shader;
use crate::shader::Stage;
use crate::*;

#[test]
fn object_outlives_unfinished_work_on_any_queue_and_no_longer() {
    for &queue in Queue::ALL {
        let gpu = IdleGpu::default();
        let device = gpu.open();
        let buffer = device.create_buffer(BufferDesc::vertex().size(4)).unwrap();
        let done = device.submit([device.begin(queue).unwrap()]).unwrap();
        drop(buffer);
        let later = device.submit([device.begin(queue).unwrap()]).unwrap();
        assert_eq!(gpu.machine().live.len(), 1);
        device.wait(done).unwrap();
        assert_eq!(gpu.machine().live.len(), 0);
        assert!(!device.is_reached(later).unwrap());
    }
}

#[test]
fn constants_are_reused_only_after_their_list_has_finished() {
    let gpu = IdleGpu::default();
    let device = gpu.open();
    let kernel = shader(Stage::Compute, &[(b(0), BindingKind::ConstantBuffer(16))]);
    let kernel = device.create_compute_pipeline(ComputePipelineDesc::new(&kernel)).unwrap();
    let ten_lists = || {
        for _ in 0..10 {
            let mut list = device.begin(Queue::Graphics).unwrap();
            list.bind_pipeline(&kernel);
            for value in 0..300u32 {
                list.set_constants(b(0), &[value; 4]);
                list.dispatch([1, 1, 1]);
            }
            device.submit([list]).unwrap();
        }
        gpu.machine().constants.drain(..).collect::<HashSet<_>>()
    };
    let first = ten_lists();
    assert_eq!(first.len(), 3000);
    device.wait_idle().unwrap();
    assert_eq!(ten_lists(), first);
}

#[test]
fn bindless_index_is_reused_only_after_the_lists_that_could_read_it() {
    let device = IdleGpu::default().open();
    let texture = || device.create_texture(TextureDesc::d2(Format::R8Unorm, 1, 1)).unwrap();
    let (first, second, third) = (texture(), texture(), texture());
    assert_eq!([first.bindless_index(), second.bindless_index()], [Ok(0), Ok(1)]);
    let done = device.submit([device.begin(Queue::Graphics).unwrap()]).unwrap();
    drop(first);
    assert_eq!(third.bindless_index().unwrap_err().kind(), ErrorKind::LimitExceeded);
    device.wait(done).unwrap();
    assert_eq!([third.bindless_index(), second.bindless_index()], [Ok(0), Ok(1)]);
}

#[test]
fn program_that_never_submits_does_not_pile_up_dropped_textures() {
    let gpu = IdleGpu::default();
    let device = gpu.open();
    for _ in 0..100 {
        device.create_texture(TextureDesc::d2(Format::R32Float, 2048, 2048)).unwrap();
        // Two setup lists of four 16 MiB textures, each with its view.
        assert!(gpu.machine().live.len() <= 16);
    }
}

#[test]
fn bundle_keeps_the_stand_ins_of_its_empty_registers() -> Result<()> {
    let gpu = IdleGpu::default();
    let (device, format) = (gpu.open(), Format::R8Unorm);
    let vertex = shader(Stage::Vertex, &[(s(0), BindingKind::Sampler)]);
    let pipeline =
        device.create_graphics_pipeline(GraphicsPipelineDesc::new(&vertex).target(format))?;
    let before = gpu.machine().live.clone();
    let bundle = device.create_bundle(pipeline.targets(), |pass| {
        pass.bind_pipeline(&pipeline);
        pass.draw(0..3);
    })?;
    let its_own = &gpu.machine().live - &before;
    drop(device);
    assert!(its_own.len() == 2 && its_own.is_subset(&gpu.machine().live));
    drop((bundle, pipeline));
    assert!(gpu.machine().live.is_empty());
    Ok(())
}

#[test]
fn texture_with_a_state_for_each_layer_is_tracked_on_a_small_stack() -> Result<()> {
    let device = IdleGpu::default().open();
    let layers = device.limits().texture_layers;
    let texture = device.create_texture(TextureDesc::d2(Format::R8Unorm, 1, 1).layers(layers))?;
    let mut list = device.begin(Queue::Graphics)?;
    let record = |list: &mut CommandList| {
        for layer in 0..layers - 1 {
            let part = (&texture, Subresources::one(0, layer));
            list.barriers(&[Barrier::transition(part, State::Read, State::Read)]);
        }
        list.barriers(&[Barrier::transition(&texture, State::Read, State::CopyDestination)]);
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(128 << 10);
        thread.spawn_scoped(scope, || list.explicit_barriers(record)).unwrap();
    });
    assert_eq!(list.error(), None);
    Ok(())
}
