//! Changing the type of a variable, and of everything made from it.

use std::collections::{HashMap, HashSet};

use rspirv::dr::Operand;
use rspirv::spirv::{Decoration, ImageFormat, Op, StorageClass};

use super::{Editor, Type, id_at};

/// Moves a global variable to another storage class.
pub(crate) fn set_storage(editor: &mut Editor, variable: u32, class: StorageClass) {
    editor.declare_variable(variable, class, editor.pointee(variable).1);
    follow(editor, variable, |editor, ty| match editor.get(ty) {
        Type::Pointer(_, pointee) => Some(editor.make(Type::Pointer(class, pointee))),
        _ => None,
    });
}

/// Turns a constant buffer into the push constants.
pub(crate) fn make_push_constants(editor: &mut Editor, variable: u32) {
    set_storage(editor, variable, StorageClass::PushConstant);
    editor.undecorate(variable, |found| {
        matches!(found, Decoration::Binding | Decoration::DescriptorSet)
    });
}

/// Gives a format to a storage image, or to an array of them, that has none.
pub(crate) fn set_format(editor: &mut Editor, variable: u32, format: ImageFormat) {
    fn formatted(editor: &mut Editor, ty: u32, format: ImageFormat) -> Option<u32> {
        let changed = match editor.get(ty) {
            Type::Pointer(class, pointee) => {
                Type::Pointer(class, formatted(editor, pointee, format)?)
            }
            Type::Array(element, length) => {
                Type::Array(formatted(editor, element, format)?, length)
            }
            _ => {
                let mut operands = editor.global(ty)?.operands.clone();
                let unknown =
                    operands.iter_mut().find(|found| **found == ImageFormat::Unknown.into());
                *unknown? = format.into();
                return Some(editor.intern(Op::TypeImage, None, operands));
            }
        };
        Some(editor.make(changed))
    }
    if let Some(pointee) = formatted(editor, editor.pointee(variable).1, format) {
        editor.declare_variable(variable, StorageClass::UniformConstant, pointee);
        follow(editor, variable, |editor, ty| formatted(editor, ty, format));
    }
}

/// Gives each image that is used atomically the format that Vulkan demands for that.
pub(crate) fn format_atomic_images(editor: &mut Editor) {
    let mut bases = HashMap::new();
    let mut images = Vec::new();
    for found in editor.instructions() {
        let base = *bases.get(&id_at(found, 0)).unwrap_or(&id_at(found, 0));
        match (found.class.opcode, found.result_id) {
            (Op::AccessChain | Op::CopyObject, Some(id)) => drop(bases.insert(id, base)),
            (Op::ImageTexelPointer, Some(id)) if editor.global(base).is_some() => {
                images.push((base, editor.get(editor.pointee(id).1)));
            }
            _ => {}
        }
    }
    for (variable, texel) in images {
        let format = match texel {
            Type::UINT => ImageFormat::R32ui,
            Type::INT => ImageFormat::R32i,
            _ => ImageFormat::R32f,
        };
        set_format(editor, variable, format);
    }
}

/// Passes the type of each value made from `variable` through `change`, until it gives `None`.
fn follow(editor: &mut Editor, variable: u32, change: impl Fn(&mut Editor, u32) -> Option<u32>) {
    let mut changed = HashSet::from([variable]);
    editor.rewrite(|editor, mut instruction| {
        let carries = matches!(
            instruction.class.opcode,
            Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject | Op::Load
        );
        if let (true, Some(id), Some(ty), Some(Operand::IdRef(source))) =
            (carries, instruction.result_id, instruction.result_type, instruction.operands.first())
            && changed.contains(source)
            && let Some(ty) = change(editor, ty)
        {
            instruction.result_type = Some(ty);
            changed.insert(id);
        }
        editor.push(instruction);
    });
}
