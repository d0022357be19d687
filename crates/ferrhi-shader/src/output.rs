//! The forms in which a package can be saved.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use ferrhi_backend::shader::{
    DescriptorPlace, HlslModel, MetalLibrary, MetalVariant, ShaderError, ShaderPackage,
};

use crate::{Error, Result, toolchain};

/// A kind of file to make of a package.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Output {
    /// The package itself, for [`ShaderPackage::from_bytes`].
    #[default]
    Package,
    /// SPIR-V whose descriptor sets are register spaces and whose bindings are register numbers.
    Spirv,
    /// MSL source.
    Msl,
    /// HLSL for shader model 5.1.
    Hlsl,
    /// A Metal library, made by Apple's `metal` tool.
    Metallib,
}

impl Output {
    /// The extension of such a file, without the dot.
    pub const fn extension(self) -> &'static str {
        match self {
            Self::Package => "fshader",
            Self::Spirv => "spv",
            Self::Msl => "metal",
            Self::Hlsl => "hlsl",
            Self::Metallib => "metallib",
        }
    }

    /// The contents of such a file, or why the package cannot give one.
    pub fn bytes(self, package: &ShaderPackage) -> Result<Vec<u8>> {
        let msl = || -> Result<String> {
            let source =
                package.metal()?.source_for(package.reflection(), &MetalVariant::default());
            let reason = "has a metallib and no MSL source; use the `metallib` target";
            Ok(source.ok_or_else(|| ShaderError::invalid(&package.reflection().entry, reason))?)
        };
        Ok(match self {
            Self::Package => package.to_bytes(),
            Self::Spirv => crate::targets::bytes(&package.spirv_for(None, |found| {
                DescriptorPlace { set: found.register.space, binding: found.register.number }
            })?),
            Self::Msl => msl()?.into_bytes(),
            Self::Hlsl => package.hlsl_for(HlslModel::Sm51, None)?.text.into_bytes(),
            Self::Metallib => match &package.metal()?.library {
                MetalLibrary::Binary(bytes) => bytes.clone(),
                _ => toolchain::apple::metallib(&msl()?, package.metal()?.version)?,
            },
        })
    }

    /// Saves [`bytes`](Self::bytes) at `path`, making its folder. The file is never half written.
    pub fn write(self, package: &ShaderPackage, path: impl AsRef<Path>) -> Result<()> {
        write_if_changed(path.as_ref(), &self.bytes(package)?).map(drop)
    }
}

/// Says whether the file changed. One that did not keeps its date, so nothing is rebuilt for it.
pub(crate) fn write_if_changed(path: &Path, bytes: &[u8]) -> Result<bool> {
    if path.is_file() && fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(false);
    }
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    made.and_then(|()| replace_file(path, bytes)).map(|()| true).map_err(Error::io("write", path))
}

/// Replaces the file at `path` with `bytes` in one step, so that it is whole or as it was. It keeps
/// its permissions, and a link to it stays a link.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // Renaming onto a device or a pipe would put a file in its place.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return match fs::write(path, bytes) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => written,
        };
    }
    let path = if path.is_symlink() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
    let folder = path.parent().unwrap_or(&path);
    // A file made this way gets the usual permissions, not a temporary file's private ones.
    let create = |path: &Path| File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".ferrhi-").make_in(folder, create)?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(&path)?;
    Ok(())
}
