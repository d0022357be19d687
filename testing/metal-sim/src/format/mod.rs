//! Pixel and vertex formats: their layouts, and what the simulated GPU can do with them.

mod codec;
mod compressed;
mod table;

use std::fmt;

pub(crate) use codec::{Encoding, Number};
use metal_sim_msl::{Class, Value};
pub(crate) use table::vertex_encoding;

use crate::profile::PROFILE;
use compressed::Scheme;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Texels(Encoding),
    Blocks(Scheme, Number),
    /// Depth starts a texel, and stencil is the byte at an offset.
    DepthStencil {
        bytes: usize,
        depth: Option<Encoding>,
        stencil: Option<usize>,
    },
}

/// An `MTLPixelFormat`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Format {
    pub(crate) code: usize,
    bytes: usize,
    layout: Layout,
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "pixel format {} ({:?})", self.code, self.layout)
    }
}

impl Format {
    pub(crate) fn new(code: usize) -> Self {
        let layout = table::layout(code).filter(|layout| match layout {
            Layout::Blocks(Scheme::Bc(_), _) => PROFILE.mac,
            Layout::Blocks(..) => PROFILE.is_apple_gpu(),
            // Depth24Unorm_Stencil8, and its stencil view.
            Layout::DepthStencil { bytes: 4, stencil: Some(_), .. } => !PROFILE.is_apple_gpu(),
            _ => true,
        });
        let missing = || broken!(UnsupportedFormat, "{} has no pixel format {code}", PROFILE.name);
        let layout = layout.unwrap_or_else(missing);
        let bytes = match layout {
            Layout::Texels(encoding) => encoding.bytes(),
            Layout::Blocks(scheme, _) => scheme.bytes(),
            Layout::DepthStencil { bytes, .. } => bytes,
        };
        Self { code, bytes, layout }
    }

    /// `None` for `MTLPixelFormatInvalid`.
    pub(crate) fn optional(code: usize) -> Option<Self> {
        (code != 0).then(|| Self::new(code))
    }

    /// Of a texel, or of a block.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Of a pixel in tile memory, where packed colours and four normalised bytes are unpacked.
    pub(crate) fn tile_bytes(&self) -> usize {
        let is_unpacked = self.color().is_some_and(|color| match color.bits {
            [8, 8, 8, 8] => color.class() == Class::Float,
            [red, ..] => matches!(red, 10 | 11),
        });
        if is_unpacked { 8 } else { self.bytes }
    }

    /// The texels in a block, along each axis.
    pub(crate) fn block(&self) -> [usize; 3] {
        match self.layout {
            Layout::Blocks(scheme, _) => [scheme.size()[0], scheme.size()[1], 1],
            _ => [1; 3],
        }
    }

    /// How an uncompressed colour is stored.
    pub(crate) fn color(&self) -> Option<Encoding> {
        match self.layout {
            Layout::Texels(encoding) => Some(encoding),
            _ => None,
        }
    }

    pub(crate) fn depth(&self) -> Option<Encoding> {
        match self.layout {
            Layout::DepthStencil { depth, .. } => depth,
            _ => None,
        }
    }

    /// Where the stencil is in a texel.
    pub(crate) fn stencil(&self) -> Option<usize> {
        match self.layout {
            Layout::DepthStencil { stencil, .. } => stencil,
            _ => None,
        }
    }

    pub(crate) fn is_depth_or_stencil(&self) -> bool {
        matches!(self.layout, Layout::DepthStencil { .. })
    }

    pub(crate) fn is_compressed(&self) -> bool {
        matches!(self.layout, Layout::Blocks(..))
    }

    /// Whether it is one of the formats that only view the stencil of another.
    pub(crate) fn is_stencil_view(&self) -> bool {
        self.depth().is_none() && self.stencil() > Some(0)
    }

    /// Whether the two are equal, but perhaps for sRGB.
    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        let linear = |number| if number == Number::Srgb { Number::Unorm } else { number };
        let plain = |layout| match layout {
            Layout::Texels(it) => Layout::Texels(Encoding { number: linear(it.number), ..it }),
            Layout::Blocks(scheme, number) => Layout::Blocks(scheme, linear(number)),
            other => other,
        };
        plain(self.layout) == plain(other.layout)
    }

    pub(crate) fn class(&self) -> Class {
        match self.layout {
            Layout::Texels(encoding) => encoding.class(),
            Layout::DepthStencil { depth: None, .. } => Class::Uint,
            _ => Class::Float,
        }
    }

    /// The texel at a place in a block.
    #[inline]
    pub(crate) fn decode(&self, bytes: &[u8], place: [u32; 2]) -> Value {
        match self.layout {
            Layout::Texels(encoding) => encoding.decode(bytes),
            Layout::Blocks(scheme, number) => compressed::texel(scheme, number, bytes, place),
            // Only red is defined, so the others are not what Direct3D would give.
            Layout::DepthStencil { depth: Some(depth), .. } => [depth.decode(bytes)[0]; 4],
            Layout::DepthStencil { stencil, .. } => [bytes[stencil.unwrap_or(0)].into(); 4],
        }
    }

    fn has_wide_channels(&self) -> bool {
        self.color().or(self.depth()).is_some_and(|encoding| encoding.bits[0] == 32)
    }

    pub(crate) fn can_filter(&self) -> bool {
        self.class() == Class::Float && (PROFILE.mac || !self.has_wide_channels())
    }

    pub(crate) fn can_render(&self) -> bool {
        match self.color() {
            Some(color) => color.number != Number::SharedExponent || PROFILE.is_apple_gpu(),
            None => self.is_depth_or_stencil() && !self.is_stencil_view(),
        }
    }

    pub(crate) fn can_write(&self) -> bool {
        let only_apple = |number| matches!(number, Number::Srgb | Number::SharedExponent);
        self.color().is_some_and(|color| PROFILE.is_apple_gpu() || !only_apple(color.number))
    }

    /// Whether it is in the second tier of `read_write` textures, which every profile has.
    pub(crate) fn can_read_and_write(&self) -> bool {
        self.color().is_some_and(|Encoding { number, bits, reversed }| {
            let one_or_four = bits[1] == 0 || bits == [bits[0]; 4];
            let listed = match number {
                Number::Unorm => bits[0] == 8,
                Number::Uint | Number::Sint | Number::Float => true,
                _ => false,
            };
            one_or_four && listed && !reversed
        })
    }

    pub(crate) fn can_blend(&self) -> bool {
        self.class() == Class::Float && (PROFILE.mac || self.bytes() < 16)
    }

    pub(crate) fn can_multisample(&self) -> bool {
        let single_float = self.bytes() == 4 && self.class() == Class::Float;
        let narrow = !self.has_wide_channels() || single_float || self.is_depth_or_stencil();
        self.can_render() && (PROFILE.mac || narrow)
    }

    pub(crate) fn can_resolve(&self) -> bool {
        self.color().is_some_and(|color| {
            let normalised_16 = color.bits[0] == 16 && color.number != Number::Float;
            self.can_filter() && !(normalised_16 && PROFILE.is_apple_gpu())
        })
    }
}
