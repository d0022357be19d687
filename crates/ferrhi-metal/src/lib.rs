//! Ferrhi's Metal backend, for macOS 13 and iOS 16 or later.
//!
//! Programs use the `ferrhi` crate, which calls [`open`]. On other systems this crate is empty.
#![cfg(any(target_vendor = "apple", feature = "gnustep"))]

mod archive;
mod arguments;
mod binding;
mod bindless;
mod bound;
mod buffer;
mod commands;
mod convert;
mod copy;
mod detour;
mod device;
mod draw;
mod event;
mod features;
mod format;
mod gpu;
mod heap;
mod instance;
mod interface;
mod kernels;
mod library;
mod object;
mod pass;
mod pipeline;
mod query;
mod queue;
mod recorder;
mod sampler;
mod swap_chain;
mod system;
mod texture;
mod timeline;
mod vertex;
mod window;

pub use instance::open;
