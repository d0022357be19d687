//! Order-independent transparency with a linked list of fragments for each pixel.
//!
//! Each of three rings passes over one of the others and under the second, so no order of draws is
//! right. A compute shader empties the lists, a pass with no targets fills them with interlocked
//! operations, and a last pass sorts and blends each.

use std::f32::consts::TAU;

use ferrhi::*;
use glam::{Mat3, Mat4, Vec3};

use crate::props::*;
use crate::shell::{App, Frame};

/// `Fragment` in the shader.
const FRAGMENT_BYTES: u64 = 12;

pub(super) struct Rings {
    clear: ComputePipeline,
    gather: GraphicsPipeline,
    resolve: GraphicsPipeline,
    ring: Mesh,
    lists: Option<Lists>,
}

struct Lists {
    extent: [u32; 2],
    /// Each pixel's newest fragment.
    heads: Buffer,
    fragments: Buffer,
    /// How many fragments there are.
    taken: Buffer,
}

impl Lists {
    fn new(device: &Device, extent: [u32; 2]) -> Result<Self> {
        let buffer = |label, size| {
            device.create_buffer(BufferDesc::unordered_access().size(size).label(label))
        };
        let pixels = u64::from(extent[0]) * u64::from(extent[1]);
        // The rings make fewer than two fragments for each pixel. Any beyond the room are dropped.
        let room = (2 * pixels + 64).min(device.limits().buffer_view_size / FRAGMENT_BYTES);
        Ok(Self {
            extent,
            heads: buffer("heads", 4 * pixels)?,
            fragments: buffer("fragments", room * FRAGMENT_BYTES)?,
            taken: buffer("taken", 4)?,
        })
    }
}

impl Rings {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let clear = ComputePipelineDesc::new(&shader!("transparency.cs_clear")?);
        let gather = GraphicsPipelineDesc::new(&shader!("props.vs_object")?)
            .pixel(&shader!("transparency.ps_gather")?)
            .input(Mesh::LAYOUT);
        let resolve = full_screen(&shader!("transparency.ps_resolve")?, format)?;
        let ellipse =
            |turns: f32| Vec3::new(2.6 * (turns * TAU).cos(), 1.45 * (turns * TAU).sin(), 0.0);
        Ok(Self {
            clear: device.create_compute_pipeline(clear)?,
            gather: device.create_graphics_pipeline(gather)?,
            resolve: device.create_graphics_pipeline(resolve)?,
            ring: Mesh::new(device, &Shape::tube([56, 16], 0.45, ellipse))?,
            lists: None,
        })
    }
}

impl App for Rings {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let extent @ [width, height] = frame.target.extent();
        let fitting = self.lists.take().filter(|lists| lists.extent == extent);
        let lists = fitting.map_or_else(|| Lists::new(device, extent), Ok)?;
        let Lists { heads, fragments, taken, .. } = &*self.lists.insert(lists);
        let sizes = [width, height, (fragments.size() / FRAGMENT_BYTES) as u32];

        let mut list = device.begin(Queue::Graphics)?;
        list.bind_pipeline(&self.clear);
        list.push_constants(&sizes);
        list.bind(u(1), heads);
        list.bind(u(3), taken);
        list.dispatch(self.clear.groups_for([width, height, 1]));

        let eye = circle(0.1 + 0.04 * frame.time, 8.3, 5.0);
        let desc = RenderPassDesc::without_targets(width, height);
        list.render_pass(desc.writes(heads).writes(fragments).writes(taken), |pass| {
            pass.bind_pipeline(&self.gather);
            pass.set_constants(b(0), &Camera::new(eye, frame.aspect(), frame.time));
            pass.push_constants(&sizes);
            pass.bind(u(1), heads);
            pass.bind(u(2), fragments);
            pass.bind(u(3), taken);
            self.ring.bind(pass);
            for ring in 0..3 {
                let [x, y, z] = [0, 1, 2].map(|axis| Vec3::AXES[(ring + axis) % 3]);
                let to_world = Mat4::from_mat3(Mat3::from_cols(x, y, z));
                pass.set_constants(b(1), &Object::new(to_world, hue(ring as f32 / 3.0)));
                pass.draw_indexed(self.ring.indices(), 0);
            }
        });

        list.render_pass(&[frame.target.discarded()], |pass| {
            pass.bind_pipeline(&self.resolve);
            pass.push_constants(&sizes);
            pass.bind(t(0), heads);
            pass.bind(t(1), fragments);
            pass.draw(0..3);
        });
        device.submit([list])?;
        Ok(())
    }
}
