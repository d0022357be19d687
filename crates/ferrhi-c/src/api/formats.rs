//! Formats, and what a device can do with each.

use ferrhi::*;

use crate::declare::{Enum, enums, flags, functions, structs};
use crate::value::{Facts, Out};

impl Enum for Format {
    const NAME: &str = "Format";
    const FIRST: u32 = 1;
    const VALUES: &[Self] = Self::ALL;
    #[cfg(test)]
    const DOCS: (&str, &[&str]) = (
        " The layout of a texel or a vertex attribute, with channels from the lowest bits up.",
        &[],
    );
}

enums! {
    /// How the bits of a format are read.
    enum FormatKind from 0 { Unorm, Srgb, Snorm, Uint, Sint, Float, Depth, DepthStencil, }

    /// A family of block compression.
    enum Compression from 0 { None, Bc, Etc2, Astc, }

    /// The type of number that a shader reads from a format or writes to it.
    enum Scalar from 0 { Float, Uint, Sint, }

    /// One of the planes of a texture.
    enum Aspect from 1 { Color, Depth, Stencil, }
}

flags! {
    /// What a device can do with a format.
    flags FormatSupport: u32 as SUPPORT {
        /// Textures can be made, copied, loaded from and point-sampled.
        TEXTURE,
        FILTER,
        RENDER_TARGET,
        BLEND,
        DEPTH_STENCIL,
        /// Shaders can write textures.
        UNORDERED_ACCESS,
        /// Shaders can also read the textures that they write.
        UNORDERED_LOAD,
        SAMPLES_2,
        SAMPLES_4,
        SAMPLES_8,
        RESOLVE,
        VERTEX,
        TYPED_BUFFER,
        RW_TYPED_BUFFER,
    }
}

pub(crate) struct FormatInfo(Format);

structs! {
    /// Facts about a format. In an uncompressed one, a block is one texel.
    growing struct FormatInfo(FormatInfo) {
        block_bytes: u32,
        /// The width and height of a block, in texels.
        block_extent: [u32; 2],
        channels: u32,
        kind: FormatKind,
        compression: Compression,
        scalar: Scalar,
        /// The sRGB form of a linear format, or the reverse, if there is one.
        srgb_twin: Option<Format>,
    }
    into |Self(it)| {
        let (bytes, extent) = (it.block_bytes(), it.block_extent());
        (bytes, extent, it.channels(), it.kind(), it.compression(), it.scalar(), it.srgb_twin())
    };
    end
}

functions! {
    /// Describes a format. The answer is the same on every device.
    fn get_format_info(_device: &Device, format: Format, info[info_size]: Facts<FormatInfo>) {
        info.set(FormatInfo(format));
    }

    /// Says what the device can do with a format.
    fn get_format_support(device: &Device, format: Format, support: Out<FormatSupport>) {
        support.set(device.format_support(format));
    }
}
