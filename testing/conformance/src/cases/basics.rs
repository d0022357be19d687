//! The shortest ways through the API. If these fail, the other groups say little.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    buffer_gives_back_its_initial_data,
    pass_clears_its_target,
    dispatch_reads_constants_and_writes_a_buffer,
    triangle_has_y_up_and_follows_the_top_left_rule,
    draw_without_a_pipeline_is_an_error,
}

fn buffer_gives_back_its_initial_data(gpu: &Gpu) -> Check {
    let buffer = gpu.create_buffer_with(BufferDesc::vertex(), &[1u32, 2, 3])?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[1u32, 2, 3])
}

fn pass_clears_its_target(gpu: &Gpu) -> Check {
    let target = gpu.target(Format::R8G8B8A8Unorm, [3, 2])?;
    gpu.run(|list| list.render_pass(&[target.cleared([1.0, 0.2, 0.0, 0.6])], |_| {}))?;
    expect::equal(&gpu.read_texture(&target)?, &[[255u8, 51, 0, 153]; 6])
}

fn dispatch_reads_constants_and_writes_a_buffer(gpu: &Gpu) -> Check {
    let found = gpu.compute("basics.cs_count", 4, |list| list.set_constants(b(0), &[10u32, 3]))?;
    expect::equal(&found, &[10u32, 13, 16, 19])
}

fn triangle_has_y_up_and_follows_the_top_left_rule(gpu: &Gpu) -> Check {
    const LAYOUT: &[InputElement] = &[InputElement::new("POSITION", Format::R32G32Float)];
    let desc = pipeline("basics.vs_position", "basics.ps_color").input(LAYOUT);
    let pipeline = gpu.create_graphics_pipeline(desc.target(Format::R8G8B8A8Unorm))?;
    let top_left_half = [[-1.0f32, 1.0], [1.0, 1.0], [-1.0, -1.0]];
    let vertices = gpu.create_buffer_with(BufferDesc::vertex(), &top_left_half)?;
    let found = gpu.draw([4, 4], |pass| {
        pass.bind_pipeline(&pipeline);
        pass.bind_vertex_buffers(0, &[vertices.slice(..)]);
        pass.push_constants(&[1.0f32; 4]);
        pass.draw(0..3);
    })?;
    // The centres on the diagonal lie on a right edge, so they are left out.
    let expected: Vec<_> =
        (0..16).map(|at| [if at % 4 + at / 4 < 3 { 255 } else { 0 }; 4]).collect();
    expect::equal(&found, &expected)
}

fn draw_without_a_pipeline_is_an_error(gpu: &Gpu) -> Check {
    let drawn = gpu.draw([1, 1], |pass| pass.draw(0..3));
    expect::error(drawn, ErrorKind::MissingPipeline, &["bind_pipeline"])
}
