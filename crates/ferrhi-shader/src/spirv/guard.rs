//! Bounds checks for Metal. Direct3D reads zero past the end of a buffer and drops writes there,
//! and shaders that round their thread count up to whole groups rely on it.

use std::collections::HashMap;

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{Op, SelectionControl};

use super::words::Address;
use super::{Editor, Type};

/// One function for each buffer, operation and count of words.
#[derive(Default)]
pub(super) struct Guards(HashMap<(u32, (Op, u32)), u32>);

impl Guards {
    /// Calls a function that runs `body` only if the words are within the buffer. The first of
    /// `arguments` is the index of the first word.
    pub(super) fn call(
        &mut self,
        editor: &mut Editor,
        address: &Address,
        what @ (op, count): (Op, u32),
        result: u32,
        arguments: &[u32],
        body: impl FnOnce(&mut Editor, u32, &[u32]) -> u32,
    ) -> u32 {
        let function = *self.0.entry((address.variable, what)).or_insert_with(|| {
            let name = format!("{op:?}{count}_{}", editor.name(address.variable));
            let types: Vec<u32> = arguments.iter().map(|&value| editor.type_of(value)).collect();
            editor.function(&name, result, &types, |editor, parameters| {
                let (index, values) = (parameters[0], &parameters[1..]);
                let (inside, outside) = (editor.new_id(), editor.new_id());
                let fits = fits(editor, address, index, count);
                let merge = vec![Operand::IdRef(outside), SelectionControl::NONE.into()];
                editor.push(Instruction::new(Op::SelectionMerge, None, None, merge));
                editor.effect(Op::BranchConditional, &[fits, inside, outside]);
                let leave = |editor: &mut Editor, value: Option<u32>| match editor.get(result) {
                    Type::Void => editor.effect(Op::Return, &[]),
                    _ => {
                        let value = value.unwrap_or_else(|| editor.null(result));
                        editor.effect(Op::ReturnValue, &[value]);
                    }
                };
                editor.label(inside);
                let value = body(editor, index, values);
                leave(editor, Some(value));
                editor.label(outside);
                leave(editor, None);
            })
        });
        editor.emit(Op::FunctionCall, result, &[&[function], arguments].concat())
    }
}

fn fits(editor: &mut Editor, address: &Address, index: u32, count: u32) -> u32 {
    let (boolean, length) = (editor.make(Type::Bool), address.word_count(editor));
    let starts_inside = editor.emit(Op::ULessThan, boolean, &[index, length]);
    if count == 1 {
        return starts_inside;
    }
    // Adding the count to the index could wrap round.
    let (left, count) =
        (editor.emit(Op::ISub, editor.type_of(index), &[length, index]), editor.uint(count));
    let ends_inside = editor.emit(Op::ULessThanEqual, boolean, &[count, left]);
    editor.emit(Op::LogicalAnd, boolean, &[starts_inside, ends_inside])
}
