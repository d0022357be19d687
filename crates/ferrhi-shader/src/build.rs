//! Compiling shaders from a build script.
//!
//! ```no_run
//! // In `main` of build.rs:
//! ferrhi_shader::build::compile_folder("shaders");
//! ```
//!
//! ```text
//! let bytes = include_bytes!(concat!(env!("OUT_DIR"), "/sky.vs_main.fshader"));
//! let shader = ShaderPackage::from_bytes(bytes)?;
//! ```
//!
//! Cargo runs the script again when a source or one of its includes changes, and shows errors and
//! warnings with their file and line.
//!
//! If Slang is missing it is fetched, which downloads about 100 MB. With `CARGO_NET_OFFLINE=true`
//! the build fails instead, and says to run `ferrhi setup`. Cargo does not tell a build script of
//! its `--offline` flag, so only the variable has this effect.

use std::path::{Path, PathBuf};

use crate::{Batch, Error, Output, Result, ShaderSource, toolchain};

/// Compiles one entry point to the package `name` in `OUT_DIR`, or fails the build.
pub fn compile(source: ShaderSource, name: impl AsRef<Path>) {
    let mut batch = Batch::new(Output::Package);
    batch.add(source, out_dir().join(name));
    run(&batch);
}

/// Compiles every entry point under `folder` into `OUT_DIR`, as [`Batch::add_folder`] names them,
/// or fails the build.
pub fn compile_folder(folder: impl AsRef<Path>) {
    let mut batch = Batch::new(Output::Package);
    report(batch.add_folder(folder, out_dir(), |source| source));
    run(&batch);
}

/// Runs `batch` and tells Cargo what it read, or fails the build.
pub fn run(batch: &Batch) {
    for name in toolchain::VARIABLES {
        println!("cargo::rerun-if-env-changed={name}");
    }
    batch.searched.iter().for_each(|path| follow(path));
    if !report(find_or_fetch()) {
        return;
    }
    for outcome in batch.run(|_, _, _| {}) {
        outcome.files.iter().for_each(|file| follow(file));
        for warning in &outcome.warnings {
            warning.to_string().lines().for_each(|line| println!("cargo::warning={line}"));
        }
        report(outcome.result);
    }
}

fn follow(path: &Path) {
    println!("cargo::rerun-if-changed={}", path.display());
}

fn find_or_fetch() -> Result<PathBuf> {
    if std::env::var_os("CARGO_NET_OFFLINE").is_none_or(|value| value != "true") {
        return toolchain::setup();
    }
    toolchain::find().map_err(|error| {
        Error::Toolchain(format!("CARGO_NET_OFFLINE is set, so nothing is fetched, and {error}"))
    })
}

/// Where Cargo wants a build script's files.
///
/// # Panics
///
/// Outside a build script.
pub fn out_dir() -> PathBuf {
    std::env::var_os("OUT_DIR").expect("ferrhi_shader::build is for build scripts").into()
}

/// Says whether all is well. Cargo fails the build once a script that printed an error has ended.
fn report<T>(result: Result<T>) -> bool {
    let print =
        |error: &Error| error.to_string().lines().for_each(|line| println!("cargo::error={line}"));
    result.inspect_err(print).is_ok()
}
