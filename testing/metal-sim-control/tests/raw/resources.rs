//! The rules for buffers, textures, samplers and heaps.

use crate::fixture::*;

rules! { |gpu, wrong|
    empty_buffer: BufferLength on MAC {
        gpu.buffer(pick(wrong, 1, 0), SHARED);
    }

    managed_buffer_on_ios: StorageMode on IPHONE {
        gpu.buffer(4, pick(wrong, SHARED, MANAGED));
    }

    shared_texture_on_intel: StorageMode on INTEL {
        gpu.texture_with(COLOR, |it| it.setResourceOptions(pick(wrong, MANAGED, SHARED)));
    }

    contents_of_a_private_buffer: PrivateAccess on MAC {
        gpu.buffer(4, pick(wrong, SHARED, PRIVATE)).contents();
    }

    shared_buffer_marked_as_modified: ManagedOnly on INTEL {
        gpu.buffer(4, pick(wrong, MANAGED, SHARED)).didModifyRange(NSRange::new(0, 4));
    }

    memoryless_attachment_that_is_stored: Memoryless on IPHONE {
        let target = gpu.texture_with(COLOR, |it| it.setStorageMode(MTLStorageMode::Memoryless));
        let pass = pass(&target);
        if !wrong { attachment_of(&pass).setStoreAction(MTLStoreAction::DontCare) }
        gpu.render(&pass, |_| {});
    }

    depth_24_on_an_apple_gpu: UnsupportedFormat on MAC {
        use MTLPixelFormat as Format;
        gpu.texture(pick(wrong, Format::Depth32Float_Stencil8, Format::Depth24Unorm_Stencil8));
    }

    bc_on_an_iphone: UnsupportedFormat on IPHONE {
        gpu.texture(pick(wrong, MTLPixelFormat::ASTC_4x4_LDR, MTLPixelFormat::BC1_RGBA));
    }

    eight_samples_on_an_apple_gpu: SampleCount on MAC {
        gpu.texture_with(COLOR, |it| {
            it.setTextureType(MTLTextureType::Type2DMultisample);
            it.setSampleCount(pick(wrong, 4, 8));
        });
    }

    cube_with_an_array_length_of_six: TextureShape on MAC {
        gpu.texture_with(COLOR, |it| {
            it.setTextureType(MTLTextureType::TypeCube);
            it.setArrayLength(pick(wrong, 1, 6));
        });
    }

    view_with_texels_of_another_size: TextureView on MAC {
        let format = pick(wrong, MTLPixelFormat::R32Uint, MTLPixelFormat::R16Uint);
        gpu.texture(COLOR).newTextureViewWithPixelFormat(format).unwrap();
    }

    view_of_a_new_layout_without_its_usage: TextureUsage on MAC {
        let texture = gpu.texture_with(COLOR, |it| it.setUsage(MTLTextureUsage::ShaderRead));
        let format = pick(wrong, MTLPixelFormat::RGBA8Unorm_sRGB, MTLPixelFormat::R32Uint);
        texture.newTextureViewWithPixelFormat(format).unwrap();
    }

    attachment_without_its_usage: TextureUsage on MAC {
        let usage = pick(wrong, MTLTextureUsage::RenderTarget, MTLTextureUsage::ShaderRead);
        gpu.render(&pass(&gpu.texture_with(COLOR, |it| it.setUsage(usage))), |_| {});
    }

    linear_texture_with_unaligned_rows: BufferTexture on INTEL {
        let (buffer, pitch) = (gpu.buffer(1024, PRIVATE), pick(wrong, 256, 16));
        buffer.newTextureWithDescriptor_offset_bytesPerRow(&describe(COLOR), 0, pitch).unwrap();
    }

    border_colour_before_apple_7: SamplerState on IPHONE {
        use MTLSamplerAddressMode as Mode;
        let descriptor = MTLSamplerDescriptor::new();
        descriptor.setSAddressMode(pick(wrong, Mode::ClampToZero, Mode::ClampToBorderColor));
        gpu.device.newSamplerStateWithDescriptor(&descriptor).unwrap();
    }

    id_of_a_sampler_that_is_not_for_arguments: ArgumentSampler on MAC {
        let descriptor = MTLSamplerDescriptor::new();
        descriptor.setSupportArgumentBuffers(!wrong);
        gpu.device.newSamplerStateWithDescriptor(&descriptor).unwrap().gpuResourceID();
    }

    too_many_distinct_argument_samplers: ArgumentSampler on IPHONE {
        let descriptor = MTLSamplerDescriptor::new();
        descriptor.setSupportArgumentBuffers(true);
        let sampler = |index: u8| {
            descriptor.setLodMaxClamp((index % pick(wrong, 96, 97)).into());
            gpu.device.newSamplerStateWithDescriptor(&descriptor).unwrap()
        };
        drop((0..100).map(sampler).collect::<Vec<_>>());
    }

    buffer_placed_off_its_alignment: HeapPlacement on MAC {
        let descriptor = MTLHeapDescriptor::new();
        descriptor.setType(MTLHeapType::Placement);
        descriptor.setSize(1 << 16);
        let heap = gpu.device.newHeapWithDescriptor(&descriptor).unwrap();
        let alignment = gpu.device.heapBufferSizeAndAlignWithLength_options(4, PRIVATE).align;
        heap.newBufferWithLength_options_offset(4, PRIVATE, alignment / pick(wrong, 1, 2)).unwrap();
    }
}
