//! Compiles and runs Metal Shading Language on the CPU, for the Metal simulator.
//!
//! [`Library::compile`] preprocesses the source, checks what MSL forbids and C++ does not, and has
//! `clang-19` build it against the standard library in `include/`, which has MSL's sizes and
//! alignments. An [`Invoker`] then runs a vertex, a quad of fragments or a threadgroup. Each thread
//! is a fibre, so derivatives, barriers and SIMD-group functions are real, and each access to
//! memory is checked: a stray one is a [`Fault`].
//!
//! It is not Apple's compiler. Address spaces are checked on tokens, which misses a mismatch hidden
//! in a cast, a template or a `thread const` reference. Arithmetic is IEEE, without the liberties
//! of fast math. Tessellation, mesh and tile functions, ray tracing, imageblocks, `bfloat`
//! and the values of function constants are absent, and a swizzle of a swizzle cannot be
//! assigned to.

mod library;
mod ports;
mod reflection;
mod resources;
mod run;
mod source;
mod stage_io;
mod texturing;
mod toolchain;

pub use library::{CompileError, Function, Library, Options};
pub use reflection::*;
pub use resources::*;
pub use run::{Fault, Invoker};
pub use stage_io::*;
