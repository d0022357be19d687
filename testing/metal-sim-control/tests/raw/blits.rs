//! The rules for copies, fills and counters.

use crate::fixture::*;

rules! { |gpu, wrong|
    fill_of_half_a_word_on_a_mac: BlitAlignment on MAC {
        let range = NSRange::new(0, pick(wrong, 4, 2));
        gpu.blit(|encoder| encoder.fillBuffer_range_value(&gpu.buffer(4, PRIVATE), range, 0));
    }

    copy_onto_itself: BlitBounds on MAC {
        let (buffer, to) = (gpu.buffer(16, PRIVATE), pick(wrong, 8, 4));
        gpu.blit(|it| {
            it.copyFromBuffer_sourceOffset_toBuffer_destinationOffset_size(
                &buffer, 0, &buffer, to, 8,
            );
        });
    }

    last_row_without_its_padding: BlitBounds on MAC {
        let buffer = gpu.buffer(3 * 32 + pick(wrong, 32, 16), SHARED);
        gpu.blit(|it| download(it, &gpu.texture(COLOR), (&buffer, 32), MTLBlitOption::None));
    }

    pitch_that_is_no_whole_number_of_texels: BlitPitch on MAC {
        let rows = (&*gpu.buffer(256, SHARED), pick(wrong, 20, 18));
        gpu.blit(|it| download(it, &gpu.texture(COLOR), rows, MTLBlitOption::None));
    }

    depth_and_stencil_at_once: BlitAspect on MAC {
        let texture = gpu.texture(MTLPixelFormat::Depth32Float_Stencil8);
        let option = pick(wrong, MTLBlitOption::DepthFromDepthStencil, MTLBlitOption::None);
        gpu.blit(|it| download(it, &texture, (&gpu.buffer(256, SHARED), 32), option));
    }

    copy_between_formats: BlitMismatch on MAC {
        let from = gpu.texture(COLOR);
        let to = gpu.texture(pick(wrong, COLOR, MTLPixelFormat::R32Uint));
        gpu.blit(|encoder| {
            encoder.copyFromTexture_sourceSlice_sourceLevel_sourceOrigin_sourceSize_toTexture_destinationSlice_destinationLevel_destinationOrigin(
                &from, 0, 0, ORIGIN, size(4, 4), &to, 0, 0, ORIGIN,
            );
        });
    }

    sample_between_blits_on_an_apple_gpu: CounterSampling on MAC {
        let samples = gpu.sample_buffer(1);
        gpu.run(|commands| gpu.sample_at_end(commands, &samples));
        if wrong {
            gpu.blit(|it| it.sampleCountersInBuffer_atSampleIndex_withBarrier(&samples, 0, true));
        }
    }

    resolve_that_may_overtake_its_sample: Hazard on MAC {
        let (samples, event) = (gpu.sample_buffer(1), gpu.device.newSharedEvent().unwrap());
        let (first, result) = (NSRange::new(0, 1), gpu.buffer(8, SHARED));
        gpu.run(|commands| {
            gpu.sample_at_end(commands, &samples);
            commands.encodeSignalEvent_value(event.as_ref(), 1);
            if !wrong { commands.encodeWaitForEvent_value(event.as_ref(), 1) }
            blit(commands, |it| {
                it.resolveCounters_inRange_destinationBuffer_destinationOffset(
                    &samples, first, &result, 0,
                );
            });
        });
    }
}

impl Gpu {
    /// Encodes a blit pass that takes sample 0 at its end.
    fn sample_at_end(&self, commands: &CommandBuffer, samples: &Id<dyn MTLCounterSampleBuffer>) {
        let pass = MTLBlitPassDescriptor::new();
        // SAFETY: both the array and the buffer have an element 0.
        unsafe {
            let attachment = pass.sampleBufferAttachments().objectAtIndexedSubscript(0);
            attachment.setSampleBuffer(Some(samples));
            attachment.setEndOfEncoderSampleIndex(0);
        }
        let encoder = commands.blitCommandEncoderWithDescriptor(&pass).unwrap();
        fill(&encoder, &self.buffer(4, PRIVATE), 0);
        encoder.endEncoding();
    }
}
