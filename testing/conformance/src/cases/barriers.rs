//! Automatic and explicit barriers.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    each_dispatch_sees_the_one_before,
    buffer_goes_from_copy_to_compute_to_draw,
    texture_goes_round_every_kind_of_write,
    one_mip_is_read_while_the_next_is_drawn,
    lists_run_in_the_order_of_submission_not_of_recording,
    long_run_of_copies_lands_everywhere,
    explicit_barriers_order_dispatches_and_draws,
    explicit_barriers_take_single_subresources,
    split_barrier_spans_other_work,
    explicit_scope_sends_resources_home,
    wrong_state_before_is_named,
    missing_transition_is_named,
    missing_uav_barrier_is_named_by_validation,
    split_barriers_must_pair_up,
    barriers_are_refused_where_they_make_no_sense,
}

const FORMAT: Format = Format::R8G8B8A8Unorm;

fn brighten(gpu: &Gpu) -> Result<GraphicsPipeline> {
    gpu.create_graphics_pipeline(pipeline("basics.vs_cover", "order.ps_brighten").target(FORMAT))
}

/// Draws `source` plus 10 into `target`.
fn draw_brighter(
    list: &mut CommandList,
    brighten: &GraphicsPipeline,
    source: &TextureView,
    target: &TextureView,
) {
    list.render_pass(&[target.discarded()], |pass| {
        pass.bind_pipeline(brighten);
        pass.bind(t(1), source);
        pass.draw(0..3);
    });
}

/// Turns each `x` of `buffer` into `2x + 1`.
fn double(list: &mut CommandList, kernel: &ComputePipeline, buffer: &Buffer) {
    list.bind_pipeline(kernel);
    list.bind(u(0), buffer);
    list.dispatch([1, 1, 1]);
}

/// A pixel whose channels are the four values of `buffer`.
fn show(list: &mut CommandList, pipeline: &GraphicsPipeline, buffer: &Buffer, target: &Texture) {
    list.render_pass(&[target.discarded()], |pass| {
        pass.bind_pipeline(pipeline);
        pass.bind(t(0), buffer);
        pass.draw(0..3);
    });
}

fn show_pipeline(gpu: &Gpu) -> Result<GraphicsPipeline> {
    gpu.create_graphics_pipeline(pipeline("basics.vs_cover", "order.ps_source").target(FORMAT))
}

fn each_dispatch_sees_the_one_before(gpu: &Gpu) -> Check {
    let (kernel, buffer) = (gpu.kernel("order.cs_double")?, gpu.storage(&[0u32, 1, 2, 3])?);
    gpu.run(|list| (0..10).for_each(|_| double(list, &kernel, &buffer)))?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[1u32, 2, 3, 4].map(|it| (it << 10) - 1))
}

fn buffer_goes_from_copy_to_compute_to_draw(gpu: &Gpu) -> Check {
    let (add_one, pipeline) = (gpu.kernel("order.cs_add_one")?, show_pipeline(gpu)?);
    let buffers = [gpu.storage(&[0u32; 4])?, gpu.storage(&[0u32; 4])?];
    let target = gpu.target(FORMAT, [1, 1])?;
    gpu.run(|list| {
        list.update_buffer(&buffers[0], &[10u32, 20, 30, 40]);
        list.bind_pipeline(&add_one);
        for step in 0..5 {
            list.bind(t(0), &buffers[step % 2]);
            list.bind(u(0), &buffers[1 - step % 2]);
            list.dispatch([1, 1, 1]);
        }
        show(list, &pipeline, &buffers[1], &target);
        list.clear_buffer(&buffers[1], 0);
    })?;
    expect::equal(&gpu.read_texture(&target)?, &[15u8, 25, 35, 45])
}

