//! Devices, what they can do, and the life of objects.

use std::ffi::{c_char, c_void};
use std::io::Write;
use std::ptr::null_mut;

use ferrhi::*;
use ferrhi_plugin::{Served, logging};
use log::Level;

use crate::declare::{enums, flags, functions, own_enums, structs};
use crate::entry::{is_the_plugins_own, served};
use crate::failure::{Cause, Failure, Result, c_string, invalid, last_text};
use crate::object::{Any, New};
use crate::value::{Desc, Facts, FromC, IntoC, Name, Out, c_type, element};

enums! {
    /// A native graphics API.
    enum Backend from 1 { Metal, D3d12, Vulkan, D3d11, }

    /// What sort of hardware an adapter is.
    enum AdapterKind from 0 {
        /// A virtual machine's GPU, or one that does not say.
        Other,
        Discrete,
        Integrated,
        /// A renderer on the CPU, such as WARP or lavapipe.
        Software,
    }
}

own_enums! {
    /// The sort of adapter to open if there is one. Otherwise the fastest sort is taken.
    enum GpuPreference from 0 {
        Discrete,
        Integrated,
        Software,
        /// The adapter at `adapter_index`, and no other.
        Index,
    }

    /// How much a message matters.
    enum LogLevel from 1 { Error, Warning, Info, Debug, }
}

