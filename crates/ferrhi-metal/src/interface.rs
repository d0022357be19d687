//! Holding the stated interface of a hand-written function to Metal's own reflection.
//!
//! Everything above trusts a shader's interface. If that left out an argument or mistook its type,
//! a draw would abort under validation and read wild memory without.

use ferrhi_backend::{
    BindingKind, Result, Scalar, ensure, error,
    shader::{MetalCode, MetalTable, Reflection, ShaderBinding, ShaderPackage},
};
use objc2::{rc::Retained, runtime::ProtocolObject};
use objc2_foundation::NSArray;
use objc2_metal::{
    MTLBinding, MTLBindingAccess, MTLBindingType, MTLBufferBinding, MTLDataType, MTLFunction,
    MTLTextureBinding, MTLTextureType,
};

use crate::{convert, object::Id};

/// Checks that each attribute that a vertex function reads is stated, with its type.
pub(crate) fn check_attributes(
    shader: &ShaderPackage,
    function: &ProtocolObject<dyn MTLFunction>,
) -> Result<()> {
    let Reflection { entry, inputs, .. } = shader.reflection();
    let attributes = function.vertexAttributes().map(|all| all.to_vec());
    for attribute in attributes.iter().flatten().filter(|it| it.isActive()) {
        let (index, scalar) = (attribute.attributeIndex(), scalar(attribute.attributeType()));
        let stated = inputs.iter().find(|it| it.location as usize == index);
        ensure!(
            stated.is_some_and(|input| input.scalar == scalar),
            SignatureMismatch,
            "vertex shader \"{entry}\" reads `{}` from [[attribute({index})]] as {scalar}, but its \
             interface does not say so; state it with `MetalInterface::attribute`",
            attribute.name()
        );
    }
    Ok(())
}

/// Checks that each argument that a function uses is stated, as something that fits it.
pub(crate) fn check_arguments(
    shader: &ShaderPackage,
    arguments: &NSArray<ProtocolObject<dyn MTLBinding>>,
) -> Result<()> {
    let (code, reflection) = (shader.metal()?, shader.reflection());
    if !code.hand_written {
        return Ok(());
    }
    // Vertex streams are listed as well, as bindings that are no arguments.
    let arguments = arguments.to_vec().into_iter();
    for argument in arguments.filter(|it| it.isUsed() && it.isArgument()) {
        let name = argument.name();
        check_argument(code, reflection, argument).map_err(|fault| {
            let Reflection { stage, entry, .. } = reflection;
            error!(InvalidShader, "{stage} shader \"{entry}\" has an argument `{name}` {fault}")
        })?;
    }
    Ok(())
}

/// An error is the rest of a sentence about the argument.
fn check_argument(
    code: &MetalCode,
    reflection: &Reflection,
    argument: Id<dyn MTLBinding>,
) -> Result<(), String> {
    let index = argument.index() as u32;
    let stated = |table: MetalTable, index: u32| {
        let mut slots = code.slots.iter().zip(&reflection.bindings);
        let found = slots.find(|(slot, _)| {
            slot.table == table && (slot.index..slot.index + slot.count).contains(&index)
        });
        found.map(|(_, binding)| binding).ok_or_else(|| {
            let table = format!("{table:?}").to_lowercase();
            format!(
                "at [[{table}({index})]], which its interface leaves out; \
                 state it with `MetalInterface::bind`"
            )
        })
    };
    match argument.r#type() {
        MTLBindingType::Buffer => {
            // SAFETY: a binding of this type conforms to the protocol.
            let buffer: Id<dyn MTLBufferBinding> = unsafe { Retained::cast_unchecked(argument) };
            let room = if code.push_constants == Some(index) {
                reflection.push_constant_size.next_multiple_of(16)
            } else if let BindingKind::ConstantBuffer(size) = stated(MetalTable::Buffer, index)?.kind
            {
                size
            } else {
                return Ok(());
            };
            match buffer.bufferDataSize() {
                size if size <= room as usize => Ok(()),
                size => Err(format!(
                    "of {size} bytes at [[buffer({index})]], but its interface states {room}; \
                     state the size that MSL gives it, with its padding"
                )),
            }
        }
        MTLBindingType::Texture => {
            // SAFETY: a binding of this type conforms to the protocol.
            let texture: Id<dyn MTLTextureBinding> = unsafe { Retained::cast_unchecked(argument) };
            (index..index + texture.arrayLength().max(1) as u32)
                .try_for_each(|index| check_texture(&texture, stated(MetalTable::Texture, index)?))
        }
        MTLBindingType::Sampler => stated(MetalTable::Sampler, index).map(drop),
        MTLBindingType::ThreadgroupMemory => Err(
            "in threadgroup memory, whose length Ferrhi cannot know; declare it in the kernel's body"
                .into(),
        ),
        _ => Err("of a sort that Ferrhi cannot bind; use buffers, textures and samplers".into()),
    }
}

fn check_texture(
    texture: &ProtocolObject<dyn MTLTextureBinding>,
    stated: &ShaderBinding,
) -> Result<(), String> {
    let texels = MTLTextureType::TypeTextureBuffer;
    let (texture_type, stated_scalar) = match stated.kind {
        BindingKind::Texture(dimension, scalar) | BindingKind::RwTexture(dimension, scalar) => {
            (convert::texture_type(dimension), scalar)
        }
        BindingKind::DepthTexture(dimension) => (convert::texture_type(dimension), Scalar::Float),
        BindingKind::TypedBuffer(scalar) | BindingKind::RwTypedBuffer(scalar) => (texels, scalar),
        _ => (texels, Scalar::Float),
    };
    let writable =
        matches!(stated.kind, BindingKind::RwTexture(..) | BindingKind::RwTypedBuffer(_));
    let difference = if texture.textureType() != texture_type {
        "has another shape (a 1D texture is a `texture2d`)"
    } else if scalar(texture.textureDataType()) != stated_scalar {
        "has texels of another type"
    } else if texture.isDepthTexture() && !matches!(stated.kind, BindingKind::DepthTexture(_)) {
        "is a depth texture"
    } else if texture.access() != MTLBindingAccess::ReadOnly && !writable {
        "is written"
    } else {
        return Ok(());
    };
    Err(format!(
        "that {difference}, but its interface states a {} in {}; state what the source declares",
        stated.kind, stated.register
    ))
}

/// The type of the components of a scalar or vector.
fn scalar(data_type: MTLDataType) -> Scalar {
    let among = |scalars: [MTLDataType; 3]| {
        // Each scalar type is followed by its three vectors.
        (scalars.iter()).any(|scalar| (scalar.0..scalar.0 + 4).contains(&data_type.0))
    };
    if among([MTLDataType::Int, MTLDataType::Short, MTLDataType::Char]) {
        Scalar::Sint
    } else if among([MTLDataType::UInt, MTLDataType::UShort, MTLDataType::UChar]) {
        Scalar::Uint
    } else {
        Scalar::Float
    }
}
