//! What the next draw hands to the backend, and what must be looked at before it may.

use ferrhi_backend::contract::{Bindings, BufferRange, Changes};
use ferrhi_backend::ensure;

use crate::{IndexFormat, Result};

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

    /// Empties the vertex slots and the index buffer.
    pub(crate) fn unbind_geometry(&mut self) {
        self.bindings.vertex_buffers.fill(BufferRange::NULL);
        self.bindings.streams = 0;
        (self.bindings.index_buffer.size, self.bindings.index_bytes) = (0, 4);
    }

    /// Notes that a bundle has replaced the backend's vertex and index buffers.
    pub(crate) fn resend_geometry(&mut self) {
        self.changes |= Changes::vertex_buffers(u16::MAX);
        if self.has_indices(1) {
            self.changes |= Changes::INDEX_BUFFER;
        }
    }

    /// Binds checked ranges to the vertex slots from `first` on, which exist.
    #[inline(always)]
    pub(crate) fn bind_vertices(
        &mut self,
        first: usize,
        ranges: impl IntoIterator<Item = BufferRange>,
    ) {
        let mut slots = 0;
        for (slot, range) in (first..).zip(ranges) {
            self.bindings.vertex_buffers[slot] = range;
            slots |= 1 << slot;
        }
        self.changes |= Changes::vertex_buffers(slots);
    }

    /// Binds a range that is checked as indices of `format`.
    #[inline(always)]
    pub(crate) fn bind_indices(&mut self, range: BufferRange, format: IndexFormat) {
        (self.bindings.index_buffer, self.bindings.index_bytes) = (range, format.bytes() as u16);
        self.changes |= Changes::INDEX_BUFFER;
    }

    /// Whether at least `count` indices are bound.
    #[inline(always)]
    pub(crate) fn has_indices(&self, count: u32) -> bool {
        u64::from(count) * u64::from(self.bindings.index_bytes) <= self.bindings.index_buffer.size
    }

    #[inline]
    pub(crate) fn check_has_indices(&self) -> Result<()> {
        ensure!(
            self.has_indices(1),
            MissingBinding,
            "no indices are bound; call bind_index_buffer"
        );
        Ok(())
    }

    /// The bindings and their changes, which the backend is about to get.
    #[inline(always)]
    pub(crate) fn take(&mut self) -> (&Bindings, Changes) {
        (&self.bindings, std::mem::take(&mut self.changes))
    }
}
