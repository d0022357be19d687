//! A long run leaves memory flat.

use std::collections::VecDeque;
use std::sync::Arc;

use ferrhi::*;
use vulkan_tests::{Disguise, driver};
use window_tests::Window;

use crate::{live_objects, run, shader, turn, vulkan};

const FRAMES: u32 = 100_000;

/// All sizes repeat within this many frames.
const PERIOD: u32 = 10_000;

/// The bytes that `malloc` has given out, to Rust and to the driver alike.
fn host_bytes() -> usize {
    // SAFETY: the call takes no arguments.
    let heap = unsafe { libc::mallinfo2() };
    heap.uordblks + heap.hblkhd
}

#[test]
fn hundred_thousand_frames_that_create_drop_and_resize_leave_memory_flat() -> Result<()> {
    let _turn = turn(Disguise::None);
    let (device, window) = (Device::new(vulkan())?, Arc::new(Window::new([8, 8])));
    let mut chain = device.create_swap_chain(window.clone(), SwapChainDesc::new(8, 8))?;
    let (format, brighten) = (chain.format(), shader("order.ps_brighten"));
    let layout =
        device.create_binding_set_layout(BindingSetLayoutDesc::new(0).shader(&brighten))?;
    let desc = GraphicsPipelineDesc::new(&shader("basics.vs_cover")).pixel(&brighten);
    let pipeline = device.create_graphics_pipeline(desc.target(format).set(&layout))?;

    let (mut in_flight, mut marks) = (VecDeque::new(), Vec::with_capacity(10));
    let mut last = device.create_texture_with(TextureDesc::d2(format, 1, 1), &[0u32])?;
    for number in 1..=FRAMES {
        // Each frame reads the target of the one before, and has one of another size.
        let side = 1 + number % 20;
        let target = device.create_texture(TextureDesc::target(format, side, 21 - side))?;
        let set = device.create_binding_set(BindingSetDesc::new(&layout).bind(t(1), &last))?;
        let indices = [0u16, 1, 2].repeat(1 + number as usize % 100);
        let indices = device.create_buffer_with(BufferDesc::index(), &indices)?;
        let draw = |pass: &mut RenderPass<'_>| {
            pass.bind_pipeline(&pipeline);
            pass.bind_set(&set);
            pass.bind_index_buffer(&indices, IndexFormat::Uint16);
            pass.draw_indexed(0..3, 0);
        };
        let into = |target: &TextureView| {
            run(&device, Queue::Graphics, |list| list.render_pass(&[target.discarded()], draw))
        };
        in_flight.push_back(into(&target)?);
        if in_flight.len() > 2 {
            device.wait(in_flight.pop_front().unwrap())?;
        }
        if number % 100 == 0 {
            let width = 8 + number / 500 % 10;
            window.resize([width, 8]);
            chain.resize(width, 8)?;
            let frame = chain.acquire()?.unwrap();
            into(&frame)?;
            frame.present()?;
            target.bindless_index()?;
            device.create_sampler(SamplerDesc::linear().lod_clamp(0.0, number as f32))?;
        }
        last = target;
        if number % PERIOD == 0 {
            device.wait_idle()?;
            driver().chains.clear();
            let objects: i64 = live_objects().iter().map(|it| it.1).sum();
            marks.push((host_bytes(), driver().allocated()[0], objects));
        }
    }
    println!("host bytes, device bytes and objects: {marks:?}");
    let (first, last_mark) = (marks[0], marks[marks.len() - 1]);
    // The least that `malloc` gives is 32 bytes, so this shows a leak in one frame of 32.
    assert!(last_mark.0 < first.0 + (FRAMES - PERIOD) as usize, "{marks:?}");
    assert_eq!(last_mark.1, first.1, "{marks:?}");
    // A pool may have met its busiest moment late, and have an object or two more for it.
    assert!(last_mark.2 <= first.2 + 8, "{marks:?}");
    assert_eq!(device.read_texture::<u8>(last.region().extent([1, 1, 1]))?, [255; 4]);
    Ok(())
}
