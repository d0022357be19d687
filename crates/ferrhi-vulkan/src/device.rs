//! The device: each method of the contract, handed to the part that does it.

use std::{ops::Range, sync::Arc, time::Duration};

use ash::vk::{self, Handle};
use ferrhi_backend::{
    BufferDesc, BufferUsage, Capabilities, Format, FormatSupport, MemoryUse, NativeDevice,
    NativeResource, Queue, Result, SamplerDesc, TextureDesc,
    contract::{
        self, AllocationInfo, BindlessTable, BufferHandle, BufferViewInfo, CreatedBuffer,
        CreatedPipeline, DescriptorHandle, GraphicsPipelineInfo, HeapHandle, Layout, LayoutEntry,
        LayoutHandle, Object, Placement, Properties, QueryKind, QuerySetHandle, SetElement,
        SetHandle, SetLayoutHandle, Signal, TextureHandle, TextureViewInfo,
    },
    shader::ShaderPackage,
};
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use crate::{
    adapter::Adapter, binding, bindless::Bindless, commands::Encoder, format::Formats, gpu::Gpu,
    instance::Instance, memory::Allocator, pipeline::Compiler, queue::Queues, surface::Surface,
    swap_chain::SwapChain, texture,
};

pub(crate) struct Device {
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) formats: Arc<Formats>,
    pub(crate) memory: Allocator,
    pub(crate) bindless: Bindless,
    compiler: Compiler,
    queues: Queues,
    properties: Properties,
}

impl Device {
    pub(crate) fn new(instance: Instance, adapter: Adapter) -> Result<Self> {
        let gpu = Arc::new(Gpu::new(instance, adapter)?);
        let mut device = Self {
            formats: Arc::new(Formats::new(&gpu)),
            memory: Allocator::new(&gpu)?,
            bindless: Bindless::new(&gpu),
            compiler: Compiler::new(&gpu),
            queues: Queues::new(&gpu)?,
            properties: Properties {
                adapter: gpu.adapter.info.clone(),
                capabilities: gpu.adapter.capabilities(),
                limits: gpu.adapter.limits(),
                copy_offset_alignment: 4,
                copy_pitch_alignment: 4,
            },
            gpu,
        };
        device.memory.heap_type = device.find_heap_type();
        (device.properties.capabilities)
            .set(Capabilities::HEAPS, device.memory.heap_type.is_some());
        Ok(device)
    }

    /// The first type of device memory that takes buffers, textures and both sorts of target.
    fn find_heap_type(&self) -> Option<u32> {
        let mut types = self.memory.types_with(vk::MemoryPropertyFlags::DEVICE_LOCAL);
        // SAFETY: every Vulkan device can make these small resources.
        unsafe {
            let buffer = BufferDesc::new(BufferUsage::all()).size(256);
            types &= self.buffer_requirements(&buffer).memory_type_bits;
            for texture in [
                TextureDesc::d2(Format::R8G8B8A8Unorm, 16, 16),
                TextureDesc::target(Format::R8G8B8A8Unorm, 16, 16),
                TextureDesc::target(Format::D16Unorm, 16, 16),
            ] {
                types &= self.texture_requirements(&texture).ok()?.memory_type_bits;
            }
        }
        (types != 0).then(|| types.trailing_zeros())
    }
}

/// Implements methods of the contract by one call each that has the same precondition.
macro_rules! forward {
    ($(fn $name:ident($this:ident $(, $argument:ident: $ty:ty)*) $(-> $result:ty)? = $call:expr;)*) => {$(
        unsafe fn $name(&$this $(, $argument: $ty)*) $(-> $result)? {
            // SAFETY: the callee asks for the contract of this method, which the caller keeps.
            unsafe { $call }
        }
    )*};
}

impl contract::Device for Device {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn format_support(&self, format: Format) -> FormatSupport {
        self.formats.support(format)
    }

    fn memory_use(&self) -> MemoryUse {
        self.memory.usage()
    }

    fn native(&self) -> NativeDevice {
        let gpu = &self.gpu;
        NativeDevice::vulkan(
            gpu.instance.raw.handle().as_raw() as _,
            gpu.adapter.raw.as_raw() as _,
            gpu.raw.handle().as_raw() as _,
            Queue::ARRAY.map(|queue| gpu.queue(queue).as_raw() as _),
            Queue::ARRAY.map(|queue| gpu.adapter.queues.of(queue).family),
        )
    }

