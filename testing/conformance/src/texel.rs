//! The bits of uncompressed colour formats, by Direct3D's rules for data conversion.

use ferrhi::{Format, FormatKind, Scalar};

use crate::gpu::{Check, Stop};

/// Red, green, blue and alpha, as a shader sees them.
pub(crate) type Texel = [f64; 4];

pub(crate) fn from_bits(scalar: Scalar, bits: [u32; 4]) -> Texel {
    bits.map(|bits| match scalar {
        Scalar::Uint => bits.into(),
        Scalar::Sint => bits.cast_signed().into(),
        _ => f32::from_bits(bits).into(),
    })
}

pub(crate) fn to_bits(scalar: Scalar, texel: Texel) -> [u32; 4] {
    texel.map(|value| match scalar {
        Scalar::Uint => value as u32,
        Scalar::Sint => (value as i32).cast_unsigned(),
        _ => (value as f32).to_bits(),
    })
}

pub(crate) fn srgb_to_linear(value: f64) -> f64 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

pub(crate) fn linear_to_srgb(value: f64) -> f64 {
    if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}

/// The value of a float of 16, 11 or 10 bits that is finite.
pub(crate) fn small_float(bits: u32, code: u32) -> f64 {
    let fraction_bits = (bits - 5).min(10);
    let fraction = f64::from(code & ((1 << fraction_bits) - 1)) / f64::from(1 << fraction_bits);
    let size = match code >> fraction_bits & 31 {
        0 => fraction * 2f64.powi(-14),
        exponent => (1.0 + fraction) * 2f64.powi(exponent as i32 - 15),
    };
    if code >> 15 == 1 { -size } else { size }
}

/// One channel of a format.
#[derive(Clone, Copy)]
struct Field {
    /// 0 for red to 3 for alpha.
    channel: usize,
    bits: u32,
    kind: FormatKind,
    /// Whether it is a mantissa of `R9G9B9E5Float`.
    shares_exponent: bool,
}

/// The exponent of all `R9G9B9E5Float` texels here, with which a mantissa counts in 1/256.
const SHARED_EXPONENT: u128 = 16;

/// The channels of `format`, from the lowest bits up.
fn fields(format: Format) -> impl Iterator<Item = Field> {
    let (order, bits) = match format {
        Format::B8G8R8A8Unorm | Format::B8G8R8A8UnormSrgb => ([2, 1, 0, 3], [8; 4]),
        Format::R10G10B10A2Unorm | Format::R10G10B10A2Uint => ([0, 1, 2, 3], [10, 10, 10, 2]),
        Format::R11G11B10Float => ([0, 1, 2, 3], [11, 11, 10, 0]),
        Format::R9G9B9E5Float => ([0, 1, 2, 3], [9; 4]),
        _ => ([0, 1, 2, 3], [8 * format.block_bytes() / format.channels(); 4]),
    };
    order.into_iter().zip(bits).take(format.channels() as usize).map(move |(channel, bits)| {
        let is_plain_alpha = format.is_srgb() && channel == 3;
        let kind = if is_plain_alpha { FormatKind::Unorm } else { format.kind() };
        Field { channel, bits, kind, shares_exponent: format == Format::R9G9B9E5Float }
    })
}

impl Field {
    fn mask(self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }

    fn value(self, code: u32) -> f64 {
        let signed = (code << (32 - self.bits)).cast_signed() >> (32 - self.bits);
        let (unsigned, most) = (f64::from(code), f64::from(self.mask()));
        match self.kind {
            FormatKind::Unorm => unsigned / most,
            FormatKind::Srgb => srgb_to_linear(unsigned / most),
            FormatKind::Snorm => (f64::from(signed) / f64::from(self.mask() >> 1)).max(-1.0),
            FormatKind::Uint => unsigned,
            FormatKind::Sint => signed.into(),
            _ if self.shares_exponent => unsigned / 256.0,
            _ if self.bits == 32 => f32::from_bits(code).into(),
            _ => small_float(self.bits, code),
        }
    }

