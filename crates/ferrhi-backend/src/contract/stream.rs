//! Draw commands kept as data, to be replayed.

use std::ops::Range;

use super::{
    BufferRange, DescriptorHandle, DrawEncoder, IndirectDraws, PipelineHandle, Runs, SetHandle,
};
use crate::{IndexFormat, Limits, Rect, Viewport};

/// Where a command's array lies in one of the stream's pools.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span(pub(super) usize, pub(super) usize);

impl Span {
    fn push<T: Copy>(pool: &mut Vec<T>, items: &[T]) -> Self {
        pool.extend_from_slice(items);
        Self(pool.len() - items.len(), pool.len())
    }

    fn range(self) -> Range<usize> {
        self.0..self.1
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum DrawCommand {
    Pipeline(PipelineHandle),
    PushConstants(Span),
    Constants(Span, u32),
    Slots(Span, [u16; 2]),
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
#[derive(Debug, Default)]
pub struct DrawStream {
    pub(super) commands: Vec<DrawCommand>,
    pub(super) words: Vec<u32>,
    pub(super) ranges: Vec<BufferRange>,
    pub(super) descriptors: Vec<DescriptorHandle>,
    pub(super) viewports: Vec<Viewport>,
    pub(super) scissors: Vec<Rect>,
    pub(super) indirect: Vec<IndirectDraws>,
    pub(super) text: String,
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
        for &command in &self.commands[positions] {
            // SAFETY: each call gets the arguments that were recorded, for which the caller vouches.
            unsafe {
                match command {
                    DrawCommand::Pipeline(pipeline) => to.set_pipeline(pipeline),
                    DrawCommand::PushConstants(at) => {
                        to.set_push_constants(&self.words[at.range()])
                    }
                    DrawCommand::Constants(at, changed) => {
                        to.set_constants(&self.ranges[at.range()], changed);
                    }
                    DrawCommand::Slots(at, [first, end]) => {
                        to.set_slots(&self.descriptors[at.range()], first.into()..end.into());
                    }
                    DrawCommand::BindingSet(index, set) => to.set_binding_set(index as usize, set),
                    DrawCommand::VertexBuffers(at, changed) => {
                        // Slots that have not changed are not read, so any ranges can fill them.
                        match self.ranges[at.0..].first_chunk() {
                            Some(slots) => to.set_vertex_buffers(slots, changed),
                            None => {
                                to.set_vertex_buffers(&padded(&self.ranges[at.range()]), changed)
                            }
                        }
                    }
                    DrawCommand::IndexBuffer(at, format) => {
                        to.set_index_buffer(&self.ranges[at.0], format);
                    }
                    DrawCommand::Viewports(at) => to.set_viewports(&self.viewports[at.range()]),
                    DrawCommand::Scissors(at) => to.set_scissors(&self.scissors[at.range()]),
                    DrawCommand::StencilReference(reference) => to.set_stencil_reference(reference),
                    DrawCommand::BlendFactor(factor) => to.set_blend_factor(factor),
                    DrawCommand::Draw([vertices, instances, first, first_instance]) => {
                        to.draw(vertices, instances, first, first_instance);
                    }
                    DrawCommand::DrawIndexed([indices, instances, first, first_instance], base) => {
                        to.draw_indexed(indices, instances, first, base, first_instance);
                    }
                    DrawCommand::DrawIndirect(at) => to.draw_indirect(&self.indirect[at.0]),
                    DrawCommand::BeginGroup(at) => to.begin_group(&self.text[at.range()]),
                    DrawCommand::EndGroup => to.end_group(),
                    DrawCommand::Marker(at) => to.marker(&self.text[at.range()]),
                }
            }
        }
    }

    fn push_text(&mut self, label: &str) -> Span {
        self.text.push_str(label);
        Span(self.text.len() - label.len(), self.text.len())
    }
}

#[cold]
fn padded(ranges: &[BufferRange]) -> [BufferRange; Limits::VERTEX_STREAMS] {
    std::array::from_fn(|slot| ranges.get(slot).copied().unwrap_or_default())
}

impl DrawEncoder for DrawStream {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    unsafe fn set_pipeline(&mut self, pipeline: PipelineHandle) {
        self.commands.push(DrawCommand::Pipeline(pipeline));
    }

    unsafe fn set_push_constants(&mut self, words: &[u32]) {
        self.commands.push(DrawCommand::PushConstants(Span::push(&mut self.words, words)));
    }

    unsafe fn set_constants(&mut self, elements: &[BufferRange], changed: u32) {
        self.commands.push(DrawCommand::Constants(Span::push(&mut self.ranges, elements), changed));
    }

    unsafe fn set_slots(&mut self, elements: &[DescriptorHandle], changed: Range<usize>) {
        let changed = [changed.start as u16, changed.end as u16];
        self.commands
            .push(DrawCommand::Slots(Span::push(&mut self.descriptors, elements), changed));
    }

    unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle) {
        self.commands.push(DrawCommand::BindingSet(index as u32, set));
    }

    unsafe fn set_vertex_buffers(
        &mut self,
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    ) {
        let used = &slots[..(u32::BITS - changed.leading_zeros()) as usize];
        self.commands.push(DrawCommand::VertexBuffers(Span::push(&mut self.ranges, used), changed));
    }

    unsafe fn set_index_buffer(&mut self, range: &BufferRange, format: IndexFormat) {
        self.commands
            .push(DrawCommand::IndexBuffer(Span::push(&mut self.ranges, &[*range]), format));
    }

    unsafe fn set_viewports(&mut self, viewports: &[Viewport]) {
        self.commands.push(DrawCommand::Viewports(Span::push(&mut self.viewports, viewports)));
    }

    unsafe fn set_scissors(&mut self, scissors: &[Rect]) {
        self.commands.push(DrawCommand::Scissors(Span::push(&mut self.scissors, scissors)));
    }

    unsafe fn set_stencil_reference(&mut self, reference: u8) {
        self.commands.push(DrawCommand::StencilReference(reference));
    }

    unsafe fn set_blend_factor(&mut self, factor: [f32; 4]) {
        self.commands.push(DrawCommand::BlendFactor(factor));
    }

    unsafe fn draw(&mut self, vertices: u32, instances: u32, first: u32, first_instance: u32) {
        self.commands.push(DrawCommand::Draw([vertices, instances, first, first_instance]));
    }

    unsafe fn draw_indexed(
        &mut self,
        indices: u32,
        instances: u32,
        first: u32,
        base: i32,
        first_instance: u32,
    ) {
        self.commands
            .push(DrawCommand::DrawIndexed([indices, instances, first, first_instance], base));
    }

    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws) {
        self.commands.push(DrawCommand::DrawIndirect(Span::push(&mut self.indirect, &[*draws])));
    }

