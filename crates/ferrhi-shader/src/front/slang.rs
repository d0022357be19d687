//! Slang's own language.

use std::collections::HashSet;

use ferrhi_backend::Register;
use ferrhi_backend::shader::{ShaderPackage, Stage};
use rspirv::spirv::{Decoration, StorageClass};

use super::repair::repair;
use crate::spirv::{Editor, Type, retype};
use crate::targets::Notes;
use crate::text::Files;
use crate::toolchain::slang::{self, Request};
use crate::{Diagnostic, Result, ShaderSource};

/// Slang adds a multiple of this to each register's number, by its letter.
const SHIFT: u32 = 1 << 20;

pub(super) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    let text = super::text(source, files)?;
    let entry = source.entry_name();
    let tokens = crate::text::tokenize(&text, 0).map_err(|fault| files.error(fault))?;
    let lines = tokens.chunk_by(|_, next| !next.starts_line);
    let tokens: Vec<_> = lines.filter(|line| !line[0].is("#")).flatten().cloned().collect();
    let function = crate::hlsl::functions(&tokens).into_iter().find(|found| found.name == entry);
    let guessed = function.as_ref().and_then(|found| found.stage(&tokens, source.stage_of_file()));
    let stage = source.stage.or(guessed).ok_or_else(|| super::unknown_stage(source, files))?;

    let mut arguments = shifts();
    arguments.extend(["-matrix-layout-column-major".into(), "-DFERRHI=1".into()]);
    arguments.extend(source.defines.iter().map(|(name, value)| format!("-D{name}={value}")));
    arguments.extend(source.includes.iter().map(|folder| format!("-I{}", folder.display())));
    let request = Request {
        name: &source.path,
        text: &text,
        is_hlsl: false,
        entry,
        stage,
        arguments: &arguments,
    };
    let response = slang::compile(&request)?;
    // After a failure Slang lists no files, but its messages name those that must change.
    let named = response.messages.iter().map(|message| &message.file);
    let mut seen = HashSet::from([&source.path]);
    for path in response.files.iter().chain(named).filter(|&path| seen.insert(path)) {
        // One that cannot be read again is gone, and the next compilation will say so.
        drop(files.load_bytes(path));
    }
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    for slang::Message { is_error, file, line, column, text, .. } in response.messages {
        let file = if file.as_os_str().is_empty() { source.path.clone() } else { file };
        let list = if is_error { &mut errors } else { &mut warnings };
        list.push(Diagnostic { is_error, file, line, column, message: text });
    }
    files.warnings.extend(warnings);
    let spirv = response.spirv.ok_or_else(|| files.errors(errors))?;
    let mut editor = repair(&spirv, entry, &response.semantics)
        .map_err(|reason| files.whole_file_error(reason))?;
    unshift(&mut editor);
    let patch_size = match stage {
        Stage::Hull | Stage::Domain => {
            function.and_then(|found| found.patch_size(&tokens)).or(points_read(&editor))
        }
        _ => None,
    };
    let notes = Notes { is_hlsl: true, ..Notes::default() };
    super::package(editor, source, patch_size.unwrap_or(0), notes, files)
}

/// The control points of the patch, if a tessellation stage reads any of them.
fn points_read(editor: &Editor) -> Option<u32> {
    let inputs = editor.variables(&[StorageClass::Input]).into_iter();
    let mut of_points = inputs.filter(|&input| !editor.is_decorated(input, Decoration::Patch));
    of_points.find_map(|input| match editor.get(editor.pointee(input).1) {
        Type::Array(_, length) => length,
        _ => None,
    })
}

fn shifts() -> Vec<String> {
    let arguments = ["b", "t", "u", "s"].into_iter().zip(0..);
    arguments
        .flat_map(|(letter, index)| {
            [format!("-fvk-{letter}-shift"), (index * SHIFT).to_string(), "all".into()]
        })
        .collect()
}

fn unshift(editor: &mut Editor) {
    for variable in editor.resources() {
        let number = |decoration| editor.number(variable, None, decoration).unwrap_or(0);
        let (space, binding) = (number(Decoration::DescriptorSet), number(Decoration::Binding));
        if ferrhi_backend::b(binding).space(space) == Register::PUSH_CONSTANTS {
            retype::make_push_constants(editor, variable);
        } else {
            editor.set_number(variable, Decoration::Binding, binding % SHIFT);
        }
    }
}
