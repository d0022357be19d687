//! HLSL registers, and the kinds of resource that shaders declare in them.

use std::fmt;

use crate::pick::pick;

/// The letter of an HLSL register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u32)]
pub enum RegisterClass {
    /// `b`: constant buffers.
    Constant,
    /// `t`: textures and buffers that shaders read.
    Resource,
    /// `u`: textures and buffers that shaders write.
    Unordered,
    /// `s`: samplers.
    Sampler,
}

impl RegisterClass {
    /// The letter as HLSL spells it.
    pub const fn letter(self) -> char {
        match self {
            Self::Constant => 'b',
            Self::Resource => 't',
            Self::Unordered => 'u',
            Self::Sampler => 's',
        }
    }
}

/// An HLSL register, such as `t3` or `b0, space1`. Made with [`b`], [`t`], [`u`] and [`s`].
///
/// Registers sort by space, then class, then number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C)]
pub struct Register {
    /// The register space.
    pub space: u32,
    /// The letter.
    pub class: RegisterClass,
    /// The number behind the letter.
    pub number: u32,
}

/// `register(bN)`: a constant buffer.
pub const fn b(number: u32) -> Register {
    Register::new(RegisterClass::Constant, number)
}

/// `register(tN)`: a texture or buffer that the shader reads.
pub const fn t(number: u32) -> Register {
    Register::new(RegisterClass::Resource, number)
}

/// `register(uN)`: a texture or buffer that the shader writes.
pub const fn u(number: u32) -> Register {
    Register::new(RegisterClass::Unordered, number)
}

/// `register(sN)`: a sampler.
pub const fn s(number: u32) -> Register {
    Register::new(RegisterClass::Sampler, number)
}

impl Register {
    /// The constant buffer in this register is fed by push constants.
    pub const PUSH_CONSTANTS: Self = b(999);

    /// The highest number that a shader may use. Those above it belong to hidden counters.
    pub const MAX_NUMBER: u32 = 0xffff;

    /// A register in space 0.
    pub const fn new(class: RegisterClass, number: u32) -> Self {
        Self { space: 0, class, number }
    }

    /// The same letter and number in another space.
    #[must_use]
    pub const fn space(self, space: u32) -> Self {
        Self { space, ..self }
    }

    /// The register that element `index` of an array starting here occupies.
    pub const fn element(self, index: u32) -> Self {
        Self { number: self.number.saturating_add(index), ..self }
    }

    /// Where the hidden counter of the append, consume or counter buffer in this register goes.
    ///
    /// To a backend, a counter is one more writable raw buffer.
    #[doc(hidden)]
    pub const fn counter(self) -> Self {
        self.element(Self::MAX_NUMBER + 1)
    }

