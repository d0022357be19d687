//! The rules for what shaders are given, and what they do with it.

use crate::fixture::*;

rules! { |gpu, wrong|
    thirty_second_buffer: SlotIndex on MAC {
        gpu.dispatch("nothing", 1, |encoder| set_bytes(encoder, &[0u32], pick(wrong, 30, 31)));
    }

    more_than_4096_inline_bytes: InlineBytes on MAC {
        gpu.dispatch("nothing", 1, |it| set_bytes(it, &vec![0u8; pick(wrong, 4096, 4097)], 0));
    }

    constants_off_the_alignment_of_a_mac: BufferOffset on INTEL {
        let (buffer, offset) = (gpu.buffer(512, SHARED), pick(wrong, 256, 16));
        gpu.dispatch("padded", 1, |it| it.setBuffer_offset_atIndex(Some(&buffer), offset, 0));
    }

    buffer_at_another_index: MissingBinding on MAC {
        let (buffer, index) = (gpu.buffer(4, PRIVATE), pick(wrong, 0, 1));
        gpu.dispatch("mark", 1, |it| it.setBuffer_offset_atIndex(Some(&buffer), 0, index));
    }

    struct_without_its_tail_padding: BufferTooShort on MAC {
        gpu.dispatch("padded", 1, |encoder| set_bytes(encoder, &vec![0f32; pick(wrong, 8, 5)], 0));
    }

    integers_bound_as_floats: TextureType on MAC {
        let texture = gpu.texture(pick(wrong, COLOR, MTLPixelFormat::RGBA8Uint));
        gpu.dispatch("load", 1, |encoder| encoder.setTexture_atIndex(Some(&texture), 0));
    }

    two_channels_read_and_written: ReadWriteTexture on MAC {
        let texture = gpu.texture(pick(wrong, MTLPixelFormat::R32Float, MTLPixelFormat::RG32Float));
        gpu.dispatch("halve", 1, |encoder| encoder.setTexture_atIndex(Some(&texture), 0));
    }

    write_past_the_end_of_a_buffer: ShaderFault on MAC {
        let (buffer, threads) = (gpu.buffer(16, PRIVATE), pick(wrong, 4, 5));
        gpu.dispatch("mark", threads, |it| it.setBuffer_offset_atIndex(Some(&buffer), 0, 0));
    }

    write_through_a_pointer_that_is_declared_for_reading: Residency on INTEL {
        let buffer = gpu.buffer(4, SHARED);
        let usage = pick(wrong, MTLResourceUsage::Write, MTLResourceUsage::Read);
        gpu.dispatch("follow", 1, |encoder| {
            set_bytes(encoder, &[buffer.gpuAddress()], 0);
            encoder.useResource_usage(buffer.as_ref(), usage);
        });
        assert_eq!(word(&buffer), 1);
    }

    residency_set_that_is_not_committed: Residency on MAC {
        let buffer = gpu.buffer(4, SHARED);
        let descriptor = MTLResidencySetDescriptor::new();
        let set = gpu.device.newResidencySetWithDescriptor_error(&descriptor).unwrap();
        gpu.queue.addResidencySet(&set);
        set.addAllocation(buffer.as_ref());
        if !wrong { set.commit() }
        gpu.dispatch("follow", 1, |encoder| set_bytes(encoder, &[buffer.gpuAddress()], 0));
        assert_eq!(word(&buffer), 1);
    }

    declared_resource_that_is_released_before_it_runs: UseAfterFree on MAC {
        let mut buffer = Some(gpu.buffer(4, SHARED));
        gpu.dispatch("nothing", 1, |encoder| {
            encoder.useResource_usage(buffer.as_ref().unwrap().as_ref(), MTLResourceUsage::Read);
            buffer.take_if(|_| wrong);
        });
    }
}
