//! The DXGI formats behind each of Ferrhi's, and what a device can do with them.

use ferrhi_backend::{Aspect, Format, FormatSupport, Scalar, match_format};
use windows::Win32::Graphics::{Direct3D11::*, Dxgi::Common::*};

/// The DXGI format of the same name, or `DXGI_FORMAT_UNKNOWN` for ETC2 and ASTC.
pub fn dxgi_format(format: Format) -> DXGI_FORMAT {
    DxgiFormats::of(format).typed
}

/// The DXGI formats that serve one [`Format`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DxgiFormats {
    /// For targets, vertices, typed buffers, resolves and views of colour.
    pub typed: DXGI_FORMAT,
    /// For a texture whose views differ in format: depth, and formats with an sRGB twin. For
    /// every other format it is `typed`, which lets the driver compress more.
    pub resource: DXGI_FORMAT,
}

impl DxgiFormats {
    /// The formats for `format`.
    pub fn of(format: Format) -> Self {
        let only = |typed| Self { typed, resource: typed };
        let cast = |typed, resource| Self { typed, resource };
        match_format!(format, {
            R8Unorm => only(DXGI_FORMAT_R8_UNORM),
            R8Snorm => only(DXGI_FORMAT_R8_SNORM),
            R8Uint => only(DXGI_FORMAT_R8_UINT),
            R8Sint => only(DXGI_FORMAT_R8_SINT),
            R8G8Unorm => only(DXGI_FORMAT_R8G8_UNORM),
            R8G8Snorm => only(DXGI_FORMAT_R8G8_SNORM),
            R8G8Uint => only(DXGI_FORMAT_R8G8_UINT),
            R8G8Sint => only(DXGI_FORMAT_R8G8_SINT),
            R8G8B8A8Unorm => cast(DXGI_FORMAT_R8G8B8A8_UNORM, DXGI_FORMAT_R8G8B8A8_TYPELESS),
            R8G8B8A8UnormSrgb => cast(DXGI_FORMAT_R8G8B8A8_UNORM_SRGB, DXGI_FORMAT_R8G8B8A8_TYPELESS),
            R8G8B8A8Snorm => only(DXGI_FORMAT_R8G8B8A8_SNORM),
            R8G8B8A8Uint => only(DXGI_FORMAT_R8G8B8A8_UINT),
            R8G8B8A8Sint => only(DXGI_FORMAT_R8G8B8A8_SINT),
            R16Unorm => only(DXGI_FORMAT_R16_UNORM),
            R16Snorm => only(DXGI_FORMAT_R16_SNORM),
            R16Uint => only(DXGI_FORMAT_R16_UINT),
            R16Sint => only(DXGI_FORMAT_R16_SINT),
            R16Float => only(DXGI_FORMAT_R16_FLOAT),
            R16G16Unorm => only(DXGI_FORMAT_R16G16_UNORM),
            R16G16Snorm => only(DXGI_FORMAT_R16G16_SNORM),
            R16G16Uint => only(DXGI_FORMAT_R16G16_UINT),
            R16G16Sint => only(DXGI_FORMAT_R16G16_SINT),
            R16G16Float => only(DXGI_FORMAT_R16G16_FLOAT),
            R16G16B16A16Unorm => only(DXGI_FORMAT_R16G16B16A16_UNORM),
            R16G16B16A16Snorm => only(DXGI_FORMAT_R16G16B16A16_SNORM),
            R16G16B16A16Uint => only(DXGI_FORMAT_R16G16B16A16_UINT),
            R16G16B16A16Sint => only(DXGI_FORMAT_R16G16B16A16_SINT),
            R16G16B16A16Float => only(DXGI_FORMAT_R16G16B16A16_FLOAT),
            R32Uint => only(DXGI_FORMAT_R32_UINT),
            R32Sint => only(DXGI_FORMAT_R32_SINT),
            R32Float => only(DXGI_FORMAT_R32_FLOAT),
            R32G32Uint => only(DXGI_FORMAT_R32G32_UINT),
            R32G32Sint => only(DXGI_FORMAT_R32G32_SINT),
            R32G32Float => only(DXGI_FORMAT_R32G32_FLOAT),
            R32G32B32Uint => only(DXGI_FORMAT_R32G32B32_UINT),
            R32G32B32Sint => only(DXGI_FORMAT_R32G32B32_SINT),
            R32G32B32Float => only(DXGI_FORMAT_R32G32B32_FLOAT),
            R32G32B32A32Uint => only(DXGI_FORMAT_R32G32B32A32_UINT),
            R32G32B32A32Sint => only(DXGI_FORMAT_R32G32B32A32_SINT),
            R32G32B32A32Float => only(DXGI_FORMAT_R32G32B32A32_FLOAT),
            B8G8R8A8Unorm => cast(DXGI_FORMAT_B8G8R8A8_UNORM, DXGI_FORMAT_B8G8R8A8_TYPELESS),
            B8G8R8A8UnormSrgb => cast(DXGI_FORMAT_B8G8R8A8_UNORM_SRGB, DXGI_FORMAT_B8G8R8A8_TYPELESS),
            R10G10B10A2Unorm => only(DXGI_FORMAT_R10G10B10A2_UNORM),
            R10G10B10A2Uint => only(DXGI_FORMAT_R10G10B10A2_UINT),
            R11G11B10Float => only(DXGI_FORMAT_R11G11B10_FLOAT),
            Bc1Unorm => cast(DXGI_FORMAT_BC1_UNORM, DXGI_FORMAT_BC1_TYPELESS),
            Bc1UnormSrgb => cast(DXGI_FORMAT_BC1_UNORM_SRGB, DXGI_FORMAT_BC1_TYPELESS),
            Bc2Unorm => cast(DXGI_FORMAT_BC2_UNORM, DXGI_FORMAT_BC2_TYPELESS),
            Bc2UnormSrgb => cast(DXGI_FORMAT_BC2_UNORM_SRGB, DXGI_FORMAT_BC2_TYPELESS),
            Bc3Unorm => cast(DXGI_FORMAT_BC3_UNORM, DXGI_FORMAT_BC3_TYPELESS),
            Bc3UnormSrgb => cast(DXGI_FORMAT_BC3_UNORM_SRGB, DXGI_FORMAT_BC3_TYPELESS),
            Bc4Unorm => only(DXGI_FORMAT_BC4_UNORM),
            Bc4Snorm => only(DXGI_FORMAT_BC4_SNORM),
            Bc5Unorm => only(DXGI_FORMAT_BC5_UNORM),
            Bc5Snorm => only(DXGI_FORMAT_BC5_SNORM),
            Bc7Unorm => cast(DXGI_FORMAT_BC7_UNORM, DXGI_FORMAT_BC7_TYPELESS),
            Bc7UnormSrgb => cast(DXGI_FORMAT_BC7_UNORM_SRGB, DXGI_FORMAT_BC7_TYPELESS),
            Bc6hUfloat => only(DXGI_FORMAT_BC6H_UF16),
            Bc6hSfloat => only(DXGI_FORMAT_BC6H_SF16),
            R9G9B9E5Float => only(DXGI_FORMAT_R9G9B9E5_SHAREDEXP),
            D16Unorm => cast(DXGI_FORMAT_D16_UNORM, DXGI_FORMAT_R16_TYPELESS),
            D24UnormS8Uint => cast(DXGI_FORMAT_D24_UNORM_S8_UINT, DXGI_FORMAT_R24G8_TYPELESS),
            D32Float => cast(DXGI_FORMAT_D32_FLOAT, DXGI_FORMAT_R32_TYPELESS),
            D32FloatS8Uint => cast(DXGI_FORMAT_D32_FLOAT_S8X24_UINT, DXGI_FORMAT_R32G8X24_TYPELESS),
            Etc2Rgb8Unorm | Etc2Rgb8UnormSrgb | Etc2Rgb8A1Unorm | Etc2Rgb8A1UnormSrgb
            | Etc2Rgba8Unorm | Etc2Rgba8UnormSrgb | EacR11Unorm | EacR11Snorm | EacRg11Unorm
            | EacRg11Snorm | Astc4x4Unorm | Astc4x4UnormSrgb | Astc5x4Unorm | Astc5x4UnormSrgb
            | Astc5x5Unorm | Astc5x5UnormSrgb | Astc6x5Unorm | Astc6x5UnormSrgb | Astc6x6Unorm
            | Astc6x6UnormSrgb | Astc8x5Unorm | Astc8x5UnormSrgb | Astc8x6Unorm | Astc8x6UnormSrgb
            | Astc8x8Unorm | Astc8x8UnormSrgb | Astc10x5Unorm | Astc10x5UnormSrgb | Astc10x6Unorm
            | Astc10x6UnormSrgb | Astc10x8Unorm | Astc10x8UnormSrgb | Astc10x10Unorm
            | Astc10x10UnormSrgb | Astc12x10Unorm | Astc12x10UnormSrgb | Astc12x12Unorm
            | Astc12x12UnormSrgb => only(DXGI_FORMAT_UNKNOWN),
        })
    }

