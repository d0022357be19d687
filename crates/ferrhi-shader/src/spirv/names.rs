//! Names that no target language can object to.

use rspirv::dr::Operand;
use rspirv::spirv::Op;

use super::{Editor, id_at, literal_at};

/// Ends each name in a number, so that none is a keyword, a macro or a library function of MSL or
/// HLSL, whose lists are long and grow.
pub(crate) fn make_safe(editor: &mut Editor) {
    let entry = editor.entry();
    let mut names = std::mem::take(&mut editor.module.debug_names);
    names.retain(|found| {
        id_at(found, 0) != entry && editor.built_in(id_at(found, 0), None).is_none()
    });
    for found in &mut names {
        let suffix = match found.class.opcode {
            Op::MemberName => format!("m{}", literal_at(&found.operands, 1).unwrap_or(0)),
            _ => format!("i{}", id_at(found, 0)),
        };
        if let Some(Operand::LiteralString(name)) = found.operands.last_mut() {
            let pieces = name.split(|c: char| !c.is_ascii_alphanumeric());
            // These prefixes belong to SPIRV-Cross.
            let is_unfit = |piece: &&str| {
                *piece == "gl"
                    || piece.starts_with("spv")
                    || !piece.starts_with(|c: char| c.is_ascii_alphabetic())
            };
            let pieces = pieces.skip_while(is_unfit).filter(|piece| !piece.is_empty());
            *name = pieces.chain([suffix.as_str()]).collect::<Vec<_>>().join("_");
        }
    }
    editor.module.debug_names = names;
}
