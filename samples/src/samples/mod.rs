//! The samples, a file each.

mod async_compute;
mod bindless;
mod cube;
mod gpu_culling;
mod instancing;
mod metal_source;
mod multi_target;
mod particles;
mod threads;
mod transparency;
mod triangle;
mod vertex_pulling;

use ferrhi::{Device, Format, Result};

use crate::shell::App;

/// One of [`SAMPLES`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// Its name on the command line.
    pub name: &'static str,
    /// What it shows, in a line.
    pub about: &'static str,
    /// Makes it, to draw to targets of this format.
    pub create: fn(&Device, Format) -> Result<Box<dyn App>>,
}

macro_rules! samples {
    ($($name:literal, $create:path, $about:literal;)*) => {
        &[$(Sample {
            name: $name,
            about: $about,
            create: |device, format| Ok(Box::new($create(device, format)?)),
        }),*]
    };
}

/// Every sample, the simplest first.
pub const SAMPLES: &[Sample] = samples! {
    "triangle", triangle::Triangle::new, "a vertex buffer, a pipeline and one draw";
    "cube", cube::Cubes::new, "a mipmapped texture, a depth buffer and per-draw constants";
    "instancing", instancing::Field::new, "hundreds of columns in one draw, from a per-instance stream";
    "vertex-pulling", vertex_pulling::Knot::new, "a vertex shader that reads its own packed vertices";
    "multi-target", multi_target::Deferred::new, "a G-buffer drawn in one pass and lit in the next";
    "particles", particles::Galaxy::new, "a compute shader moves the stars that a draw then reads";
    "metal-source", metal_source::create, "the triangle from hand-written MSL, on Metal only";
    "async-compute", async_compute::Ripples::new, "the compute queue works a frame ahead of graphics";
    "gpu-culling", gpu_culling::Searchlight::new, "a compute shader writes the draws and their count";
    "bindless", bindless::Invaders::new, "each pixel picks one of 432 textures by index";
    "threads", threads::SplitScreen::new, "four threads record lists that replay one bundle";
    "transparency", transparency::Rings::new, "order-independent blending with per-pixel linked lists";
};
