//! What a device can do.

use ferrhi_backend::{
    AdapterInfo, Capabilities, Format, FormatSupport, Limits, contract::Properties,
};
use windows::Win32::Graphics::{Direct3D::*, Direct3D12::*};

use crate::{layout::MAX_SETS, tables};

/// Asks the device about `feature`. A runtime that does not know it gives `None`.
///
/// # Safety
///
/// `T` is the feature's structure, and any pointer in it is valid.
unsafe fn ask<T>(device: &ID3D12Device, feature: D3D12_FEATURE, mut data: T) -> Option<T> {
    // SAFETY: the pointer and the size are those of the feature's structure.
    unsafe { device.CheckFeatureSupport(feature, (&raw mut data).cast(), size_of::<T>() as u32) }
        .ok()
        .map(|()| data)
}

pub(crate) fn has_unified_memory(device: &ID3D12Device) -> bool {
    let data = D3D12_FEATURE_DATA_ARCHITECTURE::default();
    // SAFETY: this is the feature's structure.
    unsafe { ask(device, D3D12_FEATURE_ARCHITECTURE, data) }.is_some_and(|it| it.UMA.as_bool())
}

/// Whether the device runs DXIL.
pub(crate) fn has_shader_model_6(device: &ID3D12Device) -> bool {
    let data = D3D12_FEATURE_DATA_SHADER_MODEL { HighestShaderModel: D3D_SHADER_MODEL_6_0 };
    // SAFETY: this is the feature's structure.
    unsafe { ask(device, D3D12_FEATURE_SHADER_MODEL, data) }
        .is_some_and(|it| it.HighestShaderModel.0 >= D3D_SHADER_MODEL_6_0.0)
}

/// Only from this feature level on is every stage promised writable views.
fn is_level_11_1(device: &ID3D12Device) -> bool {
    let levels = [D3D_FEATURE_LEVEL_11_0, D3D_FEATURE_LEVEL_11_1];
    let data = D3D12_FEATURE_DATA_FEATURE_LEVELS {
        NumFeatureLevels: levels.len() as u32,
        pFeatureLevelsRequested: levels.as_ptr(),
        ..Default::default()
    };
    // SAFETY: this is the feature's structure, and the levels outlive the call.
    unsafe { ask(device, D3D12_FEATURE_FEATURE_LEVELS, data) }
        .is_some_and(|it| it.MaxSupportedFeatureLevel == D3D_FEATURE_LEVEL_11_1)
}

pub(crate) fn properties(device: &ID3D12Device, adapter: AdapterInfo) -> Properties {
    let capabilities = capabilities(device);
    Properties {
        adapter,
        capabilities,
        limits: limits(capabilities),
        copy_offset_alignment: D3D12_TEXTURE_DATA_PLACEMENT_ALIGNMENT,
        copy_pitch_alignment: D3D12_TEXTURE_DATA_PITCH_ALIGNMENT,
    }
}

fn capabilities(device: &ID3D12Device) -> Capabilities {
    // SAFETY: each is its feature's structure.
    let (options, options1, options4, options8): (
        D3D12_FEATURE_DATA_D3D12_OPTIONS,
        D3D12_FEATURE_DATA_D3D12_OPTIONS1,
        D3D12_FEATURE_DATA_D3D12_OPTIONS4,
        D3D12_FEATURE_DATA_D3D12_OPTIONS8,
    ) = unsafe {
        (
            ask(device, D3D12_FEATURE_D3D12_OPTIONS, Default::default()).unwrap_or_default(),
            ask(device, D3D12_FEATURE_D3D12_OPTIONS1, Default::default()).unwrap_or_default(),
            ask(device, D3D12_FEATURE_D3D12_OPTIONS4, Default::default()).unwrap_or_default(),
            ask(device, D3D12_FEATURE_D3D12_OPTIONS8, Default::default()).unwrap_or_default(),
        )
    };
    let dxil = has_shader_model_6(device);
    let mut all = ferrhi_d3d::base_capabilities()
        | Capabilities::CONCURRENT_COMPUTE
        | Capabilities::CONCURRENT_COPY;
    let layered =
        options.VPAndRTArrayIndexFromAnyShaderFeedingRasterizerSupportedWithoutGSEmulation;
    for (capability, present) in [
        (Capabilities::VERTEX_STAGE_WRITES, is_level_11_1(device)),
        (Capabilities::LAYERED_RENDERING, layered.as_bool()),
        (Capabilities::PARTIAL_BLOCKS, options8.UnalignedBlockTexturesSupported.as_bool()),
        (Capabilities::FLOAT64, options.DoublePrecisionFloatShaderOps.as_bool()),
        (Capabilities::WAVE_OPERATIONS, dxil && options1.WaveOps.as_bool()),
        (Capabilities::INT64, dxil && options1.Int64ShaderOps.as_bool()),
        (Capabilities::NATIVE_16_BIT, dxil && options4.Native16BitShaderOpsSupported.as_bool()),
        (Capabilities::BINDLESS, options.ResourceBindingTier.0 >= D3D12_RESOURCE_BINDING_TIER_2.0),
        (Capabilities::HEAPS, options.ResourceHeapTier.0 >= D3D12_RESOURCE_HEAP_TIER_2.0),
    ] {
        all.set(capability, present);
    }
    all
}

fn limits(capabilities: Capabilities) -> Limits {
    let mut limits = ferrhi_d3d::base_limits();
    limits.buffer_size = 1 << 31;
    limits.buffer_view_size = 1 << 31;
    limits.binding_sets = MAX_SETS as u32;
    if capabilities.contains(Capabilities::BINDLESS) {
        limits.bindless_textures = tables::BINDLESS_TEXTURES;
        limits.bindless_buffers = tables::BINDLESS_BUFFERS;
        limits.bindless_samplers = tables::BINDLESS_SAMPLERS;
    }
    limits
}

pub(crate) fn format_support(device: &ID3D12Device, format: Format) -> FormatSupport {
    let bits = |format| {
        let data = D3D12_FEATURE_DATA_FORMAT_SUPPORT { Format: format, ..Default::default() };
        // SAFETY: this is the feature's structure.
        unsafe { ask(device, D3D12_FEATURE_FORMAT_SUPPORT, data) }
            .map_or([0; 2], |it| [it.Support1.0 as u32, it.Support2.0 as u32])
    };
    let multisamples = |format, samples| {
        let data = D3D12_FEATURE_DATA_MULTISAMPLE_QUALITY_LEVELS {
            Format: format,
            SampleCount: samples,
            ..Default::default()
        };
        // SAFETY: this is the feature's structure.
        unsafe { ask(device, D3D12_FEATURE_MULTISAMPLE_QUALITY_LEVELS, data) }
            .is_some_and(|it| it.NumQualityLevels > 0)
    };
    ferrhi_d3d::format_support(format, bits, multisamples)
}
