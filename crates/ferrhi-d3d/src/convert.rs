//! Enumerations and structures that are the same in both APIs.
//!
//! An enumeration is given as its number: wrap it in the `D3D11_` or `D3D12_` type that its function
//! names. A structure is given as Direct3D 11's, whose layout Direct3D 12 has kept.

use ferrhi_backend::{
    AddressMode, BlendFactor, BlendOp, BorderColor, Compare, Cull, DepthStencil, Filter,
    IndexFormat, Rasterizer, Rect, SamplerDesc, StencilFace, StencilOp, Topology,
};
use windows::Win32::{
    Foundation::RECT,
    Graphics::{Direct3D::*, Direct3D11::*, Dxgi::Common::*},
};

/// `COMPARISON_FUNC`.
const fn compare(compare: Compare) -> i32 {
    match compare {
        Compare::Never => D3D11_COMPARISON_NEVER.0,
        Compare::Less => D3D11_COMPARISON_LESS.0,
        Compare::Equal => D3D11_COMPARISON_EQUAL.0,
        Compare::LessEqual => D3D11_COMPARISON_LESS_EQUAL.0,
        Compare::Greater => D3D11_COMPARISON_GREATER.0,
        Compare::NotEqual => D3D11_COMPARISON_NOT_EQUAL.0,
        Compare::GreaterEqual => D3D11_COMPARISON_GREATER_EQUAL.0,
        Compare::Always => D3D11_COMPARISON_ALWAYS.0,
    }
}

/// `STENCIL_OP`.
const fn stencil_op(op: StencilOp) -> i32 {
    match op {
        StencilOp::Keep => D3D11_STENCIL_OP_KEEP.0,
        StencilOp::Zero => D3D11_STENCIL_OP_ZERO.0,
        StencilOp::Replace => D3D11_STENCIL_OP_REPLACE.0,
        StencilOp::IncrementSaturate => D3D11_STENCIL_OP_INCR_SAT.0,
        StencilOp::DecrementSaturate => D3D11_STENCIL_OP_DECR_SAT.0,
        StencilOp::Invert => D3D11_STENCIL_OP_INVERT.0,
        StencilOp::Increment => D3D11_STENCIL_OP_INCR.0,
        StencilOp::Decrement => D3D11_STENCIL_OP_DECR.0,
    }
}

/// `BLEND`.
pub const fn blend_factor(factor: BlendFactor) -> i32 {
    match factor {
        BlendFactor::Zero => D3D11_BLEND_ZERO.0,
        BlendFactor::One => D3D11_BLEND_ONE.0,
        BlendFactor::SourceColor => D3D11_BLEND_SRC_COLOR.0,
        BlendFactor::InverseSourceColor => D3D11_BLEND_INV_SRC_COLOR.0,
        BlendFactor::SourceAlpha => D3D11_BLEND_SRC_ALPHA.0,
        BlendFactor::InverseSourceAlpha => D3D11_BLEND_INV_SRC_ALPHA.0,
        BlendFactor::DestinationColor => D3D11_BLEND_DEST_COLOR.0,
        BlendFactor::InverseDestinationColor => D3D11_BLEND_INV_DEST_COLOR.0,
        BlendFactor::DestinationAlpha => D3D11_BLEND_DEST_ALPHA.0,
        BlendFactor::InverseDestinationAlpha => D3D11_BLEND_INV_DEST_ALPHA.0,
        BlendFactor::SourceAlphaSaturated => D3D11_BLEND_SRC_ALPHA_SAT.0,
        BlendFactor::Constant => D3D11_BLEND_BLEND_FACTOR.0,
        BlendFactor::InverseConstant => D3D11_BLEND_INV_BLEND_FACTOR.0,
        BlendFactor::Source1Color => D3D11_BLEND_SRC1_COLOR.0,
        BlendFactor::InverseSource1Color => D3D11_BLEND_INV_SRC1_COLOR.0,
        BlendFactor::Source1Alpha => D3D11_BLEND_SRC1_ALPHA.0,
        BlendFactor::InverseSource1Alpha => D3D11_BLEND_INV_SRC1_ALPHA.0,
    }
}

/// `BLEND_OP`.
pub const fn blend_op(op: BlendOp) -> i32 {
    match op {
        BlendOp::Add => D3D11_BLEND_OP_ADD.0,
        BlendOp::Subtract => D3D11_BLEND_OP_SUBTRACT.0,
        BlendOp::ReverseSubtract => D3D11_BLEND_OP_REV_SUBTRACT.0,
        BlendOp::Min => D3D11_BLEND_OP_MIN.0,
        BlendOp::Max => D3D11_BLEND_OP_MAX.0,
    }
}

/// `CULL_MODE`.
pub const fn cull_mode(cull: Cull) -> i32 {
    match cull {
        Cull::None => D3D11_CULL_NONE.0,
        Cull::Front => D3D11_CULL_FRONT.0,
        Cull::Back => D3D11_CULL_BACK.0,
    }
}

/// `FILL_MODE`.
pub const fn fill_mode(rasterizer: &Rasterizer) -> i32 {
    match rasterizer.wireframe {
        true => D3D11_FILL_WIREFRAME.0,
        false => D3D11_FILL_SOLID.0,
    }
}

