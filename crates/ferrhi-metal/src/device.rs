//! The device: each call of the contract, in an autorelease pool, passed to the module that does it.

use std::{
    any::Any,
    ffi::c_void,
    ops::Range,
    ptr,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use ferrhi_backend::{
    AdapterInfo, BufferDesc, Format, FormatSupport, MemoryUse, NativeDevice, NativeResource, Queue,
    Result, SamplerDesc, TextureDesc,
    contract::{
        self, AllocationInfo, BindlessTable, BufferHandle, BufferViewInfo, CreatedBuffer,
        CreatedPipeline, DescriptorHandle, GraphicsPipelineInfo, Handle, HeapHandle, LayoutEntry,
        LayoutHandle, Object, Placement, Properties, QueryKind, QuerySetHandle, SetElement,
        SetHandle, SetLayoutHandle, Signal, TextureHandle, TextureViewInfo,
    },
    shader::ShaderPackage,
};
use objc2_metal::MTLDevice;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use crate::{
    binding::{Layout, Set, SetLayout},
    buffer::{self, Buffer, BufferView},
    commands::Encoder,
    gpu::Gpu,
    heap::Heap,
    object::{Id, pooled, word_of},
    pipeline::{Compiler, ComputePipeline, GraphicsPipeline},
    query::{Clock, QuerySet},
    sampler::Sampler,
    swap_chain::SwapChain,
    texture::{self, Texture, TextureView},
    window::Window,
};

pub(crate) struct Device {
    properties: Properties,
    compiler: Compiler,
    clock: Clock,
    /// Bytes in live buffers, textures and heaps.
    allocated: AtomicU64,
    gpu: Arc<Gpu>,
}

impl Device {
    pub(crate) fn new(raw: Id<dyn MTLDevice>, adapter: AdapterInfo) -> Result<Self> {
        let gpu = Gpu::new(raw, &adapter)?;
        Ok(Self {
            properties: Properties {
                adapter,
                capabilities: gpu.features.capabilities(),
                limits: gpu.features.limits(&gpu.raw),
                copy_offset_alignment: 4,
                copy_pitch_alignment: 4,
            },
            compiler: Compiler::default(),
            clock: Clock::default(),
            allocated: AtomicU64::new(0),
            gpu: Arc::new(gpu),
        })
    }

    fn count(&self, bytes: u64) {
        self.allocated.fetch_add(bytes, Ordering::Relaxed);
    }
}

fn pointer(word: u64) -> *mut c_void {
    ptr::with_exposed_provenance_mut(word as usize)
}

impl contract::Device for Device {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn format_support(&self, format: Format) -> FormatSupport {
        self.gpu.features.format_support(format)
    }

    fn memory_use(&self) -> MemoryUse {
        let mut memory = MemoryUse::default();
        memory.allocated = self.allocated.load(Ordering::Relaxed);
        memory.reserved = (self.gpu.raw.currentAllocatedSize() as u64).max(memory.allocated);
        memory.budget = self.gpu.raw.recommendedMaxWorkingSetSize();
        memory
    }

    fn native(&self) -> NativeDevice {
        NativeDevice::metal(
            pointer(word_of(&self.gpu.raw)),
            Queue::ARRAY.map(|queue| pointer(word_of(&self.gpu.queues[queue].raw))),
        )
    }

    unsafe fn create_buffer(
        &self,
        desc: &BufferDesc,
        placement: Option<Placement>,
    ) -> Result<CreatedBuffer> {
        pooled(|| {
            // SAFETY: by the contract a placement fits.
            let buffer = unsafe { Buffer::new(&self.gpu, desc, placement) }?;
            self.count(buffer.bytes);
            Ok(CreatedBuffer {
                mapping: buffer.mapping(desc.memory),
                handle: Handle::new(word_of(&buffer.raw), buffer),
            })
        })
    }

    /// Shared storage is coherent whenever a command buffer is committed.
    unsafe fn flush_buffer(&self, _: BufferHandle, _: Range<u64>) {}

    /// Shared storage is coherent whenever a command buffer has completed.
    unsafe fn invalidate_buffer(&self, _: BufferHandle, _: Range<u64>) -> Result<()> {
        Ok(())
    }

    unsafe fn create_buffer_view(&self, info: &BufferViewInfo) -> Result<DescriptorHandle> {
        // SAFETY: by the contract the range lies within a live buffer.
        let view = pooled(|| unsafe { BufferView::new(&self.gpu, info) })?;
        Ok(Handle::new(view.word(), view))
    }

    unsafe fn create_texture(
        &self,
        desc: &TextureDesc,
        placement: Option<Placement>,
    ) -> Result<TextureHandle> {
        // SAFETY: by the contract the description is within the limits, and a placement fits.
        let texture = pooled(|| unsafe { Texture::new(&self.gpu, desc, placement) })?;
        self.count(texture.bytes);
        Ok(Handle::new(word_of(&texture.raw), texture))
    }

    unsafe fn import_texture(
        &self,
        native: NativeResource,
        desc: &TextureDesc,
    ) -> Result<TextureHandle> {
        // SAFETY: by the contract a Metal resource is a live texture.
        let texture = pooled(|| unsafe { Texture::import(&self.gpu, native, desc) })?;
        Ok(Handle::new(word_of(&texture.raw), texture))
    }

    unsafe fn create_texture_view(&self, info: &TextureViewInfo) -> Result<DescriptorHandle> {
        // SAFETY: by the contract the view fits a live texture.
        let view = pooled(|| unsafe { TextureView::new(&self.gpu, info) })?;
        Ok(Handle::new(word_of(&view.raw), view))
    }

    unsafe fn native_buffer(&self, buffer: BufferHandle) -> Result<NativeResource> {
        Ok(NativeResource::Metal(pointer(buffer.word)))
    }

    unsafe fn native_texture(&self, texture: TextureHandle) -> NativeResource {
        NativeResource::Metal(pointer(texture.word))
    }

    unsafe fn create_sampler(&self, desc: &SamplerDesc) -> Result<DescriptorHandle> {
        let sampler = pooled(|| Sampler::new(&self.gpu, desc))?;
        Ok(Handle::new(word_of(&sampler.raw), sampler))
    }

    unsafe fn create_heap(&self, label: &str, size: u64) -> Result<HeapHandle> {
        let heap = pooled(|| Heap::new(&self.gpu, label, size))?;
        self.count(heap.bytes);
        Ok(Handle::new(0, heap))
    }

    unsafe fn buffer_allocation_info(&self, desc: &BufferDesc) -> Result<AllocationInfo> {
        Ok(pooled(|| buffer::allocation_info(&self.gpu, desc)))
    }

    unsafe fn texture_allocation_info(&self, desc: &TextureDesc) -> Result<AllocationInfo> {
        // SAFETY: by the contract the description is within the limits.
        Ok(pooled(|| unsafe { texture::allocation_info(&self.gpu, desc) }))
    }

    unsafe fn create_set_layout(&self, entries: &[LayoutEntry]) -> Result<SetLayoutHandle> {
        Ok(Handle::new(0, SetLayout::new(entries)))
    }

    unsafe fn create_set(
        &self,
        _: &str,
        layout: SetLayoutHandle,
        elements: &[SetElement],
    ) -> Result<SetHandle> {
        // SAFETY: by the contract the layout and the elements are live, and fit each other.
        Ok(Handle::new(0, unsafe { Set::new(layout.record(), elements) }))
    }

    unsafe fn create_layout(&self, layout: &contract::Layout) -> Result<LayoutHandle> {
        Ok(Handle::new(0, Layout::new(layout)))
    }

    unsafe fn create_graphics_pipeline(
        &self,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<CreatedPipeline> {
        // SAFETY: by the contract the layout is live.
        let layout = unsafe { info.layout.record() };
        let pipeline = pooled(|| self.compiler.graphics(&self.gpu, layout, info))?;
        Ok(CreatedPipeline { binding_key: pipeline.key, handle: Handle::new(0, pipeline) })
    }

    unsafe fn create_compute_pipeline(
        &self,
        label: &str,
        layout: LayoutHandle,
        shader: &ShaderPackage,
    ) -> Result<CreatedPipeline> {
        // SAFETY: by the contract the layout is live.
        let layout = unsafe { layout.record() };
        let pipeline = pooled(|| self.compiler.compute(&self.gpu, layout, label, shader))?;
        Ok(CreatedPipeline { binding_key: pipeline.key, handle: Handle::new(0, pipeline) })
    }

    unsafe fn open_pipeline_cache(&self, data: &[u8]) -> Result<()> {
        pooled(|| self.compiler.archive.open(&self.gpu, data))
    }

    unsafe fn pipeline_cache(&self) -> Result<Vec<u8>> {
        pooled(|| self.compiler.archive.bytes())
    }

    unsafe fn write_bindless(
        &self,
        table: BindlessTable,
        index: u32,
        descriptor: Option<DescriptorHandle>,
    ) -> Result<()> {
        // SAFETY: by the contract the descriptor is live and suits the table, which has the index.
        pooled(|| unsafe { self.gpu.bindless.write(&self.gpu, table, index, descriptor) })
    }

    unsafe fn create_query_set(
        &self,
        label: &str,
        kind: QueryKind,
        count: u32,
    ) -> Result<QuerySetHandle> {
        let set = pooled(|| QuerySet::new(&self.gpu, &self.clock, label, kind, count))?;
        Ok(Handle::new(0, set))
    }

    unsafe fn timestamp_period(&self, _: Queue) -> Result<f64> {
        Ok(pooled(|| self.clock.period(&self.gpu)))
    }

    unsafe fn destroy(&self, object: Object) {
        let mut freed = 0;
        // SAFETY: each sort of handle is made from one type above, and by the contract this is the
        // last use of a live one.
        pooled(|| unsafe {
            match object {
                Object::Buffer(it) => freed = it.into_record::<Buffer>().bytes,
                Object::Texture(it) => freed = it.into_record::<Texture>().bytes,
                Object::Heap(it) => freed = it.into_record::<Heap>().bytes,
                Object::BufferView(it) => drop(it.into_record::<BufferView>()),
                Object::TextureView(it) => drop(it.into_record::<TextureView>()),
                Object::Sampler(it) => drop(it.into_record::<Sampler>()),
                Object::SetLayout(it) => drop(it.into_record::<SetLayout>()),
                Object::Set(it) => drop(it.into_record::<Set>()),
                Object::Layout(it) => drop(it.into_record::<Layout>()),
                Object::GraphicsPipeline(it) => drop(it.into_record::<GraphicsPipeline>()),
                Object::ComputePipeline(it) => drop(it.into_record::<ComputePipeline>()),
                Object::QuerySet(it) => drop(it.into_record::<QuerySet>()),
                Object::Bundle(it) => drop(it.into_record::<contract::DrawStream>()),
            }
        });
        self.allocated.fetch_sub(freed, Ordering::Relaxed);
    }

    fn create_encoder(&self, queue: Queue) -> Result<Box<dyn contract::Encoder>> {
        Ok(Box::new(Encoder::new(self.gpu.clone(), queue)))
    }

    unsafe fn submit(
        &self,
        encoders: &mut [Box<dyn contract::Encoder>],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        pooled(|| {
            let lists: Vec<_> = (encoders.iter_mut())
                .filter_map(|encoder| (&mut **encoder as &mut dyn Any).downcast_mut::<Encoder>())
                .filter_map(|encoder| encoder.recorder.take())
                .collect();
            self.gpu.bindless.commit();
            self.gpu.queues.submit(&lists, waits, signal)
        })
    }

    fn completed(&self, queue: Queue) -> Result<u64> {
        pooled(|| self.gpu.queues.completed(queue))
    }

    unsafe fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        pooled(|| self.gpu.queues.wait(signal, timeout))
    }

    unsafe fn create_swap_chain(
        &self,
        _: RawDisplayHandle,
        window: RawWindowHandle,
    ) -> Result<Box<dyn contract::SwapChain>> {
        // SAFETY: by the contract the window outlives the swap chain.
        let window = pooled(|| unsafe { Window::new(window) })?;
        Ok(Box::new(SwapChain::new(self.gpu.clone(), window)))
    }
}
