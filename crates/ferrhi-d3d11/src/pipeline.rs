//! Pipelines: shaders, state objects and the plan of their slots.

use std::sync::Arc;

use ferrhi_backend::{
    ErrorKind, Limits, Result,
    contract::{GraphicsPipelineInfo, GraphicsState, Layout},
    error,
    shader::{HlslModel, ShaderPackage, Stage},
};
use ferrhi_d3d::{InputLayout, created};
use windows::Win32::Graphics::{Direct3D::D3D_PRIMITIVE_TOPOLOGY, Direct3D11::*};

use crate::{
    binding::{Plan, Planner},
    convert,
    device::{Shared, set_name},
    instance::is_level_11_1,
};

pub(crate) struct Pipeline {
    pub(crate) plan: Plan,
    pub(crate) shaders: Shaders,
    /// `None` for a compute pipeline.
    pub(crate) fixed: Option<FixedState>,
}

#[derive(Clone, Default)]
pub(crate) struct Shaders {
    pub(crate) vertex: Option<ID3D11VertexShader>,
    pub(crate) hull: Option<ID3D11HullShader>,
    pub(crate) domain: Option<ID3D11DomainShader>,
    pub(crate) geometry: Option<ID3D11GeometryShader>,
    pub(crate) pixel: Option<ID3D11PixelShader>,
    pub(crate) compute: Option<ID3D11ComputeShader>,
}

pub(crate) struct FixedState {
    pub(crate) input: Option<ID3D11InputLayout>,
    pub(crate) strides: [u32; Limits::VERTEX_STREAMS],
    pub(crate) topology: D3D_PRIMITIVE_TOPOLOGY,
    pub(crate) rasterizer: ID3D11RasterizerState,
    pub(crate) depth_stencil: ID3D11DepthStencilState,
    pub(crate) blend: ID3D11BlendState,
    pub(crate) sample_mask: u32,
}

impl Pipeline {
    pub(crate) fn graphics(
        device: &Shared,
        layout: &Layout,
        info: &GraphicsPipelineInfo<'_>,
    ) -> Result<Self> {
        // The compiler counts each output of the pixel shader as a target, bound or not.
        let outputs =
            info.shader(Stage::Pixel).into_iter().flat_map(|pixel| &pixel.reflection().outputs);
        let targets = outputs
            .map(|output| output.location + 1)
            .fold(info.state.targets.colors().count() as u32, u32::max);
        let (mut pipeline, code) = Self::link(device, layout, info.label, info.shaders, targets)?;
        pipeline.fixed = Some(FixedState::new(&device.raw, info.state, info.shaders[0], &code[0])?);
        Ok(pipeline)
    }

    pub(crate) fn compute(
        device: &Shared,
        layout: &Layout,
        label: &str,
        shader: &ShaderPackage,
    ) -> Result<Self> {
        Ok(Self::link(device, layout, label, &[shader], 0)?.0)
    }

    /// The shaders and their plan, with the bytecode of each.
    fn link(
        device: &Shared,
        layout: &Layout,
        label: &str,
        packages: &[&ShaderPackage],
        targets: u32,
    ) -> Result<(Self, Vec<Arc<[u8]>>)> {
        let mut planner = Planner::new(layout, targets, is_level_11_1(&device.raw));
        let given = packages.iter().map(|package| bytecode(package)).collect::<Result<Vec<_>>>()?;
        for (package, _) in packages.iter().zip(&given).filter(|(_, code)| code.is_some()) {
            planner.add(package.reflection(), true)?;
        }
        let (mut shaders, mut all_code) = (Shaders::default(), Vec::new());
        for (index, package) in packages.iter().enumerate() {
            let reflection = package.reflection();
            let code = match given[index] {
                Some(code) => code.into(),
                None => {
                    let numbers = planner.add(reflection, false)?;
                    let number = |register| numbers.get(&register).copied().unwrap_or(0);
                    let previous = packages[..index].last().copied();
                    let source = package.hlsl_for(HlslModel::Sm50(&number), previous)?;
                    device.compiler.compile(&reflection.entry, &source)?
                }
            };
            shaders.create(&device.raw, reflection.stage, &code, label)?;
            all_code.push(code);
        }
        Ok((Self { plan: planner.finish(), shaders, fixed: None }, all_code))
    }
}

