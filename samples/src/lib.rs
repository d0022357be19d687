//! Small programs on Ferrhi's public API, one idea each, and the [`shell`] that shows them.
//!
//! `ferrhi sample NAME` runs the one in `src/samples/NAME.rs`, whose HLSL is `shaders/NAME.hlsl`.
//! The shaders are compiled ahead of time, so no sample needs a compiler.

/// The package that `cargo xtask shaders` made of `"file.entry"`.
macro_rules! shader {
    ($name:literal) => {
        ferrhi::ShaderPackage::from_bytes(include_bytes!(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/shaders/compiled/",
            $name,
            ".fshader"
        )))
    };
}

mod props;
mod samples;
pub mod shell;

pub use samples::{SAMPLES, Sample};
