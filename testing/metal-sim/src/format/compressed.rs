//! Decodes blocks of BC, ETC2, EAC and ASTC.

use std::array::from_fn;
use std::cell::RefCell;

use metal_sim_msl::Value;
use texture2ddecoder as mobile;

use super::Number;
use super::codec::SRGB;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scheme {
    Bc(usize),
    Etc2 {
        alpha_bits: usize,
    },
    /// With so many channels.
    Eac(usize),
    /// With that width and height.
    Astc([usize; 2]),
}

impl Scheme {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Bc(1 | 4) | Self::Etc2 { alpha_bits: 0 | 1 } | Self::Eac(1) => 8,
            _ => 16,
        }
    }

    pub(super) fn size(self) -> [usize; 2] {
        match self {
            Self::Astc(size) => size,
            _ => [4; 2],
        }
    }
}

/// A block, and its texels by rows.
type Decoded = ((Scheme, Number, u128), Vec<[f32; 4]>);

/// The texel of a block, for coordinates in the whole image.
pub(super) fn texel(scheme: Scheme, number: Number, block: &[u8], [x, y]: [u32; 2]) -> Value {
    // Neighbouring pixels read the same few blocks.
    thread_local! {
        static RECENT: RefCell<[Option<Decoded>; 256]> = const { RefCell::new([const { None }; 256]) };
    }
    let bits = block.iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
    let hash = ((bits ^ bits >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56;
    let (key, [width, height]) = ((scheme, number, bits), scheme.size());
    RECENT.with_borrow_mut(|recent| {
        let entry = &mut recent[hash as usize];
        entry.take_if(|entry| entry.0 != key);
        let (_, texels) = entry.get_or_insert_with(|| (key, decode(scheme, number, block)));
        texels[y as usize % height * width + x as usize % width].map(f32::to_bits)
    })
}

fn decode(scheme: Scheme, number: Number, block: &[u8]) -> Vec<[f32; 4]> {
    let signed = number == Number::Snorm;
    let from_bytes = |bytes: [u8; 4]| {
        from_fn(|channel| match number {
            Number::Srgb if channel < 3 => SRGB[usize::from(bytes[channel])],
            _ => f32::from(bytes[channel]) / 255.0,
        })
    };
    let rgba = |decode: fn(&[u8], &mut [u8], usize)| {
        let mut bytes = [[0; 4]; 16];
        decode(block, bytes.as_flattened_mut(), 16);
        bytes.map(from_bytes).to_vec()
    };
    let floats = |decode: fn(&[u8], &mut [f32], usize, bool), channels: usize| {
        let mut values = vec![0.0; 16 * channels];
        decode(block, &mut values, 4 * channels, signed);
        values.chunks(channels).map(padded).collect()
    };
    let bgra = |decode: &dyn Fn(&[u8], &mut [u32])| {
        let mut words = vec![0; scheme.size().into_iter().product()];
        decode(block, &mut words);
        let texels = words.into_iter().map(u32::to_le_bytes);
        texels.map(|[blue, green, red, alpha]| from_bytes([red, green, blue, alpha])).collect()
    };
    match scheme {
        Scheme::Bc(1) => rgba(bcdec_rs::bc1),
        Scheme::Bc(2) => rgba(bcdec_rs::bc2),
        Scheme::Bc(3) => rgba(bcdec_rs::bc3),
        Scheme::Bc(4) => floats(bcdec_rs::bc4_float, 1),
        Scheme::Bc(5) => floats(bcdec_rs::bc5_float, 2),
        Scheme::Bc(6) => floats(bcdec_rs::bc6h_float, 3),
        Scheme::Bc(_) => rgba(bcdec_rs::bc7),
        Scheme::Etc2 { alpha_bits: 0 } => bgra(&mobile::decode_etc2_rgb_block),
        Scheme::Etc2 { alpha_bits: 1 } => bgra(&mobile::decode_etc2_rgba1_block),
        Scheme::Etc2 { .. } => bgra(&mobile::decode_etc2_rgba8_block),
        Scheme::Astc([width, height]) => {
            bgra(&|block, words| mobile::decode_astc_block(block, width, height, words))
        }
        Scheme::Eac(_) => {
            let channels = |texel| block.chunks(8).map(move |half| eac(half, texel, signed));
            (0..16).map(|texel| padded(&channels(texel).collect::<Vec<_>>())).collect()
        }
    }
}

fn padded(channels: &[f32]) -> [f32; 4] {
    from_fn(|channel| channels.get(channel).copied().unwrap_or(f32::from(channel == 3)))
}

/// One channel of EAC, with all of its eleven bits.
fn eac(block: &[u8], texel: usize, signed: bool) -> f32 {
    /// The four steps down of each table, a hexadecimal digit each. A step up is one less.
    const STEPS: [i32; 16] = [
        0x369f, 0x37ad, 0x258d, 0x246d, 0x368c, 0x379b, 0x478b, 0x358b, 0x268a, 0x258a, 0x248a,
        0x257a, 0x347a, 0x123a, 0x4689, 0x3579,
    ];
    let word = block.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let index = word >> (45 - 3 * (texel % 4 * 4 + texel / 4)) & 7;
    let step = STEPS[usize::from(block[1] & 15)] >> (12 - 4 * (index % 4)) & 15;
    let change = if index < 4 { -step } else { step - 1 } * (8 * i32::from(block[1] >> 4)).max(1);
    match signed {
        true => (8 * i32::from(block[0].cast_signed().max(-127)) + change) as f32 / 1023.0,
        false => (8 * i32::from(block[0]) + 4 + change).max(0) as f32 / 2047.0,
    }
    .clamp(-1.0, 1.0)
}
