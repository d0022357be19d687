//! `ferrhi texture`

use crate::desk::Desk;

/// A DDS file with a DX10 header: an array of square layers, and then the words of `body`.
fn dds(dxgi_format: u32, [side, mips, layers]: [u32; 3], body: &[u32]) -> Vec<u32> {
    let mut words = vec![0; 37];
    words[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x2_1007, side, side]);
    words[7] = mips;
    words[19..22].copy_from_slice(&[32, 4, u32::from_le_bytes(*b"DX10")]);
    words[32..36].copy_from_slice(&[dxgi_format, 3, 0, layers]);
    [&words, body].concat()
}

#[test]
fn the_chosen_mip_and_layer_are_saved_with_no_srgb_conversion() {
    const R8G8B8A8_UNORM_SRGB: u32 = 29;
    let texels: Vec<_> = (0..10).map(|index| [20 * index, 128, 7, 255 - index]).collect();
    let body: Vec<_> = texels.iter().copied().map(u32::from_le_bytes).collect();
    let desk = Desk::new();
    desk.write("a.dds", &dds(R8G8B8A8_UNORM_SRGB, [2, 2, 2], &body));

    for (options, side, expected) in [
        ("", 2, 0..4),
        ("--mip 1", 1, 4..5),
        ("--layer 1", 2, 5..9),
        ("--mip 1 --layer 1", 1, 9..10),
    ] {
        desk.ok(&format!("texture a.dds {options} --out a.png --validate"));
        assert_eq!(desk.read_png("a.png"), ([side; 2], texels[expected].to_vec()), "{options}");
    }
}

#[test]
fn blocks_are_decoded_at_a_size_that_is_no_multiple_of_4() {
    const BC1_UNORM: u32 = 71;
    let desk = Desk::new();
    // Red and blue as the ends, with every texel at the second.
    desk.write("a.dds", &dds(BC1_UNORM, [3, 1, 1], &[0x001f_f800, 0x5555_5555]));
    desk.ok("texture a.dds --out a.png --validate");
    assert_eq!(desk.read_png("a.png"), ([3, 3], vec![[0, 0, 255, 255]; 9]));
}

#[test]
fn a_cut_file_or_a_mip_that_it_lacks_is_an_error_and_saves_nothing() {
    const R8G8B8A8_UNORM: u32 = 28;
    let desk = Desk::new();
    desk.write("cut.dds", &dds(R8G8B8A8_UNORM, [4, 1, 1], &[0; 3]));
    desk.write("whole.dds", &dds(R8G8B8A8_UNORM, [1, 1, 1], &[0]));
    desk.fails("texture cut.dds --out a.png", 1, &["cut.dds", "64"]);
    desk.fails("texture whole.dds --mip 1 --out a.png", 1, &["whole.dds", "mip 1"]);
    assert_eq!(desk.list(""), ["cut.dds", "whole.dds"]);
}
