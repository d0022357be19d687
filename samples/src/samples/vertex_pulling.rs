//! A pipeline with no input layout. The vertex shader finds its vertex in a structured buffer from
//! `SV_VertexID`, and unpacks it.

use std::f32::consts::TAU;

use bytemuck::NoUninit;
use ferrhi::*;
use glam::Vec3;

use crate::props::*;
use crate::shell::{App, Frame};

/// Quads along the knot, and round it.
const CELLS: [u16; 2] = [160, 16];

/// Sixteen bytes on every backend: structured buffers are packed tightly, as in Direct3D.
#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct Packed {
    position: Vec3,
    /// Ten bits for each axis.
    normal: u32,
}

pub(super) struct Knot {
    pipeline: GraphicsPipeline,
    vertices: Buffer,
    depth: Resizing,
}

impl Knot {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let trefoil = Shape::tube(CELLS, 0.45, |turns| {
            let flat = circle(-turns, 1.0, 0.0) + circle(2.0 * turns, 1.9, 0.0);
            Vec3::new(flat.x, -flat.z - 0.3, (3.0 * turns * TAU).sin())
        });
        let pack = |position, normal: Vec3| {
            let [x, y, z] = normal.to_array().map(|axis| ((axis + 1.0) * 511.5).round() as u32);
            Packed { position, normal: x | y << 10 | z << 20 }
        };
        let vertices: Vec<_> =
            trefoil.vertices.iter().map(|it| pack(it.position, it.normal)).collect();
        Ok(Self {
            pipeline: device
                .create_graphics_pipeline(lit(&shader!("vertex_pulling.vs_main")?, format)?)?,
            vertices: device
                .create_buffer_with(BufferDesc::shader_resource().label("knot"), &vertices)?,
            depth: Resizing::new("depth", DEPTH),
        })
    }
}

impl App for Knot {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let eye = circle(0.02 + 0.05 * frame.time, 10.5, 1.5);
        let cells = CELLS.map(u32::from);
        let depth = self.depth.at(device, frame.target.extent())?;
        let mut list = device.begin(Queue::Graphics)?;
        night_pass(&mut list, frame.target, depth, |pass| {
            pass.bind_pipeline(&self.pipeline);
            pass.set_constants(b(0), &Camera::new(eye, frame.aspect(), frame.time));
            pass.push_constants(&cells);
            pass.bind(t(0), &self.vertices);
            pass.draw(0..6 * cells[0] * cells[1]);
        });
        device.submit([list])?;
        Ok(())
    }
}
