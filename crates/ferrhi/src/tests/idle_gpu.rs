//! A backend that draws nothing, finishes work only when it is waited for, and fails on request.

use std::cell::UnsafeCell;
use std::collections::HashSet;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use ferrhi_backend::contract::{self, *};
use ferrhi_backend::error;
use raw_window_handle::*;

use crate::device::Core;
use crate::lifetime::lock;
use crate::*;

/// What tests see and set.
#[derive(Default)]
pub(super) struct Machine {
    pub(super) submitted: [u64; 3],
    pub(super) completed: [u64; 3],
    /// The words of the objects that exist.
    pub(super) live: HashSet<u64>,
    /// The buffer and offset of each constant binding so far.
    pub(super) constants: Vec<(u64, u64)>,
    /// How many calls that can fail have been made.
    pub(super) calls: u64,
    /// The call that fails, and how.
    pub(super) failure: Option<(u64, ErrorKind)>,
    pub(super) configured: Vec<[u32; 2]>,
    pub(super) is_out_of_date: bool,
}

#[derive(Clone, Default)]
pub(super) struct IdleGpu(Arc<Mutex<Machine>>);

impl IdleGpu {
    pub(super) fn open(&self) -> crate::Device {
        let mut limits = Limits::default();
        (limits.bindless_textures, limits.bindless_buffers) = (2, 2);
        let properties = Properties {
            adapter: AdapterInfo::new(Backend::Vulkan, "idle GPU"),
            capabilities: Capabilities::all(),
            limits,
            copy_offset_alignment: 512,
            copy_pitch_alignment: 256,
        };
        let core = Core::new(Box::new(IdleDevice(self.clone(), properties)), None);
        crate::Device::over(core, DeviceDesc::new())
    }

    pub(super) fn machine(&self) -> MutexGuard<'_, Machine> {
        lock(&self.0)
    }

    /// Counts a call that can fail, and returns its number.
    fn call(&self) -> Result<u64> {
        let mut machine = self.machine();
        machine.calls += 1;
        match machine.failure {
            Some((call, kind)) if call == machine.calls => Err(Error::new(kind, "injected")),
            _ => Ok(machine.calls),
        }
    }

    fn create<Kind>(&self, memory: Bytes) -> Result<Handle<Kind>> {
        let word = self.call()?;
        self.machine().live.insert(word);
        Ok(Handle::new(word, memory))
    }

    fn object<Kind>(&self) -> Result<Handle<Kind>> {
        self.create(Bytes::default())
    }

    /// # Safety
    /// The handle is from `create`, and is not used again.
    unsafe fn free<Kind>(&self, handle: Handle<Kind>) {
        assert!(self.machine().live.remove(&handle.word), "destroyed twice");
        // SAFETY: as the caller promises.
        drop(unsafe { handle.into_record::<Bytes>() });
    }
}

#[derive(Default)]
struct Bytes(Vec<UnsafeCell<u8>>);

// SAFETY: the bytes are reached only through the mapping, under the rules of the contract.
unsafe impl Sync for Bytes {}

/// Implements methods of the contract that ignore their arguments.
macro_rules! methods {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)? = |$this:pat_param| $body:expr;)*) => {$(
        unsafe fn $name(&self, $(_: $argument),*) $(-> $result)? {
            let $this = &self.0;
            $body
        }
    )*};
}

macro_rules! ignored_commands {
    ($($name:ident($($argument:ty),*);)*) => {$(unsafe fn $name(&mut self, $(_: $argument),*) {})*};
}

struct IdleDevice(IdleGpu, Properties);

const ROOM: AllocationInfo = AllocationInfo::new(256, 256);
const NATIVE: NativeResource = NativeResource::Vulkan(0);

fn pipeline(gpu: &IdleGpu) -> Result<CreatedPipeline> {
    Ok(CreatedPipeline { handle: gpu.object()?, binding_key: 0 })
}

impl contract::Device for IdleDevice {
    fn properties(&self) -> &Properties {
        &self.1
    }

    fn format_support(&self, _: Format) -> FormatSupport {
        FormatSupport::all()
    }

    fn memory_use(&self) -> MemoryUse {
        MemoryUse::default()
    }

    fn native(&self) -> NativeDevice {
        NativeDevice::d3d11(std::ptr::null_mut(), std::ptr::null_mut())
    }

