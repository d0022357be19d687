//! Gives the resources that survive compilation their registers and layouts, as FXC would.

use std::rc::Rc;

use ferrhi_backend::shader::BufferLayout;
use ferrhi_backend::{Register, RegisterClass};
use rspirv::dr::Operand;
use rspirv::spirv::{Decoration, Op, StorageClass};

use super::globals::{Contents, Resource, SET, STEP};
use super::layout::{self, Laid};
use super::objects::Family;
use super::types::Type as Hlsl;
use crate::spirv::buffers::block_of;
use crate::spirv::shape::Shape;
use crate::spirv::{Editor, Type, literal_at, retype};
use crate::targets::Notes;

/// The most bytes in a constant buffer.
const MAX_CONSTANTS: u32 = 1 << 16;

/// What is wrong, and the token that it is about.
type Fault = (usize, String);

/// A variable of the module, with the declaration that it came from.
struct Used<'a> {
    variable: u32,
    class: RegisterClass,
    count: u32,
    /// `None` for an object within a struct.
    resource: Option<&'a Resource>,
    at: usize,
}

/// A pixel shader's `u` registers start after its `targets`.
pub(super) fn assign(
    editor: &mut Editor,
    resources: &[Resource],
    targets: u32,
) -> Result<Notes, Fault> {
    editor.sweep();
    let stand_ins = attach_counters(editor, resources);
    let mut used = used(editor, resources);
    used.sort_by_key(|found| found.at);

    // A stated register is kept free although its resource is not used.
    let mut taken: Vec<(char, u32, std::ops::Range<u32>)> = vec![('u', 0, 0..targets)];
    for Resource { placement, contents, .. } in resources {
        let count = match contents {
            Contents::Object(Hlsl::Array(_, length)) => length.unwrap_or(u32::MAX),
            _ => 1,
        };
        let span = |(letter, first): (char, u32)| {
            (letter, placement.space, first..first.saturating_add(count))
        };
        taken.extend(placement.slot.map(span));
    }
    let mut notes = Notes { is_hlsl: true, ..Notes::default() };
    let mut assigned = Vec::new();
    for Used { variable, class, count, resource, at } in used {
        let (letter, placement) =
            (class.letter(), resource.map(|it| it.placement).unwrap_or_default());
        let name =
            resource.map_or_else(|| inner_name(editor, variable).to_owned(), |it| it.name.clone());
        // Slang makes a second variable for a raw buffer that it sees as another type.
        let source = origin(editor, variable);
        let twin = assigned
            .iter()
            .find(|it: &&(_, u32)| resource.is_some() && it.0 == source)
            .map(|it| it.1);
        let number = match placement.slot {
            Some((stated, number)) if stated == letter => number,
            Some((stated, _)) => {
                return Err((
                    at,
                    format!("`{name}` needs a `{letter}` register, not a `{stated}` register"),
                ));
            }
            None => twin.unwrap_or_else(|| first_free(&mut taken, letter, placement.space, count)),
        };
        assigned.push((source, number));
        let register = Register::new(class, number).space(placement.space);
        editor.set_name(variable, &name);
        if register == Register::PUSH_CONSTANTS {
            retype::make_push_constants(editor, variable);
        } else {
            editor.set_number(variable, Decoration::DescriptorSet, register.space);
            editor.set_number(variable, Decoration::Binding, number);
        }
        let Some(resource) = resource else {
            if matches!(editor.get(block_of(editor, variable)), Type::Struct(_)) {
                return Err((
                    at,
                    format!("the buffer `{name}` has no layout here; declare it on its own"),
                ));
            }
            continue;
        };
        note(editor, &mut notes, (variable, register), resource, stand_ins.contains(&variable))?;
    }
    Ok(notes)
}

/// The name of an object within a struct, less that of the buffer.
fn inner_name(editor: &Editor, variable: u32) -> &str {
    let name = editor.name(variable);
    name.split_once('.').map_or(name, |(_, rest)| rest)
}

fn first_free(
    taken: &mut Vec<(char, u32, std::ops::Range<u32>)>,
    letter: char,
    space: u32,
    count: u32,
) -> u32 {
    let mut wanted = 0..count;
    while let Some((.., other)) = taken.iter().find(|(found, found_space, other)| {
        (*found, *found_space) == (letter, space)
            && other.start < wanted.end
            && wanted.start < other.end
    }) {
        wanted = other.end..other.end.saturating_add(count);
    }
    taken.push((letter, space, wanted.clone()));
    wanted.start
}

/// The index of the resource that a variable is or belongs to, and its binding within that.
fn origin(editor: &Editor, variable: u32) -> Option<(usize, u32)> {
    let number = |decoration| editor.number(variable, None, decoration);
    let binding =
        number(Decoration::Binding).filter(|_| number(Decoration::DescriptorSet) == Some(SET))?;
    Some(((binding / STEP) as usize, binding % STEP))
}

