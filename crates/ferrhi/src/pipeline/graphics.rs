//! Graphics pipelines.

use ferrhi_backend::contract::{GraphicsPipelineInfo, GraphicsState, Object, VertexStream};
use ferrhi_backend::shader::{ShaderPackage, Stage};
use ferrhi_backend::{ensure, setters};

use super::input::{self, Strides};
use super::{LayoutChoice, Program, layout_setters, shaders};
use crate::device::{Core, DeviceId};
use crate::lifetime::{Owned, Record};
use crate::name::{Name, debug_as_name};
use crate::{
    Blend, Capabilities, DepthBias, DepthStencil, Device, Format, FormatSupport, InputElement,
    Limits, Rasterizer, Result, Step, TargetFormats, Topology, WriteMask,
};

/// A graphics pipeline to be created.
///
/// It starts as a list of triangles with no input layout, no culling, no depth test and no
/// targets, and with all its shaders' registers in slots.
#[derive(Clone, Debug)]
pub struct GraphicsPipelineDesc<'a> {
    label: String,
    /// By stage, from vertex to pixel.
    shaders: [Option<ShaderPackage>; 5],
    layout: LayoutChoice,
    input: &'a [InputElement<'a>],
    strides: Strides,
    topology: Topology,
    rasterizer: Rasterizer,
    depth_stencil: DepthStencil,
    colors: Vec<(Format, Blend)>,
    depth_format: Option<Format>,
    samples: u32,
}

const STAGES: [Stage; 5] =
    [Stage::Vertex, Stage::Hull, Stage::Domain, Stage::Geometry, Stage::Pixel];

impl<'a> GraphicsPipelineDesc<'a> {
    /// Starts from the vertex shader.
    pub fn new(vertex_shader: &ShaderPackage) -> Self {
        Self {
            label: String::new(),
            shaders: [Some(vertex_shader.clone()), None, None, None, None],
            layout: LayoutChoice::default(),
            input: &[],
            strides: Strides::new(),
            topology: Topology::TriangleList,
            rasterizer: Rasterizer::new(),
            depth_stencil: DepthStencil::DISABLED,
            colors: Vec::new(),
            depth_format: None,
            samples: 1,
        }
    }

    fn shader(mut self, stage: Stage, shader: &ShaderPackage) -> Self {
        self.shaders[stage as usize] = Some(shader.clone());
        self
    }

    /// Adds the pixel shader. Without one, only depth and stencil are written.
    #[must_use]
    pub fn pixel(self, shader: &ShaderPackage) -> Self {
        self.shader(Stage::Pixel, shader)
    }

    /// Adds hull and domain shaders, for [`Topology::PatchList`]. They need
    /// [`Capabilities::TESSELLATION`].
    #[must_use]
    pub fn tessellation(self, hull: &ShaderPackage, domain: &ShaderPackage) -> Self {
        self.shader(Stage::Hull, hull).shader(Stage::Domain, domain)
    }

    /// Adds a geometry shader. It needs [`Capabilities::GEOMETRY_SHADERS`].
    #[must_use]
    pub fn geometry(self, shader: &ShaderPackage) -> Self {
        self.shader(Stage::Geometry, shader)
    }

    /// Sets the bytes between vertices in `slot`, where its elements do not fill them. With a
    /// stride of 0, every vertex reads the first.
    #[must_use]
    pub fn stride(mut self, slot: u32, stride: u32) -> Self {
        self.strides.push((slot, stride));
        self
    }

    /// Adds the next colour target, with no blending.
    #[must_use]
    pub fn target(self, format: Format) -> Self {
        self.blended_target(format, Blend::OPAQUE)
    }

    /// Adds the next colour target, with its blending and write mask.
    #[must_use]
    pub fn blended_target(mut self, format: Format, blend: Blend) -> Self {
        self.colors.push((format, blend));
        self
    }

    /// Adds the depth-stencil target, with its tests.
    #[must_use]
    pub fn depth(mut self, format: Format, tests: DepthStencil) -> Self {
        (self.depth_format, self.depth_stencil) = (Some(format), tests);
        self
    }

