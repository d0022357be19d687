//! Graphics and compute pipelines.

use std::{collections::HashMap, sync::Mutex};

use ferrhi_backend::{
    Blend, DepthStencil, Rasterizer, Result, StencilFace, Topology,
    contract::{GraphicsPipelineInfo, GraphicsState},
    ensure, error,
    shader::{MetalLibrary, MetalVariant, ShaderPackage, ShaderUses, Stage},
};
use objc2::rc::Retained;
use objc2_metal::{
    MTLComputePipelineDescriptor, MTLComputePipelineState, MTLDepthStencilDescriptor,
    MTLDepthStencilState, MTLDevice, MTLPipelineOption, MTLPrimitiveType,
    MTLRenderPipelineColorAttachmentDescriptor, MTLRenderPipelineDescriptor,
    MTLRenderPipelineState, MTLSize, MTLStencilDescriptor,
};

use crate::{
    archive::{Archive, Descriptor},
    binding::{Layout, Plan},
    convert,
    gpu::Gpu,
    interface,
    library::{Function, Libraries},
    object::{Id, label_of, lock, out_of_memory, reason},
    pass::check_tile_memory,
    vertex::{self, StreamIndices},
};

pub(crate) struct GraphicsPipeline {
    pub(crate) raw: Id<dyn MTLRenderPipelineState>,
    pub(crate) key: u64,
    pub(crate) plan: Plan,
    pub(crate) streams: StreamIndices,
    // Metal keeps the rest in the encoder.
    pub(crate) primitive: MTLPrimitiveType,
    pub(crate) depth_stencil: Id<dyn MTLDepthStencilState>,
    pub(crate) rasterizer: Rasterizer,
    _functions: (Function, Option<Function>),
}

pub(crate) struct ComputePipeline {
    pub(crate) raw: Id<dyn MTLComputePipelineState>,
    pub(crate) key: u64,
    pub(crate) plan: Plan,
    pub(crate) group_size: MTLSize,
    _function: Function,
}

/// Makes pipelines, and remembers the parts that they share.
#[derive(Default)]
pub(crate) struct Compiler {
    pub(crate) archive: Archive,
    libraries: Libraries,
    /// Equal tests are one object, so that an encoder can skip setting it again.
    depth_stencils: Mutex<HashMap<DepthStencil, Id<dyn MTLDepthStencilState>>>,
}

