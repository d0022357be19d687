//! Reading results back without blocking the thread that records.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;
use ferrhi_backend::contract::Signal;
use ferrhi_backend::error;

use crate::{Buffer, BufferDesc, BufferSlice, CommandList, QuerySet, Result, TextureRegion};

/// Bytes that a command list copies for the CPU. They can be had once the list has finished.
#[must_use = "the bytes are read only to be waited for"]
#[derive(Debug)]
pub struct Readback(Result<Pending>);

#[derive(Debug)]
struct Pending {
    buffer: Buffer,
    row_bytes: u64,
    pitch: u64,
    rows: u64,
    receipt: Arc<OnceLock<Signal>>,
}

impl CommandList {
    /// Reads what `source` holds at this place in the list.
    pub fn read_buffer<'a>(&mut self, source: impl Into<BufferSlice<'a>>) -> Readback {
        let source = source.into();
        self.read("read_buffer", |list| {
            let size = source.checked(list.device_id())?.size;
            let pending = list.pending(size, size, 1)?;
            list.recording.copy_buffer(pending.buffer.slice(..), source)?;
            Ok(pending)
        })
    }

    /// Reads what `source` holds at this place in the list, as tightly packed rows.
    pub fn read_texture<'a>(&mut self, source: impl Into<TextureRegion<'a>>) -> Readback {
        let source = source.into();
        self.read("read_texture", |list| {
            let (texels, _) = source.checked(&list.recording.core, list.queue())?;
            let rows = source.rows(&texels)?;
            let pitch = rows.native_pitch(&list.recording.core);
            let pending = list.pending(rows.bytes, pitch, rows.count)?;
            list.recording.copy_texture_to_buffer(
                pending.buffer.slice(..),
                pitch as u32,
                source,
            )?;
            Ok(pending)
        })
    }

    /// Reads a `u64` for each of `queries`, which this list has written.
    pub fn read_queries(&mut self, set: &QuerySet, queries: Range<u32>) -> Readback {
        self.read("read_queries", |list| {
            set.check(list.device_id(), &queries)?;
            let size = 8 * queries.len() as u64;
            let pending = list.pending(size, size, 1)?;
            list.resolve_queries(set, queries, &pending.buffer);
            list.error.clone().map_or(Ok(pending), Err)
        })
    }

    fn read(&mut self, command: &str, copy: impl FnOnce(&mut Self) -> Result<Pending>) -> Readback {
        let mut pending = None;
        self.record(command, |list| copy(list).map(|copied| pending = Some(copied)));
        Readback(pending.ok_or_else(|| self.error.clone().expect("a skipped command has an error")))
    }

    fn pending(&mut self, row_bytes: u64, pitch: u64, rows: u64) -> Result<Pending> {
        let desc = BufferDesc::readback().size((pitch * rows).max(1)).label("Ferrhi's readback");
        let buffer = self.device.create_buffer(desc)?;
        let receipt = self.recording.receipt.get_or_insert_default().clone();
        Ok(Pending { buffer, row_bytes, pitch, rows, receipt })
    }
}

impl Readback {
    fn submitted(&self) -> Result<(&Pending, Signal)> {
        let pending = self.0.as_ref().map_err(Clone::clone)?;
        let signal = pending.receipt.get().ok_or_else(|| {
            error!(
                NotSubmitted,
                "the command list of this readback has not been submitted; submit it first"
            )
        })?;
        Ok((pending, *signal))
    }

    /// How many bytes [`wait`](Self::wait) returns. It is known as soon as the read is recorded.
    pub fn size(&self) -> Result<u64> {
        let pending = self.0.as_ref().map_err(Clone::clone)?;
        Ok(pending.row_bytes * pending.rows)
    }

    /// Whether [`wait`](Self::wait) would return at once. The list must have been submitted.
    pub fn is_ready(&self) -> Result<bool> {
        let (pending, signal) = self.submitted()?;
        Ok(pending.buffer.core().completed(signal.queue)? >= signal.value)
    }

    /// Blocks until the list has finished, and returns the bytes as `T`s.
    pub fn wait<T: Pod>(&self) -> Result<Vec<T>> {
        let (Pending { buffer, row_bytes, pitch, rows, .. }, signal) = self.submitted()?;
        buffer.core().wait(signal, None)?;
        // SAFETY: the buffer was made for these rows, and the only list that has it has finished.
        unsafe { buffer.read_mapped(0, *row_bytes, *pitch, *rows) }
    }
}
