//! Moving data to and from resources without a command list of the program's own.
//!
//! Initial data, first transitions and writes gather in one *setup* list on the graphics queue,
//! which is submitted ahead of whatever the program submits next.

use bytemuck::{NoUninit, Pod};
use ferrhi_backend::contract::Signal;
use ferrhi_backend::error;

use crate::commands::Recording;
use crate::lifetime::lock;
use crate::{BufferSlice, CommandList, Device, Memory, Queue, Readback, Result, TextureRegion};

/// The setup list is submitted early when it stands for this many bytes, so that loading a level
/// holds at most twice as much staging memory, and dropped resources do not pile up behind it.
const SETUP_BYTES: u64 = 64 << 20;

/// The least that one command counts for, which bounds their number too.
const COMMAND_BYTES: u64 = 64 << 10;

#[derive(Default)]
pub(super) struct Setup {
    recording: Option<Recording>,
    bytes: u64,
    submitted: Option<Signal>,
}

impl Setup {
    fn flush(&mut self, device: &Device) -> Result<()> {
        if let Some(mut recording) = self.recording.take() {
            self.bytes = 0;
            let submitted = recording.end().and_then(|()| {
                Recording::submit(device.core(), Queue::Graphics, vec![recording], &[])
            });
            // Resources that were created with success would be left with no contents and no state.
            let submitted = submitted.map_err(|cause| {
                error!(
                    DeviceLost,
                    "new resources could not be initialised ({cause}); open a new device"
                )
            });
            self.submitted = Some(device.core().watch(submitted)?);
        }
        Ok(())
    }
}

impl Device {
    /// Records work on about `bytes` bytes into the setup list. `record` must not drop the last
    /// handle of what it uses before it has used it, nor call back into the setup list.
    pub(crate) fn set_up(
        &self,
        bytes: u64,
        record: impl FnOnce(&mut Recording) -> Result<()>,
    ) -> Result<()> {
        let mut setup = lock(&self.shared.setup);
        let mut recording = match setup.recording.take() {
            Some(recording) => recording,
            None => Recording::begin(self.core(), Queue::Graphics)?,
        };
        let recorded = record(&mut recording);
        setup.recording = Some(recording);
        recorded?;
        setup.bytes += bytes.max(COMMAND_BYTES);
        if setup.bytes >= SETUP_BYTES {
            let previous = setup.submitted;
            setup.flush(self)?;
            drop(setup);
            previous.map(|signal| self.core().wait(signal, None)).transpose()?;
        }
        Ok(())
    }

    /// Submits the setup list if it holds anything. Returns whether it did, and the signal of the
    /// last one, which work on other queues must wait for.
    pub(super) fn flush_setup(&self) -> Result<(bool, Option<Signal>)> {
        let mut setup = lock(&self.shared.setup);
        let was_open = setup.recording.is_some();
        setup.flush(self)?;
        Ok((was_open, setup.submitted))
    }

    /// As [`set_up`](Self::set_up), for a resource that any queue may still be using.
    fn overwrite(
        &self,
        bytes: usize,
        write: impl FnOnce(&mut Recording) -> Result<()>,
    ) -> Result<()> {
        self.set_up(bytes as u64, |recording| {
            recording.waits = self.core().submitted();
            write(recording)
        })
    }

    /// Writes `data` to the start of `destination`: after all work submitted so far, and before
    /// all that is submitted from now on.
    ///
    /// For device memory it stages the data and returns at once. For upload and readback memory it
    /// first waits until the GPU is idle; [`Buffer::map`](crate::Buffer::map) does not.
    pub fn write_buffer<'a, T: NoUninit>(
        &self,
        destination: impl Into<BufferSlice<'a>>,
        data: &[T],
    ) -> Result<()> {
        let (destination, data) = (destination.into(), bytemuck::cast_slice(data));
        if destination.buffer().desc().memory == Memory::Device {
            return self.overwrite(data.len(), |setup| setup.update_buffer(destination, data));
        }
        let range = destination.first(self.core().id, data.len() as u64)?;
        self.core().while_idle(|| {
            // SAFETY: the range was checked, the GPU is idle, and other safe access waits.
            unsafe { destination.buffer().write_mapped(range.offset, data) };
            Ok(())
        })
    }

    /// Writes rows of texels, `row_pitch` bytes apart or tightly packed for 0, to `destination`.
    ///
    /// It stages the data and returns at once. The order is as for
    /// [`write_buffer`](Self::write_buffer).
    pub fn write_texture<'a, T: NoUninit>(
        &self,
        destination: impl Into<TextureRegion<'a>>,
        data: &[T],
        row_pitch: u32,
    ) -> Result<()> {
        let (destination, data) = (destination.into(), bytemuck::cast_slice(data));
        self.overwrite(data.len(), |setup| setup.update_texture(destination, data, row_pitch))
    }

    /// Waits for all submitted work, and returns what `source` then holds.
    ///
    /// [`CommandList::read_buffer`] does the same without blocking.
    pub fn read_buffer<'a, T: Pod>(&self, source: impl Into<BufferSlice<'a>>) -> Result<Vec<T>> {
        let source = source.into();
        if source.buffer().desc().memory != Memory::Readback {
            return self.read(|list| list.read_buffer(source));
        }
        let range = source.checked(self.core().id)?;
        self.core().while_idle(|| {
            // SAFETY: the range was checked, the GPU is idle, and other safe access waits.
            unsafe { source.buffer().read_mapped(range.offset, range.size, range.size, 1) }
        })
    }

    /// Waits for all submitted work, and returns the tightly packed texels of `source`.
    ///
    /// [`CommandList::read_texture`] does the same without blocking.
    pub fn read_texture<'a, T: Pod>(&self, source: impl Into<TextureRegion<'a>>) -> Result<Vec<T>> {
        self.read(|list| list.read_texture(source))
    }

    fn read<T: Pod>(&self, record: impl FnOnce(&mut CommandList) -> Readback) -> Result<Vec<T>> {
        let mut list = self.begin(Queue::Graphics)?;
        list.recording.waits = self.core().submitted();
        let readback = record(&mut list);
        self.submit([list])?;
        readback.wait()
    }
}
