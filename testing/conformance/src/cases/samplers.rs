//! Filters, address modes, levels of detail and comparison.

use ferrhi::*;

use crate::canvas::{COLOR, COMPARISONS};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    enlarging_and_shrinking_have_their_own_filters,
    address_modes_fold_coordinates_or_are_refused,
    each_axis_has_its_own_address_mode,
    border_colours_surround_the_texture_or_are_refused,
    gradients_choose_the_mip,
    pixel_shader_chooses_the_mip_from_its_neighbours,
    level_of_detail_is_clamped,
    level_of_detail_is_biased_or_refused,
    anisotropy_keeps_a_slanted_surface_sharp,
    gather_gives_four_texels_counter_clockwise_from_the_bottom_left,
    every_comparison_has_the_reference_on_its_left,
    comparisons_are_filtered_after_they_are_made,
}

/// In steps of an 8-bit format. Filter weights have 8 bits, and the level of detail fewer.
const FILTERING: f64 = 2.0;

fn reds(gpu: &Gpu, desc: TextureDesc, reds: &[u8]) -> Result<Texture> {
    gpu.create_texture_with(desc, &reds.iter().map(|&red| [red, 0, 0, 255]).collect::<Vec<_>>())
}

/// 8x8 texels whose mips are 0, 60, 120 and 180.
fn mip_ladder(gpu: &Gpu) -> Result<Texture> {
    let texels = [vec![0; 64], vec![60; 16], vec![120; 4], vec![180]].concat();
    reds(gpu, TextureDesc::d2(COLOR, 8, 8).all_mips(), &texels)
}

/// The probe in the middle of [`mip_ladder`] whose gradients ask for `level`.
fn at_level(level: f32) -> [f32; 4] {
    [0.5, 0.5, level.exp2() / 8.0, level.exp2() / 8.0]
}

/// Colours from 0 to 255, at each u and v with how fast they change.
fn sample(
    gpu: &Gpu,
    texture: &Texture,
    sampler: &Sampler,
    probes: &[[f32; 4]],
) -> Result<Vec<[f32; 4]>> {
    let found = gpu.probe("textures.cs_sample_grad", probes, |list| {
        list.bind(t(2), texture);
        list.bind(s(0), sampler);
    })?;
    Ok(found.iter().map(|texel| texel.map(|it| it * 255.0)).collect())
}

#[track_caller]
fn expect_reds(
    gpu: &Gpu,
    texture: &Texture,
    desc: SamplerDesc,
    expected: &[([f32; 4], u8)],
) -> Check {
    let (probes, expected): (Vec<_>, Vec<_>) =
        expected.iter().map(|&(probe, red)| (probe, f32::from(red))).unzip();
    let found = sample(gpu, texture, &gpu.create_sampler(desc)?, &probes)?;
    expect::near(&found.iter().map(|texel| texel[0]).collect::<Vec<_>>(), &expected, FILTERING)
}

fn enlarging_and_shrinking_have_their_own_filters(gpu: &Gpu) -> Check {
    let texture = reds(gpu, TextureDesc::d2(COLOR, 2, 2), &[0, 80, 160, 240])?;
    // A quarter of the way to the right neighbour, and three quarters to the lower one.
    let [enlarged, shrunk] = [0.1, 2.0].map(|rate| [0.375, 0.625, rate, rate]);
    let (nearest, mixed) = (160, 20 + 120);
    let point = SamplerDesc::point();
    expect_reds(
        gpu,
        &texture,
        point.mag_filter(Filter::Linear),
        &[(enlarged, mixed), (shrunk, nearest)],
    )?;
    expect_reds(
        gpu,
        &texture,
        point.min_filter(Filter::Linear),
        &[(enlarged, nearest), (shrunk, mixed)],
    )
}

