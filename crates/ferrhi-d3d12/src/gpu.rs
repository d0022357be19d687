//! What the device shares with its encoders and swap chains.

use std::sync::{Arc, OnceLock};

use ferrhi_backend::{Error, Result, contract::ValidationLog, error};
use ferrhi_d3d::{Compiler, DebugMessages, created, device_lost};
use windows::{Win32::Graphics::Direct3D12::*, core::Interface};

use crate::{check::Checker, descriptors::Pools, fill::Fills, instance::Runtime, tables::Tables};

/// The native device, with its descriptor heaps and its validation.
pub(crate) struct Gpu {
    pub descriptors: Pools,
    /// The shader-visible heaps, at [`VIEWS`](crate::tables::VIEWS) and
    /// [`SAMPLERS`](crate::tables::SAMPLERS).
    pub tables: [Arc<Tables>; 2],
    pub draw_signature: ID3D12CommandSignature,
    pub indexed_signature: ID3D12CommandSignature,
    pub dispatch_signature: ID3D12CommandSignature,
    pub compiler: Compiler,
    pub fills: Fills,
    pub checker: Option<Arc<Checker>>,
    messages: Option<DebugMessages>,
    /// Why the backend itself gave the device up.
    abandoned: OnceLock<Error>,
    pub raw: ID3D12Device,
    _runtime: Arc<Runtime>,
}

impl Gpu {
    pub(crate) fn new(
        raw: ID3D12Device,
        validation: Option<Arc<ValidationLog>>,
        runtime: Arc<Runtime>,
    ) -> Result<Self> {
        let signature = |kind, bytes: usize| {
            let argument = D3D12_INDIRECT_ARGUMENT_DESC { Type: kind, ..Default::default() };
            let desc = D3D12_COMMAND_SIGNATURE_DESC {
                ByteStride: bytes as u32,
                NumArgumentDescs: 1,
                pArgumentDescs: &argument,
                NodeMask: 0,
            };
            // SAFETY: the description and its one argument outlive the call. A signature that
            // changes no root argument needs no root signature.
            created("CreateCommandSignature", |out| unsafe {
                raw.CreateCommandSignature(&desc, None, out)
            })
        };
        Ok(Self {
            descriptors: Pools::new(&raw),
            tables: Tables::pair(&raw)?,
            draw_signature: signature(
                D3D12_INDIRECT_ARGUMENT_TYPE_DRAW,
                size_of::<D3D12_DRAW_ARGUMENTS>(),
            )?,
            indexed_signature: signature(
                D3D12_INDIRECT_ARGUMENT_TYPE_DRAW_INDEXED,
                size_of::<D3D12_DRAW_INDEXED_ARGUMENTS>(),
            )?,
            dispatch_signature: signature(
                D3D12_INDIRECT_ARGUMENT_TYPE_DISPATCH,
                size_of::<D3D12_DISPATCH_ARGUMENTS>(),
            )?,
            compiler: Compiler::default(),
            fills: Fills::default(),
            checker: validation.clone().map(|log| Arc::new(Checker::new(log))),
            messages: validation.and_then(|log| DebugMessages::new((&raw).into(), log)),
            abandoned: OnceLock::new(),
            raw,
            _runtime: runtime,
        })
    }

    /// An error with the reason, if the device has been removed.
    pub(crate) fn ensure_alive(&self) -> Result<()> {
        self.abandoned.get().cloned().map_or_else(|| ensure_alive(&self.raw), Err)
    }

    /// Removes the device, which stops its work. Nothing else makes it safe to free what is in
    /// flight once a queue cannot say when that has finished.
    #[cold]
    pub(crate) fn abandon(&self, cause: Error) -> Error {
        if let Err(removal) = self.ensure_alive() {
            return removal;
        }
        if let Ok(device) = self.raw.cast::<ID3D12Device5>() {
            // SAFETY: the call takes no arguments.
            unsafe { device.RemoveDevice() };
        }
        let error = error!(
            DeviceLost,
            "a submission failed half-way ({cause}); drop the device and all its objects, then \
             create a new one"
        );
        self.abandoned.get_or_init(|| error).clone()
    }

    /// Passes on what the debug layer has said, and puts the device's removal, which makes calls
    /// fail with all sorts of codes, in place of the error that it caused.
    pub(crate) fn explained<T>(&self, result: Result<T>) -> Result<T> {
        if let Some(messages) = &self.messages {
            messages.drain();
        }
        result.map_err(|error| self.ensure_alive().err().unwrap_or(error))
    }
}

/// An error with the reason, if the system has removed `device`.
pub(crate) fn ensure_alive(device: &ID3D12Device) -> Result<()> {
    // SAFETY: the call takes no arguments.
    unsafe { device.GetDeviceRemovedReason() }.map_err(|reason| device_lost(reason.code()))
}

/// Names an object for debuggers and the debug layer.
pub(crate) fn set_name(object: &ID3D12Object, label: &str) {
    // SAFETY: `set_name` passes pointers that are valid for the call.
    ferrhi_d3d::set_name(label, |id, size, data| unsafe {
        object.SetPrivateData(id, size, Some(data))
    });
}
