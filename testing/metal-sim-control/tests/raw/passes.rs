//! The rules for render passes and draws.

use std::ptr::NonNull;

use crate::fixture::*;

const TRIANGLE: MTLPrimitiveType = MTLPrimitiveType::Triangle;

rules! { |gpu, wrong|
    level_that_the_attachment_lacks: Attachment on MAC {
        let pass = pass(&gpu.texture_with(COLOR, |it| it.setMipmapLevelCount(2)));
        attachment_of(&pass).setLevel(pick(wrong, 1, 2));
        gpu.render(&pass, |_| {});
    }

    pass_with_no_attachment_and_no_size: Attachment on MAC {
        let pass = MTLRenderPassDescriptor::new();
        pass.setDefaultRasterSampleCount(1);
        pass.setRenderTargetWidth(4);
        pass.setRenderTargetHeight(pick(wrong, 4, 0));
        gpu.render(&pass, |_| {});
    }

    resolve_to_another_format: StoreAction on MAC {
        let pass = pass(&gpu.texture_with(COLOR, |it| {
            it.setTextureType(MTLTextureType::Type2DMultisample);
            it.setSampleCount(4);
        }));
        let target = gpu.texture(pick(wrong, COLOR, MTLPixelFormat::BGRA8Unorm));
        attachment_of(&pass).setResolveTexture(Some(&target));
        attachment_of(&pass).setStoreAction(MTLStoreAction::MultisampleResolve);
        gpu.render(&pass, |_| {});
    }

    seventeen_viewports: Viewport on MAC {
        let viewport = MTLViewport {
            originX: 0.0, originY: 0.0, width: 1.0, height: 1.0, znear: 0.0, zfar: 1.0,
        };
        let viewports = [viewport; 17];
        gpu.draw(|it| it.setViewports_count(NonNull::from(&viewports).cast(), pick(wrong, 16, 17)));
    }

    scissor_that_leaves_the_pass: Scissor on MAC {
        let scissor = MTLScissorRect { x: 1, y: 0, width: pick(wrong, 3, 4), height: 4 };
        gpu.draw(|encoder| encoder.setScissorRect(scissor));
    }

    occlusion_offset_used_twice: Visibility on MAC {
        let pass = pass(&gpu.texture(COLOR));
        pass.setVisibilityResultBuffer(Some(&gpu.buffer(24, PRIVATE)));
        gpu.render(&pass, |encoder| {
            for offset in [0, 8, pick(wrong, 16, 0)] {
                encoder.setVisibilityResultMode_offset(MTLVisibilityResultMode::Counting, offset);
            }
        });
    }

    attachment_that_its_pass_reads: FeedbackLoop on MAC {
        let [target, other] = [COLOR; 2].map(|format| gpu.texture(format));
        let pipeline = gpu.pipeline(|it| it.setFragmentFunction(Some(&gpu.function("copy"))));
        gpu.render(&pass(&target), |encoder| {
            encoder.setRenderPipelineState(&pipeline);
            encoder.setFragmentTexture_atIndex(Some(pick(wrong, &other, &target)), 0);
            draw(encoder, 3);
        });
    }

    pipeline_of_the_encoder_before: NoPipeline on MAC {
        gpu.draw(|encoder| draw(encoder, 3));
        gpu.render(&pass(&gpu.texture(COLOR)), |encoder| if wrong { draw(encoder, 3) });
    }

    pipeline_for_another_format: PipelineMismatch on MAC {
        let target = gpu.texture(pick(wrong, COLOR, MTLPixelFormat::BGRA8Unorm));
        gpu.render(&pass(&target), |it| it.setRenderPipelineState(&gpu.pipeline(|_| {})));
    }

    depth_written_without_an_attachment: DepthStencilTarget on MAC {
        let descriptor = MTLDepthStencilDescriptor::new();
        descriptor.setDepthWriteEnabled(wrong);
        let tests = gpu.device.newDepthStencilStateWithDescriptor(&descriptor);
        gpu.draw(|encoder| {
            encoder.setDepthStencilState(tests.as_deref());
            draw(encoder, 3);
        });
    }

    draw_of_no_vertices: EmptyCommand on MAC {
        gpu.draw(|encoder| draw(encoder, pick(wrong, 3, 0)));
    }

    indices_beyond_their_buffer: IndexBuffer on MAC {
        let indices = gpu.buffer(pick(wrong, 6, 4), SHARED);
        gpu.draw(|encoder| {
            encoder.drawIndexedPrimitives_indexCount_indexType_indexBuffer_indexBufferOffset_instanceCount_baseVertex_baseInstance(
                TRIANGLE, 3, MTLIndexType::UInt16, &indices, 0, 1, 0, 0,
            );
        });
    }

    indirect_arguments_beyond_their_buffer: IndirectArguments on MAC {
        let (buffer, offset) = (gpu.buffer(20, SHARED), pick(wrong, 4, 8));
        gpu.draw(|encoder| {
            encoder.drawPrimitives_indirectBuffer_indirectBufferOffset(TRIANGLE, &buffer, offset);
        });
    }

    vertex_beyond_its_buffer: VertexFetch on MAC {
        gpu.draw(|encoder| {
            encoder.setRenderPipelineState(&gpu.fetching_pipeline(16));
            let vertices = gpu.buffer(pick(wrong, 48, 44), SHARED);
            encoder.setVertexBuffer_offset_atIndex(Some(&vertices), 0, 0);
            draw(encoder, 3);
        });
    }
}
