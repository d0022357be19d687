//! The device: objects, queues and swap chains.

use std::{ops::Range, ptr::NonNull, sync::Arc, time::Duration};

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use super::{
    BindlessTable, BufferHandle, BufferRange, BundleHandle, CreatedPipeline, DescriptorHandle,
    DrawStream, Encoder, GraphicsPipelineInfo, HeapHandle, Layout, LayoutEntry, LayoutHandle,
    Object, QuerySetHandle, SetElement, SetHandle, SetLayoutHandle, TextureHandle, ValidationLog,
};
use crate::{
    AdapterInfo, Aspect, BufferDesc, BufferViewKind, Capabilities, Format, FormatSupport, Limits,
    MemoryUse, NativeDevice, NativeResource, PresentSupport, Queue, Result, SamplerDesc,
    Subresources, SwapChainDesc, TextureDesc, TextureUsage, ViewDimension, shader::ShaderPackage,
};

/// The entry point of a backend, which each backend's crate exports as `open`.
///
/// With a log, the API's own validation is on and reports to it. If the system has no driver or no
/// usable adapter, the error is `Unavailable` and says what to install.
pub type Open = fn(validation: Option<Arc<ValidationLog>>) -> Result<Box<dyn Instance>>;

/// A loaded API.
pub trait Instance {
    /// The adapters that meet the backend's requirements, in the system's order. At least one.
    fn adapters(&self) -> Vec<AdapterInfo>;

    /// Opens the adapter at `index` of [`adapters`](Self::adapters).
    fn create_device(self: Box<Self>, index: usize) -> Result<Box<dyn Device>>;
}

/// What a device is and can do.
#[derive(Clone, Debug)]
pub struct Properties {
    /// Its adapter.
    pub adapter: AdapterInfo,
    /// Its optional features.
    pub capabilities: Capabilities,
    /// Its limits.
    pub limits: Limits,
    /// What the offset of a [`BufferImage`](super::BufferImage) must be a multiple of.
    pub copy_offset_alignment: u32,
    /// What the row pitch of a [`BufferImage`](super::BufferImage) must be a multiple of.
    pub copy_pitch_alignment: u32,
}

/// The room that a resource takes in a heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AllocationInfo {
    /// Its size in bytes.
    pub size: u64,
    /// What its offset must be a multiple of.
    pub alignment: u64,
}

impl AllocationInfo {
    #[doc(hidden)]
    pub const fn new(size: u64, alignment: u64) -> Self {
        Self { size, alignment }
    }
}

/// A place in a heap, which outlives the resource there.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// The heap.
    pub heap: HeapHandle,
    /// The first byte.
    pub offset: u64,
}

/// A new buffer.
#[derive(Clone, Copy, Debug)]
pub struct CreatedBuffer {
    /// The buffer.
    pub handle: BufferHandle,
    /// For upload and readback memory, its bytes, valid until it is destroyed.
    pub mapping: Option<NonNull<u8>>,
}

/// A buffer view to be created.
#[derive(Clone, Copy, Debug)]
pub struct BufferViewInfo {
    /// Its bytes: not empty, a whole number of elements and, unless it is typed, a multiple of 4.
    /// The offset is a multiple of [`Limits::buffer_view_alignment`] and of the element size.
    pub range: BufferRange,
    /// How shaders see them.
    pub kind: BufferViewKind,
    /// Whether it is for a `u` register, or else for a `t` register.
    pub writable: bool,
}

/// The one thing that a native texture view is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewRole {
    /// A `t` register or the bindless table. Shaders find depth in red, and stencil in green, where
    /// Direct3D puts it.
    Sampled,
    /// A `u` register or a clear. One mip; never a cube, multisampled or sRGB.
    Unordered,
    /// A target of a pass, read-only or not, with all its aspects. One mip; 2D, multisampled or an
    /// array of either. For a 3D texture it is an array whose layers are the mip's depth slices.
    Attachment,
}

/// A texture view to be created.
#[derive(Clone, Copy, Debug)]
pub struct TextureViewInfo {
    /// The texture.
    pub texture: TextureHandle,
    /// What it is for.
    pub role: ViewRole,
    /// Its shape. A view that is not an array may start at any layer.
    pub dimension: ViewDimension,
    /// The texture's format or its sRGB twin.
    pub format: Format,
    /// The plane that a sampled view reads.
    pub aspect: Aspect,
    /// Its mips and layers.
    pub subresources: Subresources,
}

/// What the queries of a set measure. Each result is a `u64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum QueryKind {
    /// How many samples passed the depth and stencil tests.
    Occlusion,
    /// Whether any did: 0, or else any other value.
    BinaryOcclusion,
    /// The GPU's clock, in ticks.
    Timestamp,
}

/// A point on a queue's timeline. Values start at 1 and rise by 1 with each submission.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signal {
    /// The queue.
    pub queue: Queue,
    /// The value.
    pub value: u64,
}

