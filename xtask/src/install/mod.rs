//! Installing what the rigs are made of: once, and never by halves.

pub(crate) mod apt;
pub(crate) mod root;

use std::fmt;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::folders;

/// This host cannot have something, for the reason given. A lane that meets this is skipped.
#[derive(Debug)]
pub(crate) struct Unavailable(pub(crate) String);

impl fmt::Display for Unavailable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Unavailable {}

/// Runs `install` on the cache's entry `name`, unless it has finished before with the same
/// `recipe`, and returns the entry's path. `install` must cope with what an interrupted run left.
pub(crate) fn once(
    name: &str,
    recipe: &str,
    install: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    once_in(&folders::cache()?, name, recipe, install)
}

fn once_in(
    cache: &Path,
    name: &str,
    recipe: &str,
    install: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    let entry = cache.join(name);
    let receipt = cache.join(format!("{name}.done"));
    let finished = || entry.exists() && fs::read_to_string(&receipt).is_ok_and(|was| was == recipe);
    if !finished() {
        let _lock = lock(cache, name)?;
        if !finished() {
            fs::write(&receipt, "")?;
            fs::create_dir_all(&entry)?;
            install(&entry).with_context(|| format!("cannot install {}", entry.display()))?;
            fs::write(&receipt, recipe)?;
        }
    }
    Ok(entry)
}

/// Keeps other xtasks away from `name` until the file is dropped, or this process dies.
fn lock(cache: &Path, name: &str) -> Result<File> {
    let file = fs::create_dir_all(cache)
        .and_then(|()| File::create(cache.join(format!("{name}.lock"))))
        .with_context(|| {
            let cache = cache.display();
            format!("cannot write to {cache}; set FERRHI_RIGS to another folder")
        })?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            eprintln!("xtask: waiting for another xtask to install {name}");
            file.lock()?;
        }
        Err(TryLockError::Error(error)) => return Err(error.into()),
    }
    Ok(file)
}

/// Leaves `folder` there and empty.
pub(crate) fn empty(folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder).with_context(|| format!("cannot empty {}", folder.display()))?;
    }
    Ok(fs::create_dir_all(folder)?)
}
