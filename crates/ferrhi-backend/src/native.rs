//! The native objects behind Ferrhi's, for code that calls the native API itself.
//!
//! Pointers are borrowed: retain or `AddRef` one to keep it longer than its Ferrhi object.

use std::ffi::c_void;

/// The native objects of a device. The queues are the graphics, compute and copy queue, in that
/// order, and may be the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NativeDevice {
    /// Metal's.
    #[non_exhaustive]
    Metal {
        /// An `id<MTLDevice>`.
        device: *mut c_void,
        /// Each an `id<MTLCommandQueue>`.
        queues: [*mut c_void; 3],
    },
    /// Direct3D 12's.
    #[non_exhaustive]
    D3d12 {
        /// An `ID3D12Device`.
        device: *mut c_void,
        /// Each an `ID3D12CommandQueue`.
        queues: [*mut c_void; 3],
    },
    /// Vulkan's.
    #[non_exhaustive]
    Vulkan {
        /// A `VkInstance`.
        instance: *mut c_void,
        /// A `VkPhysicalDevice`.
        physical_device: *mut c_void,
        /// A `VkDevice`.
        device: *mut c_void,
        /// Each a `VkQueue`.
        queues: [*mut c_void; 3],
        /// The family of each queue.
        queue_families: [u32; 3],
    },
    /// Direct3D 11's.
    #[non_exhaustive]
    D3d11 {
        /// An `ID3D11Device`.
        device: *mut c_void,
        /// The immediate `ID3D11DeviceContext`.
        context: *mut c_void,
    },
}

// Backends cannot write the variants out, as those can gain fields.
#[doc(hidden)]
impl NativeDevice {
    pub const fn metal(device: *mut c_void, queues: [*mut c_void; 3]) -> Self {
        Self::Metal { device, queues }
    }

    pub const fn d3d12(device: *mut c_void, queues: [*mut c_void; 3]) -> Self {
        Self::D3d12 { device, queues }
    }

    pub const fn vulkan(
        instance: *mut c_void,
        physical_device: *mut c_void,
        device: *mut c_void,
        queues: [*mut c_void; 3],
        queue_families: [u32; 3],
    ) -> Self {
        Self::Vulkan { instance, physical_device, device, queues, queue_families }
    }

    pub const fn d3d11(device: *mut c_void, context: *mut c_void) -> Self {
        Self::D3d11 { device, context }
    }
}

/// A native buffer or texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NativeResource {
    /// An `id<MTLBuffer>` or `id<MTLTexture>`.
    Metal(*mut c_void),
    /// An `ID3D12Resource`.
    D3d12(*mut c_void),
    /// A `VkBuffer` or `VkImage`.
    Vulkan(u64),
    /// An `ID3D11Resource`.
    D3d11(*mut c_void),
}
