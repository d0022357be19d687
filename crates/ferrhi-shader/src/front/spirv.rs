//! SPIR-V that another compiler wrote.

use ferrhi_backend::shader::{ShaderError, ShaderPackage};

use crate::targets::{Notes, Portable};
use crate::text::Files;
use crate::{Error, Result, ShaderSource};

/// Adds code for Metal and Direct3D to a package made by [`ShaderPackage::from_spirv`].
///
/// This needs no toolchain. A backend that cannot run the shader gets the reason in place of code.
pub fn translate(package: &ShaderPackage) -> Result<ShaderPackage> {
    let portable = Portable::new(package.contents().clone(), Notes::default());
    let untranslatable = |reason| ShaderError::Invalid {
        entry: package.reflection().entry.clone(),
        reason: format!("cannot be translated: {reason}"),
    };
    Ok(portable.map_err(untranslatable)?.finish()?)
}

pub(super) fn compile(source: &ShaderSource, files: &mut Files) -> Result<ShaderPackage> {
    let bytes = files.load_bytes(&source.path).map_err(Error::io("read", &source.path))?;
    let package = ShaderPackage::from_spirv(&bytes, source.entry_name())?;
    let stage = package.reflection().stage;
    match source.stage.filter(|&stated| stated != stage) {
        Some(stated) => {
            Err(files.whole_file_error(format!("it is a {stage} shader, not a {stated} shader")))
        }
        None => translate(&package),
    }
}
