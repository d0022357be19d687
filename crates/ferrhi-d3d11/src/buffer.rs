//! Buffers, each of which is up to three copies of its bytes.
//!
//! Direct3D 11 cannot keep a buffer mapped, so upload and readback memory is plain CPU memory.
//! Nor can a constant buffer be anything else, so constants are a second native buffer.

use std::{
    alloc::{self, Layout},
    ops::Range,
    ptr::NonNull,
};

use ferrhi_backend::{
    BufferDesc, BufferUsage, Memory, NativeResource, Result,
    contract::{BufferHandle, CreatedBuffer, Handle},
    error,
};
use ferrhi_d3d::created;
use windows::{Win32::Graphics::Direct3D11::*, core::Interface};

use crate::{device::set_name, mirror::Version};

pub(crate) struct Buffer {
    /// For every use but constants. Device memory always has it, and is written through it.
    pub(crate) raw: Option<ID3D11Buffer>,
    /// For `b` registers.
    pub(crate) constants: Option<ID3D11Buffer>,
    /// What the program maps.
    host: Option<HostMemory>,
    pub(crate) version: Version,
    size: u64,
    usage: BufferUsage,
}

impl Buffer {
    pub(crate) fn new(device: &ID3D11Device1, desc: &BufferDesc) -> Result<Self> {
        let create = |usage| -> Result<_> {
            let raw = create_buffer(device, &native_desc(desc.size as u32, usage))?;
            set_name(&raw, &desc.label);
            Ok(raw)
        };
        let is_device = desc.memory == Memory::Device;
        let others = desc.usage - BufferUsage::CONSTANT;
        Ok(Self {
            raw: (is_device || !others.is_empty()).then(|| create(others)).transpose()?,
            constants: (others != desc.usage).then(|| create(BufferUsage::CONSTANT)).transpose()?,
            host: (!is_device).then(|| HostMemory::new(desc.size)).transpose()?,
            version: Version::default(),
            size: desc.size,
            usage: desc.usage,
        })
    }

    /// The handle's word is the buffer for vertices, indices and arguments.
    pub(crate) fn into_created(self) -> CreatedBuffer {
        let word = self.raw.as_ref().map_or(0, |raw| raw.as_raw() as u64);
        CreatedBuffer {
            mapping: self.host.as_ref().map(|host| host.start),
            handle: Handle::new(word, self),
        }
    }

    /// # Safety
    ///
    /// The handle is live for `'a`.
    #[inline]
    pub(crate) unsafe fn of<'a>(handle: BufferHandle) -> &'a Self {
        // SAFETY: only `into_created` makes buffer handles.
        unsafe { handle.record() }
    }

    /// The memory that its copies take together.
    pub(crate) fn bytes(&self) -> u64 {
        let copies = [self.raw.is_some(), self.constants.is_some(), self.host.is_some()];
        self.size * copies.map(u64::from).iter().sum::<u64>()
    }

    pub(crate) fn native(&self) -> Result<NativeResource> {
        let raw = if self.usage == BufferUsage::CONSTANT { &self.constants } else { &self.raw };
        let raw = raw.as_ref().ok_or_else(|| {
            error!(
                Unsupported,
                "on Direct3D 11, an upload or readback buffer that is only for copies is CPU \
                 memory with no native object; use a buffer in device memory"
            )
        })?;
        Ok(NativeResource::D3d11(raw.as_raw()))
    }

    /// The native buffer of one that is in device memory, or has a usage other than constants.
    pub(crate) fn resource(&self) -> &ID3D11Buffer {
        self.raw.as_ref().expect("the contract checks a buffer's usage")
    }

    /// The address of byte `offset`, in upload or readback memory.
    pub(crate) fn host(&self, offset: u64) -> Option<*mut u8> {
        Some(self.host.as_ref()?.start.as_ptr().wrapping_add(offset as usize))
    }

    /// Sends bytes of upload memory to the native buffers.
    pub(crate) fn flush(&self, context: &ID3D11DeviceContext1, bytes: Range<u64>) {
        let bytes = self.whole_constants(bytes);
        let Some(data) = self.host(bytes.start) else {
            return;
        };
        for raw in self.raw.iter().chain(&self.constants) {
            // SAFETY: the range lies within the CPU memory, which is as long as the buffer.
            unsafe {
                context.UpdateSubresource1(raw, 0, Some(&span(&bytes)), data.cast(), 0, 0, 0)
            };
        }
        self.version.advance();
    }

