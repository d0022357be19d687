//! Draws whose arguments lie in a buffer.

use bytemuck::{Pod, Zeroable};
use ferrhi_backend::contract::IndirectDraws;

use super::copy::start;
use crate::{BufferSlice, BufferUsage, Capabilities, RenderPass, Result};

/// The arguments of one indirect draw, as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DrawArguments {
    /// How many vertices.
    pub vertex_count: u32,
    /// How many instances.
    pub instance_count: u32,
    /// The first vertex.
    pub first_vertex: u32,
    /// The first element of per-instance streams.
    pub first_instance: u32,
}

/// The arguments of one indirect indexed draw, as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DrawIndexedArguments {
    /// How many indices.
    pub index_count: u32,
    /// How many instances.
    pub instance_count: u32,
    /// The first index.
    pub first_index: u32,
    /// Added to each index before vertex streams are read.
    pub base_vertex: i32,
    /// The first element of per-instance streams.
    pub first_instance: u32,
}

/// The arguments of an indirect dispatch, as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DispatchArguments {
    /// How many groups along each axis.
    pub groups: [u32; 3],
}

impl RenderPass<'_> {
    /// Makes `count` draws from the [`DrawArguments`] that are packed at the start of `arguments`.
    pub fn draw_indirect<'b>(&mut self, arguments: impl Into<BufferSlice<'b>>, count: u32) {
        self.record("draw_indirect", |pass| pass.indirect(false, arguments.into(), count, None));
    }

    /// Makes `count` draws from the [`DrawIndexedArguments`] that are packed at the start of
    /// `arguments`.
    pub fn draw_indexed_indirect<'b>(&mut self, arguments: impl Into<BufferSlice<'b>>, count: u32) {
        self.record("draw_indexed_indirect", |pass| {
            pass.indirect(true, arguments.into(), count, None)
        });
    }

    /// As [`draw_indirect`](Self::draw_indirect), with as many draws as the `u32` at the start of
    /// `count` says, up to `max_count`. It needs [`Capabilities::INDIRECT_COUNT`].
    pub fn draw_indirect_count<'b>(
        &mut self,
        arguments: impl Into<BufferSlice<'b>>,
        count: impl Into<BufferSlice<'b>>,
        max_count: u32,
    ) {
        self.record("draw_indirect_count", |pass| {
            pass.indirect(false, arguments.into(), max_count, Some(count.into()))
        });
    }

    /// The indexed form of [`draw_indirect_count`](Self::draw_indirect_count).
    pub fn draw_indexed_indirect_count<'b>(
        &mut self,
        arguments: impl Into<BufferSlice<'b>>,
        count: impl Into<BufferSlice<'b>>,
        max_count: u32,
    ) {
        self.record("draw_indexed_indirect_count", |pass| {
            pass.indirect(true, arguments.into(), max_count, Some(count.into()))
        });
    }

    fn indirect(
        &mut self,
        indexed: bool,
        arguments: BufferSlice,
        max_count: u32,
        count: Option<BufferSlice>,
    ) -> Result<()> {
        if count.is_some() {
            let remedy = "draw the most that there can be, with no instances in the unused ones";
            self.state.device.core().require(Capabilities::INDIRECT_COUNT, remedy)?;
        }
        let mut address = |slice: BufferSlice, size| {
            self.readable(slice, BufferUsage::INDIRECT, 4)?;
            slice.first(self.state.device_id, size).map(start)
        };
        let stride =
            if indexed { size_of::<DrawIndexedArguments>() } else { size_of::<DrawArguments>() };
        let arguments = address(arguments, stride as u64 * u64::from(max_count))?;
        let count = count.map(|count| address(count, 4)).transpose()?;
        if indexed {
            self.slots.pending().check_has_indices()?;
        }
        self.stage()?;
        if self.is_visible() && max_count > 0 {
            let (encoder, (bindings, changes)) =
                (self.state.output.encoder(), self.slots.pending().take());
            // SAFETY: all is staged, and the buffers hold the arguments and are readable.
            unsafe {
                encoder.bind(bindings, changes);
                encoder.draw_indirect(&IndirectDraws { indexed, arguments, max_count, count });
            }
        }
        Ok(())
    }
}
