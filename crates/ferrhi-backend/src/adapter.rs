//! What a device is, and what it can do.

use std::{fmt, str::FromStr};

use crate::pick::pick;
use crate::{Error, error};

/// A native graphics API.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Metal 3, from macOS 13 and iOS 16.
    Metal,
    /// Direct3D 12.
    D3d12,
    /// Vulkan.
    Vulkan,
    /// Direct3D 11, from feature level 11_0.
    D3d11,
}

impl Backend {
    /// Every backend, in the order in which they are tried.
    pub const ALL: &[Self] = &[Self::Metal, Self::D3d12, Self::Vulkan, Self::D3d11];

    /// Its name on a command line: `metal`, `d3d12`, `vulkan` or `d3d11`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Metal => "metal",
            Self::D3d12 => "d3d12",
            Self::Vulkan => "vulkan",
            Self::D3d11 => "d3d11",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = Error;

    /// Takes a [`name`](Self::name), `dx12` or `dx11`, in any letter case.
    fn from_str(name: &str) -> Result<Self, Error> {
        let spelling = name.trim().to_ascii_lowercase().replace("dx", "d3d");
        Self::ALL.iter().copied().find(|backend| backend.name() == spelling).ok_or_else(|| {
            error!(InvalidDescription, "{name:?} is no backend; use metal, d3d12, vulkan or d3d11")
        })
    }
}

/// What sort of hardware an adapter is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AdapterKind {
    /// A GPU with memory of its own.
    Discrete,
    /// A GPU that shares the CPU's memory.
    Integrated,
    /// A virtual machine's GPU, or one that does not say.
    #[default]
    Other,
    /// A renderer on the CPU, such as WARP or lavapipe.
    Software,
}

/// Facts about a GPU, as one backend sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AdapterInfo {
    /// The API through which it is seen.
    pub backend: Backend,
    /// Its name.
    pub name: String,
    /// Its sort.
    pub kind: AdapterKind,
    /// Its PCI vendor, or 0.
    pub vendor_id: u32,
    /// Its PCI device, or 0.
    pub device_id: u32,
    /// The driver or system, with its version.
    pub driver: String,
    /// Bytes of the memory closest to it.
    pub memory: u64,
}

impl AdapterInfo {
    /// An adapter of which only the name is known so far.
    #[doc(hidden)]
    pub fn new(backend: Backend, name: impl Into<String>) -> Self {
        Self {
            backend,
            name: name.into(),
            kind: AdapterKind::Other,
            vendor_id: 0,
            device_id: 0,
            driver: String::new(),
            memory: 0,
        }
    }
}

bitflags::bitflags! {
    /// Features that not every device has. Using an absent one is an error that names it.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Capabilities: u64 {
        /// The BC formats.
        const BC_TEXTURES = 1 << 0;
        /// The ETC2 and EAC formats.
        const ETC2_TEXTURES = 1 << 1;
        /// The ASTC formats.
        const ASTC_TEXTURES = 1 << 2;
        /// Samplers with a border colour.
        const BORDER_COLOR = 1 << 3;
        /// Samplers that mirror once and then clamp.
        const MIRROR_ONCE = 1 << 4;
        /// Samplers with a LOD bias.
        const SAMPLER_LOD_BIAS = 1 << 5;
        /// Wireframe fill.
        const WIREFRAME = 1 << 6;
        /// Clamping depth where it would be clipped.
        const DEPTH_CLAMP = 1 << 7;
        /// Blending with a pixel shader's second output.
        const DUAL_SOURCE_BLEND = 1 << 8;
        /// Per-instance streams that step less often than every instance.
        const INSTANCE_STEP_RATE = 1 << 9;
        /// `SV_RenderTargetArrayIndex` and `SV_ViewportArrayIndex` in a vertex shader.
        const LAYERED_RENDERING = 1 << 10;
        /// Interlocked operations on textures and typed buffers.
        const TEXTURE_ATOMICS = 1 << 11;
        /// Wave intrinsics.
        const WAVE_OPERATIONS = 1 << 12;
        /// `double` in shaders.
        const FLOAT64 = 1 << 13;
        /// 64-bit integers in shaders.
        const INT64 = 1 << 14;
        /// True 16-bit types in shaders.
        const NATIVE_16_BIT = 1 << 15;
        /// Hull and domain shaders.
        const TESSELLATION = 1 << 16;
        /// Geometry shaders.
        const GEOMETRY_SHADERS = 1 << 17;
        /// Indirect draws whose count is read from a buffer.
        const INDIRECT_COUNT = 1 << 18;
        /// Resources reached by index, through unbounded arrays.
        const BINDLESS = 1 << 19;
        /// Heaps, with placed and aliased resources.
        const HEAPS = 1 << 20;
        /// Timestamp queries on the graphics and compute queues.
        const TIMESTAMPS = 1 << 21;
        /// Occlusion queries that count samples exactly.
        const COUNTING_OCCLUSION = 1 << 22;
        /// The compute queue runs beside the graphics queue, instead of taking turns with it.
        const CONCURRENT_COMPUTE = 1 << 23;
        /// The copy queue runs beside the graphics queue, instead of taking turns with it.
        const CONCURRENT_COPY = 1 << 24;
        /// Shaders can write resources in the stages before the pixel shader.
        const VERTEX_STAGE_WRITES = 1 << 25;
        /// Compressed textures whose mip 0 is not a whole number of blocks.
        const PARTIAL_BLOCKS = 1 << 26;
    }
}