/// Ties each counter to its buffer. Gives the variables made for buffers that are only counted.
fn attach_counters(editor: &mut Editor, resources: &[Resource]) -> Vec<u32> {
    let mut stand_ins = Vec::new();
    for (index, _) in resources.iter().enumerate().filter(|(_, resource)| resource.has_counter) {
        let find = |further| {
            editor.resources().into_iter().find(|&it| origin(editor, it) == Some((index, further)))
        };
        let (owner, Some(counter)) = (find(0), find(1)) else {
            continue;
        };
        let owner = owner.unwrap_or_else(|| {
            let owner = editor.variable(StorageClass::StorageBuffer, editor.pointee(counter).1);
            editor.set_number(owner, Decoration::DescriptorSet, SET);
            editor.set_number(owner, Decoration::Binding, index as u32 * STEP);
            stand_ins.push(owner);
            owner
        });
        editor.decorate(owner, Decoration::CounterBuffer, Some(Operand::IdRef(counter)));
    }
    stand_ins
}

fn used<'a>(editor: &Editor, resources: &'a [Resource]) -> Vec<Used<'a>> {
    let variables = editor.resources();
    let is_counter = |variable: u32| {
        let counter = |&owner: &u32| editor.decoration(owner, None, Decoration::CounterBuffer);
        variables.iter().filter_map(counter).any(|found| found == [Operand::IdRef(variable)])
    };
    let describe = |&variable: &u32| {
        let (storage, outer) = editor.pointee(variable);
        let inner = editor.global(block_of(editor, variable));
        let class = match (storage, inner.map(|found| (found.class.opcode, &found.operands))) {
            (StorageClass::Uniform, _) => RegisterClass::Constant,
            (_, Some((Op::TypeSampler, _))) => RegisterClass::Sampler,
            (_, Some((Op::TypeImage, operands))) if literal_at(operands, 5) != Some(2) => {
                RegisterClass::Resource
            }
            _ if editor.is_decorated(variable, Decoration::NonWritable) => RegisterClass::Resource,
            _ => RegisterClass::Unordered,
        };
        let count = match editor.get(outer) {
            Type::Array(_, length) => length.unwrap_or(u32::MAX),
            _ => 1,
        };
        let holder = origin(editor, variable).and_then(|(index, _)| resources.get(index));
        let (resource, at) = match holder.map(|holder| &holder.contents) {
            Some(Contents::Members(members)) if editor.name(variable).contains('.') => {
                let member = inner_name(editor, variable).split('.').next();
                (None, members.iter().find(|it| Some(&*it.code) == member).map_or(0, |it| it.at))
            }
            _ => (holder, holder.map_or(0, |holder| holder.at)),
        };
        Used { variable, class, count, resource, at }
    };
    let mut used: Vec<_> = variables.iter().filter(|&&it| !is_counter(it)).map(describe).collect();
    used.sort_by_key(|found| origin(editor, found.variable));
    used
}

/// Notes the layout or the format that the declaration of a resource gives.
fn note(
    editor: &Editor,
    notes: &mut Notes,
    (variable, register): (u32, Register),
    resource: &Resource,
    is_stand_in: bool,
) -> Result<(), Fault> {
    let laid = match &resource.contents {
        Contents::Members(members) => layout::constants(members),
        Contents::Object(ty) => {
            let Hlsl::Object(object) = ty.innermost() else {
                return Ok(());
            };
            notes.formats.extend(object.format().map(|format| (variable, format)));
            match (object.family, &object.element) {
                (Family::Constants, Hlsl::Struct(found)) => layout::constants(&found.fields),
                (Family::Constants, _) => None,
                (Family::Structured | Family::Typed, element) => {
                    layout::structured(element, &object.modifiers)
                }
                _ => return Ok(()),
            }
        }
    };
    let name = resource.name.clone();
    let unfit = || {
        (
            resource.at,
            format!("`{name}` holds a type that has no layout in Direct3D, or is too large"),
        )
    };
    let Laid { mut shape, size, members, .. } = laid.ok_or_else(unfit)?;
    if register.class != RegisterClass::Constant {
        shape = Rc::new(Shape::Repeat(size, shape));
    } else if size > MAX_CONSTANTS {
        let message = format!(
            "`{name}` has {size} bytes, and a constant buffer holds {MAX_CONSTANTS}; use a structured buffer"
        );
        return Err((resource.at, message));
    }
    let block = block_of(editor, variable);
    let shape = match editor.get(block) {
        Type::Struct(_) if !is_stand_in => shape.fitted(editor, block).ok_or_else(unfit)?,
        _ => Shape::decorated(editor, block),
    };
    notes.layouts.insert(variable, (shape, BufferLayout::new(name, register, size, members)));
    Ok(())
}
