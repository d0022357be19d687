//! The least that draws: a vertex buffer, a pipeline, a pass and a draw.

use ferrhi::*;

use crate::shell::{App, Frame};

const BACKGROUND: [f32; 4] = [0.2, 0.2, 0.3, 1.0];

const LAYOUT: &[InputElement] = &[
    InputElement::new("POSITION", Format::R32G32Float),
    InputElement::new("COLOR", Format::R32G32B32Float),
];

/// X and Y, then red, green and blue. Y points up on every backend.
const VERTICES: [[f32; 5]; 3] =
    [[0.0, 0.5, 1.0, 0.0, 0.0], [-0.5, -0.5, 0.0, 1.0, 0.0], [0.5, -0.5, 0.0, 0.0, 1.0]];

pub(super) struct Triangle {
    pipeline: GraphicsPipeline,
    vertices: Buffer,
}

impl Triangle {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let desc = GraphicsPipelineDesc::new(&shader!("triangle.vs_main")?)
            .pixel(&shader!("triangle.ps_main")?)
            .input(LAYOUT)
            .target(format);
        Self::drawn_with(device, device.create_graphics_pipeline(desc)?)
    }

    pub(super) fn drawn_with(device: &Device, pipeline: GraphicsPipeline) -> Result<Self> {
        let desc = BufferDesc::vertex().label("triangle");
        Ok(Self { pipeline, vertices: device.create_buffer_with(desc, &VERTICES)? })
    }
}

impl App for Triangle {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let mut list = device.begin(Queue::Graphics)?;
        list.render_pass(&[frame.target.cleared(BACKGROUND)], |pass| {
            pass.bind_pipeline(&self.pipeline);
            pass.bind_vertex_buffers(0, &[self.vertices.slice(..)]);
            pass.draw(0..3);
        });
        device.submit([list])?;
        Ok(())
    }
}
