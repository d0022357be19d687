//! From each language to a package, by way of SPIR-V.

mod glsl;
mod hlsl;
mod slang;
pub(crate) mod spirv;

use ferrhi_backend::shader::{ShaderPackage, Stage};

use crate::targets::{Notes, Portable};
use crate::text::Files;
use crate::{Error, Language, Result, ShaderSource};

pub(crate) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    match source.language {
        Language::Hlsl => hlsl::compile(source, files),
        Language::Slang => slang::compile(source, files),
        Language::Glsl => glsl::compile(source, files),
        Language::Spirv => spirv::compile(source, files),
    }
}

pub(crate) fn entry_points(
    source: &ShaderSource,
    files: &mut Files,
) -> Result<Vec<(String, Stage)>> {
    let stated = source.stage.or(source.stage_of_file());
    let main = |stage| ("main".to_owned(), stage);
    Ok(match source.language {
        Language::Hlsl | Language::Slang => {
            let tokens = hlsl::tokens(source, files)?;
            let functions = crate::hlsl::functions(&tokens);
            let entries = functions.iter().filter_map(|function| {
                Some((function.name.clone(), function.entry_stage(&tokens, stated)?))
            });
            entries.collect()
        }
        Language::Glsl => stated.map(main).into_iter().collect(),
        Language::Spirv => vec![main(spirv::compile(source, files)?.reflection().stage)],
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
    spirv: &[u8],
    entry: &str,
    patch_size: u32,
    notes: Notes,
    files: &Files,
) -> Result<ShaderPackage> {
    let failed = |reason| files.whole_file_error(reason);
    let reflected =
        ShaderPackage::from_spirv(spirv, entry).map_err(|error| failed(error.to_string()))?;
    let mut contents = reflected.contents().clone();
    contents.reflection.patch_size = patch_size;
    let mut portable = Portable::new(contents, notes).map_err(failed)?;
    portable.lower_spirv().map_err(failed)?;
    portable.finish().map_err(|error| failed(error.to_string()))
}
