//! Metal's name for each format, and what a GPU can do with it.

use ferrhi_backend::{Compression, Format, FormatKind, FormatSupport, Scalar, match_format};
use objc2_metal::{MTLPixelFormat, MTLReadWriteTextureTier, MTLVertexFormat};

use crate::features::Features;

fn native(format: Format) -> (MTLPixelFormat, MTLVertexFormat) {
    use {MTLPixelFormat as P, MTLVertexFormat as V};
    match_format!(format, {
        R8Unorm => (P::R8Unorm, V::UCharNormalized),
        R8Snorm => (P::R8Snorm, V::CharNormalized),
        R8Uint => (P::R8Uint, V::UChar),
        R8Sint => (P::R8Sint, V::Char),
        R8G8Unorm => (P::RG8Unorm, V::UChar2Normalized),
        R8G8Snorm => (P::RG8Snorm, V::Char2Normalized),
        R8G8Uint => (P::RG8Uint, V::UChar2),
        R8G8Sint => (P::RG8Sint, V::Char2),
        R8G8B8A8Unorm => (P::RGBA8Unorm, V::UChar4Normalized),
        R8G8B8A8UnormSrgb => (P::RGBA8Unorm_sRGB, V::Invalid),
        R8G8B8A8Snorm => (P::RGBA8Snorm, V::Char4Normalized),
        R8G8B8A8Uint => (P::RGBA8Uint, V::UChar4),
        R8G8B8A8Sint => (P::RGBA8Sint, V::Char4),
        R16Unorm => (P::R16Unorm, V::UShortNormalized),
        R16Snorm => (P::R16Snorm, V::ShortNormalized),
        R16Uint => (P::R16Uint, V::UShort),
        R16Sint => (P::R16Sint, V::Short),
        R16Float => (P::R16Float, V::Half),
        R16G16Unorm => (P::RG16Unorm, V::UShort2Normalized),
        R16G16Snorm => (P::RG16Snorm, V::Short2Normalized),
        R16G16Uint => (P::RG16Uint, V::UShort2),
        R16G16Sint => (P::RG16Sint, V::Short2),
        R16G16Float => (P::RG16Float, V::Half2),
        R16G16B16A16Unorm => (P::RGBA16Unorm, V::UShort4Normalized),
        R16G16B16A16Snorm => (P::RGBA16Snorm, V::Short4Normalized),
        R16G16B16A16Uint => (P::RGBA16Uint, V::UShort4),
        R16G16B16A16Sint => (P::RGBA16Sint, V::Short4),
        R16G16B16A16Float => (P::RGBA16Float, V::Half4),
        R32Uint => (P::R32Uint, V::UInt),
        R32Sint => (P::R32Sint, V::Int),
        R32Float => (P::R32Float, V::Float),
        R32G32Uint => (P::RG32Uint, V::UInt2),
        R32G32Sint => (P::RG32Sint, V::Int2),
        R32G32Float => (P::RG32Float, V::Float2),
        R32G32B32Uint => (P::RGBA32Uint, V::UInt3),
        R32G32B32Sint => (P::RGBA32Sint, V::Int3),
        R32G32B32Float => (P::RGBA32Float, V::Float3),
        R32G32B32A32Uint => (P::RGBA32Uint, V::UInt4),
        R32G32B32A32Sint => (P::RGBA32Sint, V::Int4),
        R32G32B32A32Float => (P::RGBA32Float, V::Float4),
        B8G8R8A8Unorm => (P::BGRA8Unorm, V::UChar4Normalized_BGRA),
        B8G8R8A8UnormSrgb => (P::BGRA8Unorm_sRGB, V::Invalid),
        R10G10B10A2Unorm => (P::RGB10A2Unorm, V::UInt1010102Normalized),
        R10G10B10A2Uint => (P::RGB10A2Uint, V::Invalid),
        R11G11B10Float => (P::RG11B10Float, V::Invalid),
        R9G9B9E5Float => (P::RGB9E5Float, V::Invalid),
        D16Unorm => (P::Depth16Unorm, V::Invalid),
        D24UnormS8Uint => (P::Depth24Unorm_Stencil8, V::Invalid),
        D32Float => (P::Depth32Float, V::Invalid),
        D32FloatS8Uint => (P::Depth32Float_Stencil8, V::Invalid),
        Bc1Unorm => (P::BC1_RGBA, V::Invalid),
        Bc1UnormSrgb => (P::BC1_RGBA_sRGB, V::Invalid),
        Bc2Unorm => (P::BC2_RGBA, V::Invalid),
        Bc2UnormSrgb => (P::BC2_RGBA_sRGB, V::Invalid),
        Bc3Unorm => (P::BC3_RGBA, V::Invalid),
        Bc3UnormSrgb => (P::BC3_RGBA_sRGB, V::Invalid),
        Bc4Unorm => (P::BC4_RUnorm, V::Invalid),
        Bc4Snorm => (P::BC4_RSnorm, V::Invalid),
        Bc5Unorm => (P::BC5_RGUnorm, V::Invalid),
        Bc5Snorm => (P::BC5_RGSnorm, V::Invalid),
        Bc6hUfloat => (P::BC6H_RGBUfloat, V::Invalid),
        Bc6hSfloat => (P::BC6H_RGBFloat, V::Invalid),
        Bc7Unorm => (P::BC7_RGBAUnorm, V::Invalid),
        Bc7UnormSrgb => (P::BC7_RGBAUnorm_sRGB, V::Invalid),
        Etc2Rgb8Unorm => (P::ETC2_RGB8, V::Invalid),
        Etc2Rgb8UnormSrgb => (P::ETC2_RGB8_sRGB, V::Invalid),
        Etc2Rgb8A1Unorm => (P::ETC2_RGB8A1, V::Invalid),
        Etc2Rgb8A1UnormSrgb => (P::ETC2_RGB8A1_sRGB, V::Invalid),
        Etc2Rgba8Unorm => (P::EAC_RGBA8, V::Invalid),
        Etc2Rgba8UnormSrgb => (P::EAC_RGBA8_sRGB, V::Invalid),
        EacR11Unorm => (P::EAC_R11Unorm, V::Invalid),
        EacR11Snorm => (P::EAC_R11Snorm, V::Invalid),
        EacRg11Unorm => (P::EAC_RG11Unorm, V::Invalid),
        EacRg11Snorm => (P::EAC_RG11Snorm, V::Invalid),
        Astc4x4Unorm => (P::ASTC_4x4_LDR, V::Invalid),
        Astc4x4UnormSrgb => (P::ASTC_4x4_sRGB, V::Invalid),
        Astc5x4Unorm => (P::ASTC_5x4_LDR, V::Invalid),
        Astc5x4UnormSrgb => (P::ASTC_5x4_sRGB, V::Invalid),
        Astc5x5Unorm => (P::ASTC_5x5_LDR, V::Invalid),
        Astc5x5UnormSrgb => (P::ASTC_5x5_sRGB, V::Invalid),
        Astc6x5Unorm => (P::ASTC_6x5_LDR, V::Invalid),
        Astc6x5UnormSrgb => (P::ASTC_6x5_sRGB, V::Invalid),
        Astc6x6Unorm => (P::ASTC_6x6_LDR, V::Invalid),
        Astc6x6UnormSrgb => (P::ASTC_6x6_sRGB, V::Invalid),
        Astc8x5Unorm => (P::ASTC_8x5_LDR, V::Invalid),
        Astc8x5UnormSrgb => (P::ASTC_8x5_sRGB, V::Invalid),
        Astc8x6Unorm => (P::ASTC_8x6_LDR, V::Invalid),
        Astc8x6UnormSrgb => (P::ASTC_8x6_sRGB, V::Invalid),
        Astc8x8Unorm => (P::ASTC_8x8_LDR, V::Invalid),
        Astc8x8UnormSrgb => (P::ASTC_8x8_sRGB, V::Invalid),
        Astc10x5Unorm => (P::ASTC_10x5_LDR, V::Invalid),
        Astc10x5UnormSrgb => (P::ASTC_10x5_sRGB, V::Invalid),
        Astc10x6Unorm => (P::ASTC_10x6_LDR, V::Invalid),
        Astc10x6UnormSrgb => (P::ASTC_10x6_sRGB, V::Invalid),
        Astc10x8Unorm => (P::ASTC_10x8_LDR, V::Invalid),
        Astc10x8UnormSrgb => (P::ASTC_10x8_sRGB, V::Invalid),
        Astc10x10Unorm => (P::ASTC_10x10_LDR, V::Invalid),
        Astc10x10UnormSrgb => (P::ASTC_10x10_sRGB, V::Invalid),
        Astc12x10Unorm => (P::ASTC_12x10_LDR, V::Invalid),
        Astc12x10UnormSrgb => (P::ASTC_12x10_sRGB, V::Invalid),
        Astc12x12Unorm => (P::ASTC_12x12_LDR, V::Invalid),
        Astc12x12UnormSrgb => (P::ASTC_12x12_sRGB, V::Invalid),
    })
}

