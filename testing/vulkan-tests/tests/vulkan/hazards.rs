//! The validation layer does see a hazard, so that its silence elsewhere means something.
//!
//! Within one list it lets two shaders write the same bytes. Ferrhi's own validation names that.

use ash::vk;
use ferrhi::*;
use vulkan_tests::{Failure, driver};

use crate::{CARD, kernel, run, turn, vulkan};

/// Lets two queues `write` one buffer, with and without a wait. Only the second may be reported.
fn assert_race_is_seen(other: Queue, write: impl Fn(&mut CommandList, &Buffer)) -> Result<()> {
    let _turn = turn(CARD);
    for waits in [true, false] {
        let device = Device::new(vulkan().validation(true))?;
        let desc = BufferDesc::unordered_access().label("contested");
        let buffer = device.create_buffer_with(desc, &[0u32; 4])?;
        device.wait_idle()?;
        let mut second = device.begin(other)?;
        write(&mut second, &buffer);
        let first = run(&device, Queue::Graphics, |list| write(list, &buffer))?;
        if waits {
            second.wait_for(first);
        }
        // A submission polls for finished work, and finding the first finished would order the two.
        let code = vk::Result::ERROR_OUT_OF_HOST_MEMORY;
        driver().failure = Some(Failure { call: "vkGetSemaphoreCounterValue", after: 0, code });
        device.submit([second])?;
        let errors = device.take_validation_errors();
        let is_seen = errors.iter().any(|it| it.contains("hazard"));
        assert!(if waits { errors.is_empty() } else { is_seen }, "{errors:?}");
    }
    Ok(())
}

#[test]
fn layer_sees_copies_race() -> Result<()> {
    assert_race_is_seen(Queue::Copy, |list, buffer| list.update_buffer(buffer, &[1u32]))
}

#[test]
fn layer_sees_shaders_race() -> Result<()> {
    assert_race_is_seen(Queue::Compute, |list, buffer| {
        list.bind_pipeline(&kernel(list.device(), "order.cs_double").unwrap());
        list.bind(u(0), buffer);
        list.dispatch([1, 1, 1]);
    })
}