fn address_modes_fold_coordinates_or_are_refused(gpu: &Gpu) -> Check {
    let texture = reds(gpu, TextureDesc::d2(COLOR, 4, 1), &[10, 20, 30, 40])?;
    // Texels -6, -2, 5 and 9.
    let probes = [-5.5, -1.5, 5.5, 9.5].map(|x| [x / 4.0, 0.5, 0.0, 0.0]);
    let modes = [
        (AddressMode::Wrap, Capabilities::empty(), [30, 30, 20, 20]),
        (AddressMode::Mirror, Capabilities::empty(), [30, 20, 30, 20]),
        (AddressMode::Clamp, Capabilities::empty(), [10, 10, 40, 40]),
        (AddressMode::MirrorOnce, Capabilities::MIRROR_ONCE, [40, 20, 40, 40]),
    ];
    expect::for_each(modes, |(mode, capability, expected)| {
        let desc = SamplerDesc::point().address(mode);
        let Some(_) = gpu.claimed(capability, gpu.create_sampler(desc))? else { return Ok(()) };
        expect_reds(gpu, &texture, desc, &probes.into_iter().zip(expected).collect::<Vec<_>>())
    })
}

fn each_axis_has_its_own_address_mode(gpu: &Gpu) -> Check {
    let volume = reds(gpu, TextureDesc::d3(COLOR, 2, 2, 2), &[0, 10, 20, 30, 40, 50, 60, 70])?;
    expect::for_each([(0, 60.0), (1, 50.0), (2, 30.0)], |(axis, expected)| {
        let mut desc = SamplerDesc::point();
        desc.address[axis] = AddressMode::Wrap;
        let found = gpu.sample_red((&volume, ViewDimension::D3), desc, 0.0, &[[1.25; 4]])?;
        expect::near(&[found[0] * 255.0], &[expected], 0.6)
    })
}

fn border_colours_surround_the_texture_or_are_refused(gpu: &Gpu) -> Check {
    let texture = reds(gpu, TextureDesc::d2(COLOR, 1, 1), &[100])?;
    let colors = [
        (BorderColor::TransparentBlack, [0.0; 4]),
        (BorderColor::OpaqueBlack, [0.0, 0.0, 0.0, 255.0]),
        (BorderColor::OpaqueWhite, [255.0; 4]),
    ];
    expect::for_each(colors, |(color, border)| {
        let sampler = gpu.create_sampler(SamplerDesc::point().border(color));
        let Some(sampler) = gpu.claimed(Capabilities::BORDER_COLOR, sampler)? else {
            return Ok(());
        };
        let probes = [[0.5, 0.5], [1.5, 0.5], [0.5, -0.5]].map(|[u, v]| [u, v, 0.0, 0.0]);
        let expected = [[100.0, 0.0, 0.0, 255.0], border, border];
        expect::near(
            sample(gpu, &texture, &sampler, &probes)?.as_flattened(),
            expected.as_flattened(),
            0.6,
        )
    })
}

fn gradients_choose_the_mip(gpu: &Gpu) -> Check {
    let ladder = mip_ladder(gpu)?;
    let nearest = [(-1.0, 0), (0.8, 60), (1.2, 60), (2.0, 120), (6.0, 180)];
    expect_reds(gpu, &ladder, SamplerDesc::point(), &nearest.map(|(it, red)| (at_level(it), red)))?;
    // The faster of the two axes decides.
    expect_reds(gpu, &ladder, SamplerDesc::point(), &[([0.5, 0.5, 0.125, 0.5], 120)])?;

    let between = SamplerDesc::point().mip_filter(Filter::Linear);
    let found = gpu.sample_red((&ladder, ViewDimension::D2), between, 1.25, &[[0.5; 4]])?;
    expect::near(&[found[0] * 255.0], &[75.0], FILTERING)
}

fn pixel_shader_chooses_the_mip_from_its_neighbours(gpu: &Gpu) -> Check {
    let (ladder, sampler) = (mip_ladder(gpu)?, gpu.create_sampler(SamplerDesc::point())?);
    let desc = pipeline("basics.vs_cover", "textures.ps_sample").target(COLOR);
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    expect::for_each(0..4u8, |level| {
        let found = gpu.draw([1, 1], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(t(2), &ladder);
            pass.bind(s(0), &sampler);
            pass.push_constants(&[0.0, f32::from(level)]);
            pass.draw(0..3);
        })?;
        expect::equal(&found, &[[60 * level, 0, 0, 255]])
    })
}

