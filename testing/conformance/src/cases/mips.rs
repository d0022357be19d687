//! Generated mips.

use bytemuck::NoUninit;
use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    each_texel_is_the_mean_of_the_four_above,
    odd_sizes_are_weighted_by_area,
    srgb_is_averaged_in_linear_light,
    layers_and_faces_stay_apart,
    volumes_shrink_along_all_three_axes,
}

const NUMBER: Format = Format::R32Float;

/// A texture whose mips are generated from `top`, which holds mip 0 of each layer.
fn generated<T: NoUninit>(gpu: &Gpu, desc: TextureDesc, top: &[T]) -> Result<Texture> {
    let texture = gpu.create_texture(desc.all_mips().add_usage(TextureUsage::RENDER_TARGET))?;
    gpu.run(|list| {
        for (layer, texels) in (0..).zip(top.chunks(top.len() / texture.desc().layers as usize)) {
            list.update_texture(texture.region().layer(layer), texels, 0);
        }
        list.generate_mips(&texture);
    })?;
    Ok(texture)
}

#[track_caller]
fn expect_mip(gpu: &Gpu, region: TextureRegion<'_>, expected: &[f32]) -> Check {
    expect::near(&gpu.read_texture(region)?, expected, 1e-3)
}

fn counting(count: u8) -> Vec<f32> {
    (0..count).map(f32::from).collect()
}

fn each_texel_is_the_mean_of_the_four_above(gpu: &Gpu) -> Check {
    let texture = generated(gpu, TextureDesc::d2(NUMBER, 8, 2), &counting(16))?;
    expect_mip(gpu, texture.region(), &counting(16))?;
    expect_mip(gpu, texture.region().mip(1), &[4.5, 6.5, 8.5, 10.5])?;
    expect_mip(gpu, texture.region().mip(2), &[5.5, 9.5])?;
    expect_mip(gpu, texture.region().mip(3), &[7.5])
}

fn odd_sizes_are_weighted_by_area(gpu: &Gpu) -> Check {
    let mut top = [0.0f32; 15];
    (top[0], top[7], top[14]) = (15.0, 150.0, 75.0);
    // Each half covers 7.5 texels, and half of the one in the middle.
    let texture = generated(gpu, TextureDesc::d2(NUMBER, 5, 3), &top)?;
    expect_mip(gpu, texture.region().mip(1), &[12.0, 20.0])
}

fn srgb_is_averaged_in_linear_light(gpu: &Gpu) -> Check {
    let top = [[0u8; 4], [255; 4]];
    let formats = [(Format::R8G8B8A8Unorm, 128u8), (Format::R8G8B8A8UnormSrgb, 188)];
    expect::for_each(formats, |(format, grey)| {
        let texture = generated(gpu, TextureDesc::d2(format, 2, 1), &top)?;
        expect::near(&gpu.read_texture(texture.region().mip(1))?, &[grey, grey, grey, 128], 1.0)
    })
}

fn layers_and_faces_stay_apart(gpu: &Gpu) -> Check {
    let shapes = [TextureDesc::d2(NUMBER, 2, 2).layers(6), TextureDesc::cube(NUMBER, 2)];
    expect::for_each(&shapes, |desc| {
        let texture = generated(gpu, desc.clone(), &counting(24))?;
        (0..6).try_for_each(|layer| {
            expect_mip(gpu, texture.region().layer(layer).mip(1), &[4.0 * layer as f32 + 1.5])
        })
    })
}

fn volumes_shrink_along_all_three_axes(gpu: &Gpu) -> Check {
    let texture = generated(gpu, TextureDesc::d3(NUMBER, 2, 2, 4), &counting(16))?;
    expect_mip(gpu, texture.region().mip(1), &[3.5, 11.5])?;
    expect_mip(gpu, texture.region().mip(2), &[7.5])
}
