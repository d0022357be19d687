//! Block-compressed formats. Each block is put together here from its format's specification.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};
use crate::texel::{self, Texel};

cases! {
    bc_blocks_decode_or_are_refused,
    etc2_blocks_decode_or_are_refused,
    astc_blocks_decode_or_are_refused,
    mips_smaller_than_a_block_are_stored_and_loaded,
    blocks_are_copied_between_textures_and_buffers,
    size_that_is_not_whole_blocks_works_or_is_refused,
    cubes_and_volumes_hold_blocks,
}

/// The bytes of a block, its texels in reading order, and how far a decoder may be off.
struct Block {
    bytes: Vec<u8>,
    texels: Vec<Texel>,
    tolerance: f64,
}

/// Packs fields, each a value and its width, from the lowest bit up.
fn pack(fields: impl IntoIterator<Item = (u32, u32)>) -> Vec<u8> {
    let (mut packed, mut position) = (0u128, 0);
    for (value, bits) in fields {
        packed |= u128::from(value & (u32::MAX >> (32 - bits))) << position;
        position += bits;
    }
    packed.to_le_bytes()[..position as usize / 8].to_vec()
}

fn mix(from: f64, to: f64, part: f64) -> f64 {
    from + (to - from) * part
}

/// Direct3D lets BC1 to BC5 be off by 1/255 and 3% of the distance between the end points.
const BC_TOLERANCE: f64 = 1.0 / 255.0 + 0.03;

/// From yellow to blue in four steps, or from blue to yellow in three and a transparent one.
fn bc1(has_transparency: bool) -> Block {
    let (yellow, blue) = (0xffe0, 0x001f);
    let index = |at: u32| (at + at / 4) % 4;
    let ends = if has_transparency { [blue, yellow] } else { [yellow, blue] };
    let texel = |at| match (has_transparency, index(at) as usize) {
        (true, 3) => [0.0; 4],
        (true, index) => [0.0, 1.0, 0.5].map(|it| [it, it, 1.0 - it, 1.0])[index],
        (false, index) => {
            [3.0, 0.0, 2.0, 1.0].map(|it| it / 3.0).map(|it| [it, it, 1.0 - it, 1.0])[index]
        }
    };
    let fields = ends.map(|end| (end, 16)).into_iter().chain((0..16).map(|at| (index(at), 2)));
    Block { bytes: pack(fields), texels: (0..16).map(texel).collect(), tolerance: BC_TOLERANCE }
}

