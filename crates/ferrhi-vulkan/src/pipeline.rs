//! Graphics and compute pipelines, and the cache of their compiled code.

use std::sync::{Arc, OnceLock};

use ash::vk::{self, Handle};
use ferrhi_backend::{
    Result, Step, Topology,
    contract::{
        CreatedPipeline, GraphicsPipelineInfo, GraphicsState, LayoutHandle, PipelineHandle,
    },
    ensure, error,
    shader::{Reflection, ShaderBinding, ShaderPackage, SpirvCode, Stage},
};

use crate::{convert, error::Call, format::Formats, gpu::Gpu, layout::Layout, shader};

/// The record of a pipeline. The handle's word is its `VkPipeline`.
pub(crate) struct Pipeline {
    pub(crate) layout: LayoutHandle,
}

/// Makes pipelines, from any number of threads.
pub(crate) struct Compiler {
    gpu: Arc<Gpu>,
    cache: OnceLock<vk::PipelineCache>,
}

/// The shaders of one pipeline, as modules that last until it is made.
struct Stages<'a> {
    gpu: &'a Gpu,
    infos: Vec<vk::PipelineShaderStageCreateInfo<'static>>,
}

impl<'a> Stages<'a> {
    unsafe fn new(
        gpu: &'a Gpu,
        layout: LayoutHandle,
        shaders: &[&ShaderPackage],
        is_dual_source: bool,
    ) -> Result<Self> {
        // SAFETY: by the contract the layout is live.
        let layout: &Layout = unsafe { layout.record() };
        let mut stages = Self { gpu, infos: Vec::new() };
        let mut previous: Option<&Reflection> = None;
        for shader in shaders {
            let stage = shader.reflection().stage;
            let flag = convert::stage(stage)
                .ok_or_else(|| error!(Unsupported, "the Vulkan backend has no {stage} shaders"))?;
            let place = |binding: &ShaderBinding| layout.place(binding.register);
            let words = match is_dual_source && stage == Stage::Pixel {
                true => shader.dual_source_spirv_for(previous, place)?,
                false => shader.spirv_for(previous, place)?,
            };
            shader::check_capabilities(&words, &gpu.adapter.features, gpu.adapter.waves_in(flag))
                .map_err(|error| {
                error.about(format_args!("{stage} shader \"{}\"", shader.reflection().entry))
            })?;
            let info = vk::ShaderModuleCreateInfo::default().code(&words);
            // SAFETY: a package holds valid SPIR-V, and the device has all that it declares.
            let module =
                unsafe { gpu.raw.create_shader_module(&info, None) }.of("vkCreateShaderModule")?;
            stages.infos.push(
                vk::PipelineShaderStageCreateInfo::default()
                    .stage(flag)
                    .module(module)
                    .name(SpirvCode::ENTRY),
            );
            previous = Some(shader.reflection());
        }
        Ok(stages)
    }
}

impl Drop for Stages<'_> {
    fn drop(&mut self) {
        for info in &self.infos {
            // SAFETY: the module is ours, and a pipeline does not need it once it is made.
            unsafe { self.gpu.raw.destroy_shader_module(info.module, None) };
        }
    }
}

/// The input layout of a pipeline.
#[derive(Default)]
struct VertexInput {
    bindings: Vec<vk::VertexInputBindingDescription>,
    divisors: Vec<vk::VertexInputBindingDivisorDescriptionEXT>,
    attributes: Vec<vk::VertexInputAttributeDescription>,
}

impl VertexInput {
    fn new(formats: &Formats, state: &GraphicsState) -> Self {
        let mut input = Self::default();
        for stream in &state.streams {
            let binding = stream.slot;
            let input_rate = match stream.step {
                Step::Vertex | Step::Constant => vk::VertexInputRate::VERTEX,
                Step::Instance(_) => vk::VertexInputRate::INSTANCE,
            };
            let stride = stream.stride;
            input.bindings.push(vk::VertexInputBindingDescription { binding, stride, input_rate });
            if let Step::Instance(divisor @ 2..) = stream.step {
                input
                    .divisors
                    .push(vk::VertexInputBindingDivisorDescriptionEXT { binding, divisor });
            }
        }
        input.attributes.extend(state.attributes.iter().map(|attribute| {
            vk::VertexInputAttributeDescription {
                location: attribute.location,
                binding: attribute.slot,
                format: formats.native(attribute.format),
                offset: attribute.offset,
            }
        }));
        input
    }
}

