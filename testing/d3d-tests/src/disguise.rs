//! Makes a device answer questions as another GPU or runtime would.

use std::cell::Cell;
use std::ffi::c_void;
use std::mem::transmute_copy;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ferrhi::*;
use windows::Win32::Graphics::{Direct3D::*, Direct3D11::*, Direct3D12::*};
use windows::core::{HRESULT, Interface};

use crate::intercept::replace;
use crate::{dxbc, finish, open, turn};

/// What a device passes for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Disguise {
    /// Direct3D 12 with this highest shader model.
    ShaderModel(D3D_SHADER_MODEL),
    /// Feature level 11_0, and on Direct3D 12 the first tier of binding and of heaps.
    Oldest,
}

thread_local! {
    static WORN: Cell<Option<Disguise>> = const { Cell::new(None) };
}

/// As [`on`](crate::on), for a device in disguise.
pub(crate) fn on(backend: Backend, disguise: Disguise, test: impl FnOnce(&Device) -> Result<()>) {
    let _turn = turn();
    let plain = open(backend);
    // SAFETY: the pointers are live devices of these types, and tests take turns.
    unsafe {
        match plain.native() {
            NativeDevice::D3d12 { device, .. } => {
                let table = ID3D12Device::from_raw_borrowed(&device).unwrap().vtable();
                replace(&raw const table.CheckFeatureSupport, check_feature, &CHECK_FEATURE);
            }
            NativeDevice::D3d11 { device, .. } => {
                let table = ID3D11Device::from_raw_borrowed(&device).unwrap().vtable();
                replace(&raw const table.GetFeatureLevel, feature_level, &FEATURE_LEVEL);
            }
            other => panic!("{other:?} is not Direct3D's"),
        }
    }
    drop(plain);
    WORN.set(Some(disguise));
    finish(open(backend), test);
    WORN.set(None);
}

static CHECK_FEATURE: AtomicUsize = AtomicUsize::new(0);
static FEATURE_LEVEL: AtomicUsize = AtomicUsize::new(0);

unsafe extern "system" fn check_feature(
    this: *mut c_void,
    feature: D3D12_FEATURE,
    data: *mut c_void,
    size: u32,
) -> HRESULT {
    // SAFETY: the original has this function's type, and the data is the feature's structure.
    unsafe {
        let original: unsafe extern "system" fn(_, _, _, _) -> HRESULT =
            transmute_copy(&CHECK_FEATURE.load(Relaxed));
        let result = original(this, feature, data, size);
        match (WORN.get(), feature) {
            (Some(Disguise::ShaderModel(model)), D3D12_FEATURE_SHADER_MODEL) => {
                (*data.cast::<D3D12_FEATURE_DATA_SHADER_MODEL>()).HighestShaderModel = model;
            }
            (Some(Disguise::Oldest), D3D12_FEATURE_D3D12_OPTIONS) => {
                let options = &mut *data.cast::<D3D12_FEATURE_DATA_D3D12_OPTIONS>();
                options.ResourceBindingTier = D3D12_RESOURCE_BINDING_TIER_1;
                options.ResourceHeapTier = D3D12_RESOURCE_HEAP_TIER_1;
            }
            (Some(Disguise::Oldest), D3D12_FEATURE_FEATURE_LEVELS) => {
                let levels = &mut *data.cast::<D3D12_FEATURE_DATA_FEATURE_LEVELS>();
                levels.MaxSupportedFeatureLevel = D3D_FEATURE_LEVEL_11_0;
            }
            _ => {}
        }
        result
    }
}

unsafe extern "system" fn feature_level(this: *mut c_void) -> D3D_FEATURE_LEVEL {
    if WORN.get() == Some(Disguise::Oldest) {
        return D3D_FEATURE_LEVEL_11_0;
    }
    // SAFETY: the original has this function's type.
    unsafe {
        let original: unsafe extern "system" fn(_) -> D3D_FEATURE_LEVEL =
            transmute_copy(&FEATURE_LEVEL.load(Relaxed));
        original(this)
    }
}

#[test]
fn the_oldest_gpus_lack_three_capabilities_and_still_hold_every_sort_of_resource() {
    let lacking = Capabilities::BINDLESS | Capabilities::HEAPS | Capabilities::VERTEX_STAGE_WRITES;
    for backend in crate::BACKENDS {
        on(backend, Disguise::Oldest, |device| {
            assert_eq!(device.capabilities() & lacking, Capabilities::empty(), "{backend}");
            let buffer = device.create_buffer_with(BufferDesc::vertex(), &[7_u32])?;
            let target = device.create_texture(TextureDesc::target(Format::R32Uint, 1, 1))?;
            let image = device.create_texture(TextureDesc::d2(Format::R32Uint, 1, 1))?;
            let mut list = device.begin(Queue::Graphics)?;
            list.render_pass(&[target.cleared([u32::MAX; 4])], |_| {});
            list.copy_texture(&image, &target);
            device.submit([list])?;
            assert_eq!(device.read_buffer::<u32>(&buffer)?, [7], "{backend}");
            assert_eq!(device.read_texture::<u32>(&image)?, [u32::MAX], "{backend}");
            Ok(())
        });
    }
}

#[test]
fn direct3d_11_at_level_11_0_names_a_ninth_writable_register() {
    let shader = "RWByteAddressBuffer ninth : register(u8);
        [numthreads(1, 1, 1)] void main() { ninth.Store(0, 1); }";
    let desc = ComputePipelineDesc::new(&dxbc(shader, c"main", c"cs_5_0"));
    on(Backend::D3d11, Disguise::Oldest, |device| {
        let error = device.create_compute_pipeline(desc).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
        assert!(error.to_string().contains("only u0 to u7"), "{error}");
        Ok(())
    });
}