fn texture_goes_round_every_kind_of_write(gpu: &Gpu) -> Check {
    let desc = TextureDesc::target(FORMAT, 1, 1).add_usage(TextureUsage::UNORDERED_ACCESS);
    let (one, other) = (gpu.create_texture(desc.clone())?, gpu.create_texture(desc)?);
    let (kernel, brighten) = (gpu.kernel("order.cs_brighten")?, brighten(gpu)?);
    gpu.run(|list| {
        list.clear_texture(&one, [0.0, 0.2, 0.4, 0.6]);
        list.bind_pipeline(&kernel);
        list.bind(t(1), &one);
        list.bind(u(1), &other);
        for _ in 0..3 {
            list.dispatch([1, 1, 1]);
            draw_brighter(list, &brighten, &other, &one);
            list.copy_texture(&other, &one);
            draw_brighter(list, &brighten, &other, &one);
        }
    })?;
    expect::equal(&gpu.read_texture(&one)?, &[90u8, 141, 192, 243])
}

/// A texture whose mip 0 is zeros, and a view of each of its four mips.
fn mip_chain(gpu: &Gpu) -> Result<(Texture, Vec<TextureView>)> {
    let texture =
        gpu.create_texture(TextureDesc::target(FORMAT, 8, 8).all_mips().label("chain"))?;
    gpu.write_texture(&texture, &[0u32; 64], 0)?;
    let views =
        (0..4).map(|mip| gpu.create_texture_view(&texture, TextureViewDesc::new().mip(mip)));
    let views = views.collect::<Result<_>>()?;
    Ok((texture, views))
}

fn one_mip_is_read_while_the_next_is_drawn(gpu: &Gpu) -> Check {
    let ((texture, mips), brighten) = (mip_chain(gpu)?, brighten(gpu)?);
    gpu.run(|list| mips.windows(2).for_each(|it| draw_brighter(list, &brighten, &it[0], &it[1])))?;
    expect::equal(&gpu.read_texture(texture.region().mip(3))?, &[30u8; 4])
}

fn lists_run_in_the_order_of_submission_not_of_recording(gpu: &Gpu) -> Check {
    let ((texture, mips), brighten) = (mip_chain(gpu)?, brighten(gpu)?);
    let mut lists = Vec::new();
    for pair in mips.windows(2).rev() {
        let mut list = gpu.begin(Queue::Graphics)?;
        draw_brighter(&mut list, &brighten, &pair[0], &pair[1]);
        lists.insert(0, list);
    }
    gpu.submit(lists)?;
    expect::equal(&gpu.read_texture(texture.region().mip(3))?, &[30u8; 4])
}

fn long_run_of_copies_lands_everywhere(gpu: &Gpu) -> Check {
    let texture = gpu.create_texture(TextureDesc::d2(Format::R32Uint, 1, 1).layers(200))?;
    let buffer = gpu.storage(&[0u32; 200])?;
    gpu.run(|list| {
        (0..200).for_each(|layer| list.update_texture(texture.region().layer(layer), &[layer], 0));
        for layer in 0..200 {
            let to = buffer.slice(u64::from(layer) * 4..);
            list.copy_texture_to_buffer(to, 0, texture.region().layer(layer));
        }
    })?;
    expect::equal(&gpu.read_buffer(&buffer)?, &(0..200).collect::<Vec<u32>>())
}

fn explicit_barriers_order_dispatches_and_draws(gpu: &Gpu) -> Check {
    let (kernel, pipeline) = (gpu.kernel("order.cs_double")?, show_pipeline(gpu)?);
    let (buffer, target) = (gpu.storage(&[0u32; 4])?, gpu.target(FORMAT, [1, 1])?);
    gpu.run(|list| {
        list.explicit_barriers(|list| {
            list.barriers(&[Barrier::transition(&buffer, State::Read, State::CopyDestination)]);
            list.update_buffer(&buffer, &[0u32, 1, 2, 3]);
            list.barriers(&[Barrier::transition(
                &buffer,
                State::CopyDestination,
                State::UnorderedAccess,
            )]);
            double(list, &kernel, &buffer);
            list.barriers(&[Barrier::unordered_access(&buffer)]);
            double(list, &kernel, &buffer);
            list.barriers(&[
                Barrier::transition(&buffer, State::UnorderedAccess, State::Read),
                Barrier::transition(&target, State::Read, State::RenderTarget),
            ]);
            list.render_pass(&[target.cleared([1.0; 4])], |_| {});
            show(list, &pipeline, &buffer, &target);
            list.barriers(&[Barrier::transition(&target, State::RenderTarget, State::Read)]);
        });
    })?;
    expect::equal(&gpu.read_texture(&target)?, &[3u8, 7, 11, 15])
}

