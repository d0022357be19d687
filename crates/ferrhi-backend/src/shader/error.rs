//! What can go wrong with a shader package.

use std::fmt;

use super::{Reflection, Varying};
use crate::{Error, ErrorKind};

/// A kind of code that a package can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// SPIR-V, for Vulkan.
    Spirv,
    /// MSL source or a metallib, for Metal.
    Metal,
    /// HLSL for the system's compiler, for Direct3D 11 and 12.
    Hlsl,
    /// Shader model 4 or 5 bytecode.
    Dxbc,
    /// Shader model 6 bytecode, for Direct3D 12.
    Dxil,
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Spirv => "SPIR-V for Vulkan",
            Self::Metal => "code for Metal",
            Self::Hlsl => "HLSL for Direct3D",
            Self::Dxbc => "DXBC for Direct3D",
            Self::Dxil => "DXIL for Direct3D 12",
        })
    }
}

/// Why a package could not be read, made or used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ShaderError {
    /// The package holds no code that this backend can run.
    #[error("shader \"{entry}\" has no {target}: {reason}")]
    #[non_exhaustive]
    Missing {
        /// The entry point.
        entry: String,
        /// The code that was asked for.
        target: Target,
        /// Why it is not there.
        reason: String,
    },
    /// The bytes are damaged, or are not what they were given as.
    #[error("not a valid {what}: {reason}")]
    #[non_exhaustive]
    Malformed {
        /// What they were given as, such as "SPIR-V module".
        what: &'static str,
        /// What is wrong with them.
        reason: String,
    },
    /// The shader is well formed, but asks for something that cannot be given.
    #[error("shader \"{entry}\" {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The entry point.
        entry: String,
        /// The rest of the sentence.
        reason: String,
    },
    /// A Rust struct is not laid out like the shader's buffer.
    #[error("`{host}` does not match buffer \"{buffer}\": {reason}")]
    #[non_exhaustive]
    LayoutMismatch {
        /// The Rust type.
        host: String,
        /// The buffer's name in the shader.
        buffer: String,
        /// The first difference, and how to remove it.
        reason: String,
    },
}

impl ShaderError {
    #[doc(hidden)]
    pub fn invalid(entry: &str, reason: impl Into<String>) -> Self {
        Self::Invalid { entry: entry.to_owned(), reason: reason.into() }
    }

    pub(super) fn unlinked(reader: &Reflection, input: &Varying, writer: &Reflection) -> Self {
        let Reflection { stage, entry, .. } = writer;
        let reason = format!("reads {input}, which {stage} shader \"{entry}\" does not write");
        Self::invalid(&reader.entry, reason)
    }
}

impl From<ShaderError> for Error {
    fn from(error: ShaderError) -> Self {
        let kind = match error {
            ShaderError::LayoutMismatch { .. } => ErrorKind::LayoutMismatch,
            _ => ErrorKind::InvalidShader,
        };
        Self::new(kind, error.to_string())
    }
}
