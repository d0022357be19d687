//! Compiled shaders: the package that holds each backend's code, and its reflection.
//!
//! A backend asks the package for its code when it makes a pipeline, and says there what only
//! the pipeline knows:
//!
//! | Backend | Asks for |
//! | --- | --- |
//! | Vulkan | [`ShaderPackage::spirv_for`] |
//! | Metal | [`ShaderPackage::metal`], then [`MetalCode::source_for`] |
//! | Direct3D | [`ShaderPackage::dxil`] or [`ShaderPackage::dxbc`], else [`ShaderPackage::hlsl_for`] |

mod dxbc;
mod error;
mod file;
mod hlsl;
mod layout;
mod metal;
mod package;
mod reflection;
mod spirv;

pub use self::spirv::{DescriptorPlace, SpirvCode};
pub use error::{ShaderError, Target};
pub use hlsl::{HlslCode, HlslModel, HlslSource};
pub use layout::{BufferLayout, BufferMember, HostField};
pub use metal::{MetalCode, MetalInterface, MetalLibrary, MetalSlot, MetalTable, MetalVariant};
pub use package::{Code, PackageContents, ShaderPackage};
pub use reflection::{Reflection, ShaderBinding, ShaderUses, Stage, Stages, Varying};
