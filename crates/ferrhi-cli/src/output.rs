//! Writing to the standard streams and to files, with no panic and no half-written file.

use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result};

/// `println!` that returns its error. A reader that has gone, as `head` does, is not one.
macro_rules! say {
    ($($text:tt)*) => {
        $crate::output::print(format_args!("{}\n", format_args!($($text)*)))
    };
}

/// `eprintln!` that does not panic.
macro_rules! note {
    ($($text:tt)*) => {
        $crate::output::print_note(format_args!("{}\n", format_args!($($text)*)))
    };
}

pub(crate) use {note, say};

pub(crate) fn print(text: fmt::Arguments) -> Result<()> {
    let mut stream = io::stdout().lock();
    match stream.write_fmt(text).and_then(|()| stream.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

pub(crate) fn print_note(text: fmt::Arguments) {
    // One write keeps the lines of several threads apart. A failure has nowhere to be reported.
    io::stderr().write_all(text.to_string().as_bytes()).ok();
}

/// "1 error", "2 errors".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Replaces the file at `path` with `bytes` in one step, so that it is whole or as it was.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    ferrhi_shader::replace_file(path, bytes)
        .with_context(|| format!("cannot write {}", path.display()))
}
