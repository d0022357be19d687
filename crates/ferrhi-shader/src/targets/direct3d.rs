//! HLSL for FXC. SPIRV-Cross writes the code, and [`Signature`] the entry point around it.

use ferrhi_backend::Register;
use ferrhi_backend::shader::{HlslCode, ShaderUses, Stage};
use rspirv::dr::Operand;
use rspirv::spirv::{Decoration, ExecutionModel, GlslStd450Op, Op, StorageClass};
use spirv_cross2::compile::hlsl::{CompilerOptions, HlslShaderModel};
use spirv_cross2::targets::Hlsl;
use spirv_cross2::{Compiler, Module};

use super::signature::Signature;
use super::{Portable, refusal};
use crate::spirv::{Editor, Type, buffers, id_at, literal_at, names, retype};

/// Operations that SPIRV-Cross cannot write. Each becomes a call to an empty function, which
/// then gets one of these bodies.
const BY_HAND: [(&str, &str); 4] = [
    ("FerrhiEmitVertex", "stream.Append(FerrhiOutputs());"),
    ("FerrhiEndPrimitive", "stream.RestartStrip();"),
    ("FerrhiJoinDouble", "return asdouble(value.x, value.y);"),
    ("FerrhiSplitDouble", "uint2 words;\n    asuint(value, words.x, words.y);\n    return words;"),
];

/// For shader model 5.0, FXC merges stores at constant addresses, and loses some if they are not in
/// rising order. So there each address gains a zero that FXC cannot know to be one. Only that
/// model has `NonUniformResourceIndex` as a macro.
const STORE: &str = "void FerrhiStore(RWByteAddressBuffer buffer, uint address, uint value)
{
#ifdef NonUniformResourceIndex
    uint size;
    buffer.GetDimensions(size);
    address += size & 1;
#endif
    buffer.Store(address, value);
}

";

/// The module for SPIRV-Cross, and the entry point to put around what it writes.
pub(super) fn prepare(portable: &Portable) -> Result<(Vec<u32>, Option<Signature>), String> {
    let reflection = portable.reflection();
    for (uses, what) in [
        (ShaderUses::WAVE_OPERATIONS, "wave intrinsics"),
        (ShaderUses::INT64, "64-bit integers"),
        (ShaderUses::NATIVE_16_BIT, "16-bit types"),
    ] {
        if reflection.uses.contains(uses) {
            return Err(format!(
                "{what} need shader model 6, and the system's compiler stops at 5.1; compile it \
                 with DXC and use `ShaderPackage::from_dxil`"
            ));
        }
    }
    let mut editor = portable.editor.clone();
    for variable in editor.variables(&[StorageClass::PushConstant]) {
        retype::set_storage(&mut editor, variable, StorageClass::Uniform);
        editor.set_number(variable, Decoration::DescriptorSet, Register::PUSH_CONSTANTS.space);
        editor.set_number(variable, Decoration::Binding, Register::PUSH_CONSTANTS.number);
    }
    buffers::flatten(&mut editor, &portable.buffers, false)?;
    for &(variable, register) in &portable.variables {
        editor.set_number(variable, Decoration::DescriptorSet, register.space);
        editor.set_number(variable, Decoration::Binding, register.number);
        if let Some(&format) = portable.notes.formats.get(&variable) {
            retype::set_format(&mut editor, variable, format);
        }
    }
    editor.sweep();
    names::make_safe(&mut editor);
    call_by_hand(&mut editor, reflection.stage);
    let signature = match reflection.stage {
        Stage::Compute => None,
        _ => Some(Signature::take(&mut editor, reflection)?),
    };
    if !matches!(reflection.stage, Stage::Pixel | Stage::Compute) {
        editor.set_model(ExecutionModel::Vertex);
        editor.module.execution_modes.clear();
    }
    Ok((editor.finish(), signature))
}

