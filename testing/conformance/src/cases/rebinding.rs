//! Binds that follow other binds, which is where shortcuts and caches go wrong.

use ferrhi::*;

use super::binding::{columns, scene_layout, texel};
use crate::echo::points;
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    each_draw_sees_the_last_of_any_order_of_binds,
    wrong_bind_is_refused_after_a_right_one,
    short_stream_or_empty_indices_are_refused_after_a_good_draw,
    constant_buffers_come_and_go_between_lists,
    list_starts_with_nothing_bound,
}

const ROWS: u32 = 200;

/// Three `cbuffer`s, 256 bytes apart, that put their draws in column 0. Their second words count up.
fn constants(gpu: &Gpu, first: u32) -> Result<Buffer> {
    let words: Vec<u32> =
        (0..192).map(|at| if at % 64 == 1 { first + at / 64 } else { 0 }).collect();
    gpu.create_buffer_with(BufferDesc::constant(), &words)
}

fn each_draw_sees_the_last_of_any_order_of_binds(gpu: &Gpu) -> Check {
    let set = scene_layout(gpu)?;
    let texture = BindingKind::Texture(ViewDimension::D2, Scalar::Uint);
    // So many slots come before t200 that changes to it are noted with those of others.
    let wide = PipelineLayoutDesc::new()
        .slot(b(0), BindingKind::ConstantBuffer(16))
        .slot(b(13), BindingKind::ConstantBuffer(16))
        .slot(t(0), texture)
        .slot_array(t(20), texture, 20)
        .slot(t(200), texture)
        .push_constants(128)
        .set(&set);
    let wide = gpu.create_pipeline_layout(wide)?;
    let mut pipelines = Vec::new();
    for pixel in ["binding.ps_column", "binding.ps_far"] {
        pipelines.push(gpu.create_graphics_pipeline(columns(pixel).set(&set))?);
        pipelines.push(gpu.create_graphics_pipeline(columns(pixel).layout(&wide))?);
    }
    let buffers = [constants(gpu, 10)?, constants(gpu, 13)?];
    let textures = [texel(gpu, 1)?, texel(gpu, 2)?, texel(gpu, 3)?];
    let of = |it| gpu.create_binding_set(BindingSetDesc::new(&set).bind(t(0), it));
    let sets = [of(&textures[0])?, of(&textures[1])?, of(&textures[2])?];

    let (mut dice, mut expected) = (fastrand::Rng::with_seed(1), Vec::new());
    let found = gpu.draw([4, ROWS], |pass| {
        // What each register gives the shaders.
        let (mut pipeline, mut cbuffers, mut slots, mut in_set, mut pushed) =
            (0, [0; 2], [0; 2], 1, 0);
        pass.bind_pipeline(&pipelines[0]);
        pass.bind_set(&sets[0]);
        for row in 0..ROWS {
            for _ in 0..dice.usize(..4) {
                let (which, value) = (dice.usize(..2), dice.usize(..3));
                let (cbuffer, slot) = ([b(0), b(13)][which], [t(0), t(200)][which]);
                match dice.usize(..16) {
                    0 => {
                        pipeline = dice.usize(..4);
                        pass.bind_pipeline(&pipelines[pipeline]);
                    }
                    1..6 => {
                        let (buffer, start) = (dice.usize(..2), 256 * value as u64);
                        pass.bind(cbuffer, buffers[buffer].slice(start..start + dice.u64(16..18)));
                        cbuffers[which] = 10 + 3 * buffer + value;
                    }
                    6 => {
                        pass.set_constants(cbuffer, &[0, 20 + value as u32]);
                        cbuffers[which] = 20 + value;
                    }
                    7 => {
                        pass.unbind(cbuffer);
                        pass.unbind(slot);
                        (cbuffers[which], slots[which]) = (0, 0);
                    }
                    8..12 => {
                        pass.bind(slot, &textures[value]);
                        slots[which] = 1 + value;
                    }
                    12..14 => {
                        pass.bind_set(&sets[value]);
                        in_set = 1 + value;
                    }
                    _ => {
                        pass.push_constants(&[value as u32]);
                        pushed = value;
                    }
                }
            }
            pass.set_viewport(Viewport::new(0.0, row as f32, 4.0, 1.0));
            pass.draw(0..4);
            let pixel = match pipeline {
                0 | 1 => [slots[0], cbuffers[0], in_set, pushed],
                _ => [slots[0], cbuffers[1], slots[1], in_set],
            };
            expected.extend([pixel.map(|it| it as u8), [0; 4], [0; 4], [0; 4]]);
        }
    })?;
    expect::equal(&found, &expected)
}

