//! Reading results without blocking the list that makes them.

use std::time::{Duration, Instant};

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    each_readback_sees_its_own_place_in_the_list,
    readback_becomes_ready_by_polling_and_can_be_read_twice,
    rows_of_a_region_come_back_tightly_packed,
    size_is_known_before_submission,
    empty_ranges_come_back_empty,
}

fn each_readback_sees_its_own_place_in_the_list(gpu: &Gpu) -> Check {
    let (buffer, target) = (gpu.storage(&[0u32])?, gpu.target(Format::R32Uint, [1, 1])?);
    let mut readbacks = Vec::new();
    gpu.run(|list| {
        for value in 0..3 {
            list.clear_buffer(&buffer, 2 * value);
            readbacks.push(list.read_buffer(&buffer));
            list.render_pass(&[target.cleared([2 * value + 1; 4])], |_| {});
            readbacks.push(list.read_texture(&target));
        }
    })?;
    (0..6u32).zip(&readbacks).try_for_each(|(value, it)| expect::equal(&it.wait()?, &[value]))
}

fn readback_becomes_ready_by_polling_and_can_be_read_twice(gpu: &Gpu) -> Check {
    expect::for_each(Queue::ALL, |&queue| {
        let mut list = gpu.begin(queue)?;
        let readback = list.read_buffer(&gpu.storage(&[0x0403_0201u32])?);
        gpu.submit([list])?;
        let start = Instant::now();
        while !readback.is_ready()? {
            expect::that(start.elapsed() < Duration::from_secs(60), "the list finishes")?;
            std::thread::sleep(Duration::from_millis(1));
        }
        expect::equal(&readback.wait()?, &[0x0403_0201u32])?;
        expect::equal(&readback.wait()?, &[1u8, 2, 3, 4])
    })
}

fn rows_of_a_region_come_back_tightly_packed(gpu: &Gpu) -> Check {
    let texels: Vec<u16> = (0..131 * 3).collect();
    let texture = gpu.create_texture_with(TextureDesc::d2(Format::R16Uint, 131, 3), &texels)?;
    expect::equal(&gpu.read_texture(&texture)?, &texels)?;
    let corner = texture.region().origin([128, 1, 0]);
    expect::equal(&gpu.read_texture(corner)?, &[259u16, 260, 261, 390, 391, 392])
}

fn size_is_known_before_submission(gpu: &Gpu) -> Check {
    let (buffer, target) = (gpu.storage(&[0u32; 4])?, gpu.target(Format::R16Uint, [5, 3])?);
    let mut list = gpu.begin(Queue::Graphics)?;
    let sizes = [list.read_buffer(buffer.slice(3..)).size()?, list.read_texture(&target).size()?];
    expect::equal(&sizes, &[16 - 3, 2 * 5 * 3])?;
    expect::error(list.read_buffer(buffer.slice(..17)).size(), ErrorKind::OutOfBounds, &["17"])
}

fn empty_ranges_come_back_empty(gpu: &Gpu) -> Check {
    let (buffer, target) = (gpu.storage(&[0u32])?, gpu.target(Format::R32Uint, [1, 1])?);
    expect::equal::<u32>(&gpu.read_buffer(buffer.slice(4..))?, &[])?;
    expect::equal::<u32>(&gpu.read_texture(target.region().extent([1, 0, 1]))?, &[])
}
