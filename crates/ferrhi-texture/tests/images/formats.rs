use ferrhi::Format::{self, *};

use crate::writer::*;

const RGB: u32 = 0x40;
const RGBA: u32 = 0x41;
const GREY: u32 = 0x2_0000;
const GREY_ALPHA: u32 = 0x2_0001;

#[track_caller]
fn reads(file: Dds, body: &[u8], format: Format, texels: &[u8]) {
    let image = file.load(body).unwrap();
    assert_eq!((image.desc().format, image.data()), (format, texels));
}

fn wide(channels: [i32; 4]) -> Vec<u8> {
    channels.iter().flat_map(|&channel| (channel as u16).to_le_bytes()).collect()
}

#[test]
fn formats_that_ferrhi_has_are_kept_bit_for_bit() {
    let codes = [
        (b"DXT1", Bc1Unorm),
        (b"DXT3", Bc2Unorm),
        (b"DXT5", Bc3Unorm),
        (b"ATI1", Bc4Unorm),
        (b"BC4S", Bc4Snorm),
        (b"ATI2", Bc5Unorm),
        (b"BC5S", Bc5Snorm),
        (&[113, 0, 0, 0], R16G16B16A16Float),
        (&[114, 0, 0, 0], R32Float),
    ];
    let numbers = [
        (1, R32G32B32A32Float),
        (6, R32G32B32Float),
        (26, R11G11B10Float),
        (27, R8G8B8A8Unorm),
        (29, R8G8B8A8UnormSrgb),
        (70, Bc1Unorm),
        (78, Bc3UnormSrgb),
        (91, B8G8R8A8UnormSrgb),
        (96, Bc6hSfloat),
        (97, Bc7Unorm),
        (134, Astc4x4Unorm),
        (163, Astc8x8UnormSrgb),
        (187, Astc12x12UnormSrgb),
    ];
    let masked = [
        (Dds::masked(RGBA, 32, [0xff_0000, 0xff00, 0xff, 0xff00_0000]), B8G8R8A8Unorm),
        (Dds::masked(RGB, 32, [0xffff, 0xffff_0000, 0, 0]), R16G16Unorm),
        (Dds::masked(0x8_0000, 16, [0xff, 0xff00, 0, 0]), R8G8Snorm),
    ];
    let files = codes.map(|(code, format)| (Dds::coded(code), format)).into_iter();
    let files = files.chain(numbers.map(|(number, format)| (Dds::dxgi(number), format)));
    for (file, format) in files.chain(masked) {
        let block = ramp(format.block_bytes() as usize);
        reads(file, &block, format, &block);
    }
}

#[test]
fn narrow_channels_stretch_to_eight_bits() {
    let rgba = |file, body: &[u8], texel: [u8; 4]| reads(file, body, R8G8B8A8Unorm, &texel);
    rgba(Dds::masked(RGB, 24, [0xff_0000, 0xff00, 0xff, 0]), &[1, 2, 3], [3, 2, 1, 255]);
    rgba(Dds::masked(RGB, 32, [0xff_0000, 0xff00, 0xff, 0]), &[1, 2, 3, 0], [3, 2, 1, 255]);
    // 31 of 31, 21 of 63 and 10 of 31.
    let packed = (31 << 11 | 21 << 5 | 10u16).to_le_bytes();
    rgba(Dds::masked(RGB, 16, [0xf800, 0x7e0, 0x1f, 0]), &packed, [255, 85, 82, 255]);
    rgba(Dds::dxgi(85), &packed, [255, 85, 82, 255]);
    rgba(Dds::dxgi(86), &0x001f_u16.to_le_bytes(), [0, 0, 255, 0]);
    rgba(Dds::dxgi(115), &0x1234_u16.to_le_bytes(), [34, 51, 68, 17]);
    rgba(Dds::masked(RGB, 8, [0xe0, 0x1c, 3, 0]), &[0b1110_0001], [255, 0, 85, 255]);
    rgba(Dds::masked(2, 8, [0, 0, 0, 0xff]), &[9], [0, 0, 0, 9]);
    reads(Dds::dxgi(93), &[1, 2, 3, 0], R8G8B8A8UnormSrgb, &[3, 2, 1, 255]);
}

