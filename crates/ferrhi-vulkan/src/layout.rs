//! Pipeline layouts: which descriptor set and binding each register becomes.
//!
//! The sets are, in order and where the layout has any use for them: the bindless tables, the
//! program's binding sets, the slots, and the constants with the static samplers. What changes most
//! often comes last.

use ash::vk::{self, Handle};
use ferrhi_backend::{
    Register, Result,
    contract::{self, LayoutHandle, Source},
    ensure,
    shader::DescriptorPlace,
};

use crate::{
    binding::SetLayout,
    bindless,
    descriptor::{self, Shape},
    device::Device,
    error::Call,
    gpu::{Gpu, serial},
    pool,
};

type Type = vk::DescriptorType;

/// How many descriptor sets a layout may need beside the program's and the bindless tables.
pub(crate) const OWN_SETS: u32 = 2;

/// The record of a layout. The handle's word is its `VkPipelineLayout`.
#[derive(Default)]
pub(crate) struct Layout {
    pub(crate) raw: vk::PipelineLayout,
    pub(crate) serial: u64,
    pub(crate) set_count: u32,
    /// The index of the first of the program's sets.
    pub(crate) first_set: u32,
    pub(crate) constants: OwnSet,
    /// How many of the constant buffers, from the first on, take a dynamic offset.
    pub(crate) dynamic_constants: usize,
    pub(crate) slots: OwnSet,
    /// The type of each slot.
    pub(crate) slot_types: Vec<Type>,
    /// The templates that push the slots, by bind point. Null if the slots are not pushed.
    pub(crate) slot_pushes: [vk::DescriptorUpdateTemplate; 2],
    /// The sets that never change, each with its index. They are bound with the pipeline.
    pub(crate) fixed_sets: Vec<(u32, vk::DescriptorSet)>,
    /// The pool of the set that holds nothing but static samplers.
    sampler_pool: vk::DescriptorPool,
    source: contract::Layout,
}

/// A descriptor set that command lists fill themselves.
#[derive(Default)]
pub(crate) struct OwnSet {
    pub(crate) index: u32,
    pub(crate) layout: vk::DescriptorSetLayout,
    pub(crate) template: vk::DescriptorUpdateTemplate,
    pub(crate) descriptors: u32,
}

impl Layout {
    /// Where a shader finds `register`, which the contract says is in the layout.
    pub(crate) fn place(&self, register: Register) -> DescriptorPlace {
        let source = self.source.source(register);
        let (set, binding) = match source.expect("the contract has checked the shader's bindings") {
            Source::Constants(position) => (self.constants.index, position.entry),
            Source::StaticSampler(index) => {
                (self.constants.index, self.source.constants.len() + index)
            }
            Source::Slot(position) => (self.slots.index, position.entry),
            Source::Set(index, position) => (self.first_set + index as u32, position.entry),
            Source::Bindless(table) => (0, bindless::binding(table) as usize),
        };
        DescriptorPlace { set, binding: binding as u32 }
    }

