//! Prints the libraries' log, and counts what validation finds in it.
//!
//! The log also has what is found while a device is closed, which the device cannot be asked for.

use std::env;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, ensure};
use log::{Level, LevelFilter, Log, Metadata, Record};

use crate::output::note;

const VALIDATION: &str = "ferrhi::validation";

static VALIDATION_ERRORS: AtomicUsize = AtomicUsize::new(0);
static VALIDATION_IS_CLAIMED: AtomicBool = AtomicBool::new(false);

struct Logger;

impl Log for Logger {
    fn enabled(&self, about: &Metadata) -> bool {
        match about.target() {
            VALIDATION if about.level() == Level::Error => !VALIDATION_IS_CLAIMED.load(Relaxed),
            target => target.starts_with("ferrhi") || log::max_level() >= Level::Debug,
        }
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let label = match record.level() {
            Level::Error if record.target() == VALIDATION => {
                VALIDATION_ERRORS.fetch_add(1, Relaxed);
                "validation error"
            }
            Level::Error => "error",
            Level::Warn => "warning",
            _ => "note",
        };
        note!("{label}: {}", record.args());
    }

    fn flush(&self) {}
}

/// Starts printing warnings, or from the level that `FERRHI_LOG` names. Errors are never hidden.
pub(crate) fn install() {
    let level = env::var("FERRHI_LOG").ok().and_then(|name| name.parse().ok());
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(level.unwrap_or(LevelFilter::Warn).max(LevelFilter::Error));
    }
}

/// Runs `work`, which takes validation errors from its device and judges them itself.
pub(crate) fn leaving_validation_to<T>(work: impl FnOnce() -> T) -> T {
    VALIDATION_IS_CLAIMED.store(true, Relaxed);
    let result = work();
    VALIDATION_IS_CLAIMED.store(false, Relaxed);
    result
}

/// Fails if validation has found anything.
pub(crate) fn check_validation() -> Result<()> {
    let count = VALIDATION_ERRORS.load(Relaxed);
    ensure!(count == 0, "validation found {}", crate::output::counted(count, "error"));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_unclaimed_validation_errors_fail_the_command() {
        install();
        log::warn!(target: VALIDATION, "a slow path");
        log::error!(target: "ferrhi", "not from validation");
        leaving_validation_to(|| log::error!(target: VALIDATION, "provoked by a case"));
        assert!(check_validation().is_ok());
        log::error!(target: VALIDATION, "a missing barrier");
        assert_eq!(check_validation().unwrap_err().to_string(), "validation found 1 error");
    }
}
