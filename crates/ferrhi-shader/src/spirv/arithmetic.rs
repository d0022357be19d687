//! Direct3D's answers where SPIR-V and Metal leave the answer open.

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{GlslStd450Op as Standard, Op};

use super::shape::width;
use super::{Editor, Type, id_at, literal_at};

pub(crate) fn define(editor: &mut Editor) {
    let standard = editor.standard_set();
    editor.rewrite(|editor, mut instruction| {
        if instruction.class.opcode == Op::ExtInst && id_at(&instruction, 0) == standard {
            let function = literal_at(&instruction.operands, 1).and_then(Standard::from_u32);
            // Halves round to even, and a NaN loses to any number, so `saturate` makes 0 of it.
            let defined = match function {
                Some(Standard::Round) => Standard::RoundEven,
                Some(Standard::FMin) => Standard::NMin,
                Some(Standard::FMax) => Standard::NMax,
                Some(Standard::FClamp) => Standard::NClamp,
                _ => return editor.push(instruction),
            };
            instruction.operands[1] = Operand::LiteralExtInstInteger(defined as u32);
        }
        match replacement(editor, &instruction) {
            Some(value) => editor.stand_in(&instruction, value),
            None => editor.push(instruction),
        }
    });
}

fn replacement(editor: &mut Editor, instruction: &Instruction) -> Option<u32> {
    let (op, ty) = (instruction.class.opcode, instruction.result_type?);
    let (a, b) = (id_at(instruction, 0), id_at(instruction, 1));
    let is_word = |ty| width(editor, editor.components(ty).0) == 4;
    match op {
        Op::ShiftLeftLogical | Op::ShiftRightLogical | Op::ShiftRightArithmetic => {
            let count = editor.type_of(b);
            if !is_word(ty) || !is_word(count) || is_always(editor, b, &|bits| bits < 32) {
                return None;
            }
            let mask = editor.splat(count, 31);
            let masked = editor.emit(Op::BitwiseAnd, count, &[b, mask]);
            Some(editor.emit(op, ty, &[a, masked]))
        }
        Op::UDiv | Op::UMod | Op::SDiv | Op::SRem if is_word(ty) => {
            if is_always(editor, b, &|bits| bits != 0) {
                return (op == Op::SRem).then(|| divide(editor, op, ty, a, b));
            }
            let (divisor, boolean) = (editor.type_of(b), booleans(editor, ty));
            let (zero, one, all_ones) =
                (editor.splat(divisor, 0), editor.splat(divisor, 1), editor.splat(ty, u32::MAX));
            let is_zero = editor.emit(Op::IEqual, boolean, &[b, zero]);
            let safe = editor.emit(Op::Select, divisor, &[is_zero, one, b]);
            let result = divide(editor, op, ty, a, safe);
            Some(editor.emit(Op::Select, ty, &[is_zero, all_ones, result]))
        }
        Op::ConvertFToU | Op::ConvertFToS if is_word(ty) && is_word(editor.type_of(a)) => {
            Some(saturating(editor, op, ty, a))
        }
        _ => None,
    }
}

fn divide(editor: &mut Editor, op: Op, ty: u32, a: u32, b: u32) -> u32 {
    if op != Op::SRem {
        return editor.emit(op, ty, &[a, b]);
    }
    // Vulkan leaves the remainder of negative numbers undefined, and drivers do differ.
    let quotient = editor.emit(Op::SDiv, ty, &[a, b]);
    let whole = editor.emit(Op::IMul, ty, &[quotient, b]);
    editor.emit(Op::ISub, ty, &[a, whole])
}

/// Converts a float so that what is out of range gives the nearest integer, and NaN gives 0.
fn saturating(editor: &mut Editor, op: Op, ty: u32, value: u32) -> u32 {
    let (float, boolean) = (editor.type_of(value), booleans(editor, ty));
    let (lowest, beyond, largest) = match op {
        Op::ConvertFToU => (0.0, 2f32.powi(32), u32::MAX),
        _ => (-(2f32.powi(31)), 2f32.powi(31), i32::MAX as u32),
    };
    let [lowest, highest, beyond, zero] = [lowest, beyond.next_down(), beyond, 0.0]
        .map(|bound: f32| editor.splat(float, bound.to_bits()));
    let mut number = value;
    if op == Op::ConvertFToS {
        let is_nan = editor.emit(Op::IsNan, boolean, &[value]);
        number = editor.emit(Op::Select, float, &[is_nan, zero, value]);
    }
    let clamped = editor.standard(Standard::NClamp, float, &[number, lowest, highest]);
    let (converted, largest) = (editor.emit(op, ty, &[clamped]), editor.splat(ty, largest));
    let is_beyond = editor.emit(Op::FOrdGreaterThanEqual, boolean, &[value, beyond]);
    editor.emit(Op::Select, ty, &[is_beyond, largest, converted])
}

fn booleans(editor: &mut Editor, like: u32) -> u32 {
    editor.vector(Type::Bool, editor.components(like).1)
}

/// Whether `id` is a constant whose every component passes `test`.
fn is_always(editor: &Editor, id: u32, test: &dyn Fn(u32) -> bool) -> bool {
    match editor.global(id) {
        Some(found) if found.class.opcode == Op::ConstantComposite => found
            .operands
            .iter()
            .filter_map(Operand::id_ref_any)
            .all(|part| is_always(editor, part, test)),
        _ => editor.integer(id).is_some_and(test),
    }
}
