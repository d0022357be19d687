//! The targets of a pass, and how they begin and end.

use ferrhi::*;

use crate::canvas::{BLUE, COLOR, GREEN, RED, WHITE, column, cover, paint, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    eight_targets_of_different_formats_are_drawn_at_once,
    target_that_the_shader_does_not_write_is_left_alone,
    each_target_is_kept_cleared_or_discarded,
    clear_ignores_the_scissor_of_an_earlier_pass,
    depth_and_stencil_begin_and_end_apart,
    targets_that_shaders_never_read_work,
    samples_are_resolved_and_may_be_kept,
    srgb_samples_are_averaged_in_linear_light,
    resolves_reach_any_mip_and_layer,
    read_only_depth_is_tested_and_read_at_once,
    one_mip_layer_face_or_slice_is_drawn_to,
    clear_reaches_every_layer_of_a_view,
    vertex_shader_chooses_the_layer_or_is_refused,
    pass_without_targets_runs_its_pixel_shader,
    pixel_shader_writes_a_buffer_beside_its_target,
}

/// Draws column `x` of two in `color`.
fn half(pass: &mut RenderPass<'_>, pipeline: &GraphicsPipeline, x: u32, color: [f32; 4]) {
    pass.bind_pipeline(pipeline);
    paint(pass, &column(2, x, 0.25), color);
}

fn eight_targets_of_different_formats_are_drawn_at_once(gpu: &Gpu) -> Check {
    use Format::*;
    let formats = [R8Unorm, R8G8Unorm, COLOR, B8G8R8A8Unorm, R16Unorm, R8Unorm, R8Unorm, R8Uint];
    let desc = pipeline("canvas.vs_corner", "canvas.ps_eight");
    let pipeline =
        gpu.create_graphics_pipeline(formats.into_iter().fold(desc, |desc, it| desc.target(it)))?;
    let targets = formats.iter().map(|&it| gpu.target(it, [1, 1])).collect::<Result<Vec<_>>>()?;
    let discarded: Vec<_> = targets.iter().map(|target| target.discarded()).collect();
    gpu.run(|list| {
        list.render_pass(&discarded[..], |pass| {
            pass.bind_pipeline(&pipeline);
            paint(pass, &cover(0.0), [1.0, 2.0, 3.0, 4.0].map(|it| it / 255.0));
        });
    })?;
    let expected: [&[u8]; 8] =
        [&[1], &[2, 4], &[3, 6, 9, 12], &[12, 8, 4, 16], &[5, 5], &[6], &[7], &[8]];
    targets
        .iter()
        .zip(expected)
        .try_for_each(|(it, bytes)| expect::equal(&gpu.read_texture(it)?, bytes))
}

fn target_that_the_shader_does_not_write_is_left_alone(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(shapes().target(COLOR).target(COLOR))?;
    let (first, second) = (gpu.target(COLOR, [2, 1])?, gpu.target(COLOR, [2, 1])?);
    gpu.run(|list| {
        list.render_pass(&[first.cleared(RED), second.cleared(GREEN)], |pass| {
            half(pass, &pipeline, 0, WHITE)
        });
    })?;
    expect::picture(
        &[gpu.read_texture(&first)?, gpu.read_texture(&second)?].concat(),
        &["#r", "gg"],
    )
}

fn each_target_is_kept_cleared_or_discarded(gpu: &Gpu) -> Check {
    let pipeline =
        gpu.create_graphics_pipeline(shapes().target(COLOR).target(COLOR).target(COLOR))?;
    let create = || gpu.target(COLOR, [2, 1]);
    let targets = [create()?, create()?, create()?];
    let [first, second, third] = &targets;
    gpu.run(|list| {
        list.render_pass(&targets.each_ref().map(|it| it.cleared(RED)), |_| {});
        list.render_pass(&[first.discarded(), second.kept(), third.cleared(BLUE)], |pass| {
            half(pass, &pipeline, 0, WHITE);
            half(pass, &pipeline, 1, GREEN);
        });
    })?;
    let found = targets.iter().map(|it| gpu.read_texture(it)).collect::<Result<Vec<_>>>()?;
    expect::picture(&found.concat(), &["#g", "rr", "bb"])?;
    // What one target gives up, the others keep.
    gpu.run(|list| {
        let targets = [first.kept(), second.kept().store(Store::Discard), third.kept()];
        list.render_pass(&targets, |pass| half(pass, &pipeline, 0, RED));
    })?;
    expect::picture(&[gpu.read_texture(first)?, gpu.read_texture(third)?].concat(), &["rg", "bb"])
}

