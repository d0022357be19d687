//! Ferrhi's plain values as Vulkan's.

use ash::vk;
use ferrhi_backend::{
    AddressMode, Aspect, Blend, BlendFactor, BlendOp, ClearValue, ColorSpace, Compare, Cull,
    DepthStencil, Filter, Format, IndexFormat, Rect, SamplerDesc, StencilFace, StencilOp, Topology,
    ViewDimension, Viewport, Winding, shader::Stage,
};

pub(crate) fn aspect(aspect: Aspect) -> vk::ImageAspectFlags {
    aspect.pick(
        vk::ImageAspectFlags::COLOR,
        vk::ImageAspectFlags::DEPTH,
        vk::ImageAspectFlags::STENCIL,
    )
}

pub(crate) fn all_aspects(format: Format) -> vk::ImageAspectFlags {
    (format.aspects().iter()).fold(vk::ImageAspectFlags::empty(), |all, &it| all | aspect(it))
}

pub(crate) fn extent([width, height, depth]: [u32; 3]) -> vk::Extent3D {
    vk::Extent3D { width, height, depth }
}

pub(crate) fn samples(count: u32) -> vk::SampleCountFlags {
    vk::SampleCountFlags::from_raw(count)
}

pub(crate) fn view_type(dimension: ViewDimension) -> vk::ImageViewType {
    use ViewDimension as D;
    match dimension {
        D::D1 => vk::ImageViewType::TYPE_1D,
        D::D1Array => vk::ImageViewType::TYPE_1D_ARRAY,
        D::D2 | D::D2Multisample => vk::ImageViewType::TYPE_2D,
        D::D2Array | D::D2MultisampleArray => vk::ImageViewType::TYPE_2D_ARRAY,
        D::D3 => vk::ImageViewType::TYPE_3D,
        D::Cube => vk::ImageViewType::CUBE,
        D::CubeArray => vk::ImageViewType::CUBE_ARRAY,
    }
}

pub(crate) fn clear_color(value: ClearValue) -> vk::ClearColorValue {
    match value {
        ClearValue::Float(float32) => vk::ClearColorValue { float32 },
        ClearValue::Uint(uint32) => vk::ClearColorValue { uint32 },
        ClearValue::Sint(int32) => vk::ClearColorValue { int32 },
    }
}

#[inline]
pub(crate) fn index_type(format: IndexFormat) -> vk::IndexType {
    match format {
        IndexFormat::Uint16 => vk::IndexType::UINT16,
        IndexFormat::Uint32 => vk::IndexType::UINT32,
    }
}

/// A viewport of negative height, which makes Y point up in clip space as it does in Direct3D.
pub(crate) fn viewport(viewport: &Viewport) -> vk::Viewport {
    vk::Viewport {
        x: viewport.x,
        y: viewport.y + viewport.height,
        width: viewport.width,
        height: -viewport.height,
        min_depth: viewport.min_depth,
        max_depth: viewport.max_depth,
    }
}

pub(crate) fn rect(&Rect { x, y, width, height }: &Rect) -> vk::Rect2D {
    vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } }
}

pub(crate) fn stage(stage: Stage) -> Option<vk::ShaderStageFlags> {
    Some(match stage {
        Stage::Vertex => vk::ShaderStageFlags::VERTEX,
        Stage::Hull => vk::ShaderStageFlags::TESSELLATION_CONTROL,
        Stage::Domain => vk::ShaderStageFlags::TESSELLATION_EVALUATION,
        Stage::Geometry => vk::ShaderStageFlags::GEOMETRY,
        Stage::Pixel => vk::ShaderStageFlags::FRAGMENT,
        Stage::Compute => vk::ShaderStageFlags::COMPUTE,
        _ => return None,
    })
}

pub(crate) fn topology(topology: Topology) -> Option<vk::PrimitiveTopology> {
    Some(match topology {
        Topology::PointList => vk::PrimitiveTopology::POINT_LIST,
        Topology::LineList => vk::PrimitiveTopology::LINE_LIST,
        Topology::LineStrip => vk::PrimitiveTopology::LINE_STRIP,
        Topology::TriangleList => vk::PrimitiveTopology::TRIANGLE_LIST,
        Topology::TriangleStrip => vk::PrimitiveTopology::TRIANGLE_STRIP,
        Topology::PatchList(_) => vk::PrimitiveTopology::PATCH_LIST,
        _ => return None,
    })
}

