//! From each language to a package, by way of SPIR-V.

mod glsl;
mod hlsl;
mod repair;
mod slang;
pub(crate) mod spirv;

use std::{panic, thread};

use ferrhi_backend::shader::{ShaderPackage, Stage};
use rspirv::spirv::Decoration;

use crate::spirv::Editor;
use crate::targets::{Notes, Portable, bytes};
use crate::text::Files;
use crate::{Error, Language, Result, ShaderSource};

/// The compilers recurse as deeply as the source nests, whatever stack the caller has left.
const STACK: usize = 256 << 20;

pub(crate) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    let compile = match source.language {
        Language::Hlsl => hlsl::compile,
        Language::Slang => slang::compile,
        Language::Glsl => glsl::compile,
        Language::Spirv => spirv::compile,
    };
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK);
        let thread = thread.spawn_scoped(scope, || compile(source, files));
        let thread = thread.map_err(Error::io("compile", &source.path))?;
        thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    })
}

pub(crate) fn entry_points(
    source: &ShaderSource,
    files: &mut Files,
) -> Result<Vec<(String, Stage)>> {
    Ok(match source.language {
        Language::Hlsl | Language::Slang => hlsl::entry_points(source, files)?,
        Language::Glsl => glsl::entry_point(source, files)?.into_iter().collect(),
        Language::Spirv => {
            vec![(source.entry_name().into(), spirv::compile(source, files)?.reflection().stage)]
        }
    })
}

fn text(source: &ShaderSource, files: &mut Files) -> Result<String> {
    match &source.text {
        Some(text) => Ok(crate::text::decode(text.as_bytes())),
        None => files.load(&source.path).map_err(Error::io("read", &source.path)),
    }
}

fn unknown_stage(source: &ShaderSource, files: &Files) -> Error {
    let entry = source.entry_name();
    files.whole_file_error(format!("the stage of `{entry}` is not known; state it with --stage"))
}

/// The package of a module that one of our compilers wrote.
fn package(
    mut editor: Editor,
    source: &ShaderSource,
    patch_size: u32,
    mut notes: Notes,
    files: &Files,
) -> Result<ShaderPackage> {
    let failed = |reason| files.whole_file_error(reason);
    for variable in editor.resources() {
        let space = editor.number(variable, None, Decoration::DescriptorSet).unwrap_or(0);
        let space = space.saturating_add(source.space);
        editor.set_number(variable, Decoration::DescriptorSet, space);
        if let Some((_, layout)) = notes.layouts.get_mut(&variable) {
            layout.register.space = space;
        }
    }
    let reflected = ShaderPackage::from_spirv(&bytes(&editor.finish()), source.entry_name());
    let reflected = reflected.map_err(|error| failed(error.to_string()))?;
    let mut contents = reflected.contents().clone();
    contents.reflection.patch_size = patch_size;
    let mut portable = Portable::new(contents, notes).map_err(failed)?;
    portable.lower_spirv().map_err(failed)?;
    portable.finish().map_err(|error| failed(error.to_string()))
}
