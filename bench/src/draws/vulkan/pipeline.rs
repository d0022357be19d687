//! The pipeline of each workload, and its descriptor sets. None of this is timed.

use anyhow::Result;
use ash::vk;
use ferrhi::shader::{DescriptorPlace, SpirvCode};

use super::gpu::{FORMAT, Gpu};
use crate::draws::{
    scene::{Indices, TEXTURES, Workload},
    shaders,
};

pub(super) const PIXEL: vk::ShaderStageFlags = vk::ShaderStageFlags::FRAGMENT;

/// The one pixel of a target.
pub(super) const AREA: vk::Rect2D = vk::Rect2D {
    offset: vk::Offset2D { x: 0, y: 0 },
    extent: vk::Extent2D { width: 1, height: 1 },
};

/// A pipeline with one descriptor set.
pub(super) struct Pipeline {
    pub(super) raw: vk::Pipeline,
    pub(super) layout: vk::PipelineLayout,
    set_layout: vk::DescriptorSetLayout,
    pool: vk::DescriptorPool,
}

impl Pipeline {
    /// The pipeline of `workload`, which the device supports, with room for the sets of `objects`.
    pub(super) fn new(gpu: &Gpu, workload: Workload, objects: usize) -> Result<Self> {
        let (textures, objects) = (TEXTURES as u32, objects as u32);
        let (ty, bindings, length, sets) = match workload {
            Workload::Constants => (vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC, 1, 1, 1),
            Workload::Bindless => (vk::DescriptorType::SAMPLED_IMAGE, 1, textures * objects, 1),
            Workload::Slots => (vk::DescriptorType::SAMPLED_IMAGE, textures, 1, 1),
            _ => (vk::DescriptorType::SAMPLED_IMAGE, textures, 1, objects),
        };
        let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: bindings * length * sets }];
        let bindings: Vec<_> = (0..bindings)
            .map(|number| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(number)
                    .descriptor_type(ty)
                    .descriptor_count(length)
                    .stage_flags(PIXEL)
            })
            .collect();
        let mut set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let mut pool = vk::DescriptorPoolCreateInfo::default().max_sets(sets).pool_sizes(&sizes);
        let mut push_constants = None;
        let mut table = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default()
            .binding_flags(&[vk::DescriptorBindingFlags::UPDATE_AFTER_BIND]);
        if workload == Workload::Slots {
            set = set.flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR);
        } else if workload == Workload::Bindless {
            set = set
                .flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL)
                .push_next(&mut table);
            pool = pool.flags(vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND);
            let size = size_of::<Indices>() as u32;
            push_constants = Some(vk::PushConstantRange { stage_flags: PIXEL, offset: 0, size });
        }
        // SAFETY: the caller has checked the feature or extension that the workload needs.
        unsafe {
            let set_layouts = [gpu.device.create_descriptor_set_layout(&set, None)?];
            let info = vk::PipelineLayoutCreateInfo::default()
                .set_layouts(&set_layouts)
                .push_constant_ranges(push_constants.as_slice());
            let layout = gpu.device.create_pipeline_layout(&info, None)?;
            Ok(Self {
                raw: compile(gpu, workload, layout)?,
                layout,
                set_layout: set_layouts[0],
                pool: gpu.device.create_descriptor_pool(&pool, None)?,
            })
        }
    }

    /// One more set, filled from binding 0 on by `write`, whose resources are live and fit it.
    pub(super) unsafe fn set(
        &self,
        gpu: &Gpu,
        write: vk::WriteDescriptorSet<'_>,
    ) -> Result<vk::DescriptorSet> {
        let layouts = [self.set_layout];
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(self.pool)
            .set_layouts(&layouts);
        // SAFETY: the caller promises the write, and the set is new.
        unsafe {
            let set = gpu.device.allocate_descriptor_sets(&info)?[0];
            gpu.device.update_descriptor_sets(&[write.dst_set(set)], &[]);
            Ok(set)
        }
    }

    /// For [`Workload::Slots`], the template that pushes an array of the textures' descriptors.
    pub(super) unsafe fn push_template(&self, gpu: &Gpu) -> Result<vk::DescriptorUpdateTemplate> {
        let stride = size_of::<vk::DescriptorImageInfo>();
        let entries: [_; TEXTURES] =
            std::array::from_fn(|index| vk::DescriptorUpdateTemplateEntry {
                dst_binding: index as u32,
                dst_array_element: 0,
                descriptor_count: 1,
                descriptor_type: vk::DescriptorType::SAMPLED_IMAGE,
                offset: index * stride,
                stride,
            });
        let info = vk::DescriptorUpdateTemplateCreateInfo::default()
            .descriptor_update_entries(&entries)
            .template_type(vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR)
            .pipeline_bind_point(vk::PipelineBindPoint::GRAPHICS)
            .pipeline_layout(self.layout);
        // SAFETY: the caller promises that this is the pipeline whose set is pushed.
        Ok(unsafe { gpu.device.create_descriptor_update_template(&info, None) }?)
    }
}

/// Compiles the very shaders that Ferrhi runs, for the workload's live `layout`.
unsafe fn compile(
    gpu: &Gpu,
    workload: Workload,
    layout: vk::PipelineLayout,
) -> Result<vk::Pipeline> {
    let [vertex, pixel] = shaders::load(workload)?;
    let mut stages = Vec::new();
    for (stage, shader, previous) in
        [(vk::ShaderStageFlags::VERTEX, &vertex, None), (PIXEL, &pixel, Some(vertex.reflection()))]
    {
        let words = shader
            .spirv_for(previous, |it| DescriptorPlace { set: 0, binding: it.register.number })?;
        // SAFETY: a package holds valid SPIR-V.
        let module = unsafe {
            gpu.device
                .create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None)
        }?;
        stages.push(
            vk::PipelineShaderStageCreateInfo::default()
                .stage(stage)
                .module(module)
                .name(SpirvCode::ENTRY),
        );
    }

    let streams = [(0, 8, vk::Format::R32G32_SFLOAT), (1, 4, vk::Format::R32_SFLOAT)];
    let bindings = streams.map(|(binding, stride, _)| {
        vk::VertexInputBindingDescription::default().binding(binding).stride(stride)
    });
    let attributes = streams.map(|(binding, _, format)| vk::VertexInputAttributeDescription {
        location: binding,
        binding,
        format,
        offset: 0,
    });
    let mut input = vk::PipelineVertexInputStateCreateInfo::default();
    if workload.has_meshes() {
        input =
            input.vertex_binding_descriptions(&bindings).vertex_attribute_descriptions(&attributes);
    }
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewports = [vk::Viewport::default().width(1.0).height(1.0).max_depth(1.0)];
    let viewport =
        vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&[AREA]);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let samples = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let add = [vk::PipelineColorBlendAttachmentState::default()
        .blend_enable(true)
        .src_color_blend_factor(vk::BlendFactor::ONE)
        .dst_color_blend_factor(vk::BlendFactor::ONE)
        .color_write_mask(vk::ColorComponentFlags::R)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&add);
    let mut targets =
        vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[FORMAT]);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&raster)
        .multisample_state(&samples)
        .color_blend_state(&blend)
        .layout(layout)
        .push_next(&mut targets);
    // SAFETY: the state fits the shaders, and the caller promises the layout.
    let created =
        unsafe { gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
    Ok(created.map_err(|(_, code)| code)?[0])
}
