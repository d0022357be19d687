//! Render pipelines, and the linking of their functions.

use metal_sim_msl::{Class, Signature, Stage};

use super::blend::{self, Blend};
use super::library::Function;
use super::reflection::{self, ReflectionOut};
use super::vertex::{self, Fetch};
use crate::format::Format;
use crate::foundation::{ErrorOut, List};
use crate::profile::PROFILE;
use crate::runtime::{AnyId, Descriptor, Id, Methods, Plain, class};

/// The bytes that a pixel's colours can have on an Apple GPU, and on another.
const TILE_BYTES: [usize; 2] = [64, 128];

/// The `MTLPrimitiveTopologyClass` of triangles.
const TRIANGLES: usize = 3;

/// What a pipeline and its pass must agree on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Formats {
    pub(crate) colors: [Option<Format>; 8],
    pub(crate) depth: Option<Format>,
    pub(crate) stencil: Option<Format>,
    pub(crate) samples: usize,
}

impl Formats {
    pub(crate) fn check_tile_memory(&self) {
        let bytes: usize = self.colors.iter().flatten().map(Format::tile_bytes).sum();
        let most = TILE_BYTES[usize::from(!PROFILE.is_apple_gpu())];
        require!(bytes <= most, TileMemory, "a pixel has {bytes} bytes, and the GPU {most}");
    }

    /// Whether each format has the aspect of its place, and a combined one is in both places alike.
    pub(crate) fn has_one_depth_stencil(&self) -> bool {
        let is_combined = |it: Format| it.depth().is_some() && it.stencil().is_some();
        let agree = match (self.depth, self.stencil) {
            (Some(depth), Some(stencil)) if is_combined(depth) || is_combined(stencil) => {
                depth == stencil
            }
            _ => true,
        };
        agree
            && self.depth.is_none_or(|it| it.depth().is_some())
            && self.stencil.is_none_or(|it| it.stencil().is_some() && it.can_render())
    }
}

pub(crate) struct RenderPipeline {
    pub(crate) vertex: metal_sim_msl::Function,
    pub(crate) fragment: Option<metal_sim_msl::Function>,
    pub(crate) fetches: Vec<Fetch>,
    /// For each varying of the fragment function, which of the vertex function's it is.
    pub(crate) links: Vec<usize>,
    pub(crate) formats: Formats,
    /// By attachment, for those that the fragment function has a colour for.
    pub(crate) blends: Vec<(usize, Blend)>,
    pub(crate) alpha_to_coverage: bool,
    pub(crate) rasterizes: bool,
    /// Its `MTLPrimitiveTopologyClass`, or 0 for any.
    pub(crate) topology: usize,
}

class!(DESCRIPTOR = "MTLRenderPipelineDescriptor", |methods| {
    methods.plain().labelled().object::<Plain>("vertexDescriptor").object::<List>("binaryArchives");
    methods.object::<Function>("vertexFunction").object::<Function>("fragmentFunction");
    methods.integers(&["depthAttachmentPixelFormat", "stencilAttachmentPixelFormat"], 0);
    methods.integers(&["inputPrimitiveTopology"], 0).integers(&["rasterSampleCount"], 1);
    methods.flag("alphaToCoverageEnabled", false).flag("rasterizationEnabled", true);
    methods.child("colorAttachments", &blend::DESCRIPTORS);
});

class!(PIPELINE = "MTLRenderPipelineState", |methods| _ = methods.made_by_device());

pub(super) fn add_constructors(device: &mut Methods) {
    device.add(
        "newRenderPipelineStateWithDescriptor:error:",
        |_: AnyId, descriptor: Descriptor, error: ErrorOut| error.allocate(|| new(&descriptor)),
    );
    device.add(
        "newRenderPipelineStateWithDescriptor:options:reflection:error:",
        |_: AnyId, descriptor: Descriptor, options: usize, out: ReflectionOut, error: ErrorOut| {
            let pipeline = error.allocate(|| new(&descriptor))?;
            reflection::give(out, options, |it| {
                let vertex = Some(pipeline.vertex.signature());
                let fragment = pipeline.fragment.as_ref().map(|function| function.signature());
                it.with("vertexBindings", reflection::bindings(vertex, &pipeline.streams()))
                    .with("fragmentBindings", reflection::bindings(fragment, &[]))
            });
            Some(pipeline)
        },
    );
}

impl RenderPipeline {
    /// The indices of the buffers that it reads attributes from.
    pub(crate) fn streams(&self) -> Vec<usize> {
        let mut streams: Vec<_> = self.fetches.iter().map(|fetch| fetch.buffer).collect();
        streams.sort_unstable();
        streams.dedup();
        streams
    }
}

