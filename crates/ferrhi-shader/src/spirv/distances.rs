//! Clip and cull distances. HLSL has them in vectors under several semantics, and SPIR-V in one
//! array. They pass between the stages as ordinary values, and each stage also fills that array.

use rspirv::spirv::{BuiltIn, Capability, Decoration, ExecutionModel, Op, StorageClass};

use super::{Editor, Type};

/// The semantics of those ordinary values.
pub(crate) const CLIP: &str = "CLIP_DISTANCE";
pub(crate) const CULL: &str = "CULL_DISTANCE";

pub(crate) fn export(editor: &mut Editor) {
    let model = editor.model();
    if matches!(model, ExecutionModel::TessellationControl | ExecutionModel::Fragment) {
        return;
    }
    // A source with one of its components, and an array with one of its elements.
    let mut copies: Vec<([u32; 2], [u32; 2])> = Vec::new();
    for (semantic, built_in, capability) in [
        (CLIP, BuiltIn::ClipDistance, Capability::ClipDistance),
        (CULL, BuiltIn::CullDistance, Capability::CullDistance),
    ] {
        let mut sources = Vec::new();
        for variable in editor.variables(&[StorageClass::Output]) {
            let stated = editor.decoration(variable, None, Decoration::UserSemantic);
            if stated.is_some_and(|found| found[0].unwrap_literal_string().starts_with(semantic)) {
                let (scalar, count) = editor.components(editor.pointee(variable).1);
                let count = if editor.get(scalar) == Type::FLOAT { count } else { 0 };
                sources.extend((0..count).map(|index| [variable, index]));
            }
        }
        if sources.is_empty() {
            continue;
        }
        let float = editor.make(Type::FLOAT);
        let ty = editor.make(Type::Array(float, Some(sources.len() as u32)));
        let array = editor.variable(StorageClass::Output, ty);
        editor.decorate(array, Decoration::BuiltIn, Some(built_in.into()));
        editor.require(capability);
        copies.extend(sources.into_iter().zip((0..).map(|index| [array, index])));
    }
    if copies.is_empty() {
        return;
    }
    let write = |editor: &mut Editor| {
        for &([source, component], [array, element]) in &copies {
            let (vector, element) = (editor.load(source), editor.uint(element));
            let (value, pointer) =
                (editor.extract(vector, component), editor.chain(array, &[element]));
            editor.effect(Op::Store, &[pointer, value]);
        }
    };
    if model != ExecutionModel::Geometry {
        return editor.wrap_entry(|_| {}, write);
    }
    editor.rewrite(|editor, instruction| {
        if instruction.class.opcode == Op::EmitVertex {
            write(editor);
        }
        editor.push(instruction);
    });
}
