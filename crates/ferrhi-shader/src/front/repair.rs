//! The repairs that all of Slang's SPIR-V needs, from HLSL or from its own language.

use rspirv::spirv::{Decoration, StorageClass};

use crate::spirv::{Editor, retype};
use crate::toolchain::slang::Semantic;

/// Names the entry point, and gives each input and output the semantic that it has in the source.
pub(super) fn repair(spirv: &[u8], entry: &str, semantics: &[Semantic]) -> Result<Editor, String> {
    let mut editor = Editor::from_bytes(spirv)?;
    editor.set_entry_name(entry);
    for variable in editor.variables(&[StorageClass::Input, StorageClass::Output]) {
        let is_output = editor.pointee(variable).0 == StorageClass::Output;
        let location = editor.number(variable, None, Decoration::Location);
        let found = semantics
            .iter()
            .find(|found| found.is_output == is_output && Some(found.location) == location);
        editor.undecorate(variable, |found| found == Decoration::UserSemantic);
        if let Some(Semantic { name, index, .. }) = found {
            editor.set_semantic(variable, &format!("{name}{index}"));
        }
    }
    retype::format_atomic_images(&mut editor);
    Ok(editor)
}
