//! HLSL, through Slang.

use ferrhi_backend::shader::{ShaderPackage, Stage};

use crate::targets::{Notes, bytes};
use crate::text::{Fault, Files, Place, Printed, Token, preprocess};
use crate::toolchain::slang::{self, Request};
use crate::{Result, ShaderSource, hlsl};

pub(super) fn tokens(source: &ShaderSource, files: &mut Files) -> Result<Vec<Token>> {
    let text = super::text(source, files)?;
    preprocess(source, &text, &[("FERRHI", "1")], files).map_err(|fault| files.error(fault))
}

pub(super) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    let tokens = tokens(source, files)?;
    let entry = source.entry_name();
    let function = hlsl::functions(&tokens).into_iter().find(|found| found.name == entry);
    let function = function
        .ok_or_else(|| files.whole_file_error(format!("there is no function `{entry}`")))?;
    let stage = source.stage.or(function.stage(&tokens, source.stage_of_file()));
    let stage = stage.ok_or_else(|| super::unknown_stage(source, files))?;
    let printed = Printed::new(&tokens);
    let arguments = super::slang::shifts();
    let request = Request {
        name: "source.hlsl".as_ref(),
        text: &printed.text,
        is_hlsl: true,
        entry,
        stage,
        arguments: &arguments,
    };
    let response = slang::compile(&request)?;
    let mut errors = Vec::new();
    for message in response.messages {
        let place = printed
            .token_at(message.line, message.column)
            .map_or(Place::default(), |index| tokens[index].place);
        let fault = Fault(place, format!("{} {}", message.code, message.text));
        if message.is_error {
            errors.push(files.diagnostic(fault))
        }
    }
    let spirv = response.spirv.ok_or_else(|| files.errors(errors))?;
    let mut editor = super::slang::repair(&spirv, entry, &response.semantics)
        .map_err(|reason| files.whole_file_error(reason))?;
    super::slang::unshift(&mut editor);
    let patch_size =
        if matches!(stage, Stage::Hull | Stage::Domain) { function.patch_size(&tokens) } else { 0 };
    let notes = Notes { is_hlsl: true, ..Notes::default() };
    super::package(&bytes(&editor.finish()), entry, patch_size, notes, files)
}
