//! Clears of what shaders write.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    range_of_a_buffer_is_filled_with_any_word,
    textures_of_every_shape_are_filled,
    only_the_first_mip_and_the_layers_of_a_view_are_filled,
    clears_fall_between_dispatches_on_both_queues,
}

fn writable(desc: TextureDesc) -> TextureDesc {
    desc.add_usage(TextureUsage::UNORDERED_ACCESS)
}

fn range_of_a_buffer_is_filled_with_any_word(gpu: &Gpu) -> Check {
    expect::for_each([0, 0x7f7f_7f7f, 0x8765_4321u32], |value| {
        let buffer = gpu.storage(&[9u32; 300])?;
        gpu.run(|list| {
            list.clear_buffer(buffer.slice(4..1192), value);
            list.clear_buffer(buffer.slice(..0), value);
        })?;
        expect::equal(&gpu.read_buffer(&buffer)?, &[&[9][..], &[value; 297], &[9; 2]].concat())
    })
}

fn textures_of_every_shape_are_filled(gpu: &Gpu) -> Check {
    const WORD: Format = Format::R32Uint;
    let shapes = [
        TextureDesc::d1(WORD, 70),
        TextureDesc::d1(WORD, 3).layers(2),
        TextureDesc::d2(WORD, 17, 9),
        TextureDesc::d2(WORD, 3, 2).layers(3),
        TextureDesc::cube(WORD, 2),
        TextureDesc::d3(WORD, 3, 2, 5),
    ];
    expect::for_each(&shapes, |desc| {
        let texture = gpu.create_texture(writable(desc.clone()))?;
        // No float holds this.
        gpu.run(|list| list.clear_texture(&texture, [0x8765_4321u32; 4]))?;
        let count = desc.extent.iter().product::<u32>() * desc.layers;
        expect::equal(&gpu.read_layers(&texture)?, &vec![0x8765_4321u32; count as usize])
    })
}

fn only_the_first_mip_and_the_layers_of_a_view_are_filled(gpu: &Gpu) -> Check {
    let desc = writable(TextureDesc::d2(Format::R32Sint, 4, 1).layers(3).mips(3));
    let texture = gpu.create_texture_with(desc, &[9i32; 21])?;
    let view = gpu.create_texture_view(&texture, TextureViewDesc::new().mips(1..3).layers(1..3))?;
    gpu.run(|list| list.clear_texture(&view, [-5; 4]))?;
    expect::for_each(0..9, |at| {
        let (layer, mip) = (at / 3, at % 3);
        let value = if layer > 0 && mip == 1 { -5i32 } else { 9 };
        expect::equal(
            &gpu.read_texture(texture.region().layer(layer).mip(mip))?,
            &vec![value; 4 >> mip],
        )
    })
}

fn clears_fall_between_dispatches_on_both_queues(gpu: &Gpu) -> Check {
    let double = gpu.kernel("order.cs_double")?;
    expect::for_each([Queue::Graphics, Queue::Compute], |queue| {
        let buffer = gpu.storage(&[1u32; 4])?;
        let texture = gpu.create_texture(writable(TextureDesc::d2(Format::R32Float, 1, 1)))?;
        let mut list = gpu.begin(queue)?;
        list.bind_pipeline(&double);
        list.bind(u(0), &buffer);
        list.dispatch([1, 1, 1]);
        list.clear_buffer(buffer.slice(8..), 0x105);
        list.clear_texture(&texture, [2.5; 4]);
        list.dispatch([1, 1, 1]);
        gpu.submit([list])?;
        expect::equal(&gpu.read_buffer(&buffer)?, &[7u32, 7, 0x20b, 0x20b])?;
        expect::equal(&gpu.read_texture(&texture)?, &[2.5f32])
    })
}