#[test]
fn luminance_is_grey_whatever_masks_its_writer_left() {
    let rgba = |file, body: &[u8], texel: [u8; 4]| reads(file, body, R8G8B8A8Unorm, &texel);
    for masks in [[0xff, 0, 0, 0], [0xff00_0000, 0xff00_0000, 0xff00_0000, 0], [0; 4]] {
        rgba(Dds::masked(GREY, 8, masks), &[7], [7, 7, 7, 255]);
    }
    for (flags, bits) in [(GREY_ALPHA, 16), (GREY_ALPHA, 8), (RGBA, 16)] {
        rgba(Dds::masked(flags, bits, [0xff, 0, 0, 0xff00]), &[7, 9], [7, 7, 7, 9]);
    }
    rgba(Dds::masked(GREY_ALPHA, 8, [0x0f, 0, 0, 0xf0]), &[0x21], [17, 17, 17, 34]);
    let deep = Dds::masked(GREY, 16, [0xffff, 0, 0, 0]);
    reads(deep, &[1, 2], R16G16B16A16Unorm, &wide([0x201, 0x201, 0x201, 0xffff]));
}

#[test]
fn palette_lies_between_the_header_and_the_indices() {
    let colors = (0..=255u8).flat_map(|index| [index, !index, 5, 200]);
    let body: Vec<_> = colors.chain([3, 250]).collect();
    let file = |bits| Dds::masked(0x20, bits, [0; 4]);
    reads(file(8).sized(2, 1), &body, R8G8B8A8Unorm, &[3, 252, 5, 200, 250, 5, 5, 200]);
    reads(file(24).sized(2, 1), &body, R8G8B8A8Unorm, &[3, 252, 5, 200, 250, 5, 5, 200]);
    reads(file(16), &body, R8G8B8A8Unorm, &[3, 252, 5, 250]);
}

#[test]
fn ten_bit_masks_are_swapped_back_only_where_d3dx_may_have_written_them() {
    let file = Dds::masked(RGBA, 32, [0x3ff0_0000, 0xf_fc00, 0x3ff, 0xc000_0000]);
    let low_bits = 0x3ff_u32.to_le_bytes();
    reads(file.clone(), &low_bits, R10G10B10A2Unorm, &low_bits);
    let signed = file.with(TOOL, u32::from_le_bytes(*b"NVTT"));
    reads(signed, &low_bits, R16G16B16A16Unorm, &wide([0, 0, 0xffff, 0]));
}

#[test]
fn bump_maps_keep_their_sign() {
    let file = Dds::masked(0x4_0000, 32, [0xff, 0xff00, 0xff_0000, 0]);
    reads(file, &[0x80, 0x7f, 0xff, 0], R16G16B16A16Snorm, &wide([-32767, 32767, 32767, 32767]));
}

#[test]
fn paired_texels_share_their_other_channels() {
    let texels = [1, 2, 3, 255, 1, 4, 3, 255, 5, 6, 7, 255];
    reads(Dds::coded(b"RGBG").sized(3, 1), &[1, 2, 3, 4, 5, 6, 7, 8], R8G8B8A8Unorm, &texels);
    reads(Dds::dxgi(69).sized(3, 1), &[2, 1, 4, 3, 6, 5, 8, 7], R8G8B8A8Unorm, &texels);
    let black_and_white = [0, 0, 0, 255, 255, 255, 255, 255];
    reads(Dds::coded(b"YUY2").sized(2, 1), &[16, 128, 235, 128], R8G8B8A8Unorm, &black_and_white);
    // BT.601's red, which 8 bits cannot hold exactly.
    reads(Dds::coded(b"UYVY"), &[90, 81, 240, 81], R8G8B8A8Unorm, &[254, 0, 0, 255]);
}

#[test]
fn premultiplied_alpha_is_reported() {
    let says = |file: Dds| file.load(&[0; 16]).unwrap().is_premultiplied();
    assert!(says(Dds::coded(b"DXT4")) && says(Dds::dxgi(77).with(ALPHA_MODE, 2)));
    assert!(!says(Dds::coded(b"DXT5")) && !says(Dds::dxgi(77).with(ALPHA_MODE, 3)));
}
