//! The three queues, the waits between them, and the loss of the device.

use std::{
    sync::OnceLock,
    time::{Duration, Instant},
};

use ferrhi_backend::{Error, Queue, Result, contract::Signal};
use objc2::runtime::ProtocolObject;
use objc2_metal::{MTLCommandBuffer, MTLDevice, MTLDrawable};

use crate::{
    object::pooled,
    timeline::{Recording, Straggler, Timeline},
};

/// How long a wait sleeps on an event before it looks for a failed command buffer, which may
/// never signal.
const WATCH_MILLISECONDS: u128 = 50;

pub(crate) struct Queues {
    timelines: [Timeline; 3],
    lost: OnceLock<Error>,
}

impl std::ops::Index<Queue> for Queues {
    type Output = Timeline;

    fn index(&self, queue: Queue) -> &Timeline {
        &self.timelines[queue as usize]
    }
}

impl Queues {
    pub(crate) fn new(device: &ProtocolObject<dyn MTLDevice>) -> Result<Self> {
        let [graphics, compute, copy] = Queue::ARRAY.map(|name| Timeline::new(device, name));
        Ok(Self { timelines: [graphics?, compute?, copy?], lost: OnceLock::new() })
    }

    /// Commits the command buffers of `lists`, or none of them.
    pub(crate) fn submit(
        &self,
        lists: &[Recording],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        self.poll()?;
        let waits = waits.iter().filter_map(|wait| self[wait.queue].end_of(wait.value));
        self[signal.queue].submit(lists, &waits.collect::<Vec<_>>(), signal.value)
    }

    /// Shows `drawable` after all that the graphics queue has been given.
    pub(crate) fn present(&self, drawable: &ProtocolObject<dyn MTLDrawable>) -> Result<()> {
        self.poll()?;
        let buffer = self[Queue::Graphics].command_buffer()?;
        buffer.presentDrawable(drawable);
        self[Queue::Graphics].commit(&buffer);
        Ok(())
    }

    pub(crate) fn completed(&self, queue: Queue) -> Result<u64> {
        self.poll()?;
        Ok(self[queue].completed())
    }

    pub(crate) fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        let timeline = &self[signal.queue];
        let start = Instant::now();
        loop {
            self.poll()?;
            let Some(end) = timeline.end_of(signal.value) else {
                return Ok(true);
            };
            let left = timeout.map_or(Duration::MAX, |it| it.saturating_sub(start.elapsed()));
            if left.is_zero() {
                return Ok(false);
            }
            if end.wait(left.as_millis().clamp(1, WATCH_MILLISECONDS) as u64) {
                // The GPU is done, so this is only the driver catching up.
                timeline.catch_up(signal.value);
            }
        }
    }

    /// Retires finished work on all queues, since one may be waiting for another that has failed.
    fn poll(&self) -> Result<()> {
        if let Some(error) = self.lost.get() {
            return Err(error.clone());
        }
        let outcome = self.timelines.iter().try_for_each(Timeline::retire);
        // Whoever hears of the loss may destroy what the other work reaches through a table.
        let lose = |error| {
            self.stop();
            error
        };
        outcome.map_err(|error| self.lost.get_or_init(|| lose(error)).clone())
    }

    /// Lets all work run out, in the order of its commits.
    fn stop(&self) {
        let mut left: Vec<_> = self.timelines.iter().flat_map(Timeline::stragglers).collect();
        left.sort_by_key(|work| work.serial);
        left.iter().for_each(Straggler::finish);
    }
}

impl Drop for Queues {
    fn drop(&mut self) {
        // Only presents can be left, which belong to no submission.
        pooled(|| self.stop());
    }
}
