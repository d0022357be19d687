//! Short ways to the calls that most tests start with.

use std::ptr::NonNull;

pub(crate) use objc2::rc::Retained;
use objc2::runtime::ProtocolObject;
pub(crate) use objc2_foundation::{NSRange, NSString};
pub(crate) use objc2_metal::*;

pub(crate) type Id<P> = Retained<ProtocolObject<P>>;
pub(crate) type Buffer = ProtocolObject<dyn MTLBuffer>;
pub(crate) type Texture = ProtocolObject<dyn MTLTexture>;
pub(crate) type CommandBuffer = ProtocolObject<dyn MTLCommandBuffer>;
pub(crate) type BlitEncoder = ProtocolObject<dyn MTLBlitCommandEncoder>;
pub(crate) type ComputeEncoder = ProtocolObject<dyn MTLComputeCommandEncoder>;
pub(crate) type RenderEncoder = ProtocolObject<dyn MTLRenderCommandEncoder>;

pub(crate) const SHARED: MTLResourceOptions = MTLResourceOptions::StorageModeShared;
pub(crate) const MANAGED: MTLResourceOptions = MTLResourceOptions::StorageModeManaged;
pub(crate) const PRIVATE: MTLResourceOptions = MTLResourceOptions::StorageModePrivate;
pub(crate) const UNTRACKED: MTLResourceOptions = MTLResourceOptions::HazardTrackingModeUntracked;
pub(crate) const COLOR: MTLPixelFormat = MTLPixelFormat::RGBA8Unorm;
pub(crate) const ORIGIN: MTLOrigin = MTLOrigin { x: 0, y: 0, z: 0 };

/// The first for right calls, and the second for wrong ones.
pub(crate) fn pick<T>(wrong: bool, right: T, mistake: T) -> T {
    if wrong { mistake } else { right }
}

pub(crate) fn size(width: usize, height: usize) -> MTLSize {
    MTLSize { width, height, depth: 1 }
}

pub(crate) struct Gpu {
    pub(crate) device: Id<dyn MTLDevice>,
    pub(crate) queue: Id<dyn MTLCommandQueue>,
}

impl Gpu {
    /// # Safety
    ///
    /// Metal is the simulator, which checks what its methods leave unchecked.
    pub(crate) unsafe fn new() -> Self {
        let device = MTLCreateSystemDefaultDevice().unwrap();
        Self { queue: device.newCommandQueue().unwrap(), device }
    }

    pub(crate) fn buffer(&self, length: usize, options: MTLResourceOptions) -> Id<dyn MTLBuffer> {
        self.device.newBufferWithLength_options(length, options).unwrap()
    }

    pub(crate) fn texture(&self, format: MTLPixelFormat) -> Id<dyn MTLTexture> {
        self.texture_with(format, |_| {})
    }

    /// A texture like that of [`describe`], but for what `change` does.
    pub(crate) fn texture_with(
        &self,
        format: MTLPixelFormat,
        change: impl FnOnce(&MTLTextureDescriptor),
    ) -> Id<dyn MTLTexture> {
        let descriptor = describe(format);
        change(&descriptor);
        self.device.newTextureWithDescriptor(&descriptor).unwrap()
    }

    pub(crate) fn sample_buffer(&self, count: usize) -> Id<dyn MTLCounterSampleBuffer> {
        let descriptor = MTLCounterSampleBufferDescriptor::new();
        descriptor.setCounterSet(Some(&self.device.counterSets().unwrap().objectAtIndex(0)));
        // SAFETY: the simulator checks the count.
        unsafe { descriptor.setSampleCount(count) };
        self.device.newCounterSampleBufferWithDescriptor_error(&descriptor).unwrap()
    }

    pub(crate) fn function(&self, name: &str) -> Id<dyn MTLFunction> {
        let source = NSString::from_str(include_str!("shaders.metal"));
        let library = self.device.newLibraryWithSource_options_error(&source, None).unwrap();
        library.newFunctionWithName(&NSString::from_str(name)).unwrap()
    }

    /// A pipeline that fills a [`COLOR`] attachment with white, but for what `change` does.
    pub(crate) fn pipeline(
        &self,
        change: impl FnOnce(&MTLRenderPipelineDescriptor),
    ) -> Id<dyn MTLRenderPipelineState> {
        let descriptor = MTLRenderPipelineDescriptor::new();
        descriptor.setVertexFunction(Some(&self.function("cover")));
        descriptor.setFragmentFunction(Some(&self.function("white")));
        color_of(&descriptor, 0).setPixelFormat(COLOR);
        change(&descriptor);
        self.device.newRenderPipelineStateWithDescriptor_error(&descriptor).unwrap()
    }

    /// A pipeline that reads a `float4` for each vertex from buffer 0.
    pub(crate) fn fetching_pipeline(&self, stride: usize) -> Id<dyn MTLRenderPipelineState> {
        let vertices = MTLVertexDescriptor::new();
        // SAFETY: both arrays have an element 0, and the simulator checks the stride.
        unsafe {
            vertices.attributes().objectAtIndexedSubscript(0).setFormat(MTLVertexFormat::Float4);
            vertices.layouts().objectAtIndexedSubscript(0).setStride(stride);
        }
        self.pipeline(|it| {
            it.setVertexFunction(Some(&self.function("fetch")));
            it.setVertexDescriptor(Some(&vertices));
        })
    }

