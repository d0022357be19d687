//! Deferred shading: one pass fills three targets of different formats, and the next reads them.
//!
//! The list puts in the barriers between the passes. The frame shows colour, normal and position,
//! and at the bottom right the scene lit from them.

use ferrhi::*;
use glam::{Mat4, Vec3};

use crate::props::*;
use crate::shell::{App, Frame};

const G_BUFFER: [(&str, Format); 3] = [
    ("colors", Format::R8G8B8A8Unorm),
    ("normals", Format::R10G10B10A2Unorm),
    ("positions", Format::R16G16B16A16Float),
];

pub(super) struct Deferred {
    fill: GraphicsPipeline,
    show: GraphicsPipeline,
    sphere: Mesh,
    targets: [Resizing; 3],
    depth: Resizing,
}

impl Deferred {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let fill = GraphicsPipelineDesc::new(&shader!("props.vs_object")?)
            .pixel(&shader!("multi_target.ps_fill")?)
            .input(Mesh::LAYOUT)
            .rasterizer(FRONT_FACES)
            .depth(DEPTH, NEAREST_WINS);
        let fill = G_BUFFER.iter().fold(fill, |desc, &(_, format)| desc.target(format));
        let show = full_screen(&shader!("multi_target.ps_show")?, format)?;
        Ok(Self {
            fill: device.create_graphics_pipeline(fill)?,
            show: device.create_graphics_pipeline(show)?,
            sphere: Mesh::new(device, &Shape::sphere(32))?,
            targets: G_BUFFER.map(|(label, format)| Resizing::new(label, format)),
            depth: Resizing::new("depth", DEPTH),
        })
    }
}

impl App for Deferred {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let camera = Camera::new(Vec3::new(0.0, 4.2, -6.0), frame.aspect(), frame.time);
        let quarter = frame.target.extent().map(|side| side.div_ceil(2));
        let targets = self.targets.iter_mut().map(|target| target.at(device, quarter));
        let targets = targets.collect::<Result<Vec<_>>>()?;
        let colors: Vec<_> = targets.iter().map(|target| target.cleared([0.0; 4])).collect();
        let depth = DepthAttachment::cleared(self.depth.at(device, quarter)?, 1.0);

        let mut list = device.begin(Queue::Graphics)?;
        list.render_pass(RenderPassDesc::new(&colors).depth(depth).label("G-buffer"), |pass| {
            pass.bind_pipeline(&self.fill);
            pass.set_constants(b(0), &camera);
            self.sphere.bind(pass);
            for object in spheres(frame.time) {
                pass.set_constants(b(1), &object);
                pass.draw_indexed(self.sphere.indices(), 0);
            }
        });
        list.render_pass(&[frame.target.discarded()], |pass| {
            pass.bind_pipeline(&self.show);
            pass.set_constants(b(0), &camera);
            for (number, &target) in (0..).zip(&targets) {
                pass.bind(t(number), target);
            }
            pass.draw(0..3);
        });
        device.submit([list])?;
        Ok(())
    }
}

fn spheres(time: f32) -> impl Iterator<Item = Object> {
    let sphere = |place, radius, color| {
        Object::new(Mat4::from_translation(place) * Mat4::from_scale(Vec3::splat(radius)), color)
    };
    let ring = (0..7).map(|index| index as f32 / 7.0);
    let ring = ring
        .map(move |turns| sphere(circle(turns + 0.07 - 0.03 * time, 2.1, 0.0), 0.6, hue(turns)));
    ring.chain([sphere(Vec3::new(0.0, 0.4, 0.0), 1.2, Vec3::splat(0.92))])
}
