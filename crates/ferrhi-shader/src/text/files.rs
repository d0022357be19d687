//! The files of one compilation, and the search for an include.

use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use super::decode::{decode, readings};
use super::{Fault, Place};
use crate::{Diagnostic, Error};

/// The largest source file, far above any that a person writes.
const MAX_FILE_SIZE: u64 = 16 << 20;

#[derive(Default)]
pub(crate) struct Files {
    /// What each [`Place::file`] is called. File 0 is the one being compiled.
    names: Vec<PathBuf>,
    /// The files that were read, each with a hash of its text.
    pub read: Vec<(PathBuf, u64)>,
    /// Where includes were looked for in vain. A file that appears there changes the result.
    pub absent: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

impl Files {
    pub(crate) fn new(compiled: &Path) -> Self {
        Self { names: vec![compiled.to_owned()], ..Self::default() }
    }

    /// The number by which places refer to `path`.
    pub(crate) fn number(&mut self, path: &Path) -> u32 {
        let known = self.names.iter().position(|name| name == path);
        known.unwrap_or_else(|| {
            self.names.push(path.to_owned());
            self.names.len() - 1
        }) as u32
    }

    pub(crate) fn name(&self, file: u32) -> &Path {
        &self.names[file as usize]
    }

    /// The text of the file at `path`.
    pub(crate) fn load(&mut self, path: &Path) -> io::Result<String> {
        Ok(decode(&self.load_bytes(path)?))
    }

    pub(crate) fn load_bytes(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        fs::File::open(path)?.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_FILE_SIZE {
            return Err(io::Error::other("it is larger than 16 MiB, so it is not shader source"));
        }
        if !self.read.iter().any(|(known, _)| known == path) {
            self.read.push((path.to_owned(), crate::stamp::hash(&bytes[..])));
        }
        Ok(bytes)
    }

    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.read.iter().map(|(path, _)| path.clone()).collect()
    }

    /// Finds `name` under one of `folders` as Windows would: with either slash, in any case.
    pub(super) fn find(&mut self, name: &str, folders: &[&Path]) -> Option<PathBuf> {
        for folder in folders {
            for reading in readings(name) {
                let relative = PathBuf::from(reading.replace('\\', "/"));
                let exact = folder.join(&relative);
                if exact.is_file() {
                    return Some(exact);
                }
                self.absent.push(exact);
                let steps = relative.components();
                let found = steps.into_iter().try_fold(folder.to_path_buf(), step_ignoring_case);
                if let Some(found) = found.filter(|found| found.is_file()) {
                    return Some(found);
                }
            }
        }
        None
    }

    pub(crate) fn diagnostic(&self, Fault(place, message): Fault) -> Diagnostic {
        let Place { file, line, column } = place;
        Diagnostic { line, column, ..Diagnostic::error(self.name(file), message) }
    }

    pub(crate) fn warn(&mut self, fault: Fault) {
        self.warnings.push(self.diagnostic(fault).into_warning());
    }

    pub(crate) fn error(&self, fault: Fault) -> Error {
        self.errors(vec![self.diagnostic(fault)])
    }

    /// An error about the file being compiled as a whole.
    pub(crate) fn whole_file_error(&self, message: String) -> Error {
        self.error(Fault(Place::default(), message))
    }

    pub(crate) fn errors(&self, mut diagnostics: Vec<Diagnostic>) -> Error {
        diagnostics.dedup();
        if diagnostics.is_empty() {
            diagnostics
                .push(Diagnostic::error(self.name(0), "the compiler failed without a reason"));
        }
        Error::Source { diagnostics, files: self.paths() }
    }
}

fn step_ignoring_case(folder: PathBuf, step: Component) -> Option<PathBuf> {
    let exact = folder.join(step);
    if exact.exists() {
        return Some(exact);
    }
    let wanted = step.as_os_str().to_string_lossy().to_lowercase();
    let names = fs::read_dir(folder.join(".")).ok()?.flatten().map(|entry| entry.file_name());
    let name = names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min()?;
    Some(folder.join(name))
}
