//! The shader package as a file.
//!
//! Numbers are little-endian. The file is the magic `FERRHISH`, a `u32` version and the `u64`
//! FNV-1a checksum of what follows: sections, each a four-letter tag, a `u32` length and that
//! many bytes. A reader skips sections that it does not know, and bytes at the end of one that it
//! does, so the format can grow without a new version.

use super::{
    BufferLayout, BufferMember, Code, HlslCode, MetalCode, MetalLibrary, MetalSlot, MetalTable,
    PackageContents, Reflection, ShaderBinding, ShaderUses, SpirvCode, Stage, Varying,
};
use crate::{BindingKind, Register, RegisterClass, Scalar, ViewDimension};

const MAGIC: &[u8; 8] = b"FERRHISH";
const VERSION: u32 = 1;

/// How deeply lists may nest, which bounds the recursion through buffer members.
const MAX_DEPTH: u32 = 80;

pub(super) fn checksum(bytes: &[u8]) -> u64 {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    for &byte in bytes {
        hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    }
    hash
}

pub(super) fn encode(contents: &PackageContents) -> Vec<u8> {
    let mut body = Vec::new();
    let mut section = |tag: &[u8; 4], put: &dyn Fn(&mut Vec<u8>)| {
        let mut bytes = Vec::new();
        put(&mut bytes);
        body.extend(tag);
        bytes.put(&mut body);
    };
    section(b"REFL", &|out| {
        contents.reflection.put(out);
        contents.states_varyings.put(out);
    });
    section(b"LAYT", &|out| contents.layouts.put(out));
    section(b"SPRV", &|out| contents.spirv.put(out));
    section(b"METL", &|out| contents.metal.put(out));
    section(b"HLSL", &|out| contents.hlsl.put(out));
    section(b"DXBC", &|out| contents.dxbc.put(out));
    section(b"DXIL", &|out| contents.dxil.put(out));
    [MAGIC, &VERSION.to_le_bytes()[..], &checksum(&body).to_le_bytes(), &body].concat()
}

pub(super) fn decode(bytes: &[u8]) -> Result<PackageContents, String> {
    let Some(rest) = bytes.strip_prefix(MAGIC) else {
        return Err("it does not start with \"FERRHISH\"; make one with `ferrhi shader`".into());
    };
    let damaged = || "it is damaged or cut short; compile it again".to_owned();
    let mut reader = Reader { rest, depth: 0 };
    let version = u32::take(&mut reader).ok_or_else(damaged)?;
    if version != VERSION {
        return Err(format!(
            "its format is version {version}, but this release of Ferrhi reads version {VERSION}; \
             update Ferrhi or compile it again"
        ));
    }
    let stated = reader.array().map(u64::from_le_bytes);
    if stated != Some(checksum(reader.rest)) {
        return Err(damaged());
    }
    sections(reader).ok_or_else(|| {
        "it is whole, but holds what this release of Ferrhi cannot read; update Ferrhi or compile \
         it again"
            .into()
    })
}

fn sections(mut reader: Reader) -> Option<PackageContents> {
    let mut contents = None;
    while !reader.rest.is_empty() {
        let tag = reader.array::<4>()?;
        let section = &mut Reader { rest: reader.bytes()?, depth: 0 };
        match (&tag, &mut contents) {
            (b"REFL", None) => {
                let mut first = PackageContents::new(Field::take(section)?, "it was left out");
                first.states_varyings = Field::take(section)?;
                contents = Some(first);
            }
            (b"LAYT", Some(contents)) => contents.layouts = Field::take(section)?,
            (b"SPRV", Some(contents)) => contents.spirv = Field::take(section)?,
            (b"METL", Some(contents)) => contents.metal = Field::take(section)?,
            (b"HLSL", Some(contents)) => contents.hlsl = Field::take(section)?,
            (b"DXBC", Some(contents)) => contents.dxbc = Field::take(section)?,
            (b"DXIL", Some(contents)) => contents.dxil = Field::take(section)?,
            _ => {}
        }
    }
    contents
}

struct Reader<'a> {
    rest: &'a [u8],
    depth: u32,
}

impl<'a> Reader<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (array, rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        Some(*array)
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = u32::take(self)?;
        self.rest.split_off(..length as usize)
    }
}

/// A value that can be stored. `take` reads what `put` wrote, or gives `None`.
trait Field: Sized {
    fn put(&self, out: &mut Vec<u8>);
    fn take(reader: &mut Reader) -> Option<Self>;
}

impl Field for u32 {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_le_bytes());
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        reader.array().map(Self::from_le_bytes)
    }
}

impl Field for bool {
    fn put(&self, out: &mut Vec<u8>) {
        u32::from(*self).put(out);
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        u32::take(reader).map(|value| value != 0)
    }
}

