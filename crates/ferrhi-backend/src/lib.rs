//! The contract between Ferrhi and its backends.
//!
//! Programs use the `ferrhi` crate, which re-exports the plain descriptions at this crate's root.
//! [`shader`] is the package that compiled shaders travel in, and [`contract`] is what a backend
//! implements.

mod adapter;
mod blend;
mod buffer;
pub mod contract;
mod error;
mod format;
mod key;
mod native;
mod pick;
mod present;
mod raster;
mod register;
mod sampler;
mod setters;
pub mod shader;
mod texture;

pub use adapter::*;
pub use blend::*;
pub use buffer::*;
pub use error::{Error, ErrorKind, Result};
pub use format::*;
pub use native::*;
pub use present::*;
pub use raster::*;
pub use register::*;
pub use sampler::*;
pub use texture::*;
