//! Buffers, and ranges of their bytes.

use std::ops::{Bound, Range, RangeBounds};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::{NoUninit, Pod};
use ferrhi_backend::contract::{AllocationInfo, BarrierTarget, BufferHandle, BufferRange};
use ferrhi_backend::{ensure, error};

use super::heap::Site;
use super::{Origin, Part, Resource, Traits};
use crate::device::{Core, DeviceId};
use crate::lifetime::{Member, Owned, compared_by_identity};
use crate::name::{Name, debug_as_name};
use crate::{
    BufferDesc, BufferUsage, BufferView, BufferViewDesc, Device, Error, Heap, Limits, Memory,
    NativeResource, Result,
};

/// Bytes that the GPU reads or writes. Clones share them.
///
/// Bound whole to a `t` or `u` register, it fits raw and structured buffers alike. Other ranges,
/// typed buffers and counters need a [`BufferView`].
#[derive(Clone)]
pub struct Buffer {
    // What a bind reads is kept here, so that it follows no pointer.
    raw: BufferHandle,
    traits: Traits,
    inner: Arc<Inner>,
}

struct Inner {
    desc: BufferDesc,
    mapping: Option<Mapped>,
    view: std::sync::OnceLock<BufferView>,
    resource: Owned<Resource>,
}

#[derive(Clone, Copy)]
struct Mapped(NonNull<u8>);

// SAFETY: the memory belongs to no thread, and each access to it is `unsafe` in its own right.
unsafe impl Send for Mapped {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mapped {}

impl Device {
    /// Creates a buffer whose contents are unspecified.
    pub fn create_buffer(&self, desc: BufferDesc) -> Result<Buffer> {
        Buffer::new(self.core(), desc, None)
    }

    /// Creates a buffer that starts with `data`, in any kind of memory. It does not wait.
    pub fn create_buffer_with<T: NoUninit>(&self, desc: BufferDesc, data: &[T]) -> Result<Buffer> {
        let data: &[u8] = bytemuck::cast_slice(data);
        let size = if desc.size == 0 { data.len() as u64 } else { desc.size };
        let buffer = self.create_buffer(desc.size(size))?;
        buffer.slice(..).first(buffer.device(), data.len() as u64)?;
        match buffer.inner.mapping {
            // SAFETY: the data fits, and nothing else has the buffer yet.
            Some(_) => unsafe { buffer.write_mapped(0, data) },
            None => self.set_up(size, |setup| setup.update_buffer(buffer.slice(..), data))?,
        }
        Ok(buffer)
    }

    /// The room that a buffer of device memory would take in a [`Heap`].
    pub fn buffer_allocation_info(&self, desc: &BufferDesc) -> Result<AllocationInfo> {
        let room = || {
            Heap::require(self.core())?;
            ensure!(
                desc.memory == Memory::Device,
                InvalidDescription,
                "heaps hold only device memory; create {:?} buffers by themselves",
                desc.memory
            );
            // SAFETY: the description is checked, and the device has heaps.
            unsafe { self.core().raw.buffer_allocation_info(&native_desc(self.core(), desc)?) }
        };
        room().map_err(|error| error.about(Name("buffer", &desc.label)))
    }