/// The largest sizes and counts, and the alignments, of a device.
///
/// The default is what every supported device reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in a buffer.
    pub buffer_size: u64,
    /// Bytes in a raw or structured view.
    pub buffer_view_size: u64,
    /// Elements in a typed view.
    pub typed_buffer_elements: u32,
    /// Bytes in a `cbuffer`.
    pub constant_buffer_size: u32,
    /// What the offset of a raw, structured or typed view must be a multiple of. At most 256.
    pub buffer_view_alignment: u32,
    /// Texels along a side of a 1D, 2D or cube texture.
    pub texture_size: u32,
    /// Texels along a side of a 3D texture.
    pub texture_3d_size: u32,
    /// Layers in a texture.
    pub texture_layers: u32,
    /// Viewports and scissors set at once.
    pub viewports: u32,
    /// Attributes in an input layout.
    pub vertex_attributes: u32,
    /// Binding sets in a layout.
    pub binding_sets: u32,
    /// Threads along each axis of a compute group.
    pub group_size: [u32; 3],
    /// Threads in a compute group.
    pub group_threads: u32,
    /// Bytes of `groupshared` memory.
    pub group_memory: u32,
    /// Groups along each axis of a dispatch.
    pub dispatch_groups: u32,
    /// Texture views with a bindless index.
    pub bindless_textures: u32,
    /// Buffer views with a bindless index.
    pub bindless_buffers: u32,
    /// Samplers with a bindless index.
    pub bindless_samplers: u32,
}

/// What every device has. These never change: a higher limit would come as a field.
impl Limits {
    /// Colour targets in a pass.
    pub const COLOR_TARGETS: usize = 8;
    /// Vertex streams in an input layout.
    pub const VERTEX_STREAMS: usize = 16;
    /// Bytes between two elements of a vertex stream.
    pub const VERTEX_STRIDE: u32 = 2048;
    /// Bytes of push constants.
    pub const PUSH_CONSTANT_SIZE: u32 = 128;
    /// What the offset of a constant buffer binding must be a multiple of.
    pub const CONSTANT_ALIGNMENT: u64 = 256;
    /// Constant buffers that one layout binds through slots.
    pub const CONSTANT_SLOTS: usize = 14;
    /// Textures, buffers and samplers that one layout binds through slots.
    pub const RESOURCE_SLOTS: usize = 256;
    /// Queries in a query set.
    pub const QUERIES: u32 = 4096;
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            buffer_size: 1 << 27,
            buffer_view_size: 1 << 27,
            typed_buffer_elements: 1 << 16,
            constant_buffer_size: 1 << 14,
            buffer_view_alignment: 256,
            texture_size: 4096,
            texture_3d_size: 256,
            texture_layers: 256,
            viewports: 1,
            vertex_attributes: 16,
            binding_sets: 1,
            group_size: [128, 128, 64],
            group_threads: 128,
            group_memory: 1 << 14,
            dispatch_groups: 65535,
            bindless_textures: 0,
            bindless_buffers: 0,
            bindless_samplers: 0,
        }
    }
}

/// How much memory a device holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryUse {
    /// Bytes in live buffers, textures and heaps, Ferrhi's own staging buffers included.
    pub allocated: u64,
    /// Bytes taken from the system, which is `allocated` plus the unused parts of blocks.
    pub reserved: u64,
    /// Bytes that the system advises the process to stay below.
    pub budget: u64,
}

/// One of the timelines that work is submitted to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Queue {
    /// Takes every command.
    Graphics,
    /// Takes dispatches, clears and copies.
    Compute,
    /// Takes copies of buffers and of colour textures.
    Copy,
}

impl Queue {
    /// Every queue, each at the index `queue as usize`.
    pub const ALL: &[Self] = &Self::ARRAY;

    /// [`ALL`](Self::ALL), for tables of a fixed size.
    #[doc(hidden)]
    pub const ARRAY: [Self; 3] = [Self::Graphics, Self::Compute, Self::Copy];

    /// Whether it takes every command that `other` takes.
    #[doc(hidden)]
    #[inline]
    pub const fn covers(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::Graphics, _)
                | (Self::Compute, Self::Compute | Self::Copy)
                | (Self::Copy, Self::Copy)
        )
    }
}

pick!(Queue: Graphics as graphics, Compute as compute, Copy as copy);

impl fmt::Display for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Graphics => "graphics",
            Self::Compute => "compute",
            Self::Copy => "copy",
        })
    }
}