    forward! {
        fn create_buffer(self, desc: &BufferDesc, placement: Option<Placement>)
            -> Result<CreatedBuffer> = self.new_buffer(desc, placement);
        fn create_buffer_view(self, info: &BufferViewInfo)
            -> Result<DescriptorHandle> = self.new_buffer_view(info);
        fn buffer_allocation_info(self, desc: &BufferDesc)
            -> Result<AllocationInfo> = self.memory.allocation_info(self.buffer_requirements(desc));
        fn create_texture(self, desc: &TextureDesc, placement: Option<Placement>)
            -> Result<TextureHandle> = self.new_texture(desc, placement);
        fn create_texture_view(self, info: &TextureViewInfo)
            -> Result<DescriptorHandle> = self.gpu.new_texture_view(&self.formats, info);
        fn texture_allocation_info(self, desc: &TextureDesc)
            -> Result<AllocationInfo> = self.memory.allocation_info(self.texture_requirements(desc)?);
        fn create_sampler(self, desc: &SamplerDesc)
            -> Result<DescriptorHandle> = self.gpu.new_sampler(desc);
        fn create_set_layout(self, entries: &[LayoutEntry])
            -> Result<SetLayoutHandle> = self.gpu.new_set_layout(entries);
        fn create_set(self, label: &str, layout: SetLayoutHandle, elements: &[SetElement])
            -> Result<SetHandle> = self.gpu.new_set(label, layout, elements);
        fn create_layout(self, layout: &Layout)
            -> Result<LayoutHandle> = self.new_layout(layout);
        fn create_graphics_pipeline(self, info: &GraphicsPipelineInfo<'_>)
            -> Result<CreatedPipeline> = self.compiler.graphics(&self.formats, info);
        fn create_compute_pipeline(self, label: &str, layout: LayoutHandle, shader: &ShaderPackage)
            -> Result<CreatedPipeline> = self.compiler.compute(label, layout, shader);
        fn open_pipeline_cache(self, data: &[u8])
            -> Result<()> = self.compiler.open_cache(data);
        fn write_bindless(self, table: BindlessTable, index: u32, entry: Option<DescriptorHandle>)
            -> Result<()> = self.bindless.write(table, index, entry);
        fn create_query_set(self, label: &str, kind: QueryKind, count: u32)
            -> Result<QuerySetHandle> = self.gpu.new_query_set(label, kind, count);
        fn submit(self, lists: &mut [Box<dyn contract::Encoder>], waits: &[Signal], signal: Signal)
            -> Result<()> = self.queues.submit(lists, waits, signal);
    }

    // Upload and readback memory is always host-coherent, so there is nothing to flush.
    unsafe fn flush_buffer(&self, _: BufferHandle, _: Range<u64>) {}

    unsafe fn invalidate_buffer(&self, _: BufferHandle, _: Range<u64>) -> Result<()> {
        Ok(())
    }

    unsafe fn import_texture(
        &self,
        native: NativeResource,
        desc: &TextureDesc,
    ) -> Result<TextureHandle> {
        texture::import(native, desc)
    }

    unsafe fn native_buffer(&self, buffer: BufferHandle) -> Result<NativeResource> {
        Ok(NativeResource::Vulkan(buffer.word))
    }

    unsafe fn native_texture(&self, texture: TextureHandle) -> NativeResource {
        NativeResource::Vulkan(texture.word)
    }

    unsafe fn create_heap(&self, label: &str, size: u64) -> Result<HeapHandle> {
        self.memory.create_heap(label, size)
    }

    unsafe fn pipeline_cache(&self) -> Result<Vec<u8>> {
        self.compiler.cache_data()
    }

    unsafe fn timestamp_period(&self, _: Queue) -> Result<f64> {
        Ok(self.gpu.limits().timestamp_period.into())
    }

    unsafe fn destroy(&self, object: Object) {
        // SAFETY: by the contract the object is live, and nothing uses or needs it any more.
        unsafe {
            match object {
                Object::Buffer(buffer) => self.destroy_buffer(buffer),
                Object::BufferView(view) => self.destroy_buffer_view(view),
                Object::Texture(texture) => self.destroy_texture(texture),
                Object::TextureView(view) => self.gpu.destroy_texture_view(view),
                Object::Sampler(sampler) => self.gpu.destroy_sampler(sampler),
                Object::Heap(heap) => self.memory.destroy_heap(heap),
                Object::SetLayout(layout) => self.gpu.destroy_set_layout(layout),
                Object::Set(set) => binding::destroy_set(set),
                Object::Layout(layout) => self.destroy_layout(layout),
                Object::GraphicsPipeline(it) | Object::ComputePipeline(it) => {
                    self.compiler.destroy(it)
                }
                Object::QuerySet(set) => self.gpu.destroy_query_set(set),
                Object::Bundle(it) => drop(it.into_record::<contract::DrawStream>()),
            }
        }
    }

    fn create_encoder(&self, queue: Queue) -> Result<Box<dyn contract::Encoder>> {
        Ok(Encoder::new(&self.gpu, queue)?)
    }

    fn completed(&self, queue: Queue) -> Result<u64> {
        self.queues.timeline(queue).completed()
    }

    unsafe fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        self.queues.timeline(signal.queue).wait(signal.value, timeout)
    }

    unsafe fn create_swap_chain(
        &self,
        display: RawDisplayHandle,
        window: RawWindowHandle,
    ) -> Result<Box<dyn contract::SwapChain>> {
        // SAFETY: by the contract the window is live, and outlives the swap chain.
        let surface = unsafe { Surface::new(&self.gpu, display, window) }?;
        Ok(Box::new(SwapChain::new(&self.gpu, &self.formats, surface)?))
    }
}
