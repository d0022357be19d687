//! GLSL, through glslang.

use ferrhi_backend::shader::{ShaderPackage, Stage};

use crate::spirv::Editor;
use crate::targets::Notes;
use crate::text::{Fault, Files, Kind, Printed, Token, closing, preprocess};
use crate::toolchain::glslang;
use crate::{Result, ShaderSource};

const PREDEFINED: [(&str, &str); 3] =
    [("FERRHI", "1"), ("VULKAN", "100"), ("GL_core_profile", "1")];

fn tokens(source: &ShaderSource, files: &mut Files) -> Result<Vec<Token>> {
    let text = super::text(source, files)?;
    preprocess(source, &text, &PREDEFINED, files).map_err(|fault| files.error(fault))
}

/// The function to compile with its stage, unless the file lacks it, as an include does.
pub(super) fn entry_point(
    source: &ShaderSource,
    files: &mut Files,
) -> Result<Option<(String, Stage)>> {
    let (tokens, entry) = (tokens(source, files)?, source.entry_name());
    let is_shader = entry == "main" && source.stage_of_extension().is_some();
    if !is_shader && !tokens.windows(2).any(|pair| pair[0].is(entry) && pair[1].is("(")) {
        return Ok(None);
    }
    let stage = stage_of(&tokens).or(source.stage).or(source.stage_of_file());
    Ok(Some((entry.to_owned(), stage.ok_or_else(|| super::unknown_stage(source, files))?)))
}

pub(super) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    let mut tokens = tokens(source, files)?;
    let stage = source.stage.or(stage_of(&tokens)).or(source.stage_of_file());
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
        let fault = Fault(printed.place_of(line), message.to_owned());
        if is_error { errors.push(files.diagnostic(fault)) } else { files.warn(fault) }
    }
    let spirv = spirv.filter(|_| errors.is_empty()).ok_or_else(|| files.errors(errors))?;
    let mut editor = Editor::from_bytes(&spirv).map_err(|reason| files.whole_file_error(reason))?;
    editor.set_entry_name(entry);
    super::package(editor, source, 0, Notes::default(), files)
}

/// The stage that `#pragma shader_stage` or a group's size gives.
fn stage_of(tokens: &[Token]) -> Option<Stage> {
    let named = tokens.iter().find_map(|token| token.text.strip_prefix("#pragma shader_stage"));
    let named = named.and_then(|name| match name.trim_matches(['(', ')', ' ']) {
        "tesscontrol" => Some(Stage::Hull),
        "tesseval" => Some(Stage::Domain),
        name => crate::parse_stage(name),
    });
    let starts = (1..tokens.len()).filter(|&at| tokens[at - 1].is("layout"));
    let mut qualifiers = starts.filter_map(|at| Some(&tokens[at..closing(tokens, at)?]));
    let is_size = |pair: &[Token]| pair[0].text.starts_with("local_size_") && pair[1].is("=");
    named.or_else(|| qualifiers.any(|it| it.windows(2).any(is_size)).then_some(Stage::Compute))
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
