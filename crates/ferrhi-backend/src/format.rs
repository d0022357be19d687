//! Texel and vertex formats, and the one table of facts about them.

use crate::Scalar;
use crate::pick::pick;

/// How the bits of a format are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FormatKind {
    /// Fixed point from 0 to 1.
    Unorm,
    /// Fixed point from 0 to 1, with colour stored on the sRGB curve.
    Srgb,
    /// Fixed point from -1 to 1.
    Snorm,
    /// Unsigned integers.
    Uint,
    /// Signed integers.
    Sint,
    /// Floating point.
    Float,
    /// Depth alone.
    Depth,
    /// Depth, and 8 bits of stencil.
    DepthStencil,
}

/// The family of block compression that a format belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// Each texel is stored by itself.
    None,
    /// BC1 to BC7.
    Bc,
    /// ETC2 and EAC.
    Etc2,
    /// ASTC, low dynamic range.
    Astc,
}

/// One of the planes of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Aspect {
    /// The only plane of a colour format.
    Color,
    /// The depth of a depth or depth-stencil format.
    Depth,
    /// The stencil of a depth-stencil format.
    Stencil,
}

pick!(Aspect: Color as color, Depth as depth, Stencil as stencil);

struct Facts {
    name: &'static str,
    block_bytes: u32,
    block_extent: [u32; 2],
    channels: u32,
    kind: FormatKind,
    compression: Compression,
}

