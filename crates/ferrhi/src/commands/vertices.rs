//! The vertex and index buffers of a pass, and the check that a draw stays within them.

use std::ops::Range;

use ferrhi_backend::contract::{Bindings, BufferRange, Changes, VertexStream};
use ferrhi_backend::{ensure, error};

use crate::binding::{Doubts, Pending};
use crate::lifetime::Ref;
use crate::pipeline::Graphics;
use crate::{Error, IndexFormat, Limits, Result, Step};

/// What is known of the buffers in a pass's [`Pending`], which its functions are given.
#[derive(Default)]
pub(super) struct Vertices {
    pub(super) pipeline: Option<Ref<Graphics>>,
    /// The bytes of one element of each slot, or 0 if the pipeline does not read it.
    extents: [u32; Limits::VERTEX_STREAMS],
}

impl Vertices {
    pub(super) fn unbind_all(pending: &mut Pending) {
        pending.bindings.vertex_buffers.fill(BufferRange::NULL);
        pending.bindings.streams = 0;
        (pending.bindings.index_buffer.size, pending.bindings.index_bytes) = (0, 4);
    }

    #[inline]
    pub(super) fn set_pipeline(&mut self, pending: &mut Pending, next: Ref<Graphics>) {
        let keeps_buffers = self.pipeline.replace(next).is_some_and(|last| {
            last == next
                || last.program.binding_key == next.program.binding_key
                    && last.streams == next.streams
        });
        if !keeps_buffers {
            pending.bindings.streams = next.slots;
            if next.slots != 0 {
                pending.changes |= Changes::vertex_buffers(u16::MAX);
            }
            self.extents = [0; _];
            next.streams.iter().for_each(|it| self.extents[it.slot as usize] = it.extent);
            pending.doubts.set(Doubts::SHORT_STREAM | Doubts::STREAMS, next.slots != 0);
            pending.doubts.set(Doubts::INSTANCED, next.is_instanced);
        }
    }

    /// Whether there is such a slot, and `range` holds at least one of its elements.
    #[inline(always)]
    pub(super) fn has_element(&self, slot: usize, range: BufferRange) -> bool {
        self.extents.get(slot).is_some_and(|&extent| range.size >= extent.into())
    }

    /// Binds checked ranges to the slots from `first` on, which exist.
    #[inline(always)]
    pub(super) fn bind(
        pending: &mut Pending,
        first: usize,
        ranges: impl IntoIterator<Item = BufferRange>,
    ) {
        let mut slots = 0;
        for (slot, range) in (first..).zip(ranges) {
            pending.bindings.vertex_buffers[slot] = range;
            slots |= 1 << slot;
        }
        pending.changes |= Changes::vertex_buffers(slots);
    }

    /// Binds a range that is checked as indices of `format`.
    #[inline(always)]
    pub(super) fn bind_indices(pending: &mut Pending, range: BufferRange, format: IndexFormat) {
        (pending.bindings.index_buffer, pending.bindings.index_bytes) =
            (range, format.bytes() as u16);
        pending.changes |= Changes::INDEX_BUFFER;
    }

    /// Notes that a bundle has replaced what the backend had.
    pub(super) fn resend(pending: &mut Pending) {
        pending.changes |= Changes::vertex_buffers(u16::MAX);
        if Self::has_indices(&pending.bindings, 1) {
            pending.changes |= Changes::INDEX_BUFFER;
        }
    }

    /// Whether at least `count` indices are bound.
    #[inline(always)]
    pub(super) fn has_indices(bindings: &Bindings, count: u32) -> bool {
        u64::from(count) * u64::from(bindings.index_bytes) <= bindings.index_buffer.size
    }

    /// Checks that every stream has an element.
    #[inline]
    pub(super) fn check_bound(&self, pending: &mut Pending) -> Result<()> {
        if pending.doubts.contains(Doubts::SHORT_STREAM) {
            self.streams()
                .iter()
                .try_for_each(|stream| check_elements(&pending.bindings, stream, 1))?;
            pending.doubts -= Doubts::SHORT_STREAM;
        }
        Ok(())
    }

    #[inline]
    fn streams(&self) -> &[VertexStream] {
        self.pipeline.as_ref().map_or(&[], |pipeline| &pipeline.streams)
    }

    /// Checks a draw of vertices up to `end`. Neither they nor `instances` are empty.
    #[inline]
    pub(super) fn check_draw(
        &self,
        bindings: &Bindings,
        end: u32,
        instances: &Range<u32>,
    ) -> Result<()> {
        self.streams().iter().try_for_each(|stream| {
            let count = match stream.step {
                Step::Vertex => end,
                Step::Instance(1) => instances.end,
                Step::Instance(rate) => {
                    instances.start + (instances.end - instances.start).div_ceil(rate)
                }
                Step::Constant => 1,
            };
            check_elements(bindings, stream, count)
        })
    }

    /// Checks an indexed draw, neither of whose ranges is empty. The values of indices are not
    /// known here: they are like the indices that a shader computes.
    #[inline]
    pub(super) fn check_indexed(
        &self,
        bindings: &Bindings,
        indices: &Range<u32>,
        instances: &Range<u32>,
    ) -> Result<()> {
        Self::check_has_indices(bindings)?;
        ensure!(
            Self::has_indices(bindings, indices.end),
            OutOfBounds,
            "indices {indices:?} are drawn, but {} are bound; draw fewer, or bind more",
            bindings.index_buffer.size / u64::from(bindings.index_bytes)
        );
        self.check_draw(bindings, 1, instances)
    }

    #[inline]
    pub(super) fn check_has_indices(bindings: &Bindings) -> Result<()> {
        ensure!(
            Self::has_indices(bindings, 1),
            MissingBinding,
            "no indices are bound; call bind_index_buffer"
        );
        Ok(())
    }
}

#[inline(always)]
fn check_elements(bindings: &Bindings, stream: &VertexStream, count: u32) -> Result<()> {
    let needed = u64::from(count - 1) * u64::from(stream.stride) + u64::from(stream.extent);
    let bound = &bindings.vertex_buffers[stream.slot as usize % Limits::VERTEX_STREAMS];
    if needed <= bound.size { Ok(()) } else { Err(too_few_vertices(stream, bound, count, needed)) }
}

#[cold]
fn too_few_vertices(stream: &VertexStream, bound: &BufferRange, count: u32, needed: u64) -> Error {
    let slot = stream.slot;
    match bound.size {
        _ if *bound == BufferRange::NULL => {
            error!(
                MissingBinding,
                "the pipeline reads vertex slot {slot}, which is empty; call bind_vertex_buffers"
            )
        }
        size => error!(
            OutOfBounds,
            "{count} elements of vertex slot {slot} take {needed} bytes, but {size} are bound; draw \
             fewer, or bind more"
        ),
    }
}
