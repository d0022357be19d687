//! JPEG files.

use ferrhi::{Format, Result, TextureDesc};
use ferrhi_backend::{ensure, error};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

use crate::{Image, limits};

/// Each block of 8x8 pixels takes at least one bit.
const BEST_COMPRESSION: u64 = 64 * 8;

pub(crate) fn decode(file: &[u8]) -> Result<Image> {
    let damaged = |cause| error!(InvalidData, "the JPEG cannot be read ({cause}); export it again");
    // The decoder would fill what is missing with grey.
    ensure!(has_end(file), InvalidData, "the JPEG is truncated: it has no end; export it again");
    let options = DecoderOptions::default()
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX)
        .jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let desc = TextureDesc::d2(Format::R8G8B8A8Unorm, width as u32, height as u32);
    limits::check_shape(&desc)?;
    ensure!(
        (width * height) as u64 <= file.len() as u64 * BEST_COMPRESSION,
        InvalidData,
        "the JPEG is truncated: {} bytes cannot hold {width}x{height} pixels; export it again",
        file.len()
    );
    let mut data = limits::reserve(&desc)?;
    for pixel in decoder.decode().map_err(damaged)?.chunks_exact(3) {
        data.extend_from_slice(&[pixel[0], pixel[1], pixel[2], u8::MAX]);
    }
    Image::new(desc, data)
}

/// Whether the marker for the end follows the first scan. A thumbnail, which has an end of its
/// own, lies in a segment before that.
fn has_end(file: &[u8]) -> bool {
    const SCAN: u8 = 0xda;
    const END: u8 = 0xd9;
    let mut rest = &file[2..];
    loop {
        let skipped = match rest {
            [0xff, SCAN, ..] => return rest.windows(2).any(|pair| pair == [0xff, END]),
            [0xff, 0xc0..=0xfe, high, low, ..] => {
                2 + usize::from(u16::from_be_bytes([*high, *low]))
            }
            _ => 1,
        };
        match rest.get(skipped..) {
            Some(next) => rest = next,
            None => return false,
        }
    }
}