pub(crate) fn cull(cull: Cull) -> vk::CullModeFlags {
    match cull {
        Cull::None => vk::CullModeFlags::NONE,
        Cull::Front => vk::CullModeFlags::FRONT,
        Cull::Back => vk::CullModeFlags::BACK,
    }
}

pub(crate) fn front_face(winding: Winding) -> vk::FrontFace {
    match winding {
        Winding::Clockwise => vk::FrontFace::CLOCKWISE,
        Winding::CounterClockwise => vk::FrontFace::COUNTER_CLOCKWISE,
    }
}

fn compare(compare: Compare) -> vk::CompareOp {
    match compare {
        Compare::Never => vk::CompareOp::NEVER,
        Compare::Less => vk::CompareOp::LESS,
        Compare::Equal => vk::CompareOp::EQUAL,
        Compare::LessEqual => vk::CompareOp::LESS_OR_EQUAL,
        Compare::Greater => vk::CompareOp::GREATER,
        Compare::NotEqual => vk::CompareOp::NOT_EQUAL,
        Compare::GreaterEqual => vk::CompareOp::GREATER_OR_EQUAL,
        Compare::Always => vk::CompareOp::ALWAYS,
    }
}

fn stencil_op(op: StencilOp) -> vk::StencilOp {
    match op {
        StencilOp::Keep => vk::StencilOp::KEEP,
        StencilOp::Zero => vk::StencilOp::ZERO,
        StencilOp::Replace => vk::StencilOp::REPLACE,
        StencilOp::IncrementSaturate => vk::StencilOp::INCREMENT_AND_CLAMP,
        StencilOp::DecrementSaturate => vk::StencilOp::DECREMENT_AND_CLAMP,
        StencilOp::Invert => vk::StencilOp::INVERT,
        StencilOp::Increment => vk::StencilOp::INCREMENT_AND_WRAP,
        StencilOp::Decrement => vk::StencilOp::DECREMENT_AND_WRAP,
    }
}

pub(crate) fn depth_stencil(
    tests: &DepthStencil,
) -> vk::PipelineDepthStencilStateCreateInfo<'static> {
    let face = |face: StencilFace| vk::StencilOpState {
        fail_op: stencil_op(face.fail),
        pass_op: stencil_op(face.pass),
        depth_fail_op: stencil_op(face.depth_fail),
        compare_op: compare(face.compare),
        compare_mask: tests.stencil_read_mask.into(),
        write_mask: if tests.writes() { tests.stencil_write_mask.into() } else { 0 },
        reference: 0,
    };
    vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(tests.uses_depth())
        .depth_write_enable(tests.depth_write)
        .depth_compare_op(compare(tests.depth_compare))
        .stencil_test_enable(tests.uses_stencil())
        .front(face(tests.front))
        .back(face(tests.back))
}

fn blend_factor(factor: BlendFactor) -> vk::BlendFactor {
    match factor {
        BlendFactor::Zero => vk::BlendFactor::ZERO,
        BlendFactor::One => vk::BlendFactor::ONE,
        BlendFactor::SourceColor => vk::BlendFactor::SRC_COLOR,
        BlendFactor::InverseSourceColor => vk::BlendFactor::ONE_MINUS_SRC_COLOR,
        BlendFactor::SourceAlpha => vk::BlendFactor::SRC_ALPHA,
        BlendFactor::InverseSourceAlpha => vk::BlendFactor::ONE_MINUS_SRC_ALPHA,
        BlendFactor::DestinationColor => vk::BlendFactor::DST_COLOR,
        BlendFactor::InverseDestinationColor => vk::BlendFactor::ONE_MINUS_DST_COLOR,
        BlendFactor::DestinationAlpha => vk::BlendFactor::DST_ALPHA,
        BlendFactor::InverseDestinationAlpha => vk::BlendFactor::ONE_MINUS_DST_ALPHA,
        BlendFactor::SourceAlphaSaturated => vk::BlendFactor::SRC_ALPHA_SATURATE,
        BlendFactor::Constant => vk::BlendFactor::CONSTANT_COLOR,
        BlendFactor::InverseConstant => vk::BlendFactor::ONE_MINUS_CONSTANT_COLOR,
        BlendFactor::Source1Color => vk::BlendFactor::SRC1_COLOR,
        BlendFactor::InverseSource1Color => vk::BlendFactor::ONE_MINUS_SRC1_COLOR,
        BlendFactor::Source1Alpha => vk::BlendFactor::SRC1_ALPHA,
        BlendFactor::InverseSource1Alpha => vk::BlendFactor::ONE_MINUS_SRC1_ALPHA,
    }
}

