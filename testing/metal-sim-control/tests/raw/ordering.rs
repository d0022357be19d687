//! What orders two writes to a buffer, and what does not.

use crate::fixture::*;

rules! { |gpu, wrong|
    untracked_buffer_in_two_encoders: Hazard on MAC {
        let buffer = gpu.buffer(4, pick(wrong, PRIVATE, PRIVATE | UNTRACKED));
        gpu.run(|commands| (0..2).for_each(|value| blit(commands, |it| fill(it, &buffer, value))));
    }

    fence_that_is_not_waited_for: Hazard on MAC {
        let (buffer, fence) = (gpu.buffer(4, PRIVATE | UNTRACKED), gpu.device.newFence().unwrap());
        gpu.run(|commands| {
            for value in 0..2 {
                blit(commands, |encoder| {
                    if !wrong { encoder.waitForFence(&fence) }
                    fill(encoder, &buffer, value);
                    encoder.updateFence(&fence);
                });
            }
        });
    }

    two_queues_without_an_event: Hazard on MAC {
        let (buffer, event) = (gpu.buffer(4, PRIVATE), gpu.device.newSharedEvent().unwrap());
        let first = Gpu::new().commands();
        blit(&first, |encoder| fill(encoder, &buffer, 1));
        first.encodeSignalEvent_value(event.as_ref(), 1);
        first.commit();
        gpu.run(|commands| {
            if !wrong { commands.encodeWaitForEvent_value(event.as_ref(), 1) }
            blit(commands, |encoder| fill(encoder, &buffer, 2));
        });
    }

    queue_that_has_finished_without_the_cpu_seeing_it: Hazard on MAC {
        let (buffer, first) = (gpu.buffer(4, PRIVATE), Gpu::new().commands());
        blit(&first, |encoder| fill(encoder, &buffer, 1));
        first.commit();
        metal_sim_control::live_objects();
        if !wrong { first.waitUntilCompleted() }
        gpu.blit(|encoder| fill(encoder, &buffer, 2));
    }

    wait_in_an_earlier_command_buffer_of_the_queue: Hazard on MAC {
        let (buffer, event) = (gpu.buffer(4, PRIVATE), gpu.device.newSharedEvent().unwrap());
        let [first, waiting, last] = [Gpu::new().commands(), gpu.commands(), gpu.commands()];
        blit(&first, |encoder| fill(encoder, &buffer, 1));
        first.encodeSignalEvent_value(event.as_ref(), 1);
        pick(wrong, &last, &waiting).encodeWaitForEvent_value(event.as_ref(), 1);
        blit(&last, |encoder| fill(encoder, &buffer, 2));
        [first, waiting, last].iter().for_each(|commands| commands.commit());
    }
}
