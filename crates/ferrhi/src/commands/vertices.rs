//! The vertex and index buffers of a pass, and the check that a draw stays within them.

use std::ops::Range;

use ferrhi_backend::contract::{BufferRange, DrawEncoder, VertexStream};
use ferrhi_backend::{ensure, error};

use crate::lifetime::Ref;
use crate::pipeline::Graphics;
use crate::{Error, IndexFormat, Limits, Result, Step};

pub(super) struct Vertices {
    pub(super) pipeline: Option<Ref<Graphics>>,
    buffers: [BufferRange; Limits::VERTEX_STREAMS],
    /// A bit for each slot whose buffer the backend may not have.
    stale: u32,
    /// A bit for each slot that the pipeline reads.
    used: u32,
    is_instanced: bool,
    indices: Option<(BufferRange, IndexFormat)>,
    /// How many indices are bound.
    index_count: u64,
}

impl Vertices {
    pub(super) fn new() -> Self {
        Self {
            pipeline: None,
            buffers: [BufferRange::NULL; _],
            stale: u32::MAX,
            used: 0,
            is_instanced: false,
            indices: None,
            index_count: 0,
        }
    }

    #[inline]
    pub(super) fn set_pipeline(&mut self, next: Ref<Graphics>) {
        let keeps_buffers = self.pipeline.is_some_and(|last| {
            last == next
                || last.program.binding_key == next.program.binding_key
                    && last.streams == next.streams
        });
        if !keeps_buffers {
            self.stale = u32::MAX;
        }
        (self.pipeline, self.used, self.is_instanced) = (Some(next), next.slots, next.is_instanced);
    }

    #[inline(always)]
    pub(super) fn bind(&mut self, slot: u32, range: BufferRange) -> Result<()> {
        let bound = self.buffers.get_mut(slot as usize).ok_or_else(|| {
            error!(
                LimitExceeded,
                "there is no vertex slot {slot}; use one below {}",
                Limits::VERTEX_STREAMS
            )
        })?;
        *bound = range;
        self.stale |= 1 << slot;
        Ok(())
    }

    /// # Safety
    /// `encoder` is in a pass, and `range` is checked as its device's indices of `format`.
    #[inline(always)]
    pub(super) unsafe fn bind_indices(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        range: BufferRange,
        format: IndexFormat,
    ) {
        self.index_count = range.size / u64::from(format.bytes());
        self.indices = (self.index_count > 0).then_some((range, format));
        if self.index_count > 0 {
            // SAFETY: as the caller promises.
            unsafe { encoder.set_index_buffer(&range, format) };
        }
    }

    /// Notes that a bundle has replaced what the backend had.
    ///
    /// # Safety
    /// `encoder` is the one that the index buffer was bound with.
    pub(super) unsafe fn resend(&mut self, encoder: &mut dyn DrawEncoder) {
        self.stale = u32::MAX;
        if let Some((range, format)) = &self.indices {
            // SAFETY: it has been sent the same before.
            unsafe { encoder.set_index_buffer(range, *format) };
        }
    }

    /// Sends the backend the buffers that it lacks.
    ///
    /// # Safety
    /// `encoder` has the pipeline, and the buffers are checked as its device's vertex buffers.
    #[inline(always)]
    pub(super) unsafe fn flush(&mut self, encoder: &mut dyn DrawEncoder) -> Result<()> {
        let changed = self.stale & self.used;
        if changed != 0 {
            for stream in self.streams() {
                self.check_elements(stream, 1)?;
            }
            // SAFETY: every stream has a buffer with at least one element.
            unsafe { encoder.set_vertex_buffers(&self.buffers, changed) };
            self.stale &= !changed;
        }
        Ok(())
    }

    #[inline(always)]
    fn streams(&self) -> &[VertexStream] {
        self.pipeline.as_ref().map_or(&[], |pipeline| &pipeline.streams)
    }

    /// Checks a plain draw, neither of whose ranges is empty.
    #[inline(always)]
    pub(super) fn check_draw(&self, vertices: &Range<u32>, instances: &Range<u32>) -> Result<()> {
        if self.used == 0 { Ok(()) } else { self.check_streams(vertices.end, instances) }
    }

    /// Checks an indexed draw, neither of whose ranges is empty. The values of indices are not
    /// known here: they are like the indices that a shader computes.
    #[inline(always)]
    pub(super) fn check_indexed(&self, indices: &Range<u32>, instances: &Range<u32>) -> Result<()> {
        if u64::from(indices.end) > self.index_count {
            return Err(self.too_few_indices(indices));
        }
        if self.is_instanced { self.check_streams(1, instances) } else { Ok(()) }
    }

    pub(super) fn check_has_indices(&self) -> Result<()> {
        ensure!(
            self.indices.is_some(),
            MissingBinding,
            "no indices are bound; call bind_index_buffer"
        );
        Ok(())
    }

    #[inline]
    fn check_streams(&self, vertices: u32, instances: &Range<u32>) -> Result<()> {
        self.streams().iter().try_for_each(|stream| match stream.step {
            Step::Vertex => self.check_elements(stream, vertices),
            Step::Instance(1) => self.check_elements(stream, instances.end),
            Step::Instance(rate) => self.check_elements(
                stream,
                instances.start + (instances.end - instances.start).div_ceil(rate),
            ),
            Step::Constant => Ok(()),
        })
    }

    #[inline(always)]
    fn check_elements(&self, stream: &VertexStream, count: u32) -> Result<()> {
        let needed = u64::from(count - 1) * u64::from(stream.stride) + u64::from(stream.extent);
        let bound = &self.buffers[stream.slot as usize % Limits::VERTEX_STREAMS];
        if needed <= bound.size {
            Ok(())
        } else {
            Err(too_few_vertices(stream, bound, count, needed))
        }
    }

    #[cold]
    fn too_few_indices(&self, indices: &Range<u32>) -> Error {
        self.check_has_indices().err().unwrap_or_else(|| {
            let count = self.index_count;
            error!(
                OutOfBounds,
                "indices {indices:?} are drawn, but {count} are bound; draw fewer, or bind more"
            )
        })
    }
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
