//! The rules for making pipelines.

use crate::fixture::*;

rules! { |gpu, wrong|
    kernel_as_a_vertex_function: PipelineFunction on MAC {
        let function = gpu.function(pick(wrong, "cover", "nothing"));
        gpu.pipeline(|it| it.setVertexFunction(Some(&function)));
    }

    depth_and_stencil_of_different_formats: PipelineTargets on MAC {
        let both = MTLPixelFormat::Depth32Float_Stencil8;
        gpu.pipeline(|it| {
            it.setDepthAttachmentPixelFormat(pick(wrong, both, MTLPixelFormat::Depth32Float));
            it.setStencilAttachmentPixelFormat(both);
        });
    }

    blending_of_integers: Blending on MAC {
        gpu.pipeline(|it| {
            color_of(it, 1).setPixelFormat(pick(wrong, COLOR, MTLPixelFormat::RGBA8Uint));
            color_of(it, 1).setBlendingEnabled(true);
        });
    }

    attribute_with_a_stride_of_zero: VertexDescriptor on MAC {
        gpu.fetching_pipeline(pick(wrong, 16, 0));
    }

    attribute_wider_than_its_stride: VertexDescriptor on MAC {
        gpu.fetching_pipeline(pick(wrong, 16, 12));
    }

    four_normalised_bytes_that_take_eight_in_a_tile: TileMemory on MAC {
        use MTLPixelFormat as Format;
        let formats = [pick(wrong, Format::RGBA8Uint, COLOR), Format::R32Float, Format::RG32Float];
        gpu.pipeline(|it| {
            for (index, format) in [Format::RGBA32Float; 3].into_iter().chain(formats).enumerate() {
                color_of(it, index).setPixelFormat(format);
            }
        });
    }

    five_attachments_of_sixteen_bytes: TileMemory on MAC {
        let (count, wide) = (pick(wrong, 4, 5), MTLPixelFormat::RGBA32Float);
        gpu.pipeline(|it| (0..count).for_each(|index| color_of(it, index).setPixelFormat(wide)));
    }
}