    /// The register whose [`counter`](Self::counter) this is, if it is one.
    #[doc(hidden)]
    pub const fn counted(self) -> Option<Self> {
        match self.number.checked_sub(Self::MAX_NUMBER + 1) {
            Some(number) if number <= Self::MAX_NUMBER => Some(Self { number, ..self }),
            _ => None,
        }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (RegisterClass::Unordered, Some(owner)) = (self.class, self.counted()) {
            return write!(f, "the counter of {owner}");
        }
        write!(f, "{}{}", self.class.letter(), self.number)?;
        if self.space != 0 {
            write!(f, ", space{}", self.space)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The shape in which a shader sees a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ViewDimension {
    /// `Texture1D`.
    D1,
    /// `Texture1DArray`.
    D1Array,
    /// `Texture2D`.
    D2,
    /// `Texture2DArray`.
    D2Array,
    /// `Texture2DMS`.
    D2Multisample,
    /// `Texture2DMSArray`.
    D2MultisampleArray,
    /// `Texture3D`.
    D3,
    /// `TextureCube`.
    Cube,
    /// `TextureCubeArray`.
    CubeArray,
}

/// The type of number that a shader reads from a format or writes to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scalar {
    /// Float, unorm, snorm, sRGB and depth formats.
    Float,
    /// Unsigned integer and stencil formats.
    Uint,
    /// Signed integer formats.
    Sint,
}

pick!(Scalar: Float as float, Uint as uint, Sint as sint);

/// What a shader declares in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BindingKind {
    /// A `cbuffer` of this many bytes, a multiple of 16.
    ConstantBuffer(u32),
    /// A `ByteAddressBuffer` or `StructuredBuffer`. Compiled packages read both by byte offset,
    /// so raw and structured views both fit.
    RawBuffer,
    /// A writable [`RawBuffer`](Self::RawBuffer), append and consume buffers included.
    RwRawBuffer,
    /// A `StructuredBuffer` of this stride in DXBC or DXIL that was not compiled by Ferrhi.
    /// Only a structured view of the same stride fits.
    StructuredBuffer(u32),
    /// A writable [`StructuredBuffer`](Self::StructuredBuffer).
    RwStructuredBuffer(u32),
    /// A `Buffer<T>`.
    TypedBuffer(Scalar),
    /// An `RWBuffer<T>`.
    RwTypedBuffer(Scalar),
    /// A texture that is sampled or loaded.
    Texture(ViewDimension, Scalar),
    /// A texture that is sampled with comparison. Only a view of a depth format fits.
    DepthTexture(ViewDimension),
    /// An `RWTexture`.
    RwTexture(ViewDimension, Scalar),
    /// A `SamplerState`.
    Sampler,
    /// A `SamplerComparisonState`.
    ComparisonSampler,
}

impl BindingKind {
    /// The letter of the registers that hold this kind.
    pub const fn class(self) -> RegisterClass {
        match self {
            Self::ConstantBuffer(_) => RegisterClass::Constant,
            Self::RawBuffer
            | Self::StructuredBuffer(_)
            | Self::TypedBuffer(_)
            | Self::Texture(..)
            | Self::DepthTexture(_) => RegisterClass::Resource,
            Self::RwRawBuffer
            | Self::RwStructuredBuffer(_)
            | Self::RwTypedBuffer(_)
            | Self::RwTexture(..) => RegisterClass::Unordered,
            Self::Sampler | Self::ComparisonSampler => RegisterClass::Sampler,
        }
    }
}

impl fmt::Display for BindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.class() == RegisterClass::Unordered {
            f.write_str("RW")?;
        }
        match self {
            Self::ConstantBuffer(size) => write!(f, "cbuffer of {size} bytes"),
            Self::RawBuffer | Self::RwRawBuffer => {
                f.write_str("ByteAddressBuffer or StructuredBuffer")
            }
            Self::StructuredBuffer(stride) | Self::RwStructuredBuffer(stride) => {
                write!(f, "StructuredBuffer of stride {stride}")
            }
            Self::TypedBuffer(scalar) | Self::RwTypedBuffer(scalar) => {
                write!(f, "Buffer<{scalar}>")
            }
            Self::Texture(dimension, scalar) | Self::RwTexture(dimension, scalar) => {
                write!(f, "{dimension}<{scalar}>")
            }
            Self::DepthTexture(dimension) => write!(f, "{dimension} of a depth format"),
            Self::Sampler => f.write_str("SamplerState"),
            Self::ComparisonSampler => f.write_str("SamplerComparisonState"),
        }
    }
}

impl fmt::Display for ViewDimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::D1 => "Texture1D",
            Self::D1Array => "Texture1DArray",
            Self::D2 => "Texture2D",
            Self::D2Array => "Texture2DArray",
            Self::D2Multisample => "Texture2DMS",
            Self::D2MultisampleArray => "Texture2DMSArray",
            Self::D3 => "Texture3D",
            Self::Cube => "TextureCube",
            Self::CubeArray => "TextureCubeArray",
        })
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Float => "float",
            Self::Uint => "uint",
            Self::Sint => "int",
        })
    }
}
