//! Runs compiled functions.

mod context;
mod guard;
mod hooks;
mod invoker;
mod scheduler;

pub(crate) use hooks::{HOOKS, Hooks};
pub use invoker::{Fault, Invoker};
