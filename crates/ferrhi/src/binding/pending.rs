//! What the next draw hands to the backend, and what must be looked at before it may.

use ferrhi_backend::contract::{Bindings, Changes};

bitflags::bitflags! {
    /// The reasons for which a draw cannot go straight to the backend. One test rules them all out.
    #[derive(Clone, Copy)]
    pub(crate) struct Doubts: u8 {
        /// The backend may not have the pipeline.
        const PIPELINE = 1;
        /// Constants were bound other than through a route.
        const CONSTANTS = 1 << 1;
        /// So was a view or a sampler.
        const VIEWS = 1 << 2;
        /// So was a set.
        const SETS = 1 << 3;
        /// A vertex stream may have no element at all.
        const SHORT_STREAM = 1 << 4;
        /// The pipeline has streams, which a plain draw could run out of.
        const STREAMS = 1 << 5;
        /// Some of them move on with the instance, so an indexed draw could too.
        const INSTANCED = 1 << 6;
        /// No scissor has any area.
        const HIDDEN = 1 << 7;

        /// Those that [`Slots::stage`](super::Slots::stage) settles.
        const UNSTAGED =
            Self::PIPELINE.bits() | Self::CONSTANTS.bits() | Self::VIEWS.bits() | Self::SETS.bits();
    }
}

/// A pass keeps its vertex and index buffers here too.
#[repr(C)]
pub(crate) struct Pending {
    pub(crate) doubts: Doubts,
    pub(crate) changes: Changes,
    pub(crate) bindings: Bindings,
}

impl Pending {
    pub(super) fn new() -> Self {
        Self { doubts: Doubts::UNSTAGED, changes: Changes::default(), bindings: Bindings::EMPTY }
    }

    /// The bindings and their changes, which the backend is about to get.
    #[inline(always)]
    pub(crate) fn take(&mut self) -> (&Bindings, Changes) {
        (&self.bindings, std::mem::take(&mut self.changes))
    }
}
