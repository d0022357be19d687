//! The command list, and how it keeps its first error.

use ferrhi_backend::contract::DrawEncoder;
use ferrhi_backend::{ensure, error};

use super::Recording;
use super::query::Written;
use super::seat::LentSeat;
use crate::device::DeviceId;
use crate::name::debug_as_name;
use crate::{Device, Error, Outcome, Queue, Result, SyncPoint};

/// Commands for one queue. They go straight into the native list as they are recorded.
///
/// Lists are `Send`, and any number may record at once. What a list uses may be dropped at any
/// time: it stays alive until the list has finished. For that reason an open list holds back the
/// release of *everything* dropped since it began, so do not keep one open for long.
///
/// Commands return no errors. The list keeps the first, skips what follows, and
/// [`Device::submit`] returns it.
#[must_use = "a command list does nothing until it is submitted"]
pub struct CommandList {
    pub(crate) recording: Recording,
    pub(super) device: Device,
    pub(super) error: Option<Error>,
    /// How many closures are running. One that panics leaves it raised.
    depth: u32,
    /// Seen as set only after a panic in a pass has been caught.
    pub(super) is_in_pass: bool,
    pub(super) compute: Option<LentSeat>,
    pub(super) graphics: Option<LentSeat>,
    pub(super) queries: Written,
}

impl Device {
    /// Begins a command list for `queue`.
    pub fn begin(&self, queue: Queue) -> Result<CommandList> {
        Ok(CommandList {
            recording: Recording::begin(self.core(), queue)?,
            device: self.clone(),
            error: None,
            depth: 0,
            is_in_pass: false,
            compute: None,
            graphics: None,
            queries: Written::default(),
        })
    }
}

impl CommandList {
    /// The device that it was begun on.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The queue that it is for.
    pub fn queue(&self) -> Queue {
        self.recording.queue
    }

    /// The first error that it has recorded.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// Makes the submission that holds this list wait, on the GPU, until `point` is reached.
    ///
    /// That is how work on one queue sees the results of another.
    pub fn wait_for(&mut self, point: SyncPoint) {
        self.record("wait_for", |list| {
            list.recording.waits.push(point.signal_on(list.device_id())?);
            Ok(())
        });
    }

    /// Shows what `record` records as a named group in graphics debuggers.
    ///
    /// `record` is not called if the list has already failed.
    pub fn group<R: Outcome>(&mut self, label: &str, record: impl FnOnce(&mut Self) -> R) {
        self.record("group", |list| {
            // SAFETY: the encoder is recording, and the group is closed below.
            unsafe { list.recording.encoder().begin_group(label) };
            list.nested(record)?;
            // SAFETY: all that was opened since has been closed.
            unsafe { list.recording.encoder().end_group() };
            Ok(())
        });
    }

    /// Leaves a note for graphics debuggers.
    pub fn marker(&mut self, label: &str) {
        self.record("marker", |list| {
            // SAFETY: the encoder is recording.
            unsafe { DrawEncoder::marker(list.recording.encoder(), label) };
            Ok(())
        });
    }

    #[inline]
    pub(super) fn device_id(&self) -> DeviceId {
        self.recording.core.id
    }

    /// Whether it can take another command.
    #[inline]
    pub(super) fn is_recording(&mut self) -> bool {
        if self.is_in_pass {
            self.error.get_or_insert_with(interrupted);
        }
        self.error.is_none()
    }

    /// Runs a command unless the list has failed, and keeps its error.
    #[inline]
    pub(super) fn record(&mut self, command: &str, run: impl FnOnce(&mut Self) -> Result<()>) {
        if self.is_recording()
            && let Err(error) = run(self)
        {
            self.error.get_or_insert_with(|| error.about(command));
        }
    }

    /// Runs the program's closure inside a native scope, which may be closed only if this succeeds.
    pub(super) fn nested<R: Outcome>(&mut self, record: impl FnOnce(&mut Self) -> R) -> Result<()> {
        let before = (self.depth, self.recording.identity());
        self.depth += 1;
        let outcome = record(self).into_result();
        // The closure has `&mut Self`, so it could have swapped the list for another.
        if self.is_in_pass || (self.depth.wrapping_sub(1), self.recording.identity()) != before {
            return Err(interrupted());
        }
        self.depth -= 1;
        self.error.clone().map_or(outcome, Err)
    }

    /// Checks that the list's queue is `least` or one that can do more.
    pub(super) fn check_queue(&self, least: Queue) -> Result<()> {
        let queue = self.queue();
        ensure!(
            queue.covers(least),
            WrongQueue,
            "the {queue} queue cannot do this; record it in a list for the {least} queue"
        );
        Ok(())
    }

    /// Ends the list for a submission to `device`.
    pub(crate) fn finish(mut self, device: DeviceId) -> Result<Recording> {
        device.owns(self.device_id(), "the command list")?;
        if let Some(error) = self.error {
            return Err(error);
        }
        if self.is_in_pass || self.depth > 0 {
            return Err(interrupted());
        }
        self.recording.end()?;
        Ok(self.recording)
    }
}

pub(super) fn interrupted() -> Error {
    error!(
        InvalidDescription,
        "a closure panicked, or replaced what it was recording into; begin anew"
    )
}

debug_as_name!(CommandList, |list| format_args!("command list for the {} queue", list.queue()));
