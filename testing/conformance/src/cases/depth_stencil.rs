//! The depth and stencil tests.

use ferrhi::*;

use crate::canvas::{BLUE, COLOR, COMPARISONS, GREEN, RED, WHITE, column, cover, paint, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu, shader};

cases! {
    nearest_surface_wins_in_every_depth_format,
    every_depth_comparison_has_the_new_depth_on_its_left,
    depth_is_kept_unless_it_is_written,
    pipeline_without_a_pixel_shader_writes_depth,
    every_stencil_comparison_has_the_reference_on_its_left,
    every_stencil_operation_changes_the_stored_value,
    stencil_tells_its_own_failure_from_that_of_depth,
    front_and_back_faces_have_their_own_stencil_tests,
    stencil_masks_limit_what_is_compared_and_changed,
    stencil_reference_starts_at_zero_and_outlasts_a_change_of_pipeline,
}

const STENCIL: Format = Format::D24UnormS8Uint;

/// Three pixels in a row, of colour and of depth and stencil.
struct Row {
    color: Texture,
    depth: Texture,
}

impl Row {
    /// Depth starts as 0.5, and stencil as given.
    fn new(gpu: &Gpu, format: Format, stencil: [u8; 3]) -> Result<Self> {
        let (color, depth) = (gpu.target(COLOR, [3, 1])?, gpu.target(format, [3, 1])?);
        gpu.run(|list| {
            let targets = [color.cleared([0.0; 4])];
            let desc = RenderPassDesc::new(&targets).depth(DepthAttachment::cleared(&depth, 0.5));
            list.render_pass(desc, |_| {});
        })?;
        let row = Self { color, depth };
        if format.has_stencil() {
            let replace = both_faces(StencilFace::new(Compare::Always, StencilOp::Replace));
            row.draw(gpu, replace, |pass| {
                for (x, value) in (0..).zip(stencil) {
                    pass.set_stencil_reference(value);
                    paint(pass, &column(3, x, 0.0), [0.0; 4]);
                }
            })?;
        }
        Ok(row)
    }

    fn pipeline(&self, gpu: &Gpu, tests: DepthStencil) -> Result<GraphicsPipeline> {
        gpu.create_graphics_pipeline(shapes().target(COLOR).depth(self.depth.format(), tests))
    }

