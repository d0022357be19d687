//! Pipelines.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use ferrhi_backend::{
    IndexFormat, Limits, Result,
    contract::{CreatedPipeline, GraphicsPipelineInfo, LayoutHandle, PipelineHandle},
    error,
    shader::{HlslModel, ShaderPackage, Stage},
};
use ferrhi_d3d::{InputLayout, dxgi_format};
use windows::Win32::Graphics::{Direct3D::*, Direct3D12::*, Dxgi::Common::DXGI_FORMAT_UNKNOWN};

use crate::{
    check::ShaderAccess,
    convert::{self, borrowed},
    features,
    gpu::{Gpu, set_name},
    layout::Layout,
    library::{Library, StateDesc},
};

/// The record of a [`PipelineHandle`].
pub(crate) struct Pipeline {
    raw: ID3D12PipelineState,
    /// The index that restarts a strip is part of the native state, so a strip has a second state
    /// for 16-bit indices.
    pub short_strip: Option<ID3D12PipelineState>,
    pub layout: LayoutHandle,
    pub topology: D3D_PRIMITIVE_TOPOLOGY,
    /// The stride of each vertex slot, which Direct3D takes with the buffer. A slot with no stream
    /// has 0.
    pub strides: [u32; Limits::VERTEX_STREAMS],
    /// What its shaders and streams touch. Only the checker needs this.
    pub accesses: Option<Box<ShaderAccess>>,
}

impl Pipeline {
    /// The native state for draws with indices of `format`.
    #[inline]
    pub(crate) fn state(&self, format: IndexFormat) -> &ID3D12PipelineState {
        match (&self.short_strip, format) {
            (Some(state), IndexFormat::Uint16) => state,
            _ => &self.raw,
        }
    }

    fn created(self) -> CreatedPipeline {
        CreatedPipeline { handle: PipelineHandle::new(0, self), binding_key: 0 }
    }
}

/// Turns shader packages into pipelines, and remembers the work.
pub(crate) struct Pipelines {
    library: Library,
    runs_dxil: bool,
}

impl Pipelines {
    pub(crate) fn new(device: &ID3D12Device) -> Self {
        Self { library: Library::default(), runs_dxil: features::has_shader_model_6(device) }
    }

    /// Opens what [`save`](Self::save) gave: the length of the compiler's part, that part, and the
    /// driver's pipeline library.
    pub(crate) fn load(&self, gpu: &Gpu, data: &[u8]) -> Result<()> {
        let parts = match data.split_first_chunk() {
            Some((length, rest)) => usize::try_from(u64::from_le_bytes(*length))
                .ok()
                .and_then(|length| rest.split_at_checked(length)),
            None => data.is_empty().then_some((data, data)),
        };
        let (bytecode, library) = parts.unwrap_or_default();
        self.library.open(&gpu.raw, library)?;
        parts.ok_or_else(|| error!(InvalidDescription, "the pipeline cache is cut short"))?;
        gpu.compiler.load(bytecode)
    }

    pub(crate) fn save(&self, gpu: &Gpu) -> Result<Vec<u8>> {
        let bytecode = gpu.compiler.save();
        let length = (bytecode.len() as u64).to_le_bytes();
        Ok([&length[..], &bytecode, &self.library.save()?].concat())
    }

    /// The bytecode of each stage. One pipeline cannot mix DXIL and DXBC.
    fn bytecode(&self, gpu: &Gpu, shaders: &[&ShaderPackage]) -> Result<Vec<Arc<[u8]>>> {
        let use_dxil = self.runs_dxil && shaders.iter().all(|shader| shader.dxil().is_ok());
        let code = |(index, shader): (usize, &&ShaderPackage)| {
            if let Ok(bytes) = if use_dxil { shader.dxil() } else { shader.dxbc() } {
                return Ok(bytes.into());
            }
            let entry = &shader.reflection().entry;
            let previous = index.checked_sub(1).map(|index| shaders[index]);
            match shader.hlsl_for(HlslModel::Sm51, previous) {
                Ok(source) => gpu.compiler.compile(entry, &source),
                Err(_) if shader.dxil().is_ok() => Err(error!(
                    InvalidShader,
                    "shader {entry:?} has only DXIL, but {}; give DXBC or HLSL for every stage",
                    match self.runs_dxil {
                        true => "another stage has none, and a pipeline cannot mix them",
                        false => "the device lacks shader model 6",
                    }
                )),
                Err(reason) => Err(error!(InvalidShader, "{reason}")),
            }
        };
        shaders.iter().enumerate().map(code).collect()
    }

