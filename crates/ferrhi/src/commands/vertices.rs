//! The check that a draw stays within its vertex and index buffers.

use std::ops::Range;

use ferrhi_backend::contract::{Bindings, BufferRange, Changes, VertexStream};
use ferrhi_backend::{ensure, error};

use crate::binding::{Doubts, Pending};
use crate::lifetime::Ref;
use crate::pipeline::Graphics;
use crate::{Error, Limits, Result, Step};

/// What the pipeline needs of the buffers in a pass's [`Pending`].
#[derive(Default)]
pub(super) struct Vertices {
    pub(super) pipeline: Option<Ref<Graphics>>,
    /// The bytes of one element of each slot, or 0 if the pipeline does not read it.
    extents: [u32; Limits::VERTEX_STREAMS],
}

impl Vertices {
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
        pending: &Pending,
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
            check_elements(&pending.bindings, stream, count)
        })
    }

    /// Checks an indexed draw, neither of whose ranges is empty. The values of indices are not
    /// known here: they are like the indices that a shader computes.
    #[inline]
    pub(super) fn check_indexed(
        &self,
        pending: &Pending,
        indices: &Range<u32>,
        instances: &Range<u32>,
    ) -> Result<()> {
        pending.check_has_indices()?;
        ensure!(
            pending.has_indices(indices.end),
            OutOfBounds,
            "indices {indices:?} are drawn, but {} are bound; draw fewer, or bind more",
            pending.bindings.index_buffer.size / u64::from(pending.bindings.index_bytes)
        );
        self.check_draw(pending, 1, instances)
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