    setters! {
        /// Names it.
        label: into String,
        /// Sets the input layout. A shader that pulls its vertices from a buffer needs none.
        input: &'a [InputElement<'a>],
        /// Chooses how vertices form primitives.
        topology: Topology,
        /// Chooses how primitives become pixels.
        rasterizer: Rasterizer,
        /// Sets the sample count of its targets.
        samples: u32,
    }

    layout_setters!();

    fn prepare_shaders(&self, core: &Core) -> Result<Vec<ShaderPackage>> {
        let given = STAGES.into_iter().zip(&self.shaders);
        let prepared =
            given.filter_map(|(stage, it)| Some(shaders::prepare(core, it.as_ref()?, stage)));
        let prepared = prepared.collect::<Result<Vec<_>>>()?;
        prepared.array_windows().try_for_each(|[one, next]| shaders::check_link(one, next))?;

        let hull = self.shaders[Stage::Hull as usize].as_ref().map(|it| it.reflection().patch_size);
        let fits = match (self.topology, hull) {
            (Topology::PatchList(points @ 1..=32), Some(size)) => size == 0 || size == points,
            (Topology::PatchList(_), _) | (_, Some(_)) => false,
            _ => true,
        };
        ensure!(
            fits,
            InvalidDescription,
            "its topology is {:?}; use PatchList exactly when there is a hull shader, with as many \
             control points as that reads",
            self.topology
        );
        Ok(prepared)
    }

    fn state(&self, core: &Core, shaders: &[ShaderPackage]) -> Result<GraphicsState> {
        let formats: Vec<_> = self.colors.iter().map(|&(format, _)| format).collect();
        let targets = checked_targets(core, &formats, self.depth_format, self.samples)?;
        let (streams, attributes) =
            input::resolve(core, self.input, &self.strides, shaders[0].reflection())?;
        ensure!(
            !self.depth_stencil.uses_stencil() || targets.depth.is_some_and(Format::has_stencil),
            InvalidDescription,
            "it has a stencil test, but its depth format has no stencil; use D24UnormS8Uint or \
             D32FloatS8Uint"
        );
        Ok(GraphicsState {
            streams,
            attributes,
            topology: self.topology,
            rasterizer: self.checked_rasterizer(core)?,
            depth_stencil: self.depth_stencil,
            blend: self.checked_blend(core)?,
            targets,
        })
    }

    fn checked_rasterizer(&self, core: &Core) -> Result<Rasterizer> {
        let mut rasterizer = self.rasterizer;
        if rasterizer.wireframe {
            core.require(Capabilities::WIREFRAME, "draw a list of lines")?;
        }
        if !rasterizer.depth_clip {
            core.require(Capabilities::DEPTH_CLAMP, "clamp the position's z in the vertex shader")?;
        }
        let DepthBias { slope, clamp, .. } = rasterizer.depth_bias;
        ensure!(
            slope.is_finite() && clamp.is_finite(),
            InvalidDescription,
            "its depth bias has slope {slope} and clamp {clamp}; use finite numbers"
        );
        if self.depth_format.is_none() {
            rasterizer.depth_bias = DepthBias::default();
        }
        rasterizer.alpha_to_coverage &=
            self.samples > 1 && self.shaders[Stage::Pixel as usize].is_some();
        Ok(rasterizer)
    }

    fn checked_blend(&self, core: &Core) -> Result<[Blend; Limits::COLOR_TARGETS]> {
        let mut all = [Blend::OPAQUE.write_mask(WriteMask::empty()); Limits::COLOR_TARGETS];
        let Some(pixel) = &self.shaders[Stage::Pixel as usize] else { return Ok(all) };
        let output = |index| pixel.reflection().outputs.iter().find(|it| it.location == index);
        for ((index, &(format, mut blend)), checked) in (0..).zip(&self.colors).zip(&mut all) {
            if blend.is_enabled() {
                core.require_format(format, FormatSupport::BLEND)?;
            }
            if blend.is_dual_source() {
                core.require(Capabilities::DUAL_SOURCE_BLEND, "blend in two draws")?;
                ensure!(
                    self.colors.len() == 1 && (!pixel.states_varyings() || output(1).is_some()),
                    InvalidDescription,
                    "it blends with SV_Target1; give it one target, and a pixel shader that writes \
                     SV_Target0 and SV_Target1"
                );
            }
            match output(index) {
                None if pixel.states_varyings() => continue,
                Some(output) => {
                    ensure!(
                        output.scalar == format.scalar(),
                        SignatureMismatch,
                        "its pixel shader writes SV_Target{index} as {}, but that target is {format}; \
                         make their types agree",
                        output.scalar
                    );
                }
                None => {}
            }
            blend.alpha.source = blend.alpha.source.for_alpha();
            blend.alpha.destination = blend.alpha.destination.for_alpha();
            *checked = blend;
        }
        Ok(all)
    }
}

