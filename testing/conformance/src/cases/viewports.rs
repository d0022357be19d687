//! Viewports and scissors.

use ferrhi::*;

use crate::canvas::{BLUE, COLOR, GREEN, RED, WHITE, at, cover, paint, place, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    viewport_counts_from_the_top_left_and_clips,
    viewport_may_leave_the_target_or_be_empty,
    viewport_maps_depth_into_its_range,
    scissor_counts_from_the_top_left,
    scissor_may_leave_the_target_or_be_empty,
    each_pass_starts_with_the_whole_target,
    vertex_shader_chooses_the_viewport_or_is_refused,
}

fn drawn(gpu: &Gpu, record: impl FnOnce(&mut RenderPass<'_>)) -> Result<Vec<[u8; 4]>> {
    let pipeline = gpu.create_graphics_pipeline(shapes().target(COLOR))?;
    gpu.draw([4, 4], |pass| {
        pass.bind_pipeline(&pipeline);
        record(pass);
    })
}

/// Fills the viewport with `color`, and its top left quarter with white.
fn flag(pass: &mut RenderPass<'_>, color: [f32; 4]) {
    paint(pass, &cover(0.0), color);
    let quarter = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]];
    paint(pass, &quarter.map(|point| at([2, 2], point, 0.0)), WHITE);
}

fn viewport_counts_from_the_top_left_and_clips(gpu: &Gpu) -> Check {
    let found = drawn(gpu, |pass| {
        pass.set_viewport(Viewport::new(1.0, 0.0, 2.0, 2.0));
        flag(pass, RED);
        pass.set_viewport(Viewport::new(0.0, 2.0, 4.0, 2.0));
        flag(pass, GREEN);
    })?;
    expect::picture(&found, &[".#r.", ".rr.", "##gg", "gggg"])
}

fn viewport_may_leave_the_target_or_be_empty(gpu: &Gpu) -> Check {
    let found = drawn(gpu, |pass| {
        pass.set_viewport(Viewport::new(-2.0, -1.0, 6.0, 4.0));
        flag(pass, RED);
        pass.set_viewport(Viewport::new(0.0, 0.0, 0.0, 4.0));
        flag(pass, GREEN);
        pass.set_viewport(Viewport::new(3.0, 3.0, 8.0, 8.0));
        flag(pass, BLUE);
    })?;
    expect::picture(&found, &["#rrr", "rrrr", "rrrr", "...#"])
}

fn viewport_maps_depth_into_its_range(gpu: &Gpu) -> Check {
    let desc = shapes().depth(Format::D32Float, DepthStencil::write(Compare::Always));
    let (pipeline, depth) =
        (gpu.create_graphics_pipeline(desc)?, gpu.target(Format::D32Float, [2, 1])?);
    gpu.run(|list| {
        list.render_pass(
            RenderPassDesc::depth_only(DepthAttachment::cleared(&depth, 0.0)),
            |pass| {
                pass.bind_pipeline(&pipeline);
                for (x, min_depth, max_depth) in [(0.0, 0.5, 0.75), (1.0, 1.0, 1.0)] {
                    pass.set_viewport(Viewport {
                        min_depth,
                        max_depth,
                        ..Viewport::new(x, 0.0, 1.0, 1.0)
                    });
                    paint(pass, &cover(0.25), WHITE);
                }
            },
        );
    })?;
    expect::near(&gpu.read_texture(&depth)?, &[0.5625f32, 1.0], 1e-6)
}

fn scissor_counts_from_the_top_left(gpu: &Gpu) -> Check {
    let found = drawn(gpu, |pass| {
        pass.set_scissor(Rect::new(1, 0, 2, 3));
        // It outlasts a change of viewport.
        pass.set_viewport(Viewport::new(0.0, 0.0, 4.0, 2.0));
        flag(pass, RED);
    })?;
    expect::picture(&found, &[".#r.", ".rr.", "....", "...."])
}

fn scissor_may_leave_the_target_or_be_empty(gpu: &Gpu) -> Check {
    let scissors = [
        (Rect::new(-5, -5, 6, 7), RED),
        (Rect::new(1, 1, 0, 2), WHITE),
        (Rect::new(4, 0, 2, 2), WHITE),
        (Rect::new(2, 3, u32::MAX, u32::MAX), GREEN),
    ];
    let found = drawn(gpu, |pass| {
        for (scissor, color) in scissors {
            pass.set_scissor(scissor);
            paint(pass, &cover(0.0), color);
        }
    })?;
    expect::picture(&found, &["r...", "r...", "....", "..gg"])
}

fn each_pass_starts_with_the_whole_target(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(shapes().target(COLOR))?;
    let (small, large) = (gpu.target(COLOR, [2, 2])?, gpu.target(COLOR, [4, 2])?);
    gpu.run(|list| {
        for target in [&small, &large] {
            list.render_pass(&[target.cleared([0.0; 4])], |pass| {
                pass.bind_pipeline(&pipeline);
                flag(pass, BLUE);
                pass.set_viewport(Viewport::new(0.0, 0.0, 1.0, 1.0));
                pass.set_scissor(Rect::new(0, 0, 1, 1));
            });
        }
    })?;
    expect::picture(&gpu.read_texture(&large)?, &["##bb", "bbbb"])
}

fn vertex_shader_chooses_the_viewport_or_is_refused(gpu: &Gpu) -> Check {
    let desc = pipeline("canvas.vs_viewports", "basics.ps_color").target(COLOR);
    let pipeline =
        gpu.claimed(Capabilities::LAYERED_RENDERING, gpu.create_graphics_pipeline(desc))?;
    let Some(pipeline) = pipeline else { return Ok(()) };
    gpu.unless_wine(Backend::D3d12, "has only one viewport")?;
    let found = gpu.draw([4, 4], |pass| {
        pass.bind_pipeline(&pipeline);
        pass.set_viewports(&[0.0, 1.0, 3.0].map(|y| Viewport::new(0.0, y, 3.0, 1.0)));
        pass.set_scissors(&[Rect::new(0, 0, 4, 4), Rect::default(), Rect::new(1, 0, 4, 4)]);
        place(pass, &cover(0.0));
        pass.push_constants(&WHITE);
        pass.draw_instanced(0..3, 0..3);
    })?;
    expect::picture(&found, &["###.", "....", "....", ".##."])
}
