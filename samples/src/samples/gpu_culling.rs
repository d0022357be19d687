//! A compute shader decides what is drawn and in how much detail, and the CPU never learns.
//!
//! It appends a draw for each object in the beams of a turning lamp. The append buffer's counter is
//! the count of the indirect call. Dim tiles mark where every object would stand.

use bytemuck::NoUninit;
use ferrhi::*;
use glam::{Vec2, Vec3};

use crate::props::*;
use crate::shell::{App, Frame};

const PER_OBJECT: &[InputElement] =
    &[InputElement::new("SPOT", Format::R32G32Float).slot(1).per_instance(1)];

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
struct Beam {
    direction: Vec2,
    spot_count: u32,
    cube_indices: u32,
    sphere_indices: u32,
}

pub(super) struct Searchlight {
    cull: ComputePipeline,
    pipeline: GraphicsPipeline,
    beam: Beam,
    /// A cube, then a sphere.
    shapes: Mesh,
    spots: Buffer,
    draws: Buffer,
    count: Buffer,
    appended: BufferView,
    depth: Resizing,
}

impl Searchlight {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let (cube, sphere) = (Shape::cube(), Shape::sphere(12));
        let spots: Vec<_> = disc(11).collect();
        let beam = Beam {
            direction: Vec2::X,
            spot_count: spots.len() as u32,
            cube_indices: cube.indices.len() as u32,
            sphere_indices: sphere.indices.len() as u32,
        };

        let stride = size_of::<DrawIndexedArguments>() as u32;
        let indirect = BufferDesc::unordered_access().add_usage(BufferUsage::INDIRECT);
        let count = device.create_buffer(indirect.clone().size(4).label("count"))?;
        let size = u64::from(beam.spot_count * stride);
        let draws = device.create_buffer(indirect.size(size).label("draws"))?;
        let appended = BufferViewDesc::structured(stride).counter(&count);
        let appended = device.create_buffer_view(&draws, appended)?;

        let cull = ComputePipelineDesc::new(&shader!("gpu_culling.cs_cull")?);
        let layout = [Mesh::LAYOUT, PER_OBJECT].concat();
        let pipeline = lit(&shader!("gpu_culling.vs_main")?, format)?.input(&layout);
        let stream = BufferDesc::vertex().add_usage(BufferUsage::SHADER_RESOURCE).label("spots");
        Ok(Self {
            cull: device.create_compute_pipeline(cull)?,
            pipeline: device.create_graphics_pipeline(pipeline)?,
            beam,
            shapes: Mesh::new(device, &cube.and(sphere))?,
            spots: device.create_buffer_with(stream, &spots)?,
            draws,
            count,
            appended,
            depth: Resizing::new("depth", DEPTH),
        })
    }
}

impl App for Searchlight {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let beam = Beam { direction: Vec2::from_angle(0.9 + 0.5 * frame.time), ..self.beam };
        let mut list = device.begin(Queue::Graphics)?;
        list.clear_buffer(&self.count, 0);
        list.bind_pipeline(&self.cull);
        list.push_constants(&beam);
        list.bind(t(0), &self.spots);
        list.bind(u(0), &self.appended);
        list.dispatch(self.cull.groups_for([beam.spot_count, 1, 1]));

        let camera = Camera::new(circle(0.04, 23.0, 23.0), frame.aspect(), frame.time);
        night_pass(
            &mut list,
            frame.target,
            self.depth.at(device, frame.target.extent())?,
            |pass| {
                pass.bind_pipeline(&self.pipeline);
                pass.set_constants(b(0), &camera);
                self.shapes.bind(pass);
                pass.bind_vertex_buffers(1, &[self.spots.slice(..)]);
                pass.set_constants(b(1), &Vec3::new(0.44, 0.02, 0.44).extend(0.0));
                pass.draw_indexed_instanced(0..beam.cube_indices, 0, 0..beam.spot_count);
                pass.set_constants(b(1), &Vec3::splat(0.38).extend(1.0));
                pass.draw_indexed_indirect_count(&self.draws, &self.count, beam.spot_count);
            },
        );
        device.submit([list])?;
        Ok(())
    }
}
