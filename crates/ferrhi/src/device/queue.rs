//! Submitting command lists, and waiting for them.

use std::time::Duration;

use ferrhi_backend::contract::Signal;
use ferrhi_backend::ensure;

use super::DeviceId;
use crate::commands::Recording;
use crate::{CommandList, Device, Queue, Result};

/// A point on a queue's timeline, which the GPU reaches when one submission has finished.
///
/// Only [`Device::submit`] makes one, so whatever is waited for has been submitted, and no wait
/// can deadlock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SyncPoint {
    pub(crate) device: DeviceId,
    pub(crate) signal: Signal,
}

impl SyncPoint {
    /// The queue that it lies on.
    pub fn queue(self) -> Queue {
        self.signal.queue
    }

    /// Its place on that queue. Later points have higher values.
    pub fn value(self) -> u64 {
        self.signal.value
    }

    pub(crate) fn signal_on(self, device: DeviceId) -> Result<Signal> {
        device.owns(self.device, "the sync point")?;
        Ok(self.signal)
    }
}

impl Device {
    /// Runs `lists` in order, after all that was submitted to their queue before.
    ///
    /// The lists must be for one queue; none at all marks a point on the graphics queue. If any
    /// list has recorded an error, the first is returned and no list runs.
    pub fn submit(&self, lists: impl IntoIterator<Item = CommandList>) -> Result<SyncPoint> {
        let core = self.core();
        let lists = lists.into_iter();
        let mut recordings = Vec::with_capacity(lists.size_hint().0.clamp(1, 64));
        for list in lists {
            recordings.push(list.finish(core.id)?);
        }
        let queue = recordings.first().map_or(Queue::Graphics, |first| first.queue);
        for Recording { queue: other, .. } in &recordings {
            ensure!(
                *other == queue,
                WrongQueue,
                "one submission holds lists for the {queue} and the {other} queue; submit each \
                 queue's lists by themselves"
            );
        }
        core.clean();
        let signal = match self.flush_setup()? {
            (true, Some(setup)) if recordings.is_empty() => setup,
            (_, setup) => Recording::submit(core, queue, recordings, setup.as_slice())?,
        };
        Ok(SyncPoint { device: core.id, signal })
    }

    /// The point of this [`value`](SyncPoint::value) on `queue`, for code that keeps only numbers.
    pub fn sync_point(&self, queue: Queue, value: u64) -> Result<SyncPoint> {
        let last = self.core().submitted().into_iter().find(|signal| signal.queue == queue);
        let last = last.map_or(0, |signal| signal.value);
        ensure!(
            (1..=last).contains(&value),
            NotSubmitted,
            "the {queue} queue has had {last} submissions, so it has no point {value}; use one \
             that submit has returned"
        );
        Ok(SyncPoint { device: self.core().id, signal: Signal { queue, value } })
    }

    /// Whether the GPU has reached `point`. It does not block.
    pub fn is_reached(&self, point: SyncPoint) -> Result<bool> {
        let signal = point.signal_on(self.core().id)?;
        Ok(self.core().completed(signal.queue)? >= signal.value)
    }

    /// Blocks until the GPU has reached `point`.
    pub fn wait(&self, point: SyncPoint) -> Result<()> {
        self.core().wait(point.signal_on(self.core().id)?, None).map(drop)
    }

    /// Blocks until the GPU has reached `point` (`true`) or `timeout` has passed (`false`).
    pub fn wait_timeout(&self, point: SyncPoint, timeout: Duration) -> Result<bool> {
        self.core().wait(point.signal_on(self.core().id)?, Some(timeout))
    }

    /// Blocks until every queue has finished all that was submitted, pending writes included.
    pub fn wait_idle(&self) -> Result<()> {
        self.flush_setup()?;
        let mut signals = self.core().submitted().into_iter();
        signals.try_for_each(|signal| self.core().wait(signal, None).map(drop))
    }
}
