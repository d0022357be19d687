//! A package's code for Metal, and where its registers land in Metal's argument tables.

use std::fmt::Write;

use super::{
    PackageContents, Reflection, ShaderBinding, ShaderError, ShaderPackage, Stage, Varying,
};
use crate::{BindingKind, Register, Scalar};

/// One function for Metal, with its place for each register.
///
/// Compiled shaders follow these conventions:
///
/// - Each table is packed from index 0 in register order, so the textures of one space are
///   neighbours. Push constants and buffer sizes follow the buffers. Indices from
///   [`buffer_count`](Self::buffer_count) up are free for vertex streams.
/// - A vertex input is `[[attribute(N)]]`, where N is its [`Varying::location`].
/// - Values between stages have four components and link by `[[user(TEXCOORD0)]]`, or by
///   `[[user(locn0)]]` in a language with no semantics. Colour outputs have four components.
/// - The position is `[[invariant]]`; compile with `preserveInvariance` and without fast math.
/// - The shader subtracts `[[base_vertex]]` and `[[base_instance]]` from the ids itself.
/// - 1D textures are 2D textures of height 1, and typed buffers are `texture_buffer`s.
/// - No Y flip is needed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MetalCode {
    /// The library that holds the function.
    pub library: MetalLibrary,
    /// The name of the function.
    pub entry: String,
    /// The lowest language version that compiles the source, as major and minor: 3.0, or 3.1
    /// (macOS 14, iOS 17) for atomics on textures and typed buffers.
    pub version: (u32, u32),
    /// Whether a person stated the interface, so that it must be checked against Metal's own
    /// reflection before it is trusted.
    pub hand_written: bool,
    /// The place of each of [`Reflection::bindings`], in the same order.
    pub slots: Vec<MetalSlot>,
    /// The buffer index of the push constants. Bind at least `push_constant_size` bytes.
    pub push_constants: Option<u32>,
    /// The buffer index of an array of [`buffer_count`](Self::buffer_count) `u32`s, whose
    /// element N is the size in bytes of the view bound at buffer index N, or 0 for none.
    ///
    /// `GetDimensions` reads it, and so do the checks that make a read past the end give zero
    /// and a write there do nothing. Only the elements of raw and structured buffers are read.
    pub buffer_sizes: Option<u32>,
}

/// Metal code as text or compiled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MetalLibrary {
    /// MSL. Compile what [`MetalCode::source_for`] makes of it.
    Source(String),
    /// A metallib, which no [`MetalVariant`] can change.
    Binary(Vec<u8>),
}

/// One of a stage's three argument tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MetalTable {
    /// `[[buffer(N)]]`.
    Buffer,
    /// `[[texture(N)]]`.
    Texture,
    /// `[[sampler(N)]]`.
    Sampler,
}

impl MetalTable {
    /// The table that holds `binding`.
    ///
    /// An unbounded array takes one buffer index. That buffer is an array of 8-byte elements:
    /// the `gpuResourceID` of a texture or sampler, or the `gpuAddress` of a buffer.
    pub fn of(binding: &ShaderBinding) -> Self {
        use BindingKind::*;
        match binding.kind {
            _ if binding.count == ShaderBinding::UNBOUNDED => Self::Buffer,
            ConstantBuffer(_) | RawBuffer | RwRawBuffer => Self::Buffer,
            StructuredBuffer(_) | RwStructuredBuffer(_) => Self::Buffer,
            TypedBuffer(_) | RwTypedBuffer(_) => Self::Texture,
            Texture(..) | DepthTexture(_) | RwTexture(..) => Self::Texture,
            Sampler | ComparisonSampler => Self::Sampler,
        }
    }

    /// How many indices the table has.
    pub const fn capacity(self) -> u32 {
        match self {
            Self::Buffer => 31,
            Self::Texture => 128,
            Self::Sampler => 16,
        }
    }
}

/// Where one binding goes in its stage's argument tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MetalSlot {
    /// The binding's register.
    pub register: Register,
    /// The table.
    pub table: MetalTable,
    /// The index of the resource, or of the first element of an array.
    pub index: u32,
    /// How many consecutive indices it takes: 1 for an unbounded array.
    pub count: u32,
}

/// What Metal needs to have built into a shader, though other APIs keep it in the pipeline.
///
/// The default suits a compute shader.
#[derive(Clone, Copy, Debug)]
pub struct MetalVariant<'a> {
    /// The pipeline draws points, so the vertex shader writes `[[point_size]]`.
    pub points: bool,
    /// The pipeline's sample mask, which the pixel shader applies unless it is all ones.
    pub sample_mask: u32,
    /// The pipeline has a depth format. Without one, `[[depth]]` is not written.
    pub depth: bool,
    /// The pipeline has a stencil format. Without one, `[[stencil]]` is not written.
    pub stencil: bool,
    /// Bit N keeps `[[color(N)]]`. Keep bit 0 set for alpha to coverage.
    pub targets: u8,
    /// The pipeline blends from two sources, so `SV_Target1` is the second source of target 0.
    pub dual_source: bool,
    /// The vertex shader, if this is the pixel shader.
    pub previous: Option<&'a Reflection>,
}

