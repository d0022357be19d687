//! Values of shared events.

use ferrhi_backend::Result;
use objc2::runtime::ProtocolObject;
use objc2_metal::{MTLCommandBuffer, MTLDevice, MTLSharedEvent};

use crate::object::{Id, out_of_memory};

/// An event, and a value that it has reached or will reach.
///
/// Metal promises an order only within the command buffer that names an event: a wait holds up
/// the rest of that buffer, and a signal follows what came before it there. Other command buffers
/// of the queue may overtake both.
#[derive(Clone)]
pub(crate) struct Mark {
    event: Id<dyn MTLSharedEvent>,
    value: u64,
}

impl Mark {
    /// A new event at 0, which it has reached.
    pub(crate) fn new(device: &ProtocolObject<dyn MTLDevice>) -> Result<Self> {
        let event = device.newSharedEvent().ok_or_else(|| out_of_memory("an event"))?;
        Ok(Self { event, value: 0 })
    }

    /// The value `steps` higher.
    pub(crate) fn after(&self, steps: u64) -> Self {
        Self { event: self.event.clone(), value: self.value + steps }
    }

    /// Holds up the rest of `buffer`, which has no open encoder, until this is reached.
    pub(crate) fn wait_in(&self, buffer: &ProtocolObject<dyn MTLCommandBuffer>) {
        buffer.encodeWaitForEvent_value(self.event.as_ref(), self.value);
    }

    /// Reaches this after all that is in `buffer` so far. It has no open encoder.
    pub(crate) fn signal_in(&self, buffer: &ProtocolObject<dyn MTLCommandBuffer>) {
        buffer.encodeSignalEvent_value(self.event.as_ref(), self.value);
    }

    /// Reaches this at once.
    pub(crate) fn signal(&self) {
        if self.event.signaledValue() < self.value {
            self.event.setSignaledValue(self.value);
        }
    }

    /// Blocks until this is reached (`true`) or the time has passed (`false`).
    pub(crate) fn wait(&self, milliseconds: u64) -> bool {
        self.event.waitUntilSignaledValue_timeoutMS(self.value, milliseconds)
    }
}
