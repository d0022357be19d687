//! The descriptors of the slots, and pushing them.
//!
//! The push is by the call's first form. Validation layer 1.4.309 reports errors that are not there
//! for the second, which is no faster.

use std::ops::Range;

use ash::vk::{self, Handle};
use ferrhi_backend::{Limits, contract::DescriptorHandle};

use crate::{descriptor::Descriptor, gpu::Gpu, layout::Layout};

/// The most textures that take the short way.
const QUICK: usize = 12;

#[repr(C)]
pub(crate) struct SlotPusher {
    /// How many slots, up to [`QUICK`], are textures whose descriptors lack only the view.
    leading_textures: usize,
    /// Null if the layout's slots are not pushed.
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    index: u32,
    push: vk::PFN_vkCmdPushDescriptorSetWithTemplateKHR,
    /// One for each slot, as a template reads them.
    pub(crate) descriptors: [Descriptor; Limits::RESOURCE_SLOTS],
}

impl SlotPusher {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        Self {
            leading_textures: 0,
            template: vk::DescriptorUpdateTemplate::null(),
            layout: vk::PipelineLayout::null(),
            index: 0,
            push: gpu.push.fp().cmd_push_descriptor_set_with_template_khr,
            descriptors: [Descriptor::NULL; _],
        }
    }

    /// Makes the slots those of `layout` at `point`.
    pub(crate) fn set_layout(&mut self, layout: &Layout, point: vk::PipelineBindPoint) {
        self.template = layout.slot_pushes[point.as_raw() as usize];
        (self.layout, self.index) = (layout.raw, layout.slots.index);
        let is_texture = |ty: &&vk::DescriptorType| **ty == vk::DescriptorType::SAMPLED_IMAGE;
        self.leading_textures = layout.slot_types.iter().take(QUICK).take_while(is_texture).count();
        self.descriptors[..self.leading_textures].fill(Descriptor::sampled(vk::ImageView::null()));
    }

    /// Describes the `changed` ones of `elements`, which are live and are the slots of `layout`.
    #[inline(always)]
    pub(crate) unsafe fn put(
        &mut self,
        layout: &Layout,
        elements: &[DescriptorHandle],
        changed: Range<usize>,
    ) {
        // SAFETY: the leading textures and `changed` are within the elements, which the caller
        // promises.
        unsafe {
            // One jump into straight code costs less than finding out which of them have changed.
            macro_rules! put_textures {
                ($($count:literal)*) => {
                    const { assert!([$($count),*].len() == QUICK) };
                    match self.leading_textures {
                        $($count => self.put_textures::<$count>(elements),)*
                        _ => self.put_textures::<QUICK>(elements),
                    }
                };
            }
            put_textures!(0 1 2 3 4 5 6 7 8 9 10 11);
            let rest = self.leading_textures;
            if rest < elements.len() && rest < changed.end {
                self.put_any(layout, elements, changed.start.max(rest)..changed.end);
            }
        }
    }

    /// There are at least `N` elements.
    #[inline(always)]
    unsafe fn put_textures<const N: usize>(&mut self, elements: &[DescriptorHandle]) {
        // SAFETY: as the caller promises.
        let elements = unsafe { elements.get_unchecked(..N) };
        for (descriptor, element) in self.descriptors.iter_mut().zip(elements) {
            descriptor.image.image_view = vk::ImageView::from_raw(element.word);
        }
    }

    #[inline(never)]
    unsafe fn put_any(
        &mut self,
        layout: &Layout,
        elements: &[DescriptorHandle],
        changed: Range<usize>,
    ) {
        let new = elements[changed.clone()].iter().zip(&layout.slot_types[changed.clone()]);
        for (descriptor, (&element, &ty)) in self.descriptors[changed].iter_mut().zip(new) {
            // SAFETY: as the caller of `put` promises.
            *descriptor = unsafe { Descriptor::new(ty, element) };
        }
    }

    /// Pushes the slots, all of which have been put, and returns whether the layout allows that.
    #[inline(always)]
    pub(crate) unsafe fn push(&self, commands: vk::CommandBuffer) -> bool {
        let (is_pushed, data) = (!self.template.is_null(), self.descriptors.as_ptr().cast());
        if is_pushed {
            // SAFETY: the caller promises the descriptors, and the template is the layout's.
            unsafe { (self.push)(commands, self.template, self.layout, self.index, data) };
        }
        is_pushed
    }
}