pub(crate) fn vertex_format(format: Format) -> MTLVertexFormat {
    native(format).1
}

/// Whether its textures have a fourth channel that its copies lack. Metal has no RGB32 textures.
pub(crate) fn is_widened(format: Format) -> bool {
    format.block_bytes() == 12
}

impl Features {
    /// The format that textures of `format` really have.
    pub(crate) fn pixel_format(&self, format: Format) -> MTLPixelFormat {
        match format {
            Format::D24UnormS8Uint if !self.depth24 => MTLPixelFormat::Depth32Float_Stencil8,
            _ => native(format).0,
        }
    }

    pub(crate) fn format_support(&self, format: Format) -> FormatSupport {
        use FormatSupport as S;
        let when = |condition: bool, support: S| if condition { support } else { S::empty() };
        let sampled = S::TEXTURE | S::FILTER;
        match format.compression() {
            Compression::None => {}
            Compression::Bc => return when(self.bc, sampled),
            _ => return when(self.apple > 0, sampled),
        }
        if format.has_depth() {
            let filter = format == Format::D16Unorm || self.float32_filter;
            return S::TEXTURE | S::DEPTH_STENCIL | self.sample_counts | when(filter, S::FILTER);
        }

        let float = format.scalar() == Scalar::Float;
        let bits = 8 * format.block_bytes() / format.channels();
        let read = S::TEXTURE
            | when(float && (bits < 32 || self.float32_filter), S::FILTER)
            | when(vertex_format(format) != MTLVertexFormat::Invalid, S::VERTEX);
        // Only Apple's GPUs draw into RGB9E5, and then with no write mask.
        if is_widened(format) || format == Format::R9G9B9E5Float {
            return read;
        }

        let blend = float && (format != Format::R32G32B32A32Float || self.float32_filter);
        let multisample = bits < 32 || self.msaa32 || format == Format::R32Float;
        let resolve = match (format.kind(), bits) {
            (FormatKind::Unorm | FormatKind::Snorm, 16) => self.apple == 0,
            (_, 32) => float && self.msaa32,
            _ => float,
        };
        // A texture buffer of BGRA can only be read.
        let written = S::UNORDERED_ACCESS
            | S::TYPED_BUFFER
            | when(format != Format::B8G8R8A8Unorm, S::RW_TYPED_BUFFER);
        read | S::RENDER_TARGET
            | when(blend, S::BLEND)
            | when(multisample, self.sample_counts)
            | when(resolve, S::RESOLVE)
            | when(!format.is_srgb(), written)
            | when(self.reads_and_writes(format), S::UNORDERED_LOAD)
    }

    /// Whether a shader may declare it with `access::read_write`.
    fn reads_and_writes(&self, format: Format) -> bool {
        use Format::*;
        let tier = match format {
            R32Float | R32Uint | R32Sint => MTLReadWriteTextureTier::Tier1,
            R8Unorm | R8Uint | R8Sint | R8G8B8A8Unorm | R8G8B8A8Uint | R8G8B8A8Sint | R16Float
            | R16Uint | R16Sint | R16G16B16A16Float | R16G16B16A16Uint | R16G16B16A16Sint
            | R32G32B32A32Float | R32G32B32A32Uint | R32G32B32A32Sint => {
                MTLReadWriteTextureTier::Tier2
            }
            _ => return false,
        };
        self.read_write_tier.0 >= tier.0
    }
}