flags! {
    /// Features that not every device has. Using an absent one is an error that names it.
    flags Capabilities: u64 as CAPABILITY {
        BC_TEXTURES,
        ETC2_TEXTURES,
        ASTC_TEXTURES,
        BORDER_COLOR,
        MIRROR_ONCE,
        SAMPLER_LOD_BIAS,
        WIREFRAME,
        DEPTH_CLAMP,
        DUAL_SOURCE_BLEND,
        /// Per-instance streams that step less often than every instance.
        INSTANCE_STEP_RATE,
        /// SV_RenderTargetArrayIndex and SV_ViewportArrayIndex in a vertex shader.
        LAYERED_RENDERING,
        /// Interlocked operations on textures and typed buffers.
        TEXTURE_ATOMICS,
        WAVE_OPERATIONS,
        FLOAT64,
        INT64,
        NATIVE_16_BIT,
        TESSELLATION,
        GEOMETRY_SHADERS,
        /// Indirect draws whose count is read from a buffer.
        INDIRECT_COUNT,
        BINDLESS,
        HEAPS,
        TIMESTAMPS,
        /// Occlusion queries that count samples exactly.
        COUNTING_OCCLUSION,
        /// The compute queue runs beside the graphics queue, instead of taking turns with it.
        CONCURRENT_COMPUTE,
        /// The same for the copy queue.
        CONCURRENT_COPY,
        /// Shaders can write resources in the stages before the pixel shader.
        VERTEX_STAGE_WRITES,
        /// Compressed textures whose mip 0 is not a whole number of blocks.
        PARTIAL_BLOCKS,
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Callback(Option<unsafe extern "C" fn(*mut c_void, u32, *const c_char)>);

c_type! {
    [] Callback = Self, |header, name| {
        let level = <LogLevel as crate::value::CType>::declare(header, "level");
        format!("void (*{name})(void *context, {level}, const char *message)")
    };
}

impl FromC for Callback {
    unsafe fn receive(raw: Self, _: usize) -> Result<Self> {
        Ok(raw)
    }
}

/// Where a C program wants the plugin's messages.
#[derive(Clone, Copy)]
pub(crate) struct Log(Callback, *mut c_void, LogLevel);

// SAFETY: the header says that the callback is called from any thread.
unsafe impl Send for Log {}
// SAFETY: as for `Send`.
unsafe impl Sync for Log {}

impl Log {
    pub(crate) fn start(self) {
        let level = match self.2 {
            LogLevel::Error => Level::Error,
            LogLevel::Warning => Level::Warn,
            LogLevel::Info => Level::Info,
            LogLevel::Debug => Level::Debug,
        };
        logging::start(level.to_level_filter(), move |level, _, text| self.write(level, text));
    }

    fn write(&self, level: Level, text: &str) {
        let c_level = match level {
            Level::Error => LogLevel::Error,
            Level::Warn => LogLevel::Warning,
            Level::Info => LogLevel::Info,
            Level::Debug | Level::Trace => LogLevel::Debug,
        };
        match self.0.0 {
            // SAFETY: by the rules, the callback and its context last until `Deinitialize`.
            Some(callback) => unsafe { callback(self.1, c_level.give(), c_string(text).as_ptr()) },
            None => _ = writeln!(std::io::stderr(), "ferrhi: {level}: {text}"),
        }
    }
}

/// A `FerrhiDeviceDesc`.
pub(crate) struct Settings {
    desc: DeviceDesc,
    pub(crate) log: Log,
}

impl Settings {
    pub(crate) fn open(self, served: &Served) -> Result<Device> {
        // SAFETY: a plugin serves one of Ferrhi's own backends, with its entry point.
        Ok(unsafe { Device::with_backend(served.backend, served.open, self.desc) }?)
    }
}

structs! {
    /// A device to be opened.
    growing struct DeviceDesc(Settings) {
        /// Turns on the native API's validation, and Ferrhi's own slower checks.
        validation: bool,
        preference: GpuPreference,
        /// If not null, only an adapter with this in its name will do, in any letter case.
        adapter_name: Option<&'a str>,
        /// If not null, the file that compiled pipelines are kept in between runs.
        pipeline_cache: Option<&'a str>,
        /// Takes the plugin's messages, on any thread, until it is deinitialised. It must not call
        /// Ferrhi or throw. If null, they go to standard error.
        log: Callback,
        log_context: *mut c_void,
        /// The least that is logged. The default is warnings.
        log_level: Option<LogLevel>,
        /// With FERRHI_GPU_PREFERENCE_INDEX, the adapter's index in ferrhi_describe_adapter.
        adapter_index: u32,
    }
    from {
        let mut desc = DeviceDesc::new().validation(validation);
        desc.pipeline_cache = pipeline_cache.map(Into::into);
        desc.adapter = match (adapter_name, preference) {
            (None, GpuPreference::Index) => AdapterPreference::Index(adapter_index as usize),
            (Some(_), GpuPreference::Index) => {
                Err(invalid("it chooses an adapter by both name and index; leave one out"))?
            }
            _ if adapter_index != 0 => {
                Err(invalid("its adapter_index is unused; prefer FERRHI_GPU_PREFERENCE_INDEX"))?
            }
            (Some(name), _) => AdapterPreference::Named(name.into()),
            (None, GpuPreference::Discrete) => AdapterPreference::Discrete,
            (None, GpuPreference::Integrated) => AdapterPreference::Integrated,
            (None, GpuPreference::Software) => AdapterPreference::Software,
        };
        Self { desc, log: Log(log, log_context, log_level.unwrap_or(LogLevel::Warning)) }
    }
    end

    /// Facts about a GPU, as one backend sees it.
    growing struct AdapterInfo(AdapterInfo) {
        backend: Backend,
        kind: AdapterKind,
        /// Its PCI vendor, or 0.
        vendor_id: u32,
        /// Its PCI device, or 0.
        device_id: u32,
        /// Bytes of the memory closest to it.
        memory: u64,
        name: Name,
        /// The driver or system, with its version.
        driver: Name,
    }
    into |it| {
        let (name, driver) = (Name::of(&it.name), Name::of(&it.driver));
        (it.backend, it.kind, it.vendor_id, it.device_id, it.memory, name, driver)
    };
    end

    /// The largest sizes and counts, and the alignments, of a device.
    growing struct Limits(Limits) {
        /// Bytes in a buffer.
        buffer_size: u64,
        /// Bytes in a raw or structured view.
        buffer_view_size: u64,
        typed_buffer_elements: u32,
        constant_buffer_size: u32,
        /// What the offset of a buffer view must be a multiple of. At most 256.
        buffer_view_alignment: u32,
        /// Texels along a side of a 1D, 2D or cube texture.
        texture_size: u32,
        texture_3d_size: u32,
        texture_layers: u32,
        viewports: u32,
        vertex_attributes: u32,
        /// Binding sets in a layout.
        binding_sets: u32,
        /// Threads along each axis of a compute group.
        group_size: [u32; 3],
        group_threads: u32,
        /// Bytes of groupshared memory.
        group_memory: u32,
        /// Groups along each axis of a dispatch.
        dispatch_groups: u32,
        bindless_textures: u32,
        bindless_buffers: u32,
        bindless_samplers: u32,
    }
    into fields;
    end

    /// How many bytes a device holds.
    growing struct MemoryUse(MemoryUse) {
        /// In live buffers, textures and heaps, Ferrhi's own included.
        allocated: u64,
        /// Taken from the system.
        reserved: u64,
        /// What the system advises the process to stay below.
        budget: u64,
    }
    into fields;
    end

    /// The native objects of a device, borrowed. What a backend lacks is null.
    growing struct NativeDevice(NativeDevice) {
        /// An id<MTLDevice>, ID3D12Device, VkDevice or ID3D11Device.
        device: *mut c_void,
        /// By FerrhiQueue, an id<MTLCommandQueue>, ID3D12CommandQueue or VkQueue.
        queues: [*mut c_void; 3],
        /// The immediate ID3D11DeviceContext.
        context: *mut c_void,
        /// The VkInstance.
        instance: *mut c_void,
        /// The VkPhysicalDevice.
        physical_device: *mut c_void,
        /// The family of each VkQueue.
        queue_families: [u32; 3],
    }
    into |it| {
        let none = null_mut();
        match it {
            Self::Metal { device, queues, .. } | Self::D3d12 { device, queues, .. } => {
                (device, queues, none, none, none, [0; 3])
            }
            Self::Vulkan { instance, physical_device, device, queues, queue_families, .. } => {
                (device, queues, none, instance, physical_device, queue_families)
            }
            Self::D3d11 { device, context, .. } => (device, [none; 3], context, none, none, [0; 3]),
            _ => (none, [none; 3], none, none, none, [0; 3]),
        }
    };
    end
}

fn adapters() -> Result<Vec<AdapterInfo>> {
    Ok((served()?.open)(None)?.adapters())
}

functions! {
    /// Adds a reference to an object of any kind.
    fn retain(object: Any) {
        object.retain();
    }

    /// Gives up a reference to an object of any kind, or does nothing with null. What open lists or
    /// the GPU still use stays alive until they have finished.
    fn release(object: Option<Any>) {
        let Some(object) = object else { return Ok(()) };
        if is_the_plugins_own(object) {
            Err(invalid("that reference to the device is the plugin's; deinitialise it instead"))?;
        }
        // SAFETY: by the rules, the program has the reference that it gives up.
        unsafe { object.release() };
    }

    /// Gives the text of this thread's last failure, which lasts until its next.
    /// ferrhi_error_text is the handier form.
    fn get_error_text(_device: &Device, text: Out<*const c_char>) {
        text.set(last_text());
    }

    /// Opens another device on the same backend: for a second GPU, or after a loss. The log stays
    /// as it is.
    fn create_device(_device: &Device, desc[desc_size]: Desc<Settings>, other: New<Device>) {
        other.set(desc.0.open(served()?)?);
    }

    /// Counts the adapters that this plugin can open.
    fn count_adapters(_device: &Device, count: Out<u32>) {
        count.set(adapters()?.len() as u32);
    }

    /// Describes one of the adapters that this plugin can open.
    fn describe_adapter(_device: &Device, index: u32, info[info_size]: Facts<AdapterInfo>) {
        info.set(element(&adapters()?, index, "adapters")?.clone());
    }

    /// Describes the adapter that the device runs on.
    fn get_adapter(device: &Device, info[info_size]: Facts<AdapterInfo>) {
        info.set(device.adapter().clone());
    }

    /// Gives the device's optional features.
    fn get_capabilities(device: &Device, capabilities: Out<Capabilities>) {
        capabilities.set(device.capabilities());
    }

    /// Gives the device's largest sizes and counts.
    fn get_limits(device: &Device, limits[limits_size]: Facts<Limits>) {
        limits.set(device.limits().clone());
    }

    /// Says how much memory the device holds, after releasing what the GPU has finished with.
    fn get_memory_use(device: &Device, memory[memory_size]: Facts<MemoryUse>) {
        memory.set(device.memory_use());
    }

    /// Says whether the device was opened with validation.
    fn is_validating(device: &Device, validating: Out<bool>) {
        validating.set(device.is_validating());
    }

    /// Fails with FERRHI_ERROR_VALIDATION if validation has found errors since the last call. The
    /// text lists them.
    fn check_validation(device: &Device) {
        let errors = device.take_validation_errors();
        if !errors.is_empty() {
            Err(Failure::new(Cause::Validation, errors.join("\n")))?;
        }
    }

    /// Writes the pipeline cache now, and not only when the device ends.
    fn save_pipeline_cache(device: &Device) {
        device.save_pipeline_cache()?;
    }

    /// Gives the native device and queues. Do not destroy them, or use a queue or context while
    /// another thread submits or presents through Ferrhi.
    fn get_native_device(device: &Device, native[native_size]: Facts<NativeDevice>) {
        // SAFETY: the header passes the conditions on.
        native.set(unsafe { device.native() });
    }
}
