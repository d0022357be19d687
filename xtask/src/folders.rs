//! Where the sources, the build products and the installed rigs are.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// The root of the workspace.
pub(crate) fn checkout() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// The folder that a plain `cargo build` writes to, which is where the xtask's profile is too.
pub(crate) fn target() -> Result<PathBuf> {
    let xtask = xtask()?;
    let folder = xtask.ancestors().nth(2);
    Ok(folder.context("the xtask is not in a target folder")?.into())
}

/// Where rigs are installed: outside the checkout, so that every clone shares them.
pub(crate) fn cache() -> Result<PathBuf> {
    let folder = variable("FERRHI_RIGS")
        .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("ferrhi-rigs")))
        .or_else(|| Some(env::home_dir()?.join(".cache").join("ferrhi-rigs")))
        .context("there is no home folder to keep the rigs in; set FERRHI_RIGS to a folder")?;
    Ok(std::path::absolute(folder)?)
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// This program, for cargo to call back.
pub(crate) fn xtask() -> Result<PathBuf> {
    // Once cargo has rebuilt a running program, Linux reports its path with " (deleted)" added.
    let name = format!("xtask{}", env::consts::EXE_SUFFIX);
    Ok(env::current_exe()?.with_file_name(name))
}
