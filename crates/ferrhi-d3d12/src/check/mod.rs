//! Validation of resource states and alignments that works without the debug layer.
//!
//! An encoder's [`Witness`] notes the native commands in a [`Trace`]. At each submission the
//! [`Checker`] plays the traces against the state that Direct3D would hold for each subresource,
//! with implicit promotion and decay. It knows nothing of Ferrhi's states, so it judges their
//! translation too.

mod ledger;
mod trace;

use std::sync::{Arc, Mutex};

use ferrhi_backend::{Queue, contract::ValidationLog};
use windows::{
    Win32::Graphics::{Direct3D12::*, Dxgi::Common::*},
    core::Interface,
};

use self::ledger::{Ledger, ResourceId, Shape};
pub(crate) use self::trace::{ShaderAccess, Trace};
use crate::lock;

/// What watches an encoder. It is a type parameter, so that [`Unwatched`] leaves no code behind.
pub(crate) trait Witness: Default + Send + 'static {
    /// Calls `note` with the trace, if there is one.
    fn note(&mut self, note: impl FnOnce(&mut Trace));

    fn trace(&self) -> Option<&Trace>;
}

/// The witness of a device without validation.
#[derive(Default)]
pub(crate) struct Unwatched;

impl Witness for Unwatched {
    #[inline(always)]
    fn note(&mut self, _note: impl FnOnce(&mut Trace)) {}

    fn trace(&self) -> Option<&Trace> {
        None
    }
}

impl Witness for Trace {
    fn note(&mut self, note: impl FnOnce(&mut Trace)) {
        note(self);
    }

    fn trace(&self) -> Option<&Trace> {
        Some(self)
    }
}

fn id(resource: &ID3D12Resource) -> ResourceId {
    resource.as_raw() as ResourceId
}

/// Follows the state of every resource of a device, in the order of submission.
pub(crate) struct Checker {
    ledger: Mutex<Ledger>,
    log: Arc<ValidationLog>,
}

impl Checker {
    pub(crate) fn new(log: Arc<ValidationLog>) -> Self {
        Self { ledger: Mutex::default(), log }
    }

    /// Follows a resource that is in `state`, until the result is dropped.
    pub(crate) fn enrol(
        self: &Arc<Self>,
        resource: &ID3D12Resource,
        label: &str,
        state: D3D12_RESOURCE_STATES,
        needs_discard: bool,
    ) -> Enrolment {
        // SAFETY: the call takes no arguments.
        let desc = unsafe { resource.GetDesc() };
        let planes = match desc.Format {
            DXGI_FORMAT_R24G8_TYPELESS
            | DXGI_FORMAT_D24_UNORM_S8_UINT
            | DXGI_FORMAT_R32G8X24_TYPELESS
            | DXGI_FORMAT_D32_FLOAT_S8X24_UINT => 2,
            _ => 1,
        };
        let layers = match desc.Dimension {
            D3D12_RESOURCE_DIMENSION_TEXTURE3D => 1,
            _ => usize::from(desc.DepthOrArraySize),
        };
        let shape = Shape {
            is_buffer: desc.Dimension == D3D12_RESOURCE_DIMENSION_BUFFER,
            flags: desc.Flags,
            subresources: planes * layers * usize::from(desc.MipLevels),
            needs_discard,
        };
        lock(&self.ledger).add(id(resource), label, shape, state);
        Enrolment { checker: self.clone(), id: id(resource) }
    }

    /// Checks the lists of one `ExecuteCommandLists` call, and reports each fault as an error.
    pub(crate) fn execute<'a>(&self, queue: Queue, traces: impl IntoIterator<Item = &'a Trace>) {
        let lists = traces.into_iter().map(|trace| &trace.events[..]);
        let faults = lock(&self.ledger).execute(queue, lists);
        for fault in faults {
            let message = format!("Direct3D 12, on the {queue} queue: {fault}");
            self.log.report(log::Level::Error, &message);
        }
    }
}

/// A resource's entry with the checker.
pub(crate) struct Enrolment {
    checker: Arc<Checker>,
    id: ResourceId,
}

impl Drop for Enrolment {
    fn drop(&mut self) {
        lock(&self.checker.ledger).remove(self.id);
    }
}
