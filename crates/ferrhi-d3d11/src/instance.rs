//! Finding the adapters that have Direct3D 11, and what each can do.

use std::sync::Arc;

use ferrhi_backend::{
    AdapterInfo, Backend, Capabilities, Limits, Result,
    contract::{self, Properties, ValidationLog},
    ensure,
};
use ferrhi_d3d::{Adapter, Check, DebugMessages, Factory, created};
use windows::{
    Win32::Graphics::{Direct3D::*, Direct3D11::*},
    core::Interface,
};

use crate::device::Device;

struct Instance {
    factory: Factory,
    validation: Option<Arc<ValidationLog>>,
    /// Only a device can say what its adapter has, so each is opened, and the chosen one is kept.
    candidates: Vec<(Adapter, ID3D11Device1)>,
}

/// Opens Direct3D 11. With a log, the debug layer reports to it, where that is installed.
pub fn open(validation: Option<Arc<ValidationLog>>) -> Result<Box<dyn contract::Instance>> {
    let factory = Factory::new(validation.is_some())?;
    let mut candidates = Vec::new();
    let mut refusals = String::new();
    for mut adapter in factory.adapters(Backend::D3d11) {
        let checked = validation
            .as_ref()
            .and_then(|_| open_adapter(&adapter, D3D11_CREATE_DEVICE_DEBUG).ok());
        match checked.map_or_else(|| open_adapter(&adapter, Default::default()), Ok) {
            Ok(device) => {
                let options: D3D11_FEATURE_DATA_D3D11_OPTIONS2 =
                    feature(&device, D3D11_FEATURE_D3D11_OPTIONS2);
                adapter.set_unified_memory(options.UnifiedMemoryArchitecture.as_bool());
                candidates.push((adapter, device));
            }
            Err(error) => refusals += &format!(" ({})", error.about(&adapter.info.name)),
        }
    }
    ensure!(
        !candidates.is_empty(),
        Unavailable,
        "no adapter has Direct3D 11 at feature level 11_0{refusals}; install the GPU's driver"
    );
    Ok(Box::new(Instance { factory, validation, candidates }))
}

impl contract::Instance for Instance {
    fn adapters(&self) -> Vec<AdapterInfo> {
        self.candidates.iter().map(|(adapter, _)| adapter.info.clone()).collect()
    }

    fn create_device(mut self: Box<Self>, index: usize) -> Result<Box<dyn contract::Device>> {
        let (adapter, raw) = self.candidates.swap_remove(index);
        let properties = Properties {
            adapter: adapter.info.clone(),
            capabilities: capabilities(&raw),
            limits: limits(&adapter.info),
            copy_offset_alignment: 4,
            copy_pitch_alignment: 4,
        };
        let messages = self.validation.and_then(|log| DebugMessages::new((&raw).into(), log));
        Ok(Box::new(Device::new(raw, properties, self.factory, adapter, messages)?))
    }
}

fn open_adapter(adapter: &Adapter, flags: D3D11_CREATE_DEVICE_FLAG) -> Result<ID3D11Device1> {
    // SAFETY: the levels and the output outlive the call.
    let device: ID3D11Device = created("D3D11CreateDevice", |out| unsafe {
        D3D11CreateDevice(
            &adapter.raw,
            D3D_DRIVER_TYPE_UNKNOWN,
            Default::default(),
            flags,
            Some(&[D3D_FEATURE_LEVEL_11_1, D3D_FEATURE_LEVEL_11_0]),
            D3D11_SDK_VERSION,
            Some(out),
            None,
            None,
        )
    })?;
    let device = device.cast().check("QueryInterface(ID3D11Device1)")?;
    let options: D3D11_FEATURE_DATA_D3D11_OPTIONS = feature(&device, D3D11_FEATURE_D3D11_OPTIONS);
    ensure!(
        options.ConstantBufferOffsetting.as_bool() && options.ConstantBufferPartialUpdate.as_bool(),
        Unavailable,
        "its driver cannot bind or update a part of a constant buffer"
    );
    Ok(device)
}

/// The data of an optional feature, which is all zeros if the runtime does not know it.
fn feature<T: Default>(device: &ID3D11Device1, feature: D3D11_FEATURE) -> T {
    let mut data = T::default();
    // SAFETY: the call writes no more than the given size, and each `T` here is plain numbers.
    let asked = unsafe {
        device.CheckFeatureSupport(feature, (&raw mut data).cast(), size_of::<T>() as u32)
    };
    asked.map_or_else(|_| T::default(), |()| data)
}

fn capabilities(device: &ID3D11Device1) -> Capabilities {
    let mut capabilities = ferrhi_d3d::base_capabilities();
    let options: D3D11_FEATURE_DATA_D3D11_OPTIONS = feature(device, D3D11_FEATURE_D3D11_OPTIONS);
    let options3: D3D11_FEATURE_DATA_D3D11_OPTIONS3 = feature(device, D3D11_FEATURE_D3D11_OPTIONS3);
    capabilities.set(
        Capabilities::LAYERED_RENDERING,
        options3.VPAndRTArrayIndexFromAnyShaderFeedingRasterizer.as_bool(),
    );
    // Plain support for doubles lacks division and conversion to integers.
    capabilities.set(Capabilities::FLOAT64, options.ExtendedDoublesShaderInstructions.as_bool());
    capabilities.set(Capabilities::VERTEX_STAGE_WRITES, is_level_11_1(device));
    capabilities
}

/// Whether every stage can write resources, in 64 slots instead of 8.
pub(crate) fn is_level_11_1(device: &ID3D11Device1) -> bool {
    // SAFETY: the call takes no arguments.
    unsafe { device.GetFeatureLevel() }.0 >= D3D_FEATURE_LEVEL_11_1.0
}

fn limits(adapter: &AdapterInfo) -> Limits {
    let mut limits = ferrhi_d3d::base_limits();
    // The size that Direct3D promises for any resource.
    limits.buffer_size = (adapter.memory / 4).clamp(128 << 20, 2047 << 20) & !0xffff;
    limits.buffer_view_size = limits.buffer_size.min(u64::from(limits.typed_buffer_elements) * 4);
    limits.binding_sets = crate::binding::SETS as u32;
    limits
}
