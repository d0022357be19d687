//! The rules for command buffers and their encoders.

use crate::fixture::*;

rules! { |gpu, wrong|
    second_encoder_before_the_end_of_the_first: OneEncoder on MAC {
        let commands = gpu.commands();
        let first = commands.blitCommandEncoder().unwrap();
        if !wrong { first.endEncoding() }
        blit(&commands, |_| {});
    }

    event_within_an_encoder: OneEncoder on MAC {
        let (commands, event) = (gpu.commands(), gpu.device.newSharedEvent().unwrap());
        let signal = || commands.encodeSignalEvent_value(event.as_ref(), 1);
        blit(&commands, |_| if wrong { signal() });
        signal();
    }

    encoder_released_while_open: EncoderNotEnded on MAC {
        let encoder = gpu.commands().blitCommandEncoder().unwrap();
        if !wrong { encoder.endEncoding() }
    }

    command_after_the_end: EncoderEnded on MAC {
        let encoder = gpu.commands().blitCommandEncoder().unwrap();
        if wrong { encoder.endEncoding() }
        fill(&encoder, &gpu.buffer(4, PRIVATE), 0);
        if !wrong { encoder.endEncoding() }
    }

    second_commit: AlreadyCommitted on MAC {
        gpu.run(|commands| if wrong { commands.commit() });
    }

    wait_before_the_commit: NotCommitted on MAC {
        gpu.run(|commands| if wrong { commands.waitUntilCompleted() });
    }

    sixty_five_uncommitted_command_buffers: QueueFull on MAC {
        drop((0..pick(wrong, 64, 65)).map(|_| gpu.commands()).collect::<Vec<_>>());
    }

    pop_without_a_push: DebugGroup on MAC {
        gpu.blit(|encoder| {
            encoder.pushDebugGroup(&NSString::from_str("group"));
            (0..pick(wrong, 1, 2)).for_each(|_| encoder.popDebugGroup());
        });
    }

    wait_for_a_fence_after_its_update: FenceOrder on MAC {
        let fence = gpu.device.newFence().unwrap();
        gpu.blit(|encoder| {
            encoder.waitForFence(&fence);
            encoder.updateFence(&fence);
            if wrong { encoder.waitForFence(&fence) }
        });
    }

    group_beyond_the_pipelines_limit: ThreadgroupSize on MAC {
        let function = gpu.function("nothing");
        let pipeline = gpu.device.newComputePipelineStateWithFunction_error(&function).unwrap();
        let most = pipeline.maxTotalThreadsPerThreadgroup();
        gpu.dispatch("nothing", pick(wrong, most, most + 1), |_| {});
    }

    threadgroup_memory_of_an_odd_length: ThreadgroupMemory on MAC {
        let length = pick(wrong, 16, 12);
        gpu.dispatch("nothing", 1, |it| it.setThreadgroupMemoryLength_atIndex(length, 0));
    }
}
