//! The device: the contract's calls, handed to the modules that serve them.

use std::{any::Any, ops::Range, sync::Arc, time::Duration};

use ferrhi_backend::{
    BufferDesc, Format, FormatSupport, MemoryUse, NativeDevice, NativeResource, Queue, Result,
    SamplerDesc, TextureDesc,
    contract::{self, *},
    shader::ShaderPackage,
};
use ferrhi_d3d::{Adapter, Check, Factory};
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};
use windows::{
    Win32::Graphics::{Direct3D12::*, Dxgi::Common::DXGI_FORMAT_R32_UINT},
    core::Interface,
};

use crate::{
    binding::{self, Set, SetLayout},
    buffer::{self, Buffer},
    check::{Trace, Unwatched, Witness},
    commands,
    descriptors::Descriptor,
    features,
    gpu::Gpu,
    instance::Runtime,
    layout,
    memory::{self, Allocator, Heap},
    pipeline::{Pipeline, Pipelines},
    query::{self, QuerySet},
    queue::Timeline,
    swap_chain, tables,
    texture::{self, Texture},
    view::{self, View},
};

pub(crate) struct Device {
    properties: Properties,
    formats: Vec<FormatSupport>,
    timelines: [Timeline; 3],
    pipelines: Pipelines,
    allocator: Arc<Allocator>,
    /// Null views of a texture and of a buffer, which take the place of a bindless view that is
    /// gone, so that a stale index reads zero instead of freed memory.
    blanks: [Descriptor; 2],
    adapter: Adapter,
    factory: Factory,
    gpu: Arc<Gpu>,
}

impl Device {
    pub(crate) fn new(
        raw: ID3D12Device,
        adapter: Adapter,
        factory: Factory,
        validation: Option<Arc<ValidationLog>>,
        runtime: Arc<Runtime>,
    ) -> Result<Self> {
        let gpu = Arc::new(Gpu::new(raw, validation, runtime)?);
        let raw = &gpu.raw;
        let [graphics, compute, copy] = Queue::ARRAY.map(|queue| Timeline::new(raw, queue));
        let blank = |desc: D3D12_SHADER_RESOURCE_VIEW_DESC| {
            // SAFETY: the description outlives the call, and a null view needs no resource.
            (gpu.descriptors.views)
                .create(|it| unsafe { raw.CreateShaderResourceView(None, Some(&desc), it) })
        };
        let mut no_texture =
            view::shader_resource(DXGI_FORMAT_R32_UINT, D3D12_SRV_DIMENSION_TEXTURE2D);
        no_texture.Anonymous.Texture2D.MipLevels = 1;
        let no_buffer = view::shader_resource(DXGI_FORMAT_R32_UINT, D3D12_SRV_DIMENSION_BUFFER);
        Ok(Self {
            properties: features::properties(raw, adapter.info.clone()),
            formats: (Format::ALL.iter()).map(|&it| features::format_support(raw, it)).collect(),
            timelines: [graphics?, compute?, copy?],
            pipelines: Pipelines::new(raw),
            allocator: Allocator::new(raw)?,
            blanks: [blank(no_texture)?, blank(no_buffer)?],
            adapter,
            factory,
            gpu,
        })
    }

    /// `submit`, for the type of encoder that this device makes.
    unsafe fn execute<W: Witness>(
        &self,
        encoders: &[Box<dyn Encoder>],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        let encoders = || {
            let all = encoders.iter().map(|encoder| &**encoder as &dyn Any);
            all.filter_map(|encoder| encoder.downcast_ref::<commands::Encoder<W>>())
        };
        let timeline = &self.timelines[signal.queue as usize];
        for wait in waits {
            let fence = &self.timelines[wait.queue as usize].fence;
            // SAFETY: the fence lives as long as the queue.
            unsafe { timeline.queue.Wait(fence, wait.value) }.check("Wait")?;
        }
        if let Some(checker) = &self.gpu.checker {
            checker.execute(signal.queue, encoders().filter_map(|it| it.witness.trace()));
        }
        let lists: Vec<_> = encoders().map(|it| Some(it.list.clone().into())).collect();
        // SAFETY: the contract promises ended encoders of this queue, kept until they finish.
        unsafe { timeline.execute(&self.gpu, &lists, signal.value) }
    }
}

impl contract::Device for Device {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn format_support(&self, format: Format) -> FormatSupport {
        self.formats[format as usize]
    }

    fn memory_use(&self) -> MemoryUse {
        self.allocator.memory_use(self.adapter.budget())
    }

