//! The device: each call of the contract, passed to the module that knows the object.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use ferrhi_backend::{
    BufferDesc, Error, Format, FormatSupport, MemoryUse, NativeDevice, NativeResource, Queue,
    Result, SamplerDesc, TextureDesc,
    contract::{self, *},
    error,
    shader::ShaderPackage,
};
use ferrhi_d3d::{Adapter, Compiler, DebugMessages, Factory, convert, created, device_lost};
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};
use windows::{Win32::Graphics::Direct3D11::*, core::Interface};

use crate::{
    buffer::Buffer, builtin::Builtins, commands::CommandList, pipeline::Pipeline, queue::Timelines,
    swap_chain::Presenter, texture::Texture, view::View,
};

/// What encoders and swap chains need of their device.
pub(crate) struct Shared {
    pub(crate) raw: ID3D11Device1,
    pub(crate) timelines: Timelines,
    pub(crate) compiler: Compiler,
    pub(crate) builtins: Builtins,
    /// Last, so that it reports what releasing the others says.
    messages: Option<DebugMessages>,
}

impl Shared {
    /// Passes on the debug layer's messages, and puts the device's removal in place of the error
    /// that it caused.
    pub(crate) fn explained<T>(&self, result: Result<T>) -> Result<T> {
        if let Some(messages) = &self.messages {
            messages.drain();
        }
        result.map_err(|error| removal_or(&self.raw, error))
    }
}

/// The removal of `device` with its reason, if that is what caused `error`.
fn removal_or(device: &ID3D11Device1, error: Error) -> Error {
    // SAFETY: the call takes no arguments.
    unsafe { device.GetDeviceRemovedReason() }.map_or_else(|it| device_lost(it.code()), |()| error)
}

pub(crate) struct Device {
    shared: Arc<Shared>,
    properties: Properties,
    factory: Factory,
    adapter: Adapter,
    allocated: AtomicU64,
    query_sets: AtomicU64,
}

impl Device {
    pub(crate) fn new(
        raw: ID3D11Device1,
        properties: Properties,
        factory: Factory,
        adapter: Adapter,
        messages: Option<DebugMessages>,
    ) -> Result<Self> {
        let shared = Arc::new(Shared {
            timelines: Timelines::new(&raw).map_err(|error| removal_or(&raw, error))?,
            raw,
            compiler: Compiler::default(),
            builtins: Builtins::default(),
            messages,
        });
        Ok(Self {
            shared,
            properties,
            factory,
            adapter,
            allocated: AtomicU64::new(0),
            query_sets: AtomicU64::new(0),
        })
    }

    fn adopt(&self, texture: Result<Texture>) -> Result<TextureHandle> {
        let texture = self.shared.explained(texture)?;
        self.allocated.fetch_add(texture.bytes(), Relaxed);
        Ok(Handle::new(0, texture))
    }

    fn finish(&self, pipeline: Result<Pipeline>) -> Result<CreatedPipeline> {
        let handle = Handle::new(0, self.shared.explained(pipeline)?);
        // Replay remembers what is bound to the layout, and moves it to each pipeline's own slots.
        Ok(CreatedPipeline { handle, binding_key: 0 })
    }
}

/// Names an object for debuggers.
pub(crate) fn set_name(object: &ID3D11DeviceChild, label: &str) {
    // SAFETY: the key and the name are valid for the call, which copies them.
    ferrhi_d3d::set_name(label, |key, size, name| unsafe {
        object.SetPrivateData(key, size, Some(name))
    });
}

fn no_heaps() -> Error {
    error!(Unsupported, "Direct3D 11 has no heaps; create each resource with its own memory")
}

impl contract::Device for Device {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn format_support(&self, format: Format) -> FormatSupport {
        let device = &self.shared.raw;
        let bits = |format| {
            let mut more =
                D3D11_FEATURE_DATA_FORMAT_SUPPORT2 { InFormat: format, OutFormatSupport2: 0 };
            // SAFETY: the struct is this feature's, with its own size. A refusal leaves it zero.
            unsafe {
                let _ = device.CheckFeatureSupport(
                    D3D11_FEATURE_FORMAT_SUPPORT2,
                    (&raw mut more).cast(),
                    size_of_val(&more) as u32,
                );
                [device.CheckFormatSupport(format).unwrap_or(0), more.OutFormatSupport2]
            }
        };
        ferrhi_d3d::format_support(format, bits, |format, samples| {
            // SAFETY: the call takes only values.
            unsafe { device.CheckMultisampleQualityLevels(format, samples) }
                .is_ok_and(|levels| levels > 0)
        })
    }

