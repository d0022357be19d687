//! Draw commands kept as data, to be replayed.

use std::ops::Range;

use super::{
    BufferRange, DescriptorHandle, DrawEncoder, IndirectDraws, PipelineHandle, Runs, SetHandle,
};
use crate::{IndexFormat, Limits, Rect, Viewport};

/// Where a command's array lies in one of the stream's pools.
#[derive(Clone, Copy)]
struct Span(u32, u32);

impl Span {
    fn push<T: Copy>(pool: &mut Vec<T>, items: &[T]) -> Self {
        pool.extend_from_slice(items);
        Self((pool.len() - items.len()) as u32, pool.len() as u32)
    }

    fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

#[derive(Clone, Copy)]
enum Command {
    Pipeline(PipelineHandle),
    PushConstants(Span),
    Constants(Span, u32),
    Slots(Span, Span),
    BindingSet(u32, SetHandle),
    VertexBuffers(Span, u32),
    IndexBuffer(Span, IndexFormat),
    Viewports(Span),
    Scissors(Span),
    StencilReference(u8),
    BlendFactor([f32; 4]),
    Draw([u32; 4]),
    DrawIndexed([u32; 4], i32),
    DrawIndirect(Span),
    BeginGroup(Span),
    EndGroup,
    Marker(Span),
}

/// A [`DrawEncoder`] that records, for bundles and for an API whose context is on one thread.
///
/// It allocates only until its pools have grown to the longest recording.
#[derive(Default)]
pub struct DrawStream {
    commands: Vec<Command>,
    words: Vec<u32>,
    ranges: Vec<BufferRange>,
    descriptors: Vec<DescriptorHandle>,
    viewports: Vec<Viewport>,
    scissors: Vec<Rect>,
    indirect: Vec<IndirectDraws>,
    text: String,
}

impl DrawStream {
    /// How many commands it holds, which is the position of the next.
    pub fn position(&self) -> usize {
        self.commands.len()
    }

    /// Forgets the commands, and keeps the memory.
    pub fn clear(&mut self) {
        self.commands.clear();
        self.words.clear();
        self.ranges.clear();
        self.descriptors.clear();
        self.viewports.clear();
        self.scissors.clear();
        self.indirect.clear();
        self.text.clear();
    }

    /// Sends the commands between two [`position`](Self::position)s to `to`, for which they must
    /// keep the contract.
    pub unsafe fn replay<E: DrawEncoder + ?Sized>(&self, positions: Range<usize>, to: &mut E) {
        let mut vertex_buffers = [BufferRange::NULL; Limits::VERTEX_STREAMS];
        for &command in &self.commands[positions] {
            // SAFETY: each call gets the arguments that were recorded, for which the caller vouches.
            unsafe {
                match command {
                    Command::Pipeline(pipeline) => to.set_pipeline(pipeline),
                    Command::PushConstants(at) => to.set_push_constants(&self.words[at.range()]),
                    Command::Constants(at, changed) => {
                        to.set_constants(&self.ranges[at.range()], changed);
                    }
                    Command::Slots(at, changed) => {
                        to.set_slots(&self.descriptors[at.range()], changed.range());
                    }
                    Command::BindingSet(index, set) => to.set_binding_set(index as usize, set),
                    Command::VertexBuffers(at, changed) => {
                        for (slot, range) in vertex_buffers.iter_mut().zip(&self.ranges[at.range()])
                        {
                            *slot = *range;
                        }
                        to.set_vertex_buffers(&vertex_buffers, changed);
                    }
                    Command::IndexBuffer(at, format) => {
                        to.set_index_buffer(&self.ranges[at.0 as usize], format);
                    }
                    Command::Viewports(at) => to.set_viewports(&self.viewports[at.range()]),
                    Command::Scissors(at) => to.set_scissors(&self.scissors[at.range()]),
                    Command::StencilReference(reference) => to.set_stencil_reference(reference),
                    Command::BlendFactor(factor) => to.set_blend_factor(factor),
                    Command::Draw([vertices, instances, first, first_instance]) => {
                        to.draw(vertices, instances, first, first_instance);
                    }
                    Command::DrawIndexed([indices, instances, first, first_instance], base) => {
                        to.draw_indexed(indices, instances, first, base, first_instance);
                    }
                    Command::DrawIndirect(at) => to.draw_indirect(&self.indirect[at.0 as usize]),
                    Command::BeginGroup(at) => to.begin_group(&self.text[at.range()]),
                    Command::EndGroup => to.end_group(),
                    Command::Marker(at) => to.marker(&self.text[at.range()]),
                }
            }
        }
    }

