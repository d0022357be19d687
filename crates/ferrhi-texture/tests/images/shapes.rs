use ferrhi::TextureDimension::{self, *};
use ferrhi_texture::Image;

use crate::writer::*;

fn bytes() -> Dds {
    Dds::dxgi(61)
}

fn legacy_bytes() -> Dds {
    Dds::masked(0x40, 8, [0xff, 0, 0, 0])
}

fn shape(image: &Image) -> (TextureDimension, [u32; 3], u32, u32) {
    let desc = image.desc();
    (desc.dimension, desc.extent, desc.mips, desc.layers)
}

#[test]
fn each_layer_holds_its_own_mips() {
    let image = bytes().sized(5, 2).with(MIPS, 3).with(ARRAY_SIZE, 2).load(&ramp(26)).unwrap();
    assert_eq!(shape(&image), (D2, [5, 2, 1], 3, 2));
    assert_eq!(image.subresource(1, 0), Some(&[10, 11][..]));
    assert_eq!(image.subresource(2, 1), Some(&[25][..]));
    assert_eq!((image.subresource(3, 0), image.subresource(0, 2)), (None, None));
}

#[test]
fn cubes_volumes_and_rows_are_recognised_in_both_headers() {
    let volume = |file: Dds| file.sized(2, 2).with(DEPTH, 4).with(MIPS, 3);
    let files = [
        (legacy_bytes().with(CAPS2, 0xfe00), 6, (Cube, [1, 1, 1], 1, 6)),
        (bytes().with(MISC, 4).with(ARRAY_SIZE, 2), 12, (Cube, [1, 1, 1], 1, 12)),
        (volume(legacy_bytes().with(CAPS2, 0x20_0000)), 19, (D3, [2, 2, 4], 3, 1)),
        (volume(legacy_bytes().with(FLAGS, 0x82_1007)), 19, (D3, [2, 2, 4], 3, 1)),
        (volume(bytes().with(DIMENSION, 4)), 19, (D3, [2, 2, 4], 3, 1)),
        (bytes().with(DIMENSION, 2).sized(7, 0), 7, (D1, [7, 1, 1], 1, 1)),
    ];
    for (file, length, expected) in files {
        let image = file.load(&ramp(length)).unwrap();
        assert_eq!((shape(&image), image.data()), (expected, &ramp(length)[..]));
    }
}

#[test]
fn small_mips_take_a_whole_block() {
    let image = Dds::coded(b"DXT1").sized(9, 5).with(MIPS, 4).load(&ramp(72)).unwrap();
    let sizes = [0, 1, 2, 3].map(|mip| image.subresource(mip, 0).unwrap().len());
    assert_eq!(sizes, [48, 8, 8, 8]);
}

#[test]
fn fields_that_tools_get_wrong_change_nothing() {
    let right = bytes().sized(4, 2).with(MIPS, 2);
    let wrong = [
        right.clone().with(FLAGS, 0),
        right.clone().with(PITCH, 4096),
        right.clone().with(DEPTH, 77),
        right.clone().with(DIMENSION, 0).with(ARRAY_SIZE, 0),
        right.clone().with(MIPS, 3),
    ];
    let expected = right.load(&ramp(10)).unwrap();
    for file in wrong {
        assert_eq!(file.load(&ramp(10)).unwrap().data(), expected.data());
    }
    assert_eq!(right.load(&ramp(100)).unwrap().data(), expected.data());
    let unflagged = right.with(FLAGS, 0x1007).with(MIPS, 0xcdcd_cdcd);
    assert_eq!(unflagged.load(&ramp(8)).unwrap().desc().mips, 1);
}

#[test]
fn mips_below_one_texel_are_skipped_in_each_layer() {
    let image = bytes().sized(2, 1).with(MIPS, 3).with(ARRAY_SIZE, 2).load(&ramp(8)).unwrap();
    assert_eq!(image.data(), [0, 1, 2, 4, 5, 6]);
}

#[test]
fn padded_rows_and_miscounted_cubes_are_told_by_the_length() {
    let padded = legacy_bytes().sized(3, 2).with(MIPS, 2).load(&ramp(12)).unwrap();
    assert_eq!(padded.data(), [0, 1, 2, 4, 5, 6, 8]);
    let cube = bytes().with(MISC, 4).with(ARRAY_SIZE, 6);
    assert_eq!([6, 36].map(|length| cube.load(&ramp(length)).unwrap().desc().layers), [6, 36]);
}
