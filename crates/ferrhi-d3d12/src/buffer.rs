//! Buffers and their views.

use std::{ops::Range, ptr::NonNull, sync::Arc};

use ferrhi_backend::{
    BufferDesc, BufferUsage, BufferViewKind, Memory, Result,
    contract::{
        BufferHandle, BufferRange, BufferViewInfo, CreatedBuffer, DescriptorHandle, Placement,
    },
};
use ferrhi_d3d::{Check, Elements};
use windows::Win32::Graphics::{Direct3D12::*, Dxgi::Common::*};

use crate::{
    descriptors::Descriptor,
    gpu::Gpu,
    memory::{Allocator, Home, Resource},
    states,
    view::{Parts, Subject, View},
};

/// The record of a [`BufferHandle`], whose word is the buffer's GPU address.
pub(crate) struct Buffer {
    pub resource: Resource,
    /// Every state in which its usage lets the graphics queue read it.
    pub reads: D3D12_RESOURCE_STATES,
    memory: Memory,
}

/// The GPU address of the first byte of `range`.
#[inline]
pub(crate) fn address(range: &BufferRange) -> u64 {
    range.buffer.word + range.offset
}

/// The native buffer behind a handle, which must be live for `'a`.
pub(crate) unsafe fn raw<'a>(buffer: BufferHandle) -> &'a ID3D12Resource {
    // SAFETY: the caller promises a live handle, and `create` made it from a `Buffer`.
    &unsafe { buffer.record::<Buffer>() }.resource.raw
}

pub(crate) fn describe(desc: &BufferDesc) -> D3D12_RESOURCE_DESC {
    D3D12_RESOURCE_DESC {
        Dimension: D3D12_RESOURCE_DIMENSION_BUFFER,
        Alignment: 0,
        Width: desc.size,
        Height: 1,
        DepthOrArraySize: 1,
        MipLevels: 1,
        Format: DXGI_FORMAT_UNKNOWN,
        SampleDesc: crate::convert::samples(1),
        Layout: D3D12_TEXTURE_LAYOUT_ROW_MAJOR,
        Flags: match desc.usage.contains(BufferUsage::UNORDERED_ACCESS) {
            true => D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS,
            false => D3D12_RESOURCE_FLAG_NONE,
        },
    }
}

pub(crate) unsafe fn create(
    gpu: &Gpu,
    allocator: &Arc<Allocator>,
    desc: &BufferDesc,
    placement: Option<Placement>,
) -> Result<CreatedBuffer> {
    let home = placement.map_or(Home::Pooled(desc.memory), Home::Placed);
    // The allocator's mapped heaps are custom ones, which demand no state of their own.
    let state = D3D12_RESOURCE_STATE_COMMON;
    // SAFETY: the contract vouches for the placement.
    let resource =
        unsafe { allocator.create_resource(gpu, &desc.label, &describe(desc), state, home) }?;
    let mut bytes = std::ptr::null_mut();
    if desc.memory != Memory::Device {
        // SAFETY: the memory is mappable, and the pointers are valid for the call. Releasing the
        // resource unmaps it.
        unsafe { resource.raw.Map(0, Some(&NO_BYTES), Some(&mut bytes)) }.check("Map")?;
    }
    // SAFETY: the call takes no arguments.
    let address = unsafe { resource.raw.GetGPUVirtualAddress() };
    let buffer = Buffer { resource, reads: states::buffer_reads(desc.usage), memory: desc.memory };
    Ok(CreatedBuffer {
        handle: BufferHandle::new(address, buffer),
        mapping: NonNull::new(bytes.cast()),
    })
}

const NO_BYTES: D3D12_RANGE = D3D12_RANGE { Begin: 0, End: 0 };

