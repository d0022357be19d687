//! Ferrhi's Direct3D 12 backend.
//!
//! `docs/d3d12.md` says how the API maps to native objects and calls. An `unsafe fn` in this crate
//! has the precondition of the [contract](ferrhi_backend::contract) method that it serves, unless
//! it states its own.
#![cfg(windows)]

mod barrier;
mod binder;
mod binding;
mod buffer;
mod check;
mod commands;
mod convert;
mod copy;
mod descriptors;
mod device;
mod draw;
mod features;
mod gpu;
mod instance;
mod layout;
mod library;
mod memory;
mod pass;
mod pipeline;
mod query;
mod queue;
mod states;
mod swap_chain;
mod tables;
mod texture;
mod view;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use instance::open;

/// Locks a mutex even after a panic elsewhere, since objects are still freed while that unwinds.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
