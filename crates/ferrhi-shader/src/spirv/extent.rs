//! Bounds on a module's types, so that no pass over them can run without end.

use std::collections::HashMap;

use rspirv::dr::Operand;
use rspirv::spirv::{Op, StorageClass};

use super::{Editor, Type};

/// How deeply declarations may build on each other, and how many one may be made of in all.
const MAX_DEPTH: u32 = 200;
const MAX_PARTS: u32 = 1 << 20;

/// The most numbers in one input or output, with those of all its vertices.
const MAX_PASSED: u32 = 1 << 14;

pub(super) fn check(editor: &Editor) -> Result<(), String> {
    let mut extents: HashMap<u32, (u32, u32)> = HashMap::new();
    for found in &editor.module.types_global_values {
        let Some(id) = found.result_id else { continue };
        let (mut depth, mut parts) = (1, 1u32);
        let is_type = found.class.opcode.is_type();
        let built_on = is_type || found.class.opcode == Op::ConstantComposite;
        for part in found.operands.iter().filter_map(Operand::id_ref_any).filter(|_| built_on) {
            let &(inner, more) =
                extents.get(&part).ok_or(format!("%{part} is used before it is declared"))?;
            (depth, parts) = (depth.max(inner + 1), parts.saturating_add(more));
        }
        let is_misshapen = matches!(editor.get(id), Type::Vector(_, n) | Type::Matrix(_, n) if !(2..=4).contains(&n))
            || matches!(editor.get(id), Type::Int(bits, _) | Type::Float(bits) if ![8, 16, 32, 64].contains(&bits))
            || matches!(editor.get(id), Type::Matrix(column, _) if editor.components(column).1 == 1)
            || matches!(editor.get(id), Type::Vector(scalar, _) if editor.get(scalar).part(0).is_some());
        if extents.insert(id, (depth, parts)).is_some() || is_misshapen {
            return Err(format!("the declaration of %{id} is not valid"));
        }
        if depth > MAX_DEPTH || is_type && parts > MAX_PARTS {
            return Err(format!("the type of %{id} is too large"));
        }
    }
    let is_huge = |&variable: &u32| components(editor, editor.pointee(variable).1) > MAX_PASSED;
    match editor.variables(&[StorageClass::Input, StorageClass::Output]).into_iter().find(is_huge) {
        Some(variable) => Err(format!("the input or output %{variable} is too large")),
        None => Ok(()),
    }
}

/// How many scalars a value of type `ty` holds. What is empty, or has no length, counts as one.
pub(super) fn components(editor: &Editor, ty: u32) -> u32 {
    let found = editor.get(ty);
    let count = match &found {
        Type::Struct(members) => {
            members.iter().fold(0u32, |sum, &member| sum.saturating_add(components(editor, member)))
        }
        _ => found
            .part(0)
            .map_or(1, |part| components(editor, part).saturating_mul(found.count().unwrap_or(1))),
    };
    count.max(1)
}
