//! Bundles.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    bundle_replays_in_many_passes_and_frames_and_owns_what_it_uses,
    bundle_reads_what_its_buffers_hold_at_each_replay,
    pass_keeps_its_own_bindings_across_a_bundle,
    bundle_is_checked_when_it_is_recorded,
    bundle_is_checked_against_each_pass,
}

const FORMAT: Format = Format::R8G8B8A8Unorm;
const LAYOUT: &[InputElement] = &[InputElement::new("POSITION", Format::R32G32Float)];

/// Indexed quads that each cover one of two pixels in a row.
struct Halves {
    pipeline: GraphicsPipeline,
    vertices: Buffer,
    indices: Buffer,
}

impl Halves {
    fn new(gpu: &Gpu, pixel_shader: &str) -> Result<Self> {
        let quad = |x: f32| [[x, 1.0], [x + 1.0, 1.0], [x, -1.0], [x + 1.0, -1.0]];
        let desc = pipeline("basics.vs_position", pixel_shader).input(LAYOUT).target(FORMAT);
        Ok(Self {
            pipeline: gpu.create_graphics_pipeline(desc)?,
            vertices: gpu.create_buffer_with(BufferDesc::vertex(), &[quad(-1.0), quad(0.0)])?,
            indices: gpu.create_buffer_with(BufferDesc::index(), &[0u16, 1, 2, 2, 1, 3])?,
        })
    }

    fn bind(&self, pass: &mut RenderPass, pixel: u64) {
        pass.bind_pipeline(&self.pipeline);
        pass.bind_vertex_buffers(0, &[self.vertices.slice(pixel * 32..)]);
        pass.bind_index_buffer(&self.indices, IndexFormat::Uint16);
    }
}

fn bundle_replays_in_many_passes_and_frames_and_owns_what_it_uses(gpu: &Gpu) -> Check {
    let halves = Halves::new(gpu, "order.ps_value")?;
    let bundle = gpu.create_bundle(halves.pipeline.targets(), |pass| {
        for pixel in 0..2 {
            halves.bind(pass, pixel);
            pass.set_constants(b(0), &[pixel as u32 + 1; 4]);
            pass.group("pixel", |pass| pass.draw_indexed(0..6, 0));
        }
    })?;
    drop(halves);
    for _frame in 0..3 {
        expect::equal(&gpu.draw([2, 1], |pass| pass.execute(&bundle))?, &[[1; 4], [2; 4]])?;
        let scissored = gpu.draw([2, 1], |pass| {
            pass.set_scissor(Rect::new(1, 0, 1, 1));
            pass.execute(&bundle);
            pass.set_scissor(Rect::default());
            pass.execute(&bundle);
        })?;
        expect::equal(&scissored, &[[0; 4], [2; 4]])?;
    }
    Ok(())
}

fn bundle_reads_what_its_buffers_hold_at_each_replay(gpu: &Gpu) -> Check {
    let (halves, buffer) = (Halves::new(gpu, "order.ps_source")?, gpu.storage(&[0u32; 4])?);
    let bundle = gpu.create_bundle(BundleDesc::new(&[FORMAT]), |pass| {
        halves.bind(pass, 0);
        pass.bind(t(0), &buffer);
        pass.draw_indexed(0..6, 0);
    })?;
    let (double, target) = (gpu.kernel("order.cs_double")?, gpu.target(FORMAT, [2, 1])?);
    let mut frames = Vec::new();
    gpu.run(|list| {
        list.bind_pipeline(&double);
        list.bind(u(0), &buffer);
        for _ in 0..3 {
            list.dispatch([1, 1, 1]);
            list.render_pass(&[target.cleared([0.0; 4])], |pass| pass.execute(&bundle));
            frames.push(list.read_texture(&target));
        }
    })?;
    frames
        .iter()
        .zip([1u8, 3, 7])
        .try_for_each(|(it, value)| expect::equal(&it.wait()?, &[[value; 4], [0; 4]]))
}

fn pass_keeps_its_own_bindings_across_a_bundle(gpu: &Gpu) -> Check {
    let (own, other) = (Halves::new(gpu, "order.ps_value")?, Halves::new(gpu, "basics.ps_color")?);
    let shuffled =
        gpu.create_buffer_with(BufferDesc::index(), &[0u32, 0, 0, 0, 0, 0, 0, 1, 2, 2, 1, 3])?;
    let bundle = gpu.create_bundle(BundleDesc::new(&[FORMAT]), |pass| {
        other.bind(pass, 1);
        pass.bind_index_buffer(&shuffled, IndexFormat::Uint32);
        pass.push_constants(&[1.0f32; 4]);
        pass.draw_indexed(6..12, 0);
    })?;
    let found = gpu.draw([2, 1], |pass| {
        own.bind(pass, 0);
        pass.set_constants(b(0), &[9u32; 4]);
        pass.draw_indexed(0..0, 0);
        pass.execute(&bundle);
        pass.draw_indexed(0..6, 0);
    })?;
    expect::equal(&found, &[[9; 4], [255; 4]])
}

fn bundle_is_checked_when_it_is_recorded(gpu: &Gpu) -> Check {
    let halves = Halves::new(gpu, "order.ps_value")?;
    let desc = || BundleDesc::new(&[FORMAT]).label("trees");
    let too_far = gpu.create_bundle(desc(), |pass| {
        halves.bind(pass, 0);
        pass.draw_indexed(0..7, 0);
    });
    expect::error(too_far, ErrorKind::OutOfBounds, &["bundle \"trees\"", "0..7"])?;
    let scissor = gpu.create_bundle(desc(), |pass| pass.set_scissor(Rect::default()));
    expect::error(scissor, ErrorKind::NotInBundle, &["set_scissors"])?;
    let empty = gpu.create_bundle(desc(), |_| {})?;
    expect::error(
        gpu.create_bundle(desc(), |pass| pass.execute(&empty)),
        ErrorKind::NotInBundle,
        &["execute"],
    )
}

fn bundle_is_checked_against_each_pass(gpu: &Gpu) -> Check {
    let target = gpu.target(FORMAT, [1, 1])?;
    let with_depth = BundleDesc::new(&[FORMAT]).depth(Format::D32Float).label("trees");
    let with_depth = gpu.create_bundle(with_depth, |_| {})?;
    let drawn = gpu.draw([1, 1], |pass| pass.execute(&with_depth));
    expect::error(drawn, ErrorKind::TargetMismatch, &["bundle \"trees\"", "D32Float"])?;
    let reads_target =
        gpu.create_bundle(BundleDesc::new(&[FORMAT]), |pass| pass.bind(t(1), &target))?;
    let drawn =
        gpu.run(|list| list.render_pass(&[target.kept()], |pass| pass.execute(&reads_target)));
    expect::error(drawn, ErrorKind::Hazard, &["\"target\""])
}