/// Checks that a pass could have these targets.
pub(crate) fn checked_targets(
    core: &Core,
    colors: &[Format],
    depth: Option<Format>,
    samples: u32,
) -> Result<TargetFormats> {
    ensure!(
        colors.len() <= Limits::COLOR_TARGETS,
        LimitExceeded,
        "it has {} colour targets; use {} at most",
        colors.len(),
        Limits::COLOR_TARGETS
    );
    let needs = colors.iter().map(|&format| (format, FormatSupport::RENDER_TARGET));
    for (format, needed) in needs.chain(depth.map(|format| (format, FormatSupport::DEPTH_STENCIL)))
    {
        core.require_format(format, needed)?;
        ensure!(
            core.format_support(format).has_samples(samples),
            Unsupported,
            "{format} cannot have {samples} samples here; choose a count that \
             Device::format_support has"
        );
    }
    ensure!(
        samples == 1 || !colors.is_empty() || depth.is_some(),
        InvalidDescription,
        "it has {samples} samples and no target; use one sample"
    );
    let mut targets = TargetFormats::NONE;
    (targets.depth, targets.samples) = (depth, samples);
    targets.colors.iter_mut().zip(colors).for_each(|(to, &format)| *to = Some(format));
    Ok(targets)
}

/// Shaders with all the fixed state around them, for passes of certain formats.
///
/// Pipelines of equal descriptions are one object, named by the first, and compare equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct GraphicsPipeline {
    pub(crate) graphics: Owned<Graphics>,
}

pub(crate) struct Graphics {
    pub(crate) program: Program,
    pub(crate) device: DeviceId,
    pub(crate) targets: TargetFormats,
    pub(crate) writes_depth_stencil: bool,
    pub(crate) streams: Vec<VertexStream>,
    /// A bit for the slot of each stream.
    pub(crate) slots: u32,
    pub(crate) is_instanced: bool,
    pub(crate) name: String,
}

impl Record for Graphics {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(Object::GraphicsPipeline(self.program.raw)) }
    }
}

impl Device {
    /// Compiles a graphics pipeline, or shares the live one of the same description.
    ///
    /// The shaders are checked against one another, the input layout, the targets and the layout.
    pub fn create_graphics_pipeline(
        &self,
        desc: GraphicsPipelineDesc<'_>,
    ) -> Result<GraphicsPipeline> {
        let (core, name) = (self.core(), Name("pipeline", &desc.label));
        let create = || {
            let shaders = desc.prepare_shaders(core)?;
            let state = desc.state(core, &shaders)?;
            let signature = desc.layout.resolve(self, &shaders)?;
            self.shared.pipelines.graphics.get(
                (signature.id, shaders.clone(), state.clone()),
                || {
                    let shaders = &shaders.iter().collect::<Vec<_>>();
                    let info = GraphicsPipelineInfo {
                        label: &desc.label,
                        layout: signature.raw,
                        shaders,
                        state: &state,
                    };
                    // SAFETY: all of it is checked, and the pipeline keeps the layout alive.
                    let created =
                        core.watch(unsafe { core.raw.create_graphics_pipeline(&info) })?;
                    let graphics = Graphics {
                        program: Program::new(created, &signature),
                        device: core.id,
                        targets: state.targets,
                        writes_depth_stencil: state.depth_stencil.writes(),
                        slots: state
                            .streams
                            .iter()
                            .fold(0, |slots, stream| slots | 1 << stream.slot),
                        is_instanced: state
                            .streams
                            .iter()
                            .any(|it| matches!(it.step, Step::Instance(_))),
                        streams: state.streams,
                        name: name.to_string(),
                    };
                    Ok(Owned::new(core, graphics, vec![signature.member()]))
                },
            )
        };
        Ok(GraphicsPipeline { graphics: create().map_err(|error| error.about(name))? })
    }
}

impl GraphicsPipeline {
    /// The formats of the passes that it can be used in.
    pub fn targets(&self) -> TargetFormats {
        self.graphics.targets
    }
}

debug_as_name!(GraphicsPipeline, |pipeline| pipeline.graphics.name);
