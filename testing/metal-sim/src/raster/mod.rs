//! The reference rasteriser.
//!
//! A draw's vertices become primitives (`assemble`), which are clipped and turned into triangles on
//! the screen (`clip`). Those are walked in quads of pixels (`triangle`), and each quad is shaded,
//! tested and blended (`fragment`) into the attachments (`targets`).

mod assemble;
mod clip;
mod fragment;
mod targets;
mod triangle;

use std::sync::Arc;

pub(crate) use assemble::{Counts, Indices, Primitive};
pub(crate) use targets::{Aspect, Attachment, Load, Surface, Targets};

use crate::gpu::Bindings;
use crate::resource::Place;
use crate::runtime::Id;
use crate::state::{DepthStencil, RenderPipeline};
use crate::structs::{Scissor, Viewport};

/// An occlusion query.
#[derive(Clone, Copy)]
pub(crate) struct Visibility {
    pub(crate) offset: usize,
    /// Whether it counts samples, rather than saying if there were any.
    pub(crate) counts: bool,
}

/// The state that is an encoder's, and not its pipeline's.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) viewports: Vec<Viewport>,
    pub(crate) scissors: Vec<Scissor>,
    /// Whether the faces that it culls are the front ones.
    pub(crate) culls_front: Option<bool>,
    pub(crate) front_is_clockwise: bool,
    pub(crate) wireframe: bool,
    pub(crate) clips_depth: bool,
    /// The constant, the scale of the slope, and the clamp.
    pub(crate) depth_bias: [f32; 3],
    pub(crate) tests: DepthStencil,
    pub(crate) stencil_reference: u8,
    pub(crate) blend_color: [f32; 4],
    pub(crate) visibility: Option<Visibility>,
}

impl Settings {
    /// What an encoder starts with, in a pass of that size.
    pub(crate) fn new(size: [usize; 2]) -> Self {
        let viewport =
            Viewport { origin: [0.0; 2], size: size.map(|it| it as f64), depth: [0.0, 1.0] };
        Self {
            viewports: vec![viewport],
            scissors: vec![Scissor { origin: [0; 2], size }],
            culls_front: None,
            front_is_clockwise: true,
            wireframe: false,
            clips_depth: true,
            depth_bias: [0.0; 3],
            tests: DepthStencil::NO_TESTS,
            stencil_reference: 0,
            blend_color: [0.0; 4],
            visibility: None,
        }
    }
}

/// All of a draw but its counts.
pub(crate) struct Draw {
    pub(crate) targets: Arc<Targets>,
    pub(crate) pipeline: Id<RenderPipeline>,
    pub(crate) settings: Arc<Settings>,
    /// By stage.
    pub(crate) bindings: [Bindings; 2],
    /// What each of the pipeline's fetches reads.
    pub(crate) streams: Vec<Place>,
    pub(crate) primitive: Primitive,
    pub(crate) indices: Option<Indices>,
}