impl Compiler {
    pub(crate) fn graphics(
        &self,
        gpu: &Gpu,
        layout: &Layout,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<GraphicsPipeline> {
        let state = info.state;
        let (vertex_shader, pixel_shader) = (info.shaders[0], info.shader(Stage::Pixel));
        let (plan, key) = layout.plan(gpu, [Some(vertex_shader), pixel_shader])?;
        let streams = vertex::place_streams(state, vertex_shader.metal()?)?;
        let (primitive, class) = convert::primitive(state.topology)?;
        check_tile_memory(&gpu.features, state.targets.colors())?;
        ensure!(
            gpu.features.draws_layers(state.targets.samples) || !chooses_layer(vertex_shader)?,
            Unsupported,
            "its vertex shader chooses the layer, which this GPU cannot do with {} samples; \
             give each layer a pass",
            state.targets.samples
        );
        let functions = self.functions(gpu, vertex_shader, pixel_shader, state)?;

        let descriptor = MTLRenderPipelineDescriptor::new();
        if let Some(label) = label_of(info.label) {
            descriptor.setLabel(Some(&label));
        }
        descriptor.setVertexFunction(Some(&functions.0.raw));
        descriptor.setFragmentFunction(functions.1.as_ref().map(|function| &*function.raw));
        if !state.streams.is_empty() {
            descriptor.setVertexDescriptor(Some(&*vertex::descriptor(state, &streams)?));
        }
        if may_choose_layer(vertex_shader)? && gpu.features.mac_or_apple(5) {
            // SAFETY: this is the class of the only primitives that the pipeline draws.
            unsafe { descriptor.setInputPrimitiveTopology(class) };
        }
        describe_targets(gpu, &descriptor, state);

        let mut reflection = None;
        let options = reflection_for(info.shaders)?;
        let raw = self.archive.compile(Descriptor::Render(descriptor.clone()), || {
            gpu.raw.newRenderPipelineStateWithDescriptor_options_reflection_error(
                &descriptor,
                options,
                Some(&mut reflection),
            )
        });
        let raw = raw.map_err(|error| {
            error!(InvalidShader, "Metal cannot link its shaders:\n{}", reason(&error))
        })?;
        if let Some(reflection) = reflection.filter(|_| !options.is_empty()) {
            interface::check_arguments(vertex_shader, &reflection.vertexBindings())?;
            if let Some(shader) = pixel_shader {
                interface::check_arguments(shader, &reflection.fragmentBindings())?;
            }
        }
        Ok(GraphicsPipeline {
            raw,
            key,
            plan,
            streams,
            primitive,
            depth_stencil: self.depth_stencil(gpu, &state.depth_stencil)?,
            rasterizer: state.rasterizer,
            _functions: functions,
        })
    }

    pub(crate) fn compute(
        &self,
        gpu: &Gpu,
        layout: &Layout,
        label: &str,
        shader: &ShaderPackage,
    ) -> Result<ComputePipeline> {
        let (plan, key) = layout.plan(gpu, [Some(shader), None])?;
        let function = (self.libraries).shader(gpu, shader, &MetalVariant::default())?;
        let group_size = convert::size(shader.reflection().group_size);
        let threads = group_size.width * group_size.height * group_size.depth;

        let descriptor = MTLComputePipelineDescriptor::new();
        if let Some(label) = label_of(label) {
            descriptor.setLabel(Some(&label));
        }
        descriptor.setComputeFunction(Some(&function.raw));
        // Left alone, the compiler may spend so many registers that the group no longer fits. It
        // refuses a number that contradicts the source, which only a person can have put there.
        if !mentions(shader, "max_total_threads_per_threadgroup")?.unwrap_or(true) {
            descriptor.setMaxTotalThreadsPerThreadgroup(threads);
        }

        let mut reflection = None;
        let options = reflection_for(&[shader])?;
        let raw = self.archive.compile(Descriptor::Compute(descriptor.clone()), || {
            gpu.raw.newComputePipelineStateWithDescriptor_options_reflection_error(
                &descriptor,
                options,
                Some(&mut reflection),
            )
        });
        let raw = raw.map_err(|error| {
            error!(InvalidShader, "Metal cannot compile its shader:\n{}", reason(&error))
        })?;
        if let Some(reflection) = reflection.filter(|_| !options.is_empty()) {
            interface::check_arguments(shader, &reflection.bindings())?;
        }

        // A dispatch beyond either of these does nothing, and reports nothing.
        let most = raw.maxTotalThreadsPerThreadgroup();
        ensure!(
            threads <= most,
            LimitExceeded,
            "its groups have {threads} threads, but this GPU runs the shader with at most {most}; \
             use smaller groups"
        );
        let memory = raw.staticThreadgroupMemoryLength();
        let most = gpu.raw.maxThreadgroupMemoryLength();
        ensure!(
            memory <= most,
            LimitExceeded,
            "its groups share {memory} bytes on Metal, but this GPU has {most}; share less"
        );
        Ok(ComputePipeline { raw, key, plan, group_size, _function: function })
    }

    /// The vertex and fragment functions, with the state built in that Metal wants there.
    fn functions(
        &self,
        gpu: &Gpu,
        vertex_shader: &ShaderPackage,
        pixel_shader: Option<&ShaderPackage>,
        state: &GraphicsState,
    ) -> Result<(Function, Option<Function>)> {
        let targets = &state.targets;
        let colors = targets.colors().count();
        let all_samples = (1 << targets.samples) - 1;
        let masked = state.rasterizer.sample_mask & all_samples != all_samples;
        let mut variant = MetalVariant {
            points: state.topology == Topology::PointList,
            sample_mask: if masked { state.rasterizer.sample_mask } else { u32::MAX },
            depth: targets.depth.is_some(),
            stencil: targets.depth.is_some_and(|format| format.has_stencil()),
            targets: ((1u32 << colors) - 1) as u8 | u8::from(state.rasterizer.alpha_to_coverage),
            dual_source: state.blend[0].is_dual_source(),
            previous: None,
        };
        let vertex = self.libraries.shader(gpu, vertex_shader, &variant)?;
        if vertex_shader.metal()?.hand_written {
            interface::check_attributes(vertex_shader, &vertex.raw)?;
        }
        variant.previous = Some(vertex_shader.reflection());
        let fragment = match pixel_shader {
            Some(shader) => {
                ensure!(
                    !masked || !shader.metal()?.hand_written,
                    Unsupported,
                    "Metal has no sample mask outside the shader, and this one is hand-written; \
                     return [[sample_mask]] from it instead"
                );
                Some(self.libraries.shader(gpu, shader, &variant)?)
            }
            // Metal refuses a pipeline with neither attachments nor a fragment function, and
            // some of Intel's GPUs write wrong depths without one.
            None if masked || gpu.features.intel || (colors == 0 && targets.depth.is_none()) => {
                Some(self.libraries.blank_fragment(gpu, variant.sample_mask)?)
            }
            None => None,
        };
        Ok((vertex, fragment))
    }

    fn depth_stencil(
        &self,
        gpu: &Gpu,
        tests: &DepthStencil,
    ) -> Result<Id<dyn MTLDepthStencilState>> {
        let mut known = lock(&self.depth_stencils);
        if let Some(state) = known.get(tests) {
            return Ok(state.clone());
        }
        let descriptor = MTLDepthStencilDescriptor::new();
        descriptor.setDepthCompareFunction(convert::compare(tests.depth_compare));
        descriptor.setDepthWriteEnabled(tests.depth_write);
        if tests.uses_stencil() {
            descriptor.setFrontFaceStencil(Some(&stencil(tests, tests.front)));
            descriptor.setBackFaceStencil(Some(&stencil(tests, tests.back)));
        }
        let state = (gpu.raw.newDepthStencilStateWithDescriptor(&descriptor))
            .ok_or_else(|| out_of_memory("a depth-stencil state"))?;
        known.insert(*tests, state.clone());
        Ok(state)
    }
}

/// Whether a person wrote `word` in a shader's MSL, or `None` for a metallib, which cannot tell.
fn mentions(shader: &ShaderPackage, word: &str) -> Result<Option<bool>> {
    let code = shader.metal()?;
    Ok(match &code.library {
        MetalLibrary::Source(source) => Some(code.hand_written && source.contains(word)),
        MetalLibrary::Binary(_) => None,
    })
}

/// Whether a vertex shader is known to choose the layer of its primitive.
fn chooses_layer(shader: &ShaderPackage) -> Result<bool> {
    let written = mentions(shader, "render_target_array_index")? == Some(true);
    Ok(written || shader.reflection().uses.contains(ShaderUses::TARGET_ARRAY_INDEX))
}

/// Metal wants the class of primitives for a shader that chooses its layer. For others it is best
/// left out, since it makes an idle `[[point_size]]` an error.
fn may_choose_layer(shader: &ShaderPackage) -> Result<bool> {
    let layered = ShaderUses::TARGET_ARRAY_INDEX | ShaderUses::VIEWPORT_INDEX;
    let written = mentions(shader, "_array_index")?;
    Ok(shader.reflection().uses.intersects(layered) || written.unwrap_or(true))
}

/// Reflection takes time, and only what a person stated needs checking.
fn reflection_for(shaders: &[&ShaderPackage]) -> Result<MTLPipelineOption> {
    for shader in shaders {
        if shader.metal()?.hand_written {
            return Ok(MTLPipelineOption::BindingInfo);
        }
    }
    Ok(MTLPipelineOption::None)
}

fn describe_targets(gpu: &Gpu, descriptor: &MTLRenderPipelineDescriptor, state: &GraphicsState) {
    for (index, (format, blend)) in state.targets.colors().zip(&state.blend).enumerate() {
        // SAFETY: there are at most 8 targets, as many as the array has.
        let target = unsafe { descriptor.colorAttachments().objectAtIndexedSubscript(index) };
        target.setPixelFormat(gpu.features.pixel_format(format));
        describe_blend(&target, blend);
    }
    if let Some(format) = state.targets.depth {
        descriptor.setDepthAttachmentPixelFormat(gpu.features.pixel_format(format));
        if format.has_stencil() {
            descriptor.setStencilAttachmentPixelFormat(gpu.features.pixel_format(format));
        }
    }
    descriptor.setRasterSampleCount(state.targets.samples as usize);
    descriptor.setAlphaToCoverageEnabled(state.rasterizer.alpha_to_coverage);
}

fn describe_blend(target: &MTLRenderPipelineColorAttachmentDescriptor, blend: &Blend) {
    target.setWriteMask(convert::write_mask(blend.write_mask));
    if blend.is_enabled() {
        target.setBlendingEnabled(true);
        target.setSourceRGBBlendFactor(convert::blend_factor(blend.color.source));
        target.setDestinationRGBBlendFactor(convert::blend_factor(blend.color.destination));
        target.setRgbBlendOperation(convert::blend_operation(blend.color.op));
        target.setSourceAlphaBlendFactor(convert::blend_factor(blend.alpha.source));
        target.setDestinationAlphaBlendFactor(convert::blend_factor(blend.alpha.destination));
        target.setAlphaBlendOperation(convert::blend_operation(blend.alpha.op));
    }
}

fn stencil(tests: &DepthStencil, face: StencilFace) -> Retained<MTLStencilDescriptor> {
    let descriptor = MTLStencilDescriptor::new();
    descriptor.setStencilCompareFunction(convert::compare(face.compare));
    descriptor.setStencilFailureOperation(convert::stencil_operation(face.fail));
    descriptor.setDepthFailureOperation(convert::stencil_operation(face.depth_fail));
    descriptor.setDepthStencilPassOperation(convert::stencil_operation(face.pass));
    descriptor.setReadMask(tests.stencil_read_mask.into());
    descriptor.setWriteMask(tests.stencil_write_mask.into());
    descriptor
}
