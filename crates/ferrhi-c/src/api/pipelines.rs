//! Graphics and compute pipelines.

use ferrhi::*;

use super::Label;
use super::binding::StaticSampler;
use crate::declare::{enums, flags, functions, own_enums, structs};
use crate::failure::invalid;
use crate::object::New;
use crate::value::{Desc, Out, Reserved};

/// `FERRHI_APPEND`
pub(crate) const APPEND: u32 = u32::MAX;

enums! {
    /// Which triangles are dropped.
    enum Cull from 0 { None, Front, Back, }

    /// The order of a front face's vertices, as seen on the target.
    enum Winding from 0 { Clockwise, CounterClockwise, }

    /// What happens to a stored stencil value.
    enum StencilOp from 0 {
        Keep, Zero, Replace, IncrementSaturate, DecrementSaturate, Invert, Increment, Decrement,
    }

    /// What a side of the blend equation is multiplied by.
    enum BlendFactor from 1 {
        Zero, One, SourceColor, InverseSourceColor, SourceAlpha, InverseSourceAlpha,
        DestinationColor, InverseDestinationColor, DestinationAlpha, InverseDestinationAlpha,
        SourceAlphaSaturated,
        /// What ferrhi_cmd_set_blend_factor sets.
        Constant,
        InverseConstant,
        /// The colour of SV_Target1.
        Source1Color,
        InverseSource1Color, Source1Alpha, InverseSource1Alpha,
    }

    /// How the two sides of the blend equation are combined.
    enum BlendOp from 0 { Add, Subtract, ReverseSubtract, Min, Max, }
}

own_enums! {
    /// How vertices form primitives. In a strip, the highest index starts a new one.
    enum Topology from 0 { TriangleList, TriangleStrip, LineList, LineStrip, PointList, PatchList, }

    /// When a vertex stream moves on to its next element.
    enum Step from 0 {
        Vertex,
        Instance,
        /// Never.
        Constant,
    }
}

flags! {
    /// Channels of a colour target.
    flags WriteMask: u8 as CHANNEL { RED, GREEN, BLUE, ALPHA, }
}

pub(crate) struct Stride(u32, u32);

pub(crate) struct ColorTarget(Format, Blend);

/// A description, and the input layout that it is to borrow.
pub(crate) struct Graphics<'a>(GraphicsPipelineDesc<'a>, Vec<InputElement<'a>>);

/// Gives either kind of description its layout.
macro_rules! with_layout {
    ($desc:expr, $layout:expr, $sets:expr, $samplers:expr) => {{
        let desc = $layout.into_iter().fold($desc, |desc, layout| desc.layout(layout));
        let desc = $sets.into_iter().fold(desc, |desc, set| desc.set(set));
        $samplers.into_iter().fold(desc, |desc, it| desc.static_sampler(it.0, it.1))
    }};
}

