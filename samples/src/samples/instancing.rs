//! Hundreds of columns in one draw. Slot 0 steps with each vertex, and slot 1 with each instance.

use bytemuck::NoUninit;
use ferrhi::*;
use glam::Vec2;

use crate::props::*;
use crate::shell::{App, Frame};

const RADIUS: i32 = 12;

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct Column {
    spot: Vec2,
    color: [u8; 4],
}

const PER_COLUMN: &[InputElement] = &[
    InputElement::new("SPOT", Format::R32G32Float).slot(1).per_instance(1),
    InputElement::new("COLOR", Format::R8G8B8A8Unorm).slot(1).per_instance(1),
];

pub(super) struct Field {
    pipeline: GraphicsPipeline,
    cube: Mesh,
    columns: Buffer,
    count: u32,
    depth: Resizing,
}

impl Field {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let layout = [Mesh::LAYOUT, PER_COLUMN].concat();
        let desc = lit(&shader!("instancing.vs_main")?, format)?.input(&layout);
        let column = |spot: Vec2| {
            let color = hue(0.05 - 0.055 * spot.length()).extend(1.0) * 255.0;
            Column { spot, color: color.to_array().map(|channel| channel.round() as u8) }
        };
        let columns: Vec<_> = disc(RADIUS).map(column).collect();
        Ok(Self {
            pipeline: device.create_graphics_pipeline(desc)?,
            cube: Mesh::new(device, &Shape::cube())?,
            columns: device.create_buffer_with(BufferDesc::vertex().label("columns"), &columns)?,
            count: columns.len() as u32,
            depth: Resizing::new("depth", DEPTH),
        })
    }
}

impl App for Field {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let eye = circle(0.09 + 0.01 * frame.time, 27.0, 21.0);
        let mut list = device.begin(Queue::Graphics)?;
        let depth = self.depth.at(device, frame.target.extent())?;
        night_pass(&mut list, frame.target, depth, |pass| {
            pass.bind_pipeline(&self.pipeline);
            pass.set_constants(b(0), &Camera::new(eye, frame.aspect(), frame.time));
            self.cube.bind(pass);
            pass.bind_vertex_buffers(1, &[self.columns.slice(..)]);
            pass.draw_indexed_instanced(self.cube.indices(), 0, 0..self.count);
        });
        device.submit([list])?;
        Ok(())
    }
}