    fn memory_use(&self) -> MemoryUse {
        let mut memory = MemoryUse::default();
        memory.allocated = self.allocated.load(Relaxed);
        memory.reserved = memory.allocated;
        memory.budget = self.adapter.budget();
        memory
    }

    fn native(&self) -> NativeDevice {
        NativeDevice::d3d11(
            self.shared.raw.as_raw(),
            self.shared.timelines.lock().context().as_raw(),
        )
    }

    unsafe fn create_buffer(
        &self,
        desc: &BufferDesc,
        _: Option<Placement>,
    ) -> Result<CreatedBuffer> {
        let buffer = self.shared.explained(Buffer::new(&self.shared.raw, desc))?;
        self.allocated.fetch_add(buffer.bytes(), Relaxed);
        Ok(buffer.into_created())
    }

    unsafe fn flush_buffer(&self, buffer: BufferHandle, bytes: Range<u64>) {
        // SAFETY: the buffer is live, and `destroy` withdraws what is still to be flushed.
        unsafe { self.shared.timelines.flush_later(buffer, bytes) };
    }

    unsafe fn invalidate_buffer(&self, _: BufferHandle, _: Range<u64>) -> Result<()> {
        // A submission counts as finished only once its results are in the buffers' CPU memory.
        Ok(())
    }

    unsafe fn create_buffer_view(&self, info: &BufferViewInfo) -> Result<DescriptorHandle> {
        // SAFETY: the buffer outlives the view.
        let view = unsafe { View::of_buffer(&self.shared.raw, info) };
        self.shared.explained(view).map(View::into_handle)
    }

    unsafe fn create_texture(
        &self,
        desc: &TextureDesc,
        _: Option<Placement>,
    ) -> Result<TextureHandle> {
        self.adopt(Texture::new(&self.shared.raw, desc))
    }

    unsafe fn import_texture(
        &self,
        native: NativeResource,
        desc: &TextureDesc,
    ) -> Result<TextureHandle> {
        // SAFETY: the contract makes a Direct3D 11 resource a live one.
        self.adopt(unsafe { Texture::import(&self.shared.raw, native, desc) })
    }

    unsafe fn create_texture_view(&self, info: &TextureViewInfo) -> Result<DescriptorHandle> {
        // SAFETY: the texture outlives the view.
        let view = unsafe { View::of_texture(&self.shared.raw, info) };
        self.shared.explained(view).map(View::into_handle)
    }

    unsafe fn native_buffer(&self, buffer: BufferHandle) -> Result<NativeResource> {
        // SAFETY: the handle is live.
        unsafe { Buffer::of(buffer) }.native()
    }

    unsafe fn native_texture(&self, texture: TextureHandle) -> NativeResource {
        // SAFETY: the handle is live.
        NativeResource::D3d11(unsafe { Texture::of(texture) }.raw.as_raw())
    }

    unsafe fn create_sampler(&self, desc: &SamplerDesc) -> Result<DescriptorHandle> {
        // SAFETY: the description and the output outlive the call.
        let sampler = created("CreateSamplerState", |out| unsafe {
            self.shared.raw.CreateSamplerState(&convert::sampler(desc), Some(out))
        });
        let sampler = self.shared.explained(sampler)?;
        Ok(Handle::new(sampler.as_raw() as u64, sampler))
    }

    unsafe fn create_heap(&self, _: &str, _: u64) -> Result<HeapHandle> {
        Err(no_heaps())
    }

    unsafe fn buffer_allocation_info(&self, _: &BufferDesc) -> Result<AllocationInfo> {
        Err(no_heaps())
    }

    unsafe fn texture_allocation_info(&self, _: &TextureDesc) -> Result<AllocationInfo> {
        Err(no_heaps())
    }

    unsafe fn create_set_layout(&self, _: &[LayoutEntry]) -> Result<SetLayoutHandle> {
        // The pipeline's layout repeats the entries, and there is no native object.
        Ok(Handle::new(0, ()))
    }

    unsafe fn create_set(
        &self,
        _: &str,
        _: SetLayoutHandle,
        elements: &[SetElement],
    ) -> Result<SetHandle> {
        Ok(Handle::new(0, elements.to_vec()))
    }