impl Default for MetalVariant<'_> {
    fn default() -> Self {
        Self {
            points: false,
            sample_mask: u32::MAX,
            depth: true,
            stencil: true,
            targets: u8::MAX,
            dual_source: false,
            previous: None,
        }
    }
}

impl MetalCode {
    /// A function of language version 3.0 that binds nothing.
    pub fn new(library: MetalLibrary, entry: impl Into<String>) -> Self {
        Self {
            library,
            entry: entry.into(),
            version: (3, 0),
            hand_written: false,
            slots: Vec::new(),
            push_constants: None,
            buffer_sizes: None,
        }
    }

    /// One more than the highest buffer index that the function uses.
    pub fn buffer_count(&self) -> u32 {
        self.taken()
            .filter(|&(table, ..)| table == MetalTable::Buffer)
            .map(|(_, index, count)| index.saturating_add(count))
            .max()
            .unwrap_or(0)
    }

    /// The text to compile for one pipeline, or `None` for a metallib. `reflection` is that of
    /// this function's package.
    ///
    /// Variants that make no difference to this shader give equal text, so libraries can be
    /// shared by it. Hand-written source is returned as it is.
    pub fn source_for(&self, reflection: &Reflection, variant: &MetalVariant) -> Option<String> {
        let MetalLibrary::Source(source) = &self.library else {
            return None;
        };
        if self.hand_written {
            return Some(source.clone());
        }
        let mut text = String::new();
        let mut define = |wanted: bool, name: &str, value: u32| {
            if wanted && source.contains(name) {
                let _ = writeln!(text, "#define {name} {value}u");
            }
        };
        define(variant.points, "FERRHI_POINTS", 1);
        define(!variant.depth, "FERRHI_NO_DEPTH", 1);
        define(!variant.stencil, "FERRHI_NO_STENCIL", 1);
        define(variant.sample_mask != u32::MAX, "FERRHI_SAMPLE_MASK", variant.sample_mask);
        define(variant.dual_source, "FERRHI_DUAL_SOURCE", 1);
        for target in 0..8 {
            let is_second_source = variant.dual_source && target == 1;
            let dropped = variant.targets & (1 << target) == 0 && !is_second_source;
            define(dropped, &format!("FERRHI_NO_TARGET{target}"), 1);
        }
        // Where only one of the two stages has semantics, they link by location.
        let outputs = variant.previous.map_or(&[][..], |previous| &previous.outputs);
        let mut source = source.clone();
        for input in &reflection.inputs {
            if let Some(output) = input.source(outputs) {
                source = source.replace(&Self::link(input), &Self::link(output));
            }
        }
        Some(text + &source)
    }

    /// The attribute by which a value passes between stages, such as `user(TEXCOORD0)`.
    pub fn link(varying: &Varying) -> String {
        match varying.semantic.as_str() {
            "" => format!("user(locn{})", varying.location),
            _ => format!("user({varying})"),
        }
    }

    fn taken(&self) -> impl Iterator<Item = (MetalTable, u32, u32)> {
        let extras = [self.push_constants, self.buffer_sizes].into_iter().flatten();
        let slots = self.slots.iter().map(|slot| (slot.table, slot.index, slot.count));
        slots.chain(extras.map(|index| (MetalTable::Buffer, index, 1)))
    }

    /// Checks that the slots are those of `reflection`, fit their tables and do not overlap.
    pub(super) fn check(&self, reflection: &Reflection) -> Result<(), String> {
        let bindings = reflection.bindings.iter();
        let wanted = bindings.map(|b| (b.register, MetalTable::of(b), b.count.max(1)));
        if !wanted.eq(self.slots.iter().map(|s| (s.register, s.table, s.count))) {
            return Err("has Metal slots that are not those of its bindings".into());
        }
        let mut used = [0u128; 3];
        for (table, first, count) in self.taken() {
            let name = format!("{table:?}").to_lowercase();
            for index in first..=first.saturating_add(count - 1) {
                if index >= table.capacity() {
                    let last = table.capacity() - 1;
                    return Err(format!("uses [[{name}({index})]], but Metal's last is {last}"));
                }
                if used[table as usize] & (1 << index) != 0 {
                    return Err(format!("gives [[{name}({index})]] to two registers"));
                }
                used[table as usize] |= 1 << index;
            }
        }
        Ok(())
    }
}