    /// Creates a buffer at `offset` in `heap`, which takes that memory over from its aliases.
    pub fn create_placed_buffer(
        &self,
        desc: BufferDesc,
        heap: &Heap,
        offset: u64,
    ) -> Result<Buffer> {
        let name = Name("buffer", &desc.label);
        let site = heap.site(self.core(), name, offset, self.buffer_allocation_info(&desc)?)?;
        let buffer = Buffer::new(self.core(), desc, Some(site))?;
        self.set_up(0, |setup| setup.initialise(buffer.part()))?;
        Ok(buffer)
    }
}

/// Checks `desc`, and pads it so that a shader's whole last vector, or constant range, is inside.
fn native_desc(core: &Core, desc: &BufferDesc) -> Result<BufferDesc> {
    let limit = core.limits().buffer_size;
    ensure!(desc.size > 0, InvalidDescription, "it has no bytes; give it a size or initial data");
    let padding = match desc.usage.contains(BufferUsage::CONSTANT) {
        true => Limits::CONSTANT_ALIGNMENT,
        false => 16,
    };
    let size = desc.size.checked_next_multiple_of(padding).filter(|&size| size <= limit);
    let size = size.ok_or_else(|| {
        error!(LimitExceeded, "{} bytes are more than the limit of {limit}; split it", desc.size)
    })?;
    let refused = match desc.memory {
        Memory::Upload => desc.usage & BufferUsage::UNORDERED_ACCESS,
        Memory::Readback => desc.usage,
        _ => BufferUsage::empty(),
    };
    ensure!(
        refused.is_empty(),
        InvalidDescription,
        "{:?} memory cannot have {refused:?}; use device memory, and copy",
        desc.memory
    );
    Ok(desc.clone().size(size))
}

impl Buffer {
    pub(crate) fn new(core: &Arc<Core>, desc: BufferDesc, site: Option<Site>) -> Result<Self> {
        let name = Name("buffer", &desc.label).kept();
        let placement = site.as_ref().map(|site| site.placement);
        let created = native_desc(core, &desc)
            // SAFETY: the description and the site are checked.
            .and_then(|native| core.watch(unsafe { core.raw.create_buffer(&native, placement) }))
            .map_err(|error| error.about(&name))?;
        let watched = site.is_some() || desc.usage.contains(BufferUsage::UNORDERED_ACCESS);
        let (origin, members) = site.map_or((Origin::Own, Vec::new()), Site::into_origin);
        let target = BarrierTarget::Buffer(created.handle);
        let resource = Resource {
            name,
            target,
            home: desc.home(),
            any_queue: true,
            watched,
            origin,
            desc: None,
        };
        Ok(Self {
            raw: created.handle,
            traits: Traits::new(core.id, desc.usage, watched, desc.size),
            inner: Arc::new(Inner {
                desc,
                mapping: created.mapping.map(Mapped),
                view: std::sync::OnceLock::new(),
                resource: Owned::new(core, resource, members),
            }),
        })
    }

    /// What it was created from.
    pub fn desc(&self) -> &BufferDesc {
        &self.inner.desc
    }

    /// Its size in bytes.
    #[inline]
    pub fn size(&self) -> u64 {
        self.traits.size()
    }