macro_rules! formats {
    ($($name:ident: $bytes:literal, $width:literal x $height:literal, $channels:literal,
       $kind:ident, $compression:ident;)*) => {
        /// The layout of a texel or a vertex attribute, named as DXGI names it: channels are
        /// listed from the lowest bits up.
        ///
        /// DXGI has no ETC2, EAC or ASTC formats, and spells these otherwise:
        ///
        /// | Format | `DXGI_FORMAT_` |
        /// | --- | --- |
        /// | `R9G9B9E5Float` | `R9G9B9E5_SHAREDEXP` |
        /// | `D32FloatS8Uint` | `D32_FLOAT_S8X24_UINT` |
        /// | `Bc6hUfloat` | `BC6H_UF16` |
        /// | `Bc6hSfloat` | `BC6H_SF16` |
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Format {
            $(
                #[doc = concat!($bytes, " bytes for each ", $width, "x", $height, " texels.")]
                $name,
            )*
        }

        impl Format {
            /// Every format, in order of declaration.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }

        const FACTS: &[Facts] = &[$(Facts {
            name: stringify!($name),
            block_bytes: $bytes,
            block_extent: [$width, $height],
            channels: $channels,
            kind: FormatKind::$kind,
            compression: Compression::$compression,
        }),*];
    };
}

// Bytes in a block, texels in a block, channels, kind, compression.
// An sRGB format stands right behind its linear twin.
formats! {
    R8Unorm:               1,  1 x  1, 1, Unorm,        None;
    R8Snorm:               1,  1 x  1, 1, Snorm,        None;
    R8Uint:                1,  1 x  1, 1, Uint,         None;
    R8Sint:                1,  1 x  1, 1, Sint,         None;
    R8G8Unorm:             2,  1 x  1, 2, Unorm,        None;
    R8G8Snorm:             2,  1 x  1, 2, Snorm,        None;
    R8G8Uint:              2,  1 x  1, 2, Uint,         None;
    R8G8Sint:              2,  1 x  1, 2, Sint,         None;
    R8G8B8A8Unorm:         4,  1 x  1, 4, Unorm,        None;
    R8G8B8A8UnormSrgb:     4,  1 x  1, 4, Srgb,         None;
    R8G8B8A8Snorm:         4,  1 x  1, 4, Snorm,        None;
    R8G8B8A8Uint:          4,  1 x  1, 4, Uint,         None;
    R8G8B8A8Sint:          4,  1 x  1, 4, Sint,         None;
    R16Unorm:              2,  1 x  1, 1, Unorm,        None;
    R16Snorm:              2,  1 x  1, 1, Snorm,        None;
    R16Uint:               2,  1 x  1, 1, Uint,         None;
    R16Sint:               2,  1 x  1, 1, Sint,         None;
    R16Float:              2,  1 x  1, 1, Float,        None;
    R16G16Unorm:           4,  1 x  1, 2, Unorm,        None;
    R16G16Snorm:           4,  1 x  1, 2, Snorm,        None;
    R16G16Uint:            4,  1 x  1, 2, Uint,         None;
    R16G16Sint:            4,  1 x  1, 2, Sint,         None;
    R16G16Float:           4,  1 x  1, 2, Float,        None;
    R16G16B16A16Unorm:     8,  1 x  1, 4, Unorm,        None;
    R16G16B16A16Snorm:     8,  1 x  1, 4, Snorm,        None;
    R16G16B16A16Uint:      8,  1 x  1, 4, Uint,         None;
    R16G16B16A16Sint:      8,  1 x  1, 4, Sint,         None;
    R16G16B16A16Float:     8,  1 x  1, 4, Float,        None;
    R32Uint:               4,  1 x  1, 1, Uint,         None;
    R32Sint:               4,  1 x  1, 1, Sint,         None;
    R32Float:              4,  1 x  1, 1, Float,        None;
    R32G32Uint:            8,  1 x  1, 2, Uint,         None;
    R32G32Sint:            8,  1 x  1, 2, Sint,         None;
    R32G32Float:           8,  1 x  1, 2, Float,        None;
    R32G32B32Uint:        12,  1 x  1, 3, Uint,         None;
    R32G32B32Sint:        12,  1 x  1, 3, Sint,         None;
    R32G32B32Float:       12,  1 x  1, 3, Float,        None;
    R32G32B32A32Uint:     16,  1 x  1, 4, Uint,         None;
    R32G32B32A32Sint:     16,  1 x  1, 4, Sint,         None;
    R32G32B32A32Float:    16,  1 x  1, 4, Float,        None;
    B8G8R8A8Unorm:         4,  1 x  1, 4, Unorm,        None;
    B8G8R8A8UnormSrgb:     4,  1 x  1, 4, Srgb,         None;
    R10G10B10A2Unorm:      4,  1 x  1, 4, Unorm,        None;
    R10G10B10A2Uint:       4,  1 x  1, 4, Uint,         None;
    R11G11B10Float:        4,  1 x  1, 3, Float,        None;
    R9G9B9E5Float:         4,  1 x  1, 3, Float,        None;
    D16Unorm:              2,  1 x  1, 1, Depth,        None;
    D24UnormS8Uint:        4,  1 x  1, 2, DepthStencil, None;
    D32Float:              4,  1 x  1, 1, Depth,        None;
    D32FloatS8Uint:        8,  1 x  1, 2, DepthStencil, None;
    Bc1Unorm:              8,  4 x  4, 4, Unorm,        Bc;
    Bc1UnormSrgb:          8,  4 x  4, 4, Srgb,         Bc;
    Bc2Unorm:             16,  4 x  4, 4, Unorm,        Bc;
    Bc2UnormSrgb:         16,  4 x  4, 4, Srgb,         Bc;
    Bc3Unorm:             16,  4 x  4, 4, Unorm,        Bc;
    Bc3UnormSrgb:         16,  4 x  4, 4, Srgb,         Bc;
    Bc4Unorm:              8,  4 x  4, 1, Unorm,        Bc;
    Bc4Snorm:              8,  4 x  4, 1, Snorm,        Bc;
    Bc5Unorm:             16,  4 x  4, 2, Unorm,        Bc;
    Bc5Snorm:             16,  4 x  4, 2, Snorm,        Bc;
    Bc6hUfloat:           16,  4 x  4, 3, Float,        Bc;
    Bc6hSfloat:           16,  4 x  4, 3, Float,        Bc;
    Bc7Unorm:             16,  4 x  4, 4, Unorm,        Bc;
    Bc7UnormSrgb:         16,  4 x  4, 4, Srgb,         Bc;
    Etc2Rgb8Unorm:         8,  4 x  4, 3, Unorm,        Etc2;
    Etc2Rgb8UnormSrgb:     8,  4 x  4, 3, Srgb,         Etc2;
    Etc2Rgb8A1Unorm:       8,  4 x  4, 4, Unorm,        Etc2;
    Etc2Rgb8A1UnormSrgb:   8,  4 x  4, 4, Srgb,         Etc2;
    Etc2Rgba8Unorm:       16,  4 x  4, 4, Unorm,        Etc2;
    Etc2Rgba8UnormSrgb:   16,  4 x  4, 4, Srgb,         Etc2;
    EacR11Unorm:           8,  4 x  4, 1, Unorm,        Etc2;
    EacR11Snorm:           8,  4 x  4, 1, Snorm,        Etc2;
    EacRg11Unorm:         16,  4 x  4, 2, Unorm,        Etc2;
    EacRg11Snorm:         16,  4 x  4, 2, Snorm,        Etc2;
    Astc4x4Unorm:         16,  4 x  4, 4, Unorm,        Astc;
    Astc4x4UnormSrgb:     16,  4 x  4, 4, Srgb,         Astc;
    Astc5x4Unorm:         16,  5 x  4, 4, Unorm,        Astc;
    Astc5x4UnormSrgb:     16,  5 x  4, 4, Srgb,         Astc;
    Astc5x5Unorm:         16,  5 x  5, 4, Unorm,        Astc;
    Astc5x5UnormSrgb:     16,  5 x  5, 4, Srgb,         Astc;
    Astc6x5Unorm:         16,  6 x  5, 4, Unorm,        Astc;
    Astc6x5UnormSrgb:     16,  6 x  5, 4, Srgb,         Astc;
    Astc6x6Unorm:         16,  6 x  6, 4, Unorm,        Astc;
    Astc6x6UnormSrgb:     16,  6 x  6, 4, Srgb,         Astc;
    Astc8x5Unorm:         16,  8 x  5, 4, Unorm,        Astc;
    Astc8x5UnormSrgb:     16,  8 x  5, 4, Srgb,         Astc;
    Astc8x6Unorm:         16,  8 x  6, 4, Unorm,        Astc;
    Astc8x6UnormSrgb:     16,  8 x  6, 4, Srgb,         Astc;
    Astc8x8Unorm:         16,  8 x  8, 4, Unorm,        Astc;
    Astc8x8UnormSrgb:     16,  8 x  8, 4, Srgb,         Astc;
    Astc10x5Unorm:        16, 10 x  5, 4, Unorm,        Astc;
    Astc10x5UnormSrgb:    16, 10 x  5, 4, Srgb,         Astc;
    Astc10x6Unorm:        16, 10 x  6, 4, Unorm,        Astc;
    Astc10x6UnormSrgb:    16, 10 x  6, 4, Srgb,         Astc;
    Astc10x8Unorm:        16, 10 x  8, 4, Unorm,        Astc;
    Astc10x8UnormSrgb:    16, 10 x  8, 4, Srgb,         Astc;
    Astc10x10Unorm:       16, 10 x 10, 4, Unorm,        Astc;
    Astc10x10UnormSrgb:   16, 10 x 10, 4, Srgb,         Astc;
    Astc12x10Unorm:       16, 12 x 10, 4, Unorm,        Astc;
    Astc12x10UnormSrgb:   16, 12 x 10, 4, Srgb,         Astc;
    Astc12x12Unorm:       16, 12 x 12, 4, Unorm,        Astc;
    Astc12x12UnormSrgb:   16, 12 x 12, 4, Srgb,         Astc;
}

/// A `match` on a [`Format`] that fails to compile unless it names every format exactly once.
///
/// `Format` is open to growth, so a plain `match` in another crate needs a wildcard arm, which
/// would let a new format slip past a backend.
#[macro_export]
macro_rules! match_format {
    ($format:expr, { $($($name:ident)|+ => $value:expr,)* }) => {{
        const _: () = assert!(
            [$($($crate::Format::$name,)+)*].len() == $crate::Format::ALL.len(),
            "this table lacks a format",
        );
        #[deny(unreachable_patterns)]
        match $format {
            $($($crate::Format::$name)|+ => $value,)*
            _ => unreachable!("the arms above are as many as the formats"),
        }
    }};
}

impl Format {
    const fn facts(self) -> &'static Facts {
        &FACTS[self as usize]
    }

    /// The name of the variant.
    pub const fn name(self) -> &'static str {
        self.facts().name
    }

    /// Bytes in one block, which for an uncompressed format is one texel.
    pub const fn block_bytes(self) -> u32 {
        self.facts().block_bytes
    }

    /// The width and height of one block, in texels.
    pub const fn block_extent(self) -> [u32; 2] {
        self.facts().block_extent
    }

    /// How many channels it stores.
    pub const fn channels(self) -> u32 {
        self.facts().channels
    }

    /// How its bits are read.
    pub const fn kind(self) -> FormatKind {
        self.facts().kind
    }

    /// Its family of block compression.
    pub const fn compression(self) -> Compression {
        self.facts().compression
    }

    /// Whether texels are stored in blocks.
    pub const fn is_compressed(self) -> bool {
        !matches!(self.compression(), Compression::None)
    }

    /// Whether colour is stored on the sRGB curve.
    pub const fn is_srgb(self) -> bool {
        matches!(self.kind(), FormatKind::Srgb)
    }

    /// Whether it is a depth or depth-stencil format.
    pub const fn has_depth(self) -> bool {
        matches!(self.kind(), FormatKind::Depth | FormatKind::DepthStencil)
    }

    /// Whether it is a depth-stencil format.
    pub const fn has_stencil(self) -> bool {
        matches!(self.kind(), FormatKind::DepthStencil)
    }

    /// The type in which shaders see its colour or depth.
    pub const fn scalar(self) -> Scalar {
        match self.kind() {
            FormatKind::Uint => Scalar::Uint,
            FormatKind::Sint => Scalar::Sint,
            _ => Scalar::Float,
        }
    }

    /// The sRGB form of a linear format, or the linear form of an sRGB one.
    pub fn srgb_twin(self) -> Option<Self> {
        if self.is_srgb() {
            return Some(Self::ALL[self as usize - 1]);
        }
        Self::ALL.get(self as usize + 1).copied().filter(|next| next.is_srgb())
    }

    /// Its planes. The first is the one meant when none is named.
    pub const fn aspects(self) -> &'static [Aspect] {
        match self.kind() {
            FormatKind::Depth => &[Aspect::Depth],
            FormatKind::DepthStencil => &[Aspect::Depth, Aspect::Stencil],
            _ => &[Aspect::Color],
        }
    }

    /// Bytes that one block of `aspect` takes in a buffer.
    ///
    /// `None` for an aspect that the format lacks, and for 24-bit depth, which Apple and AMD GPUs
    /// keep as floats.
    pub fn copy_bytes(self, aspect: Aspect) -> Option<u32> {
        match (self, aspect) {
            _ if !self.aspects().contains(&aspect) => None,
            (Self::D24UnormS8Uint, Aspect::Depth) => None,
            (Self::D32FloatS8Uint, Aspect::Depth) => Some(4),
            (_, Aspect::Stencil) => Some(1),
            _ => Some(self.block_bytes()),
        }
    }

    /// How many blocks across and down cover `width` by `height` texels.
    pub const fn blocks(self, width: u32, height: u32) -> [u32; 2] {
        let [across, down] = self.block_extent();
        [width.div_ceil(across), height.div_ceil(down)]
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

bitflags::bitflags! {
    /// What a device can do with a [`Format`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct FormatSupport: u32 {
        /// Textures can be made, copied, loaded from and point-sampled.
        const TEXTURE = 1 << 0;
        /// Textures can be sampled with linear filtering.
        const FILTER = 1 << 1;
        /// Textures can be colour targets.
        const RENDER_TARGET = 1 << 2;
        /// Colour targets can be blended into.
        const BLEND = 1 << 3;
        /// Textures can be depth-stencil targets.
        const DEPTH_STENCIL = 1 << 4;
        /// Shaders can write textures.
        const UNORDERED_ACCESS = 1 << 5;
        /// Shaders can also read the textures that they write.
        const UNORDERED_LOAD = 1 << 6;
        /// Targets can have 2 samples.
        const SAMPLES_2 = 1 << 7;
        /// Targets can have 4 samples.
        const SAMPLES_4 = 1 << 8;
        /// Targets can have 8 samples.
        const SAMPLES_8 = 1 << 9;
        /// Multisampled colour targets can be resolved.
        const RESOLVE = 1 << 10;
        /// Vertex attributes can have it.
        const VERTEX = 1 << 11;
        /// Typed buffer views can be read.
        const TYPED_BUFFER = 1 << 12;
        /// Typed buffer views can be written.
        const RW_TYPED_BUFFER = 1 << 13;
    }
}

impl FormatSupport {
    /// Whether targets can have `samples` samples.
    pub fn has_samples(self, samples: u32) -> bool {
        match samples {
            1 => true,
            2 => self.contains(Self::SAMPLES_2),
            4 => self.contains(Self::SAMPLES_4),
            8 => self.contains(Self::SAMPLES_8),
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn srgb_twins_differ_only_in_the_suffix_of_their_names() {
        for &format in Format::ALL {
            let name = match format.name().strip_suffix("Srgb") {
                Some(linear) => linear.to_owned(),
                None => format!("{format}Srgb"),
            };
            let named = Format::ALL.iter().copied().find(|other| other.name() == name);
            assert_eq!(format.srgb_twin(), named, "{format}");
        }
    }

    #[test]
    fn partial_blocks_count_as_whole_ones() {
        assert_eq!(Format::Bc1Unorm.blocks(5, 2), [2, 1]);
        assert_eq!(Format::Astc10x6Unorm.blocks(21, 12), [3, 2]);
    }
}