/// One channel, in eight steps between two end points.
fn bc4(is_signed: bool, shift: u32) -> (Vec<u8>, Vec<f64>) {
    let (ends, one) = if is_signed { ([60, -60], 127.0) } else { ([240, 30], 255.0) };
    let index = |at: u32| (at + shift) % 8;
    let sevenths = [0.0, 7.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let value = |at| mix(ends[0].into(), ends[1].into(), sevenths[index(at) as usize] / 7.0) / one;
    let fields = ends.map(|end: i32| (end.cast_unsigned(), 8)).into_iter();
    (pack(fields.chain((0..16).map(|at| (index(at), 3)))), (0..16).map(value).collect())
}

/// A block of one or two channels that are each stored by themselves.
fn planes(planes: &[(Vec<u8>, Vec<f64>)], tolerance: f64) -> Block {
    let green = |at: usize| planes.get(1).map_or(0.0, |plane| plane.1[at]);
    let texels = (0..16).map(|at| [planes[0].1[at], green(at), 0.0, 1.0]).collect();
    Block { bytes: planes.iter().flat_map(|plane| plane.0.clone()).collect(), texels, tolerance }
}

fn with_alpha(mut color: Block, (bytes, alphas): (Vec<u8>, Vec<f64>)) -> Block {
    color.texels.iter_mut().zip(alphas).for_each(|(texel, alpha)| texel[3] = alpha);
    Block { bytes: [bytes, color.bytes].concat(), ..color }
}

/// The sixteen indices of BC6H and BC7, counting up. The first has no highest bit.
fn counting_indices() -> impl Iterator<Item = (u32, u32)> {
    (0..16).map(|at| (at, if at == 0 { 3 } else { 4 }))
}

fn interpolate(from: i32, to: i32, index: usize) -> i32 {
    let weight = [0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64][index];
    (from * (64 - weight) + to * weight + 32) >> 6
}

/// Mode 11: one region, with two plain end points of 10 bits a channel.
fn bc6h(is_signed: bool) -> Block {
    let ends: [[i32; 3]; 2] = match is_signed {
        true => [[-250, 200, 230], [-220, 260, 240]],
        false => [[400, 480, 520], [500, 440, 540]],
    };
    let widen = |end: i32| end.signum() * (end.abs() * 64 + 32);
    let channel = |at, channel: usize| {
        let mixed = interpolate(widen(ends[0][channel]), widen(ends[1][channel]), at);
        let half = (mixed.unsigned_abs() * 31) >> if is_signed { 5 } else { 6 };
        texel::small_float(16, half) * f64::from(mixed.signum())
    };
    let fields = ends.as_flattened().iter().map(|end| (end.cast_unsigned(), 10));
    Block {
        bytes: pack([(3, 5)].into_iter().chain(fields).chain(counting_indices())),
        texels: (0..16).map(|at| [channel(at, 0), channel(at, 1), channel(at, 2), 1.0]).collect(),
        tolerance: 0.002,
    }
}

/// Mode 6: one subset, with end points of 7 bits a channel and a shared lowest bit.
fn bc7() -> Block {
    let ends = [[10, 120], [100, 20], [64, 70], [127, 0]];
    let texel =
        |at| ends.map(|[from, to]| f64::from(interpolate(2 * from + 1, 2 * to, at)) / 255.0);
    let fields = ends.as_flattened().iter().map(|end| (end.cast_unsigned(), 7));
    let fields = [(1 << 6, 7)].into_iter().chain(fields).chain([(1, 1), (0, 1)]);
    Block {
        bytes: pack(fields.chain(counting_indices())),
        texels: (0..16).map(texel).collect(),
        tolerance: 0.6 / 255.0,
    }
}

/// Differential mode with no difference, and the first table of modifiers. Each row has its own.
fn etc2() -> Block {
    let base = [20u8, 10, 25];
    let modifiers = [2.0, 8.0, -2.0, -8.0];
    let channel =
        |at: usize, base: u8| (f64::from(base << 3 | base >> 2) + modifiers[at / 4]) / 255.0;
    let texel = |at| [channel(at, base[0]), channel(at, base[1]), channel(at, base[2]), 1.0];
    // Indices run down the columns, with all high bits before all low ones.
    let bytes = [&base.map(|it| it << 3)[..], &[0b10, 0xcc, 0xcc, 0xaa, 0xaa]].concat();
    Block { bytes, texels: (0..16).map(texel).collect(), tolerance: 0.6 / 255.0 }
}

/// One channel around `base`, with the first table of modifiers times 4. `value` scales the sum.
fn eac(base: i8, value: fn(f64) -> f64) -> (Vec<u8>, Vec<f64>) {
    let modifiers = [-3.0, -6.0, -9.0, -15.0, 2.0, 5.0, 8.0, 14.0];
    let indices = (0..16).fold(0u64, |all, at| all << 3 | (at % 8));
    let bytes = [&[base.cast_unsigned(), 4 << 4], &indices.to_be_bytes()[2..]].concat();
    let texel = |at: usize| value(f64::from(base) + 4.0 * modifiers[(at % 4 * 4 + at / 4) % 8]);
    (bytes, (0..16).map(texel).collect())
}

/// A void-extent block, which is one colour.
fn astc(format: Format, color: [u8; 4]) -> Block {
    let header = [0xfc, 0xfd, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff];
    let [width, height] = format.block_extent();
    Block {
        bytes: header.into_iter().chain(color.into_iter().flat_map(|it| [it; 2])).collect(),
        texels: vec![color.map(|it| f64::from(it) / 255.0); (width * height) as usize],
        tolerance: 0.6 / 255.0,
    }
}

/// The first or second example of a linear format.
fn block(format: Format, second: bool) -> Block {
    let shift = u32::from(second);
    let unsigned = |base| eac(base, |sum| (sum * 8.0 + 4.0) / 2047.0);
    let signed = |base| eac(base, |sum| sum * 8.0 / 1023.0);
    match format {
        Format::Bc1Unorm => bc1(second),
        Format::Bc2Unorm => {
            let alphas = (0..16).map(|at| f64::from(at) / 15.0).collect();
            with_alpha(bc1(false), (pack((0..16).map(|at| (at, 4))), alphas))
        }
        Format::Bc3Unorm => with_alpha(bc1(false), bc4(false, shift)),
        Format::Bc4Unorm => planes(&[bc4(false, shift)], BC_TOLERANCE),
        Format::Bc4Snorm => planes(&[bc4(true, shift)], BC_TOLERANCE),
        Format::Bc5Unorm => planes(&[bc4(false, shift), bc4(false, 3)], BC_TOLERANCE),
        Format::Bc5Snorm => planes(&[bc4(true, shift), bc4(true, 3)], BC_TOLERANCE),
        Format::Bc6hUfloat => bc6h(false),
        Format::Bc6hSfloat => bc6h(true),
        Format::Bc7Unorm => bc7(),
        Format::Etc2Rgb8Unorm | Format::Etc2Rgb8A1Unorm => etc2(),
        Format::Etc2Rgba8Unorm => with_alpha(etc2(), eac(100, |sum| sum / 255.0)),
        Format::EacR11Unorm => planes(&[unsigned(100)], 0.001),
        Format::EacR11Snorm => planes(&[signed(-20)], 0.001),
        Format::EacRg11Unorm => planes(&[unsigned(100), unsigned(70)], 0.001),
        Format::EacRg11Snorm => planes(&[signed(-20), signed(40)], 0.001),
        _ => astc(format, if second { [200, 10, 90, 255] } else { [30, 160, 250, 128] }),
    }
}

/// Each format of `family` shows its two examples side by side.
fn check_family(gpu: &Gpu, family: Compression, capability: Capabilities) -> Check {
    let formats = Format::ALL.iter().copied().filter(|format| format.compression() == family);
    expect::for_each(formats, |format| {
        let linear = format.srgb_twin().filter(|_| format.is_srgb()).unwrap_or(format);
        let blocks = [block(linear, false), block(linear, true)];
        let [width, height] = format.block_extent();
        let bytes = [&blocks[0].bytes[..], &blocks[1].bytes].concat();
        let texture = gpu.create_texture_with(TextureDesc::d2(format, 2 * width, height), &bytes);
        let Some(texture) = gpu.claimed(capability, texture)? else { return Ok(()) };
        expect::equal(&gpu.read_texture(&texture)?, &bytes)?;

        let mut found = gpu.load_texels(t(0), &texture, [2 * width, height])?;
        let mut tolerance = blocks[0].tolerance;
        if format.is_srgb() {
            let colors = found.iter_mut().flat_map(|texel| &mut texel[..3]);
            colors.for_each(|value| *value = texel::linear_to_srgb(*value));
            tolerance += 0.5 / 255.0;
        }
        let [left, right] = blocks.each_ref().map(|block| block.texels.chunks(width as usize));
        let expected: Vec<_> =
            left.zip(right).flat_map(|(left, right)| [left, right].concat()).collect();
        expect::near(found.as_flattened(), expected.as_flattened(), tolerance)
    })
}

fn bc_blocks_decode_or_are_refused(gpu: &Gpu) -> Check {
    check_family(gpu, Compression::Bc, Capabilities::BC_TEXTURES)
}

fn etc2_blocks_decode_or_are_refused(gpu: &Gpu) -> Check {
    check_family(gpu, Compression::Etc2, Capabilities::ETC2_TEXTURES)
}

fn astc_blocks_decode_or_are_refused(gpu: &Gpu) -> Check {
    check_family(gpu, Compression::Astc, Capabilities::ASTC_TEXTURES)
}

/// A format with blocks of 4x4 texels that the device has.
fn any_format(gpu: &Gpu) -> Check<Format> {
    if gpu.capabilities().contains(Capabilities::BC_TEXTURES) {
        return Ok(Format::Bc4Unorm);
    }
    gpu.needs(Capabilities::ASTC_TEXTURES).map(|()| Format::Astc4x4Unorm)
}

/// Blocks of [`any_format`], each of one red.
fn flat(format: Format, reds: &[u8]) -> Vec<u8> {
    let block = |&red: &u8| match format {
        Format::Bc4Unorm => vec![red, red, 0, 0, 0, 0, 0, 0],
        _ => astc(format, [red, 0, 0, 255]).bytes,
    };
    reds.iter().flat_map(block).collect()
}

#[track_caller]
fn expect_reds(found: &[f32], expected: &[u8]) -> Check {
    let expected: Vec<_> = expected.iter().map(|&red| f32::from(red) / 255.0).collect();
    expect::near(found, &expected, 0.6 / 255.0)
}

fn mips_smaller_than_a_block_are_stored_and_loaded(gpu: &Gpu) -> Check {
    let format = any_format(gpu)?;
    let desc = TextureDesc::d2(format, 12, 4).all_mips();
    let texture = gpu.create_texture_with(desc, &flat(format, &[1, 2, 3, 10, 20, 30, 40]))?;
    let last_texels = [[11, 3, 0, 0], [5, 1, 0, 1], [2, 0, 0, 2], [0, 0, 0, 3]];
    expect_reds(&gpu.load_red(&texture, ViewDimension::D2, &last_texels)?, &[3, 20, 30, 40])?;
    expect::equal(&gpu.read_texture(texture.region().mip(1))?, &flat(format, &[10, 20]))?;

    let other = gpu.create_texture(texture.desc().clone())?;
    gpu.run(|list| list.copy_texture_region(other.region().mip(2), texture.region().mip(2)))?;
    expect::equal(&gpu.read_texture(other.region().mip(2))?, &flat(format, &[30]))
}

fn blocks_are_copied_between_textures_and_buffers(gpu: &Gpu) -> Check {
    let format = any_format(gpu)?;
    let create = |reds| gpu.create_texture_with(TextureDesc::d2(format, 8, 8), &flat(format, reds));
    let (source, texture) = (create(&[1, 2, 3, 4])?, create(&[5, 6, 7, 8])?);
    let buffer = gpu.storage(&flat(format, &[9, 9, 9]))?;
    gpu.run(|list| {
        list.copy_texture_region(&texture, source.region().origin([4, 4, 0]));
        let (left, pitch) = (source.region().extent([4, 8, 1]), 2 * format.block_bytes());
        list.copy_texture_to_buffer(&buffer, pitch, left);
        list.copy_buffer_to_texture(texture.region().origin([4, 0, 0]), &buffer, pitch);
    })?;
    expect::equal(&gpu.read_buffer(&buffer)?, &flat(format, &[1, 9, 3]))?;
    expect::equal(&gpu.read_texture(&texture)?, &flat(format, &[4, 1, 7, 3]))?;
    let cut = gpu.read_texture::<u8>(texture.region().origin([2, 0, 0]));
    expect::error(cut, ErrorKind::Misaligned, &["4x4 blocks"])
}

fn size_that_is_not_whole_blocks_works_or_is_refused(gpu: &Gpu) -> Check {
    let format = any_format(gpu)?;
    let bytes = flat(format, &[10, 20]);
    let texture = gpu.create_texture_with(TextureDesc::d2(format, 5, 3), &bytes);
    let Some(texture) = gpu.claimed(Capabilities::PARTIAL_BLOCKS, texture)? else { return Ok(()) };
    let found = gpu.load_red(&texture, ViewDimension::D2, &[[3, 2, 0, 0], [4, 2, 0, 0]])?;
    expect_reds(&found, &[10, 20])?;
    expect::equal(&gpu.read_texture(&texture)?, &bytes)
}

fn cubes_and_volumes_hold_blocks(gpu: &Gpu) -> Check {
    let format = any_format(gpu)?;
    let bytes = flat(format, &[10, 20, 30, 40, 50, 60]);
    let cube = gpu.create_texture_with(TextureDesc::cube(format, 4), &bytes)?;
    let down = [[0.0, -1.0, 0.0, 0.0]];
    expect_reds(
        &gpu.sample_red((&cube, ViewDimension::Cube), SamplerDesc::point(), 0.0, &down)?,
        &[40],
    )?;

    let volume = gpu.create_texture_with(TextureDesc::d3(format, 4, 8, 3), &bytes);
    if format.compression() != Compression::Bc {
        return expect::error(volume, ErrorKind::InvalidDescription, &["D3"]);
    }
    let volume = volume?;
    expect_reds(
        &gpu.load_red(&volume, ViewDimension::D3, &[[0, 4, 0, 0], [3, 3, 2, 0]])?,
        &[20, 50],
    )?;
    expect::equal(&gpu.read_texture(&volume)?, &bytes)
}
