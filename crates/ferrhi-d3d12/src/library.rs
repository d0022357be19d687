//! The driver's cache of compiled pipeline states.

use std::sync::Mutex;

use ferrhi_backend::{Result, error};
use ferrhi_d3d::{Check, native_error};
use windows::{
    Win32::{Foundation::E_INVALIDARG, Graphics::Direct3D12::*},
    core::{HSTRING, Interface},
};

use crate::lock;

/// The description of either sort of pipeline state.
#[derive(Clone, Copy)]
pub(crate) enum StateDesc<'a> {
    Graphics(&'a D3D12_GRAPHICS_PIPELINE_STATE_DESC),
    Compute(&'a D3D12_COMPUTE_PIPELINE_STATE_DESC),
}

/// A pipeline library, if one was opened and the driver has them.
#[derive(Default)]
pub(crate) struct Library(Mutex<Option<Opened>>);

struct Opened {
    raw: ID3D12PipelineLibrary,
    /// The library reads these for as long as it lives.
    _bytes: Vec<u8>,
}

impl Library {
    /// Opens a library on what [`save`](Self::save) gave, or an empty one if the driver refuses that.
    pub(crate) fn open(&self, device: &ID3D12Device, data: &[u8]) -> Result<()> {
        let Ok(device) = device.cast::<ID3D12Device1>() else {
            return Ok(());
        };
        let create = |bytes: Vec<u8>| {
            // SAFETY: the bytes stay in place and unchanged until after the library is released.
            let raw = unsafe { device.CreatePipelineLibrary(&bytes) }?;
            windows::core::Result::Ok(Opened { raw, _bytes: bytes })
        };
        let mut library = lock(&self.0);
        *library = create(data.to_vec()).ok();
        if library.is_none() && !data.is_empty() {
            *library = create(Vec::new()).ok();
            return Err(error!(
                Native,
                "the driver refuses the cached pipelines, which are damaged or from another driver"
            ));
        }
        Ok(())
    }

    pub(crate) fn save(&self) -> Result<Vec<u8>> {
        let Some(Opened { raw, .. }) = &*lock(&self.0) else {
            return Ok(Vec::new());
        };
        // SAFETY: the buffer has the size asked for, and the lock keeps the library from growing.
        unsafe {
            let mut bytes = vec![0; raw.GetSerializedSize()];
            raw.Serialize(&mut bytes).check("Serialize")?;
            Ok(bytes)
        }
    }

    /// Loads the state named `key`, or else compiles and stores it. Only the library's own calls
    /// take turns: threads compile side by side.
    ///
    /// # Safety
    ///
    /// Every pointer in the description is valid.
    pub(crate) unsafe fn get(
        &self,
        device: &ID3D12Device,
        key: u64,
        desc: StateDesc<'_>,
    ) -> Result<ID3D12PipelineState> {
        let name = HSTRING::from(format!("{key:016x}"));
        // SAFETY: the caller vouches for the description, and the name outlives each call.
        unsafe {
            let stored = lock(&self.0).as_ref().and_then(|Opened { raw, .. }| match desc {
                StateDesc::Graphics(desc) => raw.LoadGraphicsPipeline(&name, desc).ok(),
                StateDesc::Compute(desc) => raw.LoadComputePipeline(&name, desc).ok(),
            });
            if let Some(state) = stored {
                return Ok(state);
            }
            let (call, made) = match desc {
                StateDesc::Graphics(desc) => {
                    ("CreateGraphicsPipelineState", device.CreateGraphicsPipelineState(desc))
                }
                StateDesc::Compute(desc) => {
                    ("CreateComputePipelineState", device.CreateComputePipelineState(desc))
                }
            };
            let state: ID3D12PipelineState = made.map_err(|failure| match failure.code() {
                E_INVALIDARG => error!(
                    InvalidShader,
                    "{call} refuses the shaders: bytecode may be damaged or unsigned, or stages \
                     may not list their values in the same order; turn validation on for the \
                     debug layer's reason"
                ),
                code => native_error(call, code),
            })?;
            if let Some(Opened { raw, .. }) = &*lock(&self.0)
                && let Err(error) = raw.StorePipeline(&name, &state)
            {
                log::debug!("a pipeline was left out of the cache: {error}");
            }
            Ok(state)
        }
    }
}
