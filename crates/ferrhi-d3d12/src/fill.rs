//! Clears of integer targets whose value does not fit a float, which have to be drawn.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Mutex,
};

use ferrhi_backend::{
    Blend, ClearValue, DepthStencil, Rasterizer, Rect, Result, Scalar, Viewport, b,
    contract::{DescriptorHandle, DrawEncoder, PassInfo},
};
use ferrhi_d3d::{Check, clear_bits, fill_shaders};
use windows::Win32::Graphics::{
    Direct3D::D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST, Direct3D12::*, Dxgi::Common::DXGI_FORMAT,
};

use crate::{
    check::Witness,
    commands::Encoder,
    convert::{self, borrowed},
    gpu::{Gpu, set_name},
    layout::{self, Root},
    lock, view,
};

/// The pipeline for each DXGI format and sample count that has been filled so far.
#[derive(Default)]
pub(crate) struct Fills(Mutex<HashMap<(i32, u32), Fill>>);

#[derive(Clone)]
struct Fill {
    signature: ID3D12RootSignature,
    state: ID3D12PipelineState,
}

impl Fill {
    fn new(gpu: &Gpu, format: DXGI_FORMAT, scalar: Scalar, samples: u32) -> Result<Self> {
        let [vertex, geometry, pixel] = fill_shaders(&gpu.compiler, scalar)?;
        let root = layout::serialize(&[Root::Constants(b(0), 4)], &[])?;
        // SAFETY: the bytes are a serialised root signature, and all that the description points to
        // outlives its call.
        unsafe {
            let signature = gpu.raw.CreateRootSignature(0, &root).check("CreateRootSignature")?;
            let mut desc = D3D12_GRAPHICS_PIPELINE_STATE_DESC {
                pRootSignature: borrowed(&signature),
                VS: convert::bytecode(&vertex),
                GS: convert::bytecode(&geometry),
                PS: convert::bytecode(&pixel),
                SampleMask: u32::MAX,
                RasterizerState: convert::rasterizer(&Rasterizer::default(), samples),
                DepthStencilState: convert::depth_stencil(&DepthStencil::default()),
                PrimitiveTopologyType: D3D12_PRIMITIVE_TOPOLOGY_TYPE_TRIANGLE,
                NumRenderTargets: 1,
                SampleDesc: convert::samples(samples),
                ..Default::default()
            };
            desc.BlendState.RenderTarget.fill(convert::blend(Blend::OPAQUE));
            desc.RTVFormats[0] = format;
            let state: ID3D12PipelineState = (gpu.raw.CreateGraphicsPipelineState(&desc))
                .check("CreateGraphicsPipelineState")?;
            set_name(&state, "fill");
            Ok(Self { signature, state })
        }
    }
}

impl<W: Witness> Encoder<W> {
    /// Fills a colour target of `pass`, before the pass has set any state of its own.
    #[cold]
    pub(crate) unsafe fn fill_target(
        &mut self,
        pass: &PassInfo<'_>,
        target: DescriptorHandle,
        value: ClearValue,
    ) -> Result<()> {
        // SAFETY: the contract promises a live attachment view.
        let format = unsafe { view::subject(target) }.map_or(Default::default(), |it| it.format);
        let scalar = if let ClearValue::Sint(_) = value { Scalar::Sint } else { Scalar::Uint };
        let fill = match lock(&self.gpu.fills.0).entry((format.0, pass.samples)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                new.insert(Fill::new(&self.gpu, format, scalar, pass.samples)?).clone()
            }
        };
        let [width, height] = pass.extent;
        self.topology = D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST;
        // SAFETY: the list is recording, the target is in its state, and the device keeps the
        // pipeline, whose only root argument is four words.
        unsafe {
            self.set_viewports(&[Viewport::new(0.0, 0.0, width as f32, height as f32)]);
            self.set_scissors(&[Rect { x: 0, y: 0, width, height }]);
            let list = &self.list;
            list.OMSetRenderTargets(1, Some(&view::descriptor(target, false)), false, None);
            list.SetGraphicsRootSignature(&fill.signature);
            list.SetPipelineState(&fill.state);
            list.SetGraphicsRoot32BitConstants(0, 4, clear_bits(value).as_ptr().cast(), 0);
            list.IASetPrimitiveTopology(self.topology);
            list.DrawInstanced(3, pass.layers, 0, 0);
        }
        Ok(())
    }
}
