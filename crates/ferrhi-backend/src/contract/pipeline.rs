//! Pipelines, checked and with nothing left implicit.

use super::{LayoutHandle, PipelineHandle};
use crate::{
    Blend, DepthStencil, Format, Limits, Rasterizer, Step, TargetFormats, Topology,
    shader::{ShaderPackage, Stage},
};

/// A vertex stream that at least one attribute reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexStream {
    /// The slot that its buffer is bound to.
    pub slot: u32,
    /// Bytes between elements: a multiple of 4, at least `extent`, and 0 only for `Step::Constant`,
    /// for which it is always 0.
    pub stride: u32,
    /// Bytes from the start of an element to the end of its last attribute.
    pub extent: u32,
    /// When it moves on. A rate is at least 1.
    pub step: Step,
}

/// The source of one input of the vertex shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexAttribute {
    /// The [`location`](crate::shader::Varying::location) of the input.
    pub location: u32,
    /// The slot of its stream.
    pub slot: u32,
    /// Its offset in an element, a multiple of the lesser of 4 and its size.
    pub offset: u32,
    /// Its format, whose scalar type is the input's.
    pub format: Format,
}

/// Everything of a graphics pipeline but its shaders and layout.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct GraphicsState {
    /// The streams, by rising slot.
    pub streams: Vec<VertexStream>,
    /// One attribute for each input of the vertex shader.
    pub attributes: Vec<VertexAttribute>,
    /// How vertices form primitives.
    pub topology: Topology,
    /// How primitives become pixels. `alpha_to_coverage` is off with one sample, and `depth_bias`
    /// is zero with no depth format.
    pub rasterizer: Rasterizer,
    /// The tests. They use no aspect that the depth format lacks.
    pub depth_stencil: DepthStencil,
    /// The blending of each target. Alpha equations hold no colour factors, and a target that the
    /// pixel shader does not write has an empty mask.
    pub blend: [Blend; Limits::COLOR_TARGETS],
    /// The targets. The pixel shader may write colours or depth that have none.
    pub targets: TargetFormats,
}

/// A graphics pipeline to be created.
#[derive(Clone, Copy, Debug)]
pub struct GraphicsPipelineInfo<'a> {
    /// Its name for debuggers.
    pub label: &'a str,
    /// Its layout, which outlives it.
    pub layout: LayoutHandle,
    /// Its shaders in order of stage, from the vertex shader on. There may be no pixel shader.
    pub shaders: &'a [&'a ShaderPackage],
    /// The rest.
    pub state: &'a GraphicsState,
}

impl<'a> GraphicsPipelineInfo<'a> {
    /// The shader of `stage`.
    pub fn shader(&self, stage: Stage) -> Option<&'a ShaderPackage> {
        self.shaders.iter().copied().find(|shader| shader.reflection().stage == stage)
    }
}

/// A new pipeline.
#[derive(Clone, Copy, Debug)]
pub struct CreatedPipeline {
    /// The pipeline.
    pub handle: PipelineHandle,
    /// Bindings outlast a switch between two pipelines with the same layout and the same key.
    /// It is 0 on an API that binds to the layout; one that binds to each shader's own indices
    /// gives each distinct assignment of indices its own key.
    pub binding_key: u64,
}
