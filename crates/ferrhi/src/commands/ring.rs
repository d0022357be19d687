//! Upload memory for per-draw constants and staged data.
//!
//! Each list fills chunks of its own, so it takes no lock until one is full. The chunks return to
//! the device's pool when the GPU has finished the list.

use std::ptr::NonNull;
use std::sync::Mutex;

use ferrhi_backend::contract::{self, BufferHandle, BufferRange, Object};
use ferrhi_backend::{ensure, error};

use crate::device::Core;
use crate::lifetime::lock;
use crate::{BufferDesc, BufferUsage, Limits, Register, RegisterClass, Result};

/// A list's first chunk is small, so that many short lists stay cheap, and its later ones grow.
const SIZES: [u64; 4] = [64 << 10, 256 << 10, 1 << 20, 4 << 20];

/// Idle chunks beyond this many bytes are given back to the system.
const POOLED_BYTES: u64 = 128 << 20;

/// A mapped upload buffer.
pub(crate) struct Chunk {
    buffer: BufferHandle,
    bytes: NonNull<u8>,
    size: u64,
    usage: BufferUsage,
    used: u64,
}

// SAFETY: a chunk is the only way to its memory, which belongs to no thread.
unsafe impl Send for Chunk {}
// SAFETY: the memory is written only through `&mut Chunk`.
unsafe impl Sync for Chunk {}

impl Chunk {
    /// # Safety
    /// No unfinished work reads it, and it is not used again.
    pub(super) unsafe fn destroy(&self, device: &dyn contract::Device) {
        // SAFETY: as the caller promises.
        unsafe { device.destroy(Object::Buffer(self.buffer)) }
    }
}

/// A device's idle chunks.
#[derive(Default)]
pub(crate) struct ChunkPool(Mutex<Vec<Chunk>>);

impl ChunkPool {
    fn take(&self, core: &Core, usage: BufferUsage, size: u64) -> Result<Chunk> {
        let mut idle = lock(&self.0);
        if let Some(at) = idle.iter().rposition(|chunk| chunk.usage == usage && chunk.size == size)
        {
            return Ok(idle.swap_remove(at));
        }
        drop(idle);
        let limit = core.limits().buffer_size;
        ensure!(
            size <= limit,
            LimitExceeded,
            "{size} bytes cannot be staged; write {limit} at most at once"
        );
        let desc = BufferDesc::upload().add_usage(usage).size(size).label("Ferrhi's upload ring");
        // SAFETY: the size is within the limit, and a multiple of 256.
        let created = core.watch(unsafe { core.raw.create_buffer(&desc, None) })?;
        let bytes =
            created.mapping.ok_or_else(|| error!(Native, "upload memory was not mapped"))?;
        Ok(Chunk { buffer: created.handle, bytes, size, usage, used: 0 })
    }

    /// # Safety
    /// The chunk is `device`'s, and no unfinished work reads it.
    pub(crate) unsafe fn recycle(&self, device: &dyn contract::Device, chunk: Chunk) {
        let mut idle = lock(&self.0);
        let pooled: u64 = idle.iter().map(|chunk| chunk.size).sum();
        if SIZES.contains(&chunk.size) && pooled + chunk.size <= POOLED_BYTES {
            idle.push(Chunk { used: 0, ..chunk });
        } else {
            // SAFETY: as the caller promises.
            unsafe { chunk.destroy(device) };
        }
    }

    /// # Safety
    /// The pool is `device`'s.
    pub(crate) unsafe fn destroy_all(&self, device: &dyn contract::Device) {
        // SAFETY: nothing reads an idle chunk.
        lock(&self.0).drain(..).for_each(|chunk| unsafe { chunk.destroy(device) });
    }
}

/// The chunks of one list or bundle, for one usage. The last is being filled.
pub(super) struct Ring {
    usage: BufferUsage,
    chunks: Vec<Chunk>,
}

impl Ring {
    pub(super) fn new(usage: BufferUsage) -> Self {
        Self { usage, chunks: Vec::new() }
    }

    /// Copies `rows` in, `pitch` bytes apart, as `size` bytes at a multiple of `alignment`.
    #[inline]
    pub(super) fn push<'a>(
        &mut self,
        core: &Core,
        size: u64,
        alignment: u64,
        pitch: u64,
        rows: impl Iterator<Item = &'a [u8]>,
    ) -> Result<BufferRange> {
        let fits = |chunk: &Chunk| chunk.used.next_multiple_of(alignment) + size <= chunk.size;
        if !self.chunks.last().is_some_and(fits) {
            self.grow(core, size)?;
        }
        let chunk = self.chunks.last_mut().expect("there is a chunk now");
        let offset = chunk.used.next_multiple_of(alignment);
        chunk.used = offset + size;
        for (row, start) in rows.zip((0..).map(|index| index * pitch)) {
            assert!(start + row.len() as u64 <= size);
            // SAFETY: the row lies within the bytes just taken, which nothing else has.
            unsafe {
                let to = chunk.bytes.add((offset + start) as usize);
                to.as_ptr().copy_from_nonoverlapping(row.as_ptr(), row.len());
            }
        }
        Ok(BufferRange { buffer: chunk.buffer, offset, size })
    }

    /// Copies in the constants for `register`.
    #[inline]
    pub(super) fn push_constants(
        &mut self,
        core: &Core,
        register: Register,
        bytes: &[u8],
    ) -> Result<BufferRange> {
        ensure!(
            register.class == RegisterClass::Constant && register != Register::PUSH_CONSTANTS,
            BindingMismatch,
            "set_constants cannot fill {register}; give it a `b` register, and use push_constants for b999"
        );
        let size = (bytes.len() as u64).next_multiple_of(16);
        self.push(core, size, Limits::CONSTANT_ALIGNMENT, 0, std::iter::once(bytes))
    }

    #[cold]
    fn grow(&mut self, core: &Core, needed: u64) -> Result<()> {
        let mut sizes = SIZES.into_iter().skip(self.chunks.len().min(SIZES.len() - 1));
        let size = sizes.find(|&size| size >= needed).unwrap_or(needed.next_multiple_of(256));
        // Room for 50 MiB at once, so that no later draw of the list has to allocate.
        self.chunks.reserve(16usize.saturating_sub(self.chunks.len()));
        self.chunks.push(core.chunks.take(core, self.usage, size)?);
        Ok(())
    }

    /// Makes what was written visible to the GPU.
    pub(super) fn flush(&self, core: &Core) {
        for chunk in self.chunks.iter().filter(|chunk| chunk.used > 0) {
            // SAFETY: the chunk is an upload buffer, and `used` is within it.
            unsafe { core.raw.flush_buffer(chunk.buffer, 0..chunk.used) };
        }
    }

    pub(super) fn take_chunks(&mut self) -> Vec<Chunk> {
        std::mem::take(&mut self.chunks)
    }
}