/// `FILTER`, with anisotropy and comparison.
fn filter(desc: &SamplerDesc) -> i32 {
    let linear = |filter, shift: u32| i32::from(filter == Filter::Linear) << shift;
    let filter = match desc.anisotropy {
        0 | 1 => {
            linear(desc.min_filter, D3D11_MIN_FILTER_SHIFT)
                | linear(desc.mag_filter, D3D11_MAG_FILTER_SHIFT)
                | linear(desc.mip_filter, D3D11_MIP_FILTER_SHIFT)
        }
        _ => D3D11_FILTER_ANISOTROPIC.0,
    };
    filter | desc.compare.map_or(0, |_| D3D11_COMPARISON_FILTERING_BIT as i32)
}

/// `TEXTURE_ADDRESS_MODE`.
const fn address_mode(mode: AddressMode) -> i32 {
    match mode {
        AddressMode::Wrap => D3D11_TEXTURE_ADDRESS_WRAP.0,
        AddressMode::Mirror => D3D11_TEXTURE_ADDRESS_MIRROR.0,
        AddressMode::Clamp => D3D11_TEXTURE_ADDRESS_CLAMP.0,
        AddressMode::Border => D3D11_TEXTURE_ADDRESS_BORDER.0,
        AddressMode::MirrorOnce => D3D11_TEXTURE_ADDRESS_MIRROR_ONCE.0,
    }
}

/// The channels of a border colour.
const fn border_color(color: BorderColor) -> [f32; 4] {
    color.pick([0.0; 4], [0.0, 0.0, 0.0, 1.0], [1.0; 4])
}

/// The description of a sampler.
pub fn sampler(desc: &SamplerDesc) -> D3D11_SAMPLER_DESC {
    let [u, v, w] = desc.address.map(|mode| D3D11_TEXTURE_ADDRESS_MODE(address_mode(mode)));
    D3D11_SAMPLER_DESC {
        Filter: D3D11_FILTER(filter(desc)),
        AddressU: u,
        AddressV: v,
        AddressW: w,
        MipLODBias: desc.lod_bias,
        MaxAnisotropy: desc.anisotropy,
        ComparisonFunc: D3D11_COMPARISON_FUNC(compare(desc.compare.unwrap_or(Compare::Never))),
        BorderColor: border_color(desc.border),
        MinLOD: desc.min_lod,
        MaxLOD: desc.max_lod,
    }
}

/// The description of the depth and stencil tests.
pub fn depth_stencil(tests: &DepthStencil) -> D3D11_DEPTH_STENCIL_DESC {
    let face = |face: StencilFace| D3D11_DEPTH_STENCILOP_DESC {
        StencilFailOp: D3D11_STENCIL_OP(stencil_op(face.fail)),
        StencilDepthFailOp: D3D11_STENCIL_OP(stencil_op(face.depth_fail)),
        StencilPassOp: D3D11_STENCIL_OP(stencil_op(face.pass)),
        StencilFunc: D3D11_COMPARISON_FUNC(compare(face.compare)),
    };
    D3D11_DEPTH_STENCIL_DESC {
        DepthEnable: tests.uses_depth().into(),
        DepthWriteMask: match tests.depth_write {
            true => D3D11_DEPTH_WRITE_MASK_ALL,
            false => D3D11_DEPTH_WRITE_MASK_ZERO,
        },
        DepthFunc: D3D11_COMPARISON_FUNC(compare(tests.depth_compare)),
        StencilEnable: tests.uses_stencil().into(),
        StencilReadMask: tests.stencil_read_mask,
        StencilWriteMask: tests.stencil_write_mask,
        FrontFace: face(tests.front),
        BackFace: face(tests.back),
    }
}

/// The topology for the input assembler.
pub const fn topology(topology: Topology) -> D3D_PRIMITIVE_TOPOLOGY {
    match topology {
        Topology::PointList => D3D_PRIMITIVE_TOPOLOGY_POINTLIST,
        Topology::LineList => D3D_PRIMITIVE_TOPOLOGY_LINELIST,
        Topology::LineStrip => D3D_PRIMITIVE_TOPOLOGY_LINESTRIP,
        Topology::TriangleStrip => D3D_PRIMITIVE_TOPOLOGY_TRIANGLESTRIP,
        Topology::PatchList(points) => D3D_PRIMITIVE_TOPOLOGY(
            D3D_PRIMITIVE_TOPOLOGY_1_CONTROL_POINT_PATCHLIST.0 + points as i32 - 1,
        ),
        _ => D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST,
    }
}

/// The format of an index buffer.
#[inline]
pub const fn index_format(format: IndexFormat) -> DXGI_FORMAT {
    match format {
        IndexFormat::Uint16 => DXGI_FORMAT_R16_UINT,
        IndexFormat::Uint32 => DXGI_FORMAT_R32_UINT,
    }
}

/// Calls `set` with the edges of scissors that lie within their pass.
#[inline]
pub fn with_scissors(scissors: &[Rect], set: impl FnOnce(&[RECT])) {
    const MOST: usize = D3D11_VIEWPORT_AND_SCISSORRECT_OBJECT_COUNT_PER_PIPELINE as usize;
    let mut native = [RECT::default(); MOST];
    for (native, &Rect { x, y, width, height }) in native.iter_mut().zip(scissors) {
        *native = RECT { left: x, top: y, right: x + width as i32, bottom: y + height as i32 };
    }
    set(&native[..scissors.len()]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filter_bits_add_up_to_the_named_filters() {
        let mixed = SamplerDesc::point().min_filter(Filter::Linear);
        assert_eq!(filter(&mixed), D3D11_FILTER_MIN_LINEAR_MAG_MIP_POINT.0);
        let shadow = SamplerDesc::linear().mip_filter(Filter::Point).compare(Compare::Less);
        assert_eq!(filter(&shadow), D3D11_FILTER_COMPARISON_MIN_MAG_LINEAR_MIP_POINT.0);
    }
}
