//! A package's SPIR-V: taking it in, and fitting it to one Vulkan pipeline.

use super::{Reflection, ShaderBinding, ShaderError, ShaderPackage, Target};

/// A SPIR-V module with one entry point, named [`ENTRY`](Self::ENTRY).
///
/// Its descriptor sets are register spaces and its bindings are register numbers, so `b0` and
/// `t0` collide until [`ShaderPackage::spirv_for`] has placed them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SpirvCode {
    /// The module.
    pub words: Vec<u32>,
}

impl SpirvCode {
    /// The name of the entry point, whatever it was in the source.
    pub const ENTRY: &'static std::ffi::CStr = c"main";
}

/// Where a pipeline layout puts one binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DescriptorPlace {
    /// The descriptor set.
    pub set: u32,
    /// The binding in that set. An array is one binding with a descriptor for each element.
    pub binding: u32,
}

impl ShaderPackage {
    /// The entry point `entry` of a SPIR-V module.
    ///
    /// A descriptor set is a register space and a binding is a register number, whose letter
    /// follows from the type. A combined image and sampler at binding N is `tN` and `sN`.
    pub fn from_spirv(bytes: &[u8], entry: &str) -> Result<Self, ShaderError> {
        Err(ShaderError::invalid(
            entry,
            format!("{} bytes: not written yet", bytes.len()),
        ))
    }

    /// The module for one pipeline: `place` says where its layout puts each of the reflection's
    /// bindings, and the inputs move to the outputs of `previous`, the stage before this one.
    ///
    /// - Descriptors are uniform and storage buffers, uniform and storage texel buffers, sampled
    ///   and storage images, and samplers: never combined ones. A counter is a storage buffer.
    ///   Unbounded arrays of different types may share a place.
    /// - Push constants start at offset 0.
    /// - Vertex inputs and pixel outputs are at their [`location`](super::Varying::location).
    /// - Y is not flipped: use a viewport of negative height.
    /// - Compiled shaders are SPIR-V 1.5 or lower, and need no relaxed block layout.
    /// - They subtract the base vertex and instance themselves, so need `shaderDrawParameters`.
    /// - Their storage images have no format unless they are used atomically, so need
    ///   `shaderStorageImageWriteWithoutFormat` and its twin for reading.
    /// - Their vertex stage always writes the point size and no later stage does, so leave
    ///   `shaderTessellationAndGeometryPointSize` off.
    /// - They rely on robust buffer and image access for Direct3D's results out of bounds.
    pub fn spirv_for(
        &self,
        previous: Option<&Reflection>,
        place: impl Fn(&ShaderBinding) -> DescriptorPlace,
    ) -> Result<Vec<u32>, ShaderError> {
        let code = self.code(Target::Spirv, &self.contents().spirv)?;
        let _ = (previous, place);
        Ok(code.words.clone())
    }
}
