//! Packages from Direct3D bytecode, reflected from the chunks of its container.
//!
//! DXBC and DXIL share the container and its signatures. They differ in the program: tokens for
//! shader models 4 and 5, and LLVM bitcode for 6.

mod bitcode;
mod dxil;
mod signature;
mod tokens;

use super::{
    PackageContents, Reflection, ShaderBinding, ShaderError, ShaderPackage, ShaderUses, Stage,
};
use crate::{BindingKind, Register, Scalar, ViewDimension};

/// Why bytecode gives no reflection.
enum Fault {
    /// It is damaged.
    Malformed(String),
    /// It is sound, but uses what Ferrhi cannot bind. The text continues "shader NAME ...".
    Unsupported(String),
}

impl From<&str> for Fault {
    fn from(reason: &str) -> Self {
        Self::Malformed(reason.to_owned())
    }
}

type Parsed<T> = Result<T, Fault>;

impl ShaderPackage {
    /// A package for both Direct3D backends, from what FXC or `D3DCompile` made for shader model
    /// 4.0 to 5.1. Direct3D 11 runs up to 5.0.
    ///
    /// Bindings are read from the program, so reflection data may have been stripped; they are then
    /// named after their registers. A `StructuredBuffer` needs a structured view of its stride.
    /// Buffers with a hidden counter are refused, and [`layout`](Self::layout) knows no members.
    pub fn from_dxbc(bytes: &[u8]) -> Result<Self, ShaderError> {
        let (reflection, bytes) = reflect(bytes, "DXBC container", tokens::reflect)?;
        let mut contents = PackageContents::new(reflection, "it was made from DXBC");
        contents.dxbc = Ok(bytes.to_vec());
        Self::new(contents)
    }

    /// A package for Direct3D 12, from what DXC made and signed for shader model 6. All else is as
    /// for [`from_dxbc`](Self::from_dxbc), but [`Reflection::group_memory`] is left at 0.
    pub fn from_dxil(bytes: &[u8]) -> Result<Self, ShaderError> {
        let (reflection, bytes) = reflect(bytes, "DXIL container", dxil::reflect)?;
        let mut contents = PackageContents::new(reflection, "it was made from DXIL");
        contents.dxil = Ok(bytes.to_vec());
        Self::new(contents)
    }
}

/// The reflection of the container at the start of `bytes`, and that container.
fn reflect<'a>(
    bytes: &'a [u8],
    what: &'static str,
    program: fn(&Container, &mut Reflection) -> Parsed<()>,
) -> Result<(Reflection, &'a [u8]), ShaderError> {
    // DXBC does not record the name of its entry point.
    let mut reflection = Reflection::new(Stage::Compute, "main");
    let parsed = Container::new(bytes).and_then(|container| {
        program(&container, &mut reflection)?;
        signature::reflect(&container, &mut reflection)?;
        reflection.uses |= features(&container)?;
        Ok(container.bytes)
    });
    match parsed {
        Ok(bytes) => Ok((reflection, bytes)),
        Err(Fault::Malformed(reason)) => Err(ShaderError::Malformed { what, reason }),
        Err(Fault::Unsupported(reason)) => Err(ShaderError::invalid(&reflection.entry, reason)),
    }
}

/// Little-endian data whose every read is checked.
#[derive(Clone, Copy)]
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn part(self, start: usize, length: usize) -> Parsed<Self> {
        let part = self.0.get(start..).and_then(|rest| rest.get(..length));
        Ok(Self(part.ok_or("it is cut short, or an offset points outside it")?))
    }

    /// The word at `index`, which counts words.
    fn word(self, index: usize) -> Parsed<u32> {
        let word = self.0.as_chunks().0.get(index).ok_or("it is cut short")?;
        Ok(u32::from_le_bytes(*word))
    }

    /// A word that is a size or an offset.
    fn size(self, index: usize) -> Parsed<usize> {
        self.word(index).map(|word| word as usize)
    }

    /// The `count` records of `size` bytes each that start at `start`.
    fn records(
        self,
        start: usize,
        count: usize,
        size: usize,
    ) -> Parsed<impl Iterator<Item = Self>> {
        Ok(self.part(start, count.saturating_mul(size))?.0.chunks_exact(size).map(Self))
    }

    /// The name that starts at `start` and ends with a zero.
    fn name(self, start: usize) -> Parsed<String> {
        const LONGEST: usize = 1024;
        let rest = self.0.get(start..).unwrap_or_default();
        let length = rest.iter().take(LONGEST).position(|&byte| byte == 0);
        Ok(String::from_utf8_lossy(&rest[..length.ok_or("a name has no end")?]).into_owned())
    }
}

