//! System values, and the linking of stages by semantic.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    pixel_shader_reads_a_subset_of_the_outputs_in_another_order,
    position_holds_the_pixel_centre_and_w,
    front_face_follows_the_winding,
    depth_output_is_stored_and_does_no_harm_without_a_depth_target,
    discarded_pixel_writes_nothing,
    sample_index_shades_each_sample,
    coverage_is_read_and_narrowed,
    clip_distances_cut_a_triangle,
    vertex_input_takes_sv_position_from_a_stream_and_a_matrix_as_columns,
}

const COLOR: Format = Format::R8G8B8A8Unorm;

fn covering<'a>(pixel: &str) -> GraphicsPipelineDesc<'a> {
    pipeline("semantics.vs_full", pixel)
}

fn cover(pass: &mut RenderPass<'_>, pipeline: &GraphicsPipeline, constants: [f32; 2]) {
    pass.bind_pipeline(pipeline);
    pass.push_constants(&constants);
    pass.draw(0..3);
}

fn drawn(gpu: &Gpu, pixel: &str, extent: [u32; 2], constants: [f32; 2]) -> Result<Vec<[u8; 4]>> {
    let pipeline = gpu.create_graphics_pipeline(covering(pixel).target(COLOR))?;
    gpu.draw(extent, |pass| cover(pass, &pipeline, constants))
}

/// Checks the mean of the four samples of a pixel that starts as zeros, give or take 1.
fn check_resolved(gpu: &Gpu, pixel: &str, expected: [u8; 4]) -> Check {
    let pipeline = gpu.create_graphics_pipeline(covering(pixel).target(COLOR).samples(4))?;
    let samples = gpu.create_texture(TextureDesc::target(COLOR, 1, 1).samples(4))?;
    let mean = gpu.target(COLOR, [1, 1])?;
    gpu.run(|list| {
        let target = samples.cleared([0.0; 4]).resolve(&mean);
        list.render_pass(&[target], |pass| {
            // Clipping may cut the triangle along a diagonal of the viewport. The pixel is on none.
            pass.set_viewport(Viewport::new(-3.0, 0.0, 8.0, 8.0));
            cover(pass, &pipeline, [0.0; 2]);
        });
    })?;
    let found: Vec<u8> = gpu.read_texture(&mean)?;
    let near = found.iter().zip(expected).all(|(found, expected)| found.abs_diff(expected) <= 1);
    expect::that(near, &format!("{found:?} is within 1 of {expected:?}"))
}

fn pixel_shader_reads_a_subset_of_the_outputs_in_another_order(gpu: &Gpu) -> Check {
    // A value that is not interpolated comes from the first vertex.
    expect::equal(&drawn(gpu, "semantics.ps_subset", [1, 1], [0.0; 2])?, &[[8, 6, 1, 2]])
}

fn position_holds_the_pixel_centre_and_w(gpu: &Gpu) -> Check {
    let format = Format::R32G32B32A32Float;
    let pipeline =
        gpu.create_graphics_pipeline(covering("semantics.ps_position").target(format))?;
    let target = gpu.target(format, [2, 2])?;
    gpu.run(|list| {
        list.render_pass(&[target.discarded()], |pass| cover(pass, &pipeline, [0.25, 0.0]));
    })?;
    // Direct3D gives w itself, where other APIs give its reciprocal.
    let found: Vec<[f32; 4]> = gpu.read_texture(&target)?;
    let hundredths: Vec<_> =
        found.iter().map(|it| it.map(|v| (100.0 * v).round() as i32)).collect();
    let expected = [[50, 50], [150, 50], [50, 150], [150, 150]].map(|[x, y]| [x, y, 25, 200]);
    expect::equal(&hundredths, &expected)
}

fn front_face_follows_the_winding(gpu: &Gpu) -> Check {
    expect::equal(&drawn(gpu, "semantics.ps_face", [1, 1], [0.0, 0.0])?, &[[255, 0, 0, 0]])?;
    expect::equal(&drawn(gpu, "semantics.ps_face", [1, 1], [0.0, 1.0])?, &[[0, 255, 0, 0]])
}

fn depth_output_is_stored_and_does_no_harm_without_a_depth_target(gpu: &Gpu) -> Check {
    let tests = DepthStencil::write(Compare::Less);
    let desc = covering("semantics.ps_depth").depth(Format::D32Float, tests);
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    let depth = gpu.target(Format::D32Float, [4, 1])?;
    gpu.run(|list| {
        let pass = RenderPassDesc::depth_only(DepthAttachment::cleared(&depth, 0.75));
        list.render_pass(pass, |pass| cover(pass, &pipeline, [0.9, 0.0]));
    })?;
    expect::equal(&gpu.read_texture(&depth)?, &[0.125f32, 0.375, 0.625, 0.75])?;
    expect::equal(&drawn(gpu, "semantics.ps_depth", [1, 1], [0.0; 2])?, &[[255; 4]])
}

fn discarded_pixel_writes_nothing(gpu: &Gpu) -> Check {
    let found = drawn(gpu, "semantics.ps_discard", [2, 2], [0.0; 2])?;
    expect::equal(&found, &[[0; 4], [51, 51, 0, 0]].repeat(2))
}

fn sample_index_shades_each_sample(gpu: &Gpu) -> Check {
    // Each sample has one channel, of 0.16, 0.32, 0.48 or 0.64.
    check_resolved(gpu, "semantics.ps_sample", [10, 20, 31, 41])
}

fn coverage_is_read_and_narrowed(gpu: &Gpu) -> Check {
    // Four covered samples make 0.8, which goes to one of them.
    check_resolved(gpu, "semantics.ps_coverage", [51; 4])
}

fn clip_distances_cut_a_triangle(gpu: &Gpu) -> Check {
    let desc = pipeline("semantics.vs_clipped", "basics.ps_color").target(COLOR);
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    let found = gpu.draw([2, 2], |pass| {
        pass.bind_pipeline(&pipeline);
        pass.push_constants(&[1f32; 4]);
        pass.draw(0..3);
    })?;
    expect::equal(&found, &[[0; 4], [255; 4], [0; 4], [0; 4]])
}

fn vertex_input_takes_sv_position_from_a_stream_and_a_matrix_as_columns(gpu: &Gpu) -> Check {
    let layout = ["SV_Position", "TWIST0", "TWIST1"]
        .map(|name| InputElement::new(name, Format::R32G32Float));
    let desc = pipeline("semantics.vs_streamed", "semantics.ps_streamed").input(&layout);
    let pipeline = gpu.create_graphics_pipeline(desc.target(COLOR))?;
    let corners =
        [[-1f32, -1.0], [-1.0, 3.0], [3.0, -1.0]].map(|[x, y]| [x, y, 1.0, 2.0, 3.0, 4.0]);
    let vertices = gpu.create_buffer_with(BufferDesc::vertex(), &corners)?;
    let found = gpu.draw([1, 1], |pass| {
        pass.bind_pipeline(&pipeline);
        pass.bind_vertex_buffers(0, &[vertices.slice(..)]);
        pass.draw(0..3);
    })?;
    expect::equal(&found, &[[1, 3, 2, 4]])
}
