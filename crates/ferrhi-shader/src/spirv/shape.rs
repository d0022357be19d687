//! Where each part of a buffer's contents lies, apart from any SPIR-V decoration.

use std::rc::Rc;

use ferrhi_backend::shader::BufferMember;
use rspirv::spirv::Decoration;

use super::{Editor, Type};

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Scalar,
    /// An array, the vectors of a matrix or the components of a vector, with the bytes from one
    /// to the next. A column-major matrix is rows that are close together, whose components are
    /// far apart.
    Repeat(u32, Rc<Shape>),
    /// A struct: the name, offset and shape of each member.
    Fields(Vec<(String, u32, Rc<Shape>)>),
}

impl Shape {
    /// The shape that the decorations of `ty` describe.
    pub(crate) fn decorated(editor: &Editor, ty: u32) -> Rc<Self> {
        Self::decorated_member(editor, ty, 0, false)
    }

    fn decorated_member(editor: &Editor, ty: u32, matrix_stride: u32, row_major: bool) -> Rc<Self> {
        let repeat = |stride, inner| Rc::new(Self::Repeat(stride, inner));
        match editor.get(ty) {
            Type::Vector(scalar, _) => repeat(width(editor, scalar), Rc::new(Self::Scalar)),
            Type::Matrix(column, _) => {
                let width = width(editor, editor.components(column).0);
                let (outer, inner) =
                    if row_major { (width, matrix_stride) } else { (matrix_stride, width) };
                repeat(outer, repeat(inner, Rc::new(Self::Scalar)))
            }
            Type::Array(element, _) => repeat(
                editor.number(ty, None, Decoration::ArrayStride).unwrap_or(0),
                Self::decorated_member(editor, element, matrix_stride, row_major),
            ),
            Type::Struct(members) => {
                let field = |(member, index)| {
                    let number =
                        |decoration| editor.number(ty, Some(index), decoration).unwrap_or(0);
                    let row_major =
                        editor.decoration(ty, Some(index), Decoration::RowMajor).is_some();
                    let shape = Self::decorated_member(
                        editor,
                        member,
                        number(Decoration::MatrixStride),
                        row_major,
                    );
                    (editor.member_name(ty, index).to_owned(), number(Decoration::Offset), shape)
                };
                Rc::new(Self::Fields(members.into_iter().zip(0..).map(field).collect()))
            }
            _ => Rc::new(Self::Scalar),
        }
    }

    /// This shape with exactly the parts of `ty`, or `None` if they are not the same thing.
    ///
    /// Slang wraps arrays in structs of one member, drops members that hold no data, and makes
    /// scalars of vectors of one component.
    pub(crate) fn fitted(self: &Rc<Self>, editor: &Editor, ty: u32) -> Option<Rc<Self>> {
        Some(Rc::new(match (&**self, editor.get(ty)) {
            (Self::Fields(fields), Type::Struct(members)) => {
                let field = |(member, index)| {
                    let name = editor.member_name(ty, index);
                    let name = name.rsplit('.').next().unwrap_or(name);
                    let (name, offset, shape) = fields.iter().find(|field| field.0 == name)?;
                    Some((name.clone(), *offset, shape.fitted(editor, member)?))
                };
                Self::Fields(members.into_iter().zip(0..).map(field).collect::<Option<_>>()?)
            }
            (_, Type::Struct(members)) if members.len() == 1 => {
                Self::Fields(vec![(String::new(), 0, self.fitted(editor, members[0])?)])
            }
            (Self::Repeat(stride, inner), found) => match found.part(0) {
                Some(part) => Self::Repeat(*stride, inner.fitted(editor, part)?),
                None => return inner.fitted(editor, ty),
            },
            (Self::Scalar, found) if found.part(0).is_none() => Self::Scalar,
            _ => return None,
        }))
    }

    /// Describes a value of type `ty` that has this shape, for reflection.
    pub(crate) fn describe(&self, editor: &Editor, ty: u32) -> BufferMember {
        let found = editor.get(ty);
        let mut member = BufferMember::default();
        member.size = width(editor, ty);
        match (self, &found) {
            (Self::Fields(fields), Type::Struct(types)) => {
                for ((name, offset, shape), &ty) in fields.iter().zip(types) {
                    let mut field = shape.describe(editor, ty);
                    (field.name, field.offset) = (name.clone(), *offset);
                    member.size = member.size.max(offset.saturating_add(field.size));
                    member.members.push(field);
                }
                member.type_name = editor.name(ty).to_owned();
                if member.type_name.starts_with("_Array_") && member.members.len() == 1 {
                    return member.members.remove(0);
                }
            }
            (Self::Repeat(stride, inner), _) => {
                let count = found.count();
                member = inner.describe(editor, found.part(0).unwrap_or(0));
                member.size = member
                    .size
                    .saturating_add(stride.saturating_mul(count.unwrap_or(1).saturating_sub(1)));
                let count = count.map(|count| count.to_string()).unwrap_or_default();
                let name = &mut member.type_name;
                match found {
                    Type::Vector(..) => *name += &count,
                    Type::Matrix(..) => name.insert_str(name.len() - 1, &format!("{count}x")),
                    _ => {
                        name.insert_str(
                            name.find('[').unwrap_or(name.len()),
                            &format!("[{count}]"),
                        );
                        member.stride = *stride;
                    }
                }
            }
            _ => {
                member.type_name = match found {
                    Type::Float(32) => "float".into(),
                    Type::Float(64) => "double".into(),
                    Type::Float(width) => format!("float{width}_t"),
                    Type::Int(32, signed) => if signed { "int" } else { "uint" }.into(),
                    Type::Int(width, signed) => {
                        format!("{}int{width}_t", if signed { "" } else { "u" })
                    }
                    _ => "bool".into(),
                }
            }
        }
        member
    }
}

/// The bytes in a scalar type.
pub(super) fn width(editor: &Editor, ty: u32) -> u32 {
    match editor.get(ty) {
        Type::Int(bits, _) | Type::Float(bits) => bits / 8,
        _ => 0,
    }
}
