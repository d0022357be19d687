//! What can go wrong in compiling a shader.

use std::fmt;
use std::path::{Path, PathBuf};

use ferrhi_backend::ErrorKind;
use ferrhi_backend::shader::ShaderError;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a shader could not be compiled.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source has errors.
    #[error("{}", lines(diagnostics))]
    #[non_exhaustive]
    Source {
        /// At least one error.
        diagnostics: Vec<Diagnostic>,
        /// The files that were read, one of which has to change.
        files: Vec<PathBuf>,
    },
    /// The shader compiler, or another tool, is missing or does not work.
    #[error("{0}")]
    Toolchain(String),
    /// A file could not be read or written.
    #[error("cannot {action} {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// Such as "read" or "write".
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// A package could not be made or used.
    #[error(transparent)]
    Package(#[from] ShaderError),
}

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }
}

// `main` and `unwrap` print this form, so it is the message too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Source { files: vec![diagnostic.file.clone()], diagnostics: vec![diagnostic] }
    }
}

impl From<Error> for ferrhi_backend::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Toolchain(_) => ErrorKind::Unavailable,
            Error::Io { .. } => ErrorKind::Io,
            Error::Source { .. } | Error::Package(_) => ErrorKind::InvalidShader,
        };
        Self::new(kind, error.to_string())
    }
}

fn lines(diagnostics: &[Diagnostic]) -> String {
    let lines: Vec<_> = diagnostics.iter().map(Diagnostic::to_string).collect();
    lines.join("\n")
}

/// An error or a warning about a place in the source. It prints as `file:line:column: error: …`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it stopped the compilation.
    pub is_error: bool,
    /// The file.
    pub file: PathBuf,
    /// The line, counted from 1, or 0 for the whole file.
    pub line: u32,
    /// The column, counted from 1, or 0 for the whole line.
    pub column: u32,
    /// What is wrong.
    pub message: String,
}

impl Diagnostic {
    /// An error about the whole of `file`.
    pub(crate) fn error(file: &Path, message: impl Into<String>) -> Self {
        Self { is_error: true, file: file.to_owned(), line: 0, column: 0, message: message.into() }
    }

    pub(crate) fn into_warning(self) -> Self {
        Self { is_error: false, ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        for number in [self.line, self.column].into_iter().take_while(|&number| number != 0) {
            write!(f, ":{number}")?;
        }
        let severity = if self.is_error { "error" } else { "warning" };
        write!(f, ": {severity}: {}", self.message)
    }
}
