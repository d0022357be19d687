//! Compiles HLSL, Slang, GLSL and SPIR-V into packages that every Ferrhi backend can run.
//!
//! ```no_run
//! use ferrhi_shader::{ShaderSource, Stage};
//!
//! let source = ShaderSource::file("shaders/lit.hlsl").entry("PSMain").stage(Stage::Pixel);
//! let package = source.define("SHADOWS", "1").include("shaders/include").compile()?.package;
//! # Ok::<(), ferrhi_shader::Error>(())
//! ```
//!
//! [`build`] does the same from a build script, and [`Batch`] for many shaders at once.
//!
//! Source is preprocessed here (`text`), made acceptable to Slang (`hlsl`), compiled to SPIR-V
//! (`front`), rewritten to mean what Direct3D means (`spirv`) and translated (`targets`).

mod batch;
pub mod build;
mod describe;
mod error;
mod front;
#[cfg(test)]
mod fuzz;
mod hlsl;
mod output;
mod source;
mod spirv;
mod stamp;
mod targets;
mod text;
pub mod toolchain;

pub use batch::{Batch, Outcome, Status};
pub use describe::describe;
pub use error::{Diagnostic, Error, Result};
pub use ferrhi_backend::shader::{ShaderError, ShaderPackage, Stage};
pub use front::spirv::translate;
pub use output::Output;
// For the `ferrhi` command, which saves all its files in this way.
#[doc(hidden)]
pub use output::replace_file;
pub use source::{Compiled, Language, ShaderSource, parse_stage};
