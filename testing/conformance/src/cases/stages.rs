//! Hull, domain and geometry shaders.

use ferrhi::*;

use crate::canvas::{COLOR, Corner, GREEN, at, paint, place};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline, shader};

cases! {
    triangle_patch_keeps_its_winding_and_its_constants,
    factor_decides_how_finely_a_quad_is_cut,
    geometry_shader_expands_points_into_layers,
}

const EXTENT: [u32; 2] = [4, 4];

fn culling<'a>(topology: Topology) -> GraphicsPipelineDesc<'a> {
    let desc = pipeline("stages.vs_corner", "stages.ps_color").target(COLOR).topology(topology);
    desc.rasterizer(Rasterizer::new().cull(Cull::Back))
}

/// The pipeline, or `None` after an error that says what to use instead.
#[track_caller]
fn created(
    gpu: &Gpu,
    stage: Capabilities,
    desc: GraphicsPipelineDesc<'_>,
) -> Check<Option<GraphicsPipeline>> {
    let pipeline = gpu.create_graphics_pipeline(desc);
    if !gpu.capabilities().contains(stage) {
        expect::error(pipeline.clone(), ErrorKind::Unsupported, &["compute shader"])?;
    }
    gpu.claimed(stage, pipeline)
}

fn tessellating(gpu: &Gpu, domain: &str, points: u32) -> Check<Option<GraphicsPipeline>> {
    let [hull, domain] = ["hs", "ds"].map(|stage| shader(&format!("stages.{stage}_{domain}")));
    let desc = culling(Topology::PatchList(points)).tessellation(&hull, &domain);
    created(gpu, Capabilities::TESSELLATION, desc)
}

fn tessellated(
    gpu: &Gpu,
    pipeline: &GraphicsPipeline,
    corners: &[Corner],
    factor: f32,
) -> Result<Vec<[u8; 4]>> {
    gpu.draw(EXTENT, |pass| {
        pass.bind_pipeline(pipeline);
        place(pass, corners);
        pass.push_constants(&[GREEN, [factor; 4]]);
        pass.draw(0..corners.len() as u32);
    })
}

fn triangle_patch_keeps_its_winding_and_its_constants(gpu: &Gpu) -> Check {
    let Some(pipeline) = tessellating(gpu, "triangle", 3)? else { return Ok(()) };
    let clockwise = [[0.0, 0.0], [3.5, 0.0], [0.0, 3.5]];
    let counter_clockwise = [[4.0, 4.0], [4.0, 1.5], [1.5, 4.0]];
    let corners = [clockwise, counter_clockwise].map(|it| it.map(|point| at(EXTENT, point, 0.0)));
    let draw = |factor| tessellated(gpu, &pipeline, corners.as_flattened(), factor);
    expect::picture(&draw(3.0)?, &["ggg.", "gg..", "g...", "...."])?;
    // A factor of 0 drops the patch.
    expect::picture(&draw(0.0)?, &["...."; 4])
}

fn factor_decides_how_finely_a_quad_is_cut(gpu: &Gpu) -> Check {
    let Some(pipeline) = tessellating(gpu, "quad", 2)? else { return Ok(()) };
    let corners = [[0.0, 0.0], [4.0, 1.25]].map(|point| at(EXTENT, point, 0.0));
    expect::picture(
        &tessellated(gpu, &pipeline, &corners, 1.0)?,
        &["gggg", "....", "....", "...."],
    )?;
    expect::picture(&tessellated(gpu, &pipeline, &corners, 2.0)?, &["gggg", "gggg", ".gg.", "...."])
}

fn geometry_shader_expands_points_into_layers(gpu: &Gpu) -> Check {
    let desc = culling(Topology::PointList).geometry(&shader("stages.gs_sprite"));
    let Some(pipeline) = created(gpu, Capabilities::GEOMETRY_SHADERS, desc)? else { return Ok(()) };
    let target = gpu.create_texture(TextureDesc::target(COLOR, 4, 4).layers(2))?;
    gpu.run(|list| {
        list.render_pass(&[target.cleared([0.0; 4])], |pass| {
            pass.bind_pipeline(&pipeline);
            paint(pass, &[[1.0, 0.0], [2.0, 2.0]].map(|point| at(EXTENT, point, 0.0)), GREEN);
        });
    })?;
    let expected = [[".gg.", ".gg.", "....", "...."], ["....", "....", "..gg", "..gg"]];
    expect::picture(&gpu.read_layers(&target)?, expected.as_flattened())
}
