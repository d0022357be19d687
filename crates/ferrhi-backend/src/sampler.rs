//! Descriptions of samplers.

use crate::key::compared_by_key;
use crate::pick::pick;
use crate::{Compare, setters};

/// How texels, or mips, are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    /// The nearest one.
    Point,
    /// A weighted mean of the neighbours.
    Linear,
}

/// What lies outside coordinates 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AddressMode {
    /// The texture repeats.
    Wrap,
    /// The texture repeats, flipped every other time.
    Mirror,
    /// The texel at the edge.
    Clamp,
    /// The border colour. Needs [`BORDER_COLOR`](crate::Capabilities::BORDER_COLOR).
    Border,
    /// Mirrored around 0, then clamped. Needs [`MIRROR_ONCE`](crate::Capabilities::MIRROR_ONCE).
    MirrorOnce,
}

/// The border colours that every API has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BorderColor {
    /// (0, 0, 0, 0).
    TransparentBlack,
    /// (0, 0, 0, 1).
    OpaqueBlack,
    /// (1, 1, 1, 1).
    OpaqueWhite,
}

pick!(
    BorderColor:
    TransparentBlack as transparent_black, OpaqueBlack as opaque_black, OpaqueWhite as opaque_white
);

/// A sampler to be created. Equal descriptions share one native object, so it has no label.
///
/// Its floats compare and hash by their bits.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SamplerDesc {
    /// The filter where the texture is shrunk.
    pub min_filter: Filter,
    /// The filter where the texture is enlarged.
    pub mag_filter: Filter,
    /// The filter between mips.
    pub mip_filter: Filter,
    /// The address modes along U, V and W.
    pub address: [AddressMode; 3],
    /// The colour behind [`AddressMode::Border`].
    pub border: BorderColor,
    /// 1 to 16. Above 1, all three filters must be linear.
    pub anisotropy: u32,
    /// For a `SamplerComparisonState`, how the reference is compared with the texel.
    pub compare: Option<Compare>,
    /// The lowest level of detail.
    pub min_lod: f32,
    /// The highest level of detail.
    pub max_lod: f32,
    /// Added to the level of detail. Other than 0, it needs
    /// [`SAMPLER_LOD_BIAS`](crate::Capabilities::SAMPLER_LOD_BIAS).
    pub lod_bias: f32,
}

compared_by_key!(SamplerDesc, |SamplerDesc {
                                   min_filter,
                                   mag_filter,
                                   mip_filter,
                                   address,
                                   border,
                                   anisotropy,
                                   compare,
                                   min_lod,
                                   max_lod,
                                   lod_bias,
                               }| {
    let levels = [min_lod, max_lod, lod_bias].map(f32::to_bits);
    ([min_filter, mag_filter, mip_filter], address, border, anisotropy, compare, levels)
});

impl SamplerDesc {
    /// Trilinear filtering, clamped at the edges: Direct3D 11's default.
    pub const fn linear() -> Self {
        Self::filtered(Filter::Linear)
    }

    /// No filtering, clamped at the edges.
    pub const fn point() -> Self {
        Self::filtered(Filter::Point)
    }

    const fn filtered(filter: Filter) -> Self {
        Self {
            min_filter: filter,
            mag_filter: filter,
            mip_filter: filter,
            address: [AddressMode::Clamp; 3],
            border: BorderColor::TransparentBlack,
            anisotropy: 1,
            compare: None,
            min_lod: 0.0,
            max_lod: 1000.0,
            lod_bias: 0.0,
        }
    }

    /// Sets one address mode for all three axes.
    #[must_use]
    pub const fn address(mut self, mode: AddressMode) -> Self {
        self.address = [mode; 3];
        self
    }

    /// Surrounds the texture with `color` on all three axes.
    #[must_use]
    pub const fn border(mut self, color: BorderColor) -> Self {
        self.border = color;
        self.address(AddressMode::Border)
    }

    /// Makes it a comparison sampler.
    #[must_use]
    pub const fn compare(mut self, compare: Compare) -> Self {
        self.compare = Some(compare);
        self
    }

    /// Keeps the level of detail between `min` and `max`.
    #[must_use]
    pub const fn lod_clamp(mut self, min: f32, max: f32) -> Self {
        (self.min_lod, self.max_lod) = (min, max);
        self
    }

    /// Shifts the level of detail.
    #[must_use]
    pub const fn lod_bias(mut self, bias: f32) -> Self {
        self.lod_bias = bias;
        self
    }

    setters! {
        /// Sets the filter where the texture is shrunk.
        min_filter: Filter,
        /// Sets the filter where the texture is enlarged.
        mag_filter: Filter,
        /// Sets the filter between mips.
        mip_filter: Filter,
        /// Sets the greatest anisotropy.
        anisotropy: u32,
    }
}

impl Default for SamplerDesc {
    fn default() -> Self {
        Self::linear()
    }
}