    /// A range of its bytes. The range is checked where it is used.
    #[inline]
    pub fn slice(&self, bytes: impl RangeBounds<u64>) -> BufferSlice<'_> {
        let start = match bytes.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&start) => start.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match bytes.end_bound() {
            Bound::Included(&end) => end.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.size(),
        };
        BufferSlice { buffer: self, start, end }
    }

    /// The raw view of the whole buffer, which is made when it is first needed.
    pub fn view(&self) -> Result<&BufferView> {
        if let Some(view) = self.inner.view.get() {
            return Ok(view);
        }
        // The padding makes a size that is no multiple of 4 whole.
        let range =
            BufferRange { buffer: self.raw, offset: 0, size: self.size().next_multiple_of(4) };
        let view = BufferView::new(self, range, &BufferViewDesc::raw())?;
        Ok(self.inner.view.get_or_init(|| view))
    }

    /// The memory of an upload or readback buffer, with no waiting and no staging.
    ///
    /// # Safety
    /// Bytes must not be written while submitted work or another thread uses them, nor read while
    /// either writes them. Wait for a [`SyncPoint`](crate::SyncPoint) to know.
    pub unsafe fn map(&self) -> Result<Mapping<'_>> {
        ensure!(
            self.inner.mapping.is_some(),
            MissingUsage,
            "{self:?} is in device memory, which cannot be mapped; create it in upload or readback \
             memory, or use Device::write_buffer and read_buffer"
        );
        Ok(Mapping { buffer: self })
    }

    /// The native buffer, for code that calls the native API itself.
    ///
    /// # Safety
    /// It must not be destroyed or outlive this buffer, and must be left in its home state.
    pub unsafe fn native(&self) -> Result<NativeResource> {
        // SAFETY: the buffer is live.
        unsafe { self.core().raw.native_buffer(self.raw) }.map_err(|error| error.about(self.name()))
    }

    pub(crate) fn core(&self) -> &Arc<Core> {
        self.inner.resource.core()
    }

    fn device(&self) -> DeviceId {
        self.core().id
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.inner.resource.watched
    }

    pub(crate) fn name(&self) -> &str {
        &self.inner.resource.name
    }

    pub(crate) fn part(&self) -> Part {
        Part::whole(self.inner.resource.as_ref())
    }

    pub(crate) fn member(&self) -> Member {
        self.inner.resource.member()
    }

    fn mapped(&self, offset: u64) -> *mut u8 {
        let start = self.inner.mapping.expect("only device memory has no mapping").0;
        start.as_ptr().wrapping_add(offset as usize)
    }

    /// # Safety
    /// The buffer is mapped, the bytes are inside it, and nothing else uses them.
    pub(crate) unsafe fn write_mapped(&self, offset: u64, data: &[u8]) {
        if !data.is_empty() {
            // SAFETY: as the caller promises.
            unsafe {
                self.mapped(offset).copy_from_nonoverlapping(data.as_ptr(), data.len());
                self.core().raw.flush_buffer(self.raw, offset..offset + data.len() as u64);
            }
        }
    }

    /// Reads `rows` runs of `row_bytes`, `pitch` apart, into one array.
    ///
    /// # Safety
    /// The buffer is mapped, `rows * pitch` bytes from `offset` are inside it, `row_bytes` is at
    /// most `pitch`, and nothing writes them.
    pub(crate) unsafe fn read_mapped<T: Pod>(
        &self,
        offset: u64,
        row_bytes: u64,
        pitch: u64,
        rows: u64,
    ) -> Result<Vec<T>> {
        let (total, element) = ((row_bytes * rows) as usize, size_of::<T>());
        ensure!(
            element > 0 && total.is_multiple_of(element),
            Misaligned,
            "{total} bytes are no whole number of {}; read them as another type",
            std::any::type_name::<T>()
        );
        // The caller may hold a lock, so this must not run the program's `Clone`.
        let mut values = bytemuck::zeroed_vec::<T>(total / element);
        if total == 0 {
            return Ok(values);
        }
        if self.desc().memory == Memory::Readback {
            // SAFETY: the range is inside the buffer.
            let ready = unsafe {
                self.core().raw.invalidate_buffer(self.raw, offset..offset + rows * pitch)
            };
            self.core().watch(ready)?;
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
        for (row, to) in (0..).zip(bytes.chunks_exact_mut(row_bytes as usize)) {
            // SAFETY: the row is inside the mapping, and nothing writes it.
            unsafe { self.mapped(offset + row * pitch).copy_to(to.as_mut_ptr(), to.len()) };
        }
        Ok(values)
    }
}

debug_as_name!(Buffer, |buffer| buffer.name());
compared_by_identity!(Buffer, inner.resource);

/// A range of a [`Buffer`]'s bytes. Wherever one is taken, `&Buffer` means the whole buffer.
#[derive(Clone, Copy, Debug)]
pub struct BufferSlice<'a> {
    buffer: &'a Buffer,
    start: u64,
    end: u64,
}

impl<'a> From<&'a Buffer> for BufferSlice<'a> {
    #[inline]
    fn from(buffer: &'a Buffer) -> Self {
        buffer.slice(..)
    }
}