    fn push_text(&mut self, label: &str) -> Span {
        self.text.push_str(label);
        Span((self.text.len() - label.len()) as u32, self.text.len() as u32)
    }
}

impl DrawEncoder for DrawStream {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    unsafe fn set_pipeline(&mut self, pipeline: PipelineHandle) {
        self.commands.push(Command::Pipeline(pipeline));
    }

    unsafe fn set_push_constants(&mut self, words: &[u32]) {
        self.commands.push(Command::PushConstants(Span::push(&mut self.words, words)));
    }

    unsafe fn set_constants(&mut self, elements: &[BufferRange], changed: u32) {
        self.commands.push(Command::Constants(Span::push(&mut self.ranges, elements), changed));
    }

    unsafe fn set_slots(&mut self, elements: &[DescriptorHandle], changed: Range<usize>) {
        let changed = Span(changed.start as u32, changed.end as u32);
        self.commands.push(Command::Slots(Span::push(&mut self.descriptors, elements), changed));
    }

    unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle) {
        self.commands.push(Command::BindingSet(index as u32, set));
    }

    unsafe fn set_vertex_buffers(
        &mut self,
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    ) {
        let used = &slots[..(u32::BITS - changed.leading_zeros()) as usize];
        self.commands.push(Command::VertexBuffers(Span::push(&mut self.ranges, used), changed));
    }

    unsafe fn set_index_buffer(&mut self, range: &BufferRange, format: IndexFormat) {
        self.commands.push(Command::IndexBuffer(Span::push(&mut self.ranges, &[*range]), format));
    }

    unsafe fn set_viewports(&mut self, viewports: &[Viewport]) {
        self.commands.push(Command::Viewports(Span::push(&mut self.viewports, viewports)));
    }

    unsafe fn set_scissors(&mut self, scissors: &[Rect]) {
        self.commands.push(Command::Scissors(Span::push(&mut self.scissors, scissors)));
    }

    unsafe fn set_stencil_reference(&mut self, reference: u8) {
        self.commands.push(Command::StencilReference(reference));
    }

    unsafe fn set_blend_factor(&mut self, factor: [f32; 4]) {
        self.commands.push(Command::BlendFactor(factor));
    }

    unsafe fn draw(&mut self, vertices: u32, instances: u32, first: u32, first_instance: u32) {
        self.commands.push(Command::Draw([vertices, instances, first, first_instance]));
    }

    unsafe fn draw_indexed(
        &mut self,
        indices: u32,
        instances: u32,
        first: u32,
        base: i32,
        first_instance: u32,
    ) {
        self.commands.push(Command::DrawIndexed([indices, instances, first, first_instance], base));
    }

    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws) {
        self.commands.push(Command::DrawIndirect(Span::push(&mut self.indirect, &[*draws])));
    }

    unsafe fn begin_group(&mut self, label: &str) {
        let at = self.push_text(label);
        self.commands.push(Command::BeginGroup(at));
    }

    unsafe fn end_group(&mut self) {
        self.commands.push(Command::EndGroup);
    }

    unsafe fn marker(&mut self, label: &str) {
        let at = self.push_text(label);
        self.commands.push(Command::Marker(at));
    }
}
