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
mod event;
mod features;
mod fill;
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

use ferrhi_backend::contract::lock;
pub use instance::open;
