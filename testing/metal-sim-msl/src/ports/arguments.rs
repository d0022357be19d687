//! Gives the resources of an entry point their slots.

use super::description::{Port, PortType};
use crate::{Access, AddressSpace, Argument, ArgumentKind, CompileError};

/// The most `read_write` textures that one function can take.
const MAX_READ_WRITE_TEXTURES: u32 = 8;

/// The attribute that binds a kind of argument, and how many slots there are for it.
fn table(kind: ArgumentKind) -> (&'static str, u32) {
    match kind {
        ArgumentKind::Buffer { .. } => ("buffer", 31),
        ArgumentKind::Texture(_) => ("texture", 128),
        ArgumentKind::Sampler => ("sampler", 16),
        ArgumentKind::Threadgroup { .. } => ("threadgroup", 31),
    }
}

/// What a port is bound to, if it is a resource.
pub(super) fn kind(port: &Port) -> Result<Option<ArgumentKind>, CompileError> {
    let kind = match port.ty {
        PortType::Pointer { space, writable, size, alignment } => match space {
            _ if port.array_length.is_some() => {
                return Err(port.error("is an array of pointers, which only a buffer can hold"));
            }
            b'd' => ArgumentKind::Buffer { space: AddressSpace::Device, writable, size, alignment },
            b'c' => ArgumentKind::Buffer {
                space: AddressSpace::Constant,
                writable: false,
                size,
                alignment,
            },
            b'g' => ArgumentKind::Threadgroup { size },
            _ => {
                return Err(
                    port.error("must point to the device, constant or threadgroup address space")
                );
            }
        },
        PortType::Texture(ty) => ArgumentKind::Texture(ty),
        PortType::Sampler => ArgumentKind::Sampler,
        PortType::Number(_) | PortType::Interpolant(..) | PortType::Other => return Ok(None),
    };
    let (expected, _) = table(kind);
    match port
        .attributes
        .iter()
        .find(|name| ![expected, "raster_order_group", "maybe_unused"].contains(&name.as_str()))
    {
        Some(other) => {
            Err(port.error(format!("has a type that is not valid for attribute '{other}'")))
        }
        None => Ok(Some(kind)),
    }
}

/// Those without an index take the first slots that the others leave.
pub(super) fn place(resources: &[(&Port, ArgumentKind)]) -> Result<Vec<Argument>, CompileError> {
    let mut order: Vec<_> = resources.iter().enumerate().collect();
    order.sort_by_key(|(_, (port, _))| port.index.is_none());
    let mut placed: Vec<(usize, Argument)> = Vec::new();
    let mut read_write_textures = 0;
    for (position, &(port, kind)) in order {
        let (attribute, slots) = table(kind);
        let array_length = port.array_length.unwrap_or(1);
        let holder = |index: u32| {
            let mut others = placed
                .iter()
                .map(|(_, other)| other)
                .filter(|other| table(other.kind).0 == attribute);
            others.find(|other| {
                other.index < index + array_length && index < other.index + other.array_length
            })
        };
        let index = port
            .index
            .or_else(|| (0..slots).find(|&index| holder(index).is_none()))
            .unwrap_or(slots);
        if index.saturating_add(array_length) > slots {
            return Err(port.error(format!(
                "has a '{attribute}' index that is out of bounds: it must be between 0 and {}",
                slots - 1
            )));
        }
        if let Some(other) = holder(index) {
            return Err(port.error(format!(
                "cannot reserve '{attribute}' location {index}, which '{}' has",
                other.name
            )));
        }
        if matches!(kind, ArgumentKind::Texture(ty) if ty.access == Access::ReadWrite) {
            read_write_textures += array_length;
            if read_write_textures > MAX_READ_WRITE_TEXTURES {
                return Err(port.error(format!(
                    "exceeds the maximum of {MAX_READ_WRITE_TEXTURES} read_write textures"
                )));
            }
        }
        placed.push((
            position,
            Argument { name: port.name.clone(), kind, index, array_length, used: port.used },
        ));
    }
    placed.sort_by_key(|(position, _)| *position);
    Ok(placed.into_iter().map(|(_, argument)| argument).collect())
}
