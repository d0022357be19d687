//! What Metal tells a program about a function's interface.

use metal_sim_msl::{Access, Argument, ArgumentKind, Attribute, Scalar, Signature, ValueType};

use crate::foundation::{List, Text};
use crate::runtime::{Id, Object, Out, Plain, class};

/// A place for a pipeline's reflection.
pub(super) type ReflectionOut = Out<*const Object>;

class!(ATTRIBUTE = "MTLVertexAttribute", |methods| {
    methods.object::<Text>("name").integers(&["attributeIndex", "attributeType"], 0);
    methods.flag("active", true);
});

class!(BINDING = "MTLBinding", |methods| {
    methods.object::<Text>("name").integers(&["type", "access", "index"], 0);
    methods.flag("used", true).flag("argument", true).flag("depthTexture", false);
    methods.integers(&["bufferDataSize", "textureType", "textureDataType", "arrayLength"], 0);
});

class!(REFLECTION = "MTLPipelineReflection", |methods| {
    for name in ["bindings", "vertexBindings", "fragmentBindings"] {
        methods.read_only(name, None::<Id<List>>);
    }
});

/// An `MTLDataType`. Each scalar's is followed by those of its vectors.
fn data_type(ValueType { scalar, components }: ValueType) -> usize {
    let first = match scalar {
        Scalar::Float => 3,
        Scalar::Half => 16,
        Scalar::Int => 29,
        Scalar::UInt => 33,
        Scalar::Short => 37,
        Scalar::UShort => 41,
        Scalar::Char => 45,
        Scalar::UChar => 49,
        Scalar::Bool => 53,
        Scalar::Long => 81,
        Scalar::ULong => 85,
    };
    first + components as usize - 1
}

pub(super) fn attribute(attribute: &Attribute) -> Id<Plain> {
    Id::new(&ATTRIBUTE, Plain)
        .with("name", Some(Text::id(&attribute.name)))
        .with("attributeIndex", attribute.index as usize)
        .with("attributeType", data_type(attribute.ty))
}

fn binding(name: &str, index: usize) -> Id<Plain> {
    Id::new(&BINDING, Plain).with("name", Some(Text::id(name))).with("index", index)
}

fn argument(argument: &Argument) -> Id<Plain> {
    let binding = binding(&argument.name, argument.index as usize).with("used", argument.used);
    match argument.kind {
        ArgumentKind::Buffer { writable, size, .. } => {
            binding.with("access", usize::from(writable)).with("bufferDataSize", size)
        }
        ArgumentKind::Threadgroup { .. } => binding.with("type", 1usize).with("access", 1usize),
        ArgumentKind::Texture(ty) => {
            let access: usize = match ty.access {
                Access::Sample | Access::Read => 0,
                Access::ReadWrite => 1,
                Access::Write => 2,
            };
            (binding.with("type", 2usize).with("access", access))
                .with("textureType", ty.kind as usize)
                .with("textureDataType", data_type(ValueType { scalar: ty.scalar, components: 1 }))
                .with("depthTexture", ty.depth)
                .with("arrayLength", argument.array_length as usize)
        }
        ArgumentKind::Sampler => binding.with("type", 3usize),
    }
}

/// A function's arguments, and the buffers at `streams`, which are bindings but no arguments.
pub(super) fn bindings(signature: Option<&Signature>, streams: &[usize]) -> Option<Id<List>> {
    let arguments = signature.into_iter().flat_map(|it| &it.arguments).map(argument);
    let stream = |&index| binding(&format!("vertexBuffer.{index}"), index).with("argument", false);
    Some(List::id(arguments.chain(streams.iter().map(stream))))
}

/// Gives out a reflection, if the `MTLPipelineOption`s ask for one.
pub(super) fn give(out: ReflectionOut, options: usize, fill: impl FnOnce(Id<Plain>) -> Id<Plain>) {
    if options & 3 != 0 {
        out.autoreleased(|| fill(Id::new(&REFLECTION, Plain)));
    }
}
