//! What each value of `MTLPixelFormat` and `MTLVertexFormat` means.

use super::Number::{Float, SharedExponent, Sint, Snorm, Srgb, Uint, Unorm};
use super::compressed::Scheme;
use super::{Encoding, Layout, Number};

fn channels(number: Number, bits: u8, count: usize) -> Encoding {
    packed(number, std::array::from_fn(|channel| if channel < count { bits } else { 0 }))
}

fn packed(number: Number, bits: [u8; 4]) -> Encoding {
    Encoding { number, bits, reversed: false }
}

fn blue_first(encoding: Encoding) -> Encoding {
    Encoding { reversed: true, ..encoding }
}

/// The 16-bit packed, extended-range, PVRTC, HDR ASTC and video formats are not simulated.
pub(super) fn layout(code: usize) -> Option<Layout> {
    let depth_stencil = |bytes, depth: Option<(Number, u8)>, stencil| {
        let depth = depth.map(|(number, bits)| channels(number, bits, 1));
        Some(Layout::DepthStencil { bytes, depth, stencil })
    };
    match code {
        0..130 => color(code).map(Layout::Texels),
        130..250 => blocks(code).map(|(scheme, number)| Layout::Blocks(scheme, number)),
        250 => depth_stencil(2, Some((Unorm, 16)), None),
        252 => depth_stencil(4, Some((Float, 32)), None),
        253 => depth_stencil(1, None, Some(0)),
        255 => depth_stencil(4, Some((Unorm, 24)), Some(3)),
        260 => depth_stencil(8, Some((Float, 32)), Some(4)),
        261 => depth_stencil(8, None, Some(4)),
        262 => depth_stencil(4, None, Some(3)),
        _ => None,
    }
}

fn color(code: usize) -> Option<Encoding> {
    // Each run of ten values has one shape, and the last digit says what its numbers are.
    let shape = |bits, count| {
        let number = *[Unorm, Srgb, Snorm, Uint, Sint, Float].get(code % 10)?;
        Some(channels(number, bits, count))
    };
    match code {
        10 | 12..=14 => shape(8, 1),
        20 | 22..=25 => shape(16, 1),
        30 | 32..=34 => shape(8, 2),
        53..=55 => shape(32, 1),
        60 | 62..=65 => shape(16, 2),
        70..=74 => shape(8, 4),
        80 | 81 => shape(8, 4).map(blue_first),
        90 => Some(packed(Unorm, [10, 10, 10, 2])),
        91 => Some(packed(Uint, [10, 10, 10, 2])),
        92 => Some(packed(Float, [11, 11, 10, 0])),
        93 => Some(packed(SharedExponent, [9, 9, 9, 5])),
        94 => Some(blue_first(packed(Unorm, [10, 10, 10, 2]))),
        103..=105 => shape(32, 2),
        110 | 112..=115 => shape(16, 4),
        123..=125 => shape(32, 4),
        _ => None,
    }
}

fn blocks(code: usize) -> Option<(Scheme, Number)> {
    let color = [Unorm, Srgb][code % 2];
    Some(match code {
        130..=135 => (Scheme::Bc(1 + (code - 130) / 2), color),
        140..=143 => (Scheme::Bc(4 + (code - 140) / 2), [Unorm, Snorm][code % 2]),
        150 => (Scheme::Bc(6), Snorm),
        151 => (Scheme::Bc(6), Unorm),
        152 | 153 => (Scheme::Bc(7), color),
        170 => (Scheme::Eac(1), Unorm),
        172 => (Scheme::Eac(1), Snorm),
        174 => (Scheme::Eac(2), Unorm),
        176 => (Scheme::Eac(2), Snorm),
        178 | 179 => (Scheme::Etc2 { alpha_bits: 8 }, color),
        180 | 181 => (Scheme::Etc2 { alpha_bits: 0 }, color),
        182 | 183 => (Scheme::Etc2 { alpha_bits: 1 }, color),
        186..=200 => (astc(code - 186)?, Srgb),
        204..=218 => (astc(code - 204)?, Unorm),
        _ => return None,
    })
}

fn astc(index: usize) -> Option<Scheme> {
    let width = [4, 5, 5, 6, 6, 0, 8, 8, 8, 10, 10, 10, 10, 12, 12][index];
    let height = [4, 4, 5, 5, 6, 0, 5, 6, 8, 5, 6, 8, 10, 10, 12][index];
    (width != 0).then_some(Scheme::Astc([width, height]))
}

/// An `MTLVertexFormat`.
pub(crate) fn vertex_encoding(code: usize) -> Encoding {
    let integers = [Uint, Sint, Unorm, Snorm];
    match code {
        1..=24 => {
            channels(integers[(code - 1) / 3 % 4], 8 << ((code - 1) / 12), 2 + (code - 1) % 3)
        }
        25..=27 => channels(Float, 16, code - 23),
        28..=39 => channels([Float, Sint, Uint][(code - 28) / 4], 32, 1 + code % 4),
        40 => packed(Snorm, [10, 10, 10, 2]),
        41 => packed(Unorm, [10, 10, 10, 2]),
        42 => blue_first(channels(Unorm, 8, 4)),
        45..=52 => channels(integers[(code - 45) % 4], 8 << ((code - 45) / 4), 1),
        53 => channels(Float, 16, 1),
        _ => broken!(UnsupportedFormat, "there is no vertex format {code}"),
    }
}