    fn native(&self) -> NativeDevice {
        NativeDevice::d3d12(
            self.gpu.raw.as_raw(),
            self.timelines.each_ref().map(|it| it.queue.as_raw()),
        )
    }

    unsafe fn create_buffer(
        &self,
        desc: &BufferDesc,
        placement: Option<Placement>,
    ) -> Result<CreatedBuffer> {
        // SAFETY: the contract is passed on.
        self.gpu.explained(unsafe { buffer::create(&self.gpu, &self.allocator, desc, placement) })
    }

    unsafe fn flush_buffer(&self, buffer: BufferHandle, bytes: Range<u64>) {
        // Only a lost device fails here, and the next submission reports that.
        // SAFETY: the contract promises a live buffer.
        let _ = unsafe { buffer.record::<Buffer>() }.synchronize(0..0, bytes);
    }

    unsafe fn invalidate_buffer(&self, buffer: BufferHandle, bytes: Range<u64>) -> Result<()> {
        // SAFETY: the contract promises a live buffer.
        self.gpu.explained(unsafe { buffer.record::<Buffer>() }.synchronize(bytes, 0..0))
    }

    unsafe fn create_buffer_view(&self, info: &BufferViewInfo) -> Result<DescriptorHandle> {
        // SAFETY: the contract is passed on.
        self.gpu.explained(unsafe { buffer::create_view(&self.gpu, info) })
    }

    unsafe fn create_texture(
        &self,
        desc: &TextureDesc,
        placement: Option<Placement>,
    ) -> Result<TextureHandle> {
        // SAFETY: the contract is passed on.
        self.gpu.explained(unsafe { texture::create(&self.gpu, &self.allocator, desc, placement) })
    }

    unsafe fn import_texture(
        &self,
        native: NativeResource,
        desc: &TextureDesc,
    ) -> Result<TextureHandle> {
        // SAFETY: the contract is passed on.
        unsafe { texture::import(&self.gpu, native, desc) }
    }

    unsafe fn create_texture_view(&self, info: &TextureViewInfo) -> Result<DescriptorHandle> {
        // SAFETY: the contract is passed on.
        self.gpu.explained(unsafe { view::create(&self.gpu, info) })
    }

    unsafe fn native_buffer(&self, buffer: BufferHandle) -> Result<NativeResource> {
        // SAFETY: the contract promises a live buffer.
        Ok(NativeResource::D3d12(unsafe { buffer::raw(buffer) }.as_raw()))
    }

    unsafe fn native_texture(&self, texture: TextureHandle) -> NativeResource {
        // SAFETY: the contract promises a live texture.
        NativeResource::D3d12(unsafe { texture.record::<Texture>() }.resource.raw.as_raw())
    }

    unsafe fn create_sampler(&self, desc: &SamplerDesc) -> Result<DescriptorHandle> {
        self.gpu.explained(view::create_sampler(&self.gpu, desc))
    }

    unsafe fn create_heap(&self, label: &str, size: u64) -> Result<HeapHandle> {
        self.gpu.explained(self.allocator.create_heap(&self.gpu, label, size))
    }

    unsafe fn buffer_allocation_info(&self, desc: &BufferDesc) -> Result<AllocationInfo> {
        memory::allocation_info(&self.gpu.raw, &buffer::describe(desc))
    }

    unsafe fn texture_allocation_info(&self, desc: &TextureDesc) -> Result<AllocationInfo> {
        memory::allocation_info(&self.gpu.raw, &texture::describe(&self.gpu.raw, desc))
    }

    unsafe fn create_set_layout(&self, entries: &[LayoutEntry]) -> Result<SetLayoutHandle> {
        Ok(SetLayoutHandle::new(0, SetLayout(layout::places(entries))))
    }

    unsafe fn create_set(
        &self,
        _label: &str,
        layout: SetLayoutHandle,
        elements: &[SetElement],
    ) -> Result<SetHandle> {
        // SAFETY: the contract promises a live layout, and is passed on.
        self.gpu.explained(unsafe { binding::create_set(&self.gpu, layout.record(), elements) })
    }

    unsafe fn create_layout(&self, layout: &Layout) -> Result<LayoutHandle> {
        self.gpu.explained(layout::create(&self.gpu.raw, layout))
    }

