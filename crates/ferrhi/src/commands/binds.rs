//! The binds of a render pass.
//!
//! Each is a few comparisons and stores, inlined into the program's loop. Whatever does not plainly
//! fit goes to a cold function that checks it in full. Those take their arguments in pieces, or else
//! the compiler would put them on the stack for every bind.

use std::ops::Range;

use ferrhi_backend::contract::{BufferRange, State};
use ferrhi_backend::ensure;

use super::render_pass::{Output, RenderPass};
use crate::binding::Doubts;
use crate::{
    Binding, BindingSet, Buffer, BufferSlice, BufferUsage, Constants, GraphicsPipeline,
    IndexFormat, Limits, Register, Result,
};

impl RenderPass<'_> {
    /// Chooses the pipeline of the draws that follow. It must be made for the pass's formats.
    #[inline]
    pub fn bind_pipeline(&mut self, pipeline: &GraphicsPipeline) {
        self.record("bind_pipeline", |pass| {
            let graphics = &pipeline.graphics;
            pass.state.device_id.owns(graphics.device, &graphics.name)?;
            pass.check_targets(&graphics.name, &graphics.targets, graphics.writes_depth_stencil)?;
            if let Output::Bundle { draft, .. } = &mut pass.state.output {
                draft.keep(graphics.member(), []);
                draft.writes_depth_stencil |= graphics.writes_depth_stencil;
            }
            pass.slots.set_program(graphics.program);
            pass.state.vertices.set_pipeline(pass.slots.pending(), graphics.as_ref());
            Ok(())
        });
    }

    /// Binds one register for every stage. A `u` register takes only what the pass
    /// [declares](crate::RenderPassDesc::writes).
    #[inline(always)]
    pub fn bind<'b>(&mut self, register: Register, binding: impl Into<Binding<'b>>) {
        let binding = binding.into();
        if !binding.bind_at_once(self.state.plain, register, &mut self.slots) {
            self.check_and_bind(&(register, binding));
        }
    }

    #[cold]
    #[inline(never)]
    fn check_and_bind(&mut self, &(register, binding): &(Register, Binding<'_>)) {
        self.record("bind", |pass| {
            let bound = binding.for_register(pass.state.device_id, register)?;
            if bound.is_watched() | pass.state.watches_all {
                pass.state.output.observe(|| bound.member(), bound.accesses(register.class))?;
            }
            pass.slots.bind(register, bound);
            Ok(())
        });
    }

    /// Empties a register, so that it reads zero.
    pub fn unbind(&mut self, register: Register) {
        self.slots.unbind(register);
    }

    /// Binds `set` to its register space until another set replaces it.
    ///
    /// One native call on Vulkan, and one for its views and one for its samplers on Direct3D 12,
    /// however many resources the set holds.
    #[inline(always)]
    pub fn bind_set(&mut self, set: &BindingSet) {
        if !self.slots.try_route_set(set) {
            self.check_and_bind_set(set);
        }
    }

    #[cold]
    #[inline(never)]
    fn check_and_bind_set(&mut self, set: &BindingSet) {
        self.record("bind_set", |pass| {
            let contents = &set.contents;
            pass.state.device_id.owns(contents.device, &contents.name)?;
            let accesses = contents.accesses(pass.state.watches_all);
            if !accesses.is_empty() | pass.state.watches_all {
                pass.state.output.observe(|| contents.member(), accesses.iter().copied())?;
            }
            pass.slots.bind_set(set);
            Ok(())
        });
    }

    /// Copies `constants` to memory that lasts until the list has finished, and binds them to a `b`
    /// register: what `Map(WRITE_DISCARD)` does in Direct3D 11.
    #[inline]
    pub fn set_constants(&mut self, register: Register, constants: &(impl Constants + ?Sized)) {
        self.record("set_constants", |pass| {
            let range = pass.state.ring.push_constants(
                pass.state.device.core(),
                register,
                constants.constant_bytes(),
            )?;
            pass.slots.bind_constants(register, range);
            Ok(())
        });
    }

    /// Sets the start of the `cbuffer` in `b999`, up to 128 bytes. The rest stays as it is.
    ///
    /// They travel in the command list itself: root constants, push constants or `set*Bytes`.
    #[inline]
    pub fn push_constants(&mut self, constants: &(impl Constants + ?Sized)) {
        self.record("push_constants", |pass| pass.slots.push_constants(constants.constant_bytes()));
    }

    /// Binds vertex buffers to the slots from `first_slot` on. Each starts at a multiple of 4.
    #[inline(always)]
    pub fn bind_vertex_buffers(&mut self, first_slot: u32, buffers: &[BufferSlice<'_>]) {
        let (first, plain) = (first_slot as usize, self.state.plain);
        let is_plain = (first..).zip(buffers).all(|(slot, slice)| {
            let range = slice.if_plain(plain, BufferUsage::VERTEX, 4);
            range.is_some_and(|range| self.state.vertices.has_element(slot, range))
        });
        if is_plain {
            let ranges = buffers.iter().map(|slice| slice.unchecked());
            return self.slots.pending().bind_vertices(first, ranges);
        }
        for (slot, slice) in (first..).zip(buffers) {
            self.check_and_bind_vertices(slot, slice.buffer(), slice.range());
        }
    }

    #[cold]
    #[inline(never)]
    fn check_and_bind_vertices(&mut self, slot: usize, buffer: &Buffer, bytes: Range<u64>) {
        let slice = buffer.slice(bytes);
        self.record("bind_vertex_buffers", |pass| {
            let range = pass.readable(slice, BufferUsage::VERTEX, 4)?;
            ensure!(
                slot < Limits::VERTEX_STREAMS,
                LimitExceeded,
                "there is no vertex slot {slot}; use one below {}",
                Limits::VERTEX_STREAMS
            );
            let pending = pass.slots.pending();
            if !pass.state.vertices.has_element(slot, range) {
                pending.doubts |= Doubts::SHORT_STREAM;
            }
            pending.bind_vertices(slot, [range]);
            Ok(())
        });
    }

    /// Binds the index buffer. It starts at a multiple of the index size.
    #[inline(always)]
    pub fn bind_index_buffer<'b>(
        &mut self,
        indices: impl Into<BufferSlice<'b>>,
        format: IndexFormat,
    ) {
        let indices = indices.into();
        match indices.if_plain(self.state.plain, BufferUsage::INDEX, format.bytes().into()) {
            Some(range) if range.size >= format.bytes().into() => {
                self.slots.pending().bind_indices(range, format);
            }
            _ => self.check_and_bind_indices(indices.buffer(), indices.range(), format),
        }
    }

    #[cold]
    #[inline(never)]
    fn check_and_bind_indices(&mut self, buffer: &Buffer, bytes: Range<u64>, format: IndexFormat) {
        let indices = buffer.slice(bytes);
        self.record("bind_index_buffer", |pass| {
            let range = pass.readable(indices, BufferUsage::INDEX, format.bytes().into())?;
            let pending = pass.slots.pending();
            pending.bind_indices(range, format);
            if !pending.has_indices(1) {
                pending.changes.forget_index_buffer();
            }
            Ok(())
        });
    }

    /// The range of `slice`, if the pass may read it for `usage`.
    pub(super) fn readable(
        &mut self,
        slice: BufferSlice,
        usage: BufferUsage,
        alignment: u64,
    ) -> Result<BufferRange> {
        let (range, buffer) =
            (slice.used_as(self.state.device_id, usage, alignment)?, slice.buffer());
        if buffer.is_watched() | self.state.watches_all {
            self.state.output.observe(|| buffer.member(), [(buffer.part(), State::Read)])?;
        }
        Ok(range)
    }
}
