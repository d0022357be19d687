//! Buffers, their views, and heaps.

use std::ffi::c_void;

use ferrhi::*;

use super::Label;
use crate::declare::{enums, flags, functions, structs};
use crate::failure::invalid;
use crate::object::New;
use crate::value::{Desc, Facts, IntoC, Out, OutBytes, c_type};

/// `FERRHI_WHOLE`
pub(crate) const WHOLE: u64 = u64::MAX;

enums! {
    /// Where a buffer lives.
    enum Memory from 0 {
        /// Closest to the GPU, and out of the CPU's reach.
        Device,
        /// Written by the CPU, and read by the GPU.
        Upload,
        /// Filled by copies, and read by the CPU.
        Readback,
    }
}

flags! {
    /// What a buffer is bound as. Copying needs no flag.
    flags BufferUsage: u32 as BUFFER {
        VERTEX,
        INDEX,
        CONSTANT,
        /// A view in a t register.
        SHADER_RESOURCE,
        /// A view in a u register.
        UNORDERED_ACCESS,
        /// The arguments or count of an indirect draw or dispatch.
        INDIRECT,
    }
}

c_type!([] NativeResource = u64, |_, name| format!("uint64_t {name}"););

impl IntoC for NativeResource {
    fn give(self) -> u64 {
        match self {
            Self::Metal(object) | Self::D3d12(object) | Self::D3d11(object) => {
                object.expose_provenance() as u64
            }
            Self::Vulkan(handle) => handle,
            _ => 0,
        }
    }
}

/// The `size` bytes from `offset` on, or all the rest for [`WHOLE`].
#[inline(always)]
pub(crate) fn slice(buffer: &Buffer, offset: u64, size: u64) -> BufferSlice<'_> {
    buffer.slice(offset..if size == WHOLE { buffer.size() } else { offset.saturating_add(size) })
}

structs! {
    /// A buffer to be created.
    growing struct BufferDesc(BufferDesc) {
        label: Label<'a>,
        /// Its size in bytes. With initial data, the default is the size of that.
        size: u64,
        usage: BufferUsage,
        memory: Memory,
    }
    from { Self::new(usage).label(label.unwrap_or_default()).size(size).memory(memory) }
    into |it| (None, it.size, it.usage, it.memory);
    end

    /// A range of a buffer's bytes. See also ferrhi_whole.
    fixed struct BufferSlice(BufferSlice<'a>) {
        buffer: &'a Buffer,
        offset: u64,
        /// FERRHI_WHOLE reaches the end of the buffer. With 0, the range is empty.
        size: u64,
    }
    from { slice(buffer, offset, size) }
    end

    /// A buffer view to be created. With no stride and no format, it is raw.
    growing struct BufferViewDesc(BufferViewDesc<'a>) {
        label: Label<'a>,
        /// For a StructuredBuffer, the bytes from one element to the next.
        stride: Option<u32>,
        /// For a Buffer<T>, the format of its elements.
        format: Option<Format>,
        /// For an append, consume or counter buffer, where its 32-bit count is kept.
        counter: Option<BufferSlice<'a>>,
    }
    from {
        let desc = match (stride, format) {
            (None, None) => Self::raw(),
            (Some(stride), None) => Self::structured(stride),
            (None, Some(format)) => Self::typed(format),
            (Some(_), Some(_)) => Err(invalid("it has a stride and a format; give only one"))?,
        };
        counter.into_iter().fold(desc, Self::counter).label(label.unwrap_or_default())
    }
    end

    /// A heap to be created, for buffers and textures of every sort.
    growing struct HeapDesc(HeapDesc) {
        label: Label<'a>,
        size: u64,
    }
    from { Self::new(size).label(label.unwrap_or_default()) }
    end

    /// The room that a resource takes in a heap.
    growing struct AllocationInfo(AllocationInfo) {
        size: u64,
        /// What its offset must be a multiple of.
        alignment: u64,
    }
    into fields;
    end
}

functions! {
    /// Creates a buffer that starts with `data`, in any kind of memory, without waiting. With no
    /// data, its contents are unspecified.
    fn create_buffer(
        device: &Device,
        desc[desc_size]: Desc<BufferDesc>,
        data[size]: &[u8],
        buffer: New<Buffer>,
    ) {
        buffer.set(match data {
            [] => device.create_buffer(desc.0)?,
            data => device.create_buffer_with(desc.0, data)?,
        });
    }

    /// Gives what a buffer was created from, without the label.
    fn get_buffer_desc(buffer: &Buffer, desc[desc_size]: Facts<BufferDesc>) {
        desc.set(buffer.desc().clone());
    }

    /// Creates a view of `bytes`, which are a whole number of elements and start at a multiple of
    /// their size and of the limit buffer_view_alignment. A whole buffer binds with no view.
    fn create_buffer_view(
        device: &Device,
        bytes: BufferSlice,
        desc[desc_size]: Desc<BufferViewDesc>,
        view: New<BufferView>,
    ) {
        view.set(device.create_buffer_view(bytes, desc.0)?);
    }

    /// Gives the first byte of an upload or readback buffer, which stays there while the buffer
    /// lives. Keeping clear of submitted work that uses the same bytes is up to the program.
    fn map_buffer(buffer: &Buffer, data: Out<*mut c_void>) {
        // SAFETY: the header passes the conditions on.
        data.set(unsafe { buffer.map() }?.as_mut_ptr().cast());
    }

    /// Makes what was written to mapped bytes visible to work submitted from now on. A size of
    /// FERRHI_WHOLE reaches the end.
    fn flush_mapped(buffer: &Buffer, offset: u64, size: u64) {
        // SAFETY: it touches no byte.
        unsafe { buffer.map() }?.flush(slice(buffer, offset, size).range())?;
    }

    /// Copies out what finished work has left in an upload or readback buffer. Unlike a read
    /// through the pointer, it is right on memory that the CPU caches.
    fn read_mapped(buffer: &Buffer, offset: u64, data[size]: OutBytes) {
        let bytes = offset..offset.saturating_add(data.size() as u64);
        // SAFETY: the header passes the conditions on.
        data.fill(&unsafe { buffer.map() }?.read(bytes)?)?;
    }

    /// Gives the id<MTLBuffer>, ID3D12Resource, VkBuffer or ID3D11Resource, borrowed. Leave it in
    /// its home state.
    fn get_native_buffer(buffer: &Buffer, native: Out<NativeResource>) {
        // SAFETY: the header passes the conditions on.
        native.set(unsafe { buffer.native() }?);
    }

    /// Creates a heap. It needs FERRHI_CAPABILITY_HEAPS.
    fn create_heap(device: &Device, desc[desc_size]: Desc<HeapDesc>, heap: New<Heap>) {
        heap.set(device.create_heap(desc.0)?);
    }

    /// Gives the size of a heap, in bytes.
    fn get_heap_size(heap: &Heap, size: Out<u64>) {
        size.set(heap.size());
    }

    /// Gives the room that a buffer of device memory would take in a heap.
    fn get_buffer_allocation_info(
        device: &Device,
        desc[desc_size]: Desc<BufferDesc>,
        info[info_size]: Facts<AllocationInfo>,
    ) {
        info.set(device.buffer_allocation_info(&desc.0)?);
    }

    /// Creates a buffer at `offset` in a heap, which takes that memory over from its aliases.
    fn create_placed_buffer(
        device: &Device,
        desc[desc_size]: Desc<BufferDesc>,
        heap: &Heap,
        offset: u64,
        buffer: New<Buffer>,
    ) {
        buffer.set(device.create_placed_buffer(desc.0, heap, offset)?);
    }
}
