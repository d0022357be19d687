//! Binding and drawing: the commands that come once for each draw.

use std::{mem::MaybeUninit, ops::Range};

use ash::vk::{self, Handle};
use ferrhi_backend::{
    IndexFormat, Limits, Rect, Viewport,
    contract::{
        self, BufferRange, DescriptorHandle, DrawEncoder, IndirectDraws, PipelineHandle, Runs,
        SetHandle,
    },
};

use crate::{buffer, commands::Encoder, convert, gpu::c_label, layout::Layout, pipeline::Pipeline};

/// The most viewports that are set at once.
pub(crate) const VIEWPORTS: usize = 16;

/// The functions that draw. A list that has failed gets some that do not, which spares each draw a
/// branch.
pub(crate) struct Draws {
    plain: vk::PFN_vkCmdDraw,
    indexed: vk::PFN_vkCmdDrawIndexed,
}

impl Draws {
    pub(crate) const NONE: Self = {
        extern "system" fn plain(_: vk::CommandBuffer, _: u32, _: u32, _: u32, _: u32) {}
        extern "system" fn indexed(_: vk::CommandBuffer, _: u32, _: u32, _: u32, _: i32, _: u32) {}
        Self { plain, indexed }
    };

    pub(crate) fn of(device: &ash::Device) -> Self {
        Self { plain: device.fp_v1_0().cmd_draw, indexed: device.fp_v1_0().cmd_draw_indexed }
    }
}

/// Writes what `convert` makes of each of `items` to the start of `storage`, and returns that part.
#[inline(always)]
fn fill<'a, T, U>(
    storage: &'a mut [MaybeUninit<U>],
    items: &[T],
    convert: impl Fn(&T) -> U,
) -> &'a [U] {
    let storage = &mut storage[..items.len()];
    for (place, item) in storage.iter_mut().zip(items) {
        place.write(convert(item));
    }
    // SAFETY: `storage` is as long as `items`, so the loop wrote all of it.
    unsafe { storage.assume_init_ref() }
}

impl Encoder {
    /// The layout of the pipeline that is set. There must be one.
    #[inline]
    unsafe fn layout<'a>(&self) -> &'a Layout {
        // SAFETY: by the contract a pipeline that a list has set, and its layout, outlive the list.
        unsafe { self.layout.record() }
    }

    #[inline]
    fn raw_layout(&self) -> vk::PipelineLayout {
        vk::PipelineLayout::from_raw(self.layout.word)
    }

    /// Binds a live `set` that fits `index` of the current layout, with the offsets that were put.
    #[inline(always)]
    unsafe fn bind_set(&mut self, index: u32, set: vk::DescriptorSet) {
        // SAFETY: the caller promises the set and the offsets.
        unsafe { self.sets.bind(self.commands, index, set) }
    }

    /// Binds any constants. One buffer at a new offset, which is the usual case, has a shorter way.
    #[inline(never)]
    unsafe fn select_constants(&mut self, elements: &[BufferRange]) {
        // SAFETY: by the contract a pipeline is set, and the elements are live and fit its layout.
        // Each range is aligned and lies within its buffer, which the set names from offset 0.
        unsafe {
            let layout = self.layout();
            for (at, element) in elements[..layout.dynamic_constants].iter().enumerate() {
                self.sets.put_offset(at, element.offset as u32);
            }
            match self.constants.select(&self.device, layout, elements) {
                Ok(set) => self.bind_set(layout.constants.index, set),
                Err(error) => self.fail(error),
            }
        }
    }

    /// Binds slots that are too many to push, through a set of their own.
    #[inline(never)]
    unsafe fn write_slots(&mut self, layout: &Layout) {
        let own = &layout.slots;
        // SAFETY: the layout is the current one, the set is new, and `self.slots` holds a
        // descriptor for each of its elements.
        unsafe {
            match self.pools.allocate(&self.device, own.layout, own.descriptors) {
                Ok(set) => {
                    let data = self.slots.descriptors.as_ptr().cast();
                    self.device.update_descriptor_set_with_template(set, own.template, data);
                    self.bind_set(own.index, set);
                }
                Err(error) => self.fail(error),
            }
        }
    }

    /// Binds the first `N` of `slots`, as most meshes ask, with no loop.
    #[inline(always)]
    unsafe fn bind_first_vertex_buffers<const N: usize>(&self, slots: &[BufferRange]) {
        let buffers: [_; N] = std::array::from_fn(|slot| buffer::raw(slots[slot].buffer));
        let offsets: [_; N] = std::array::from_fn(|slot| slots[slot].offset);
        // SAFETY: the caller promises ranges of live vertex buffers.
        unsafe {
            self.device.cmd_bind_vertex_buffers2(self.commands, 0, &buffers, &offsets, None, None)
        };
    }

