//! From Ferrhi's descriptions to Direct3D 12's.

use std::{
    mem::{ManuallyDrop, transmute},
    ptr,
};

use ferrhi_backend::{
    Blend, DepthStencil, Queue, Rasterizer, SamplerDesc, Topology, Winding, contract::StaticSampler,
};
use ferrhi_d3d::{InputLayout, convert as shared};
use windows::{
    Win32::Graphics::{Direct3D12::*, Dxgi::Common::DXGI_SAMPLE_DESC},
    core::Interface,
};

/// An object as a field of a native structure, with no reference of its own.
///
/// # Safety
///
/// The result is used only while `object` lives, and is never dropped.
pub(crate) unsafe fn borrowed<T: Interface>(object: &T) -> ManuallyDrop<Option<T>> {
    // SAFETY: the pointer is a live `T`, and the caller never releases the copy.
    ManuallyDrop::new(Some(unsafe { T::from_raw(object.as_raw()) }))
}

pub(crate) const fn list_type(queue: Queue) -> D3D12_COMMAND_LIST_TYPE {
    queue.pick(
        D3D12_COMMAND_LIST_TYPE_DIRECT,
        D3D12_COMMAND_LIST_TYPE_COMPUTE,
        D3D12_COMMAND_LIST_TYPE_COPY,
    )
}

pub(crate) const fn samples(count: u32) -> DXGI_SAMPLE_DESC {
    DXGI_SAMPLE_DESC { Count: count, Quality: 0 }
}

pub(crate) fn sampler(desc: &SamplerDesc) -> D3D12_SAMPLER_DESC {
    // SAFETY: the structures of both APIs have the same fields, with the same values.
    unsafe { transmute(shared::sampler(desc)) }
}

pub(crate) fn static_sampler(fixed: &StaticSampler) -> D3D12_STATIC_SAMPLER_DESC {
    let desc = sampler(&fixed.desc);
    D3D12_STATIC_SAMPLER_DESC {
        Filter: desc.Filter,
        AddressU: desc.AddressU,
        AddressV: desc.AddressV,
        AddressW: desc.AddressW,
        MipLODBias: desc.MipLODBias,
        MaxAnisotropy: desc.MaxAnisotropy,
        ComparisonFunc: desc.ComparisonFunc,
        BorderColor: fixed.desc.border.pick(
            D3D12_STATIC_BORDER_COLOR_TRANSPARENT_BLACK,
            D3D12_STATIC_BORDER_COLOR_OPAQUE_BLACK,
            D3D12_STATIC_BORDER_COLOR_OPAQUE_WHITE,
        ),
        MinLOD: desc.MinLOD,
        MaxLOD: desc.MaxLOD,
        ShaderRegister: fixed.register.number,
        RegisterSpace: fixed.register.space,
        ShaderVisibility: D3D12_SHADER_VISIBILITY_ALL,
    }
}

pub(crate) fn bytecode(code: &[u8]) -> D3D12_SHADER_BYTECODE {
    D3D12_SHADER_BYTECODE { pShaderBytecode: code.as_ptr().cast(), BytecodeLength: code.len() }
}

pub(crate) fn input_layout(layout: &InputLayout) -> D3D12_INPUT_LAYOUT_DESC {
    let elements = layout.elements();
    D3D12_INPUT_LAYOUT_DESC {
        // The debug layer wants no pointer with no elements.
        pInputElementDescs: if elements.is_empty() {
            ptr::null()
        } else {
            elements.as_ptr().cast()
        },
        NumElements: elements.len() as u32,
    }
}

pub(crate) fn rasterizer(rasterizer: &Rasterizer, samples: u32) -> D3D12_RASTERIZER_DESC {
    D3D12_RASTERIZER_DESC {
        FillMode: D3D12_FILL_MODE(shared::fill_mode(rasterizer)),
        CullMode: D3D12_CULL_MODE(shared::cull_mode(rasterizer.cull)),
        FrontCounterClockwise: (rasterizer.front == Winding::CounterClockwise).into(),
        DepthBias: rasterizer.depth_bias.constant,
        DepthBiasClamp: rasterizer.depth_bias.clamp,
        SlopeScaledDepthBias: rasterizer.depth_bias.slope,
        DepthClipEnable: rasterizer.depth_clip.into(),
        MultisampleEnable: (samples > 1).into(),
        ..Default::default()
    }
}

pub(crate) fn depth_stencil(tests: &DepthStencil) -> D3D12_DEPTH_STENCIL_DESC {
    // SAFETY: the structures of both APIs have the same fields, with the same values.
    unsafe { transmute(shared::depth_stencil(tests)) }
}

pub(crate) fn blend(blend: Blend) -> D3D12_RENDER_TARGET_BLEND_DESC {
    let factor = |factor| D3D12_BLEND(shared::blend_factor(factor));
    D3D12_RENDER_TARGET_BLEND_DESC {
        BlendEnable: blend.is_enabled().into(),
        LogicOpEnable: false.into(),
        SrcBlend: factor(blend.color.source),
        DestBlend: factor(blend.color.destination),
        BlendOp: D3D12_BLEND_OP(shared::blend_op(blend.color.op)),
        SrcBlendAlpha: factor(blend.alpha.source),
        DestBlendAlpha: factor(blend.alpha.destination),
        BlendOpAlpha: D3D12_BLEND_OP(shared::blend_op(blend.alpha.op)),
        LogicOp: D3D12_LOGIC_OP_NOOP,
        RenderTargetWriteMask: blend.write_mask.bits(),
    }
}

pub(crate) const fn topology_type(topology: Topology) -> D3D12_PRIMITIVE_TOPOLOGY_TYPE {
    match topology {
        Topology::PointList => D3D12_PRIMITIVE_TOPOLOGY_TYPE_POINT,
        Topology::LineList | Topology::LineStrip => D3D12_PRIMITIVE_TOPOLOGY_TYPE_LINE,
        Topology::PatchList(_) => D3D12_PRIMITIVE_TOPOLOGY_TYPE_PATCH,
        _ => D3D12_PRIMITIVE_TOPOLOGY_TYPE_TRIANGLE,
    }
}
