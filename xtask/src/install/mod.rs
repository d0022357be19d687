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

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicU32, Ordering};
    use std::{env, process, thread};

    use anyhow::bail;

    use super::*;

    /// An empty cache that counts how often something is installed in it.
    struct Cache {
        folder: PathBuf,
        installs: AtomicU32,
    }

    impl Cache {
        fn new(test: &str) -> Self {
            let folder = env::temp_dir().join(format!("xtask-{}-{test}", process::id()));
            empty(&folder).unwrap();
            Self { folder, installs: AtomicU32::new(0) }
        }

        /// Asks for the entry, and returns how many installs there have been.
        fn need(&self, recipe: &str) -> u32 {
            let install = |entry: &Path| {
                self.installs.fetch_add(1, Ordering::SeqCst);
                Ok(fs::write(entry.join("tool"), recipe)?)
            };
            let entry = once_in(&self.folder, "rig", recipe, install).unwrap();
            assert_eq!(fs::read_to_string(entry.join("tool")).unwrap(), recipe);
            self.installs.load(Ordering::SeqCst)
        }
    }

    impl Drop for Cache {
        fn drop(&mut self) {
            fs::remove_dir_all(&self.folder).ok();
        }
    }

    #[test]
    fn an_entry_is_installed_again_only_if_changed_or_removed() {
        let cache = Cache::new("again");
        assert_eq!([cache.need("a"), cache.need("a"), cache.need("b")], [1, 1, 2]);
        fs::remove_dir_all(cache.folder.join("rig")).unwrap();
        assert_eq!(cache.need("b"), 3);
    }

    #[test]
    fn a_failed_install_does_not_pass_for_the_one_before_it() {
        let cache = Cache::new("failed");
        cache.need("a");
        once_in(&cache.folder, "rig", "b", |_| bail!("the disk is full")).unwrap_err();
        assert_eq!(cache.need("a"), 2);
    }

    #[test]
    fn many_at_once_install_once() {
        let cache = Cache::new("many");
        let start = Barrier::new(8);
        thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    start.wait();
                    assert_eq!(cache.need("a"), 1);
                });
            }
        });
    }
}
