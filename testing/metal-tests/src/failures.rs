//! Each native allocation, command buffer and drawable of one program fails in turn.

use std::{env, fs, process};

use ferrhi::*;
use metal_sim_control::{Failure, cancel, fail, live_objects};

use crate::profiles::{on_each_profile, open};
use crate::scene::{self, COLOR, run};
use crate::window::Window;

/// Uses every sort of native object that the backend makes, and checks what it reads back.
/// Returns how many of its two frames there were.
fn program(failure: Failure) -> Result<usize> {
    let cache = env::temp_dir().join(format!("metal-tests-{}.cache", process::id()));
    let device = Device::new(DeviceDesc::new().backend(Backend::Metal).pipeline_cache(&cache));
    let frames = device.and_then(|device| {
        compute(&device)?;
        tables_and_heaps(&device)?;
        draw(&device, failure)?;
        let frames = present(&device)?;
        device.wait_idle().map(|()| frames)
    });
    _ = fs::remove_file(cache);
    frames
}

/// Work on all three queues, with the backend's own kernels and scratch memory.
fn compute(device: &Device) -> Result<()> {
    let kernel = scene::kernel(device, &scene::function(scene::append())?)?;
    let number = scene::number(device, 0)?;
    let written = run(device, Queue::Copy, |list| list.update_buffer(&number, &[4u32]))?;
    run(device, Queue::Compute, |list| {
        list.wait_for(written);
        scene::dispatch(list, &kernel, &number, 2);
    })?;
    assert_eq!(device.read_buffer::<u32>(&number)?, [42]);
    let widened = TextureDesc::d2(Format::R32G32B32Uint, 1, 1);
    let widened = device.create_texture_with(widened, &[1u32, 2, 3])?;
    assert_eq!(device.read_texture::<u32>(&widened)?, [1, 2, 3]);
    Ok(())
}

fn tables_and_heaps(device: &Device) -> Result<()> {
    let (bytes, layers) = (BufferDesc::shader_resource().size(16), TextureDesc::d2(COLOR, 1, 1));
    let heap = device.create_heap(HeapDesc::new(1 << 20))?;
    let buffer = device.create_placed_buffer(bytes, &heap, 0)?;
    device.create_buffer_view(&buffer, BufferViewDesc::typed(Format::R32Uint))?;
    let texture = device.create_placed_texture(layers.layers(2), &heap, 1 << 19)?;
    let view = device.create_texture_view(&texture, TextureViewDesc::new().layer(1))?;
    let sampler = device.create_sampler(SamplerDesc::point())?;
    if device.capabilities().contains(Capabilities::BINDLESS) {
        view.bindless_index()?;
        sampler.bindless_index()?;
    }
    Ok(())
}

/// A draw within an occlusion query and a timing. It is a counted one, unless a failed command
/// buffer would leave garbage in its arguments: the simulator has no watchdog to end such a draw.
fn draw(device: &Device, failure: Failure) -> Result<()> {
    let pipeline = device.create_graphics_pipeline(scene::shaded(scene::cover())?.target(COLOR))?;
    let target = device.create_texture(TextureDesc::target(COLOR, 2, 1))?;
    let arguments = BufferDesc::new(BufferUsage::INDIRECT);
    let arguments = device.create_buffer_with(arguments, &[3u32, 1, 0, 0])?;
    let visible = device.create_query_set(QuerySetDesc::new(QueryKind::Occlusion, 1))?;
    let times = device.create_query_set(QuerySetDesc::new(QueryKind::Timestamp, 2))?;
    let results = device.create_buffer(BufferDesc::readback().size(24))?;
    let colors = [target.cleared([0.0; 4])];
    let pass = |list: &mut CommandList| {
        list.render_pass(RenderPassDesc::new(&colors).occlusion(&visible, 0..1), |pass| {
            pass.bind_pipeline(&pipeline);
            pass.push_constants(&[1f32; 4]);
            pass.query(0, |pass| match failure {
                Failure::CommandBuffer => pass.draw(0..3),
                _ => pass.draw_indirect_count(&arguments, arguments.slice(4..), 1),
            });
        });
    };
    run(device, Queue::Graphics, |list| {
        list.timed(&times, 0, pass);
        list.resolve_queries(&visible, 0..1, &results);
        list.resolve_queries(&times, 0..2, results.slice(8..));
    })?;
    assert_eq!(device.read_texture::<u8>(&target)?, [255; 8]);
    assert_eq!(device.read_buffer::<u64>(&results)?[0], 2);
    Ok(())
}

fn present(device: &Device) -> Result<usize> {
    let window = Window::new(1.0, 1.0, 1.0);
    let mut chain = device.create_swap_chain(window, SwapChainDesc::new(1, 1))?;
    let mut frames = 0;
    for _ in 0..2 {
        if let Some(frame) = chain.acquire()? {
            run(device, Queue::Graphics, |it| it.render_pass(&[frame.cleared([0.0; 4])], |_| {}))?;
            frame.present()?;
            frames += 1;
        }
    }
    Ok(frames)
}

/// What [`program`] gives when the first `failure` happens, when the second does, and so on. After
/// each, nothing has leaked and a new device works.
fn each_in_turn(failure: Failure) -> Result<Vec<Result<usize>>> {
    assert_eq!(program(failure)?, 2);
    let before = live_objects();
    let mut outcomes = Vec::new();
    loop {
        let nth = outcomes.len() + 1;
        fail(failure, nth);
        let outcome = program(failure);
        if cancel(failure) {
            assert_eq!(outcome?, 2);
            return Ok(outcomes);
        }
        assert_eq!(live_objects(), before, "after failure {nth}, which gave {outcome:?}");
        let device = open()?;
        assert_eq!(device.read_buffer::<u32>(&scene::number(&device, 7)?)?, [7]);
        outcomes.push(outcome);
    }
}

#[test]
fn each_allocation_fails_in_turn() {
    on_each_profile(|_| {
        let mut unseen = vec![
            "a command queue",
            "a fence",
            "an event",
            "a command buffer",
            "a blit encoder",
            "a compute encoder",
            "a render encoder",
            "a heap",
            "a buffer of",
            "a buffer in its heap",
            "a typed view",
            "a 2x1x1 texture",
            "a view of a texture",
            "a sampler",
            "a depth-stencil state",
            "timestamps",
            "compile",
            "link",
        ];
        // The backend allocates less when the GPU keeps up, so a round can step over an object.
        for _ in 0..10 {
            let outcomes = each_in_turn(Failure::Allocation)?;
            // The one object that a program can do without is the archive of the pipeline cache.
            assert_eq!(outcomes.iter().flatten().count(), 1, "{outcomes:#?}");
            for error in outcomes.into_iter().filter_map(|outcome| outcome.err()) {
                unseen.retain(|object| !error.to_string().contains(object));
            }
            if unseen.is_empty() {
                return Ok(());
            }
        }
        panic!("no error named {unseen:?}");
    });
}

#[test]
fn each_command_buffer_fails_in_turn() {
    on_each_profile(|_| {
        let outcomes = each_in_turn(Failure::CommandBuffer)?;
        assert!(outcomes.len() >= 10, "the program submits more often than {}", outcomes.len());
        for outcome in outcomes {
            assert_eq!(outcome.map_err(|error| error.kind()), Err(ErrorKind::DeviceLost));
        }
        Ok(())
    });
}

#[test]
fn each_drawable_fails_in_turn() {
    on_each_profile(|_| {
        assert_eq!(each_in_turn(Failure::Drawable)?, [Ok(1), Ok(1)]);
        Ok(())
    });
}
