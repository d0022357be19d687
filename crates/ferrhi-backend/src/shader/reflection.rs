//! What a shader asks of the pipeline around it.

use std::fmt;

use crate::{BindingKind, Register, Scalar};

/// A programmable stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Runs once for each vertex.
    Vertex,
    /// Sets the tessellation factors of a patch.
    Hull,
    /// Places each vertex that the tessellator makes.
    Domain,
    /// Runs once for each primitive, and may emit more.
    Geometry,
    /// Runs once for each pixel or sample.
    Pixel,
    /// Runs in groups of threads, outside any render pass.
    Compute,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Vertex => "vertex",
            Self::Hull => "hull",
            Self::Domain => "domain",
            Self::Geometry => "geometry",
            Self::Pixel => "pixel",
            Self::Compute => "compute",
        })
    }
}

bitflags::bitflags! {
    /// A set of [`Stage`]s.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[doc(hidden)]
    pub struct Stages: u32 {
        /// [`Stage::Vertex`].
        const VERTEX = 1 << 0;
        /// [`Stage::Hull`].
        const HULL = 1 << 1;
        /// [`Stage::Domain`].
        const DOMAIN = 1 << 2;
        /// [`Stage::Geometry`].
        const GEOMETRY = 1 << 3;
        /// [`Stage::Pixel`].
        const PIXEL = 1 << 4;
        /// [`Stage::Compute`].
        const COMPUTE = 1 << 5;
    }

    /// System values and optional features that a shader uses.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ShaderUses: u32 {
        /// Reads `SV_VertexID`.
        const VERTEX_ID = 1 << 0;
        /// Reads `SV_InstanceID`.
        const INSTANCE_ID = 1 << 1;
        /// Writes `SV_RenderTargetArrayIndex`.
        const TARGET_ARRAY_INDEX = 1 << 2;
        /// Writes `SV_ViewportArrayIndex`.
        const VIEWPORT_INDEX = 1 << 3;
        /// Writes `SV_Depth`.
        const DEPTH_OUTPUT = 1 << 4;
        /// Writes `SV_Coverage`.
        const COVERAGE_OUTPUT = 1 << 5;
        /// Runs once for each sample.
        const SAMPLE_RATE = 1 << 6;
        /// Uses interlocked operations on a texture or a typed buffer.
        const TEXTURE_ATOMICS = 1 << 7;
        /// Uses wave intrinsics.
        const WAVE_OPERATIONS = 1 << 8;
        /// Uses `double`.
        const FLOAT64 = 1 << 9;
        /// Uses 64-bit integers.
        const INT64 = 1 << 10;
        /// Uses true 16-bit types.
        const NATIVE_16_BIT = 1 << 11;
    }
}

impl From<Stage> for Stages {
    fn from(stage: Stage) -> Self {
        Self::from_bits_retain(1 << stage as u32)
    }
}

/// The interface of one entry point: only what it really uses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Reflection {
    /// The stage that it runs in.
    pub stage: Stage,
    /// Its name in the source.
    pub entry: String,
    /// Its resources, sorted by register. Push constants are not among them; counters are.
    pub bindings: Vec<ShaderBinding>,
    /// The size in bytes of the `cbuffer` in [`Register::PUSH_CONSTANTS`], or 0.
    pub push_constant_size: u32,
    /// Its inputs other than system values. A matrix or array is one input for each vector.
    pub inputs: Vec<Varying>,
    /// Its outputs other than system values. For a pixel shader, its `SV_Target`s by location.
    pub outputs: Vec<Varying>,
    /// The values for a whole patch that a hull shader writes or a domain shader reads, other
    /// than the tessellation factors.
    pub patch_constants: Vec<Varying>,
    /// The control points in each patch that a hull or domain shader reads, or 0 if it does not say.
    pub patch_size: u32,
    /// `numthreads`, for a compute shader.
    pub group_size: [u32; 3],
    /// Bytes of `groupshared` memory.
    pub group_memory: u32,
    /// System values and optional features.
    pub uses: ShaderUses,
}

impl Reflection {
    /// An entry point that uses nothing.
    #[doc(hidden)]
    pub fn new(stage: Stage, entry: impl Into<String>) -> Self {
        Self {
            stage,
            entry: entry.into(),
            bindings: Vec::new(),
            push_constant_size: 0,
            inputs: Vec::new(),
            outputs: Vec::new(),
            patch_constants: Vec::new(),
            patch_size: 0,
            group_size: [1; 3],
            group_memory: 0,
            uses: ShaderUses::empty(),
        }
    }
}

/// A resource that a shader uses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ShaderBinding {
    /// Its name in the source.
    pub name: String,
    /// Its register; for an array, that of the first element.
    pub register: Register,
    /// What it is.
    pub kind: BindingKind,
    /// The length of the array, 1 for a single resource, or [`UNBOUNDED`](Self::UNBOUNDED).
    pub count: u32,
}

impl ShaderBinding {
    /// The `count` of an array with no length, which is a window onto the bindless table.
    pub const UNBOUNDED: u32 = 0;

    /// A single resource.
    #[doc(hidden)]
    pub fn new(name: impl Into<String>, register: Register, kind: BindingKind) -> Self {
        Self { name: name.into(), register, kind, count: 1 }
    }
}

/// A value that passes into or out of a stage.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Varying {
    /// The semantic in upper case without its index, such as `TEXCOORD`. Empty where the
    /// language has none; such values link by location.
    pub semantic: String,
    /// The index behind the semantic.
    pub semantic_index: u32,
    /// `layout(location = N)` in SPIR-V, `[[attribute(N)]]` in MSL.
    pub location: u32,
    /// The type of each component.
    pub scalar: Scalar,
    /// 1 to 4.
    pub components: u32,
}

impl Varying {
    /// A value with no semantic.
    #[doc(hidden)]
    pub fn new(location: u32, scalar: Scalar, components: u32) -> Self {
        Self { semantic: String::new(), semantic_index: 0, location, scalar, components }
    }

    /// The semantic and index that a Direct3D input layout gives this vertex input: its own, or
    /// `TEXCOORD` and its location if it has none.
    #[doc(hidden)]
    pub fn direct3d_semantic(&self) -> (&str, u32) {
        match self.semantic.as_str() {
            "" => ("TEXCOORD", self.location),
            semantic => (semantic, self.semantic_index),
        }
    }

    /// The one of the previous stage's `outputs` that feeds this input: by semantic where both
    /// sides have one, and otherwise by location.
    #[doc(hidden)]
    pub fn source<'a>(&self, outputs: &'a [Varying]) -> Option<&'a Varying> {
        outputs.iter().find(|output| {
            if self.semantic.is_empty() || output.semantic.is_empty() {
                output.location == self.location
            } else {
                output.semantic == self.semantic && output.semantic_index == self.semantic_index
            }
        })
    }
}

impl fmt::Display for Varying {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.semantic.as_str() {
            "" => write!(f, "location {}", self.location),
            semantic => write!(f, "{semantic}{}", self.semantic_index),
        }
    }
}
