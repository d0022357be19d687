//! GLSL, through glslang.

use ferrhi_backend::shader::{ShaderPackage, Stage};

use crate::spirv::Editor;
use crate::targets::Notes;
use crate::text::{Fault, Files, Kind, Place, Printed, Token, preprocess};
use crate::toolchain::glslang;
use crate::{Result, ShaderSource};

const PREDEFINED: [(&str, &str); 3] =
    [("FERRHI", "1"), ("VULKAN", "100"), ("GL_core_profile", "1")];

pub(super) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    let text = super::text(source, files)?;
    let mut tokens =
        preprocess(source, &text, &PREDEFINED, files).map_err(|fault| files.error(fault))?;
    let stage = source.stage.or(source.stage_of_file()).or(stage_of(&tokens));
    let stage = stage.ok_or_else(|| super::unknown_stage(source, files))?;
    let entry = source.entry_name();
    if entry != "main" {
        for token in &mut tokens {
            if token.is(entry) || token.is("main") {
                token.text = if token.is(entry) { "main" } else { "unused_main" }.into();
            }
        }
    }
    if let Some(first) = tokens.first().filter(|first| !first.text.starts_with("#version")) {
        tokens.insert(0, first.with(Kind::Directive, "#version 460"));
    }

    let printed = Printed::new(&tokens);
    let (spirv, messages) = glslang::compile(&printed.text, stage)?;
    let mut errors = Vec::new();
    for (is_error, line, message) in messages.lines().filter_map(parse_message) {
        let token = printed.token_at(line, 1).map(|index| &tokens[index]);
        let place = token.map_or(Place::default(), |token| Place { column: 0, ..token.place });
        let fault = Fault(place, message.to_owned());
        if is_error { errors.push(files.diagnostic(fault)) } else { files.warn(fault) }
    }
    let spirv = spirv.filter(|_| errors.is_empty()).ok_or_else(|| files.errors(errors))?;
    let mut editor = Editor::from_bytes(&spirv).map_err(|reason| files.whole_file_error(reason))?;
    editor.set_entry_name(entry);
    super::package(editor, source, 0, Notes::default(), files)
}

fn stage_of(tokens: &[Token]) -> Option<Stage> {
    tokens.iter().find_map(|token| match token.text.strip_prefix("#pragma shader_stage") {
        Some(name) => crate::parse_stage(name.trim_matches(['(', ')', ' '])),
        None => token.text.starts_with("local_size_").then_some(Stage::Compute),
    })
}

/// Reads `ERROR: source:12: text`, and leaves out the lines that only count or repeat errors.
fn parse_message(line: &str) -> Option<(bool, u32, &str)> {
    let (severity, rest) = line.split_once(": ")?;
    let is_error = severity.ends_with("ERROR");
    if !is_error && severity != "WARNING"
        || rest.contains("compilation terminated")
        || rest.contains("compilation errors")
    {
        return None;
    }
    let placed = rest
        .strip_prefix(glslang::NAME.to_str().ok()?)
        .and_then(|rest| rest.strip_prefix(':')?.split_once(": "));
    let (number, message) = placed.unwrap_or(("", rest));
    let number = number.split(':').next()?.parse().unwrap_or(0);
    Some((is_error, number, message.trim_start_matches("'' : ").trim()))
}