/// The package's DXBC if Direct3D 11 can run it, or `None` if its HLSL is to be compiled.
fn bytecode(package: &ShaderPackage) -> Result<Option<&[u8]>> {
    match package.dxbc() {
        Ok(code) if shader_model(code).is_some_and(|model| model <= 0x50) => Ok(Some(code)),
        Ok(_) if package.contents().hlsl.is_err() => Err(error!(
            InvalidShader,
            "the DXBC of shader \"{}\" is not of shader model 5.0 or lower, which is all that \
             Direct3D 11 runs; compile it with a profile that ends in _5_0",
            package.reflection().entry
        )),
        _ => Ok(None),
    }
}

/// The model of a container's program, as `0x50` for 5.0.
fn shader_model(container: &[u8]) -> Option<u8> {
    let word = |at: usize| Some(u32::from_le_bytes(*container.get(at..)?.first_chunk()?) as usize);
    (0..word(28)?).map_while(|index| word(32 + 4 * index)).find_map(|at| {
        match container.get(at..)? {
            [b'S', b'H', b'E', b'X', _, _, _, _, model, ..]
            | [b'S', b'H', b'D', b'R', _, _, _, _, model, ..] => Some(*model),
            _ => None,
        }
    })
}

impl Shaders {
    pub(crate) fn create(
        &mut self,
        device: &ID3D11Device1,
        stage: Stage,
        code: &[u8],
        label: &str,
    ) -> Result<()> {
        macro_rules! create {
            ($field:ident, $call:ident) => {{
                // SAFETY: the code and the output outlive the call, which validates the code.
                let shader = created(stringify!($call), |out| unsafe {
                    device.$call(code, None, Some(out))
                });
                shader.map(|shader| set_name(self.$field.insert(shader), label))
            }};
        }
        let made = match stage {
            Stage::Vertex => create!(vertex, CreateVertexShader),
            Stage::Hull => create!(hull, CreateHullShader),
            Stage::Domain => create!(domain, CreateDomainShader),
            Stage::Geometry => create!(geometry, CreateGeometryShader),
            Stage::Pixel => create!(pixel, CreatePixelShader),
            _ => create!(compute, CreateComputeShader),
        };
        made.map_err(|error| match error.kind() {
            ErrorKind::Native => error!(
                InvalidShader,
                "the {stage} shader's bytecode is damaged, or needs a feature that the device lacks: {error}"
            ),
            _ => error,
        })
    }
}

impl FixedState {
    fn new(
        device: &ID3D11Device1,
        state: &GraphicsState,
        vertex: &ShaderPackage,
        code: &[u8],
    ) -> Result<Self> {
        let input = InputLayout::new(vertex, state)?;
        // SAFETY: each description and output outlives its call.
        unsafe {
            Ok(Self {
                input: match input.elements() {
                    [] => None,
                    elements => Some(created("CreateInputLayout", |out| {
                        device.CreateInputLayout(elements, code, Some(out))
                    })?),
                },
                strides: input.strides,
                topology: ferrhi_d3d::convert::topology(state.topology),
                rasterizer: created("CreateRasterizerState", |out| {
                    device.CreateRasterizerState(&convert::rasterizer(state), Some(out))
                })?,
                depth_stencil: created("CreateDepthStencilState", |out| {
                    device.CreateDepthStencilState(
                        &ferrhi_d3d::convert::depth_stencil(&state.depth_stencil),
                        Some(out),
                    )
                })?,
                blend: created("CreateBlendState", |out| {
                    device.CreateBlendState(&convert::blend(state), Some(out))
                })?,
                sample_mask: state.rasterizer.sample_mask,
            })
        }
    }
}