/// The tagged chunks of a container.
struct Container<'a> {
    bytes: &'a [u8],
    chunks: Vec<(&'a [u8], Bytes<'a>)>,
}

impl<'a> Container<'a> {
    fn new(bytes: &'a [u8]) -> Parsed<Self> {
        if !bytes.starts_with(b"DXBC") {
            return Err("it does not start with \"DXBC\"".into());
        }
        // The tag is followed by a checksum of four words, a version, the size and the chunk count.
        let whole = Bytes(bytes).part(0, Bytes(bytes).size(6)?)?;
        let chunk = |offset: Bytes| {
            let start = offset.size(0)?;
            let header = whole.part(start, 8)?;
            Ok((&header.0[..4], whole.part(start + 8, header.size(1)?)?))
        };
        let chunks = whole.records(32, whole.size(7)?, 4)?.map(chunk).collect::<Parsed<_>>()?;
        Ok(Self { bytes: whole.0, chunks })
    }

    fn chunk(&self, tag: &[u8; 4]) -> Option<Bytes<'a>> {
        self.chunks.iter().find(|(found, _)| found == tag).map(|&(_, chunk)| chunk)
    }
}

/// The stage in the upper half of a program's version word.
fn stage(version: u32) -> Parsed<Stage> {
    Ok(match version >> 16 {
        0 => Stage::Pixel,
        1 => Stage::Vertex,
        2 => Stage::Geometry,
        3 => Stage::Hull,
        4 => Stage::Domain,
        5 => Stage::Compute,
        _ => {
            return Err(Fault::Unsupported(
                "is a library, or of a stage that Ferrhi lacks; compile one entry point for a vs, \
                 hs, ds, gs, ps or cs profile"
                    .into(),
            ));
        }
    })
}

fn features(container: &Container) -> Parsed<ShaderUses> {
    let flags = container.chunk(b"SFI0").map_or(Ok(0), |chunk| chunk.word(0))?;
    let meanings = [
        (0x1, ShaderUses::FLOAT64),
        (0x4000, ShaderUses::WAVE_OPERATIONS),
        (0x8000, ShaderUses::INT64),
        (0x4_0000, ShaderUses::NATIVE_16_BIT),
    ];
    Ok(meanings.into_iter().filter(|(flag, _)| flags & flag != 0).map(|(_, uses)| uses).collect())
}

/// A resource as a program declares it.
struct Declared {
    name: Option<String>,
    space: u32,
    number: u32,
    /// The length of its array, or `None` if that is unbounded.
    count: Option<u32>,
    kind: BindingKind,
}

impl Declared {
    /// Adds it to the bindings, or to the push constants.
    fn add_to(self, reflection: &mut Reflection) -> Parsed<()> {
        const MOST: usize = 1 << 16;
        const CONSTANT_BYTES: u32 = 1 << 16;
        let register = Register::new(self.kind.class(), self.number).space(self.space);
        if self.count == Some(0) || reflection.bindings.len() == MOST {
            return Err("it declares an empty array, or more than 65536 resources".into());
        }
        let mut kind = self.kind;
        if let BindingKind::ConstantBuffer(size) = &mut kind {
            if *size > CONSTANT_BYTES {
                return Err("it declares a constant buffer of more than 64 KiB".into());
            }
            *size = size.next_multiple_of(16).max(16);
            if register == Register::PUSH_CONSTANTS {
                reflection.push_constant_size = *size;
                return Ok(());
            }
        }
        let name = self.name.filter(|name| !name.is_empty());
        let mut binding = ShaderBinding::new(name.unwrap_or(register.to_string()), register, kind);
        binding.count = self.count.unwrap_or(ShaderBinding::UNBOUNDED);
        reflection.bindings.push(binding);
        Ok(())
    }
}

/// Direct3D keeps such a counter inside a view, where Ferrhi's is a buffer of its own.
fn hidden_counter() -> Fault {
    Fault::Unsupported(
        "uses the hidden counter of an append, consume or counter buffer, which cannot be bound to \
         bytecode; compile its HLSL with `ferrhi shader` instead"
            .into(),
    )
}

/// The kind of a texture or, with no dimension, of a typed buffer.
fn typed(dimension: Option<ViewDimension>, scalar: Scalar, writable: bool) -> BindingKind {
    match (dimension, writable) {
        (Some(dimension), false) => BindingKind::Texture(dimension, scalar),
        (Some(dimension), true) => BindingKind::RwTexture(dimension, scalar),
        (None, false) => BindingKind::TypedBuffer(scalar),
        (None, true) => BindingKind::RwTypedBuffer(scalar),
    }
}