    methods! {
        flush_buffer(BufferHandle, Range<u64>) = |_| ();
        create_bundle(DrawStream) -> Result<BundleHandle> = |gpu| gpu.object();
        invalidate_buffer(BufferHandle, Range<u64>) -> Result<()> = |gpu| gpu.call().map(drop);
        create_buffer_view(&BufferViewInfo) -> Result<DescriptorHandle> = |gpu| gpu.object();
        create_texture(&TextureDesc, Option<Placement>) -> Result<TextureHandle> = |gpu| gpu.object();
        import_texture(NativeResource, &TextureDesc) -> Result<TextureHandle> = |gpu| gpu.object();
        create_texture_view(&TextureViewInfo) -> Result<DescriptorHandle> = |gpu| gpu.object();
        native_buffer(BufferHandle) -> Result<NativeResource> = |_| Ok(NATIVE);
        native_texture(TextureHandle) -> NativeResource = |_| NATIVE;
        create_sampler(&SamplerDesc) -> Result<DescriptorHandle> = |gpu| gpu.object();
        create_heap(&str, u64) -> Result<HeapHandle> = |gpu| gpu.object();
        buffer_allocation_info(&BufferDesc) -> Result<AllocationInfo> = |_| Ok(ROOM);
        texture_allocation_info(&TextureDesc) -> Result<AllocationInfo> = |_| Ok(ROOM);
        create_set_layout(&[LayoutEntry]) -> Result<SetLayoutHandle> = |gpu| gpu.object();
        create_set(&str, SetLayoutHandle, &[SetElement]) -> Result<SetHandle> = |gpu| gpu.object();
        create_layout(&Layout) -> Result<LayoutHandle> = |gpu| gpu.object();
        create_graphics_pipeline(&GraphicsPipelineInfo<'_>) -> Result<CreatedPipeline> = |gpu| pipeline(gpu);
        create_compute_pipeline(&str, LayoutHandle, &ShaderPackage) -> Result<CreatedPipeline> = |gpu| pipeline(gpu);
        open_pipeline_cache(&[u8]) -> Result<()> = |_| Ok(());
        pipeline_cache() -> Result<Vec<u8>> = |_| Ok(Vec::new());
        create_query_set(&str, QueryKind, u32) -> Result<QuerySetHandle> = |gpu| gpu.object();
        timestamp_period(Queue) -> Result<f64> = |_| Ok(1.0);
    }

    unsafe fn create_buffer(
        &self,
        desc: &BufferDesc,
        _: Option<Placement>,
    ) -> Result<CreatedBuffer> {
        let size = if desc.memory == Memory::Device { 0 } else { desc.size };
        let bytes = Bytes((0..size).map(|_| UnsafeCell::new(0)).collect());
        let mapping = NonNull::new(UnsafeCell::raw_get(bytes.0.as_ptr())).filter(|_| size > 0);
        Ok(CreatedBuffer { handle: self.0.create(bytes)?, mapping })
    }

    unsafe fn write_bindless(
        &self,
        _: BindlessTable,
        _: u32,
        it: Option<DescriptorHandle>,
    ) -> Result<()> {
        it.map_or(Ok(()), |_| self.0.call().map(drop))
    }

    unsafe fn destroy(&self, object: Object) {
        use Object::*;
        // SAFETY: every handle is from `create`, and the contract says that this is its end.
        unsafe {
            match object {
                Buffer(it) => self.0.free(it),
                Texture(it) => self.0.free(it),
                BufferView(it) | TextureView(it) | Sampler(it) => self.0.free(it),
                Heap(it) => self.0.free(it),
                SetLayout(it) => self.0.free(it),
                Set(it) => self.0.free(it),
                Layout(it) => self.0.free(it),
                GraphicsPipeline(it) | ComputePipeline(it) => self.0.free(it),
                QuerySet(it) => self.0.free(it),
                Bundle(it) => self.0.free(it),
            }
        }
    }

    fn create_encoder(&self, _: Queue) -> Result<Box<dyn Encoder>> {
        self.0.call()?;
        Ok(Box::new(self.0.clone()))
    }

    unsafe fn submit(
        &self,
        _: &mut [Box<dyn Encoder>],
        _: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        self.0.call()?;
        let submitted = &mut self.0.machine().submitted[signal.queue as usize];
        *submitted += 1;
        assert_eq!(*submitted, signal.value);
        Ok(())
    }

    fn completed(&self, queue: Queue) -> Result<u64> {
        Ok(self.0.machine().completed[queue as usize])
    }

    unsafe fn wait(&self, Signal { queue, value }: Signal, _: Option<Duration>) -> Result<bool> {
        let mut machine = self.0.machine();
        assert!(value <= machine.submitted[queue as usize], "this wait would never end");
        machine.completed[queue as usize] = value.max(machine.completed[queue as usize]);
        Ok(true)
    }

    unsafe fn create_swap_chain(
        &self,
        _: RawDisplayHandle,
        _: RawWindowHandle,
    ) -> Result<Box<dyn contract::SwapChain>> {
        self.0.call()?;
        Ok(Box::new(self.0.clone()))
    }
}

impl DrawEncoder for IdleGpu {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    unsafe fn set_constants(&mut self, elements: &[BufferRange], _: u32) {
        self.machine().constants.extend(elements.iter().map(|it| (it.buffer.word, it.offset)));
    }

