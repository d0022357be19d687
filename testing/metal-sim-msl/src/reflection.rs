//! What an entry point declares.

/// The keyword in front of an entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// `vertex`
    Vertex,
    /// `fragment`
    Fragment,
    /// `kernel`
    Kernel,
}

/// A scalar type of MSL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are MSL's type names")]
pub enum Scalar {
    Bool,
    Char,
    UChar,
    Short,
    UShort,
    Int,
    UInt,
    Long,
    ULong,
    Half,
    Float,
}

/// How the 32 bits of a component are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The bits of an `f32`, also for `half`.
    Float,
    /// An `i32`.
    Sint,
    /// A `u32`.
    Uint,
}

impl Scalar {
    /// The form in which values of this type enter and leave a shader.
    pub fn class(self) -> Class {
        match self {
            Self::Half | Self::Float => Class::Float,
            Self::Char | Self::Short | Self::Int | Self::Long => Class::Sint,
            Self::Bool | Self::UChar | Self::UShort | Self::UInt | Self::ULong => Class::Uint,
        }
    }
}

/// A scalar or a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ValueType {
    /// The type of each component.
    pub scalar: Scalar,
    /// From 1 to 4.
    pub components: u32,
}

/// The shape of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are those of `MTLTextureType`")]
pub enum TextureKind {
    D1,
    D1Array,
    D2,
    D2Array,
    D2Multisample,
    Cube,
    CubeArray,
    D3,
    D2MultisampleArray,
    Buffer,
}

/// What a shader may do with a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are those of `metal::access`")]
pub enum Access {
    Sample,
    Read,
    Write,
    ReadWrite,
}

/// A texture as a shader declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextureType {
    /// Its shape.
    pub kind: TextureKind,
    /// Whether it is one of the `depth*` types.
    pub depth: bool,
    /// The type of its components.
    pub scalar: Scalar,
    /// What the shader may do with it.
    pub access: Access,
}

/// Where a buffer argument points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddressSpace {
    /// `device`
    Device,
    /// `constant`
    Constant,
}

/// What an [`Argument`] is bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArgumentKind {
    /// `[[buffer(n)]]`
    Buffer {
        /// Where it points.
        space: AddressSpace,
        /// Whether it is `device` and not `const`.
        writable: bool,
        /// The size of the type pointed to, with its tail padding.
        size: usize,
        /// The alignment of the type pointed to.
        alignment: usize,
    },
    /// `[[texture(n)]]`
    Texture(TextureType),
    /// `[[sampler(n)]]`
    Sampler,
    /// `[[threadgroup(n)]]`
    Threadgroup {
        /// The size of the type pointed to.
        size: usize,
    },
}

/// A resource parameter of an entry point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    /// Its name in the source.
    pub name: String,
    /// What it is bound to.
    pub kind: ArgumentKind,
    /// Its first slot.
    pub index: u32,
    /// How many slots it takes: 1, or `N` for an `array<T, N>`.
    pub array_length: u32,
    /// Whether the function's body mentions it.
    pub used: bool,
}

/// An `[[attribute(n)]]` member of a vertex function's `[[stage_in]]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    /// Its name in the source.
    pub name: String,
    /// The `n`.
    pub index: u32,
    /// Its type.
    pub ty: ValueType,
}

/// How a fragment input varies over a primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are MSL's attribute names")]
pub enum Interpolation {
    CenterPerspective,
    CenterNoPerspective,
    CentroidPerspective,
    CentroidNoPerspective,
    SamplePerspective,
    SampleNoPerspective,
    Flat,
}

/// A value that a vertex function passes to a fragment function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Varying {
    /// What the two stages are matched by: `user(NAME)` if it has that attribute, else its name.
    pub name: String,
    /// Its type.
    pub ty: ValueType,
    /// Meaningful on the fragment side. Integers are always flat.
    pub interpolation: Interpolation,
}

/// A `[[color(n)]]` result of a fragment function, or a parameter that reads the attachment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color {
    /// The `n`.
    pub attachment: u32,
    /// 1 for the second source of dual-source blending, `[[index(1)]]`; else 0.
    pub source: u32,
    /// Its type.
    pub ty: ValueType,
}

/// The built-in results that a function has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    /// `[[position]]`; only a vertex function that returns `void` has none.
    pub position: bool,
    /// `[[point_size]]`
    pub point_size: bool,
    /// How many `[[clip_distance]]` values.
    pub clip_distances: u32,
    /// `[[render_target_array_index]]`
    pub render_target_array_index: bool,
    /// `[[viewport_array_index]]`
    pub viewport_array_index: bool,
    /// `[[color(n)]]`
    pub colors: Vec<Color>,
    /// `[[depth(…)]]`
    pub depth: bool,
    /// `[[stencil]]`
    pub stencil: bool,
    /// `[[sample_mask]]`
    pub sample_mask: bool,
}

/// Everything an entry point declares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// Its name in the source.
    pub name: String,
    /// Its stage.
    pub stage: Stage,
    /// Its buffers, textures, samplers and threadgroup pointers.
    pub arguments: Vec<Argument>,
    /// A vertex function's `[[stage_in]]`.
    pub attributes: Vec<Attribute>,
    /// A vertex function's results or a fragment function's `[[stage_in]]`, without built-ins.
    pub varyings: Vec<Varying>,
    /// Its built-in results.
    pub outputs: Outputs,
    /// The attachments that a fragment function reads, which only Apple GPUs allow.
    pub color_inputs: Vec<Color>,
    /// Whether a fragment function runs for each sample: it has `[[sample_id]]` or an input
    /// interpolated at the sample.
    pub per_sample: bool,
    /// `[[early_fragment_tests]]`
    pub early_fragment_tests: bool,
    /// `[[max_total_threads_per_threadgroup(n)]]`
    pub max_total_threads: Option<u32>,
    /// The bytes of the `threadgroup` variables in a kernel's body.
    pub threadgroup_memory: usize,
    /// Whether its library has `[[function_constant(n)]]` values. They all run as undefined.
    pub function_constants: bool,
}