    unsafe fn create_layout(&self, layout: &Layout) -> Result<LayoutHandle> {
        Ok(Handle::new(0, layout.clone()))
    }

    unsafe fn create_graphics_pipeline(
        &self,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<CreatedPipeline> {
        // SAFETY: the handle is live, and `create_layout` made it.
        let layout = unsafe { info.layout.record() };
        self.finish(Pipeline::graphics(&self.shared, layout, info))
    }

    unsafe fn create_compute_pipeline(
        &self,
        label: &str,
        layout: LayoutHandle,
        shader: &ShaderPackage,
    ) -> Result<CreatedPipeline> {
        // SAFETY: the handle is live, and `create_layout` made it.
        let layout = unsafe { layout.record() };
        self.finish(Pipeline::compute(&self.shared, layout, label, shader))
    }

    unsafe fn open_pipeline_cache(&self, data: &[u8]) -> Result<()> {
        self.shared.compiler.load(data)
    }

    unsafe fn pipeline_cache(&self) -> Result<Vec<u8>> {
        Ok(self.shared.compiler.save())
    }

    unsafe fn write_bindless(
        &self,
        _: BindlessTable,
        _: u32,
        _: Option<DescriptorHandle>,
    ) -> Result<()> {
        Err(error!(Unsupported, "Direct3D 11 has no bindless tables; use slots or binding sets"))
    }

    unsafe fn create_query_set(&self, _: &str, _: QueryKind, _: u32) -> Result<QuerySetHandle> {
        // The native queries belong to the lists that write them, so a set is only a name.
        Ok(Handle::new(self.query_sets.fetch_add(1, Relaxed), ()))
    }

    unsafe fn timestamp_period(&self, _: Queue) -> Result<f64> {
        let frequency = self.shared.timelines.lock().clock_frequency();
        Ok(1e9 / self.shared.explained(frequency)? as f64)
    }

    unsafe fn destroy(&self, object: Object) {
        // SAFETY: each handle is live and not used again, and was made above from this type.
        unsafe {
            match object {
                Object::Buffer(handle) => {
                    self.shared.timelines.forget_flushes(handle);
                    self.allocated.fetch_sub(handle.into_record::<Buffer>().bytes(), Relaxed);
                }
                Object::Texture(handle) => {
                    self.allocated.fetch_sub(handle.into_record::<Texture>().bytes(), Relaxed);
                }
                Object::BufferView(handle) | Object::TextureView(handle) => {
                    drop(handle.into_record::<View>())
                }
                Object::Sampler(handle) => drop(handle.into_record::<ID3D11SamplerState>()),
                Object::Set(handle) => drop(handle.into_record::<Vec<SetElement>>()),
                Object::Layout(handle) => drop(handle.into_record::<Layout>()),
                Object::GraphicsPipeline(handle) | Object::ComputePipeline(handle) => {
                    drop(handle.into_record::<Pipeline>())
                }
                Object::SetLayout(handle) => handle.into_record(),
                Object::QuerySet(handle) => handle.into_record(),
                Object::Bundle(handle) => drop(handle.into_record::<DrawStream>()),
                Object::Heap(_) => unreachable!("this backend makes no heaps"),
            }
        }
    }

    fn create_encoder(&self, _: Queue) -> Result<Box<dyn Encoder>> {
        Ok(Box::new(CommandList::new(self.shared.clone())))
    }

    unsafe fn submit(
        &self,
        encoders: &mut [Box<dyn Encoder>],
        _: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        // What is waited for was submitted earlier, and the one context runs everything in order.
        // SAFETY: the encoders have ended, and what they use is live.
        self.shared.explained(unsafe { self.shared.timelines.submit(encoders, signal) })
    }

    fn completed(&self, queue: Queue) -> Result<u64> {
        self.shared.timelines.completed(queue).or_else(|error| self.shared.explained(Err(error)))
    }

    unsafe fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        self.shared.explained(self.shared.timelines.wait(signal, timeout))
    }

    unsafe fn create_swap_chain(
        &self,
        _: RawDisplayHandle,
        window: RawWindowHandle,
    ) -> Result<Box<dyn SwapChain>> {
        Ok(Box::new(Presenter::new(self.shared.clone(), &self.factory, window)?))
    }
}
