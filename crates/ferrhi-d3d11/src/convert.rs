//! From Ferrhi's descriptions of fixed state to Direct3D 11's.

use ferrhi_backend::{
    Blend, Compare, DepthStencil, SamplerDesc, StencilFace, Winding, contract::GraphicsState,
};
use ferrhi_d3d::convert::*;
use windows::Win32::Graphics::Direct3D11::*;

pub(crate) fn sampler(desc: &SamplerDesc) -> D3D11_SAMPLER_DESC {
    let [u, v, w] = desc.address.map(|mode| D3D11_TEXTURE_ADDRESS_MODE(address_mode(mode)));
    D3D11_SAMPLER_DESC {
        Filter: D3D11_FILTER(filter(desc)),
        AddressU: u,
        AddressV: v,
        AddressW: w,
        MipLODBias: desc.lod_bias.0.clamp(D3D11_MIP_LOD_BIAS_MIN, D3D11_MIP_LOD_BIAS_MAX),
        MaxAnisotropy: desc.anisotropy,
        ComparisonFunc: D3D11_COMPARISON_FUNC(compare(desc.compare.unwrap_or(Compare::Never))),
        BorderColor: border_color(desc.border),
        MinLOD: desc.min_lod.0,
        MaxLOD: desc.max_lod.0,
    }
}

pub(crate) fn rasterizer(state: &GraphicsState) -> D3D11_RASTERIZER_DESC1 {
    let (rasterizer, targets) = (&state.rasterizer, &state.targets);
    let multisampled = targets.samples > 1;
    let has_targets = targets.depth.is_some() || targets.colors().next().is_some();
    D3D11_RASTERIZER_DESC1 {
        FillMode: D3D11_FILL_MODE(fill_mode(rasterizer)),
        CullMode: D3D11_CULL_MODE(cull_mode(rasterizer.cull)),
        FrontCounterClockwise: (rasterizer.front == Winding::CounterClockwise).into(),
        DepthBias: rasterizer.depth_bias.constant,
        DepthBiasClamp: rasterizer.depth_bias.clamp.0,
        SlopeScaledDepthBias: rasterizer.depth_bias.slope.0,
        DepthClipEnable: rasterizer.depth_clip.into(),
        ScissorEnable: true.into(),
        MultisampleEnable: multisampled.into(),
        AntialiasedLineEnable: false.into(),
        ForcedSampleCount: if multisampled && !has_targets { targets.samples } else { 0 },
    }
}

pub(crate) fn depth_stencil(tests: &DepthStencil) -> D3D11_DEPTH_STENCIL_DESC {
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

pub(crate) fn blend(state: &GraphicsState) -> D3D11_BLEND_DESC {
    let target = |blend: Blend| D3D11_RENDER_TARGET_BLEND_DESC {
        BlendEnable: blend.is_enabled().into(),
        SrcBlend: D3D11_BLEND(blend_factor(blend.color.source)),
        DestBlend: D3D11_BLEND(blend_factor(blend.color.destination)),
        BlendOp: D3D11_BLEND_OP(blend_op(blend.color.op)),
        SrcBlendAlpha: D3D11_BLEND(blend_factor(blend.alpha.source)),
        DestBlendAlpha: D3D11_BLEND(blend_factor(blend.alpha.destination)),
        BlendOpAlpha: D3D11_BLEND_OP(blend_op(blend.alpha.op)),
        RenderTargetWriteMask: blend.write_mask.bits(),
    };
    D3D11_BLEND_DESC {
        AlphaToCoverageEnable: state.rasterizer.alpha_to_coverage.into(),
        IndependentBlendEnable: (state.targets.colors().count() > 1).into(),
        RenderTarget: state.blend.map(target),
    }
}
