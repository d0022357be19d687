//! From Ferrhi's descriptions of fixed state to Direct3D 11's.

use ferrhi_backend::{Blend, Winding, contract::GraphicsState};
use ferrhi_d3d::convert::*;
use windows::Win32::Graphics::Direct3D11::*;

pub(crate) fn rasterizer(state: &GraphicsState) -> D3D11_RASTERIZER_DESC {
    let rasterizer = &state.rasterizer;
    D3D11_RASTERIZER_DESC {
        FillMode: D3D11_FILL_MODE(fill_mode(rasterizer)),
        CullMode: D3D11_CULL_MODE(cull_mode(rasterizer.cull)),
        FrontCounterClockwise: (rasterizer.front == Winding::CounterClockwise).into(),
        DepthBias: rasterizer.depth_bias.constant,
        DepthBiasClamp: rasterizer.depth_bias.clamp,
        SlopeScaledDepthBias: rasterizer.depth_bias.slope,
        DepthClipEnable: rasterizer.depth_clip.into(),
        ScissorEnable: true.into(),
        MultisampleEnable: (state.targets.samples > 1).into(),
        AntialiasedLineEnable: false.into(),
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