pub(super) fn translate(portable: &Portable) -> Result<HlslCode, String> {
    let (words, signature) = prepare(portable)?;
    let mut options = CompilerOptions::default();
    options.shader_model = HlslShaderModel::ShaderModel5_1;
    // FXC refuses some reads of what may not have been written.
    options.common.force_zero_initialized_variables = true;
    let compiler = Compiler::<Hlsl>::new(Module::from_words(&words)).map_err(refusal)?;
    let mut text = compiler.compile(&options).map_err(refusal)?.to_string();
    for (name, body) in BY_HAND {
        if let Some(head) = text.find(&format!(" {name}(")) {
            let open = head + text[head..].find("{\n").unwrap_or(0);
            let close = open + text[open..].find("}\n").unwrap_or(0);
            text.replace_range(open..close, &format!("{{\n    {body}\n"));
        }
    }
    if text.contains(".Store(") {
        text = text.split_inclusive('\n').fold(STORE.to_owned(), |text, line| {
            match line.split_once(".Store(") {
                Some((buffer, rest)) => {
                    text + &format!("    FerrhiStore({}, {rest}", buffer.trim())
                }
                None => text + line,
            }
        });
    }
    Ok(HlslCode {
        text: match signature {
            Some(signature) => signature.wrap(&text)?,
            None => text,
        },
    })
}

fn call_by_hand(editor: &mut Editor, stage: Stage) {
    let mut functions = [None; BY_HAND.len()];
    let standard = editor.standard_set();
    editor.rewrite(|editor, mut instruction| {
        let op = instruction.class.opcode;
        let is_standard = op == Op::ExtInst && id_at(&instruction, 0) == standard;
        let function = literal_at(&instruction.operands, 1).and_then(GlslStd450Op::from_u32);
        let (index, argument) = match (op, function.filter(|_| is_standard)) {
            (Op::EmitVertex, _) => (0, None),
            (Op::EndPrimitive, _) => (1, None),
            (_, Some(GlslStd450Op::PackDouble2x32)) => (2, Some(id_at(&instruction, 2))),
            (_, Some(GlslStd450Op::UnpackDouble2x32)) => (3, Some(id_at(&instruction, 2))),
            // SPIRV-Cross would convert the value.
            (Op::Bitcast, _) => {
                let value = id_at(&instruction, 0);
                let types = [editor.type_of(value), instruction.result_type.unwrap_or(0)];
                match types.map(|id| editor.get(id)) {
                    [Type::Vector(_, 2), Type::Float(64)] => (2, Some(value)),
                    [Type::Float(64), Type::Vector(_, 2)] => (3, Some(value)),
                    _ => return editor.push(instruction),
                }
            }
            // HLSL takes the sign of an atomic from its value, where SPIR-V has it in the opcode.
            (Op::AtomicSMin | Op::AtomicSMax, _) => {
                let int = editor.make(Type::INT);
                instruction.operands[3] =
                    Operand::IdRef(editor.bitcast(int, id_at(&instruction, 3)));
                return editor.push(instruction);
            }
            // One thread runs the whole patch.
            (Op::ControlBarrier | Op::MemoryBarrier, _) if stage == Stage::Hull => return,
            (_, Some(function)) => {
                // Direct3D's `min` and `max` already prefer a number to NaN.
                let plain = match function {
                    GlslStd450Op::NMin => GlslStd450Op::FMin,
                    GlslStd450Op::NMax => GlslStd450Op::FMax,
                    GlslStd450Op::NClamp => GlslStd450Op::FClamp,
                    other => other,
                };
                instruction.operands[1] = Operand::LiteralExtInstInteger(plain as u32);
                return editor.push(instruction);
            }
            _ => return editor.push(instruction),
        };
        let result = instruction.result_type.unwrap_or_else(|| editor.make(Type::Void));
        let parameter = argument.map(|value| editor.type_of(value));
        let function = *functions[index].get_or_insert_with(|| {
            editor.function(BY_HAND[index].0, result, parameter.as_slice(), |editor, value| {
                match value {
                    [value] => {
                        editor.set_name(*value, "value");
                        let nothing = editor.null(result);
                        editor.effect(Op::ReturnValue, &[nothing]);
                    }
                    _ => editor.effect(Op::Return, &[]),
                }
            })
        });
        let value =
            editor.emit(Op::FunctionCall, result, &[&[function], argument.as_slice()].concat());
        if argument.is_some() {
            editor.stand_in(&instruction, value);
        }
    });
}
