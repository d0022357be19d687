//! Descriptions of textures and of their parts.

use std::ops::Range;

use crate::{Format, Scalar, setters};

/// The shape of a texture. All but `D3` may have layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TextureDimension {
    /// A row of texels.
    D1,
    /// A rectangle.
    D2,
    /// A volume.
    D3,
    /// Squares in groups of six layers: +X, -X, +Y, -Y, +Z, -Z.
    Cube,
}

bitflags::bitflags! {
    /// What a texture is bound as. Copying needs no flag.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct TextureUsage: u32 {
        /// Read by shaders, in a `t` register.
        const SHADER_RESOURCE = 1 << 0;
        /// Written by shaders, in a `u` register.
        const UNORDERED_ACCESS = 1 << 1;
        /// A colour target, a destination of resolves, or a chain of generated mips.
        const RENDER_TARGET = 1 << 2;
        /// A depth-stencil target.
        const DEPTH_STENCIL = 1 << 3;
        /// A target that the compute and copy queues use too, which may cost it its compression.
        /// Other textures work on every queue without this. Needs `SHADER_RESOURCE`.
        const ANY_QUEUE = 1 << 4;
    }
}

/// A texture to be created.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextureDesc {
    /// Its name in errors and graphics debuggers.
    pub label: String,
    /// Its shape.
    pub dimension: TextureDimension,
    /// Its format. Views may also use the format's [sRGB twin](Format::srgb_twin).
    pub format: Format,
    /// The width, height and depth of mip 0.
    pub extent: [u32; 3],
    /// Its array layers. Each face of a cube is one.
    pub layers: u32,
    /// Its mip levels.
    pub mips: u32,
    /// Its samples in each texel.
    pub samples: u32,
    /// What it is bound as.
    pub usage: TextureUsage,
}

impl TextureDesc {
    /// A 1D texture that shaders read.
    pub fn d1(format: Format, width: u32) -> Self {
        Self { dimension: TextureDimension::D1, ..Self::d2(format, width, 1) }
    }

    /// A 2D texture that shaders read.
    pub fn d2(format: Format, width: u32, height: u32) -> Self {
        Self {
            label: String::new(),
            dimension: TextureDimension::D2,
            format,
            extent: [width, height, 1],
            layers: 1,
            mips: 1,
            samples: 1,
            usage: TextureUsage::SHADER_RESOURCE,
        }
    }

    /// A 3D texture that shaders read.
    pub fn d3(format: Format, width: u32, height: u32, depth: u32) -> Self {
        let extent = [width, height, depth];
        Self { dimension: TextureDimension::D3, extent, ..Self::d2(format, width, height) }
    }

    /// A cube that shaders read. For an array of cubes, set six layers for each.
    pub fn cube(format: Format, size: u32) -> Self {
        Self { dimension: TextureDimension::Cube, layers: 6, ..Self::d2(format, size, size) }
    }

    /// A colour or depth-stencil target, as `format` implies, that shaders can also read.
    pub fn target(format: Format, width: u32, height: u32) -> Self {
        Self::d2(format, width, height).add_usage(match format.has_depth() {
            true => TextureUsage::DEPTH_STENCIL,
            false => TextureUsage::RENDER_TARGET,
        })
    }

    /// Adds to what it is bound as.
    #[must_use]
    pub fn add_usage(mut self, usage: TextureUsage) -> Self {
        self.usage |= usage;
        self
    }

    /// Gives it every mip down to one texel.
    #[must_use]
    pub fn all_mips(self) -> Self {
        let mips = self.max_mips();
        self.mips(mips)
    }

    setters! {
        /// Names it.
        label: into String,
        /// Sets the number of array layers.
        layers: u32,
        /// Sets the number of mip levels.
        mips: u32,
        /// Sets the number of samples.
        samples: u32,
        /// Replaces what it is bound as. With `RENDER_TARGET` or `DEPTH_STENCIL` alone, shaders
        /// cannot read it; any other texture gains `SHADER_RESOURCE` when it is created.
        usage: TextureUsage,
    }

    /// The length of a full chain of mips.
    pub fn max_mips(&self) -> u32 {
        self.extent.into_iter().fold(1, u32::max).ilog2() + 1
    }

