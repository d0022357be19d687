//! Buffers and their views.

use ash::vk::{self, Handle};
use ferrhi_backend::{
    BufferDesc, BufferUsage, BufferViewKind, Memory, Result,
    contract::{BufferHandle, BufferViewInfo, CreatedBuffer, DescriptorHandle, Placement},
};
use gpu_allocator::vulkan::Allocation;

use crate::{
    device::Device,
    error::Call,
    gpu,
    memory::{self, Resource, Source},
};

/// The record of a buffer. The handle's word is its `VkBuffer`.
struct Buffer {
    serial: u64,
    allocation: Option<Allocation>,
}

/// The record of a buffer view. The handle's word is the `VkBufferView` of a typed one, or else 0.
pub(crate) struct BufferView {
    pub(crate) range: vk::DescriptorBufferInfo,
}

#[inline]
pub(crate) fn raw(buffer: BufferHandle) -> vk::Buffer {
    vk::Buffer::from_raw(buffer.word)
}

/// The [`gpu::serial`] of a live buffer.
pub(crate) unsafe fn serial(buffer: BufferHandle) -> u64 {
    // SAFETY: as the caller promises.
    unsafe { buffer.record::<Buffer>() }.serial
}

impl Device {
    fn buffer_info(&self, desc: &BufferDesc) -> vk::BufferCreateInfo<'_> {
        type Usage = vk::BufferUsageFlags;
        let usage = [
            (BufferUsage::VERTEX, Usage::VERTEX_BUFFER),
            (BufferUsage::INDEX, Usage::INDEX_BUFFER),
            (BufferUsage::CONSTANT, Usage::UNIFORM_BUFFER),
            (BufferUsage::SHADER_RESOURCE, Usage::STORAGE_BUFFER | Usage::UNIFORM_TEXEL_BUFFER),
            (BufferUsage::UNORDERED_ACCESS, Usage::STORAGE_BUFFER | Usage::STORAGE_TEXEL_BUFFER),
            (BufferUsage::INDIRECT, Usage::INDIRECT_BUFFER),
        ]
        .into_iter()
        .filter(|&(ours, _)| desc.usage.contains(ours))
        .fold(Usage::TRANSFER_SRC | Usage::TRANSFER_DST, |all, (_, it)| all | it);
        let (sharing, families) = self.gpu.sharing(true);
        vk::BufferCreateInfo::default()
            .size(desc.size)
            .usage(usage)
            .sharing_mode(sharing)
            .queue_family_indices(families)
    }

    pub(crate) unsafe fn buffer_requirements(&self, desc: &BufferDesc) -> vk::MemoryRequirements {
        let info = self.buffer_info(desc);
        let info = vk::DeviceBufferMemoryRequirements::default().create_info(&info);
        let mut requirements = vk::MemoryRequirements2::default();
        // SAFETY: by the contract `desc` describes a buffer that could be created.
        unsafe { self.gpu.raw.get_device_buffer_memory_requirements(&info, &mut requirements) };
        requirements.memory_requirements
    }

    pub(crate) unsafe fn new_buffer(
        &self,
        desc: &BufferDesc,
        placement: Option<Placement>,
    ) -> Result<CreatedBuffer> {
        let source = match (placement, desc.memory) {
            (Some(placement), _) => Source::Placed(placement),
            (None, Memory::Upload) if desc.usage.is_empty() => Source::Staging,
            (None, Memory::Upload) => Source::Upload,
            (None, Memory::Readback) => Source::Readback,
            (None, _) => Source::Device,
        };
        let device = &self.gpu.raw;
        // SAFETY: by the contract the size is within the limits. The buffer is ours alone until it
        // is returned, and is destroyed only if it never will be.
        let (raw, allocation) = unsafe {
            let raw = device.create_buffer(&self.buffer_info(desc), None).of("vkCreateBuffer")?;
            self.gpu.name(raw, &desc.label);
            let bound = self.memory.bind(Resource::Buffer(raw), source);
            (raw, bound.inspect_err(|_| device.destroy_buffer(raw, None))?)
        };
        Ok(CreatedBuffer {
            mapping: (allocation.as_ref())
                .filter(|_| desc.memory != Memory::Device)
                .and_then(memory::mapping),
            handle: BufferHandle::new(raw.as_raw(), Buffer { serial: gpu::serial(), allocation }),
        })
    }

    pub(crate) unsafe fn destroy_buffer(&self, buffer: BufferHandle) {
        // SAFETY: by the contract the buffer is live, and nothing uses it any more.
        unsafe {
            self.gpu.raw.destroy_buffer(raw(buffer), None);
            self.memory.free(buffer.into_record::<Buffer>().allocation);
        }
    }

    pub(crate) unsafe fn new_buffer_view(&self, info: &BufferViewInfo) -> Result<DescriptorHandle> {
        let range = vk::DescriptorBufferInfo {
            buffer: raw(info.range.buffer),
            offset: info.range.offset,
            range: info.range.size,
        };
        let mut typed = vk::BufferView::null();
        if let BufferViewKind::Typed(format) = info.kind {
            let info = vk::BufferViewCreateInfo::default()
                .buffer(range.buffer)
                .format(self.formats.native(format))
                .offset(range.offset)
                .range(range.range);
            // SAFETY: by the contract the range is aligned and within a buffer of the right usage,
            // and the format is supported.
            typed =
                unsafe { self.gpu.raw.create_buffer_view(&info, None) }.of("vkCreateBufferView")?;
        }
        Ok(DescriptorHandle::new(typed.as_raw(), BufferView { range }))
    }

    pub(crate) unsafe fn destroy_buffer_view(&self, view: DescriptorHandle) {
        // SAFETY: by the contract this is a live buffer view that nothing uses. Destroying the null
        // handle of an untyped one does nothing.
        unsafe {
            self.gpu.raw.destroy_buffer_view(vk::BufferView::from_raw(view.word), None);
            view.into_record::<BufferView>();
        }
    }
}