fn level_of_detail_is_clamped(gpu: &Gpu) -> Check {
    let expected = [(at_level(0.0), 30), (at_level(1.0), 60), (at_level(3.0), 120)];
    expect_reds(gpu, &mip_ladder(gpu)?, SamplerDesc::linear().lod_clamp(0.5, 2.0), &expected)
}

fn level_of_detail_is_biased_or_refused(gpu: &Gpu) -> Check {
    expect::for_each([(1.0, 180), (-1.5, 30)], |(bias, red)| {
        let desc = SamplerDesc::linear().lod_bias(bias);
        match gpu.claimed(Capabilities::SAMPLER_LOD_BIAS, gpu.create_sampler(desc))? {
            Some(_) => expect_reds(gpu, &mip_ladder(gpu)?, desc, &[(at_level(2.0), red)]),
            None => Ok(()),
        }
    })
}

fn anisotropy_keeps_a_slanted_surface_sharp(gpu: &Gpu) -> Check {
    // Four texels long and one wide, which is mip 2 by its length and mip 0 by its width.
    let (ladder, slanted) = (mip_ladder(gpu)?, [0.5, 0.5, 0.5, 0.125]);
    expect_reds(gpu, &ladder, SamplerDesc::linear(), &[(slanted, 120)])?;
    let sampler = gpu.create_sampler(SamplerDesc::linear().anisotropy(16))?;
    let red = sample(gpu, &ladder, &sampler, &[slanted])?[0][0];
    // No API says just how the footprint is filtered.
    expect::that(red <= 60.0, &format!("{red} comes from mip 1 or a sharper one"))
}

fn gather_gives_four_texels_counter_clockwise_from_the_bottom_left(gpu: &Gpu) -> Check {
    let texture = reds(gpu, TextureDesc::d2(COLOR, 2, 2), &[0, 51, 102, 153])?;
    let sampler = gpu.create_sampler(SamplerDesc::point())?;
    let found = gpu.probe("textures.cs_gather", &[[0.5; 4]], |list| {
        list.bind(t(2), &texture);
        list.bind(s(0), &sampler);
    })?;
    expect::near(&found[0], &[0.4, 0.6, 0.2, 0.0], 0.002)
}

/// Compares each u and reference with two texels of depth 0.5 and 1.
fn compare(gpu: &Gpu, desc: SamplerDesc, probes: &[[f32; 2]]) -> Result<Vec<f32>> {
    let shadow =
        gpu.create_texture_with(TextureDesc::target(Format::D32Float, 2, 1), &[0.5f32, 1.0])?;
    let sampler = gpu.create_sampler(desc)?;
    let probes: Vec<_> = probes.iter().map(|&[u, reference]| [u, 0.5, reference, 0.0]).collect();
    let found = gpu.probe("textures.cs_compare", &probes, |list| {
        list.bind(t(9), &shadow);
        list.bind(s(1), &sampler);
    })?;
    Ok(found.iter().map(|texel| texel[0]).collect())
}

fn every_comparison_has_the_reference_on_its_left(gpu: &Gpu) -> Check {
    expect::for_each(COMPARISONS, |(comparison, holds)| {
        let probes = [0.25, 0.5, 0.75].map(|reference| [0.25, reference]);
        let found = compare(gpu, SamplerDesc::point().compare(comparison), &probes)?;
        expect::equal(&found, &holds.map(f32::from))
    })
}

fn comparisons_are_filtered_after_they_are_made(gpu: &Gpu) -> Check {
    let desc = SamplerDesc::linear().compare(Compare::Less);
    let found = compare(gpu, desc, &[[0.375, 0.9], [0.5, 0.9], [0.5, 0.1]])?;
    expect::near(&found, &[0.25, 0.5, 1.0], 0.01)
}