structs! {
    /// One attribute of a vertex, like D3D12_INPUT_ELEMENT_DESC.
    fixed struct InputElement(InputElement<'a>) {
        /// The input that it feeds, with its index: "TEXCOORD1". If null, `location` names it.
        semantic: Option<&'a str>,
        format: Format,
        /// Bytes from the start of its vertex, or FERRHI_APPEND.
        offset: u32,
        /// The vertex buffer that it is read from.
        slot: u32,
        /// All elements of a slot must agree.
        step: Step,
        /// With FERRHI_STEP_INSTANCE, how many instances share an element: usually 1. With 0 the
        /// stream never steps, as in Direct3D.
        instance_rate: u32,
        /// The N of layout(location = N) or [[attribute(N)]].
        location: u32,
        _reserved: Reserved<16>,
    }
    from {
        let element = match semantic {
            Some(semantic) => Self::new(semantic, format),
            None => Self::location(location, format),
        };
        let element = if offset == APPEND { element } else { element.offset(offset) };
        match step {
            Step::Vertex => element.step(ferrhi::Step::Vertex),
            Step::Instance => element.per_instance(instance_rate),
            Step::Constant => element.step(ferrhi::Step::Constant),
        }
        .slot(slot)
    }
    end

    /// The bytes between the vertices of a slot, where its elements do not fill them.
    fixed struct VertexStride(Stride) {
        slot: u32,
        stride: u32,
    }
    from { Self(slot, stride) }
    end

    /// How primitives become pixels. The default fills both faces, and clips at depths 0 and 1.
    fixed struct Rasterizer(Rasterizer) {
        cull: Cull,
        front: Winding,
        wireframe: bool,
        /// Clamps depth where it would be clipped.
        depth_clamp: bool,
        alpha_to_coverage: bool,
        /// In steps of the depth format.
        depth_bias: i32,
        depth_bias_slope: f32,
        /// The largest sum of both, or 0 for no limit.
        depth_bias_clamp: f32,
        /// The samples that are not written: the inverse of a sample mask.
        masked_samples: u32,
        _reserved: Reserved<36>,
    }
    from {
        let it = Self::new().cull(cull).front(front).wireframe(wireframe).depth_clip(!depth_clamp);
        let it = it.alpha_to_coverage(alpha_to_coverage).sample_mask(!masked_samples);
        it.depth_bias(depth_bias, depth_bias_slope, depth_bias_clamp)
    }
    end

    /// The stencil test of front or of back faces.
    fixed struct StencilFace(StencilFace) {
        /// The reference against the stored value. The default always passes.
        compare: Option<Compare>,
        fail: StencilOp,
        depth_fail: StencilOp,
        pass: StencilOp,
    }
    from { Self { compare: compare.unwrap_or(Compare::Always), fail, depth_fail, pass } }
    end

    /// The depth and stencil tests. The default tests and writes nothing.
    fixed struct DepthStencil(DepthStencil) {
        depth_compare: Option<Compare>,
        depth_write: bool,
        /// The stencil bits that are not compared: the inverse of a read mask.
        stencil_ignored_bits: u8,
        /// The stencil bits that are not changed: the inverse of a write mask.
        stencil_kept_bits: u8,
        front: StencilFace,
        back: StencilFace,
        _reserved: Reserved<24>,
    }
    from {
        let compare = depth_compare.unwrap_or(Compare::Always);
        let it = if depth_write { Self::write(compare) } else { Self::test(compare) };
        let it = it.stencil_read_mask(!stencil_ignored_bits).stencil_write_mask(!stencil_kept_bits);
        it.stencil(front, back)
    }
    end

    /// op(shader * source, target * destination)
    fixed struct BlendEquation(BlendEquation) {
        /// The default is ONE.
        source: Option<BlendFactor>,
        /// The default is ZERO.
        destination: Option<BlendFactor>,
        op: BlendOp,
    }
    from {
        let source = source.unwrap_or(BlendFactor::One);
        Self { source, destination: destination.unwrap_or(BlendFactor::Zero), op }
    }
    end

    /// A colour target of a pipeline. The default has no blending.
    fixed struct ColorTarget(ColorTarget) {
        format: Format,
        color: BlendEquation,
        alpha: BlendEquation,
        /// The channels that are not written: the inverse of a write mask.
        kept_channels: WriteMask,
        _reserved: Reserved<19>,
    }
    from { Self(format, Blend::new(color, alpha).write_mask(!kept_channels)) }
    end

    /// A graphics pipeline to be created.
    growing struct GraphicsPipelineDesc(Graphics<'a>) {
        label: Label<'a>,
        vertex_shader: &'a ShaderPackage,
        /// Without one, only depth and stencil are written.
        pixel_shader: Option<&'a ShaderPackage>,
        hull_shader: Option<&'a ShaderPackage>,
        domain_shader: Option<&'a ShaderPackage>,
        geometry_shader: Option<&'a ShaderPackage>,
        /// If null, a layout is derived from the shaders and the two arrays that follow.
        layout: Option<&'a PipelineLayout>,
        sets[set_count]: Vec<&'a BindingSetLayout>,
        static_samplers[static_sampler_count]: Vec<StaticSampler>,
        /// A shader that pulls its vertices from a buffer needs none.
        inputs[input_count]: Vec<InputElement<'a>>,
        strides[stride_count]: Vec<Stride>,
        topology: Topology,
        /// The control points in each patch of a patch list.
        patch_size: u32,
        rasterizer: Rasterizer,
        /// From SV_Target0 on.
        targets[target_count]: Vec<ColorTarget>,
        depth_format: Option<Format>,
        depth_stencil: DepthStencil,
        /// The default is 1.
        samples: u32,
    }
    from {
        use GraphicsPipelineDesc as It;
        let desc = It::new(vertex_shader).label(label.unwrap_or_default());
        let desc = desc.rasterizer(rasterizer).samples(samples.max(1)).topology(match topology {
            Topology::TriangleList => ferrhi::Topology::TriangleList,
            Topology::TriangleStrip => ferrhi::Topology::TriangleStrip,
            Topology::LineList => ferrhi::Topology::LineList,
            Topology::LineStrip => ferrhi::Topology::LineStrip,
            Topology::PointList => ferrhi::Topology::PointList,
            Topology::PatchList => ferrhi::Topology::PatchList(patch_size),
        });
        let desc = pixel_shader.into_iter().fold(desc, It::pixel);
        let desc = geometry_shader.into_iter().fold(desc, It::geometry);
        let desc = match (hull_shader, domain_shader) {
            (Some(hull), Some(domain)) => desc.tessellation(hull, domain),
            (None, None) => desc,
            _ => Err(invalid("it has only one of hull_shader and domain_shader; give both"))?,
        };
        let desc = match depth_format {
            Some(format) => desc.depth(format, depth_stencil),
            None if depth_stencil == DepthStencil::DISABLED => desc,
            None => Err(invalid("it has depth or stencil tests; give it a depth_format"))?,
        };
        let desc = strides.into_iter().fold(desc, |desc, it| desc.stride(it.0, it.1));
        let desc = targets.into_iter().fold(desc, |desc, it| desc.blended_target(it.0, it.1));
        Self(with_layout!(desc, layout, sets, static_samplers), inputs)
    }
    end

    /// A compute pipeline to be created.
    growing struct ComputePipelineDesc(ComputePipelineDesc) {
        label: Label<'a>,
        shader: &'a ShaderPackage,
        /// If null, a layout is derived from the shader and the two arrays that follow.
        layout: Option<&'a PipelineLayout>,
        sets[set_count]: Vec<&'a BindingSetLayout>,
        static_samplers[static_sampler_count]: Vec<StaticSampler>,
    }
    from {
        let desc = Self::new(shader).label(label.unwrap_or_default());
        with_layout!(desc, layout, sets, static_samplers)
    }
    end

    /// The formats of a pass's targets. A pipeline or bundle fits the passes with equal ones.
    fixed struct TargetFormats(TargetFormats) {
        /// From SV_Target0 on, without gaps.
        colors: [Option<Format>; 8],
        depth: Option<Format>,
        /// The default is 1.
        samples: u32,
        _reserved: Reserved<16>,
    }
    from {
        if colors.iter().skip_while(|format| format.is_some()).any(Option::is_some) {
            Err(invalid("its colours have a gap; fill them from the first on"))?;
        }
        let mut formats = Self::NONE;
        (formats.colors, formats.depth, formats.samples) = (colors, depth, samples.max(1));
        formats
    }
    into |it| (it.colors, it.depth, it.samples, Reserved);
    end
}

functions! {
    /// Compiles a graphics pipeline, or shares the live one of the same description. The shaders
    /// are checked against one another, the inputs, the targets and the layout.
    fn create_graphics_pipeline(
        device: &Device,
        desc[desc_size]: Desc<Graphics>,
        pipeline: New<GraphicsPipeline>,
    ) {
        let Graphics(desc, inputs) = desc.0;
        pipeline.set(device.create_graphics_pipeline(desc.input(&inputs))?);
    }

    /// Gives the formats of the passes that a pipeline can be used in. It fills all of `targets`,
    /// whose size is the same in every release.
    fn get_pipeline_targets(pipeline: &GraphicsPipeline, targets: Out<TargetFormats>) {
        targets.set(pipeline.targets());
    }

    /// Compiles a compute pipeline, or shares the live one of the same description.
    fn create_compute_pipeline(
        device: &Device,
        desc[desc_size]: Desc<ComputePipelineDesc>,
        pipeline: New<ComputePipeline>,
    ) {
        pipeline.set(device.create_compute_pipeline(desc.0)?);
    }
}
