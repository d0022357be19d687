//! Ferrhi's Vulkan backend, for Vulkan 1.3 and later.
//!
//! Programs use the `ferrhi` crate, which calls [`open`]. The Vulkan loader is found at run time,
//! so nothing of Vulkan is needed to build.
//!
//! *The contract*, in the safety notes here, is the precondition that
//! [`ferrhi_backend::contract`] states. Each `unsafe fn` of this crate inherits it from the
//! contract's method that it serves, unless it says otherwise.

mod adapter;
mod barrier;
mod binding;
mod bindless;
mod buffer;
mod commands;
mod constants;
mod convert;
mod copy;
mod descriptor;
mod device;
mod draw;
mod error;
mod features;
mod format;
mod gpu;
mod instance;
mod layout;
mod memory;
mod pass;
mod pipeline;
mod pool;
mod query;
mod queue;
mod set_binder;
mod shader;
mod slot_pusher;
mod surface;
mod swap_chain;
mod texture;
mod validation;

pub use instance::open;