    /// Creates the native objects of `self.source`. After an error, some are left to destroy.
    unsafe fn build(&mut self, device: &Device) -> Result<()> {
        let gpu = &*device.gpu;
        let source = &self.source;
        // SAFETY: by the contract the set layouts are live.
        let sets = source.sets.iter().map(|set| unsafe { set.handle.record::<SetLayout>() });
        let samplers: Vec<_> = (source.static_samplers.iter())
            .map(|it| vk::Sampler::from_raw(it.sampler.word))
            .collect();
        let slots = Shape::new(&source.slots)?;
        let mut constants = Shape::new(&source.constants)?;
        let dynamic_limit = gpu.limits().max_descriptor_set_uniform_buffers_dynamic;
        self.dynamic_constants = make_dynamic(&mut constants, dynamic_limit) as usize;

        let sampler_shape = Shape { bindings: vec![(Type::SAMPLER, samplers.len() as u32)] };
        let mut shapes = vec![&slots, &constants, &sampler_shape];
        shapes.extend(sets.clone().map(|set| &set.shape));
        check_limits(gpu.limits(), &shapes)?;

        let mut layouts = Vec::new();
        if !source.bindless.is_empty() {
            // SAFETY: by the contract a layout has tables only if the device has the capability.
            let tables = unsafe { device.bindless.tables() }?;
            layouts.push(tables.layout);
            self.fixed_sets.push((0, tables.set));
        }
        self.first_set = layouts.len() as u32;
        layouts.extend(sets.map(|set| set.raw));

        self.slot_types = slots.elements().collect();
        self.slots.descriptors = slots.len();
        let is_pushed = (1..=gpu.adapter.push_descriptors).contains(&slots.len());
        if is_pushed {
            let flags = vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR;
            // SAFETY: the device has push descriptors, and this many of them.
            unsafe { self.slots.append(gpu, &slots, flags, &[], &mut layouts) }?;
        } else if self.slots.descriptors > 0 {
            // SAFETY: the shape is within the limits.
            unsafe { self.slots.append(gpu, &slots, Default::default(), &[], &mut layouts) }?;
        }

        self.constants.descriptors = constants.len() + samplers.len() as u32;
        if self.constants.descriptors > 0 {
            let flags = Default::default();
            // SAFETY: the shape is within the limits, and by the contract the samplers are live.
            unsafe { self.constants.append(gpu, &constants, flags, &samplers, &mut layouts) }?;
        }
        if source.constants.is_empty() && !samplers.is_empty() {
            // SAFETY: there is a sampler, and the pool is new and this layout's alone.
            let set = unsafe {
                self.sampler_pool =
                    pool::create(&gpu.raw, Default::default(), 1, sampler_shape.bindings)?;
                pool::allocate(&gpu.raw, self.sampler_pool, self.constants.layout)?
            };
            self.fixed_sets.push((self.constants.index, set));
        }

        self.set_count = layouts.len() as u32;
        let push_constants = [vk::PushConstantRange::default()
            .stage_flags(vk::ShaderStageFlags::ALL)
            .size(source.push_constant_size)];
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&layouts)
            .push_constant_ranges(&push_constants[..usize::from(source.push_constant_size > 0)]);
        // SAFETY: the descriptors were counted above, and by the contract the sets and the push
        // constants are within the limits.
        self.raw =
            unsafe { gpu.raw.create_pipeline_layout(&info, None) }.of("vkCreatePipelineLayout")?;

        if is_pushed {
            for point in [vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE] {
                let target = descriptor::sets_of(self.slots.layout)
                    .template_type(vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR)
                    .pipeline_bind_point(point)
                    .pipeline_layout(self.raw)
                    .set(self.slots.index);
                // SAFETY: that set of the new pipeline layout is pushed, and has this shape.
                self.slot_pushes[point.as_raw() as usize] =
                    unsafe { slots.create_template(gpu, target) }?;
            }
        }
        Ok(())
    }

    /// No pipeline or list may use it any more.
    unsafe fn destroy(self, gpu: &Gpu) {
        let templates = [self.constants.template, self.slots.template];
        // SAFETY: the caller promises that these are unused. Handles that are null do no harm.
        unsafe {
            for template in templates.into_iter().chain(self.slot_pushes) {
                gpu.raw.destroy_descriptor_update_template(template, None);
            }
            gpu.raw.destroy_pipeline_layout(self.raw, None);
            gpu.raw.destroy_descriptor_pool(self.sampler_pool, None);
            gpu.raw.destroy_descriptor_set_layout(self.constants.layout, None);
            gpu.raw.destroy_descriptor_set_layout(self.slots.layout, None);
        }
    }
}

impl OwnSet {
    /// Becomes the next set of `layouts`. The arguments are as for [`Shape::create_layout`].
    unsafe fn append(
        &mut self,
        gpu: &Gpu,
        shape: &Shape,
        flags: vk::DescriptorSetLayoutCreateFlags,
        samplers: &[vk::Sampler],
        layouts: &mut Vec<vk::DescriptorSetLayout>,
    ) -> Result<()> {
        self.index = layouts.len() as u32;
        // SAFETY: the caller promises the arguments, and the template is for the new layout.
        unsafe {
            self.layout = shape.create_layout(gpu, flags, samplers)?;
            if flags.is_empty() && !shape.bindings.is_empty() {
                self.template = shape.create_template(gpu, descriptor::sets_of(self.layout))?;
            }
        }
        layouts.push(self.layout);
        Ok(())
    }
}

