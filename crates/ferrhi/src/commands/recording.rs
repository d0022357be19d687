//! The life of a native list, from its beginning to its submission.

use std::sync::{Arc, OnceLock};

use ferrhi_backend::contract::{Encoder, Signal};

use super::ring::Ring;
use super::tracker::Tracker;
use crate::binding::Access;
use crate::device::{Core, DeviceId, Work};
use crate::resource::Part;
use crate::{BufferUsage, Queue, Result};

/// An open native list, with all that must live as long as it does. Both a program's
/// [`CommandList`](crate::CommandList) and the device's setup list are built on one.
///
/// Whenever one of its methods can be called, the encoder is recording and outside any pass, or
/// the list is marked as failed and records nothing more.
pub(crate) struct Recording {
    pub(crate) queue: Queue,
    /// Work on other queues that must finish first.
    pub(crate) waits: Vec<Signal>,
    /// `None` once it has gone to the GPU.
    encoder: Option<Box<dyn Encoder>>,
    epoch: u64,
    pub(super) tracker: Tracker,
    pub(super) constants: Ring,
    pub(super) staging: Ring,
    /// Whether the last command was a dispatch, so that the backend still has its bindings.
    pub(super) is_dispatching: bool,
    /// Set on submission, for the list's readbacks.
    pub(super) receipt: Option<Arc<OnceLock<Signal>>>,
    pub(super) core: Arc<Core>,
}

impl Recording {
    pub(crate) fn begin(core: &Arc<Core>, queue: Queue) -> Result<Self> {
        let (encoder, epoch) = core.begin(queue)?;
        Ok(Self {
            queue,
            waits: Vec::new(),
            encoder: Some(encoder),
            epoch,
            tracker: Tracker::new(queue, core.validation.clone()),
            constants: Ring::new(BufferUsage::CONSTANT),
            staging: Ring::new(BufferUsage::empty()),
            is_dispatching: false,
            receipt: None,
            core: core.clone(),
        })
    }

    /// What no other list has.
    pub(super) fn identity(&self) -> (DeviceId, u64) {
        (self.core.id, self.epoch)
    }

    pub(super) fn parts(&mut self) -> (&mut dyn Encoder, &mut Tracker, &mut Ring) {
        let encoder = self.encoder.as_deref_mut().expect("a submitted list is gone");
        (encoder, &mut self.tracker, &mut self.constants)
    }

    pub(super) fn encoder(&mut self) -> &mut dyn Encoder {
        self.parts().0
    }

    /// Records the barriers that the current command needs, and returns the encoder for it.
    pub(super) fn issue_barriers(&mut self) -> &mut dyn Encoder {
        let (encoder, tracker, _) = self.parts();
        // SAFETY: the encoder is this list's, and outside any pass.
        unsafe { tracker.issue(encoder) };
        encoder
    }

    /// Prepares for a copy or clear of the program's resources and of `internal` ones.
    pub(super) fn transfer(
        &mut self,
        accesses: &[Access],
        internal: &[Access],
    ) -> Result<&mut dyn Encoder> {
        self.is_dispatching = false;
        self.tracker.next_command();
        let required = (accesses.iter().try_for_each(|&access| self.tracker.require(access)))
            .and_then(|()| internal.iter().try_for_each(|&it| self.tracker.require_internal(it)));
        self.tracker.settle_if_crowded();
        // Also after an error, so that the setup list's states stay true.
        let encoder = self.issue_barriers();
        required.map(|()| encoder)
    }

    /// Brings a new resource, or one that takes over from an alias, to its home state.
    pub(crate) fn initialise(&mut self, whole: Part) -> Result<()> {
        self.is_dispatching = false;
        let (encoder, tracker, _) = self.parts();
        // SAFETY: the encoder is this list's, and outside any pass.
        unsafe { tracker.activate(whole, encoder) }
    }

    /// Sends every resource home.
    pub(super) fn restore(&mut self) -> Result<()> {
        self.tracker.restore()?;
        self.issue_barriers();
        Ok(())
    }

    /// Stops recording. Only [`submit`](Self::submit) or a drop may follow.
    pub(crate) fn end(&mut self) -> Result<()> {
        self.restore()?;
        self.constants.flush(&self.core);
        self.staging.flush(&self.core);
        // SAFETY: nothing is open, and every resource is home.
        let ended = unsafe { self.encoder().end() };
        self.core.watch(ended)
    }

    /// Submits recordings of `core` for `queue` that have ended, after `waits` and their own.
    pub(crate) fn submit(
        core: &Core,
        queue: Queue,
        mut all: Vec<Self>,
        waits: &[Signal],
    ) -> Result<Signal> {
        let waits =
            Queue::ALL.iter().copied().filter(|&other| other != queue).filter_map(|other| {
                let signals = all.iter().flat_map(|recording| &recording.waits).chain(waits);
                signals.filter(|signal| signal.queue == other).max_by_key(|signal| signal.value)
            });
        let waits: Vec<Signal> = waits.copied().collect();
        let mut work = Work::default();
        all.iter_mut().for_each(|recording| recording.move_into(&mut work));
        let check = || all.iter().for_each(|recording| recording.tracker.check_aliasing());
        // SAFETY: the encoders have ended and are for this queue, and signals come from submissions.
        let signal = unsafe { core.submit(queue, work, &waits, check)? };
        for receipt in all.iter().filter_map(|recording| recording.receipt.as_ref()) {
            receipt.get_or_init(|| signal);
        }
        Ok(signal)
    }

    fn move_into(&mut self, work: &mut Work) {
        work.encoders.extend(self.encoder.take());
        work.epochs.push(self.epoch);
        work.chunks.append(&mut self.constants.take_chunks());
        work.chunks.append(&mut self.staging.take_chunks());
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        if self.encoder.is_some() {
            let mut work = Work::default();
            self.move_into(&mut work);
            // SAFETY: it still had its encoder, so it was not submitted.
            unsafe { self.core.abandon(self.queue, work) };
        }
    }
}
