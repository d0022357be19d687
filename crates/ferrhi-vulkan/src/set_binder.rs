//! Binding descriptor sets from arguments that are kept between calls.
//!
//! Mesa's drivers turn `vkCmdBindDescriptorSets` into its second form, whose arguments are a
//! structure. Filling and reading that anew is a good part of a draw's cost. Here there is one for
//! each index, and a bind changes only its set or its offsets.

use std::ptr::NonNull;

use ash::vk;
use ferrhi_backend::{Limits, contract::Bindings};

use crate::{
    gpu::Gpu,
    layout::{Layout, OWN_SETS},
};

/// Room for the bindless tables, the program's sets and our own.
const INDICES: usize = (1 + Bindings::SETS + OWN_SETS as usize).next_power_of_two();

/// The arguments for one index. `info` points to the next two fields.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Arguments {
    info: vk::BindDescriptorSetsInfoKHR<'static>,
    set: vk::DescriptorSet,
    offsets: [u32; Limits::CONSTANT_SLOTS],
    first_form: vk::PFN_vkCmdBindDescriptorSets,
}

pub(crate) struct SetBinder {
    /// Owned. It is no `Box`, as it points into itself.
    all: NonNull<[Arguments; INDICES]>,
    /// Those of `all` that are for the layout's constants.
    constants: *mut Arguments,
    bind: vk::PFN_vkCmdBindDescriptorSets2KHR,
}

// SAFETY: it owns all that it points to.
unsafe impl Send for SetBinder {}

impl SetBinder {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let blank = Arguments {
            info: Default::default(),
            set: vk::DescriptorSet::null(),
            offsets: [0; _],
            first_form: gpu.raw.fp_v1_0().cmd_bind_descriptor_sets,
        };
        let all = NonNull::from(Box::leak(Box::new([blank; INDICES])));
        let bind = gpu.bind_sets.unwrap_or(bind_by_first_form);
        let binder = Self { all, constants: all.as_ptr().cast(), bind };
        for index in 0..INDICES as u32 {
            let at = binder.arguments(index);
            // SAFETY: it points into `all`, which nothing else has.
            unsafe {
                ((*at).info.first_set, (*at).info.descriptor_set_count) = (index, 1);
                (*at).info.p_descriptor_sets = &raw const (*at).set;
                (*at).info.p_dynamic_offsets = (&raw const (*at).offsets).cast();
            }
        }
        binder
    }

    #[inline(always)]
    fn arguments(&self, index: u32) -> *mut Arguments {
        self.all.cast::<Arguments>().as_ptr().wrapping_add(index as usize % INDICES)
    }

    /// Makes the binds that follow those of `layout` at `point`.
    pub(crate) fn set_layout(&mut self, layout: &Layout, point: vk::PipelineBindPoint) {
        let stages = match point {
            vk::PipelineBindPoint::COMPUTE => vk::ShaderStageFlags::COMPUTE,
            _ => vk::ShaderStageFlags::ALL_GRAPHICS,
        };
        self.constants = self.arguments(layout.constants.index);
        for index in 0..layout.set_count {
            // SAFETY: it points into `all`, and no call is reading it.
            let info = unsafe { &mut (*self.arguments(index)).info };
            let offsets =
                if index == layout.constants.index { layout.dynamic_constants } else { 0 };
            (info.layout, info.stage_flags) = (layout.raw, stages);
            info.dynamic_offset_count = offsets as u32;
        }
    }

    /// Binds a live `set` that fits the layout at `index`, with the offsets that were put.
    #[inline(always)]
    pub(crate) unsafe fn bind(
        &mut self,
        commands: vk::CommandBuffer,
        index: u32,
        set: vk::DescriptorSet,
    ) {
        let at = self.arguments(index);
        // SAFETY: it points into `all`, and the caller promises the set.
        unsafe {
            (*at).set = set;
            (self.bind)(commands, at.cast());
        }
    }

    /// Puts the dynamic offset of one of the layout's constant buffers.
    #[inline(always)]
    pub(crate) fn put_offset(&mut self, element: usize, offset: u32) {
        // SAFETY: it points into `all`, and no call is reading it.
        unsafe { (*self.constants).offsets[element] = offset }
    }

    /// Binds the set of constants that was bound last for this layout, with the offsets that were put.
    #[inline(always)]
    pub(crate) unsafe fn rebind_constants(&self, commands: vk::CommandBuffer) {
        // SAFETY: the caller promises that there is such a set, and that it serves.
        unsafe { (self.bind)(commands, self.constants.cast()) }
    }
}

/// Stands in for the second form. `info` starts an [`Arguments`].
unsafe extern "system" fn bind_by_first_form(
    commands: vk::CommandBuffer,
    info: *const vk::BindDescriptorSetsInfoKHR<'_>,
) {
    // SAFETY: a `SetBinder` passes nothing else, and its callers promise what is bound.
    unsafe {
        let Arguments { info, set, offsets, first_form } = &*info.cast();
        let point = match info.stage_flags {
            vk::ShaderStageFlags::COMPUTE => vk::PipelineBindPoint::COMPUTE,
            _ => vk::PipelineBindPoint::GRAPHICS,
        };
        let count = info.dynamic_offset_count;
        first_form(commands, point, info.layout, info.first_set, 1, set, count, offsets.as_ptr());
    }
}

impl Drop for SetBinder {
    fn drop(&mut self) {
        // SAFETY: it is the box that `new` leaked.
        drop(unsafe { Box::from_raw(self.all.as_ptr()) });
    }
}
