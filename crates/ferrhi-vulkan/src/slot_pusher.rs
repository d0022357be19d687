//! The descriptors of the slots, and pushing them from arguments that are kept between calls, for
//! the reason that [`set_binder`](crate::set_binder) gives.

use std::{ops::Range, ptr::NonNull};

use ash::vk::{self, Handle};
use ferrhi_backend::{Limits, contract::DescriptorHandle};

use crate::{descriptor::Descriptor, gpu::Gpu, layout::Layout};

/// The most textures that take the short way, which is no loop once it is compiled.
const QUICK: usize = 12;

/// `info` points to `descriptors`.
#[repr(C, align(64))]
struct Arguments {
    info: vk::PushDescriptorSetWithTemplateInfoKHR<'static>,
    first_form: vk::PFN_vkCmdPushDescriptorSetWithTemplateKHR,
    descriptors: [Descriptor; Limits::RESOURCE_SLOTS],
}

pub(crate) struct SlotPusher {
    /// Owned. It is no `Box`, as it points into itself.
    arguments: NonNull<Arguments>,
    /// How many slots, up to [`QUICK`], are textures whose descriptors lack only the view.
    leading_textures: usize,
    push: vk::PFN_vkCmdPushDescriptorSetWithTemplate2KHR,
}

// SAFETY: it owns all that it points to.
unsafe impl Send for SlotPusher {}

impl SlotPusher {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let arguments = NonNull::from(Box::leak(Box::new(Arguments {
            info: Default::default(),
            first_form: gpu.push.fp().cmd_push_descriptor_set_with_template_khr,
            descriptors: [Descriptor::NULL; _],
        })));
        let at = arguments.as_ptr();
        // SAFETY: nothing else has the arguments.
        unsafe { (*at).info.p_data = (&raw const (*at).descriptors).cast() };
        let second_form =
            gpu.second_forms.as_ref().map(|it| it.cmd_push_descriptor_set_with_template2_khr);
        Self { arguments, leading_textures: 0, push: second_form.unwrap_or(push_by_first_form) }
    }

    /// One for each slot, as a template reads them.
    #[inline(always)]
    pub(crate) fn descriptors(&mut self) -> &mut [Descriptor; Limits::RESOURCE_SLOTS] {
        // SAFETY: they are its own, and no call is reading them.
        unsafe { &mut (*self.arguments.as_ptr()).descriptors }
    }

    /// Makes the slots those of `layout` at `point`.
    pub(crate) fn set_layout(&mut self, layout: &Layout, point: vk::PipelineBindPoint) {
        // SAFETY: as for `descriptors`.
        let info = unsafe { &mut (*self.arguments.as_ptr()).info };
        info.descriptor_update_template = layout.slot_pushes[point.as_raw() as usize];
        (info.layout, info.set) = (layout.raw, layout.slots.index);
        let is_texture = |ty: &&vk::DescriptorType| **ty == vk::DescriptorType::SAMPLED_IMAGE;
        let textures = layout.slot_types.iter().take(QUICK).take_while(is_texture).count();
        self.leading_textures = textures;
        self.descriptors()[..textures].fill(Descriptor::sampled(vk::ImageView::null()));
    }

    /// Describes the `changed` ones of `elements`, which are live and are the slots of `layout`.
    #[inline(always)]
    pub(crate) unsafe fn put(
        &mut self,
        layout: &Layout,
        elements: &[DescriptorHandle],
        changed: Range<usize>,
    ) {
        // SAFETY: `changed` is within both arrays, and the caller promises the elements.
        unsafe {
            if changed.end > self.leading_textures {
                return self.put_any(layout, elements, changed);
            }
            let descriptors = self.descriptors();
            for at in (0..QUICK).take_while(|&at| at < changed.end) {
                let view = vk::ImageView::from_raw(elements.get_unchecked(at).word);
                descriptors.get_unchecked_mut(at).image.image_view = view;
            }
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
        for (descriptor, (&element, &ty)) in self.descriptors()[changed].iter_mut().zip(new) {
            // SAFETY: as the caller of `put` promises.
            *descriptor = unsafe { Descriptor::new(ty, element) };
        }
    }

    /// Pushes the slots, all of which have been put, and returns whether the layout allows that.
    #[inline(always)]
    pub(crate) unsafe fn push(&self, commands: vk::CommandBuffer) -> bool {
        // SAFETY: the caller promises the descriptors, and the template is the layout's.
        unsafe {
            let is_pushed = !self.arguments.as_ref().info.descriptor_update_template.is_null();
            if is_pushed {
                (self.push)(commands, self.arguments.as_ptr().cast());
            }
            is_pushed
        }
    }
}

/// Stands in for the second form. `info` starts an [`Arguments`].
unsafe extern "system" fn push_by_first_form(
    commands: vk::CommandBuffer,
    info: *const vk::PushDescriptorSetWithTemplateInfoKHR<'_>,
) {
    // SAFETY: a `SlotPusher` passes nothing else, and its callers promise what is pushed.
    unsafe {
        let Arguments { info, first_form, .. } = &*info.cast();
        first_form(commands, info.descriptor_update_template, info.layout, info.set, info.p_data);
    }
}

impl Drop for SlotPusher {
    fn drop(&mut self) {
        // SAFETY: it is the box that `new` leaked.
        drop(unsafe { Box::from_raw(self.arguments.as_ptr()) });
    }
}
