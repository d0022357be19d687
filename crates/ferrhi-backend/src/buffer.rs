//! Descriptions of buffers and their views.

use crate::{Format, setters};

/// Where a buffer lives, which decides who reaches it quickly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Memory {
    /// Closest to the GPU, and out of the CPU's reach.
    #[default]
    Device,
    /// Written by the CPU and read by the GPU, which cannot write it.
    Upload,
    /// Filled by copies and read by the CPU. It has no other use.
    Readback,
}

bitflags::bitflags! {
    /// What a buffer is bound as. Copying needs no flag.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct BufferUsage: u32 {
        /// A vertex stream.
        const VERTEX = 1 << 0;
        /// Indices.
        const INDEX = 1 << 1;
        /// A constant buffer, in a `b` register.
        const CONSTANT = 1 << 2;
        /// A raw, structured or typed view in a `t` register.
        const SHADER_RESOURCE = 1 << 3;
        /// A raw, structured or typed view in a `u` register.
        const UNORDERED_ACCESS = 1 << 4;
        /// The arguments or count of an indirect draw or dispatch.
        const INDIRECT = 1 << 5;
    }
}

/// A buffer to be created.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferDesc {
    /// Its name in errors and graphics debuggers.
    pub label: String,
    /// Its size in bytes. With initial data, 0 means the size of the data.
    pub size: u64,
    /// What it is bound as.
    pub usage: BufferUsage,
    /// Where it lives.
    pub memory: Memory,
}

impl BufferDesc {
    /// A buffer in device memory.
    pub fn new(usage: BufferUsage) -> Self {
        Self { usage, ..Self::default() }
    }

    /// A vertex buffer.
    pub fn vertex() -> Self {
        Self::new(BufferUsage::VERTEX)
    }

    /// An index buffer.
    pub fn index() -> Self {
        Self::new(BufferUsage::INDEX)
    }

    /// A constant buffer.
    pub fn constant() -> Self {
        Self::new(BufferUsage::CONSTANT)
    }

    /// A buffer that shaders read.
    pub fn shader_resource() -> Self {
        Self::new(BufferUsage::SHADER_RESOURCE)
    }

    /// A buffer that shaders read and write.
    pub fn unordered_access() -> Self {
        Self::new(BufferUsage::SHADER_RESOURCE | BufferUsage::UNORDERED_ACCESS)
    }

    /// A source of copies in upload memory.
    pub fn upload() -> Self {
        Self::default().memory(Memory::Upload)
    }

    /// A destination of copies in readback memory.
    pub fn readback() -> Self {
        Self::default().memory(Memory::Readback)
    }

    /// Adds to what it is bound as.
    #[must_use]
    pub fn add_usage(mut self, usage: BufferUsage) -> Self {
        self.usage |= usage;
        self
    }

    setters! {
        /// Names it.
        label: into String,
        /// Sets its size in bytes.
        size: u64,
        /// Replaces what it is bound as.
        usage: BufferUsage,
        /// Chooses where it lives.
        memory: Memory,
    }
}

/// How a shader sees the bytes of a buffer view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BufferViewKind {
    /// As a `ByteAddressBuffer`.
    Raw,
    /// As a `StructuredBuffer` whose elements are this many bytes apart.
    Structured(u32),
    /// As a `Buffer<T>` of this format.
    Typed(Format),
}

/// The size of one index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IndexFormat {
    /// 16 bits. In a strip, 0xffff starts a new one.
    Uint16,
    /// 32 bits. In a strip, 0xffffffff starts a new one.
    Uint32,
}

impl IndexFormat {
    /// Bytes in one index.
    pub const fn bytes(self) -> u32 {
        match self {
            Self::Uint16 => 2,
            Self::Uint32 => 4,
        }
    }
}