/// A descriptor that is wrong in itself breaks a rule. Functions that do not fit it are an error.
fn new(descriptor: &Descriptor) -> Result<Id<RenderPipeline>, String> {
    let function = |name, stage| Some(descriptor.linked::<Function>(name)?.for_stage(stage));
    let Some(vertex) = function("vertexFunction", Stage::Vertex) else {
        broken!(PipelineFunction, "{descriptor} has no vertex function")
    };
    let fragment = function("fragmentFunction", Stage::Fragment);
    let formats = formats(descriptor);
    let rasterizes: bool = descriptor.get("rasterizationEnabled");
    let mut attached = formats.colors.iter().chain([&formats.depth, &formats.stencil]);
    let has_effect = fragment.is_some() || !rasterizes || attached.any(Option::is_some);
    require!(has_effect, PipelineTargets, "{descriptor} has nothing to draw to");

    let mut blends: Vec<_> = (descriptor.elements("colorAttachments").iter())
        .filter_map(|(index, attachment)| Some((*index, Blend::of(attachment)?)))
        .collect();
    let topology = descriptor.integer("inputPrimitiveTopology");
    check_vertex_outputs(vertex.signature(), rasterizes, topology)?;
    let signature = fragment.as_ref().map(|function| function.signature());
    signature.map_or(Ok(()), |signature| check_fragment_outputs(signature, &formats, &blends))?;
    let colors = signature.map_or(&[][..], |signature| &signature.outputs.colors);
    blends.retain(|(index, _)| colors.iter().any(|color| color.attachment as usize == *index));
    let pipeline = RenderPipeline {
        fetches: vertex::fetches(descriptor.linked("vertexDescriptor"), vertex.signature())?,
        links: signature.map_or(Ok(Vec::new()), |fragment| link(vertex.signature(), fragment))?,
        alpha_to_coverage: descriptor.get("alphaToCoverageEnabled"),
        vertex,
        fragment,
        formats,
        blends,
        rasterizes,
        topology,
    };
    Ok(Id::new(&PIPELINE, pipeline).labelled_as(descriptor))
}

fn formats(descriptor: &Descriptor) -> Formats {
    let mut formats = Formats {
        colors: [None; 8],
        depth: Format::optional(descriptor.integer("depthAttachmentPixelFormat")),
        stencil: Format::optional(descriptor.integer("stencilAttachmentPixelFormat")),
        samples: descriptor.integer("rasterSampleCount"),
    };
    for (index, attachment) in descriptor.elements("colorAttachments") {
        formats.colors[index] = Format::optional(attachment.integer("pixelFormat")).inspect(|it| {
            let is_color = it.color().is_some() && it.can_render();
            require!(is_color, UnsupportedFormat, "{it} cannot be a colour attachment");
        });
    }
    let Formats { depth, stencil, samples, .. } = formats;
    require!(PROFILE.supports_samples(samples), SampleCount, "{descriptor} has {samples} samples");
    let suits = formats.has_one_depth_stencil();
    require!(suits, PipelineTargets, "{descriptor} has depth {depth:?} and stencil {stencil:?}");
    formats.check_tile_memory();
    formats
}

fn check_vertex_outputs(
    vertex: &Signature,
    rasterizes: bool,
    topology: usize,
) -> Result<(), String> {
    let Signature { name, outputs, .. } = vertex;
    let flaw = if outputs.position != rasterizes {
        "must return void exactly when rasterization is disabled"
    } else if outputs.render_target_array_index && topology == 0 {
        "writes render_target_array_index, but inputPrimitiveTopology is not specified"
    } else if outputs.point_size && topology == TRIANGLES {
        "writes point_size, but inputPrimitiveTopology is the triangle class"
    } else {
        return Ok(());
    };
    Err(format!("Vertex function {name} {flaw}"))
}

fn check_fragment_outputs(
    fragment: &Signature,
    formats: &Formats,
    blends: &[(usize, Blend)],
) -> Result<(), String> {
    let Signature { name, outputs, color_inputs, .. } = fragment;
    let misfit = outputs.colors.iter().find(|color| {
        let encoding = formats.colors[color.attachment as usize].and_then(|it| it.color());
        encoding.is_some_and(|encoding| {
            let class: Class = color.ty.scalar.class();
            class != encoding.class() || (color.ty.components as usize) < encoding.channels()
        })
    });
    let has_second_source = outputs.colors.iter().any(|color| color.source == 1);
    let flaw = if let Some(color) = misfit {
        format!("has {:?} for color({}), which does not fit its format", color.ty, color.attachment)
    } else if outputs.depth && formats.depth.is_none() {
        "writes depth, but there is no depth format".into()
    } else if outputs.stencil && formats.stencil.is_none() {
        "writes stencil, but there is no stencil format".into()
    } else if !has_second_source && blends.iter().any(|it| it.1.needs_second_source()) {
        "has no second source, which the blend factors need".into()
    } else if !color_inputs.is_empty() && !PROFILE.is_apple_gpu() {
        "reads an attachment, which this GPU cannot do".into()
    } else {
        return Ok(());
    };
    Err(format!("Fragment function {name} {flaw}"))
}

fn link(vertex: &Signature, fragment: &Signature) -> Result<Vec<usize>, String> {
    let links = fragment.varyings.iter().map(|input| {
        let (name, ty) = (&input.name, input.ty);
        let output = vertex.varyings.iter().position(|it| it.name == *name && it.ty == ty);
        output.ok_or(format!("Fragment input {name} has no vertex output of that name and {ty:?}"))
    });
    links.collect()
}
