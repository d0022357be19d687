//! Clearing an integer target by drawing. The native clear takes floats, which hold only 24 bits.

use std::sync::Arc;

use ferrhi_backend::{ClearValue, Result, Scalar};
use windows::Win32::Graphics::Dxgi::Common::*;

use crate::Compiler;

/// The colour for `ClearRenderTargetView`, or `None` if floats cannot hold `value`.
pub fn clear_color(value: ClearValue) -> Option<[f32; 4]> {
    let exact = value.to_f64();
    let color = exact.map(|channel| channel as f32);
    (matches!(value, ClearValue::Float(_)) || color.map(f64::from) == exact).then_some(color)
}

/// The bits of each channel, as the pixel shader here takes them.
pub fn clear_bits(value: ClearValue) -> [u32; 4] {
    match value {
        ClearValue::Float(channels) => channels.map(f32::to_bits),
        ClearValue::Uint(channels) => channels,
        ClearValue::Sint(channels) => channels.map(i32::cast_unsigned),
    }
}

/// The words for `ClearUnorderedAccessViewUint`. Direct3D ignores the bits above a channel's, but
/// its translations to Vulkan clamp, which would make every negative number -1.
pub fn unordered_clear_bits(value: ClearValue, format: DXGI_FORMAT) -> [u32; 4] {
    let mask = match format {
        DXGI_FORMAT_R8_SINT | DXGI_FORMAT_R8G8_SINT | DXGI_FORMAT_R8G8B8A8_SINT => 0xff,
        DXGI_FORMAT_R16_SINT | DXGI_FORMAT_R16G16_SINT | DXGI_FORMAT_R16G16B16A16_SINT => 0xffff,
        _ => u32::MAX,
    };
    clear_bits(value).map(|bits| bits & mask)
}

/// The vertex, geometry and pixel shader that fill a target of `scalar`s with the four words in
/// `b0`. They take one instance of a clockwise triangle for each layer.
pub fn fill_shaders(compiler: &Compiler, scalar: Scalar) -> Result<[Arc<[u8]>; 3]> {
    let text = format!("#define TEXEL {scalar}4\n{}", include_str!("fill.hlsl"));
    let compile = |entry, profile| compiler.compile_text(&text, entry, profile);
    Ok([compile(c"cover", c"vs_5_0")?, compile(c"route", c"gs_5_0")?, compile(c"fill", c"ps_5_0")?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_integers_beyond_24_bits_have_to_be_drawn() {
        assert_eq!(clear_color([1_u32 << 24; 4].into()), Some([16_777_216.0; 4]));
        assert_eq!(clear_color([0, 0, 0, (1_u32 << 24) + 1].into()), None);
        assert_eq!(clear_color([-i32::MAX, 0, 0, 0].into()), None);
        assert!(clear_color([f32::NAN; 4].into()).is_some());
    }
}
