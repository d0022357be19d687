//! HLSL, through Slang.

use ferrhi_backend::shader::{ShaderPackage, Stage};

use super::repair::repair;
use crate::hlsl::{Program, functions, remedy};
use crate::spirv::distances;
use crate::text::{Fault, Files, Token, preprocess};
use crate::toolchain::slang::{self, Request};
use crate::{Language, Result, ShaderSource};

fn tokens(source: &ShaderSource, files: &mut Files) -> Result<Vec<Token>> {
    let text = super::text(source, files)?;
    // The entry points of Slang are found here too.
    let predefined: &[_] = match source.language {
        Language::Slang => &[("FERRHI", "1"), ("__SLANG__", "1")],
        _ => &[("FERRHI", "1")],
    };
    preprocess(source, &text, predefined, files).map_err(|fault| files.error(fault))
}

/// The entry points of HLSL, or of Slang.
pub(super) fn entry_points(
    source: &ShaderSource,
    files: &mut Files,
) -> Result<Vec<(String, Stage)>> {
    let (tokens, stated) = (tokens(source, files)?, source.stage.or(source.stage_of_file()));
    let mut entries = Vec::new();
    for function in functions(&tokens) {
        let mut stage = function.entry_stage(&tokens, stated);
        // A stage alone picks among the entry points, and makes no more of them.
        let is_asked_for = source.entry.is_some() || source.stage.is_none();
        if stage.is_none() && is_asked_for && function.name == source.entry_name() {
            let known = source.stage.or(function.stage(&tokens, stated));
            stage = Some(known.ok_or_else(|| super::unknown_stage(source, files))?);
        }
        entries.extend(stage.map(|stage| (function.name, stage)));
    }
    Ok(entries)
}

pub(super) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    let tokens = tokens(source, files)?;
    let (entry, functions) = (source.entry_name(), functions(&tokens));
    let Some(function) = functions.iter().find(|found| found.name == entry) else {
        let known = functions.iter().filter(|found| found.entry_stage(&tokens, None).is_some());
        let known: Vec<_> = known.map(|found| found.name.as_str()).collect();
        let remedy = match known.is_empty() {
            true => String::new(),
            false => format!("; with --entry, name one of {}", known.join(", ")),
        };
        return Err(files.whole_file_error(format!("there is no function `{entry}`{remedy}")));
    };
    let stage = source.stage.or(function.stage(&tokens, source.stage_of_file()));
    let stage = stage.ok_or_else(|| super::unknown_stage(source, files))?;

    let mut program = Program::new(&tokens, entry, stage).map_err(|fault| files.error(fault))?;
    program.warnings.drain(..).for_each(|warning| files.warn(warning));
    log::trace!("{entry} as Slang sees it:\n{}", program.text);
    let response = slang::compile(&Request {
        name: "source.hlsl".as_ref(),
        text: &program.text,
        is_hlsl: true,
        entry: program.entry.unwrap_or(entry),
        stage,
        // Then Slang transposes nothing, and the layouts that FXC's rules give decide.
        arguments: &["-matrix-layout-row-major".into()],
    })?;
    let Some(spirv) = response.spirv else {
        // Slang gives up on these without saying where, but only if the entry point calls them.
        let lacking = tokens
            .windows(2)
            .filter(|pair| pair[1].is("("))
            .find_map(|pair| Some((&pair[0], remedy(&pair[0].text)?)));
        let gave_up = response.messages.iter().any(|message| {
            message.text.contains("aborted") || message.text.contains("unavailable features")
        });
        if let Some((token, remedy)) = lacking.filter(|_| gave_up) {
            return Err(
                files.error(token.fault(format!("{} is not supported; {remedy}", token.text)))
            );
        }
        let errors = response.messages.into_iter().filter(|message| message.is_error);
        let errors = errors.map(|it| files.diagnostic(Fault(program.place_of(it.line), it.text)));
        return Err(files.errors(errors.collect()));
    };
    if program.entry.is_none() {
        let message = format!("the declaration of `{entry}` is not HLSL that FXC would know");
        return Err(files.error(tokens[function.parameters.start].fault(message)));
    }
    let mut editor = repair(&spirv, entry, &[]).map_err(|reason| files.whole_file_error(reason))?;
    let notes = program.bind(&mut editor).map_err(|fault| files.error(fault))?;
    distances::export(&mut editor);
    super::package(editor, source, program.patch_size, notes, files)
}
