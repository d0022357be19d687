//! From primitives to pixels and samples.

use ferrhi::*;

use crate::canvas::{COLOR, Corner, WHITE, at, column, cover, paint, place, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    centres_on_top_and_left_edges_are_inside,
    triangles_that_share_an_edge_cover_each_pixel_once,
    culling_follows_the_winding,
    wireframe_draws_only_edges_or_is_refused,
    values_are_interpolated_with_and_without_perspective,
    depth_outside_0_to_1_is_clipped,
    depth_outside_0_to_1_is_clamped_or_refused,
    depth_bias_adds_steps_and_slope_up_to_its_clamp,
    edges_cover_some_samples,
    sample_mask_keeps_samples_out,
    alpha_decides_coverage,
}

fn centres_on_top_and_left_edges_are_inside(gpu: &Gpu) -> Check {
    let corners = [[0.5, 0.5], [2.5, 0.5], [0.5, 2.5], [2.5, 2.5]].map(|it| at([4, 4], it, 0.0));
    let found = gpu.silhouette(shapes().topology(Topology::TriangleStrip), [4, 4], &corners)?;
    expect::picture(&found, &["##..", "##..", "....", "...."])
}

fn triangles_that_share_an_edge_cover_each_pixel_once(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(shapes().blended_target(COLOR, Blend::ADDITIVE))?;
    let found = gpu.draw([4, 4], |pass| {
        pass.bind_pipeline(&pipeline);
        paint(pass, &column(1, 0, 0.0), [0.2; 4]);
    })?;
    expect::equal(&found, &[[51; 4]; 16])
}

fn culling_follows_the_winding(gpu: &Gpu) -> Check {
    let clockwise = [[0.0, 0.0], [1.0, 0.0], [0.0, 2.5]];
    let counter_clockwise = [[1.0, 0.0], [1.0, 2.5], [2.0, 0.0]];
    let corners = [clockwise, counter_clockwise].map(|it| it.map(|point| at([2, 1], point, 0.0)));
    let cases = [
        (Cull::None, Winding::Clockwise, "##"),
        (Cull::Back, Winding::Clockwise, "#."),
        (Cull::Front, Winding::Clockwise, ".#"),
        (Cull::Back, Winding::CounterClockwise, ".#"),
        (Cull::Front, Winding::CounterClockwise, "#."),
    ];
    expect::for_each(cases, |(cull, front, expected)| {
        let desc = shapes().rasterizer(Rasterizer::new().cull(cull).front(front));
        expect::picture(&gpu.silhouette(desc, [2, 1], corners.as_flattened())?, &[expected])
    })
}

fn wireframe_draws_only_edges_or_is_refused(gpu: &Gpu) -> Check {
    let corners = [[1.5, 1.5], [6.5, 1.5], [1.5, 6.5]].map(|it| at([8, 8], it, 0.0));
    let found =
        gpu.silhouette(shapes().rasterizer(Rasterizer::new().wireframe(true)), [8, 8], &corners);
    let Some(found) = gpu.claimed(Capabilities::WIREFRAME, found)? else { return Ok(()) };
    #[rustfmt::skip]
    let expected = [
        "........",
        ".?####?.",
        ".#...#..",
        ".#..#...",
        ".#.#....",
        ".##.....",
        ".?......",
        "........",
    ];
    expect::picture(&found, &expected)
}

fn values_are_interpolated_with_and_without_perspective(gpu: &Gpu) -> Check {
    let format = Format::R32G32B32A32Float;
    let desc = pipeline("canvas.vs_shaded", "canvas.ps_shaded").target(format);
    let (pipeline, target) = (gpu.create_graphics_pipeline(desc)?, gpu.target(format, [1, 1])?);
    let [first, second, third] = cover(0.0);
    gpu.run(|list| {
        list.render_pass(&[target.discarded()], |pass| {
            pass.bind_pipeline(&pipeline);
            place(pass, &[first, second.map(|it| 2.0 * it), third]);
            pass.draw(0..3);
        });
    })?;
    // On the screen the weights are 4/8, 2/8 and 2/8. Over w they are as 4 to 1 to 2.
    expect::near(&gpu.read_texture(&target)?, &[1.0f32 / 7.0, 2.0 / 7.0, 0.25, 0.25], 1e-3)
}

/// A triangle over four pixels in a row, whose depth is `left` at the left edge and grows by `step`
/// with each pixel.
fn slope(left: f32, step: f32) -> [Corner; 3] {
    [[0.0, 0.0], [8.0, 0.0], [0.0, 2.0]].map(|it| at([4, 1], it, left + step * it[0]))
}