fn wrong_bind_is_refused_after_a_right_one(gpu: &Gpu) -> Check {
    let layout = scene_layout(gpu)?;
    let pipeline = gpu.create_graphics_pipeline(columns("binding.ps_column").set(&layout))?;
    let (buffer, texture) = (constants(gpu, 0)?, texel(gpu, 1)?);
    let set = gpu.create_binding_set(BindingSetDesc::new(&layout).bind(t(0), &texture))?;
    let other = BindingSetLayoutDesc::new(3).entry(s(0), BindingKind::Sampler);
    let other =
        gpu.create_binding_set(BindingSetDesc::new(&gpu.create_binding_set_layout(other)?))?;
    let floats = gpu.create_texture(TextureDesc::d2(Format::R32Float, 1, 1))?;
    let vertices = gpu.vertices(&[0u32; 4])?;
    let refused = |kind, word, bind: &dyn Fn(&mut RenderPass<'_>)| {
        let drawn = gpu.draw([4, 1], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(b(0), &buffer);
            pass.bind(t(0), &texture);
            pass.bind_set(&set);
            pass.draw(0..4);
            bind(pass);
            pass.draw(0..4);
        });
        expect::error(drawn, kind, &[word])
    };
    refused(ErrorKind::BindingMismatch, "b0", &|pass| pass.bind(b(0), buffer.slice(..0)))?;
    refused(ErrorKind::Misaligned, "256", &|pass| pass.bind(b(0), buffer.slice(16..)))?;
    refused(ErrorKind::OutOfBounds, "769", &|pass| pass.bind(b(0), buffer.slice(..769)))?;
    refused(ErrorKind::MissingUsage, "CONSTANT", &|pass| pass.bind(b(0), &vertices))?;
    refused(ErrorKind::BindingMismatch, "t0", &|pass| pass.bind(t(0), &floats))?;
    refused(ErrorKind::LayoutMismatch, "space 3", &|pass| pass.bind_set(&other))
}

fn short_stream_or_empty_indices_are_refused_after_a_good_draw(gpu: &Gpu) -> Check {
    const LAYOUT: &[InputElement] = &[
        InputElement::new("COLUMN", Format::R32Uint),
        InputElement::new("ROW", Format::R32Uint).slot(1),
    ];
    let pipeline = gpu.create_graphics_pipeline(points("input.vs_placed").input(LAYOUT))?;
    let vertices = gpu.vertices(&[0u32; 2])?;
    let indices = gpu.create_buffer_with(BufferDesc::index(), &[0u16; 2])?;
    let refused = |kind, word, bind: &dyn Fn(&mut RenderPass<'_>)| {
        let record = |pass: &mut RenderPass<'_>| {
            pass.bind_pipeline(&pipeline);
            pass.bind_vertex_buffers(0, &[vertices.slice(..); 2]);
            pass.bind_index_buffer(&indices, IndexFormat::Uint16);
            pass.draw_indexed(0..2, 0);
            bind(pass);
            pass.draw_indexed(0..2, 0);
        };
        expect::error(gpu.echo::<u32>(|_| {}, record), kind, &[word])
    };
    refused(ErrorKind::OutOfBounds, "slot 1", &|pass| {
        pass.bind_vertex_buffers(1, &[vertices.slice(4..7)]);
    })?;
    refused(ErrorKind::OutOfBounds, "1 are bound", &|pass| {
        pass.bind_index_buffer(&indices, IndexFormat::Uint32);
    })?;
    refused(ErrorKind::MissingBinding, "bind_index_buffer", &|pass| {
        pass.bind_index_buffer(indices.slice(4..), IndexFormat::Uint16);
    })
}

/// Each buffer is gone before the next is made, which may then get its native handle. There are more
/// of them than a backend's cache holds.
fn constant_buffers_come_and_go_between_lists(gpu: &Gpu) -> Check {
    let (kernel, output) = (gpu.kernel("binding.cs_few")?, gpu.storage(&[0u32; 2])?);
    let lasting = constants(gpu, 1000)?;
    for round in 0..12 {
        let mut results = Vec::new();
        let mut list = gpu.begin(Queue::Graphics)?;
        list.bind_pipeline(&kernel);
        list.bind(u(0), &output);
        let values = (0..if round == 6 { 300 } else { 1 }).map(|index| 10 * round + index);
        for value in values.chain([1000]) {
            list.bind(b(13), &if value == 1000 { lasting.clone() } else { constants(gpu, value)? });
            list.dispatch([1, 1, 1]);
            results.push((value, list.read_buffer(&output)));
        }
        gpu.submit([list])?;
        results
            .iter()
            .try_for_each(|(value, result)| expect::equal(&result.wait()?, &[*value, 0]))?;
    }
    Ok(())
}

fn list_starts_with_nothing_bound(gpu: &Gpu) -> Check {
    let far = texel(gpu, 2)?;
    let bound: Vec<u32> = gpu.compute("binding.cs_few", 2, |list| {
        list.set_constants(b(13), &[0u32, 4]);
        list.bind(t(200), &far);
    })?;
    expect::equal(&bound, &[4, 2])?;
    expect::equal(&gpu.compute("binding.cs_few", 2, |_| {})?, &[0u32, 0])
}