    /// Draws with `tests`, and returns the colours.
    fn draw(
        &self,
        gpu: &Gpu,
        tests: DepthStencil,
        record: impl FnOnce(&mut RenderPass<'_>),
    ) -> Result<Vec<[u8; 4]>> {
        let (pipeline, targets) = (self.pipeline(gpu, tests)?, [self.color.kept()]);
        let desc = RenderPassDesc::new(&targets).depth(DepthAttachment::kept(&self.depth));
        gpu.run(|list| {
            list.render_pass(desc, |pass| {
                pass.bind_pipeline(&pipeline);
                record(pass);
            });
        })?;
        gpu.read_texture(&self.color)
    }

    fn cover(&self, gpu: &Gpu, tests: DepthStencil, reference: u8) -> Result<Vec<[u8; 4]>> {
        self.draw(gpu, tests, |pass| {
            pass.set_stencil_reference(reference);
            paint(pass, &cover(0.25), WHITE);
        })
    }

    fn depths(&self, gpu: &Gpu) -> Result<Vec<f32>> {
        gpu.load_red(&self.depth, ViewDimension::D2, &[0, 1, 2].map(|x| [x, 0, 0, 0]))
    }

    fn stencil(&self, gpu: &Gpu) -> Result<Vec<u8>> {
        gpu.load_stencil(&self.depth)
    }
}

/// Draws the three pixels nearer than, at, and behind the depth that they start with.
fn steps(pass: &mut RenderPass<'_>) {
    (0..).zip([0.25, 0.5, 0.75]).for_each(|(x, depth)| paint(pass, &column(3, x, depth), WHITE));
}

fn both_faces(face: StencilFace) -> DepthStencil {
    DepthStencil::DISABLED.stencil(face, face)
}

fn spelled(holds: [bool; 3]) -> String {
    holds.into_iter().map(|holds| if holds { '#' } else { '.' }).collect()
}

fn nearest_surface_wins_in_every_depth_format(gpu: &Gpu) -> Check {
    let formats =
        [Format::D16Unorm, Format::D24UnormS8Uint, Format::D32Float, Format::D32FloatS8Uint];
    expect::for_each(formats, |format| {
        let row = Row::new(gpu, format, [0; 3])?;
        let found = row.draw(gpu, DepthStencil::write(Compare::Less), |pass| {
            paint(pass, &column(3, 0, 0.1), RED);
            paint(pass, &cover(0.3), GREEN);
            paint(pass, &column(3, 2, 0.2), BLUE);
            paint(pass, &cover(0.4), WHITE);
        })?;
        expect::picture(&found, &["rgb"])?;
        expect::near(&row.depths(gpu)?, &[0.1, 0.3, 0.2], 2e-5)
    })
}

fn every_depth_comparison_has_the_new_depth_on_its_left(gpu: &Gpu) -> Check {
    expect::for_each(COMPARISONS, |(compare, holds)| {
        let row = Row::new(gpu, Format::D32Float, [0; 3])?;
        expect::picture(&row.draw(gpu, DepthStencil::test(compare), steps)?, &[&spelled(holds)])
    })
}

fn depth_is_kept_unless_it_is_written(gpu: &Gpu) -> Check {
    let cases = [
        (DepthStencil::DISABLED, [0.5; 3]),
        (DepthStencil::test(Compare::Less), [0.5; 3]),
        (DepthStencil::write(Compare::Greater), [0.5, 0.5, 0.75]),
        (DepthStencil::write(Compare::Always), [0.25, 0.5, 0.75]),
    ];
    expect::for_each(cases, |(tests, expected)| {
        let row = Row::new(gpu, Format::D32Float, [0; 3])?;
        row.draw(gpu, tests, steps)?;
        expect::near(&row.depths(gpu)?, &expected, 1e-6)
    })
}

fn pipeline_without_a_pixel_shader_writes_depth(gpu: &Gpu) -> Check {
    let row = Row::new(gpu, Format::D32Float, [0; 3])?;
    let desc = GraphicsPipelineDesc::new(&shader("canvas.vs_corner")).target(COLOR);
    let desc = desc.depth(Format::D32Float, DepthStencil::write(Compare::Less));
    let prepass = gpu.create_graphics_pipeline(desc)?;
    let found = row.draw(gpu, DepthStencil::DISABLED, |pass| {
        paint(pass, &column(3, 0, 0.0), RED);
        pass.bind_pipeline(&prepass);
        steps(pass);
    })?;
    expect::picture(&found, &["r.."])?;
    expect::near(&row.depths(gpu)?, &[0.25, 0.5, 0.5], 1e-6)
}

fn every_stencil_comparison_has_the_reference_on_its_left(gpu: &Gpu) -> Check {
    expect::for_each(COMPARISONS, |(compare, holds)| {
        let tests = both_faces(StencilFace::new(compare, StencilOp::Keep));
        let found = Row::new(gpu, STENCIL, [200, 100, 50])?.cover(gpu, tests, 100)?;
        expect::picture(&found, &[&spelled(holds)])
    })
}

fn every_stencil_operation_changes_the_stored_value(gpu: &Gpu) -> Check {
    let operations = [
        (StencilOp::Keep, [0, 5, 255]),
        (StencilOp::Zero, [0; 3]),
        (StencilOp::Replace, [77; 3]),
        (StencilOp::IncrementSaturate, [1, 6, 255]),
        (StencilOp::DecrementSaturate, [0, 4, 254]),
        (StencilOp::Invert, [255, 250, 0]),
        (StencilOp::Increment, [1, 6, 0]),
        (StencilOp::Decrement, [255, 4, 254]),
    ];
    expect::for_each(operations, |(op, expected)| {
        let row = Row::new(gpu, Format::D32FloatS8Uint, [0, 5, 255])?;
        row.cover(gpu, both_faces(StencilFace::new(Compare::Always, op)), 77)?;
        expect::equal(&row.stencil(gpu)?, &expected)
    })
}

fn stencil_tells_its_own_failure_from_that_of_depth(gpu: &Gpu) -> Check {
    let (fail, depth_fail, pass) = (StencilOp::Invert, StencilOp::Decrement, StencilOp::Increment);
    let face = StencilFace { compare: Compare::Equal, fail, depth_fail, pass };
    let row = Row::new(gpu, STENCIL, [10, 20, 10])?;
    let found = row.draw(gpu, DepthStencil::write(Compare::Less).stencil(face, face), |pass| {
        pass.set_stencil_reference(10);
        steps(pass);
    })?;
    expect::picture(&found, &["#.."])?;
    expect::equal(&row.stencil(gpu)?, &[11, 235, 9])
}

fn front_and_back_faces_have_their_own_stencil_tests(gpu: &Gpu) -> Check {
    let [front, back] = [StencilOp::Increment, StencilOp::Decrement]
        .map(|op| StencilFace::new(Compare::Always, op));
    let row = Row::new(gpu, STENCIL, [10; 3])?;
    row.draw(gpu, DepthStencil::DISABLED.stencil(front, back), |pass| {
        let mut turned = column(3, 2, 0.0);
        turned.reverse();
        paint(pass, &column(3, 0, 0.0), WHITE);
        paint(pass, &turned, WHITE);
    })?;
    expect::equal(&row.stencil(gpu)?, &[11, 10, 9])
}

fn stencil_masks_limit_what_is_compared_and_changed(gpu: &Gpu) -> Check {
    let tests = both_faces(StencilFace::new(Compare::Equal, StencilOp::Replace));
    let row = Row::new(gpu, STENCIL, [0x05, 0xf5, 0x06])?;
    let found = row.cover(gpu, tests.stencil_read_mask(0x0f).stencil_write_mask(0x30), 0xa5)?;
    expect::picture(&found, &["##."])?;
    expect::equal(&row.stencil(gpu)?, &[0x25, 0xe5, 0x06])
}

fn stencil_reference_starts_at_zero_and_outlasts_a_change_of_pipeline(gpu: &Gpu) -> Check {
    let replace = both_faces(StencilFace::new(Compare::Always, StencilOp::Replace));
    let row = Row::new(gpu, STENCIL, [0; 3])?;
    let other = row.pipeline(gpu, replace.stencil_read_mask(1))?;
    row.cover(gpu, replace, 9)?;
    row.draw(gpu, replace, |pass| {
        paint(pass, &column(3, 0, 0.0), WHITE);
        pass.set_stencil_reference(7);
        paint(pass, &column(3, 1, 0.0), WHITE);
        pass.bind_pipeline(&other);
        paint(pass, &column(3, 2, 0.0), WHITE);
    })?;
    expect::equal(&row.stencil(gpu)?, &[0, 7, 7])
}
