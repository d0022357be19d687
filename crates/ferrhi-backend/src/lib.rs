//! The contract.
mod register;
pub mod shader;
pub use register::*;
