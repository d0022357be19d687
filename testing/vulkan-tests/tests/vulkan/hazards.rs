//! The validation layer does see a hazard, so that its silence elsewhere means something.

use ash::vk;
use ferrhi::*;
use vulkan_tests::{Failure, driver};

use crate::{CARD, kernel, run, turn, vulkan};

/// Runs `work` on a buffer with and without what orders it. Only the second may be reported.
fn assert_only_disorder_is_seen(work: impl Fn(&Device, &Buffer, bool) -> Result<SyncPoint>) {
    let _turn = turn(CARD);
    for is_ordered in [true, false] {
        let device = Device::new(vulkan().validation(true)).unwrap();
        let desc = BufferDesc::unordered_access().label("contested");
        let buffer = device.create_buffer_with(desc, &[0u32; 4]).unwrap();
        device.wait_idle().unwrap();
        work(&device, &buffer, is_ordered).unwrap();
        let errors = device.take_validation_errors();
        let is_seen = errors.iter().any(|it| it.contains("hazard") && it.contains("VkBuffer"));
        assert!(if is_ordered { errors.is_empty() } else { is_seen }, "{errors:?}");
    }
}

#[test]
fn layer_sees_a_missing_barrier_between_dispatches() {
    assert_only_disorder_is_seen(|device, buffer, is_ordered| {
        let double = kernel(device, "order.cs_double")?;
        run(device, Queue::Graphics, |list| {
            list.bind_pipeline(&double);
            list.bind(u(0), buffer);
            list.explicit_barriers(|list| {
                list.barriers(&[Barrier::transition(buffer, State::Read, State::UnorderedAccess)]);
                list.dispatch([1, 1, 1]);
                list.barriers(is_ordered.then(|| Barrier::unordered_access(buffer)).as_slice());
                list.dispatch([1, 1, 1]);
            });
        })
    });
}

#[test]
fn layer_sees_a_missing_wait_between_queues() {
    assert_only_disorder_is_seen(|device, buffer, is_ordered| {
        let mut second = device.begin(Queue::Copy)?;
        second.update_buffer(buffer, &[2u32]);
        let first = run(device, Queue::Graphics, |list| list.update_buffer(buffer, &[1u32]))?;
        if is_ordered {
            second.wait_for(first);
        }
        // A submission polls for finished work, and finding the first finished would order the two.
        let code = vk::Result::ERROR_OUT_OF_HOST_MEMORY;
        driver().failure = Some(Failure { call: "vkGetSemaphoreCounterValue", after: 0, code });
        device.submit([second])
    });
}