impl Compiler {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Self {
        Self { gpu: gpu.clone(), cache: OnceLock::new() }
    }

    pub(crate) unsafe fn graphics(
        &self,
        formats: &Formats,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<CreatedPipeline> {
        let state = info.state;
        let features = &self.gpu.adapter.features;
        let is_dual_source = state.blend[0].is_dual_source();
        // SAFETY: the contract holds for the layout and the shaders.
        let stages = unsafe { Stages::new(&self.gpu, info.layout, info.shaders, is_dual_source) }?;

        let input = VertexInput::new(formats, state);
        let mut divisors = vk::PipelineVertexInputDivisorStateCreateInfoEXT::default()
            .vertex_binding_divisors(&input.divisors);
        let mut vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&input.bindings)
            .vertex_attribute_descriptions(&input.attributes);
        if !input.divisors.is_empty() {
            vertex_input = vertex_input.push_next(&mut divisors);
        }

        let topology = state.topology;
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(convert::topology(topology).ok_or_else(|| {
                error!(Unsupported, "the Vulkan backend cannot draw a {topology:?}")
            })?)
            .primitive_restart_enable(topology.is_strip());
        let tessellation = vk::PipelineTessellationStateCreateInfo::default().patch_control_points(
            match topology {
                Topology::PatchList(points) => points,
                _ => 1,
            },
        );

        let raster = &state.rasterizer;
        let bias = raster.depth_bias;
        ensure!(
            bias.clamp == 0.0 || features.v10.depth_bias_clamp == vk::TRUE,
            Unsupported,
            "this device cannot clamp a depth bias; set the clamp to 0"
        );
        let mut clip = vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default()
            .depth_clip_enable(raster.depth_clip);
        let mut rasterization = vk::PipelineRasterizationStateCreateInfo::default()
            .depth_clamp_enable(!raster.depth_clip)
            .polygon_mode(match raster.wireframe {
                true => vk::PolygonMode::LINE,
                false => vk::PolygonMode::FILL,
            })
            .cull_mode(convert::cull(raster.cull))
            .front_face(convert::front_face(raster.front))
            .depth_bias_enable(bias.constant != 0 || bias.slope != 0.0)
            .depth_bias_constant_factor(bias.constant as f32)
            .depth_bias_slope_factor(bias.slope)
            .depth_bias_clamp(bias.clamp)
            .line_width(1.0);
        // Direct3D clamps biased and written depth to the viewport even while it clips.
        if features.depth_clip.depth_clip_enable & features.v10.depth_clamp == vk::TRUE {
            rasterization = rasterization.depth_clamp_enable(true).push_next(&mut clip);
        }

        let sample_mask = [raster.sample_mask];
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(convert::samples(state.targets.samples))
            .sample_mask(&sample_mask)
            .alpha_to_coverage_enable(raster.alpha_to_coverage);

        let colors: Vec<_> = state.targets.colors().map(|it| formats.native(it)).collect();
        let blends = state.blend.each_ref().map(convert::blend);
        let blend =
            vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends[..colors.len()]);
        let depth = state.targets.depth;
        let stencil = depth.filter(|format| format.has_stencil());
        let [depth, stencil] =
            [depth, stencil].map(|it| it.map_or(vk::Format::UNDEFINED, |it| formats.native(it)));
        let mut targets = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&colors)
            .depth_attachment_format(depth)
            .stencil_attachment_format(stencil);

        let depth_stencil = convert::depth_stencil(&state.depth_stencil);
        let viewports = vk::PipelineViewportStateCreateInfo::default();
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[
            vk::DynamicState::VIEWPORT_WITH_COUNT,
            vk::DynamicState::SCISSOR_WITH_COUNT,
            vk::DynamicState::STENCIL_REFERENCE,
            vk::DynamicState::BLEND_CONSTANTS,
        ]);
        let create = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages.infos)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&assembly)
            .tessellation_state(&tessellation)
            .viewport_state(&viewports)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(vk::PipelineLayout::from_raw(info.layout.word))
            .push_next(&mut targets);
        // SAFETY: by the contract the state is consistent, fits the shaders and the layout, and
        // needs only what the device has. A cache guards itself against other threads.
        let created =
            unsafe { self.gpu.raw.create_graphics_pipelines(self.cache(), &[create], None) };
        let raw = created.map_err(|(_, code)| code).of("vkCreateGraphicsPipelines")?[0];
        Ok(self.adopt(raw, info.label, info.layout))
    }

    pub(crate) unsafe fn compute(
        &self,
        label: &str,
        layout: LayoutHandle,
        shader: &ShaderPackage,
    ) -> Result<CreatedPipeline> {
        // SAFETY: the contract holds for the layout and the shader.
        let stages = unsafe { Stages::new(&self.gpu, layout, &[shader], false) }?;
        let create = vk::ComputePipelineCreateInfo::default()
            .stage(stages.infos[0])
            .layout(vk::PipelineLayout::from_raw(layout.word));
        // SAFETY: by the contract the shader is a compute shader that fits the layout.
        let created =
            unsafe { self.gpu.raw.create_compute_pipelines(self.cache(), &[create], None) };
        let raw = created.map_err(|(_, code)| code).of("vkCreateComputePipelines")?[0];
        Ok(self.adopt(raw, label, layout))
    }

    fn adopt(&self, raw: vk::Pipeline, label: &str, layout: LayoutHandle) -> CreatedPipeline {
        // SAFETY: both callers have just made the pipeline, and nobody else has it yet.
        unsafe { self.gpu.name(raw, label) };
        CreatedPipeline {
            handle: PipelineHandle::new(raw.as_raw(), Pipeline { layout }),
            binding_key: 0,
        }
    }

    pub(crate) unsafe fn destroy(&self, pipeline: PipelineHandle) {
        // SAFETY: by the contract the pipeline is live, and no list uses it any more.
        unsafe {
            self.gpu.raw.destroy_pipeline(vk::Pipeline::from_raw(pipeline.word), None);
            pipeline.into_record::<Pipeline>();
        }
    }

    fn cache(&self) -> vk::PipelineCache {
        self.cache.get().copied().unwrap_or_default()
    }

    pub(crate) unsafe fn open_cache(&self, data: &[u8]) -> Result<()> {
        let create = |data| {
            let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
            // SAFETY: by the contract the data is empty, or is what this driver gave out.
            let cache = unsafe { self.gpu.raw.create_pipeline_cache(&info, None) };
            cache.of("vkCreatePipelineCache").map(|cache| {
                self.cache.set(cache).expect("the contract opens the cache only once");
            })
        };
        // The header ends with an identifier that changes with each build of the driver.
        let uuid = &self.gpu.adapter.properties.pipeline_cache_uuid;
        let opened = match data.is_empty() || data.get(16..32) == Some(uuid) {
            true => create(data),
            false => Err(error!(Native, "another build of the Vulkan driver wrote it")),
        };
        opened.or_else(|error| create(&[]).and(Err(error)))
    }

    pub(crate) fn cache_data(&self) -> Result<Vec<u8>> {
        let Some(&cache) = self.cache.get() else {
            return Ok(Vec::new());
        };
        // SAFETY: the cache lives as long as `self`.
        unsafe { self.gpu.raw.get_pipeline_cache_data(cache) }.of("vkGetPipelineCacheData")
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        // SAFETY: no pipeline is being made any more. A null handle does no harm.
        unsafe { self.gpu.raw.destroy_pipeline_cache(self.cache(), None) }
    }
}