fn clear_ignores_the_scissor_of_an_earlier_pass(gpu: &Gpu) -> Check {
    let (pipeline, target) =
        (gpu.create_graphics_pipeline(shapes().target(COLOR))?, gpu.target(COLOR, [2, 1])?);
    gpu.run(|list| {
        list.render_pass(&[target.cleared(RED)], |pass| {
            pass.set_scissor(Rect::new(0, 0, 1, 1));
            half(pass, &pipeline, 0, WHITE);
        });
        list.render_pass(&[target.cleared(BLUE)], |_| {});
    })?;
    expect::picture(&gpu.read_texture(&target)?, &["bb"])
}

fn depth_and_stencil_begin_and_end_apart(gpu: &Gpu) -> Check {
    expect::for_each([Format::D24UnormS8Uint, Format::D32FloatS8Uint], |format| {
        let texture = gpu.target(format, [1, 1])?;
        let kept = DepthAttachment::kept(&texture);
        let run =
            |target| gpu.run(|list| list.render_pass(RenderPassDesc::depth_only(target), |_| {}));
        let depth = || gpu.load_red(&texture, ViewDimension::D2, &[[0; 4]]);
        let stencil = || gpu.load_stencil(&texture);

        run(DepthAttachment::cleared(&texture, 0.25))?;
        run(kept.stencil(Load::Clear(7), Store::Keep))?;
        expect::near(&depth()?, &[0.25], 1e-6)?;
        run(kept.depth(Load::Clear(0.75), Store::Keep))?;
        expect::equal(&stencil()?, &[7])?;
        run(kept.stencil(Load::Discard, Store::Discard))?;
        expect::near(&depth()?, &[0.75], 1e-6)?;
        run(kept.depth(Load::Discard, Store::Discard).stencil(Load::Clear(9), Store::Keep))?;
        expect::equal(&stencil()?, &[9])
    })
}

fn targets_that_shaders_never_read_work(gpu: &Gpu) -> Check {
    let create = |format| {
        let mut desc = TextureDesc::target(format, 2, 1);
        desc.usage -= TextureUsage::SHADER_RESOURCE;
        gpu.create_texture(desc)
    };
    let (color, depth) = (create(COLOR)?, create(Format::D32Float)?);
    let desc = shapes().target(COLOR).depth(Format::D32Float, DepthStencil::write(Compare::Less));
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    let draw = |target, depth, x, color| {
        let targets = [target];
        let desc = RenderPassDesc::new(&targets).depth(depth);
        gpu.run(|list| list.render_pass(desc, |pass| half(pass, &pipeline, x, color)))
    };
    draw(color.cleared(RED), DepthAttachment::cleared(&depth, 1.0), 0, GREEN)?;
    draw(color.kept(), DepthAttachment::kept(&depth), 0, WHITE)?;
    draw(color.kept(), DepthAttachment::kept(&depth), 1, BLUE)?;
    expect::picture(&gpu.read_texture(&color)?, &["gb"])?;
    expect::equal(&gpu.read_texture(&depth)?, &[0.25f32; 2])
}

fn samples_are_resolved_and_may_be_kept(gpu: &Gpu) -> Check {
    check_resolves(gpu, COLOR, 128)
}

fn srgb_samples_are_averaged_in_linear_light(gpu: &Gpu) -> Check {
    gpu.unless_wine(Backend::D3d12, "drops an sRGB resolve of a typeless texture")?;
    gpu.unless_wine(Backend::D3d11, "resolves a typeless texture without its sRGB curve")?;
    check_resolves(gpu, Format::R8G8B8A8UnormSrgb, 188)
}

