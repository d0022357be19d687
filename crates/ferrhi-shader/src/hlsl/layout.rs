//! Where FXC puts each member of a constant buffer and of a structured buffer.

use std::rc::Rc;

use ferrhi_backend::shader::BufferMember;

use super::types::{Field, Form, Modifiers, Numeric, Type};
use crate::spirv::shape::Shape;

/// The bytes in a register of a constant buffer.
const ROW: u32 = 16;

/// A type as it lies in a buffer.
pub(super) struct Laid {
    pub shape: Rc<Shape>,
    /// To the end of its last component.
    pub size: u32,
    alignment: u32,
    stride: u32,
    name: String,
    pub members: Vec<BufferMember>,
}

#[derive(Clone, Copy, PartialEq)]
enum Rules {
    /// Nothing straddles a register, and arrays, structs and the vectors of a matrix start one.
    Registers,
    /// Each scalar is aligned to its own size.
    Tight,
}

/// The members of a `cbuffer`, unless one has no layout.
pub(super) fn constants(members: &[Field]) -> Option<Laid> {
    fields(members, Rules::Registers)
}

/// The element of a structured buffer, whose size is the stride.
pub(super) fn structured(element: &Type, modifiers: &Modifiers) -> Option<Laid> {
    lay(element, modifiers, Rules::Tight)
}

fn lay(ty: &Type, modifiers: &Modifiers, rules: Rules) -> Option<Laid> {
    match ty {
        Type::Numeric(numeric) => {
            Some(numbers(*numeric, modifiers.is_row_major == Some(true), rules))
        }
        Type::Struct(found) => {
            Some(Laid { name: found.name.clone(), ..fields(&found.fields, rules)? })
        }
        Type::Array(element, length) => {
            let (mut laid, length) = (lay(element, modifiers, rules)?, (*length)?);
            if rules == Rules::Registers {
                laid.alignment = ROW;
            }
            laid.stride = laid.size.checked_next_multiple_of(laid.alignment)?;
            laid.size = laid.stride.checked_mul(length - 1)?.checked_add(laid.size)?;
            laid.shape = Rc::new(Shape::Repeat(laid.stride, laid.shape));
            laid.name
                .insert_str(laid.name.find('[').unwrap_or(laid.name.len()), &format!("[{length}]"));
            Some(laid)
        }
        _ => None,
    }
}

fn numbers(ty: Numeric, is_row_major: bool, rules: Rules) -> Laid {
    let (bytes, scalar) = (ty.scalar.bytes(), ty.scalar.name());
    // How many vectors of how many components are stored.
    let (name, vectors, length) = match ty.form {
        Form::Scalar => (scalar.to_owned(), 1, 1),
        Form::Vector(count) => (format!("{scalar}{count}"), 1, count),
        Form::Matrix(rows, columns) if is_row_major => {
            (format!("row_major {scalar}{rows}x{columns}"), rows, columns)
        }
        Form::Matrix(rows, columns) => (format!("{scalar}{rows}x{columns}"), columns, rows),
    };
    let alignment = if rules == Rules::Registers && vectors > 1 { ROW } else { bytes };
    let step = (length * bytes).next_multiple_of(alignment);
    let repeat = |stride, inner| Rc::new(Shape::Repeat(stride, inner));
    let shape = match ty.grid() {
        Some(_) if is_row_major => repeat(step, repeat(bytes, Rc::new(Shape::Scalar))),
        Some(_) => repeat(bytes, repeat(step, Rc::new(Shape::Scalar))),
        None => repeat(if vectors > 1 { step } else { bytes }, Rc::new(Shape::Scalar)),
    };
    let size = step * (vectors - 1) + length * bytes;
    Laid { shape, size, alignment, stride: 0, name, members: Vec::new() }
}

fn fields(fields: &[Field], rules: Rules) -> Option<Laid> {
    let is_data = |field: &&Field| !matches!(field.ty.innermost(), Type::Object(_));
    // What has no stated place follows all that has one.
    let (placed, free): (Vec<_>, Vec<_>) =
        fields.iter().filter(is_data).partition(|field| field.offset.is_some());
    let (mut end, mut was_minimal) = (0u32, false);
    let mut alignment = if rules == Rules::Registers { ROW } else { 1 };
    let (mut shapes, mut members) = (Vec::new(), Vec::new());
    for field in placed.into_iter().chain(free) {
        let laid = lay(&field.ty, &field.modifiers, rules)?;
        let mut offset = end.checked_next_multiple_of(laid.alignment)?;
        // A register holds numbers of one precision.
        let starts_row =
            laid.size > ROW - offset % ROW || was_minimal != field.modifiers.is_minimal;
        if rules == Rules::Registers && starts_row {
            offset = offset.checked_next_multiple_of(ROW)?;
        }
        let offset = field.offset.unwrap_or(offset);
        end = end.max(offset.checked_add(laid.size)?);
        (alignment, was_minimal) = (alignment.max(laid.alignment), field.modifiers.is_minimal);
        shapes.push((field.code.clone(), offset, laid.shape));
        let mut member = BufferMember::default();
        (member.name, member.type_name, member.members) =
            (field.name.to_string(), laid.name, laid.members);
        (member.offset, member.size, member.stride) = (offset, laid.size, laid.stride);
        members.push(member);
    }
    let size = if rules == Rules::Tight { end.checked_next_multiple_of(alignment)? } else { end };
    Some(Laid {
        shape: Rc::new(Shape::Fields(shapes)),
        size,
        alignment,
        stride: 0,
        name: String::new(),
        members,
    })
}
