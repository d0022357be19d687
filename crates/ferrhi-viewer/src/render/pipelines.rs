//! Every pipeline that a scene needs. All are made at once, so a bad shader shows before it is used.

use ferrhi::{
    Blend, Compare, ComputePipeline, ComputePipelineDesc, Cull, DepthStencil, Device, Format,
    GraphicsPipeline, GraphicsPipelineDesc, InputElement, Rasterizer, Result, SamplerDesc,
    ShaderPackage, Topology, Winding, s,
};

use super::model::{Batch, Model};
use super::shaders::Shaders;
use super::targets::{DEPTH, G_BUFFER, LIGHT, THUMBNAILS};
use crate::scene::Alpha;

const VERTEX: &[InputElement] = &[
    InputElement::new("POSITION", Format::R32G32B32Float),
    InputElement::new("NORMAL", Format::R32G32B32Float),
    InputElement::new("TANGENT", Format::R32G32B32A32Float),
    InputElement::new("TEXCOORD", Format::R32G32B32A32Float),
    InputElement::new("COLOR", Format::R32G32B32A32Float),
];

const NEARER_TO_SUN: SamplerDesc = SamplerDesc::linear().compare(Compare::LessEqual);

pub(super) struct Pipelines {
    /// For each batch of the model. Points and lines cast no shadows.
    pub(super) shadows: Vec<Option<GraphicsPipeline>>,
    pub(super) surfaces: Vec<GraphicsPipeline>,
    pub(super) cull: ComputePipeline,
    pub(super) light: GraphicsPipeline,
    pub(super) resolve: GraphicsPipeline,
    pub(super) glare: GraphicsPipeline,
    pub(super) blur: GraphicsPipeline,
    pub(super) tone_map: GraphicsPipeline,
    pub(super) display: GraphicsPipeline,
    pub(super) inspect: GraphicsPipeline,
    pub(super) thumbnail: GraphicsPipeline,
}

impl Pipelines {
    pub(super) fn new(
        device: &Device,
        shaders: &Shaders,
        model: &Model,
        output: Format,
    ) -> Result<Self> {
        let create = |desc| device.create_graphics_pipeline(desc);
        let cover = |pixel: &ShaderPackage| {
            let desc = GraphicsPipelineDesc::new(&shaders.vs_cover).pixel(pixel);
            let desc = desc.static_sampler(s(0), NEARER_TO_SUN);
            desc.static_sampler(s(1), SamplerDesc::linear()).label(&pixel.reflection().entry)
        };
        let casts = |batch: &&Batch| batch.kind.topology == Topology::TriangleList;
        let shadows = model.batches.iter().map(|batch| {
            Some(batch).filter(casts).map(|it| create(shadow(shaders, model, it))).transpose()
        });
        let surfaces = model.batches.iter().map(|batch| create(surface(shaders, model, batch)));
        let cull = ComputePipelineDesc::new(&shaders.cs_cull).label("cs_cull");
        Ok(Self {
            shadows: shadows.collect::<Result<_>>()?,
            surfaces: surfaces.collect::<Result<_>>()?,
            cull: device.create_compute_pipeline(cull)?,
            light: create(cover(&shaders.ps_light).target(LIGHT))?,
            resolve: create(
                cover(&shaders.ps_resolve).blended_target(LIGHT, Blend::PREMULTIPLIED),
            )?,
            glare: create(cover(&shaders.ps_glare).target(LIGHT))?,
            blur: create(cover(&shaders.ps_blur).target(LIGHT))?,
            tone_map: create(cover(&shaders.ps_tone_map).target(LIGHT))?,
            display: create(cover(&shaders.ps_display).target(output))?,
            inspect: create(cover(&shaders.ps_inspect).target(output))?,
            thumbnail: create(cover(&shaders.ps_inspect).target(THUMBNAILS))?,
        })
    }
}

fn shadow(shaders: &Shaders, model: &Model, batch: &Batch) -> GraphicsPipelineDesc<'static> {
    let desc = GraphicsPipelineDesc::new(&shaders.vs_shadow).input(VERTEX).label("shadow");
    let desc = desc.depth(DEPTH, DepthStencil::write(Compare::Less));
    match batch.kind.alpha {
        Alpha::Opaque => desc,
        Alpha::Mask | Alpha::Blend => desc.pixel(&shaders.ps_shadow).set(&model.materials.layout),
    }
}

fn surface(shaders: &Shaders, model: &Model, batch: &Batch) -> GraphicsPipelineDesc<'static> {
    let kind = batch.kind;
    let rasterizer = Rasterizer::new()
        .cull(if kind.is_double_sided { Cull::None } else { Cull::Back })
        .front(if kind.is_mirrored { Winding::Clockwise } else { Winding::CounterClockwise });
    let pixel = match kind.alpha {
        Alpha::Opaque => &shaders.ps_opaque,
        Alpha::Mask => &shaders.ps_masked,
        Alpha::Blend => &shaders.ps_transparent,
    };
    let desc = GraphicsPipelineDesc::new(&shaders.vs_surface)
        .pixel(pixel)
        .label(&pixel.reflection().entry)
        .input(VERTEX)
        .topology(kind.topology)
        .rasterizer(rasterizer)
        .set(&model.materials.layout);
    if kind.alpha == Alpha::Blend {
        let desc = desc.static_sampler(s(0), NEARER_TO_SUN);
        return desc.depth(DEPTH, DepthStencil::test(Compare::GreaterEqual));
    }
    let desc = desc.depth(DEPTH, DepthStencil::write(Compare::GreaterEqual));
    G_BUFFER.into_iter().fold(desc, GraphicsPipelineDesc::target)
}