impl<'a> BufferSlice<'a> {
    /// The buffer.
    #[inline]
    pub fn buffer(self) -> &'a Buffer {
        self.buffer
    }

    /// The bytes.
    pub fn range(self) -> Range<u64> {
        self.start..self.end
    }

    /// The range, if it is inside a buffer of `device`.
    pub(crate) fn checked(self, device: DeviceId) -> Result<BufferRange> {
        self.used_as(device, BufferUsage::empty(), 1)
    }

    /// The first `size` bytes of the range.
    pub(crate) fn first(self, device: DeviceId, size: u64) -> Result<BufferRange> {
        let range = self.checked(device)?;
        ensure!(
            size <= range.size,
            OutOfBounds,
            "{size} bytes are needed, but {:?} of {:?} has {}; use a larger range",
            self.range(),
            self.buffer,
            range.size
        );
        Ok(BufferRange { size, ..range })
    }

    /// The range, if it is also fit for `usage` and starts at a multiple of `alignment`.
    #[inline]
    pub(crate) fn used_as(
        self,
        device: DeviceId,
        usage: BufferUsage,
        alignment: u64,
    ) -> Result<BufferRange> {
        let is_fit = self.buffer.device() == device && self.buffer.desc().usage.contains(usage);
        let range = self.if_inside(alignment).filter(|_| is_fit);
        range.ok_or_else(|| self.fault(device, usage, alignment))
    }

    /// [`used_as`](Self::used_as) for a buffer that is as `plain` asks, with no reason for a refusal.
    #[inline(always)]
    pub(crate) fn if_plain(
        self,
        plain: Traits,
        usage: BufferUsage,
        alignment: u64,
    ) -> Option<BufferRange> {
        if self.buffer.traits.are_plain(plain, usage) { self.if_inside(alignment) } else { None }
    }

    #[inline(always)]
    fn if_inside(self, alignment: u64) -> Option<BufferRange> {
        let Self { buffer, start, end } = self;
        let fits = start <= end && end <= buffer.size() && start.is_multiple_of(alignment);
        fits.then(|| self.unchecked())
    }

    /// The range of a slice that has passed one of the checks above.
    #[inline(always)]
    pub(crate) fn unchecked(self) -> BufferRange {
        BufferRange { buffer: self.buffer.raw, offset: self.start, size: self.end - self.start }
    }

    #[cold]
    fn fault(self, device: DeviceId, usage: BufferUsage, alignment: u64) -> Error {
        let Self { buffer, start, end } = self;
        if let Err(error) = device.owns(buffer.device(), buffer.name()) {
            error
        } else if !buffer.desc().usage.contains(usage) {
            error!(MissingUsage, "{buffer:?} lacks {usage:?}; add that to its description")
        } else if start > end || end > buffer.size() {
            let size = buffer.size();
            error!(OutOfBounds, "bytes {start}..{end} leave {buffer:?}; keep within 0..{size}")
        } else {
            error!(
                Misaligned,
                "a range of {buffer:?} starts at {start}; for this use, start it at a multiple of \
                 {alignment}"
            )
        }
    }
}

/// The memory of an upload or readback buffer. See [`Buffer::map`] for the rules.
#[derive(Debug)]
pub struct Mapping<'a> {
    buffer: &'a Buffer,
}

impl Mapping<'_> {
    /// Copies `data` in at `offset`, for work that is submitted from now on.
    pub fn write<T: NoUninit>(&mut self, offset: u64, data: &[T]) -> Result<()> {
        let data: &[u8] = bytemuck::cast_slice(data);
        self.buffer.slice(offset..).first(self.buffer.device(), data.len() as u64)?;
        // SAFETY: the range is checked, and the caller of `map` keeps others away from it.
        unsafe { self.buffer.write_mapped(offset, data) };
        Ok(())
    }

    /// Copies out what finished work has left in `bytes`.
    pub fn read<T: Pod>(&self, bytes: impl RangeBounds<u64>) -> Result<Vec<T>> {
        let range = self.buffer.slice(bytes).checked(self.buffer.device())?;
        // SAFETY: the range is checked, and the caller of `map` keeps writers away from it.
        unsafe { self.buffer.read_mapped(range.offset, range.size, range.size, 1) }
    }

    /// The first byte, which stays where it is while the buffer lives. After writing through it,
    /// call [`flush`](Self::flush).
    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        self.buffer.mapped(0)
    }

    /// Makes what was written to `bytes` through the pointer visible to work submitted from now on.
    pub fn flush(&mut self, bytes: impl RangeBounds<u64>) -> Result<()> {
        let BufferRange { buffer, offset, size } =
            self.buffer.slice(bytes).checked(self.buffer.device())?;
        if size > 0 {
            // SAFETY: the buffer is mapped, and the range is checked.
            unsafe { self.buffer.core().raw.flush_buffer(buffer, offset..offset + size) };
        }
        Ok(())
    }
}
