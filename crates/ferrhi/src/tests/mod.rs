//! Promises about time and failure, which no real GPU can be made to show on demand. They are
//! tested over a backend whose GPU moves only when it is waited for.

mod failures;
mod frames;
mod idle_gpu;
mod recycling;
mod surface;

use ferrhi_backend::shader::{PackageContents, Reflection, ShaderBinding, Stage};

use crate::{BindingKind, Register, ShaderPackage};

/// A package that declares `bindings` and has no code, which the idle GPU never misses.
fn shader(stage: Stage, bindings: &[(Register, BindingKind)]) -> ShaderPackage {
    let mut reflection = Reflection::new(stage, "main");
    let declare = |&(register, kind)| ShaderBinding::new("resource", register, kind);
    reflection.bindings = bindings.iter().map(declare).collect();
    ShaderPackage::new(PackageContents::new(reflection, "it is only declared")).unwrap()
}
