//! Converts between stored bits and the values that shaders see.

use std::array::from_fn;
use std::sync::LazyLock;

use metal_sim_msl::{Class, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Unorm,
    /// Like `Unorm`, with the sRGB curve on all but alpha.
    Srgb,
    Snorm,
    Uint,
    Sint,
    Float,
    /// Three mantissas, and their exponent in the place of alpha.
    SharedExponent,
}

/// Up to four channels, from the lowest bit of little-endian bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Encoding {
    pub(crate) number: Number,
    /// The width of each channel; 0 for those that it lacks.
    pub(crate) bits: [u8; 4],
    /// Whether blue comes first and red third.
    pub(crate) reversed: bool,
}

/// The linear value of each sRGB byte.
pub(super) static SRGB: LazyLock<[f32; 256]> = LazyLock::new(|| {
    from_fn(|byte| match byte as f64 / 255.0 {
        x if x <= 0.04045 => x / 12.92,
        x => ((x + 0.055) / 1.055).powf(2.4),
    } as f32)
});

impl Encoding {
    pub(crate) fn bytes(self) -> usize {
        self.bits.into_iter().map(usize::from).sum::<usize>() / 8
    }

    pub(crate) fn channels(self) -> usize {
        let stored = self.bits.into_iter().filter(|&bits| bits > 0).count();
        stored - usize::from(self.number == Number::SharedExponent)
    }

    pub(crate) fn class(self) -> Class {
        match self.number {
            Number::Uint => Class::Uint,
            Number::Sint => Class::Sint,
            _ => Class::Float,
        }
    }

    /// Missing channels are those of (0, 0, 0, 1).
    #[inline]
    pub(crate) fn decode(self, bytes: &[u8]) -> Value {
        let mut value = [0, 0, 0, if self.class() == Class::Float { 1f32.to_bits() } else { 1 }];
        if self.bits == [8; 4] {
            value = from_fn(|channel| self.decode_channel(channel, bytes[channel].into(), 8));
        } else {
            let mut word = (bytes[..self.bytes()].iter().rev())
                .fold(0, |word, &byte| word << 8 | u128::from(byte));
            for (channel, &bits) in self.bits.iter().enumerate().filter(|it| *it.1 > 0) {
                value[channel] = self.decode_channel(channel, word as u32 & mask(bits), bits);
                word >>= bits;
            }
        }
        if self.number == Number::SharedExponent {
            let scale = 2f32.powi(value[3] as i32 - 24);
            value = from_fn(|it| if it < 3 { value[it] as f32 * scale } else { 1.0 }.to_bits());
        }
        if self.reversed {
            value.swap(0, 2);
        }
        value
    }

    #[inline]
    fn decode_channel(self, channel: usize, field: u32, bits: u8) -> u32 {
        let signed = || (field << (32 - bits)).cast_signed() >> (32 - bits);
        match self.number {
            Number::Srgb if channel < 3 => SRGB[field as usize].to_bits(),
            Number::Unorm | Number::Srgb => (field as f32 / mask(bits) as f32).to_bits(),
            Number::Snorm => (signed() as f32 / mask(bits - 1) as f32).max(-1.0).to_bits(),
            Number::Sint => signed().cast_unsigned(),
            Number::Float if bits < 32 => widen_float(field, bits).to_bits(),
            Number::Float | Number::Uint | Number::SharedExponent => field,
        }
    }

    #[inline]
    pub(crate) fn encode(self, mut value: Value, bytes: &mut [u8]) {
        if self.reversed {
            value.swap(0, 2);
        }
        if self.number == Number::SharedExponent {
            value = share_exponent(value.map(f32::from_bits));
        }
        let mut word = 0;
        for (channel, &bits) in self.bits.iter().enumerate().rev().filter(|it| *it.1 > 0) {
            let field = self.encode_channel(channel, value[channel], bits);
            word = word << bits | u128::from(field & mask(bits));
        }
        bytes[..self.bytes()].copy_from_slice(&word.to_le_bytes()[..self.bytes()]);
    }

    #[inline]
    fn encode_channel(self, channel: usize, value: u32, bits: u8) -> u32 {
        let float = f32::from_bits(value);
        let unorm = |x: f32| (f64::from(x.clamp(0.0, 1.0)) * f64::from(mask(bits)) + 0.5) as u32;
        let most = mask(bits - 1).cast_signed();
        match self.number {
            Number::Srgb if channel < 3 && float <= 0.003_130_8 => unorm(float * 12.92),
            Number::Srgb if channel < 3 => unorm(1.055 * float.powf(1.0 / 2.4) - 0.055),
            Number::Unorm | Number::Srgb => unorm(float),
            Number::Snorm => {
                ((float.clamp(-1.0, 1.0) * most as f32).round() as i32).cast_unsigned()
            }
            Number::Uint => value.min(mask(bits)),
            Number::Sint => value.cast_signed().clamp(-most - 1, most).cast_unsigned(),
            Number::Float if bits < 32 => narrow_float(float, bits),
            Number::Float | Number::SharedExponent => value,
        }
    }

    /// A value as it would be after being stored.
    pub(crate) fn rounded(self, value: f32) -> f32 {
        let field = self.encode_channel(0, value.to_bits(), self.bits[0]);
        f32::from_bits(self.decode_channel(0, field, self.bits[0]))
    }
}

#[inline]
fn mask(bits: u8) -> u32 {
    ((1u64 << bits) - 1) as u32
}

/// The small floats have five bits of exponent, and only that of 16 bits has a sign.
fn mantissa_bits(bits: u8) -> u32 {
    u32::from(bits.min(15)) - 5
}

/// Multiplying by this moves the exponent of a small float to the bias of an `f32`.
const REBIAS: f32 = f32::from_bits((127 + 112) << 23);

#[inline]
fn widen_float(field: u32, bits: u8) -> f32 {
    let magnitude = (field & 0x7fff) << (23 - mantissa_bits(bits));
    let widened = match magnitude >> 23 {
        31 => f32::from_bits(magnitude | 0xff << 23),
        _ => f32::from_bits(magnitude) * REBIAS,
    };
    if field >> 15 == 1 { -widened } else { widened }
}

/// Rounds to the nearest, and ties to even.
#[inline]
fn narrow_float(value: f32, bits: u8) -> u32 {
    let mantissa = mantissa_bits(bits);
    let infinity = 31 << mantissa;
    if value.is_nan() {
        return infinity | 1 << (mantissa - 1);
    }
    let exponent = ((value.abs().to_bits() >> 23).cast_signed() - 127).clamp(-14, 16);
    let step = f32::from_bits(((exponent + 127).cast_unsigned() - mantissa) << 23);
    let steps = (value.abs() / step).round_ties_even() as u32;
    let magnitude = steps.saturating_add((exponent + 14).cast_unsigned() << mantissa).min(infinity);
    match (value.is_sign_negative(), bits) {
        (true, 16) => magnitude | 1 << 15,
        (true, _) => 0,
        (false, _) => magnitude,
    }
}

fn share_exponent(color: [f32; 4]) -> Value {
    const LARGEST: f32 = 65408.0;
    let color = color.map(|it| if it > 0.0 { it.min(LARGEST) } else { 0.0 });
    let mantissa = |channel: usize, exponent: u32| {
        (color[channel] * 2f32.powi(24 - exponent.cast_signed()) + 0.5) as u32
    };
    let exponent = (0..31).find(|&it| (0..3).all(|channel| mantissa(channel, it) < 512));
    let exponent = exponent.unwrap_or(31);
    from_fn(|channel| if channel < 3 { mantissa(channel, exponent) } else { exponent })
}