/// `grey` is how the format stores the mean of black and white.
fn check_resolves(gpu: &Gpu, format: Format, grey: u8) -> Check {
    let pipeline = gpu.create_graphics_pipeline(shapes().target(format).samples(4))?;
    let many = gpu.create_texture(TextureDesc::target(format, 1, 1).samples(4))?;
    let (first, second) = (gpu.target(format, [1, 1])?, gpu.target(format, [1, 1])?);
    gpu.run(|list| {
        list.render_pass(&[many.cleared(BLUE).resolve(&first)], |pass| {
            half(pass, &pipeline, 0, RED)
        });
        list.render_pass(&[many.kept().resolve(&second)], |pass| half(pass, &pipeline, 1, GREEN));
    })?;
    expect::near(&gpu.read_texture(&first)?, &[grey, 0, grey, 255], 1.0)?;
    expect::near(&gpu.read_texture(&second)?, &[grey, grey, 0, 255], 1.0)
}

fn resolves_reach_any_mip_and_layer(gpu: &Gpu) -> Check {
    let many = gpu.create_texture(TextureDesc::target(COLOR, 1, 1).samples(4).layers(2))?;
    let desc = TextureDesc::target(COLOR, 2, 2).mips(2).layers(4);
    let texture = gpu.create_texture_with(desc, &[0u32; 20])?;
    let view = |texture, desc| gpu.create_texture_view(texture, desc);
    let second = view(&many, TextureViewDesc::new().layer(1))?;
    let one = view(&texture, TextureViewDesc::new().mip(1).layer(3))?;
    let two = view(&texture, TextureViewDesc::new().mip(1).layers(1..3))?;
    gpu.run(|list| {
        list.render_pass(&[many.cleared(RED)], |_| {});
        list.render_pass(&[second.cleared(GREEN).resolve(&one)], |_| {});
        list.render_pass(&[many.kept().resolve(&two)], |_| {});
    })?;
    let layers = (0..4).map(|layer| gpu.read_texture(texture.region().mip(1).layer(layer)));
    expect::picture(&layers.collect::<Result<Vec<_>>>()?.concat(), &[".rgg"])
}

fn read_only_depth_is_tested_and_read_at_once(gpu: &Gpu) -> Check {
    expect::for_each([Format::D32Float, Format::D24UnormS8Uint], |format| {
        let (color, depth) = (gpu.target(COLOR, [2, 1])?, gpu.target(format, [2, 1])?);
        let prepass = gpu
            .create_graphics_pipeline(shapes().depth(format, DepthStencil::write(Compare::Less)))?;
        let desc = pipeline("canvas.vs_corner", "order.ps_brighten").target(COLOR);
        let reading =
            gpu.create_graphics_pipeline(desc.depth(format, DepthStencil::test(Compare::Less)))?;
        gpu.run(|list| {
            let desc = RenderPassDesc::depth_only(DepthAttachment::cleared(&depth, 0.6));
            list.render_pass(desc, |pass| half(pass, &prepass, 1, WHITE));
            let targets = [color.cleared([0.0; 4])];
            list.render_pass(
                RenderPassDesc::new(&targets).depth(DepthAttachment::read_only(&depth)),
                |pass| {
                    pass.bind_pipeline(&reading);
                    pass.bind(t(1), &depth);
                    paint(pass, &cover(0.5), WHITE);
                },
            );
        })?;
        let found: Vec<[u8; 4]> = gpu.read_texture(&color)?;
        expect::equal(&[found[0][0], found[1][0]], &[153 + 10, 0])?;
        let kept = gpu.load_red(&depth, ViewDimension::D2, &[[0; 4], [1, 0, 0, 0]])?;
        expect::near(&kept, &[0.6, 0.25], 1e-6)
    })
}

/// An array, a cube and a volume of zeros, whose mip 1 is six layers or slices of 2x2 texels.
fn stacks(gpu: &Gpu) -> Result<Vec<Texture>> {
    let shapes = [
        (TextureDesc::d2(COLOR, 4, 4).layers(6), 120),
        (TextureDesc::cube(COLOR, 4), 120),
        (TextureDesc::d3(COLOR, 4, 4, 12), 216),
    ];
    let create = |(desc, texels): (TextureDesc, _)| {
        gpu.create_texture_with(
            desc.mips(2).add_usage(TextureUsage::RENDER_TARGET),
            &vec![0u32; texels],
        )
    };
    shapes.into_iter().map(create).collect()
}

