//! The device, which creates everything else.

mod core;
mod open;
mod queue;
mod transfer;

use std::sync::{Arc, Mutex};

use ferrhi_backend::contract::ValidationLog;

pub(crate) use self::core::{Core, DeviceId, Work};
pub use open::{AdapterPreference, DeviceDesc};
pub use queue::SyncPoint;

use crate::binding::{Layouts, StandIns};
use crate::commands::MipPipelines;
use crate::lifetime::Interner;
use crate::name::{Name, debug_as_name};
use crate::pipeline::Pipelines;
use crate::resource::View;
use crate::{
    AdapterInfo, Capabilities, Format, FormatSupport, Limits, MemoryUse, NativeDevice, Result,
    SamplerDesc,
};

/// An open GPU. Clones share it, and every method may be called from any thread.
///
/// Objects keep the native device alive, so it and they may be dropped in any order. Dropping the
/// last of them waits for the GPU.
#[derive(Clone)]
pub struct Device {
    pub(crate) shared: Arc<Shared>,
}

/// The objects that a device keeps for itself. They hold the [`Core`], so it cannot hold them.
pub(crate) struct Shared {
    setup: Mutex<transfer::Setup>,
    pub(crate) samplers: Interner<SamplerDesc, View>,
    pub(crate) layouts: Layouts,
    pub(crate) pipelines: Pipelines,
    /// Bundles keep them too.
    pub(crate) stand_ins: Arc<StandIns>,
    pub(crate) mip_pipelines: MipPipelines,
    core: Arc<Core>,
}

impl Device {
    /// Opens a device. If none can be opened, the error says what each backend lacks.
    pub fn new(desc: DeviceDesc) -> Result<Self> {
        Ok(Self::over(desc.open()?, desc))
    }

    pub(crate) fn over(core: Core, desc: DeviceDesc) -> Self {
        let core = Arc::new(core);
        let shared = Shared {
            setup: Mutex::default(),
            samplers: Interner::default(),
            layouts: Layouts::default(),
            pipelines: Pipelines::new(&core, desc.pipeline_cache),
            stand_ins: Arc::default(),
            mip_pipelines: MipPipelines::default(),
            core,
        };
        Self { shared: Arc::new(shared) }
    }

    #[inline]
    pub(crate) fn core(&self) -> &Arc<Core> {
        &self.shared.core
    }

    /// The adapter that it runs on, and the backend that it goes through.
    pub fn adapter(&self) -> &AdapterInfo {
        &self.core().properties.adapter
    }

    /// Its optional features.
    pub fn capabilities(&self) -> Capabilities {
        self.core().properties.capabilities
    }

    /// Its largest sizes and counts.
    pub fn limits(&self) -> &Limits {
        self.core().limits()
    }

    /// What it can do with `format`.
    pub fn format_support(&self, format: Format) -> FormatSupport {
        self.core().format_support(format)
    }

    /// How much memory it holds, after releasing what the GPU has finished with.
    pub fn memory_use(&self) -> MemoryUse {
        self.core().clean();
        self.core().raw.memory_use()
    }

    /// Whether it was opened with [`DeviceDesc::validation`].
    pub fn is_validating(&self) -> bool {
        self.core().validation.is_some()
    }

    /// What validation has found since the last call: the errors of the native layer, missing UAV
    /// and aliasing barriers, and wrong Direct3D 12 states.
    ///
    /// Each also goes to the `log` crate, under the target `ferrhi::validation`. Metal's own layer
    /// aborts the process instead.
    pub fn take_validation_errors(&self) -> Vec<String> {
        self.core().validation.as_deref().map(ValidationLog::take_errors).unwrap_or_default()
    }

    /// The native device and queues, for code that calls the native API itself.
    ///
    /// # Safety
    /// The objects must not be destroyed, or used once this device and its objects are gone. A
    /// queue or context must not be used while another thread submits or presents through Ferrhi.
    pub unsafe fn native(&self) -> NativeDevice {
        self.core().raw.native()
    }
}

debug_as_name!(Device, |device| Name("device", &device.adapter().name));