    /// Puts `size` bytes at `offset`: at once in readback memory, and as a command otherwise.
    ///
    /// # Safety
    ///
    /// `data` has that many bytes, which are not this buffer's, and they fit.
    pub(crate) unsafe fn write(
        &self,
        context: &ID3D11DeviceContext1,
        offset: u64,
        data: *const u8,
        size: u64,
    ) {
        match self.host(offset) {
            // SAFETY: the caller promises two ranges that are valid and apart.
            Some(host) => unsafe { host.copy_from_nonoverlapping(data, size as usize) },
            None => {
                let bytes = offset..offset + size;
                // SAFETY: as above. The call takes its own copy.
                unsafe {
                    context.UpdateSubresource(
                        self.resource(),
                        0,
                        Some(&span(&bytes)),
                        data.cast(),
                        0,
                        0,
                    )
                };
                self.update_constants(context, bytes);
            }
        }
    }

    /// Repeats in the constant buffer what was written to these bytes of device memory.
    pub(crate) fn update_constants(&self, context: &ID3D11DeviceContext1, bytes: Range<u64>) {
        if let Some(constants) = &self.constants {
            let bytes = self.whole_constants(bytes);
            // SAFETY: both buffers have the same size, which the range is clamped to.
            unsafe {
                context.CopySubresourceRegion1(
                    constants,
                    0,
                    bytes.start as u32,
                    0,
                    0,
                    self.resource(),
                    0,
                    Some(&span(&bytes)),
                    0,
                );
            }
        }
    }

    /// A constant buffer is updated 16 bytes at a time.
    fn whole_constants(&self, bytes: Range<u64>) -> Range<u64> {
        bytes.start & !15..bytes.end.min(self.size).next_multiple_of(16)
    }
}

/// The description of a buffer in the GPU's memory. Constants cannot share a `usage`.
pub(crate) fn native_desc(size: u32, usage: BufferUsage) -> D3D11_BUFFER_DESC {
    let flag = |any: BufferUsage, flag: i32| {
        if usage.intersects(any) { flag as u32 } else { 0 }
    };
    D3D11_BUFFER_DESC {
        ByteWidth: size,
        Usage: D3D11_USAGE_DEFAULT,
        BindFlags: flag(BufferUsage::VERTEX, D3D11_BIND_VERTEX_BUFFER.0)
            | flag(BufferUsage::INDEX, D3D11_BIND_INDEX_BUFFER.0)
            | flag(BufferUsage::CONSTANT, D3D11_BIND_CONSTANT_BUFFER.0)
            | flag(BufferUsage::SHADER_RESOURCE, D3D11_BIND_SHADER_RESOURCE.0)
            | flag(BufferUsage::UNORDERED_ACCESS, D3D11_BIND_UNORDERED_ACCESS.0),
        CPUAccessFlags: 0,
        MiscFlags: flag(BufferUsage::INDIRECT, D3D11_RESOURCE_MISC_DRAWINDIRECT_ARGS.0)
            | flag(
                BufferUsage::SHADER_RESOURCE | BufferUsage::UNORDERED_ACCESS,
                D3D11_RESOURCE_MISC_BUFFER_ALLOW_RAW_VIEWS.0,
            ),
        StructureByteStride: 0,
    }
}

pub(crate) fn create_buffer(
    device: &ID3D11Device1,
    desc: &D3D11_BUFFER_DESC,
) -> Result<ID3D11Buffer> {
    // SAFETY: the description and the output outlive the call.
    created("CreateBuffer", |out| unsafe { device.CreateBuffer(desc, None, Some(out)) })
}

/// Bytes of a buffer, as copies take them.
pub(crate) fn span(bytes: &Range<u64>) -> D3D11_BOX {
    D3D11_BOX {
        left: bytes.start as u32,
        top: 0,
        front: 0,
        right: bytes.end as u32,
        bottom: 1,
        back: 1,
    }
}

struct HostMemory {
    start: NonNull<u8>,
    layout: Layout,
}

// SAFETY: it owns its allocation and hands out only raw pointers, whose uses the contract orders.
unsafe impl Send for HostMemory {}
// SAFETY: as for `Send`.
unsafe impl Sync for HostMemory {}

impl HostMemory {
    fn new(size: u64) -> Result<Self> {
        let allocate = || {
            // Aligned as well as the mappings of the other APIs.
            let layout = Layout::from_size_align(usize::try_from(size).ok()?.max(1), 256).ok()?;
            // SAFETY: the size is not zero.
            let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?;
            Some(Self { start, layout })
        };
        allocate().ok_or_else(|| {
            error!(OutOfMemory, "the host has no {size} bytes left; free some buffers")
        })
    }
}

impl Drop for HostMemory {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) };
    }
}
