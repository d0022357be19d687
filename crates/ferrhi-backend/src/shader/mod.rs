//! Compiled shaders: the package that holds each backend's code, and its reflection.

mod reflection;

pub use reflection::{Reflection, ShaderBinding, ShaderUses, Stage, Stages, Varying};

/// One entry point, compiled for every backend that can run it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShaderPackage {
    reflection: Reflection,
}

impl ShaderPackage {
    /// What the shader asks of the pipeline around it.
    pub fn reflection(&self) -> &Reflection {
        &self.reflection
    }
}