    pub(crate) fn commands(&self) -> Id<dyn MTLCommandBuffer> {
        self.queue.commandBuffer().unwrap()
    }

    /// Commits what `record` encodes, and waits for it.
    pub(crate) fn run(&self, record: impl FnOnce(&CommandBuffer)) {
        let commands = self.commands();
        record(&commands);
        commands.commit();
        commands.waitUntilCompleted();
    }

    pub(crate) fn blit(&self, record: impl FnOnce(&BlitEncoder)) {
        self.run(|commands| blit(commands, record));
    }

    /// Runs `threads` threads of a kernel, with what `bind` sets.
    pub(crate) fn dispatch(
        &self,
        kernel: &str,
        threads: usize,
        bind: impl FnOnce(&ComputeEncoder),
    ) {
        let pipeline =
            self.device.newComputePipelineStateWithFunction_error(&self.function(kernel));
        self.run(|commands| {
            let encoder = commands.computeCommandEncoder().unwrap();
            encoder.setComputePipelineState(&pipeline.unwrap());
            bind(&encoder);
            encoder.dispatchThreadgroups_threadsPerThreadgroup(size(1, 1), size(threads, 1));
            encoder.endEncoding();
        });
    }

    pub(crate) fn render(
        &self,
        pass: &MTLRenderPassDescriptor,
        record: impl FnOnce(&RenderEncoder),
    ) {
        self.run(|commands| {
            let encoder = commands.renderCommandEncoderWithDescriptor(pass).unwrap();
            record(&encoder);
            encoder.endEncoding();
        });
    }

    /// Runs a pass on a new texture, with the plain [`pipeline`](Self::pipeline) set.
    pub(crate) fn draw(&self, record: impl FnOnce(&RenderEncoder)) {
        self.render(&pass(&self.texture(COLOR)), |encoder| {
            encoder.setRenderPipelineState(&self.pipeline(|_| {}));
            record(encoder);
        });
    }
}

/// A private 2D texture of 4 by 4 texels, for any usage.
pub(crate) fn describe(format: MTLPixelFormat) -> Retained<MTLTextureDescriptor> {
    let descriptor = MTLTextureDescriptor::new();
    descriptor.setPixelFormat(format);
    descriptor.setResourceOptions(PRIVATE);
    descriptor.setUsage(MTLTextureUsage::Unknown);
    // SAFETY: every GPU has textures of this size.
    unsafe {
        descriptor.setWidth(4);
        descriptor.setHeight(4);
    }
    descriptor
}

pub(crate) fn color_of(
    pipeline: &MTLRenderPipelineDescriptor,
    index: usize,
) -> Retained<MTLRenderPipelineColorAttachmentDescriptor> {
    // SAFETY: the simulator checks the index.
    unsafe { pipeline.colorAttachments().objectAtIndexedSubscript(index) }
}

pub(crate) fn attachment_of(
    pass: &MTLRenderPassDescriptor,
) -> Retained<MTLRenderPassColorAttachmentDescriptor> {
    // SAFETY: the array has an element 0.
    unsafe { pass.colorAttachments().objectAtIndexedSubscript(0) }
}

/// A pass that clears and stores `target`.
pub(crate) fn pass(target: &Texture) -> Retained<MTLRenderPassDescriptor> {
    let pass = MTLRenderPassDescriptor::new();
    let attachment = attachment_of(&pass);
    attachment.setTexture(Some(target));
    attachment.setLoadAction(MTLLoadAction::Clear);
    attachment.setStoreAction(MTLStoreAction::Store);
    pass
}

pub(crate) fn blit(commands: &CommandBuffer, record: impl FnOnce(&BlitEncoder)) {
    let encoder = commands.blitCommandEncoder().unwrap();
    record(&encoder);
    encoder.endEncoding();
}

pub(crate) fn fill(encoder: &BlitEncoder, buffer: &Buffer, value: u8) {
    encoder.fillBuffer_range_value(buffer, NSRange::new(0, 4), value);
}

/// Copies 4 by 4 texels into rows that are `pitch` bytes apart.
pub(crate) fn download(
    encoder: &BlitEncoder,
    texture: &Texture,
    (buffer, pitch): (&Buffer, usize),
    option: MTLBlitOption,
) {
    // SAFETY: the simulator checks the bounds.
    unsafe {
        encoder.copyFromTexture_sourceSlice_sourceLevel_sourceOrigin_sourceSize_toBuffer_destinationOffset_destinationBytesPerRow_destinationBytesPerImage_options(
            texture, 0, 0, ORIGIN, size(4, 4), buffer, 0, pitch, 0, option,
        );
    }
}

pub(crate) fn draw(encoder: &RenderEncoder, vertices: usize) {
    // SAFETY: the simulator checks what the vertices read.
    unsafe {
        encoder.drawPrimitives_vertexStart_vertexCount(MTLPrimitiveType::Triangle, 0, vertices)
    };
}

pub(crate) fn set_bytes<T>(encoder: &ComputeEncoder, values: &[T], index: usize) {
    // SAFETY: the slice has that many bytes, and the simulator checks the index.
    unsafe {
        encoder.setBytes_length_atIndex(NonNull::from(values).cast(), size_of_val(values), index);
    }
}

/// The first word of a buffer, as the CPU sees it.
pub(crate) fn word(buffer: &Buffer) -> u32 {
    // SAFETY: no test has a shorter buffer, and none reads one that the GPU is writing.
    unsafe { buffer.contents().cast().read() }
}