/// An open adapter. Every method may be called from many threads at once.
///
/// It is dropped last: after all work has finished or the device is lost, and after every object,
/// encoder and swap chain is gone.
pub trait Device: Send + Sync {
    /// What it is and can do.
    fn properties(&self) -> &Properties;

    /// What it can do with `format`.
    fn format_support(&self, format: Format) -> FormatSupport;

    /// How much memory it holds.
    fn memory_use(&self) -> MemoryUse;

    /// Its native objects.
    fn native(&self) -> NativeDevice;

    /// Creates a buffer, in its home state and usable on every queue. The size is a multiple of 16,
    /// and of 256 for a constant buffer. Only device memory is placed.
    unsafe fn create_buffer(
        &self,
        desc: &BufferDesc,
        placement: Option<Placement>,
    ) -> Result<CreatedBuffer>;

    /// Makes what the CPU wrote to an upload or readback buffer visible to work submitted later.
    unsafe fn flush_buffer(&self, buffer: BufferHandle, bytes: Range<u64>);

    /// Makes what finished work wrote to a readback buffer visible to the CPU.
    unsafe fn invalidate_buffer(&self, buffer: BufferHandle, bytes: Range<u64>) -> Result<()>;

    /// Creates a view of a buffer, which outlives it.
    unsafe fn create_buffer_view(&self, info: &BufferViewInfo) -> Result<DescriptorHandle>;

    /// Creates a texture, in the state `Undefined`. It can be copied to and from.
    ///
    /// Its usage holds `SHADER_RESOURCE` unless it is just a target. A 1D texture is no target, and
    /// neither compressed nor depth. A 3D texture is neither depth nor compressed, unless with BC.
    /// Depth, sRGB and multisampled textures have no unordered access.
    unsafe fn create_texture(
        &self,
        desc: &TextureDesc,
        placement: Option<Placement>,
    ) -> Result<TextureHandle>;

    /// Wraps a native texture that `desc` describes and that is in its home state. Destroying the
    /// handle gives up the reference taken here, and frees nothing that the backend did not make.
    /// A resource of another API is an `InvalidDescription` error.
    unsafe fn import_texture(
        &self,
        native: NativeResource,
        desc: &TextureDesc,
    ) -> Result<TextureHandle>;

    /// Creates a view of a texture, which outlives it.
    unsafe fn create_texture_view(&self, info: &TextureViewInfo) -> Result<DescriptorHandle>;

    /// The native object of a buffer.
    unsafe fn native_buffer(&self, buffer: BufferHandle) -> Result<NativeResource>;

    /// The native object of a texture.
    unsafe fn native_texture(&self, texture: TextureHandle) -> NativeResource;

    /// Creates a sampler. Equal ones are shared above.
    unsafe fn create_sampler(&self, desc: &SamplerDesc) -> Result<DescriptorHandle>;

    /// Creates a heap of device memory that takes buffers and textures of every sort.
    unsafe fn create_heap(&self, label: &str, size: u64) -> Result<HeapHandle>;

    /// The room that a buffer would take in a heap.
    unsafe fn buffer_allocation_info(&self, desc: &BufferDesc) -> Result<AllocationInfo>;

    /// The room that a texture would take in a heap.
    unsafe fn texture_allocation_info(&self, desc: &TextureDesc) -> Result<AllocationInfo>;

    /// Creates the layout of binding sets. The entries are of one space, and there is at least one.
    unsafe fn create_set_layout(&self, entries: &[LayoutEntry]) -> Result<SetLayoutHandle>;

    /// Creates a binding set with every element filled. The layout and the elements outlive it.
    unsafe fn create_set(
        &self,
        label: &str,
        layout: SetLayoutHandle,
        elements: &[SetElement],
    ) -> Result<SetHandle>;

    /// Creates a pipeline layout. One that the API has no room for is a `LimitExceeded` error.
    unsafe fn create_layout(&self, layout: &Layout) -> Result<LayoutHandle>;

