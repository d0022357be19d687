//! Each call that allocates, submits or presents fails in turn.

use std::collections::BTreeSet;
use std::sync::Arc;

use ash::vk;
use ferrhi::*;
use vulkan_tests::{Failure, driver};
use window_tests::Window;

use crate::{CARD, kernel, live_objects, run, shader, turn, vulkan};

/// Uses each kind of object and each queue, and checks what comes of it.
fn program(device: &Device, window: &Arc<Window>) -> Result<()> {
    let mut chain = device.create_swap_chain(window.clone(), SwapChainDesc::new(8, 8))?;
    let (cover, brighten) = (shader("basics.vs_cover"), shader("order.ps_brighten"));
    let picture = device.create_texture_with(TextureDesc::d2(chain.format(), 1, 1), &[1u8; 4])?;
    picture.bindless_index()?;
    let target = device.create_texture(TextureDesc::target(chain.format(), 1, 1))?;
    let layout =
        device.create_binding_set_layout(BindingSetLayoutDesc::new(0).shader(&brighten))?;
    let set = device.create_binding_set(BindingSetDesc::new(&layout).bind(t(1), &picture))?;
    let desc = GraphicsPipelineDesc::new(&cover).pixel(&brighten).target(chain.format());
    let desc = desc.set(&layout).static_sampler(s(0), SamplerDesc::point());
    let (graphics, store) =
        (device.create_graphics_pipeline(desc)?, kernel(device, "order.cs_store")?);
    let heap = device.create_heap(HeapDesc::new(1 << 16))?;
    let buffer = device.create_placed_buffer(BufferDesc::unordered_access().size(8), &heap, 0)?;
    device.create_buffer_view(&buffer, BufferViewDesc::typed(Format::R32Uint))?;
    let clock = device.create_query_set(QuerySetDesc::new(QueryKind::Timestamp, 2))?;

    let copied = run(device, Queue::Copy, |list| list.update_buffer(&buffer, &[5u32, 0]))?;
    let computed = run(device, Queue::Compute, |list| {
        list.wait_for(copied);
        list.bind_pipeline(&store);
        list.bind(u(0), &buffer);
        list.set_constants(b(0), &[1u32, 6, 0, 0]);
        list.explicit_barriers(|list| {
            let split = Barrier::transition(&buffer, State::Read, State::UnorderedAccess);
            list.barriers(&[split.begin()]);
            list.barriers(&[split.end()]);
            list.timed(&clock, 0, |list| list.dispatch([1, 1, 1]));
        });
    })?;
    let frame = chain.acquire()?.expect("the window is shown");
    run(device, Queue::Graphics, |list| {
        list.wait_for(computed);
        for attachment in [frame.discarded(), target.discarded()] {
            list.render_pass(&[attachment], |pass| {
                pass.bind_pipeline(&graphics);
                pass.bind_set(&set);
                pass.draw(0..3);
            });
        }
    })?;
    frame.present()?;
    chain.configure(SwapChainDesc::new(8, 8).buffers(2))?;
    assert_eq!(device.read_buffer::<u32>(&buffer)?, [5, 6]);
    assert_eq!(device.read_texture::<u8>(&target)?, [11; 4]);
    drop(chain);
    device.save_pipeline_cache()?;
    device.wait_idle()
}

fn kind_of(code: vk::Result) -> ErrorKind {
    match code {
        vk::Result::ERROR_DEVICE_LOST => ErrorKind::DeviceLost,
        vk::Result::ERROR_SURFACE_LOST_KHR => ErrorKind::SurfaceLost,
        _ => ErrorKind::OutOfMemory,
    }
}

/// Runs the program with `failure` to come, and tells whether it got through all the same.
fn survives(desc: &DeviceDesc, window: &Arc<Window>, failure: Failure) -> bool {
    driver().failure = Some(failure);
    let device = Device::new(desc.clone());
    let ended = device.clone().and_then(|device| program(&device, window));
    assert!(driver().failure.is_none(), "{failure:?} did not come");
    let Err(error) = ended else { return true };

    // Losing the initial contents of resources turns any failure into the loss of the device.
    let is_loss = error.kind() == ErrorKind::DeviceLost;
    let is_in_setup = is_loss && error.to_string().contains("initialised");
    assert!(error.kind() == kind_of(failure.code) || is_in_setup, "{failure:?} gave {error:?}");
    driver().is_surface_lost = false;
    if let Ok(device) = device {
        let again = program(&device, window).map_err(|error| error.kind());
        assert_eq!(again, if is_loss { Err(error.kind()) } else { Ok(()) }, "after {failure:?}");
    }
    false
}

#[test]
fn each_failure_is_an_error_that_leaks_nothing_and_a_new_device_works() {
    let _turn = turn(CARD);
    let (window, folder) = (Arc::new(Window::new([8, 8])), tempfile::tempdir().unwrap());
    let cache = folder.path().join("pipelines");
    let desc = vulkan().pipeline_cache(&cache);
    let calls_of_new_device = || {
        _ = std::fs::remove_file(&cache);
        driver().calls = Some(Vec::new());
        let device = Device::new(desc.clone()).unwrap();
        program(&device, &window).unwrap();
        driver().calls.clone().unwrap()
    };
    let calls = calls_of_new_device();

    let (mut failures, mut survived) = (0, BTreeSet::new());
    for (index, &call) in calls.iter().enumerate() {
        let after = calls[..index].iter().filter(|&&earlier| earlier == call).count();
        for code in Failure::codes(call) {
            let failure = Failure { call, after, code };
            _ = std::fs::remove_file(&cache);
            survived.extend(survives(&desc, &window, failure).then_some(call));
            assert_eq!(live_objects(), [], "after {failure:?}");
            failures += 1;
        }
    }
    println!("{failures} failures in {} calls", calls.len());
    assert_eq!(calls_of_new_device(), calls);
    // Other memory is tried, a cache is done without, and a list that cannot be reset is replaced.
    let avoidable =
        ["vkAllocateMemory", "vkCreatePipelineCache", "vkMapMemory", "vkResetCommandPool"];
    assert_eq!(survived, avoidable.into());
}
