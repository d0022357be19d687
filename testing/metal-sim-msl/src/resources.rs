//! What the simulator gives a shader to work on.

use crate::{Class, TextureKind, TextureType};

/// Four components of 32 bits, to be read as their [`Class`] says.
pub type Value = [u32; 4];

/// The dimensions of a texture, or of a view as the shader sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextureShape {
    /// Its type.
    pub kind: TextureKind,
    /// What its texels decode to.
    pub class: Class,
    /// Width, height and depth of level 0; 1 where the type has no such axis.
    pub size: [u32; 3],
    /// The number of mip levels.
    pub levels: u32,
    /// The number of slices, counting each face: 6 for a cube, 12 for an array of two cubes.
    pub slices: u32,
    /// Samples per texel.
    pub samples: u32,
}

/// The place of one texel. It always lies inside the [`TextureShape`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Texel {
    /// Column, row and depth.
    pub position: [u32; 3],
    /// The array slice; for cubes, 6 × cube + face.
    pub slice: u32,
    /// The mip level.
    pub level: u32,
    /// The sample of a multisample texture.
    pub sample: u32,
}

/// The texels of a texture. Addressing and filtering are done on top of this.
pub trait Texture {
    /// Its dimensions.
    fn shape(&self) -> TextureShape;
    /// A texel as RGBA: sRGB decoded, swizzled, and missing components filled from (0, 0, 0, 1).
    fn load(&self, at: Texel) -> Value;
    /// Encodes and stores a texel.
    fn store(&self, at: Texel, value: Value);
}

/// How texels, or levels, are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Filter {
    /// The nearest one.
    #[default]
    Nearest,
    /// A weighted mean of the neighbours.
    Linear,
}

/// What a coordinate outside the texture means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are those of `MTLSamplerAddressMode`")]
pub enum AddressMode {
    #[default]
    ClampToEdge,
    MirrorClampToEdge,
    Repeat,
    MirrorRepeat,
    ClampToZero,
    ClampToBorderColor,
}

/// The colour around a texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are those of `MTLSamplerBorderColor`")]
pub enum BorderColor {
    #[default]
    TransparentBlack,
    OpaqueBlack,
    OpaqueWhite,
}

/// How a reference value (on the left) is compared with a texel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are those of `MTLCompareFunction`")]
pub enum Compare {
    #[default]
    Never,
    Less,
    Equal,
    LessEqual,
    Greater,
    NotEqual,
    GreaterEqual,
    Always,
}

/// A sampler's state. The default is that of a new `MTLSamplerDescriptor`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    /// The filter where a texel is smaller than a pixel.
    pub min_filter: Filter,
    /// The filter where a texel is larger than a pixel.
    pub mag_filter: Filter,
    /// The filter between levels; with `None` only level 0 is read.
    pub mip_filter: Option<Filter>,
    /// The modes for s, t and r.
    pub address: [AddressMode; 3],
    /// The colour for [`AddressMode::ClampToBorderColor`].
    pub border: BorderColor,
    /// The test of `sample_compare` and `gather_compare`.
    pub compare: Compare,
    /// The lowest and highest level of detail.
    pub lod_clamp: [f32; 2],
    /// From 1 to 16.
    pub max_anisotropy: u32,
    /// Whether coordinates run from 0 to 1 rather than counting texels.
    pub normalized_coordinates: bool,
}

impl Default for Sampler {
    fn default() -> Self {
        Self {
            min_filter: Filter::Nearest,
            mag_filter: Filter::Nearest,
            mip_filter: None,
            address: [AddressMode::ClampToEdge; 3],
            border: BorderColor::TransparentBlack,
            compare: Compare::Never,
            lod_clamp: [0.0, f32::MAX],
            max_anisotropy: 1,
            normalized_coordinates: true,
        }
    }
}

/// Bytes that a shader may reach. A buffer's `gpuAddress` must be the host address of its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Memory {
    /// The first byte. For a bound buffer, the byte at the bound offset.
    pub start: *mut u8,
    /// The number of bytes from there.
    pub length: usize,
}

/// The resources of one stage of one draw or dispatch.
///
/// Slots are asked for once, and only for arguments that are used. Whatever the shader reaches
/// through a buffer is asked for when it is first read and again when it is first written, which is
/// the moment to check residency and hazards; an `Err` stops the shader and becomes its fault.
pub trait Resources {
    /// What is bound at `[[buffer(index)]]`.
    fn buffer(&self, index: u32) -> Option<Memory>;
    /// What is bound at `[[texture(index)]]`. With `None`, reads give zero and writes are dropped.
    fn texture(&self, index: u32) -> Option<&dyn Texture>;
    /// What is bound at `[[sampler(index)]]`.
    fn sampler(&self, index: u32) -> Option<Sampler>;
    /// The length given for `[[threadgroup(index)]]`, or 0.
    fn threadgroup_length(&self, index: u32) -> usize;
    /// The whole buffer that holds `address`, which lies outside every bound range.
    ///
    /// This is either a pointer read out of a buffer, or an overrun of a bound one.
    fn memory_at(&self, address: u64, write: bool) -> Result<Memory, String>;
    /// The texture with a `gpuResourceID`, which is not 0 and is below 2⁶².
    fn texture_by_id(&self, id: u64, ty: TextureType, write: bool) -> Result<&dyn Texture, String>;
    /// The sampler with a `gpuResourceID`, which is below 2⁶².
    fn sampler_by_id(&self, id: u64) -> Result<Sampler, String>;
}
