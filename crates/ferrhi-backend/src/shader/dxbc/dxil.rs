//! The entry point and resources of a shader model 6 program, from its metadata.

use std::collections::HashMap;

use super::{
    Bytes, Container, Declared, Fault, Parsed,
    bitcode::{Metadata, Node},
    hidden_counter, stage, typed,
};
use crate::{BindingKind, RegisterClass, Scalar, ViewDimension, shader::Reflection};

/// The order of the four lists of resources.
const CLASSES: [RegisterClass; 4] = [
    RegisterClass::Resource,
    RegisterClass::Unordered,
    RegisterClass::Constant,
    RegisterClass::Sampler,
];

// The operands of an entry point.
const ENTRY_NAME: usize = 1;
const ENTRY_RESOURCES: usize = 3;
const ENTRY_PROPERTIES: usize = 4;

// The tags of an entry point's properties.
const DOMAIN_STATE: u32 = 2;
const HULL_STATE: u32 = 3;
const THREADS: u32 = 4;

// The tags of a resource's properties.
const ELEMENT_TYPE: u32 = 0;
const STRIDE: u32 = 1;

pub(super) fn reflect(container: &Container, reflection: &mut Reflection) -> Parsed<()> {
    let program = container.chunk(b"DXIL");
    let program = program.ok_or("it holds no DXIL; for shader models 4 and 5, use `from_dxbc`")?;
    reflection.stage = stage(program.word(0)?)?;
    let module = metadata(program)?;
    let entry = entry_point(&module)?;
    reflection.entry = entry.text(ENTRY_NAME).unwrap_or_default();

    // The program's own resources have no names. Those are in a copy that may have been stripped.
    let mut names = HashMap::new();
    if let Some(named) = container.chunk(b"STAT").and_then(|chunk| metadata(chunk).ok()) {
        for (class, resource) in entry_point(&named).into_iter().flat_map(resources) {
            names.insert((class, resource.number(3)?, resource.number(4)?), resource.text(2));
        }
    }
    for (class, resource) in resources(entry) {
        let (space, number) = (resource.number(3)?, resource.number(4)?);
        let name = names.remove(&(class, space, number)).flatten().or(resource.text(2));
        let count = Some(resource.number(5)?).filter(|&count| count != u32::MAX);
        Declared { name, space, number, count, kind: kind(class, resource)? }.add_to(reflection)?;
    }

    let property = |tag| {
        let properties = entry.node(ENTRY_PROPERTIES)?;
        properties.node(properties.tagged(tag)?)
    };
    if let Some(threads) = property(THREADS) {
        reflection.group_size = [threads.number(0)?, threads.number(1)?, threads.number(2)?];
    }
    if let Some(state) = property(HULL_STATE).or(property(DOMAIN_STATE)) {
        reflection.patch_size = state.number(1)?;
    }
    Ok(())
}

/// A program is its version and size, then "DXIL", another version, and where its bitcode lies
/// from that tag on.
fn metadata(program: Bytes) -> Parsed<Metadata> {
    Metadata::read(program.part(program.size(4)?.saturating_add(8), program.size(5)?)?.0)
}

fn entry_point(module: &Metadata) -> Parsed<Node<'_>> {
    let entry = module.named("dx.entryPoints").and_then(|entries| entries.node(0));
    Ok(entry.ok_or("it has no entry point")?)
}

/// Each resource starts with an id, a variable, its name, space, first register and length.
fn resources(entry: Node<'_>) -> impl Iterator<Item = (RegisterClass, Node<'_>)> {
    CLASSES.into_iter().enumerate().flat_map(move |(index, class)| {
        let list = entry.node(ENTRY_RESOURCES).and_then(|lists| lists.node(index));
        list.into_iter().flat_map(Node::nodes).map(move |resource| (class, resource))
    })
}

fn kind(class: RegisterClass, resource: Node) -> Parsed<BindingKind> {
    // The size of a constant buffer, the mode of a sampler, or the shape of anything else.
    let detail = resource.number(6)?;
    let (writable, properties) = match class {
        RegisterClass::Constant => return Ok(BindingKind::ConstantBuffer(detail)),
        RegisterClass::Sampler if detail == 1 => return Ok(BindingKind::ComparisonSampler),
        RegisterClass::Sampler => return Ok(BindingKind::Sampler),
        RegisterClass::Unordered if resource.number(8)? != 0 => return Err(hidden_counter()),
        RegisterClass::Unordered => (true, resource.node(10)),
        RegisterClass::Resource => (false, resource.node(8)),
    };
    let property = |tag| properties.and_then(|all| all.number(all.tagged(tag)?).ok());
    let dimension = match (detail, writable) {
        (1, _) => Some(ViewDimension::D1),
        (2, _) => Some(ViewDimension::D2),
        (3, _) => Some(ViewDimension::D2Multisample),
        (4, _) => Some(ViewDimension::D3),
        (5, _) => Some(ViewDimension::Cube),
        (6, _) => Some(ViewDimension::D1Array),
        (7, _) => Some(ViewDimension::D2Array),
        (8, _) => Some(ViewDimension::D2MultisampleArray),
        (9, _) => Some(ViewDimension::CubeArray),
        (10 | 15, _) => None,
        (11, false) => return Ok(BindingKind::RawBuffer),
        (11, true) => return Ok(BindingKind::RwRawBuffer),
        (12, _) => {
            let stride = property(STRIDE).ok_or("a structured buffer has no stride")?;
            return Ok(match writable {
                true => BindingKind::RwStructuredBuffer(stride),
                false => BindingKind::StructuredBuffer(stride),
            });
        }
        _ => {
            return Err(Fault::Unsupported(
                "uses an acceleration structure or a feedback texture, which Ferrhi lacks".into(),
            ));
        }
    };
    let scalar = match property(ELEMENT_TYPE) {
        Some(2 | 4 | 6) => Scalar::Sint,
        // A `tbuffer` states no type, and is read as unsigned words.
        Some(1 | 3 | 5 | 7) | None => Scalar::Uint,
        Some(_) => Scalar::Float,
    };
    Ok(typed(dimension, scalar, writable))
}
