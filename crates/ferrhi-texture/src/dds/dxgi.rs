//! The `DXGI_FORMAT` of a DX10 header.

use ferrhi::Format::{self, *};
use ferrhi::Result;
use ferrhi_backend::error;

use super::encoding::{Encoding, Masks, Pairs};

/// A typeless format is read as unorm, or as float where there is no unorm. Depth is read as red.
pub(super) fn encoding(number: u32) -> Result<Encoding> {
    let masks = |bytes, masks| Ok(Encoding::Masked(Masks::new(bytes, masks)));
    let format = match number {
        1 | 2 => R32G32B32A32Float,
        3 => R32G32B32A32Uint,
        4 => R32G32B32A32Sint,
        5 | 6 => R32G32B32Float,
        7 => R32G32B32Uint,
        8 => R32G32B32Sint,
        10 => R16G16B16A16Float,
        9 | 11 => R16G16B16A16Unorm,
        12 => R16G16B16A16Uint,
        13 => R16G16B16A16Snorm,
        14 => R16G16B16A16Sint,
        15 | 16 => R32G32Float,
        17 => R32G32Uint,
        18 => R32G32Sint,
        23 | 24 => R10G10B10A2Unorm,
        25 => R10G10B10A2Uint,
        26 => R11G11B10Float,
        27 | 28 => R8G8B8A8Unorm,
        29 => R8G8B8A8UnormSrgb,
        30 => R8G8B8A8Uint,
        31 => R8G8B8A8Snorm,
        32 => R8G8B8A8Sint,
        34 => R16G16Float,
        33 | 35 => R16G16Unorm,
        36 => R16G16Uint,
        37 => R16G16Snorm,
        38 => R16G16Sint,
        39..=41 => R32Float,
        42 => R32Uint,
        43 => R32Sint,
        48 | 49 => R8G8Unorm,
        50 => R8G8Uint,
        51 => R8G8Snorm,
        52 => R8G8Sint,
        54 => R16Float,
        53 | 55 | 56 => R16Unorm,
        57 => R16Uint,
        58 => R16Snorm,
        59 => R16Sint,
        60 | 61 => R8Unorm,
        62 => R8Uint,
        63 => R8Snorm,
        64 => R8Sint,
        65 => return masks(1, [0, 0, 0, 0xff]),
        67 => R9G9B9E5Float,
        68 => return Ok(Encoding::Paired(Pairs::Rgbg)),
        69 => return Ok(Encoding::Paired(Pairs::Grgb)),
        70 | 71 => Bc1Unorm,
        72 => Bc1UnormSrgb,
        73 | 74 => Bc2Unorm,
        75 => Bc2UnormSrgb,
        76 | 77 => Bc3Unorm,
        78 => Bc3UnormSrgb,
        79 | 80 => Bc4Unorm,
        81 => Bc4Snorm,
        82 | 83 => Bc5Unorm,
        84 => Bc5Snorm,
        85 => return masks(2, [0xf800, 0x07e0, 0x001f, 0]),
        86 => return masks(2, [0x7c00, 0x03e0, 0x001f, 0x8000]),
        87 | 90 => B8G8R8A8Unorm,
        88 | 92 | 93 => {
            let masks = Masks::new(4, [0xff_0000, 0xff00, 0xff, 0]);
            return Ok(Encoding::Masked(Masks { is_srgb: number == 93, ..masks }));
        }
        91 => B8G8R8A8UnormSrgb,
        94 | 95 => Bc6hUfloat,
        96 => Bc6hSfloat,
        97 | 98 => Bc7Unorm,
        99 => Bc7UnormSrgb,
        107 => return Ok(Encoding::Paired(Pairs::Yuy2)),
        115 => return masks(2, [0x0f00, 0x00f0, 0x000f, 0xf000]),
        191 => return masks(2, [0xf000, 0x0f00, 0x00f0, 0x000f]),
        _ => astc(number).ok_or_else(|| {
            error!(
                Unsupported,
                "its DXGI format {number} cannot be loaded; export it as BC or RGBA"
            )
        })?,
    };
    Ok(Encoding::Native(format))
}

/// DXGI once numbered ASTC, in fours: typeless, unorm, sRGB and a gap. Tools still write that.
fn astc(number: u32) -> Option<Format> {
    let index = number.checked_sub(133).filter(|index| index % 4 != 3)? as usize;
    let formats = Format::ALL.iter().filter(|it| it.compression() == ferrhi::Compression::Astc);
    formats.filter(|format| format.is_srgb() == (index % 4 == 2)).nth(index / 4).copied()
}
