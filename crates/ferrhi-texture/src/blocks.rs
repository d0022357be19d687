//! Decoding BC1 to BC7 on the CPU.

use ferrhi::{Format, Result};
use ferrhi_backend::error;

use crate::{Image, limits};

/// Decodes one block into 16 texels, by rows.
type Decode = fn(&[u8], &mut [u8]);

impl Image {
    /// The same texels without compression, which shaders read as the same values.
    ///
    /// | From | To |
    /// | --- | --- |
    /// | BC1, BC2, BC3, BC7 | `R8G8B8A8Unorm`, or its sRGB twin |
    /// | BC4, BC5 | `R8` and `R8G8`, unorm or snorm |
    /// | BC6H | `R16G16B16A16Float` |
    ///
    /// An uncompressed image is copied. ETC2 and ASTC are an error.
    pub fn decompressed(&self) -> Result<Self> {
        let from = self.desc.format;
        if !from.is_compressed() {
            return Ok(self.clone());
        }
        let (format, decode) = decoder(from).ok_or_else(|| {
            error!(Unsupported, "{from} cannot be decoded on the CPU; store the image as BC")
        })?;
        let mut desc = self.desc.clone();
        desc.format = format;
        let mut data = limits::reserve(&desc)?;
        let (block_bytes, texel_bytes) =
            (from.block_bytes() as usize, format.block_bytes() as usize);
        let mut texels = vec![0; 16 * texel_bytes];
        for part in self.subresources() {
            let [width, height, _] = desc.mip_extent(part.mip).map(|side| side as usize);
            let pitch = width * texel_bytes;
            // Each depth slice starts a new row of blocks.
            let heights = (0..height).step_by(4).map(|top| (height - top).min(4)).cycle();
            for (blocks, rows) in part.bytes.chunks(width.div_ceil(4) * block_bytes).zip(heights) {
                let start = data.len();
                data.resize(start + rows * pitch, 0);
                for (column, block) in blocks.chunks(block_bytes).enumerate() {
                    decode(block, &mut texels);
                    let left = column * 4 * texel_bytes;
                    let kept = (pitch - left).min(4 * texel_bytes);
                    let decoded = texels.chunks(4 * texel_bytes);
                    for (row, decoded) in data[start..].chunks_mut(pitch).zip(decoded) {
                        row[left..][..kept].copy_from_slice(&decoded[..kept]);
                    }
                }
            }
        }
        Ok(Self { desc, data, ..*self }.srgb(from.is_srgb()))
    }
}

fn decoder(format: Format) -> Option<(Format, Decode)> {
    use Format::*;
    Some(match format {
        Bc1Unorm | Bc1UnormSrgb => (R8G8B8A8Unorm, |block, out| bcdec_rs::bc1(block, out, 16)),
        Bc2Unorm | Bc2UnormSrgb => (R8G8B8A8Unorm, |block, out| bcdec_rs::bc2(block, out, 16)),
        Bc3Unorm | Bc3UnormSrgb => (R8G8B8A8Unorm, |block, out| bcdec_rs::bc3(block, out, 16)),
        Bc4Unorm => (R8Unorm, channels::<false>),
        Bc4Snorm => (R8Snorm, channels::<true>),
        Bc5Unorm => (R8G8Unorm, channels::<false>),
        Bc5Snorm => (R8G8Snorm, channels::<true>),
        Bc6hUfloat => (R16G16B16A16Float, halves::<false>),
        Bc6hSfloat => (R16G16B16A16Float, halves::<true>),
        Bc7Unorm | Bc7UnormSrgb => (R8G8B8A8Unorm, |block, out| bcdec_rs::bc7(block, out, 16)),
        _ => return None,
    })
}

/// BC4, and BC5, which is two of it. Interpolating in floats rounds to the nearest value.
fn channels<const SIGNED: bool>(block: &[u8], out: &mut [u8]) {
    let count = block.len() / 8;
    for (channel, block) in block.chunks(8).enumerate() {
        let mut values = [0.0; 16];
        bcdec_rs::bc4_float(block, &mut values, 4, SIGNED);
        let scale = if SIGNED { 127.0 } else { 255.0 };
        for (texel, value) in out.chunks_mut(count).zip(values) {
            texel[channel] = (value * scale).round() as i32 as u8;
        }
    }
}

fn halves<const SIGNED: bool>(block: &[u8], out: &mut [u8]) {
    const ONE: u16 = 0x3c00;
    let mut colors = [0; 16 * 3];
    bcdec_rs::bc6h_half(block, &mut colors, 4 * 3, SIGNED);
    for (texel, color) in out.chunks_mut(8).zip(colors.chunks(3)) {
        let channels = [color[0], color[1], color[2], ONE].map(u16::to_le_bytes);
        texel.copy_from_slice(channels.as_flattened());
    }
}
