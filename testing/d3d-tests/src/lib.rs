//! Tests of the two Direct3D backends, for what the conformance suite cannot
//! reach: Direct3D's own bytecode, its descriptor heaps, its validation, other GPUs than the one at
//! hand, and the failure of each native call.
//!
//! Run them with `cargo xtask test tests-d3d`.
#![cfg(all(test, windows))]

mod bytecode;
mod checker;
mod debug_layer;
mod descriptors;
mod disguise;
mod failures;
mod import;
mod intercept;
mod window;

use std::ffi::CStr;
use std::sync::{Mutex, MutexGuard};

use ferrhi::{Backend, Device, DeviceDesc, ShaderPackage};
use ferrhi_d3d::Compiler;

const BACKENDS: [Backend; 2] = [Backend::D3d12, Backend::D3d11];

/// Direct3D 12 has one device for the whole process, so tests take turns with it.
fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    ferrhi_backend::contract::lock(&TURN)
}

/// Runs `test` on a new device, which validation must have nothing to say about.
fn on(backend: Backend, test: impl FnOnce(&Device) -> ferrhi::Result<()>) {
    let _turn = turn();
    finish(open(backend), test);
}

fn open(backend: Backend) -> Device {
    Device::new(DeviceDesc::new().backend(backend).validation(true)).unwrap()
}

fn finish(device: Device, test: impl FnOnce(&Device) -> ferrhi::Result<()>) {
    let backend = device.adapter().backend;
    test(&device).unwrap_or_else(|error| panic!("{backend}: {error:?}"));
    device.wait_idle().unwrap();
    assert_eq!(device.take_validation_errors(), [""; 0], "{backend}");
}

/// The package of what Microsoft's compiler makes of `text`.
fn dxbc(text: &str, entry: &CStr, profile: &CStr) -> ShaderPackage {
    let code = Compiler::default().compile_text(text, entry, profile).unwrap();
    ShaderPackage::from_dxbc(&code).unwrap()
}
