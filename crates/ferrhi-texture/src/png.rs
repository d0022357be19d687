//! PNG files.

use std::io::Cursor;

use ferrhi::{Format, Result, TextureDesc};
use ferrhi_backend::{ensure, error};
use png::{BitDepth, Decoder, Transformations};

use crate::{Image, limits};

/// Deflate cannot make more bytes than this from one.
const BEST_COMPRESSION: u64 = 1032;

pub(crate) fn decode(file: &[u8]) -> Result<Image> {
    let damaged =
        |cause| error!(InvalidData, "the PNG is truncated or damaged ({cause}); export it again");
    let mut decoder = Decoder::new(Cursor::new(file));
    decoder.set_transformations(Transformations::ALPHA);
    let header = decoder.read_header_info().map_err(damaged)?;
    let (width, height) = header.size();
    let format = match header.bit_depth {
        BitDepth::Sixteen => Format::R16G16B16A16Unorm,
        _ => Format::R8G8B8A8Unorm,
    };
    let desc = TextureDesc::d2(format, width, height);
    limits::check_shape(&desc)?;
    ensure!(
        header.raw_row_length() as u64 * u64::from(height) <= file.len() as u64 * BEST_COMPRESSION,
        InvalidData,
        "the PNG is truncated: {} bytes cannot hold {width}x{height} pixels; export it again",
        file.len()
    );

    let mut data = limits::reserve(&desc)?;
    data.resize(desc.packed_size() as usize, 0);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let frame = reader.next_frame(&mut data).map_err(damaged)?;
    let channel = format.block_bytes() as usize / 4;
    if frame.color_type.samples() == 2 {
        // Grey and alpha fill the first half. Going backwards, nothing is overwritten unread.
        for texel in (0..data.len() / (4 * channel)).rev() {
            for (to, from) in [(3, 1), (2, 0), (1, 0), (0, 0)] {
                let from = (2 * texel + from) * channel;
                data.copy_within(from..from + channel, (4 * texel + to) * channel);
            }
        }
    }
    if channel == 2 {
        data.chunks_exact_mut(2).for_each(<[u8]>::reverse);
    }
    Image::new(desc, data)
}