/// The depth that `corners` leave in four pixels that start as 0.875.
fn depths(gpu: &Gpu, rasterizer: Rasterizer, corners: &[Corner]) -> Result<Vec<f32>> {
    let desc = shapes().depth(Format::D32Float, DepthStencil::write(Compare::Always));
    let pipeline = gpu.create_graphics_pipeline(desc.rasterizer(rasterizer))?;
    let depth = gpu.target(Format::D32Float, [4, 1])?;
    gpu.run(|list| {
        list.render_pass(
            RenderPassDesc::depth_only(DepthAttachment::cleared(&depth, 0.875)),
            |pass| {
                pass.bind_pipeline(&pipeline);
                paint(pass, corners, WHITE);
            },
        );
    })?;
    gpu.read_texture(&depth)
}

fn depth_outside_0_to_1_is_clipped(gpu: &Gpu) -> Check {
    let found = depths(gpu, Rasterizer::new(), &slope(-0.5, 0.5))?;
    expect::near(&found, &[0.875, 0.25, 0.75, 0.875], 1e-3)
}

fn depth_outside_0_to_1_is_clamped_or_refused(gpu: &Gpu) -> Check {
    let found = depths(gpu, Rasterizer::new().depth_clip(false), &slope(-0.5, 0.5));
    let Some(found) = gpu.claimed(Capabilities::DEPTH_CLAMP, found)? else { return Ok(()) };
    expect::near(&found, &[0.0, 0.25, 0.75, 1.0], 1e-3)
}

fn depth_bias_adds_steps_and_slope_up_to_its_clamp(gpu: &Gpu) -> Check {
    // From 0.5 to 1, a step of a float is 2^-24.
    let cases = [
        ((1 << 20, 0.0, 0.0), 0.0625),
        ((-(1 << 20), 0.0, 0.0), -0.0625),
        ((0, 4.0, 0.0), 0.125),
        ((1 << 20, 4.0, 0.0), 0.1875),
        ((1 << 20, 4.0, 0.1), 0.1),
        ((0, -4.0, -0.1), -0.1),
    ];
    expect::for_each(cases, |((constant, factor, clamp), bias)| {
        let biased = Rasterizer::new().depth_bias(constant, factor, clamp);
        let expected = [0.5, 1.5, 2.5, 3.5].map(|x: f32| 0.5 + x / 32.0 + bias);
        expect::near(&depths(gpu, biased, &slope(0.5, 1.0 / 32.0))?, &expected, 1e-4)
    })
}

/// The mean of the samples of one pixel, after `corners` are drawn over zeros.
fn mean(
    gpu: &Gpu,
    samples: u32,
    rasterizer: Rasterizer,
    corners: &[Corner],
    color: [f32; 4],
) -> Result<Vec<u8>> {
    let desc = shapes().target(COLOR).samples(samples).rasterizer(rasterizer);
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    gpu.resolved(samples, |pass| {
        pass.bind_pipeline(&pipeline);
        paint(pass, corners, color);
    })
}

fn edges_cover_some_samples(gpu: &Gpu) -> Check {
    // Each standard pattern has one sample in each of as many columns.
    let counts = [2, 4, 8].into_iter().filter(|&it| gpu.format_support(COLOR).has_samples(it));
    expect::for_each(counts, |samples| {
        let found = mean(gpu, samples, Rasterizer::new(), &column(samples, 0, 0.0), [0.8; 4])?;
        expect::near(&found, &[204 / samples as u8; 4], 1.0)
    })
}

fn sample_mask_keeps_samples_out(gpu: &Gpu) -> Check {
    expect::for_each(
        [(0b0000, 0u8), (0b0100, 51), (0b1011, 153), (0xfff0, 0)],
        |(mask, expected)| {
            let found = mean(gpu, 4, Rasterizer::new().sample_mask(mask), &cover(0.0), [0.8; 4])?;
            expect::near(&found, &[expected; 4], 1.0)
        },
    )?;
    let masked = shapes().rasterizer(Rasterizer::new().sample_mask(0b10));
    expect::picture(&gpu.silhouette(masked, [1, 1], &cover(0.0))?, &["."])
}

fn alpha_decides_coverage(gpu: &Gpu) -> Check {
    let rasterizer = Rasterizer::new().alpha_to_coverage(true);
    // Between 0 and 1 a device may dither, by up to a sample.
    expect::for_each(
        [(0.0, 0u8, 0.0), (0.5, 128, 65.0), (1.0, 255, 0.0)],
        |(alpha, red, tolerance)| {
            let found = mean(gpu, 4, rasterizer, &cover(0.0), [1.0, 0.0, 0.0, alpha])?;
            expect::near(&found[..1], &[red], tolerance)
        },
    )
}