    /// The code of one of two values that differ from those of the other channels, and that set the
    /// highest bit between them. Their sum is in range, unless they are integers.
    fn example(self, second: bool) -> u32 {
        let eighths = [[5, 1, 3, 4], [1, 3, 2, 3]][usize::from(second)][self.channel];
        let part = (u64::from(self.mask()) * eighths / 8) as u32;
        match self.kind {
            FormatKind::Float if !self.shares_exponent => {
                // 2^(channel - 2) times 1.5, or times 1.25 and negative where there is a sign.
                let exponent_bits = if self.bits == 32 { 8 } else { 5 };
                let is_signed = self.bits >= 16;
                let fraction_bits = self.bits - exponent_bits - u32::from(is_signed);
                let exponent = (1 << (exponent_bits - 1)) - 3 + self.channel as u32;
                let sign = u32::from(second && is_signed) << (self.bits - 1);
                sign | exponent << fraction_bits | 1 << (fraction_bits - 1 - u32::from(second))
            }
            FormatKind::Snorm if second => (part / 2).wrapping_neg() & self.mask(),
            FormatKind::Snorm => part / 2,
            _ => part,
        }
    }

    /// The distance between neighbouring values near `value`. It is 0 for integers and for floats,
    /// in which every example and each sum and mean of two is exact.
    fn step(self, value: f64) -> f64 {
        match self.kind {
            FormatKind::Unorm | FormatKind::Snorm => self.value(1),
            FormatKind::Srgb => srgb_to_linear(linear_to_srgb(value) + 1.0 / 255.0) - value,
            _ => 0.0,
        }
    }
}

/// The bytes of two texels of `format`, all of whose channels differ.
pub(crate) fn examples(format: Format) -> Vec<u8> {
    let texel = |second| {
        let (mut packed, mut position) = (0u128, 0);
        for field in fields(format) {
            packed |= u128::from(field.example(second)) << position;
            position += field.bits;
        }
        if format == Format::R9G9B9E5Float {
            packed |= SHARED_EXPONENT << position;
        }
        packed.to_le_bytes().into_iter().take(format.block_bytes() as usize)
    };
    texel(false).chain(texel(true)).collect()
}

/// What a shader reads from `bytes`. Channels that the format lacks are 0, or 1 for alpha.
pub(crate) fn decode(format: Format, bytes: &[u8]) -> Vec<Texel> {
    let texel = |bytes: &[u8]| {
        let mut packed = bytes.iter().rfold(0u128, |packed, &byte| packed << 8 | u128::from(byte));
        let mut texel = [0.0, 0.0, 0.0, 1.0];
        for field in fields(format) {
            texel[field.channel] = field.value(packed as u32 & field.mask());
            packed >>= field.bits;
        }
        if format == Format::R9G9B9E5Float {
            let scale = 2f64.powi(packed as i32 - SHARED_EXPONENT as i32);
            texel[..3].iter_mut().for_each(|value| *value *= scale);
        }
        texel
    };
    bytes.chunks(format.block_bytes() as usize).map(texel).collect()
}

/// Each channel of `found` is within so many of the format's `steps` of `expected`.
#[track_caller]
pub(crate) fn expect(format: Format, found: &[Texel], expected: &[Texel], steps: f64) -> Check {
    let agree = |(found, expected): (&Texel, &Texel)| {
        let mut tolerance = [0.0; 4];
        fields(format).for_each(|it| tolerance[it.channel] = steps * it.step(expected[it.channel]));
        (0..4).all(|at| (found[at] - expected[at]).abs() <= tolerance[at])
    };
    if found.len() == expected.len() && found.iter().zip(expected).all(agree) {
        return Ok(());
    }
    Err(Stop::fail(format_args!("found {found:?}, expected {expected:?} within {steps} steps")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn well_known_codes_have_their_values() {
        let decoded = |format, word: u32| decode(format, &word.to_le_bytes())[0];
        assert_eq!(decoded(Format::R16G16Float, 0xc000_3c00), [1.0, -2.0, 0.0, 1.0]);
        assert_eq!(decoded(Format::R8G8B8A8Snorm, 0x007f_8180), [-1.0, -1.0, 1.0, 0.0]);
        assert_eq!(decoded(Format::B8G8R8A8Unorm, 0x0000_33ff), [0.0, 0.2, 1.0, 0.0]);
        assert_eq!(decoded(Format::R11G11B10Float, 0x7800_03c0), [1.0, 0.0, 1.0, 1.0]);
        assert_eq!(decoded(Format::R9G9B9E5Float, 0x8800_0100), [2.0, 0.0, 0.0, 1.0]);
        assert_eq!(decoded(Format::R10G10B10A2Uint, 0xc000_0c01), [1.0, 3.0, 0.0, 3.0]);
    }
}