fn explicit_barriers_take_single_subresources(gpu: &Gpu) -> Check {
    let ((texture, mips), brighten) = (mip_chain(gpu)?, brighten(gpu)?);
    gpu.run(|list| {
        list.explicit_barriers(|list| {
            let below = (&texture, Subresources::new(1..4, 0..1));
            list.barriers(&[Barrier::transition(below, State::Read, State::RenderTarget)]);
            for (mip, pair) in (1..).zip(mips.windows(2)) {
                draw_brighter(list, &brighten, &pair[0], &pair[1]);
                let drawn = (&texture, Subresources::one(mip, 0));
                list.barriers(&[Barrier::transition(drawn, State::RenderTarget, State::Read)]);
            }
        });
    })?;
    expect::equal(&gpu.read_texture(texture.region().mip(3))?, &[30u8; 4])
}

fn split_barrier_spans_other_work(gpu: &Gpu) -> Check {
    let (kernel, brighten) = (gpu.kernel("order.cs_double")?, brighten(gpu)?);
    let (first, second) = (gpu.target(FORMAT, [1, 1])?, gpu.target(FORMAT, [1, 1])?);
    let buffer = gpu.storage(&[1u32; 4])?;
    gpu.run(|list| {
        list.explicit_barriers(|list| {
            list.barriers(&[
                Barrier::transition(&first, State::Read, State::RenderTarget),
                Barrier::transition(&second, State::Read, State::RenderTarget),
                Barrier::transition(&buffer, State::Read, State::UnorderedAccess),
            ]);
            list.render_pass(&[first.cleared([0.2; 4])], |_| {});
            let to_read = Barrier::transition(&first, State::RenderTarget, State::Read);
            list.barriers(&[to_read.begin()]);
            double(list, &kernel, &buffer);
            list.barriers(&[to_read.end()]);
            draw_brighter(list, &brighten, &first, &second);
        });
    })?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[3u32; 4])?;
    expect::equal(&gpu.read_texture(&second)?, &[61u8; 4])
}

fn explicit_scope_sends_resources_home(gpu: &Gpu) -> Check {
    let (kernel, buffer) = (gpu.kernel("order.cs_double")?, gpu.storage(&[0u32; 4])?);
    gpu.run(|list| {
        double(list, &kernel, &buffer);
        list.explicit_barriers(|list| {
            list.barriers(&[Barrier::transition(&buffer, State::Read, State::UnorderedAccess)]);
            double(list, &kernel, &buffer);
        });
        double(list, &kernel, &buffer);
    })?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[7u32; 4])
}

#[track_caller]
fn refused(gpu: &Gpu, words: &[&str], record: impl FnOnce(&mut CommandList)) -> Check {
    expect::error(gpu.run(|list| list.explicit_barriers(record)), ErrorKind::InvalidBarrier, words)
}

fn wrong_state_before_is_named(gpu: &Gpu) -> Check {
    let (texture, _) = mip_chain(gpu)?;
    refused(gpu, &["\"chain\"", "mips 2..3", "it is in CopySource"], |list| {
        let one = (&texture, Subresources::one(2, 0));
        list.barriers(&[Barrier::transition(one, State::Read, State::CopySource)]);
        list.barriers(&[Barrier::transition(&texture, State::Read, State::RenderTarget)]);
    })
}

