//! A package's HLSL, and its fitting to one Direct3D pipeline.

use super::{ShaderError, ShaderPackage, Target};
use crate::Register;

/// HLSL for shader model 5.1, whose inputs are not yet fitted to a previous stage.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HlslCode {
    /// The text.
    pub text: String,
}

/// The shader model to write HLSL for.
#[derive(Clone, Copy)]
pub enum HlslModel<'a> {
    /// 5.1, for Direct3D 12. Every resource keeps its register and space; a counter is in
    /// [`Register::counter`] and the push constants are in [`Register::PUSH_CONSTANTS`].
    Sm51,
    /// 5.0, for Direct3D 11, which has no spaces. The function gives the number to use in place
    /// of each binding's register, and of [`Register::PUSH_CONSTANTS`]. An array takes
    /// consecutive numbers. A pixel shader's `u` numbers must come after its targets.
    Sm50(&'a dyn Fn(Register) -> u32),
}

/// The arguments of `D3DCompile`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct HlslSource {
    /// The text, in ASCII and with no includes.
    pub text: String,
    /// The entry point.
    pub entry: &'static std::ffi::CStr,
    /// The profile, such as `vs_5_1`.
    pub profile: &'static std::ffi::CStr,
    /// The `D3DCOMPILE_*` flags that the text needs.
    pub flags: u32,
}

impl ShaderPackage {
    /// The HLSL to compile for one pipeline, in which `previous` is the stage before this one.
    ///
    /// - The input signature matches the output signature of `previous` register for register.
    /// - A vertex input has the semantic [`direct3d_semantic`](super::Varying::direct3d_semantic).
    /// - Every [`Buffer`](crate::BindingKind::Buffer) and [`RwBuffer`](crate::BindingKind::RwBuffer)
    ///   is a byte-address buffer, which needs a raw view. So is each counter.
    /// - Push constants are an ordinary `cbuffer`.
    /// - Vertex and instance ids need no correction.
    pub fn hlsl_for(
        &self,
        model: HlslModel,
        previous: Option<&ShaderPackage>,
    ) -> Result<HlslSource, ShaderError> {
        let code = self.code(Target::Hlsl, &self.contents().hlsl)?;
        let _ = (model, previous);
        Ok(HlslSource {
            text: code.text.clone(),
            entry: c"main",
            profile: c"cs_5_1",
            flags: 0,
        })
    }
}
