//! One memory-safe graphics API with Direct3D's conventions, on native Metal, Direct3D 12, Vulkan
//! and Direct3D 11.
//!
//! ```no_run
//! use ferrhi::*;
//!
//! # fn draw(vertex_shader: &ShaderPackage, pixel_shader: &ShaderPackage) -> Result<()> {
//! const LAYOUT: &[InputElement] = &[InputElement::new("POSITION", Format::R32G32Float)];
//! const VERTICES: [[f32; 2]; 3] = [[0.0, 0.5], [0.5, -0.5], [-0.5, -0.5]];
//!
//! let device = Device::new(DeviceDesc::new())?;
//! let target = device.create_texture(TextureDesc::target(Format::R8G8B8A8Unorm, 800, 600))?;
//! let vertices = device.create_buffer_with(BufferDesc::vertex().label("triangle"), &VERTICES)?;
//! let pipeline = device.create_graphics_pipeline(
//!     GraphicsPipelineDesc::new(vertex_shader).pixel(pixel_shader).input(LAYOUT).target(target.format()),
//! )?;
//!
//! let mut list = device.begin(Queue::Graphics)?;
//! list.render_pass(&[target.cleared([0.0, 0.0, 0.0, 1.0])], |pass| {
//!     pass.bind_pipeline(&pipeline);
//!     pass.bind_vertex_buffers(0, &[vertices.slice(..)]);
//!     pass.set_constants(b(0), &[1.0_f32, 0.5, 0.0, 1.0]);
//!     pass.draw(0..3);
//! });
//! device.submit([list])?;
//! let pixels: Vec<[u8; 4]> = device.read_texture(&target)?;
//! # Ok(()) }
//! ```
//!
//! # Conventions
//!
//! They are Direct3D's on every backend: Y points up in clip space, depth runs from 0 to 1,
//! textures start at the top left, front faces are clockwise, and buffers are packed as FXC packs
//! them.
//!
//! # What "safe" covers
//!
//! No sequence of safe calls lets the host read or write memory that it should not, or lets the GPU
//! use an object that has been freed. A broken rule is an [`Error`] that names the object, the cause
//! and the remedy.
//!
//! It does not cover what shaders do. An index that a shader computes, that an index buffer holds or
//! that indirect arguments give is not checked, nor is a draw's `base_vertex` or a race between
//! queues. Those can give wrong pixels or lose the device, and with a software renderer they act on
//! the host's memory. Shader code, pipeline caches and plugins are trusted, as the program's own
//! code is.

mod binding;
mod commands;
mod device;
mod lifetime;
mod name;
mod pipeline;
mod resource;
mod swap_chain;
#[cfg(test)]
mod tests;

pub use ferrhi_backend::contract::{AllocationInfo, Load, QueryKind, State, Store};
pub use ferrhi_backend::shader::ShaderPackage;
pub use ferrhi_backend::{
    AdapterInfo, AdapterKind, AddressMode, Aspect, Backend, BindingKind, Blend, BlendEquation,
    BlendFactor, BlendOp, BorderColor, BufferDesc, BufferUsage, Capabilities, ClearValue,
    ColorSpace, Compare, Compression, Cull, DepthBias, DepthStencil, Error, ErrorKind, Filter,
    Format, FormatKind, FormatSupport, IndexFormat, Limits, Memory, MemoryUse, NativeDevice,
    NativeResource, PresentMode, PresentSupport, Queue, Rasterizer, Rect, Register, RegisterClass,
    Result, SamplerDesc, Scalar, StencilFace, StencilOp, Step, Subresources, SwapChainDesc,
    TargetFormats, TextureDesc, TextureDimension, TextureUsage, Topology, ViewDimension, Viewport,
    Winding, WriteMask, b, check_layout, s, t, u,
};
pub use {bytemuck, raw_window_handle};

pub use binding::{
    Binding, BindingSet, BindingSetDesc, BindingSetLayout, BindingSetLayoutDesc, Constants,
    PipelineLayout, PipelineLayoutDesc,
};
pub use commands::{
    Barrier, BarrierResource, Bundle, BundleDesc, ColorAttachment, CommandList, DepthAttachment,
    DispatchArguments, DrawArguments, DrawIndexedArguments, Outcome, Readback, RenderPass,
    RenderPassDesc,
};
#[doc(hidden)]
pub use commands::{Fault, Unscoped};
pub use device::{AdapterPreference, Device, DeviceDesc, SyncPoint};
pub use pipeline::{
    ComputePipeline, ComputePipelineDesc, GraphicsPipeline, GraphicsPipelineDesc, InputElement,
};
pub use resource::{
    Buffer, BufferSlice, BufferView, BufferViewDesc, Heap, HeapDesc, Mapping, QuerySet,
    QuerySetDesc, Sampler, Texture, TextureRegion, TextureView, TextureViewDesc,
};
pub use swap_chain::{Frame, SwapChain};

use ferrhi_backend::BufferViewKind;

/// What a [`ShaderPackage`] says about itself, and what hand-written Metal must be told.
pub mod shader {
    #[doc(inline)]
    pub use ferrhi_backend::shader::{
        BufferLayout, BufferMember, MetalInterface, Reflection, ShaderBinding, ShaderError,
        ShaderPackage, ShaderUses, Stage, Target, Varying,
    };
    // For the command line, the benchmark and the tests.
    #[doc(hidden)]
    pub use ferrhi_backend::shader::{
        DescriptorPlace, HlslCode, MetalTable, PackageContents, SpirvCode,
    };
}