fn missing_transition_is_named(gpu: &Gpu) -> Check {
    let (kernel, buffer) = (gpu.kernel("order.cs_double")?, gpu.storage(&[0u32; 4])?);
    let (brighten, target) = (brighten(gpu)?, gpu.target(FORMAT, [1, 1])?);
    let picture = gpu.create_texture(TextureDesc::d2(FORMAT, 1, 1).label("picture"))?;
    refused(gpu, &["\"storage\"", "UnorderedAccess"], |list| double(list, &kernel, &buffer))?;
    refused(gpu, &["\"target\"", "RenderTarget"], |list| {
        list.render_pass(&[target.kept()], |_| {})
    })?;
    refused(gpu, &["\"picture\"", "is in CopyDestination"], |list| {
        list.barriers(&[
            Barrier::transition(&picture, State::Read, State::CopyDestination),
            Barrier::transition(&target, State::Read, State::RenderTarget),
        ]);
        list.update_texture(&picture, &[0u32], 0);
        draw_brighter(list, &brighten, &picture, &target);
    })
}

fn missing_uav_barrier_is_named_by_validation(gpu: &Gpu) -> Check {
    let (kernel, buffer) = (gpu.kernel("order.cs_double")?, gpu.storage(&[0u32; 4])?);
    let mut list = gpu.begin(Queue::Graphics)?;
    list.explicit_barriers(|list| {
        list.barriers(&[Barrier::transition(&buffer, State::Read, State::UnorderedAccess)]);
        double(list, &kernel, &buffer);
        double(list, &kernel, &buffer);
    });
    expect::equal(&[list.error()], &[None])?;
    drop(list);
    let named = gpu
        .take_validation_errors()
        .iter()
        .any(|it| it.contains("\"storage\"") && it.contains("UAV barrier"));
    expect::equal(&[named], &[gpu.is_validating()])
}

fn split_barriers_must_pair_up(gpu: &Gpu) -> Check {
    let (kernel, buffer) = (gpu.kernel("order.cs_double")?, gpu.storage(&[0u32; 4])?);
    let split = Barrier::transition(&buffer, State::Read, State::UnorderedAccess);
    refused(gpu, &["none began"], |list| list.barriers(&[split.end()]))?;
    refused(gpu, &["not ended"], |list| list.barriers(&[split.begin()]))?;
    let texture = gpu.create_texture(TextureDesc::d2(Format::R8Unorm, 2, 2).mips(2))?;
    let [whole, first, second] = [0..2, 0..1, 1..2].map(|mips| {
        let part = (&texture, Subresources::new(mips, 0..1));
        Barrier::transition(part, State::Read, State::CopyDestination)
    });
    refused(gpu, &["same mips and layers"], |list| {
        list.barriers(&[whole.begin()]);
        list.barriers(&[first.end(), second.end()]);
    })?;
    refused(gpu, &["same mips and layers"], |list| {
        list.barriers(&[first.begin(), second.begin()]);
        list.barriers(&[whole.end()]);
    })?;
    refused(gpu, &["not ended"], |list| {
        list.barriers(&[split.begin()]);
        double(list, &kernel, &buffer);
        list.barriers(&[split.end()]);
    })
}

fn barriers_are_refused_where_they_make_no_sense(gpu: &Gpu) -> Check {
    let (buffer, (texture, _)) = (gpu.storage(&[0u32; 4])?, mip_chain(gpu)?);
    let to_copy = Barrier::transition(&buffer, State::Read, State::CopyDestination);
    let automatic = gpu.run(|list| list.barriers(&[to_copy]));
    expect::error(automatic, ErrorKind::InvalidBarrier, &["explicit_barriers"])?;
    refused(gpu, &["two barriers"], |list| list.barriers(&[to_copy, to_copy]))?;
    refused(gpu, &["cannot be in DepthWrite"], |list| {
        list.barriers(&[Barrier::transition(&texture, State::Read, State::DepthWrite)]);
    })?;
    refused(gpu, &["not in a heap"], |list| list.activate(&buffer))?;
    refused(gpu, &["generate_mips"], |list| list.generate_mips(&texture))
}
