//! Ferrhi's backend contract across the boundary of a shared library.
//!
//! Programs use the `plugins` feature of the `ferrhi` crate. Such a *host* keeps its own safe layer
//! and reaches the plugin's backend through a [`Table`] of C functions, so each check is paid once.
//! Binds and draws pass `#[repr(C)]` data; everything else is
//! [serialised](ferrhi_backend::contract::wire). No Rust type and no panic crosses.
//!
//! *The contract*, in the safety notes here, is the precondition that [`ferrhi_backend::contract`]
//! states. Each `unsafe fn` of this crate inherits it from the method that it carries.

mod abi;
mod calls;
mod draws;
mod host;
mod ledger;
mod loader;
pub mod logging;
mod search;
mod serve;
mod window;

pub use abi::{CONTRACT_ABI, GREETING, TEXT_SIZE, Table, catch_panic};
pub use ledger::declarations;
pub use loader::Plugin;
pub use search::{Source, find};
pub use serve::Served;
pub use window::{Window, WindowSystem};