impl Buffer {
    /// Says which bytes the CPU is about to read and which it has written, by nesting a second
    /// mapping in the lasting one. Upload memory is not cached, so it needs neither.
    pub(crate) fn synchronize(&self, read: Range<u64>, written: Range<u64>) -> Result<()> {
        if self.memory == Memory::Readback {
            let [read, written] = [read, written]
                .map(|bytes| D3D12_RANGE { Begin: bytes.start as usize, End: bytes.end as usize });
            // SAFETY: the ranges outlive the calls, which leave the count of mappings as it was.
            unsafe {
                let mut bytes = std::ptr::null_mut();
                (self.resource.raw.Map(0, Some(&read), Some(&mut bytes))).check("Map")?;
                self.resource.raw.Unmap(0, Some(&written));
            }
        }
        Ok(())
    }
}

pub(crate) unsafe fn create_view(gpu: &Gpu, info: &BufferViewInfo) -> Result<DescriptorHandle> {
    // SAFETY: the contract promises a live buffer, and a range that suits the kind.
    unsafe {
        let describe = |kind| create_descriptor(gpu, &BufferViewInfo { kind, ..*info });
        // Compiled packages read structured buffers by byte offset, and foreign bytecode by
        // element, so a structured view needs a descriptor for each.
        let (descriptor, alternate) = match info.kind {
            BufferViewKind::Structured(stride) => {
                let declarable = stride <= D3D12_REQ_MULTI_ELEMENT_STRUCTURE_SIZE_IN_BYTES
                    && stride.is_multiple_of(4);
                let structured = declarable.then(|| describe(info.kind)).transpose()?;
                (describe(BufferViewKind::Raw)?, structured)
            }
            kind => (describe(kind)?, None),
        };
        let subject = Subject {
            resource: raw(info.range.buffer).clone(),
            parts: Parts::single(0),
            format: DXGI_FORMAT_UNKNOWN,
        };
        Ok(View::handle(descriptor, alternate, Some(subject)))
    }
}

/// Creates the descriptor of exactly `info.kind`. The buffer is live, and the range suits the kind.
pub(crate) unsafe fn create_descriptor(gpu: &Gpu, info: &BufferViewInfo) -> Result<Descriptor> {
    let Elements { format, first, count, stride, is_raw } = Elements::of(info);
    // SAFETY: the caller vouches for the buffer and the range. Each description outlives its call,
    // and fills the member of the union that its dimension names.
    gpu.descriptors.views.create(|handle| unsafe {
        let buffer = raw(info.range.buffer);
        if info.writable {
            let mut desc = D3D12_UNORDERED_ACCESS_VIEW_DESC {
                Format: format,
                ViewDimension: D3D12_UAV_DIMENSION_BUFFER,
                ..Default::default()
            };
            desc.Anonymous.Buffer = D3D12_BUFFER_UAV {
                FirstElement: first.into(),
                NumElements: count,
                StructureByteStride: stride,
                CounterOffsetInBytes: 0,
                Flags: if is_raw { D3D12_BUFFER_UAV_FLAG_RAW } else { D3D12_BUFFER_UAV_FLAG_NONE },
            };
            (gpu.raw).CreateUnorderedAccessView(buffer, None, Some(&desc), handle);
        } else {
            let mut desc = crate::view::shader_resource(format, D3D12_SRV_DIMENSION_BUFFER);
            desc.Anonymous.Buffer = D3D12_BUFFER_SRV {
                FirstElement: first.into(),
                NumElements: count,
                StructureByteStride: stride,
                Flags: if is_raw { D3D12_BUFFER_SRV_FLAG_RAW } else { D3D12_BUFFER_SRV_FLAG_NONE },
            };
            (gpu.raw).CreateShaderResourceView(buffer, Some(&desc), handle);
        }
    })
}

/// The constant buffer view of `range`. The size of a view is a multiple of 256, as are the offset
/// and the size of the buffer, so rounding up stays within it.
pub(crate) fn constants_view(range: &BufferRange) -> D3D12_CONSTANT_BUFFER_VIEW_DESC {
    D3D12_CONSTANT_BUFFER_VIEW_DESC {
        BufferLocation: address(range),
        SizeInBytes: (range.size as u32)
            .next_multiple_of(D3D12_CONSTANT_BUFFER_DATA_PLACEMENT_ALIGNMENT),
    }
}