/// The top row of each layer or slice of mip 1 of one of the [`stacks`].
fn top_rows(gpu: &Gpu, stack: &Texture) -> Result<Vec<[u8; 4]>> {
    let layers =
        (0..stack.desc().layers).map(|it| gpu.read_texture(stack.region().mip(1).layer(it)));
    let texels: Vec<[u8; 4]> = layers.collect::<Result<Vec<_>>>()?.concat();
    Ok(texels.chunks(4).flat_map(|layer| [layer[0], layer[1]]).collect())
}

/// `expected` is what `record` leaves in the [`top_rows`] of each stack, through `view` of mip 1.
#[track_caller]
fn check_stacks(
    gpu: &Gpu,
    view: TextureViewDesc,
    record: impl Fn(&mut RenderPass<'_>),
    expected: &[&str],
) -> Check {
    let stacks = stacks(gpu)?;
    expect::for_each(stacks.iter().enumerate(), |(_, stack)| {
        let view = gpu.create_texture_view(stack, view.clone().mip(1))?;
        gpu.run(|list| list.render_pass(&[view.cleared(RED)], &record))?;
        expect::picture(&top_rows(gpu, stack)?, expected)
    })
}

fn one_mip_layer_face_or_slice_is_drawn_to(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(shapes().target(COLOR))?;
    let record = |pass: &mut RenderPass| half(pass, &pipeline, 1, WHITE);
    check_stacks(
        gpu,
        TextureViewDesc::new().layer(4),
        record,
        &["..", "..", "..", "..", "r#", ".."],
    )
}

fn clear_reaches_every_layer_of_a_view(gpu: &Gpu) -> Check {
    check_stacks(
        gpu,
        TextureViewDesc::new().layers(1..4),
        |_| {},
        &["..", "rr", "rr", "rr", "..", ".."],
    )
}

fn vertex_shader_chooses_the_layer_or_is_refused(gpu: &Gpu) -> Check {
    let pipeline =
        gpu.create_graphics_pipeline(pipeline("canvas.vs_layers", "basics.ps_color").target(COLOR));
    let Some(pipeline) = gpu.claimed(Capabilities::LAYERED_RENDERING, pipeline)? else {
        return Ok(());
    };
    // The top left half of the left column, and of the right one.
    let corners = [&column(2, 0, 0.0)[..3], &column(2, 1, 0.0)[..3]].concat();
    let record = |pass: &mut RenderPass| {
        pass.bind_pipeline(&pipeline);
        paint(pass, &corners, WHITE);
    };
    check_stacks(
        gpu,
        TextureViewDesc::new().layers(2..5),
        record,
        &["..", "..", "#r", "r#", "rr", ".."],
    )
}

fn pass_without_targets_runs_its_pixel_shader(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(pipeline("basics.vs_cover", "order.ps_count"))?;
    let count = gpu.storage(&[100u32])?;
    gpu.run(|list| {
        list.render_pass(RenderPassDesc::without_targets(5, 3).writes(&count), |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(u(0), &count);
            pass.draw(0..3);
        });
    })?;
    expect::equal(&gpu.read_buffer(&count)?, &[115u32])
}

fn pixel_shader_writes_a_buffer_beside_its_target(gpu: &Gpu) -> Check {
    let pipeline =
        gpu.create_graphics_pipeline(pipeline("canvas.vs_corner", "order.ps_count").target(COLOR))?;
    let (count, target) = (gpu.storage(&[0u32])?, gpu.target(COLOR, [2, 3])?);
    gpu.run(|list| {
        for _ in 0..2 {
            list.render_pass(RenderPassDesc::new(&[target.cleared(RED)]).writes(&count), |pass| {
                pass.bind(u(0), &count);
                half(pass, &pipeline, 1, WHITE);
            });
        }
    })?;
    expect::picture(&gpu.read_texture(&target)?, &["r#"; 3])?;
    expect::equal(&gpu.read_buffer(&count)?, &[6u32])
}