    /// The format of a shader resource view of `aspect`.
    pub fn sampled(self, aspect: Aspect) -> DXGI_FORMAT {
        match (self.typed, aspect) {
            (DXGI_FORMAT_D16_UNORM, _) => DXGI_FORMAT_R16_UNORM,
            (DXGI_FORMAT_D32_FLOAT, _) => DXGI_FORMAT_R32_FLOAT,
            (DXGI_FORMAT_D24_UNORM_S8_UINT, Aspect::Stencil) => DXGI_FORMAT_X24_TYPELESS_G8_UINT,
            (DXGI_FORMAT_D24_UNORM_S8_UINT, _) => DXGI_FORMAT_R24_UNORM_X8_TYPELESS,
            (DXGI_FORMAT_D32_FLOAT_S8X24_UINT, Aspect::Stencil) => {
                DXGI_FORMAT_X32_TYPELESS_G8X24_UINT
            }
            (DXGI_FORMAT_D32_FLOAT_S8X24_UINT, _) => DXGI_FORMAT_R32_FLOAT_X8X24_TYPELESS,
            (typed, _) => typed,
        }
    }
}

/// What a device can do with `format`.
///
/// `bits` gives a DXGI format's two words of support flags, which mean the same in both APIs (0
/// for a format that the device refuses). `multisamples` says whether a sample count has any
/// quality level.
pub fn format_support(
    format: Format,
    bits: impl Fn(DXGI_FORMAT) -> [u32; 2],
    multisamples: impl Fn(DXGI_FORMAT, u32) -> bool,
) -> FormatSupport {
    let formats = DxgiFormats::of(format);
    if formats.typed == DXGI_FORMAT_UNKNOWN {
        return FormatSupport::empty();
    }
    let [first, second] = bits(formats.typed);
    let [sampled, _] = bits(formats.sampled(format.aspects()[0]));
    let has = |flag: D3D11_FORMAT_SUPPORT| first & flag.0 as u32 != 0;
    let reads = |flag: D3D11_FORMAT_SUPPORT| sampled & flag.0 as u32 != 0;

    // Texels of 12 bytes cannot be copied at the pitches of Direct3D 12, and no other API has them.
    let texture = has(D3D11_FORMAT_SUPPORT_TEXTURE2D)
        && reads(D3D11_FORMAT_SUPPORT_SHADER_LOAD)
        && format.block_bytes() != 12;
    let plain = !format.has_depth() && !format.is_compressed() && !format.is_srgb();
    let float = format.scalar() == Scalar::Float;
    let color = texture && has(D3D11_FORMAT_SUPPORT_RENDER_TARGET);
    let depth = texture && has(D3D11_FORMAT_SUPPORT_DEPTH_STENCIL);
    let writable = plain && has(D3D11_FORMAT_SUPPORT_TYPED_UNORDERED_ACCESS_VIEW);
    // Single 32-bit channels load on every device, whether or not it says so.
    let loads = second & D3D11_FORMAT_SUPPORT2_UAV_TYPED_LOAD.0 as u32 != 0
        || matches!(format, Format::R32Float | Format::R32Uint | Format::R32Sint);
    let samples = |count| (color || depth) && multisamples(formats.typed, count);
    let buffer = plain && has(D3D11_FORMAT_SUPPORT_BUFFER) && has(D3D11_FORMAT_SUPPORT_SHADER_LOAD);
    // No feature level has vertices with a shared exponent, whatever a device says.
    let vertex =
        plain && has(D3D11_FORMAT_SUPPORT_IA_VERTEX_BUFFER) && format != Format::R9G9B9E5Float;
    [
        (FormatSupport::TEXTURE, texture),
        (FormatSupport::FILTER, texture && float && reads(D3D11_FORMAT_SUPPORT_SHADER_SAMPLE)),
        (FormatSupport::RENDER_TARGET, color),
        (FormatSupport::BLEND, color && float && has(D3D11_FORMAT_SUPPORT_BLENDABLE)),
        (FormatSupport::DEPTH_STENCIL, depth),
        (FormatSupport::UNORDERED_ACCESS, texture && writable),
        (FormatSupport::UNORDERED_LOAD, texture && writable && loads),
        (FormatSupport::SAMPLES_2, samples(2)),
        (FormatSupport::SAMPLES_4, samples(4)),
        (FormatSupport::SAMPLES_8, samples(8)),
        (FormatSupport::RESOLVE, color && float && has(D3D11_FORMAT_SUPPORT_MULTISAMPLE_RESOLVE)),
        (FormatSupport::VERTEX, vertex),
        (FormatSupport::TYPED_BUFFER, buffer),
        (FormatSupport::RW_TYPED_BUFFER, buffer && writable),
    ]
    .into_iter()
    .filter_map(|(flag, holds)| holds.then_some(flag))
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn srgb_twins_share_one_typeless_resource_format() {
        for &format in Format::ALL {
            let (own, Some(twin)) = (DxgiFormats::of(format), format.srgb_twin()) else {
                continue;
            };
            assert_eq!(own.resource, DxgiFormats::of(twin).resource, "{format}");
            assert!(own.resource != own.typed || own.typed == DXGI_FORMAT_UNKNOWN, "{format}");
        }
    }
}
