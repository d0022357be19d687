//! SPIR-V that another compiler wrote.

use ferrhi_backend::shader::{ShaderError, ShaderPackage};

use crate::targets::{Notes, Portable};
use crate::text::Files;
use crate::toolchain::glslang;
use crate::{Error, Result, ShaderSource};

/// Adds code for Metal and Direct3D to a package made by [`ShaderPackage::from_spirv`].
///
/// This needs no toolchain, and so cannot validate: the module must be valid, as for Vulkan.
/// A backend that cannot run the shader gets the reason in place of code.
pub fn translate(package: &ShaderPackage) -> Result<ShaderPackage> {
    let portable = Portable::new(package.contents().clone(), Notes::default());
    let untranslatable = |reason| {
        ShaderError::invalid(&package.reflection().entry, format!("cannot be translated: {reason}"))
    };
    Ok(portable.map_err(untranslatable)?.finish()?)
}

pub(super) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    if source.text.is_some() || !source.defines.is_empty() {
        let reason = "SPIR-V is compiled already; give it as a file, and with no defines";
        return Err(files.whole_file_error(reason.into()));
    }
    let bytes = files.load_bytes(&source.path).map_err(Error::io("read", &source.path))?;
    let package = ShaderPackage::from_spirv(&bytes, source.entry_name())?;
    if source.space != 0 {
        let reason =
            "SPIR-V keeps its descriptor sets; change them in its source, not with --space";
        return Err(files.whole_file_error(reason.into()));
    }
    // SPIRV-Cross takes a module's validity on trust.
    if let Ok(code) = &package.contents().spirv
        && !glslang::is_valid(&code.words)?
    {
        let reason = "it is not valid SPIR-V, as the validator explains on standard error";
        return Err(files.whole_file_error(reason.into()));
    }
    let stage = package.reflection().stage;
    match source.stage.filter(|&stated| stated != stage) {
        Some(stated) => {
            Err(files.whole_file_error(format!("it is a {stage} shader, not a {stated} shader")))
        }
        None => translate(&package),
    }
}
