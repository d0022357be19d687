use ferrhi::Format;
use ferrhi_texture::Image;
use png::{BitDepth, ColorType};

pub(crate) fn png_file(color: ColorType, depth: BitDepth, row: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 2, 1);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == ColorType::Indexed {
        encoder.set_palette(&[1, 2, 3, 4, 5, 6]);
        encoder.set_trns(&[7]);
    }
    encoder.write_header().unwrap().write_image_data(row).unwrap();
    file
}

pub(crate) fn jpeg_file(
    color: jpeg_encoder::ColorType,
    pixel: &[u8],
    is_progressive: bool,
) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut file, 100);
    encoder.set_progressive(is_progressive);
    encoder.encode(&pixel.repeat(19 * 9), 19, 9, color).unwrap();
    file
}

#[test]
fn every_sort_of_png_becomes_rgba() {
    let files: [(_, _, &[u8], [u8; 8]); 5] = [
        (ColorType::Rgba, BitDepth::Eight, &[1, 2, 3, 4, 5, 6, 7, 8], [1, 2, 3, 4, 5, 6, 7, 8]),
        (ColorType::Rgb, BitDepth::Eight, &[1, 2, 3, 4, 5, 6], [1, 2, 3, 255, 4, 5, 6, 255]),
        (ColorType::GrayscaleAlpha, BitDepth::Eight, &[1, 2, 3, 4], [1, 1, 1, 2, 3, 3, 3, 4]),
        (ColorType::Grayscale, BitDepth::One, &[0x80], [255, 255, 255, 255, 0, 0, 0, 255]),
        (ColorType::Indexed, BitDepth::Four, &[0x10], [4, 5, 6, 255, 1, 2, 3, 7]),
    ];
    for (color, depth, row, expected) in files {
        let image = Image::decode(&png_file(color, depth, row)).unwrap();
        assert_eq!(image.data(), expected, "{color:?}");
        assert_eq!(image.srgb(true).desc().format, Format::R8G8B8A8UnormSrgb);
    }
}

#[test]
fn deep_png_keeps_its_16_bits() {
    let image = Image::decode(&png_file(ColorType::Grayscale, BitDepth::Sixteen, &[1, 2, 3, 4]));
    let image = image.unwrap().srgb(true);
    assert_eq!(image.desc().format, Format::R16G16B16A16Unorm);
    assert_eq!(image.data(), [2, 1, 2, 1, 2, 1, 255, 255, 4, 3, 4, 3, 4, 3, 255, 255]);
}

#[test]
fn colour_grey_and_progressive_jpeg_become_rgba() {
    use jpeg_encoder::ColorType::{Luma, Rgb};
    let files = [
        (jpeg_file(Rgb, &[200, 100, 50], false), [200u8, 100, 50, 255]),
        (jpeg_file(Rgb, &[200, 100, 50], true), [200, 100, 50, 255]),
        (jpeg_file(Luma, &[90], false), [90, 90, 90, 255]),
    ];
    for (file, pixel) in files {
        let image = Image::decode(&file).unwrap();
        assert_eq!(image.desc().extent, [19, 9, 1]);
        let errors = image.data().iter().zip(pixel.iter().cycle()).map(|(a, b)| a.abs_diff(*b));
        assert!(errors.max() <= Some(2), "{:?}", &image.data()[..4]);
    }
}
