//! What an output was made from, so that it need not be made again.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use crate::text::Files;
use crate::{Output, ShaderSource, toolchain};

/// A hash that one build of the compiler gives in every run.
pub(crate) fn hash(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A hash of everything but files that an output depends on, this very program among it.
pub(crate) fn key(source: &ShaderSource, output: Output) -> u64 {
    let program = std::env::current_exe().and_then(fs::metadata).ok();
    let program = program.map(|found| (found.len(), found.modified().ok()));
    let sdk = (output == Output::Metallib).then(toolchain::apple::sdk);
    hash(&(source, output, program, toolchain::find().ok(), sdk))
}

/// The text of a stamp: the key, then a line for the output and for each file that was read or
/// was looked for in vain.
pub(crate) fn stamp(key: u64, output: (&Path, &[u8]), files: &Files) -> String {
    let read = files.read.iter().map(|(path, hash)| (path.as_path(), *hash));
    let absent = files.absent.iter().map(|path| (path.as_path(), 0));
    let lines = [(output.0, hash(output.1))].into_iter().chain(read).chain(absent);
    lines.fold(format!("{key:x}\n"), |text, (path, hash)| {
        format!("{text}{hash:x} {}\n", path.display())
    })
}

/// The files that were read, if the stamp at `path` has this key and each file is as it says.
pub(crate) fn check(path: &Path, key: u64) -> Option<Vec<std::path::PathBuf>> {
    let text = fs::read_to_string(path).ok()?;
    let mut read = Vec::new();
    for line in text.strip_prefix(&format!("{key:x}\n"))?.lines() {
        let (noted, path) = line.split_once(' ')?;
        let found = fs::read(path).map_or(0, |bytes| hash(&bytes[..]));
        u64::from_str_radix(noted, 16).ok().filter(|&noted| noted == found)?;
        read.extend((found != 0).then(|| path.into()));
    }
    Some(read.get(1..)?.to_vec())
}
