//! `cargo xtask plugins`: the plugin libraries, with what C and C++ programs need to use them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::folders;
use crate::rig::Rig;

/// The files beside the libraries, from the crate `ferrhi-c`.
const FILES: [&str; 4] = [
    "include/ferrhi.h",
    "package/ferrhi.pc",
    "package/FerrhiConfig.cmake",
    "package/FerrhiConfigVersion.cmake",
];

/// A cargo build that has made a rig's plugins.
pub(crate) struct Plugins {
    rig: Rig,
    files: Vec<PathBuf>,
}

impl Plugins {
    /// Builds them, with `more` on cargo's command line.
    pub(crate) fn build(rig: Rig, more: &[&str]) -> Result<Self> {
        let examples: Vec<_> =
            backends(rig).iter().map(|backend| format!("--example=ferrhi_{backend}")).collect();
        let mut arguments = vec!["--package", "ferrhi-c"];
        arguments.extend(examples.iter().map(String::as_str).chain(more.iter().copied()));
        if rig == Rig::Metal && !rig.is_native() {
            arguments.push("--features=ferrhi-c/metal-gnustep");
        }
        Ok(Self { rig, files: rig.linking_cargo()?.build_files(&arguments)? })
    }

    /// The library of `backend`.
    pub(crate) fn library(&self, backend: &str) -> Result<&Path> {
        let name = library_name(self.rig, backend);
        let file = self.files.iter().find(|file| file.ends_with(&name));
        Ok(file.with_context(|| format!("cargo made no {name}"))?)
    }

    /// Puts the libraries of `backends` in `folder`, with the header and the packages.
    pub(crate) fn install(&self, backends: &[&str], folder: &Path) -> Result<()> {
        let names: Vec<_> = backends.iter().map(|it| library_name(self.rig, it)).collect();
        for (backend, name) in backends.iter().zip(&names) {
            replace(&folder.join(name), &fs::read(self.library(backend)?)?)?;
        }
        let needs_dl = cfg!(target_os = "linux") && !is_for_windows(self.rig);
        for file in FILES.map(|file| folders::checkout().join("crates/ferrhi-c").join(file)) {
            let text = fs::read_to_string(&file)?
                .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
                .replace("@PLUGINS@", &names.join(" "))
                .replace("@LIBS@", if needs_dl { "-ldl" } else { "" });
            replace(&folder.join(file.file_name().unwrap_or_default()), text.as_bytes())?;
        }
        Ok(())
    }
}

/// `cargo xtask plugins`
pub(crate) fn make(rig: Rig, is_debug: bool, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let profile = if is_debug { "--profile=dev" } else { "--release" };
    Plugins::build(rig, &[profile])?.install(backends(rig), folder)?;
    println!("{} has ferrhi.h, and the plugins: {}", folder.display(), backends(rig).join(", "));
    Ok(())
}

pub(crate) fn is_for_windows(rig: Rig) -> bool {
    rig == Rig::Windows || cfg!(windows)
}

fn backends(rig: Rig) -> &'static [&'static str] {
    match rig {
        _ if is_for_windows(rig) => &["d3d11", "d3d12", "vulkan"],
        Rig::Metal | Rig::Apple(_) => &["metal"],
        _ if cfg!(target_os = "macos") => &["metal"],
        _ => &["vulkan"],
    }
}

pub(crate) fn library_name(rig: Rig, backend: &str) -> String {
    match rig {
        _ if is_for_windows(rig) => format!("ferrhi_{backend}.dll"),
        _ if cfg!(target_os = "macos") => format!("libferrhi_{backend}.dylib"),
        _ => format!("libferrhi_{backend}.so"),
    }
}

/// Writes beside `path` and then renames, as a program that has the old library loaded would crash.
fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let partial = path.with_extension("partial");
    let written = fs::write(&partial, bytes).and_then(|()| fs::rename(&partial, path));
    written
        .inspect_err(|_| _ = fs::remove_file(&partial))
        .with_context(|| format!("cannot write {}", path.display()))
}