    unsafe fn begin_group(&mut self, label: &str) {
        let at = self.push_text(label);
        self.commands.push(DrawCommand::BeginGroup(at));
    }

    unsafe fn end_group(&mut self) {
        self.commands.push(DrawCommand::EndGroup);
    }

    unsafe fn marker(&mut self, label: &str) {
        let at = self.push_text(label);
        self.commands.push(DrawCommand::Marker(at));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contract::wire::{Arena, Reader, Wire};
    use crate::contract::{BufferAddress, Handle};

    fn handle<Kind>(word: u64) -> Handle<Kind> {
        Handle { word, ..Handle::NULL }
    }

    fn range(word: u64) -> BufferRange {
        BufferRange { buffer: handle(word), offset: word + 100, size: word + 200 }
    }

    /// Each command, with vertex buffers both far from the end of their pool and at it.
    fn every_command() -> DrawStream {
        let mut stream = DrawStream::default();
        let arguments = BufferAddress { buffer: handle(1), offset: 2 };
        let count = Some(BufferAddress { buffer: handle(3), offset: 4 });
        // SAFETY: a stream only keeps what it is given.
        unsafe {
            stream.set_pipeline(handle(5));
            stream.set_vertex_buffers(&std::array::from_fn(|slot| range(slot as u64)), 0b110);
            stream.set_push_constants(&[6, 7]);
            stream.set_constants(&[range(8); 14], 0b10);
            stream.set_slots(&[handle(9), handle(10), handle(11)], 1..2);
            stream.set_binding_set(3, handle(12));
            stream.set_index_buffer(&range(13), IndexFormat::Uint32);
            stream.set_viewports(&[Viewport::new(14.0, 15.0, 16.0, 17.0)]);
            stream.set_scissors(&[Rect::new(-18, 19, 20, 21)]);
            stream.set_stencil_reference(22);
            stream.set_blend_factor([23.0, 24.0, 25.0, 26.0]);
            stream.begin_group("trees");
            stream.draw(27, 28, 29, 30);
            stream.set_vertex_buffers(&std::array::from_fn(|slot| range(40 + slot as u64)), 0b11);
            stream.draw_indexed(31, 32, 33, -34, 35);
            stream.marker("oak");
            stream.draw_indirect(&IndirectDraws { indexed: true, arguments, max_count: 36, count });
            stream.end_group();
        }
        stream
    }

    #[test]
    fn a_stream_that_has_crossed_to_a_plugin_replays_what_was_recorded() {
        let (recorded, mut bytes, mut replayed) = (every_command(), vec![], DrawStream::default());
        recorded.put(&mut bytes);
        // SAFETY: the bytes are a stream's, and the replay goes to one that only keeps them.
        unsafe {
            let crossed = DrawStream::take(&mut Reader::new(&bytes, &Arena::default())).unwrap();
            crossed.replay(0..crossed.position(), &mut replayed);
        }
        assert_eq!(format!("{replayed:?}"), format!("{recorded:?}"));
    }
}
