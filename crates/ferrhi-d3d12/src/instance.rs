//! Finding the adapters that have Direct3D 12.

use std::sync::{Arc, Mutex, Weak};

use ferrhi_backend::{
    AdapterInfo, Backend, ErrorKind, Result,
    contract::{self, ValidationLog},
    ensure,
};
use ferrhi_d3d::{Adapter, Factory, created};
use windows::{
    Win32::Graphics::{Direct3D::D3D_FEATURE_LEVEL_11_0, Direct3D12::*},
    core::Interface,
};

use crate::{device::Device, features, gpu::ensure_alive, lock};

/// Loads Direct3D 12, and finds the adapters that reach feature level 11_0.
///
/// With a log, the backend checks resource states itself, and turns on the system's debug layer if
/// that is installed.
pub fn open(validation: Option<Arc<ValidationLog>>) -> Result<Box<dyn contract::Instance>> {
    let runtime = Runtime::join(validation.is_some());
    let factory = Factory::new(validation.is_some())?;
    let mut candidates = Vec::new();
    for adapter in factory.adapters(Backend::D3d12) {
        let name = adapter.info.name.clone();
        match probe(adapter) {
            Ok(candidate) => candidates.push(candidate),
            // A process has one native device for each adapter, and a removed one blocks its place
            // while anything refers to it. Passing over it would quietly give the program WARP.
            Err(error) if error.kind() == ErrorKind::DeviceLost => return Err(error.about(name)),
            Err(error) => log::info!("{name} has no Direct3D 12: {error}"),
        }
    }
    ensure!(
        !candidates.is_empty(),
        Unavailable,
        "no adapter has Direct3D 12 at feature level 11_0; update the graphics driver, or use the \
         d3d11 backend"
    );
    Ok(Box::new(Instance { candidates, factory, validation, runtime }))
}

/// Held by everything that owns a native device.
///
/// Turning the debug layer on removes every device of the process, so that is done only while
/// there is no `Runtime`.
pub(crate) struct Runtime {
    debug: bool,
}

impl Runtime {
    fn join(debug: bool) -> Arc<Self> {
        static CURRENT: Mutex<Weak<Runtime>> = Mutex::new(Weak::new());
        let mut current = lock(&CURRENT);
        if let Some(runtime) = current.upgrade() {
            if debug && !runtime.debug {
                log::warn!(
                    "the Direct3D 12 debug layer cannot be turned on while a device without \
                     validation is alive; create the validated device first"
                );
            }
            return runtime;
        }
        if debug {
            let layer = created::<ID3D12Debug>("D3D12GetDebugInterface", |layer| {
                // SAFETY: the output parameter is valid for the call.
                unsafe { D3D12GetDebugInterface(layer) }
            });
            if let Ok(layer) = layer {
                // SAFETY: the call takes no arguments.
                unsafe { layer.EnableDebugLayer() };
            }
        }
        let runtime = Arc::new(Self { debug });
        *current = Arc::downgrade(&runtime);
        runtime
    }
}

/// Only a device can say whether its adapter is integrated, so each adapter gets one.
fn probe(mut adapter: Adapter) -> Result<(Adapter, ID3D12Device)> {
    let device = created("D3D12CreateDevice", |device| {
        // SAFETY: the adapter and the output parameter are valid for the call.
        unsafe { D3D12CreateDevice(&adapter.raw, D3D_FEATURE_LEVEL_11_0, device) }
    })?;
    adapter.set_unified_memory(features::has_unified_memory(&device));
    Ok((adapter, device))
}

/// Silences what the debug layer says about things that the backend does on purpose.
fn mute_expected_messages(device: &ID3D12Device) {
    let mut muted = [
        // The API has no place to fix a target's clear colour at its creation.
        D3D12_MESSAGE_ID_CLEARRENDERTARGETVIEW_MISMATCHINGCLEARVALUE,
        D3D12_MESSAGE_ID_CLEARDEPTHSTENCILVIEW_MISMATCHINGCLEARVALUE,
        // Readback memory stays mapped, and each read says which bytes it needs.
        D3D12_MESSAGE_ID_EXECUTECOMMANDLISTS_GPU_WRITTEN_READBACK_RESOURCE_MAPPED,
        // Aliased buffers share their addresses.
        D3D12_MESSAGE_ID_HEAP_ADDRESS_RANGE_INTERSECTS_MULTIPLE_BUFFERS,
        // Of several scissors, some may be empty.
        D3D12_MESSAGE_ID_DRAW_EMPTY_SCISSOR_RECTANGLE,
        // Trying is the only way to learn whether a cache fits the driver, or holds a pipeline.
        D3D12_MESSAGE_ID_CREATEPIPELINELIBRARY_ADAPTERVERSIONMISMATCH,
        D3D12_MESSAGE_ID_CREATEPIPELINELIBRARY_DRIVERVERSIONMISMATCH,
        D3D12_MESSAGE_ID_CREATEPIPELINELIBRARY_INVALIDLIBRARYBLOB,
        D3D12_MESSAGE_ID_CREATEPIPELINELIBRARY_UNSUPPORTED,
        D3D12_MESSAGE_ID_LOADPIPELINE_NAMENOTFOUND,
        D3D12_MESSAGE_ID_STOREPIPELINE_DUPLICATENAME,
    ];
    let mut filter = D3D12_INFO_QUEUE_FILTER::default();
    filter.DenyList.NumIDs = muted.len() as u32;
    filter.DenyList.pIDList = muted.as_mut_ptr();
    if let Ok(queue) = device.cast::<ID3D12InfoQueue>() {
        // SAFETY: the filter and its list outlive the call. A failure only leaves them on.
        let _ = unsafe { queue.AddStorageFilterEntries(&filter) };
    }
}

struct Instance {
    candidates: Vec<(Adapter, ID3D12Device)>,
    factory: Factory,
    validation: Option<Arc<ValidationLog>>,
    runtime: Arc<Runtime>,
}

impl contract::Instance for Instance {
    fn adapters(&self) -> Vec<AdapterInfo> {
        let adapters = self.candidates.iter();
        adapters.map(|(adapter, _)| adapter.info.clone()).collect()
    }

    fn create_device(mut self: Box<Self>, index: usize) -> Result<Box<dyn contract::Device>> {
        let (adapter, raw) = self.candidates.swap_remove(index);
        mute_expected_messages(&raw);
        let device = Device::new(raw.clone(), adapter, self.factory, self.validation, self.runtime);
        Ok(Box::new(device.map_err(|error| ensure_alive(&raw).err().unwrap_or(error))?))
    }
}