    /// Compiles and links a graphics pipeline. A package with no code for this backend, or with
    /// code that does not compile, is an `InvalidShader` error with the compiler's whole message.
    unsafe fn create_graphics_pipeline(
        &self,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<CreatedPipeline>;

    /// Compiles a compute pipeline. Errors are as for a graphics pipeline.
    unsafe fn create_compute_pipeline(
        &self,
        label: &str,
        layout: LayoutHandle,
        shader: &ShaderPackage,
    ) -> Result<CreatedPipeline>;

    /// Starts to remember compiled pipelines, before any is made. `data` is empty, or is what
    /// [`pipeline_cache`](Self::pipeline_cache) gave for the same adapter and driver. After an
    /// error the cache starts empty.
    unsafe fn open_pipeline_cache(&self, data: &[u8]) -> Result<()>;

    /// The contents of the cache that was opened, with the pipelines made since.
    unsafe fn pipeline_cache(&self) -> Result<Vec<u8>>;

    /// Puts a view or sampler at `index` of a bindless table, before the lists that read it begin,
    /// or takes it out once they have finished. Other indices may be in use meanwhile.
    unsafe fn write_bindless(
        &self,
        table: BindlessTable,
        index: u32,
        descriptor: Option<DescriptorHandle>,
    ) -> Result<()>;

    /// Creates a set of `count` queries.
    unsafe fn create_query_set(
        &self,
        label: &str,
        kind: QueryKind,
        count: u32,
    ) -> Result<QuerySetHandle>;

    /// Nanoseconds in one tick of the timestamps of the graphics or compute queue.
    unsafe fn timestamp_period(&self, queue: Queue) -> Result<f64>;

    /// Keeps commands for [`execute`](super::DrawEncoder::execute). They set all that they need but
    /// viewports and scissors, and all that they use outlives the bundle.
    ///
    /// Unless a backend replaces both methods, the handle's record is the stream.
    unsafe fn create_bundle(&self, commands: DrawStream) -> Result<BundleHandle> {
        Ok(BundleHandle::new(0, commands))
    }

    /// Destroys an object that no open or unfinished list uses, and that no other object needs.
    unsafe fn destroy(&self, object: Object);

    /// Creates an encoder for `queue`. Encoders are pooled above, so this may be slow.
    fn create_encoder(&self, queue: Queue) -> Result<Box<dyn Encoder>>;

    /// Runs ended encoders, which may be none, in order and after all earlier work of the queue
    /// and all of `waits`; then reaches `signal`. What the waited-for work wrote is visible.
    ///
    /// The waits are on other queues, and have been submitted. Calls never overlap. After an error
    /// nothing was submitted and the same `signal` comes again, unless the device is lost.
    unsafe fn submit(
        &self,
        encoders: &mut [Box<dyn Encoder>],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()>;

    /// The highest value that `queue` has reached. Asking repeatedly makes progress.
    fn completed(&self, queue: Queue) -> Result<u64>;

    /// Blocks until a submitted `signal` is reached (`true`) or `timeout` has passed (`false`).
    /// A lost device is an error, never a hang.
    unsafe fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool>;

    /// Prepares to present to a window, which outlives the result.
    unsafe fn create_swap_chain(
        &self,
        display: RawDisplayHandle,
        window: RawWindowHandle,
    ) -> Result<Box<dyn SwapChain>>;
}

/// The buffer of a swap chain that the next frame is drawn into.
///
/// Until it is presented it is a 2D texture of the chain's format whose only usage is
/// `RENDER_TARGET`, in that home state and with undefined contents, for all later work on the
/// graphics queue. The swap chain owns both handles, and keeps them alive until that work is done.
#[derive(Clone, Copy, Debug)]
pub struct BackBuffer {
    /// The texture, for barriers.
    pub texture: TextureHandle,
    /// Its attachment view.
    pub view: DescriptorHandle,
    /// Its real size, which the window system may have overruled.
    pub extent: [u32; 2],
}

impl BackBuffer {
    /// The description of its texture.
    pub fn texture_desc(label: &str, format: Format, [width, height]: [u32; 2]) -> TextureDesc {
        let desc = TextureDesc::d2(format, width, height).label(label);
        TextureDesc { usage: TextureUsage::RENDER_TARGET, ..desc }
    }

    /// The description of its view.
    pub fn view_info(texture: TextureHandle, format: Format) -> TextureViewInfo {
        TextureViewInfo {
            texture,
            role: ViewRole::Attachment,
            dimension: ViewDimension::D2,
            format,
            aspect: Aspect::Color,
            subresources: Subresources::one(0, 0),
        }
    }
}

/// The answer to [`SwapChain::acquire`].
#[derive(Clone, Copy, Debug)]
pub enum Acquired {
    /// A buffer to draw into.
    Buffer(BackBuffer),
    /// None for now: the window is hidden, or none came free in time.
    Nothing,
    /// None until the chain is configured again.
    OutOfDate,
}

/// A window's buffers. It is dropped while the graphics queue has no work on them, perhaps with a
/// buffer acquired.
pub trait SwapChain: Send {
    /// What the window can show.
    fn support(&self) -> Result<PresentSupport>;

    /// Makes the buffers, or makes them anew. No list that uses the old ones is open or unfinished;
    /// one that is acquired is given up. The extent is not empty and the colour space is supported.
    unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()>;

    /// Gets the next buffer. The chain is configured, and none is acquired.
    unsafe fn acquire(&mut self) -> Result<Acquired>;

    /// Shows the acquired buffer after all that was submitted to the graphics queue, even if that
    /// never touched it. A chain that turns out to be out of date says so at the next `acquire`.
    unsafe fn present(&mut self) -> Result<()>;
}
