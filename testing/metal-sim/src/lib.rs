//! Metal for Linux: an Objective-C runtime and Metal's classes, under the real `objc2` bindings.
//!
//! Messages are checked as they arrive (`resource`, `state`, `encode`), and what they encode runs
//! later on the GPU's thread (`gpu`, `raster`). See the README.

#[macro_use]
mod rule;

mod control;
mod device;
mod display;
mod encode;
mod format;
mod foundation;
mod gpu;
mod profile;
mod raster;
mod resource;
mod runtime;
mod state;
mod structs;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Takes a lock. A panic ends the process, so nothing is left half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number that is higher than all before it, and not 0.
fn next_serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::SeqCst)
}