/// The interface of a hand-written Metal function, as its author states it.
///
/// ```
/// # use ferrhi_backend::{BindingKind, Scalar, b, shader::*};
/// # let source = "";
/// let interface = MetalInterface::new(Stage::Vertex, "vertexMain")
///     .attribute(0, Scalar::Float, 3) // float3 position [[attribute(0)]]
///     .bind(b(0), BindingKind::ConstantBuffer(64), 1); // constant float4x4& m [[buffer(1)]]
/// let shader = ShaderPackage::from_msl(source, interface)?;
/// # Ok::<(), ShaderError>(())
/// ```
#[derive(Clone, Debug)]
pub struct MetalInterface {
    reflection: Reflection,
    slots: Vec<MetalSlot>,
    push_constants: Option<u32>,
    version: (u32, u32),
}

impl MetalInterface {
    /// The function named `entry`, with no arguments so far.
    pub fn new(stage: Stage, entry: impl Into<String>) -> Self {
        Self {
            reflection: Reflection::new(stage, entry),
            slots: Vec::new(),
            push_constants: None,
            version: (3, 0),
        }
    }

    /// Feeds `[[buffer(index)]]`, `[[texture(index)]]` or `[[sampler(index)]]`, whichever holds
    /// this `kind`, from `register`.
    #[must_use]
    pub fn bind(self, register: Register, kind: BindingKind, index: u32) -> Self {
        self.bind_array(register, kind, index, 1)
    }

    /// Like [`bind`](Self::bind), for `count` consecutive registers and indices, or for
    /// [`ShaderBinding::UNBOUNDED`].
    #[must_use]
    pub fn bind_array(
        mut self,
        register: Register,
        kind: BindingKind,
        index: u32,
        count: u32,
    ) -> Self {
        let mut binding = ShaderBinding::new("", register, kind);
        binding.count = count;
        let table = MetalTable::of(&binding);
        binding.name = format!("{table:?}({index})").to_lowercase();
        self.reflection.bindings.push(binding);
        self.slots.push(MetalSlot { register, table, index, count: count.max(1) });
        self
    }

    /// Feeds `size` bytes of push constants to `[[buffer(index)]]`.
    #[must_use]
    pub fn push_constants(mut self, size: u32, index: u32) -> Self {
        self.reflection.push_constant_size = size;
        self.push_constants = Some(index);
        self
    }

    /// States the type of the vertex input `[[attribute(location)]]`.
    #[must_use]
    pub fn attribute(mut self, location: u32, scalar: Scalar, components: u32) -> Self {
        let input = Varying::new(location, scalar, components);
        self.reflection.inputs.push(input);
        self
    }

    /// States the threads in each group of a kernel.
    #[must_use]
    pub fn group_size(mut self, size: [u32; 3]) -> Self {
        self.reflection.group_size = size;
        self
    }

    /// States the language version that the source needs, if it is above 3.0.
    #[must_use]
    pub fn version(mut self, major: u32, minor: u32) -> Self {
        self.version = (major, minor);
        self
    }

    fn package(mut self, library: MetalLibrary) -> Result<ShaderPackage, ShaderError> {
        let Reflection { stage, entry, .. } = &self.reflection;
        if !matches!(stage, Stage::Vertex | Stage::Pixel | Stage::Compute) {
            let reason = format!("is a {stage} shader, which Metal does not have");
            return Err(ShaderError::invalid(entry, reason));
        }
        self.slots.sort_by_key(|slot| slot.register);
        let code = MetalCode {
            version: self.version,
            hand_written: true,
            slots: self.slots,
            push_constants: self.push_constants,
            ..MetalCode::new(library, entry)
        };
        let reason = "it is hand-written for Metal; write it in HLSL to run it elsewhere";
        let mut contents = PackageContents::new(self.reflection, reason);
        contents.states_varyings = false;
        contents.metal = Ok(code);
        ShaderPackage::new(contents)
    }
}

impl ShaderPackage {
    /// A function in hand-written MSL. Metal compiles it when a pipeline is made.
    pub fn from_msl(source: &str, interface: MetalInterface) -> Result<Self, ShaderError> {
        interface.package(MetalLibrary::Source(source.to_owned()))
    }

    /// A function in a metallib file.
    pub fn from_metallib(bytes: &[u8], interface: MetalInterface) -> Result<Self, ShaderError> {
        // A library for several architectures is wrapped in a universal binary.
        let magic: [&[u8]; 3] = [b"MTLB", &[0xca, 0xfe, 0xba, 0xbe], &[0xcb, 0xfe, 0xba, 0xbe]];
        if !magic.iter().any(|magic| bytes.starts_with(magic)) {
            return Err(ShaderError::Malformed {
                what: "metallib",
                reason: "it does not start with \"MTLB\"; make one with `xcrun metal`".into(),
            });
        }
        interface.package(MetalLibrary::Binary(bytes.to_vec()))
    }
}