fn blend_op(op: BlendOp) -> vk::BlendOp {
    match op {
        BlendOp::Add => vk::BlendOp::ADD,
        BlendOp::Subtract => vk::BlendOp::SUBTRACT,
        BlendOp::ReverseSubtract => vk::BlendOp::REVERSE_SUBTRACT,
        BlendOp::Min => vk::BlendOp::MIN,
        BlendOp::Max => vk::BlendOp::MAX,
    }
}

pub(crate) fn blend(blend: &Blend) -> vk::PipelineColorBlendAttachmentState {
    vk::PipelineColorBlendAttachmentState {
        blend_enable: blend.is_enabled().into(),
        src_color_blend_factor: blend_factor(blend.color.source),
        dst_color_blend_factor: blend_factor(blend.color.destination),
        color_blend_op: blend_op(blend.color.op),
        src_alpha_blend_factor: blend_factor(blend.alpha.source),
        dst_alpha_blend_factor: blend_factor(blend.alpha.destination),
        alpha_blend_op: blend_op(blend.alpha.op),
        // Both put red in the lowest bit and alpha in the fourth.
        color_write_mask: vk::ColorComponentFlags::from_raw(blend.write_mask.bits().into()),
    }
}

/// A sampler within an adapter's greatest anisotropy and bias.
pub(crate) fn sampler(
    desc: &SamplerDesc,
    max_anisotropy: f32,
    max_bias: f32,
) -> vk::SamplerCreateInfo<'static> {
    let filter = |filter| match filter {
        Filter::Point => vk::Filter::NEAREST,
        Filter::Linear => vk::Filter::LINEAR,
    };
    let [u, v, w] = desc.address.map(|mode| match mode {
        AddressMode::Wrap => vk::SamplerAddressMode::REPEAT,
        AddressMode::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
        AddressMode::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        AddressMode::Border => vk::SamplerAddressMode::CLAMP_TO_BORDER,
        AddressMode::MirrorOnce => vk::SamplerAddressMode::MIRROR_CLAMP_TO_EDGE,
    });
    let anisotropy = (desc.anisotropy as f32).min(max_anisotropy);
    vk::SamplerCreateInfo::default()
        .min_filter(filter(desc.min_filter))
        .mag_filter(filter(desc.mag_filter))
        .mipmap_mode(match desc.mip_filter {
            Filter::Point => vk::SamplerMipmapMode::NEAREST,
            Filter::Linear => vk::SamplerMipmapMode::LINEAR,
        })
        .address_mode_u(u)
        .address_mode_v(v)
        .address_mode_w(w)
        .border_color(desc.border.pick(
            vk::BorderColor::FLOAT_TRANSPARENT_BLACK,
            vk::BorderColor::FLOAT_OPAQUE_BLACK,
            vk::BorderColor::FLOAT_OPAQUE_WHITE,
        ))
        .anisotropy_enable(anisotropy > 1.0)
        .max_anisotropy(anisotropy)
        .compare_enable(desc.compare.is_some())
        .compare_op(compare(desc.compare.unwrap_or(Compare::Never)))
        .min_lod(desc.min_lod)
        .max_lod(desc.max_lod)
        .mip_lod_bias(desc.lod_bias.clamp(-max_bias, max_bias))
}

/// Each colour space with its Vulkan name.
pub(crate) const COLOR_SPACES: [(ColorSpace, vk::ColorSpaceKHR); 3] = [
    (ColorSpace::Srgb, vk::ColorSpaceKHR::SRGB_NONLINEAR),
    (ColorSpace::Hdr10, vk::ColorSpaceKHR::HDR10_ST2084_EXT),
    (ColorSpace::ExtendedLinear, vk::ColorSpaceKHR::EXTENDED_SRGB_LINEAR_EXT),
];