    #[inline(never)]
    unsafe fn bind_any_vertex_buffers(&self, slots: &[BufferRange], changed: u32) {
        for run in contract::runs(changed) {
            let mut buffers = [MaybeUninit::uninit(); Limits::VERTEX_STREAMS];
            let mut offsets = [MaybeUninit::uninit(); Limits::VERTEX_STREAMS];
            let (first, ranges) = (run.start as u32, &slots[run]);
            let buffers = fill(&mut buffers, ranges, |range| buffer::raw(range.buffer));
            let offsets = fill(&mut offsets, ranges, |range| range.offset);
            // SAFETY: the caller promises ranges of live vertex buffers.
            unsafe {
                self.device.cmd_bind_vertex_buffers2(
                    self.commands,
                    first,
                    buffers,
                    offsets,
                    None,
                    None,
                )
            };
        }
    }

    /// Calls `record` with a label, if the queue takes labels.
    fn with_label(
        &mut self,
        label: &str,
        record: impl FnOnce(&ash::ext::debug_utils::Device, &vk::DebugUtilsLabelEXT<'_>),
    ) {
        if let Some(debug) = &self.debug {
            let name = c_label(&mut self.label, label);
            record(debug, &vk::DebugUtilsLabelEXT::default().label_name(name));
        }
    }
}

impl DrawEncoder for Encoder {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    unsafe fn set_pipeline(&mut self, pipeline: PipelineHandle) {
        let raw = vk::Pipeline::from_raw(pipeline.word);
        // SAFETY: by the contract the pipeline is live, and is for graphics exactly in a pass.
        // The fixed sets are those of its own layout.
        unsafe {
            self.device.cmd_bind_pipeline(self.commands, self.bind_point, raw);
            let layout = pipeline.record::<Pipeline>().layout;
            if layout != self.layout {
                self.layout = layout;
                self.first_set = self.layout().first_set;
                self.constants.current.forget();
                self.slots.set_layout(self.layout(), self.bind_point);
                self.sets.set_layout(self.layout(), self.bind_point);
                for &(index, set) in &self.layout().fixed_sets {
                    self.bind_set(index, set);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn set_push_constants(&mut self, words: &[u32]) {
        let (layout, stages) = (self.raw_layout(), vk::ShaderStageFlags::ALL);
        let (size, data) = (size_of_val(words) as u32, words.as_ptr().cast());
        // SAFETY: by the contract the words are exactly the current layout's range.
        unsafe {
            (self.device.fp_v1_0().cmd_push_constants)(self.commands, layout, stages, 0, size, data)
        }
    }

    #[inline(always)]
    unsafe fn set_constants(&mut self, elements: &[BufferRange], _changed: u32) {
        // SAFETY: by the contract a pipeline is set, and the elements are all of its constants, of
        // which there is at least one.
        unsafe {
            let first = elements.get_unchecked(0);
            if first.buffer.word == self.constants.current.lone_buffer {
                self.sets.put_offset(0, first.offset as u32);
                self.sets.rebind_constants(self.commands);
            } else {
                std::hint::cold_path();
                self.select_constants(elements);
            }
        }
    }

    #[inline(always)]
    unsafe fn set_slots(&mut self, elements: &[DescriptorHandle], changed: Range<usize>) {
        // SAFETY: by the contract a pipeline is set, and each element is live and fits its slot.
        // Those outside `changed` were put for the same layout by an earlier call.
        unsafe {
            self.slots.put(self.layout(), elements, changed);
            if !self.slots.push(self.commands) {
                self.write_slots(self.layout());
            }
        }
    }

    #[inline(always)]
    unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle) {
        let set = vk::DescriptorSet::from_raw(set.word);
        // SAFETY: by the contract a pipeline is set, and the set is live and fits that index.
        unsafe { self.bind_set(self.first_set + index as u32, set) }
    }

    #[inline(always)]
    unsafe fn set_vertex_buffers(
        &mut self,
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    ) {
        // SAFETY: by the contract these are ranges of live vertex buffers, none empty.
        unsafe {
            match changed {
                0b1 => self.bind_first_vertex_buffers::<1>(slots),
                0b11 => self.bind_first_vertex_buffers::<2>(slots),
                _ => self.bind_any_vertex_buffers(slots, changed),
            }
        }
    }

    #[inline(always)]
    unsafe fn set_index_buffer(&mut self, range: &BufferRange, format: IndexFormat) {
        let (buffer, ty) = (buffer::raw(range.buffer), convert::index_type(format));
        // SAFETY: by the contract this is an aligned range of a live index buffer.
        unsafe { self.device.cmd_bind_index_buffer(self.commands, buffer, range.offset, ty) }
    }

    unsafe fn set_viewports(&mut self, viewports: &[Viewport]) {
        let mut storage = [MaybeUninit::uninit(); VIEWPORTS];
        let viewports = fill(&mut storage, viewports, convert::viewport);
        // SAFETY: by the contract they are within the limits, and none is empty.
        unsafe { self.device.cmd_set_viewport_with_count(self.commands, viewports) }
    }

    unsafe fn set_scissors(&mut self, scissors: &[Rect]) {
        let mut storage = [MaybeUninit::uninit(); VIEWPORTS];
        let scissors = fill(&mut storage, scissors, convert::rect);
        // SAFETY: by the contract they are within the limits and within the pass.
        unsafe { self.device.cmd_set_scissor_with_count(self.commands, scissors) }
    }

    unsafe fn set_stencil_reference(&mut self, reference: u8) {
        let faces = vk::StencilFaceFlags::FRONT_AND_BACK;
        // SAFETY: by the contract a pass is open, so this is a graphics list.
        unsafe { self.device.cmd_set_stencil_reference(self.commands, faces, reference.into()) }
    }

    unsafe fn set_blend_factor(&mut self, factor: [f32; 4]) {
        // SAFETY: by the contract a pass is open, so this is a graphics list.
        unsafe { self.device.cmd_set_blend_constants(self.commands, &factor) }
    }

    #[inline(always)]
    unsafe fn draw(
        &mut self,
        vertices: u32,
        instances: u32,
        first_vertex: u32,
        first_instance: u32,
    ) {
        // SAFETY: by the contract all that the pipeline needs was set, and none of it failed.
        unsafe {
            (self.draws.plain)(self.commands, vertices, instances, first_vertex, first_instance)
        }
    }

    #[inline(always)]
    unsafe fn draw_indexed(
        &mut self,
        indices: u32,
        instances: u32,
        first_index: u32,
        base_vertex: i32,
        first_instance: u32,
    ) {
        // SAFETY: as for `draw`, and by the contract the indices lie within their buffer.
        unsafe {
            (self.draws.indexed)(
                self.commands,
                indices,
                instances,
                first_index,
                base_vertex,
                first_instance,
            )
        }
    }

    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws) {
        if self.error.is_some() {
            return;
        }
        let (v10, v12) = (self.device.fp_v1_0(), self.device.fp_v1_2());
        let stride = draws.stride();
        let (plain, counted) = match draws.indexed {
            true => (v10.cmd_draw_indexed_indirect, v12.cmd_draw_indexed_indirect_count),
            false => (v10.cmd_draw_indirect, v12.cmd_draw_indirect_count),
        };
        let (buffer, offset) = (buffer::raw(draws.arguments.buffer), draws.arguments.offset);
        // As low as 1 on a device without multi-draw, which has no counted draws either.
        let most = self.gpu.limits().max_draw_indirect_count;
        // SAFETY: as for `draw`, and by the contract the arguments and the count are aligned and
        // lie within their buffers. No call is for more draws than the device's limit.
        unsafe {
            if let Some(count) = draws.count {
                let (counts, most) = (buffer::raw(count.buffer), draws.max_count.min(most));
                return counted(self.commands, buffer, offset, counts, count.offset, most, stride);
            }
            for first in (0..draws.max_count).step_by(most as usize) {
                let offset = offset + u64::from(first) * u64::from(stride);
                plain(self.commands, buffer, offset, most.min(draws.max_count - first), stride);
            }
        }
    }

    unsafe fn begin_group(&mut self, label: &str) {
        let commands = self.commands;
        // SAFETY: by the contract the list is recording.
        self.with_label(label, |debug, label| unsafe {
            debug.cmd_begin_debug_utils_label(commands, label)
        });
    }

    unsafe fn end_group(&mut self) {
        if let Some(debug) = &self.debug {
            // SAFETY: by the contract the list is recording, and a group is open in it.
            unsafe { debug.cmd_end_debug_utils_label(self.commands) }
        }
    }

    unsafe fn marker(&mut self, label: &str) {
        let commands = self.commands;
        // SAFETY: by the contract the list is recording.
        self.with_label(label, |debug, label| unsafe {
            debug.cmd_insert_debug_utils_label(commands, label)
        });
    }
}