    /// The width, height and depth of level `mip`.
    pub fn mip_extent(&self, mip: u32) -> [u32; 3] {
        self.extent.map(|side| side.checked_shr(mip).unwrap_or(0).max(1))
    }

    /// The bytes of level `mip` of one layer, tightly packed.
    pub fn mip_size(&self, mip: u32) -> u64 {
        let [width, height, depth] = self.mip_extent(mip);
        let [across, down] = self.format.blocks(width, height);
        let factors = [across, down, depth, self.format.block_bytes(), self.samples];
        factors.into_iter().map(u64::from).fold(1, u64::saturating_mul)
    }

    /// The bytes of every mip of every layer, tightly packed.
    pub fn packed_size(&self) -> u64 {
        let mips = (0..self.mips.min(self.max_mips())).map(|mip| self.mip_size(mip));
        mips.fold(0, u64::saturating_add).saturating_mul(self.layers.into())
    }

    /// Every mip of every layer.
    pub fn subresources(&self) -> Subresources {
        Subresources::new(0..self.mips, 0..self.layers)
    }

    /// Whether the compute and copy queues may use it.
    #[doc(hidden)]
    pub fn is_for_any_queue(&self) -> bool {
        self.usage.contains(TextureUsage::ANY_QUEUE)
            || !self.usage.intersects(TextureUsage::RENDER_TARGET | TextureUsage::DEPTH_STENCIL)
    }
}

/// A range of mips in a range of layers. A 3D texture has one layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subresources {
    /// The first mip.
    pub first_mip: u32,
    /// How many mips.
    pub mip_count: u32,
    /// The first layer.
    pub first_layer: u32,
    /// How many layers.
    pub layer_count: u32,
}

impl Subresources {
    /// The given mips of the given layers.
    pub const fn new(mips: Range<u32>, layers: Range<u32>) -> Self {
        Self {
            first_mip: mips.start,
            mip_count: mips.end.saturating_sub(mips.start),
            first_layer: layers.start,
            layer_count: layers.end.saturating_sub(layers.start),
        }
    }

    /// One mip of one layer.
    pub const fn one(mip: u32, layer: u32) -> Self {
        Self { first_mip: mip, mip_count: 1, first_layer: layer, layer_count: 1 }
    }

    /// Its mips.
    pub const fn mips(&self) -> Range<u32> {
        self.first_mip..self.first_mip + self.mip_count
    }

    /// Its layers.
    pub const fn layers(&self) -> Range<u32> {
        self.first_layer..self.first_layer + self.layer_count
    }
}

/// The colour that a texture is cleared to. It is converted to the type of the texture's format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClearValue {
    /// For float, unorm and snorm formats. Linear, also for sRGB formats.
    Float([f32; 4]),
    /// For unsigned integer formats.
    Uint([u32; 4]),
    /// For signed integer formats.
    Sint([i32; 4]),
}

impl ClearValue {
    /// The four channels as doubles, which hold each variant exactly.
    #[doc(hidden)]
    pub fn to_f64(self) -> [f64; 4] {
        match self {
            Self::Float(channels) => channels.map(f64::from),
            Self::Uint(channels) => channels.map(f64::from),
            Self::Sint(channels) => channels.map(f64::from),
        }
    }

    /// The nearest value of another type.
    #[doc(hidden)]
    pub fn converted(self, scalar: Scalar) -> Self {
        let channels = self.to_f64();
        match scalar {
            Scalar::Float => Self::Float(channels.map(|channel| channel as f32)),
            Scalar::Uint => Self::Uint(channels.map(|channel| channel as u32)),
            Scalar::Sint => Self::Sint(channels.map(|channel| channel as i32)),
        }
    }
}

impl From<[f32; 4]> for ClearValue {
    fn from(channels: [f32; 4]) -> Self {
        Self::Float(channels)
    }
}

impl From<[u32; 4]> for ClearValue {
    fn from(channels: [u32; 4]) -> Self {
        Self::Uint(channels)
    }
}

impl From<[i32; 4]> for ClearValue {
    fn from(channels: [i32; 4]) -> Self {
        Self::Sint(channels)
    }
}
