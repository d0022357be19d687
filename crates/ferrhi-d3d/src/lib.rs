//! What Ferrhi's two Direct3D backends share: DXGI, the format table, errors and the HLSL compiler.
//!
//! Programs use the `ferrhi` crate. On other systems than Windows this crate is empty.
#![cfg(windows)]

mod adapter;
mod compiler;
pub mod convert;
mod debug;
mod error;
mod features;
mod fill;
mod format;
mod import;
mod input;
mod swap_chain;
mod view;

pub use adapter::{Adapter, Factory};
pub use compiler::{Compiler, blob_bytes};
pub use debug::{DebugMessages, set_name};
pub use error::{Check, created, device_lost, is_device_lost, native_error};
pub use features::{base_capabilities, base_limits};
pub use fill::{clear_bits, clear_color, fill_shaders, unordered_clear_bits};
pub use format::{DxgiFormats, dxgi_format, format_support};
pub use import::Imported;
pub use input::InputLayout;
pub use swap_chain::FlipChain;
pub use view::{Elements, is_structured, native_dimension, views_to_clear};
