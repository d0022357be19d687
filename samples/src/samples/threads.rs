//! A split screen whose four views are recorded at once, each by a thread of its own.
//!
//! The town never changes, so it is a bundle: recorded and checked once, and replayed by every
//! list. The lists need no lock and know nothing of each other; only `submit` puts them in order.

use std::thread;

use ferrhi::*;
use glam::{Mat4, Vec3};

use crate::props::*;
use crate::shell::{App, Frame};

pub(super) struct SplitScreen {
    scene: Scene,
    depth: Resizing,
}

/// What the threads share.
struct Scene {
    pipeline: GraphicsPipeline,
    cube: Mesh,
    /// The bundle is tied to this buffer, not to what it holds.
    camera: Buffer,
    town: Bundle,
}

impl SplitScreen {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let desc = lit(&shader!("props.vs_object")?, format)?.input(Mesh::LAYOUT);
        let pipeline = device.create_graphics_pipeline(desc)?;
        let cube = Mesh::new(device, &Shape::cube())?;
        let desc = BufferDesc::constant().size(size_of::<Camera>() as u64).label("camera");
        let camera = device.create_buffer(desc)?;
        let town = device.create_bundle(pipeline.targets(), |pass| {
            draw_boxes(pass, &pipeline, &cube, &camera, houses());
        })?;
        let scene = Scene { pipeline, cube, camera, town };
        Ok(Self { scene, depth: Resizing::new("depth", DEPTH) })
    }
}

impl App for SplitScreen {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let (scene, depth) = (&self.scene, self.depth.at(device, frame.target.extent())?);
        let (target, time) = (frame.target, frame.time);
        let lists = thread::scope(|scope| {
            let start = |view| scope.spawn(move || scene.record(device, target, depth, view, time));
            let threads = [0, 1, 2, 3].map(start);
            threads.map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        device.submit(lists.into_iter().collect::<Result<Vec<_>>>()?)?;
        Ok(())
    }
}

impl Scene {
    fn record(
        &self,
        device: &Device,
        target: &TextureView,
        depth: &TextureView,
        view: u32,
        time: f32,
    ) -> Result<CommandList> {
        let [width, height] = target.extent().map(|side| side as f32 / 2.0);
        let [column, row] = [view % 2, view / 2].map(|it| it as f32);
        let eye = circle(
            0.07 + 0.27 * view as f32 + 0.02 * time,
            18.0 - 5.0 * row,
            6.0 + 4.0 * view as f32,
        );

        let mut list = device.begin(Queue::Graphics)?;
        list.update_buffer(&self.camera, &[Camera::new(eye, width / height, time)]);
        let colors = [if view == 0 { target.cleared(NIGHT) } else { target.kept() }];
        let depth = DepthAttachment::cleared(depth, 1.0).store(Store::Discard);
        list.render_pass(RenderPassDesc::new(&colors).depth(depth), |pass| {
            pass.set_viewport(Viewport::new(column * width, row * height, width, height));
            pass.execute(&self.town);
            draw_boxes(pass, &self.pipeline, &self.cube, &self.camera, birds(time));
        });
        Ok(list)
    }
}

/// A bundle is recorded with the calls of a pass, so this serves both.
fn draw_boxes(
    pass: &mut RenderPass,
    pipeline: &GraphicsPipeline,
    cube: &Mesh,
    camera: &Buffer,
    boxes: impl Iterator<Item = Object>,
) {
    pass.bind_pipeline(pipeline);
    pass.bind(b(0), camera);
    cube.bind(pass);
    for object in boxes {
        pass.set_constants(b(1), &object);
        pass.draw_indexed(cube.indices(), 0);
    }
}

fn houses() -> impl Iterator<Item = Object> {
    (0..).zip(disc(5)).map(|(number, spot)| {
        let height = 0.15 + (0.3 + noise(number)) * 2.2 / (1.0 + 0.16 * spot.length_squared());
        let place = Mat4::from_translation(Vec3::new(spot.x, height - 1.5, spot.y));
        Object::new(
            place * Mat4::from_scale(Vec3::new(0.38, height, 0.38)),
            hue(0.55 + 0.25 * height),
        )
    })
}

fn birds(time: f32) -> impl Iterator<Item = Object> {
    (0..24).map(move |number| {
        let turns = number as f32 / 24.0 + 0.05 * time;
        let place = circle(turns, 6.3, 0.5 + circle(3.0 * turns, 0.5, 0.0).x);
        let to_world = Mat4::from_translation(place) * Mat4::from_scale(Vec3::splat(0.16));
        Object::new(to_world, Vec3::new(1.0, 0.85, 0.4))
    })
}