impl Field for ShaderUses {
    fn put(&self, out: &mut Vec<u8>) {
        self.bits().put(out);
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        u32::take(reader).map(Self::from_bits_retain)
    }
}

impl Field for Vec<u8> {
    fn put(&self, out: &mut Vec<u8>) {
        (self.len() as u32).put(out);
        out.extend_from_slice(self);
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        reader.bytes().map(<[u8]>::to_vec)
    }
}

impl Field for String {
    fn put(&self, out: &mut Vec<u8>) {
        self.as_bytes().to_vec().put(out);
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        Self::from_utf8(Field::take(reader)?).ok()
    }
}

impl<T: Field> Field for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        (self.len() as u32).put(out);
        self.iter().for_each(|item| item.put(out));
    }

    // The list grows as its items are read, so a false count allocates nothing.
    fn take(reader: &mut Reader) -> Option<Self> {
        reader.depth = Some(reader.depth + 1).filter(|&depth| depth <= MAX_DEPTH)?;
        let items = (0..u32::take(reader)?).map(|_| T::take(reader)).collect();
        reader.depth -= 1;
        items
    }
}

impl<A: Field, B: Field> Field for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        Some((A::take(reader)?, B::take(reader)?))
    }
}

impl Field for [u32; 3] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(out));
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        Some([u32::take(reader)?, u32::take(reader)?, u32::take(reader)?])
    }
}

/// Stores a struct as its fields, in the order given.
macro_rules! stored_struct {
    ($($name:ident { $($field:ident),+ })+) => {$(
        impl Field for $name {
            fn put(&self, out: &mut Vec<u8>) {
                $(self.$field.put(out);)+
            }

            fn take(reader: &mut Reader) -> Option<Self> {
                Some(Self { $($field: Field::take(reader)?),+ })
            }
        }
    )+};
}

/// Stores an enum as the number given for its variant, then the variant's fields.
macro_rules! stored_enum {
    ($($name:ty $(where $generic:ident)? {
        $($number:literal => $variant:ident $(($($field:ident),+))?),+
    })+) => {$(
        impl$(<$generic: Field>)? Field for $name {
            fn put(&self, out: &mut Vec<u8>) {
                match self {$(
                    Self::$variant $(($($field),+))? => {
                        u32::put(&$number, out);
                        $($($field.put(out);)+)?
                    }
                )+}
            }

            fn take(reader: &mut Reader) -> Option<Self> {
                match u32::take(reader)? {
                    $($number => {
                        $($(let $field = Field::take(reader)?;)+)?
                        Some(Self::$variant $(($($field),+))?)
                    })+
                    _ => None,
                }
            }
        }
    )+};
}

stored_struct! {
    Register { space, class, number }
    ShaderBinding { name, register, kind, count }
    Varying { semantic, semantic_index, location, scalar, components }
    Reflection {
        stage, entry, bindings, push_constant_size, inputs, outputs, patch_constants, patch_size,
        group_size, group_memory, uses
    }
    BufferLayout { name, register, size, members }
    BufferMember { name, type_name, offset, size, stride, members }
    SpirvCode { words, variables }
    MetalSlot { register, table, index, count }
    MetalCode { library, entry, version, hand_written, slots, push_constants, buffer_sizes }
    HlslCode { text }
}

stored_enum! {
    Option<T> where T { 0 => None, 1 => Some(value) }
    Code<T> where T { 0 => Err(reason), 1 => Ok(code) }
    Stage { 0 => Vertex, 1 => Hull, 2 => Domain, 3 => Geometry, 4 => Pixel, 5 => Compute }
    RegisterClass { 0 => Constant, 1 => Resource, 2 => Unordered, 3 => Sampler }
    Scalar { 0 => Float, 1 => Uint, 2 => Sint }
    MetalTable { 0 => Buffer, 1 => Texture, 2 => Sampler }
    MetalLibrary { 0 => Source(text), 1 => Binary(bytes) }
    ViewDimension {
        0 => D1, 1 => D1Array, 2 => D2, 3 => D2Array, 4 => D2Multisample,
        5 => D2MultisampleArray, 6 => D3, 7 => Cube, 8 => CubeArray
    }
    BindingKind {
        0 => ConstantBuffer(size), 1 => RawBuffer, 2 => RwRawBuffer, 3 => StructuredBuffer(stride),
        4 => RwStructuredBuffer(stride), 5 => TypedBuffer(scalar), 6 => RwTypedBuffer(scalar),
        7 => Texture(dimension, scalar), 8 => DepthTexture(dimension),
        9 => RwTexture(dimension, scalar), 10 => Sampler, 11 => ComparisonSampler
    }
}