    ignored_commands! {
        set_pipeline(PipelineHandle);
        set_push_constants(&[u32]);
        set_slots(&[DescriptorHandle], Range<usize>);
        set_binding_set(usize, SetHandle);
        set_vertex_buffers(&[BufferRange; Limits::VERTEX_STREAMS], u32);
        set_index_buffer(&BufferRange, IndexFormat);
        set_viewports(&[Viewport]);
        set_scissors(&[Rect]);
        set_stencil_reference(u8);
        set_blend_factor([f32; 4]);
        draw(u32, u32, u32, u32);
        draw_indexed(u32, u32, u32, i32, u32);
        draw_indirect(&IndirectDraws);
        begin_group(&str);
        end_group();
        marker(&str);
        execute(BundleHandle);
    }
}

impl Encoder for IdleGpu {
    unsafe fn begin(&mut self) -> Result<()> {
        self.call().map(drop)
    }

    unsafe fn end(&mut self) -> Result<()> {
        self.call().map(drop)
    }

    unsafe fn reset(&mut self) -> Result<()> {
        Ok(())
    }

    ignored_commands! {
        barriers(&[contract::Barrier]);
        begin_pass(&PassInfo<'_>);
        end_pass();
        begin_occlusion(u32);
        end_occlusion(u32);
        dispatch([u32; 3]);
        dispatch_indirect(BufferAddress);
        copy_buffer(&BufferRange, BufferAddress);
        copy_buffer_to_texture(&BufferImage, &TextureBox, Aspect);
        copy_texture_to_buffer(&TextureBox, Aspect, &BufferImage);
        copy_texture(&TextureBox, &TextureBox);
        clear_buffer(&BufferRange, u32);
        clear_texture(DescriptorHandle, ClearValue);
        begin_timing(QuerySetHandle, u32);
        end_timing(QuerySetHandle, u32);
        resolve_queries(QuerySetHandle, Range<u32>, BufferAddress);
    }
}

impl contract::SwapChain for IdleGpu {
    fn support(&self) -> Result<PresentSupport> {
        let mut support = PresentSupport::default();
        support.color_spaces.push(ColorSpace::Srgb);
        Ok(support)
    }

    unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()> {
        self.call()?;
        let mut machine = self.machine();
        assert_eq!(machine.completed[0], machine.submitted[0], "the old buffers may be in use");
        machine.configured.push(desc.extent);
        machine.is_out_of_date = false;
        Ok(())
    }

    unsafe fn acquire(&mut self) -> Result<Acquired> {
        self.call()?;
        let machine = self.machine();
        let extent = *machine.configured.last().ok_or_else(|| error!(Native, "not configured"))?;
        let buffer = BackBuffer { texture: Handle::NULL, view: Handle::NULL, extent };
        Ok(if machine.is_out_of_date { Acquired::OutOfDate } else { Acquired::Buffer(buffer) })
    }

    unsafe fn present(&mut self) -> Result<()> {
        self.call().map(drop)
    }
}

/// A window that only the idle GPU can present to.
pub(super) struct NoWindow;

impl HasDisplayHandle for NoWindow {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(DisplayHandle::web())
    }
}

impl HasWindowHandle for NoWindow {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: a web handle is a number, and points to nothing.
        Ok(unsafe { WindowHandle::borrow_raw(WebWindowHandle::new(1).into()) })
    }
}
