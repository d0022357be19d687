//! The objects that hold state and never change: functions, pipelines, samplers and tests.

mod archive;
mod blend;
mod compute_pipeline;
mod depth_stencil;
mod library;
mod reflection;
mod render_pipeline;
mod sampler;
mod vertex;

pub(crate) use compute_pipeline::ComputePipeline;
pub(crate) use depth_stencil::{DepthStencil, passes};
pub(crate) use render_pipeline::{Formats, RenderPipeline};
pub(crate) use sampler::SamplerState;

use crate::runtime::Methods;

/// Adds the device's methods that make them.
pub(crate) fn add_constructors(device: &mut Methods) {
    archive::add_constructors(device);
    compute_pipeline::add_constructors(device);
    depth_stencil::add_constructors(device);
    library::add_constructors(device);
    render_pipeline::add_constructors(device);
    sampler::add_constructors(device);
}
