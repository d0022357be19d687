//! Where Metal promises nothing, the simulator gives nothing.

use metal_sim_control::{live_objects, with_gpu_paused};
use objc2::rc::autoreleasepool;

use crate::fixture::*;
use crate::judge::{INTEL, MAC, passes};

fn on(profile: &str, calls: impl FnOnce(&Gpu)) {
    // SAFETY: these tests link only to the simulator.
    passes(profile, || autoreleasepool(|_| calls(&unsafe { Gpu::new() })));
}

fn copy(gpu: &Gpu, from: &Buffer, to: &Buffer) {
    // SAFETY: each buffer of these tests has a word.
    gpu.blit(|it| unsafe {
        it.copyFromBuffer_sourceOffset_toBuffer_destinationOffset_size(from, 0, to, 0, 4);
    });
}

#[test]
fn new_private_memory_holds_garbage_and_shared_memory_zeros() {
    on(MAC, |gpu| {
        let seen = gpu.buffer(4, SHARED);
        assert_eq!(word(&seen), 0);
        copy(gpu, &gpu.buffer(4, PRIVATE), &seen);
        assert_ne!(word(&seen), 0);
    });
}

#[test]
fn attachment_that_is_not_loaded_or_not_stored_holds_garbage() {
    on(MAC, |gpu| {
        const OPAQUE_BLACK: u32 = 0xff00_0000;
        let (target, seen) = (gpu.texture(COLOR), gpu.buffer(64, SHARED));
        for (load, store, is_kept) in [
            (MTLLoadAction::Load, MTLStoreAction::Store, true),
            (MTLLoadAction::DontCare, MTLStoreAction::Store, false),
            (MTLLoadAction::Load, MTLStoreAction::DontCare, false),
        ] {
            let pass = pass(&target);
            gpu.render(&pass, |_| {});
            attachment_of(&pass).setLoadAction(load);
            attachment_of(&pass).setStoreAction(store);
            gpu.render(&pass, |_| {});
            gpu.blit(|encoder| download(encoder, &target, (&seen, 16), MTLBlitOption::None));
            assert_eq!(word(&seen) == OPAQUE_BLACK, is_kept, "{load:?} and {store:?}");
        }
    });
}

#[test]
fn managed_memory_has_two_copies() {
    on(INTEL, |gpu| {
        let (managed, seen) = (gpu.buffer(4, MANAGED), gpu.buffer(4, SHARED));
        // SAFETY: the buffer has a word, which the GPU is not using.
        unsafe { managed.contents().cast().write(7u32) };
        copy(gpu, &managed, &seen);
        assert_eq!(word(&seen), 0);
        managed.didModifyRange(NSRange::new(0, 4));
        copy(gpu, &managed, &seen);
        assert_eq!(word(&seen), 7);

        gpu.blit(|encoder| fill(encoder, &managed, 1));
        assert_eq!(word(&managed), 7);
        gpu.blit(|encoder| encoder.synchronizeResource(managed.as_ref()));
        assert_eq!(word(&managed), 0x0101_0101);
    });
}

#[test]
fn work_reads_shared_memory_when_it_runs_and_not_when_it_is_committed() {
    on(MAC, |gpu| {
        let ([source, seen], commands) = ([4; 2].map(|it| gpu.buffer(it, SHARED)), gpu.commands());
        // SAFETY: both buffers have a word, and the GPU is paused during the write.
        with_gpu_paused(|| unsafe {
            blit(&commands, |it| {
                it.copyFromBuffer_sourceOffset_toBuffer_destinationOffset_size(
                    &source, 0, &seen, 0, 4,
                );
            });
            commands.commit();
            source.contents().cast().write(7u32);
        });
        commands.waitUntilCompleted();
        assert_eq!(word(&seen), 7);
    });
}

#[test]
fn of_two_queues_the_one_that_was_committed_last_runs_first() {
    on(INTEL, |gpu| {
        let (samples, times) = (gpu.sample_buffer(2), gpu.buffer(16, SHARED));
        let sample = |index| {
            let commands = gpu.device.newCommandQueue().unwrap().commandBuffer().unwrap();
            // SAFETY: the buffer has both samples.
            blit(&commands, |it| unsafe {
                it.sampleCountersInBuffer_atSampleIndex_withBarrier(&samples, index, true);
            });
            commands.commit();
            commands
        };
        with_gpu_paused(|| [0, 1].map(sample)).iter().for_each(|it| it.waitUntilCompleted());
        // SAFETY: the buffer has room for both, and is read once the GPU has finished.
        let [first, second]: [u64; 2] = unsafe {
            let both = NSRange::new(0, 2);
            gpu.blit(|it| {
                it.resolveCounters_inRange_destinationBuffer_destinationOffset(
                    &samples, both, &times, 0,
                );
            });
            times.contents().cast().read()
        };
        assert!(second < first, "{second} is not before {first}");
    });
}

#[test]
fn command_buffer_keeps_what_it_uses_until_it_has_run() {
    on(MAC, |gpu| {
        let buffers = || live_objects().get("MTLBuffer").copied();
        with_gpu_paused(|| {
            let commands = gpu.commands();
            blit(&commands, |encoder| fill(encoder, &gpu.buffer(4, PRIVATE), 0));
            commands.commit();
            assert_eq!(buffers(), Some(1));
        });
        assert_eq!(buffers(), None);
    });
}