    pub(crate) unsafe fn create_graphics(
        &self,
        gpu: &Gpu,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<CreatedPipeline> {
        // SAFETY: the contract promises a live layout.
        let layout = unsafe { info.layout.record::<Layout>() };
        let (state, codes) = (info.state, self.bytecode(gpu, info.shaders)?);
        let code_of = |stage| {
            let mut stages = info.shaders.iter().map(|shader| shader.reflection().stage);
            (stages.position(|it| it == stage))
                .map_or(Default::default(), |at| convert::bytecode(&codes[at]))
        };
        let input = InputLayout::new(info.shaders[0], state)?;
        let targets = &state.targets;
        let format = |format: Option<_>| format.map_or(DXGI_FORMAT_UNKNOWN, dxgi_format);
        let create = |cut: D3D12_INDEX_BUFFER_STRIP_CUT_VALUE| {
            let desc = D3D12_GRAPHICS_PIPELINE_STATE_DESC {
                // SAFETY: the layout outlives the description.
                pRootSignature: unsafe { borrowed(&layout.raw) },
                VS: code_of(Stage::Vertex),
                HS: code_of(Stage::Hull),
                DS: code_of(Stage::Domain),
                GS: code_of(Stage::Geometry),
                PS: code_of(Stage::Pixel),
                BlendState: D3D12_BLEND_DESC {
                    AlphaToCoverageEnable: state.rasterizer.alpha_to_coverage.into(),
                    IndependentBlendEnable: (targets.colors().count() > 1).into(),
                    RenderTarget: state.blend.map(convert::blend),
                },
                SampleMask: state.rasterizer.sample_mask,
                RasterizerState: convert::rasterizer(&state.rasterizer, targets.samples),
                DepthStencilState: convert::depth_stencil(&state.depth_stencil),
                InputLayout: convert::input_layout(&input),
                IBStripCutValue: cut,
                PrimitiveTopologyType: convert::topology_type(state.topology),
                NumRenderTargets: targets.colors().count() as u32,
                RTVFormats: targets.colors.map(format),
                DSVFormat: format(targets.depth),
                SampleDesc: convert::samples(targets.samples),
                ..Default::default()
            };
            let key = hash((layout.fingerprint, &codes, state, cut.0));
            // SAFETY: all that the description points to outlives the call.
            let raw = unsafe { self.library.get(&gpu.raw, key, StateDesc::Graphics(&desc)) }?;
            set_name(&raw, info.label);
            Result::<_>::Ok(raw)
        };
        let (raw, short_strip) = match state.topology.is_strip() {
            true => (
                create(D3D12_INDEX_BUFFER_STRIP_CUT_VALUE_0xFFFFFFFF)?,
                Some(create(D3D12_INDEX_BUFFER_STRIP_CUT_VALUE_0xFFFF)?),
            ),
            false => (create(D3D12_INDEX_BUFFER_STRIP_CUT_VALUE_DISABLED)?, None),
        };
        let accesses = || ShaderAccess::new(&layout.source, info.shaders, &state.streams);
        let pipeline = Pipeline {
            raw,
            short_strip,
            layout: info.layout,
            topology: ferrhi_d3d::convert::topology(state.topology),
            strides: input.strides,
            accesses: gpu.checker.as_ref().map(|_| accesses()),
        };
        Ok(pipeline.created())
    }

    pub(crate) unsafe fn create_compute(
        &self,
        gpu: &Gpu,
        label: &str,
        handle: LayoutHandle,
        shader: &ShaderPackage,
    ) -> Result<CreatedPipeline> {
        let codes = self.bytecode(gpu, &[shader])?;
        // SAFETY: the contract promises a live layout. It and the code outlive the description.
        let (layout, raw) = unsafe {
            let layout = handle.record::<Layout>();
            let desc = D3D12_COMPUTE_PIPELINE_STATE_DESC {
                pRootSignature: borrowed(&layout.raw),
                CS: convert::bytecode(&codes[0]),
                ..Default::default()
            };
            let key = hash((layout.fingerprint, &codes));
            (layout, self.library.get(&gpu.raw, key, StateDesc::Compute(&desc))?)
        };
        set_name(&raw, label);
        let pipeline = Pipeline {
            raw,
            short_strip: None,
            layout: handle,
            topology: D3D_PRIMITIVE_TOPOLOGY_UNDEFINED,
            strides: Default::default(),
            accesses: (gpu.checker.as_ref())
                .map(|_| ShaderAccess::new(&layout.source, &[shader], &[])),
        };
        Ok(pipeline.created())
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
