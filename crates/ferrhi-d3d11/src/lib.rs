//! Ferrhi's Direct3D 11 backend, for feature level 11_0 and up.
//!
//! Programs use the `ferrhi` crate. On other systems than Windows this crate is empty.
//!
//! Lists record on any thread (`commands`), and are replayed on the immediate context (`replay`)
//! when they are submitted (`queue`).
#![cfg(windows)]

mod binding;
mod bound;
mod buffer;
mod builtin;
mod commands;
mod convert;
mod copy;
mod device;
mod instance;
mod mirror;
mod pass;
mod pipeline;
mod query;
mod queue;
mod replay;
mod swap_chain;
mod texture;
mod view;

pub use instance::open;
