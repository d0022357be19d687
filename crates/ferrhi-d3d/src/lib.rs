//! What Ferrhi's two Direct3D backends share: DXGI, the format table, errors and the HLSL compiler.
//!
//! Programs use the `ferrhi` crate. On other systems than Windows this crate is empty.
#![cfg(windows)]

mod adapter;
mod compiler;
pub mod convert;
mod debug;
mod error;
mod format;
mod swap_chain;

pub use adapter::{Adapter, Factory};
pub use compiler::Compiler;
pub use debug::{DebugMessages, set_name};
pub use error::{Check, created, device_lost, is_device_lost, native_error};
pub use format::{DxgiFormats, dxgi_format, format_support};
pub use swap_chain::FlipChain;
