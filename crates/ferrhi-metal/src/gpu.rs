//! What a device shares with its encoders and swap chains.

use ferrhi_backend::{AdapterInfo, Result};
use objc2_metal::MTLDevice;

use crate::{bindless::Bindless, features::Features, kernels::Kernels, object::Id, queue::Queues};

pub(crate) struct Gpu {
    // First, so that its drop waits for the GPU before anything else goes.
    pub(crate) queues: Queues,
    pub(crate) bindless: Bindless,
    pub(crate) kernels: Kernels,
    pub(crate) features: Features,
    pub(crate) raw: Id<dyn MTLDevice>,
}

impl Gpu {
    pub(crate) fn new(raw: Id<dyn MTLDevice>, adapter: &AdapterInfo) -> Result<Self> {
        Ok(Self {
            queues: Queues::new(&raw)?,
            bindless: Bindless::default(),
            kernels: Kernels::default(),
            features: Features::of(&raw, adapter),
            raw,
        })
    }
}
