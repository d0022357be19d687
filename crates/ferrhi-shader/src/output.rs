//! The forms in which a package can be saved.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::{fs, process};

use ferrhi_backend::shader::{DescriptorPlace, HlslModel, MetalVariant, ShaderPackage};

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
            Ok(package
                .metal()?
                .source_for(package.reflection(), &MetalVariant::default())
                .unwrap_or_default())
        };
        Ok(match self {
            Self::Package => package.to_bytes(),
            Self::Spirv => crate::targets::bytes(&package.spirv_for(None, |found| {
                DescriptorPlace { set: found.register.space, binding: found.register.number }
            })?),
            Self::Msl => msl()?.into_bytes(),
            Self::Hlsl => package.hlsl_for(HlslModel::Sm51, None)?.text.into_bytes(),
            Self::Metallib => toolchain::apple::metallib(&msl()?, package.metal()?.version)?,
        })
    }

    /// Saves [`bytes`](Self::bytes) at `path`, making its folder. The file is never half written.
    pub fn write(self, package: &ShaderPackage, path: impl AsRef<Path>) -> Result<()> {
        write_if_changed(path.as_ref(), &self.bytes(package)?).map(drop)
    }
}

/// A name beside `path` that no other thread or process is using.
pub(crate) fn temporary(path: &Path) -> PathBuf {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    path.with_added_extension(format!(
        "{}-{}.partial",
        process::id(),
        COUNT.fetch_add(1, Ordering::Relaxed)
    ))
}

/// Says whether the file changed. One that did not keeps its date, so nothing is rebuilt for it.
pub(crate) fn write_if_changed(path: &Path, bytes: &[u8]) -> Result<bool> {
    let failed = Error::io("write", path);
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, bytes).map(|()| true).map_err(failed);
    }
    if fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(false);
    }
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(&failed)?;
    let partial = temporary(path);
    let written = fs::write(&partial, bytes).and_then(|()| fs::rename(&partial, path));
    written.inspect_err(|_| drop(fs::remove_file(&partial))).map(|()| true).map_err(failed)
}
