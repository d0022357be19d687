//! The ways in which a file stores texels, and how each becomes a format that Ferrhi has.

use ferrhi::Format;

pub(super) enum Encoding {
    Native(Format),
    /// Channels in the bits of an integer.
    Masked(Masks),
    /// An index into `colors`, and perhaps a byte of alpha.
    Indexed {
        colors: Box<[[u8; 4]; 256]>,
        has_alpha: bool,
    },
    /// Four bytes for two texels, which share two channels.
    Paired(Pairs),
}

impl Encoding {
    /// What it is converted to.
    pub(super) fn format(&self) -> Format {
        match self {
            Self::Native(format) => *format,
            Self::Masked(masks) => masks.format(),
            Self::Indexed { .. } | Self::Paired(_) => Format::R8G8B8A8Unorm,
        }
    }

    /// The stored bytes of a row that is `width` texels wide.
    pub(super) fn row_bytes(&self, width: u32) -> usize {
        let (texels, bytes) = match self {
            Self::Native(format) => (format.block_extent()[0], format.block_bytes() as usize),
            Self::Masked(masks) => (1, masks.bytes),
            Self::Indexed { has_alpha, .. } => (1, 1 + usize::from(*has_alpha)),
            Self::Paired(_) => (2, 4),
        };
        width.div_ceil(texels) as usize * bytes
    }

    /// Appends a stored row, which may end in padding, to `out`.
    pub(super) fn convert(&self, row: &[u8], width: u32, out: &mut Vec<u8>) {
        let row = &row[..self.row_bytes(width)];
        match self {
            Self::Native(_) => out.extend_from_slice(row),
            Self::Masked(masks) => masks.convert(row, out),
            Self::Indexed { colors, has_alpha } => {
                for texel in row.chunks(1 + usize::from(*has_alpha)) {
                    let [red, green, blue, alpha] = colors[usize::from(texel[0])];
                    out.extend([red, green, blue, *texel.get(1).unwrap_or(&alpha)]);
                }
            }
            Self::Paired(pairs) => {
                let texels = row.as_chunks().0.iter().flat_map(|&pair| pairs.texels(pair));
                out.extend(texels.take(width as usize).flatten());
            }
        }
    }
}

pub(super) struct Masks {
    pub(super) bytes: usize,
    /// Red, green, blue and alpha, each a run of at most 16 bits.
    pub(super) masks: [u32; 4],
    /// How many of those, from the first, are two's complement.
    pub(super) signed_channels: usize,
    pub(super) is_srgb: bool,
}

impl Masks {
    pub(super) fn new(bytes: usize, masks: [u32; 4]) -> Self {
        Self { bytes, masks, signed_channels: 0, is_srgb: false }
    }

    fn format(&self) -> Format {
        match self.masks.iter().any(|mask| mask.count_ones() > 8) {
            _ if self.signed_channels > 0 => Format::R16G16B16A16Snorm,
            true => Format::R16G16B16A16Unorm,
            false if self.is_srgb => Format::R8G8B8A8UnormSrgb,
            false => Format::R8G8B8A8Unorm,
        }
    }

    fn convert(&self, row: &[u8], out: &mut Vec<u8>) {
        let channel_bytes = self.format().block_bytes() as usize / 4;
        let one = ((1 << (8 * channel_bytes - usize::from(self.signed_channels > 0))) - 1) as f64;
        for texel in row.chunks(self.bytes) {
            let bits = texel.iter().rfold(0, |bits, &byte| bits << 8 | u32::from(byte));
            for channel in 0..4 {
                let scaled = (self.value(bits, channel) * one).round() as i32;
                out.extend_from_slice(&scaled.to_le_bytes()[..channel_bytes]);
            }
        }
    }

    fn value(&self, bits: u32, channel: usize) -> f64 {
        let mask = self.masks[channel];
        if mask == 0 {
            return if channel == 3 { 1.0 } else { 0.0 };
        }
        let [value, most] = [bits & mask, mask].map(|it| f64::from(it >> mask.trailing_zeros()));
        if channel >= self.signed_channels {
            return value / most;
        }
        let positive = (most / 2.0).floor();
        let value = if value > positive { value - most - 1.0 } else { value };
        (value / positive.max(1.0)).max(-1.0)
    }
}

/// Named for the order of their bytes.
#[derive(Clone, Copy)]
pub(super) enum Pairs {
    Rgbg,
    Grgb,
    Yuy2,
    Uyvy,
}

impl Pairs {
    fn texels(self, bytes: [u8; 4]) -> [[u8; 4]; 2] {
        match (self, bytes) {
            (Self::Rgbg, [red, left, blue, right]) | (Self::Grgb, [left, red, right, blue]) => {
                [left, right].map(|green| [red, green, blue, u8::MAX])
            }
            (Self::Yuy2, [left, u, right, v]) | (Self::Uyvy, [u, left, v, right]) => {
                [left, right].map(|luma| from_bt601(luma, u, v))
            }
        }
    }
}

/// Luma runs from 16 to 235, and chroma from 16 to 240.
fn from_bt601(luma: u8, u: u8, v: u8) -> [u8; 4] {
    let luma = (f32::from(luma) - 16.0) / 219.0;
    let [u, v] = [u, v].map(|chroma| (f32::from(chroma) - 128.0) / 224.0);
    let (red, blue) = (luma + 1.402 * v, luma + 1.772 * u);
    let green = (luma - 0.299 * red - 0.114 * blue) / 0.587;
    [red, green, blue, 1.0].map(|channel| (channel * 255.0).round() as u8)
}
