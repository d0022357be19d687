use ferrhi::Format::{self, *};
use ferrhi::{ErrorKind, TextureDesc};
use ferrhi_texture::Image;

use crate::writer::refused;

/// The format and the first `N` bytes that one block decodes to.
fn decoded<const N: usize>(format: Format, block: &[u8]) -> (Format, [u8; N]) {
    let image = Image::new(TextureDesc::d2(format, 4, 4), block.to_vec()).unwrap();
    let image = image.decompressed().unwrap();
    (image.desc().format, *image.data().first_chunk().unwrap())
}

/// Packs fields of the given widths, from the lowest bit up.
fn bits(fields: &[(u128, u32)]) -> [u8; 16] {
    fields.iter().rfold(0, |packed, (value, width)| packed << width | value).to_le_bytes()
}

/// Red, blue, and indices that start 0, 1, 2, 3.
const COLORS: [u8; 8] = [0x00, 0xf8, 0x1f, 0x00, 0b1110_0100, 0, 0, 0];

#[test]
fn colors_are_interpolated_and_srgb_is_kept() {
    let row = [255, 0, 0, 255, 0, 0, 255, 255, 170, 0, 85, 255, 85, 0, 170, 255];
    assert_eq!(decoded(Bc1UnormSrgb, &COLORS), (R8G8B8A8UnormSrgb, row));
    let explicit = [[0x03; 8], COLORS].concat();
    assert_eq!(decoded(Bc2Unorm, &explicit), (R8G8B8A8Unorm, [255, 0, 0, 51, 0, 0, 255, 0]));
    let interpolated = [[70, 0, 0b010_000, 0, 0, 0, 0, 0], COLORS].concat();
    assert_eq!(decoded(Bc3Unorm, &interpolated), (R8G8B8A8Unorm, [255, 0, 0, 70, 0, 0, 255, 60]));
    // Mode 6: 7 bits for each end of each channel, then one low bit for each end.
    let mode_6 = bits(&[(64, 7), (10, 14), (20, 14), (30, 14), (40, 14), (1, 2)]);
    assert_eq!(decoded(Bc7UnormSrgb, &mode_6), (R8G8B8A8UnormSrgb, [21, 41, 61, 81]));
}

#[test]
fn signed_channels_keep_their_sign() {
    let from_to = |from: i8, to: i8| [from as u8, to as u8, 0b1100_1000, 0b1, 0, 0, 0, 0];
    let signed = |values: [i8; 3]| values.map(|value| value as u8);
    assert_eq!(decoded(Bc4Snorm, &from_to(70, -70)), (R8Snorm, signed([70, -70, -50])));
    assert_eq!(decoded(Bc4Unorm, &from_to(70, 0)), (R8Unorm, [70, 0, 10]));
    let both = [from_to(-128, 0), from_to(5, 0)].concat();
    assert_eq!(decoded(Bc5Snorm, &both), (R8G8Snorm, signed([-127, 5, 0])));
}

#[test]
fn bc6h_keeps_its_range() {
    // Mode 11 has plain 10-bit ends. The largest gives the largest half, 65504.
    let block = |red| bits(&[(3, 5), (red, 10)]);
    let texel = |high| (R16G16B16A16Float, [0xff, high, 0, 0, 0, 0, 0x00, 0x3c]);
    assert_eq!(decoded(Bc6hUfloat, &block(1023)), texel(0x7b));
    assert_eq!(decoded(Bc6hSfloat, &block(1024 - 511)), texel(0xfb));
}

#[test]
fn partial_blocks_are_cropped_in_every_slice_and_mip() {
    let desc = TextureDesc::d3(Bc4Unorm, 5, 5, 2).mips(2);
    let blocks = (1..=9).flat_map(|value| [value, value, 0, 0, 0, 0, 0, 0]).collect();
    let image = Image::new(desc, blocks).unwrap().decompressed().unwrap();
    let block_of = |at: u8| 1 + at / 25 * 4 + at % 25 / 20 * 2 + at % 5 / 4;
    assert_eq!(image.data(), (0..50).map(block_of).chain([9; 4]).collect::<Vec<_>>());
}

#[test]
fn astc_is_refused_by_name() {
    let image = Image::new(TextureDesc::d2(Astc4x4Unorm, 4, 4), vec![0; 16]).unwrap();
    refused(image.decompressed(), ErrorKind::Unsupported, "Astc4x4Unorm");
}
