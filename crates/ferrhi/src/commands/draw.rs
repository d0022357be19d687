//! The draws of a render pass. One about which there are no [`Doubts`] goes straight to the backend.

use std::ops::Range;

use ferrhi_backend::contract::Draw;

use super::vertices::Vertices;
use crate::binding::{Doubts, Pending};
use crate::{RenderPass, Result};

impl RenderPass<'_> {
    /// Draws one instance. `SV_VertexID` counts from 0, wherever `vertices` starts.
    #[inline(always)]
    pub fn draw(&mut self, vertices: Range<u32>) {
        self.draw_instanced(vertices, 0..1);
    }

    /// Draws several instances. `SV_InstanceID` counts from 0; the start of `instances` only moves
    /// per-instance streams on.
    #[inline(always)]
    pub fn draw_instanced(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        let is_plain =
            self.slots.pending().doubts.is_empty() && !vertices.is_empty() && !instances.is_empty();
        if !is_plain && !self.prepare_draw(vertices.clone(), instances.clone()) {
            return;
        }
        let pending = self.slots.pending();
        pending.bindings.draw = arguments(vertices, instances);
        let (bindings, changes) = pending.take();
        // SAFETY: all is staged, the streams hold the vertices, and neither range is empty. Each
        // bind checked the device and the state of what it bound.
        unsafe { self.state.runs.draw(self.state.output.encoder(), false, bindings, changes) };
    }

    /// Checks a draw that is not plainly right, and returns whether to make it.
    #[cold]
    #[inline(never)]
    fn prepare_draw(&mut self, vertices: Range<u32>, instances: Range<u32>) -> bool {
        self.prepare("draw", &vertices, &instances, |streams, pending| {
            streams.check_draw(pending, vertices.end, &instances)
        })
    }

    /// Draws one instance with `indices` of the index buffer. `SV_VertexID` is the index; only vertex
    /// streams add `base_vertex` to it.
    #[inline(always)]
    pub fn draw_indexed(&mut self, indices: Range<u32>, base_vertex: i32) {
        self.draw_indexed_instanced(indices, base_vertex, 0..1);
    }

    /// Draws several instances with `indices` of the index buffer.
    #[inline(always)]
    pub fn draw_indexed_instanced(
        &mut self,
        indices: Range<u32>,
        base_vertex: i32,
        instances: Range<u32>,
    ) {
        let is_plain = Doubts::STREAMS.contains(self.slots.pending().doubts)
            && self.slots.pending().has_indices(indices.end)
            && !indices.is_empty()
            && !instances.is_empty();
        if !is_plain && !self.prepare_indexed(indices.clone(), instances.clone()) {
            return;
        }
        let pending = self.slots.pending();
        (pending.bindings.draw, pending.bindings.base_vertex) =
            (arguments(indices, instances), base_vertex);
        let (bindings, changes) = pending.take();
        // SAFETY: as for a plain draw, and the indices are bound.
        unsafe { self.state.runs.draw(self.state.output.encoder(), true, bindings, changes) };
    }

    /// The same as [`prepare_draw`](Self::prepare_draw), for indices.
    #[cold]
    #[inline(never)]
    fn prepare_indexed(&mut self, indices: Range<u32>, instances: Range<u32>) -> bool {
        self.prepare("draw_indexed", &indices, &instances, |streams, pending| {
            streams.check_indexed(pending, &indices, &instances)
        })
    }

    /// Stages a draw, and returns whether it could touch a pixel and passes `check`.
    #[inline(always)]
    fn prepare(
        &mut self,
        command: &'static str,
        elements: &Range<u32>,
        instances: &Range<u32>,
        check: impl FnOnce(&Vertices, &Pending) -> Result<()>,
    ) -> bool {
        let mut is_right = false;
        self.record(command, |pass| {
            pass.stage()?;
            if pass.is_visible() && !elements.is_empty() && !instances.is_empty() {
                check(&pass.state.vertices, pass.slots.pending())?;
                is_right = true;
            }
            Ok(())
        });
        is_right
    }

    /// Checks that the pipeline has all it reads, and stages that.
    #[inline(always)]
    pub(super) fn stage(&mut self) -> Result<()> {
        if self.slots.pending().doubts.intersects(Doubts::UNSTAGED) {
            // SAFETY: the program is a graphics pipeline of the pass's formats.
            unsafe { self.slots.stage(self.state.output.encoder(), self.state.device, None)? };
        }
        self.state.vertices.check_bound(self.slots.pending())
    }
}

/// Neither range is empty.
#[inline(always)]
fn arguments(elements: Range<u32>, instances: Range<u32>) -> Draw {
    Draw {
        count: elements.end - elements.start,
        instances: instances.end - instances.start,
        first: elements.start,
        first_instance: instances.start,
    }
}