    unsafe fn create_graphics_pipeline(
        &self,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<CreatedPipeline> {
        // SAFETY: the contract is passed on.
        self.gpu.explained(unsafe { self.pipelines.create_graphics(&self.gpu, info) })
    }

    unsafe fn create_compute_pipeline(
        &self,
        label: &str,
        layout: LayoutHandle,
        shader: &ShaderPackage,
    ) -> Result<CreatedPipeline> {
        // SAFETY: the contract is passed on.
        self.gpu
            .explained(unsafe { self.pipelines.create_compute(&self.gpu, label, layout, shader) })
    }

    unsafe fn open_pipeline_cache(&self, data: &[u8]) -> Result<()> {
        self.pipelines.load(&self.gpu, data)
    }

    unsafe fn pipeline_cache(&self) -> Result<Vec<u8>> {
        self.gpu.explained(self.pipelines.save(&self.gpu))
    }

    unsafe fn write_bindless(
        &self,
        table: BindlessTable,
        index: u32,
        descriptor: Option<DescriptorHandle>,
    ) -> Result<()> {
        let (kind, start) = tables::bindless_start(table);
        let blank = match table {
            BindlessTable::Textures => Some(self.blanks[0].handle),
            BindlessTable::Buffers => Some(self.blanks[1].handle),
            BindlessTable::Samplers => None,
        };
        // SAFETY: the contract promises an index that no work reads, and a descriptor that lives
        // until it is taken out.
        unsafe {
            let source = descriptor.map(|handle| view::descriptor(handle, false));
            self.gpu.tables[kind].write_bindless(start + index, source.or(blank));
        }
        Ok(())
    }

    unsafe fn create_query_set(
        &self,
        label: &str,
        kind: QueryKind,
        count: u32,
    ) -> Result<QuerySetHandle> {
        self.gpu.explained(query::create(&self.gpu.raw, label, kind, count))
    }

    unsafe fn timestamp_period(&self, queue: Queue) -> Result<f64> {
        // SAFETY: the call takes no arguments.
        let frequency = unsafe { self.timelines[queue as usize].queue.GetTimestampFrequency() };
        Ok(1e9 / self.gpu.explained(frequency.check("GetTimestampFrequency"))? as f64)
    }

    unsafe fn destroy(&self, object: Object) {
        // SAFETY: the contract promises a live handle that is not used again, and each is of the
        // record that its creation gave it.
        unsafe {
            match object {
                Object::Buffer(it) => drop(it.into_record::<Buffer>()),
                Object::Texture(it) => drop(it.into_record::<Texture>()),
                Object::BufferView(it) | Object::TextureView(it) | Object::Sampler(it) => {
                    drop(it.into_record::<View>());
                }
                Object::Heap(it) => drop(it.into_record::<Heap>()),
                Object::SetLayout(it) => drop(it.into_record::<SetLayout>()),
                Object::Set(it) => drop(it.into_record::<Set>()),
                Object::Layout(it) => drop(it.into_record::<layout::Layout>()),
                Object::GraphicsPipeline(it) | Object::ComputePipeline(it) => {
                    drop(it.into_record::<Pipeline>());
                }
                Object::QuerySet(it) => drop(it.into_record::<QuerySet>()),
                Object::Bundle(it) => drop(it.into_record::<DrawStream>()),
            }
        }
    }

    fn create_encoder(&self, queue: Queue) -> Result<Box<dyn Encoder>> {
        self.gpu.explained(match self.gpu.checker {
            Some(_) => commands::Encoder::<Trace>::create(&self.gpu, queue),
            None => commands::Encoder::<Unwatched>::create(&self.gpu, queue),
        })
    }

    unsafe fn submit(
        &self,
        encoders: &mut [Box<dyn Encoder>],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        // SAFETY: the contract is passed on.
        self.gpu.explained(unsafe {
            match self.gpu.checker {
                Some(_) => self.execute::<Trace>(encoders, waits, signal),
                None => self.execute::<Unwatched>(encoders, waits, signal),
            }
        })
    }

    fn completed(&self, queue: Queue) -> Result<u64> {
        self.timelines[queue as usize].completed(&self.gpu)
    }

    unsafe fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        let timeline = &self.timelines[signal.queue as usize];
        self.gpu.explained(timeline.wait(&self.gpu, signal.value, timeout))
    }

    unsafe fn create_swap_chain(
        &self,
        _display: RawDisplayHandle,
        window: RawWindowHandle,
    ) -> Result<Box<dyn SwapChain>> {
        let queue = &self.timelines[Queue::Graphics as usize].queue;
        let chain = swap_chain::SwapChain::new(&self.gpu, &self.factory, queue, window);
        Ok(Box::new(self.gpu.explained(chain)?))
    }
}