/// Gives dynamic offsets to as many leading constant buffers as `limit` allows, and counts them.
fn make_dynamic(constants: &mut Shape, limit: u32) -> u32 {
    let mut dynamic = 0;
    for (ty, count) in &mut constants.bindings {
        if dynamic + *count > limit {
            break;
        }
        *ty = Type::UNIFORM_BUFFER_DYNAMIC;
        dynamic += *count;
    }
    dynamic
}

/// Refuses sets that hold more descriptors between them than one shader can see.
pub(crate) fn check_limits(limits: &vk::PhysicalDeviceLimits, shapes: &[&Shape]) -> Result<()> {
    let constants = [Type::UNIFORM_BUFFER, Type::UNIFORM_BUFFER_DYNAMIC];
    let buffers = [Type::STORAGE_BUFFER];
    let read = [Type::SAMPLED_IMAGE, Type::UNIFORM_TEXEL_BUFFER];
    let written = [Type::STORAGE_IMAGE, Type::STORAGE_TEXEL_BUFFER];
    let resources = [&constants[..], &buffers, &read, &written].concat();
    let classes: [(_, &[Type], _); _] = [
        ("constant buffers", &constants, limits.max_per_stage_descriptor_uniform_buffers),
        ("raw and structured buffers", &buffers, limits.max_per_stage_descriptor_storage_buffers),
        ("textures and typed buffers", &read, limits.max_per_stage_descriptor_sampled_images),
        (
            "writable textures and typed buffers",
            &written,
            limits.max_per_stage_descriptor_storage_images,
        ),
        ("samplers", &[Type::SAMPLER], limits.max_per_stage_descriptor_samplers),
        ("resources", &resources, limits.max_per_stage_resources),
    ];
    for (what, types, limit) in classes {
        let count: u64 = shapes.iter().map(|shape| u64::from(shape.count(types))).sum();
        ensure!(
            count <= limit.into(),
            LimitExceeded,
            "the layout has {count} {what}, and this device binds at most {limit}; bind fewer"
        );
    }
    Ok(())
}

impl Device {
    pub(crate) unsafe fn new_layout(&self, source: &contract::Layout) -> Result<LayoutHandle> {
        let mut layout = Layout { serial: serial(), source: source.clone(), ..Default::default() };
        // SAFETY: the contract holds for `source`, and a layout that failed was never used.
        unsafe {
            match layout.build(self) {
                Ok(()) => Ok(LayoutHandle::new(layout.raw.as_raw(), layout)),
                Err(error) => {
                    layout.destroy(&self.gpu);
                    Err(error)
                }
            }
        }
    }

    pub(crate) unsafe fn destroy_layout(&self, layout: LayoutHandle) {
        // SAFETY: by the contract the layout is live, and nothing needs it any more.
        unsafe { layout.into_record::<Layout>().destroy(&self.gpu) }
    }
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::ErrorKind;

    use super::*;

    #[test]
    fn an_array_that_crosses_the_dynamic_limit_is_plain_and_so_is_all_behind_it() {
        let bindings = [1, 6, 2, 1].map(|count| (Type::UNIFORM_BUFFER, count)).to_vec();
        let mut constants = Shape { bindings };
        assert_eq!(make_dynamic(&mut constants, 8), 7);
        assert_eq!(constants.count(&[Type::UNIFORM_BUFFER_DYNAMIC]), 7);
        assert_eq!(constants.count(&[Type::UNIFORM_BUFFER]), 3);
    }

    #[test]
    fn limits_count_all_the_sets_of_a_layout_together() {
        let limits = vk::PhysicalDeviceLimits::default()
            .max_per_stage_descriptor_sampled_images(16)
            .max_per_stage_resources(100);
        let textures = Shape { bindings: vec![(Type::SAMPLED_IMAGE, 8)] };
        let typed = Shape { bindings: vec![(Type::UNIFORM_TEXEL_BUFFER, 1)] };
        assert_eq!(check_limits(&limits, &[&textures, &textures]), Ok(()));
        let error = check_limits(&limits, &[&textures, &textures, &typed]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::LimitExceeded);
        assert!(error.to_string().contains("17 textures"), "{error}");
    }
}
