//! Buffers and their views.

use std::ptr::NonNull;

use ferrhi_backend::{
    BufferDesc, BufferUsage, BufferViewKind, Format, Memory, Result,
    contract::{AllocationInfo, BufferHandle, BufferViewInfo, Placement},
};
use objc2::{Message, runtime::ProtocolObject};
use objc2_metal::{
    MTLBuffer, MTLDevice, MTLHeap, MTLResource, MTLResourceOptions, MTLTexture,
    MTLTextureDescriptor, MTLTextureType, MTLTextureUsage,
};

use crate::{
    gpu::Gpu,
    heap::{self, Heap, PRIVATE},
    object::{Id, Resource, from_word, label_of, out_of_memory, word_of},
    texture::unordered_usage,
};

pub(crate) struct Buffer {
    pub(crate) raw: Resource<dyn MTLBuffer>,
    /// Its own memory, which is none if it is placed in a heap.
    pub(crate) bytes: u64,
    pub(crate) placed: bool,
    /// Whether indirect draws may read it.
    pub(crate) indirect: bool,
}

impl Buffer {
    /// # Safety
    ///
    /// A placement is in a live heap, and fits the buffer's allocation info.
    pub(crate) unsafe fn new(
        gpu: &Gpu,
        desc: &BufferDesc,
        placement: Option<Placement>,
    ) -> Result<Self> {
        // Shared buffers are coherent on every GPU. One with memory of its own reads them over the
        // bus, as it does Direct3D's upload heaps, so managed storage and its two copies are not
        // needed.
        let options = match desc.memory {
            Memory::Upload => {
                MTLResourceOptions::StorageModeShared
                    | MTLResourceOptions::CPUCacheModeWriteCombined
            }
            Memory::Readback => MTLResourceOptions::StorageModeShared,
            _ => PRIVATE,
        };
        let length = length(gpu, desc);
        let raw = match placement {
            None => allocate(gpu, length, options)?,
            // SAFETY: the caller promises that the heap is live and has room at this offset.
            Some(place) => unsafe {
                let heap = &place.heap.record::<Heap>().raw;
                heap.newBufferWithLength_options_offset(length, options, place.offset as usize)
                    .ok_or_else(|| out_of_memory("a buffer in its heap"))?
            },
        };
        if let Some(label) = label_of(&desc.label) {
            raw.setLabel(Some(&label));
        }
        Ok(Self {
            raw: Resource(raw),
            bytes: placement.map_or(length as u64, |_| 0),
            placed: placement.is_some(),
            indirect: desc.usage.contains(BufferUsage::INDIRECT),
        })
    }

    pub(crate) fn mapping(&self, memory: Memory) -> Option<NonNull<u8>> {
        // Even asking private storage for its contents is a violation.
        (memory != Memory::Device).then(|| self.raw.contents().cast())
    }
}

pub(crate) fn allocation_info(gpu: &Gpu, desc: &BufferDesc) -> AllocationInfo {
    let room = (gpu.raw).heapBufferSizeAndAlignWithLength_options(length(gpu, desc), PRIVATE);
    heap::allocation_info(room)
}

pub(crate) fn allocate(
    gpu: &Gpu,
    length: usize,
    options: MTLResourceOptions,
) -> Result<Id<dyn MTLBuffer>> {
    (gpu.raw.newBufferWithLength_options(length, options))
        .ok_or_else(|| out_of_memory(format_args!("a buffer of {length} bytes")))
}

/// The native buffer of a handle, without touching its record.
///
/// # Safety
///
/// The handle is live for `'a`.
#[inline]
pub(crate) unsafe fn raw_buffer<'a>(handle: BufferHandle) -> &'a ProtocolObject<dyn MTLBuffer> {
    // SAFETY: the word of a buffer's handle is its `MTLBuffer`, which its record keeps alive.
    unsafe { from_word(handle.word) }
}

/// A typed view is one row of texels, which must lie within the buffer with its padding.
fn length(gpu: &Gpu, desc: &BufferDesc) -> usize {
    let viewed = BufferUsage::SHADER_RESOURCE | BufferUsage::UNORDERED_ACCESS;
    let granule = if desc.usage.intersects(viewed) { gpu.features.view_alignment } else { 16 };
    desc.size.next_multiple_of(granule.into()) as usize
}

pub(crate) struct BufferView {
    pub(crate) buffer: Resource<dyn MTLBuffer>,
    pub(crate) offset: usize,
    pub(crate) size: u32,
    /// For a typed view, the texture that shares the buffer's bytes.
    texture: Option<Resource<dyn MTLTexture>>,
}

impl BufferView {
    /// # Safety
    ///
    /// The buffer is live, and the range lies within it.
    pub(crate) unsafe fn new(gpu: &Gpu, info: &BufferViewInfo) -> Result<Self> {
        // SAFETY: the caller promises that the buffer is live.
        let buffer = unsafe { raw_buffer(info.range.buffer) };
        let mut view = Self {
            buffer: Resource(buffer.retain()),
            offset: info.range.offset as usize,
            size: info.range.size as u32,
            texture: None,
        };
        if let BufferViewKind::Typed(format) = info.kind {
            view.texture = Some(Resource(view.texels(gpu, format, info.writable)?));
        }
        Ok(view)
    }

    /// The object that is bound for it.
    pub(crate) fn word(&self) -> u64 {
        match &self.texture {
            Some(texture) => word_of(texture),
            None => word_of(&self.buffer),
        }
    }

    fn texels(&self, gpu: &Gpu, format: Format, writable: bool) -> Result<Id<dyn MTLTexture>> {
        let descriptor = MTLTextureDescriptor::new();
        descriptor.setTextureType(MTLTextureType::TypeTextureBuffer);
        descriptor.setPixelFormat(gpu.features.pixel_format(format));
        // SAFETY: the texels are the bytes of the view, which lie within the buffer.
        unsafe { descriptor.setWidth((self.size / format.block_bytes()) as usize) };
        descriptor.setResourceOptions(self.buffer.resourceOptions());
        descriptor.setUsage(match writable {
            true => unordered_usage(&gpu.features, format),
            false => MTLTextureUsage::ShaderRead,
        });
        // Some GPUs report a smaller alignment for the format than Metal's validation accepts.
        let row = (self.size as usize).next_multiple_of(gpu.features.view_alignment as usize);
        (self.buffer)
            .newTextureWithDescriptor_offset_bytesPerRow(&descriptor, self.offset, row)
            .ok_or_else(|| out_of_memory("a typed view of a buffer"))
    }
}
