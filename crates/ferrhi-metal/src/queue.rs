//! The three queues, their timelines, and the loss of the device.

use std::{
    collections::VecDeque,
    ops::Deref,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
    time::{Duration, Instant},
};

use ferrhi_backend::{Error, Queue, Result, contract::Signal, ensure, error};
use objc2::runtime::ProtocolObject;
use objc2_foundation::NSString;
use objc2_metal::{
    MTLCommandBuffer, MTLCommandBufferStatus, MTLCommandQueue, MTLDevice, MTLDrawable, MTLFence,
    MTLSharedEvent,
};

use crate::object::{Id, lock, out_of_memory, pooled, reason};

/// How many unfinished command buffers a queue allows. Asking for one more blocks until one has
/// finished, which is for ever if none has been committed.
const CAPACITY: usize = 4096;

/// How many of those may be waiting in lists. The rest are for submitting and presenting, and come
/// free without the program's help.
const UNCOMMITTED: usize = 4000;

/// How long a wait sleeps on an event before it looks for a failed command buffer, which may
/// never signal.
const WATCH_MILLISECONDS: u128 = 50;

/// A command buffer of a list, counted until it is committed or dropped.
pub(crate) struct Uncommitted {
    raw: Id<dyn MTLCommandBuffer>,
    count: Arc<AtomicUsize>,
}

impl Deref for Uncommitted {
    type Target = ProtocolObject<dyn MTLCommandBuffer>;

    fn deref(&self) -> &Self::Target {
        &self.raw
    }
}

impl Drop for Uncommitted {
    fn drop(&mut self) {
        self.count.fetch_sub(1, Ordering::Relaxed);
    }
}

/// The command buffers of one list, in order.
#[derive(Default)]
pub(crate) struct Recording {
    pub(crate) buffers: Vec<Uncommitted>,
    /// Whether all its encoders are links in the chain of the queue's fence.
    pub(crate) fenced: bool,
}

/// A committed command buffer, and the value that its queue has reached once it has finished.
struct InFlight(Id<dyn MTLCommandBuffer>, Option<u64>);

// SAFETY: encoding is what ties a command buffer to one thread at a time. A committed one is only
// asked for its status and waited for, which Metal allows on any thread.
unsafe impl Send for InFlight {}

#[derive(Default)]
struct Progress {
    in_flight: VecDeque<InFlight>,
    completed: u64,
    /// [`Recording::fenced`] of the last list.
    fenced: bool,
    /// The last value of [`Timeline::divider`].
    divisions: u64,
}

pub(crate) struct Timeline {
    pub(crate) raw: Id<dyn MTLCommandQueue>,
    /// Orders the encoders whose dependencies Metal cannot see.
    pub(crate) fence: Id<dyn MTLFence>,
    /// Counts submissions, for other queues and for the CPU to wait on.
    event: Id<dyn MTLSharedEvent>,
    /// Separates lists that use the fence from lists that do not.
    divider: Id<dyn MTLSharedEvent>,
    name: Queue,
    uncommitted: Arc<AtomicUsize>,
    progress: Mutex<Progress>,
}

impl Timeline {
    fn new(device: &ProtocolObject<dyn MTLDevice>, name: Queue) -> Result<Self> {
        let raw = (device.newCommandQueueWithMaxCommandBufferCount(CAPACITY))
            .ok_or_else(|| out_of_memory("a command queue"))?;
        raw.setLabel(Some(&NSString::from_str(&name.to_string())));
        Ok(Self {
            raw,
            fence: device.newFence().ok_or_else(|| out_of_memory("a fence"))?,
            event: new_event(device)?,
            divider: new_event(device)?,
            name,
            uncommitted: Arc::default(),
            progress: Mutex::default(),
        })
    }

    /// A command buffer for a list.
    pub(crate) fn open(&self) -> Result<Uncommitted> {
        let raw = self.command_buffer()?;
        let others = self.uncommitted.fetch_add(1, Ordering::Relaxed);
        let count = self.uncommitted.clone();
        let buffer = Uncommitted { raw, count };
        ensure!(
            others < UNCOMMITTED,
            LimitExceeded,
            "the unsubmitted lists of the {} queue hold {UNCOMMITTED} command buffers, which is \
             all that Metal allows; submit or drop some of them first",
            self.name
        );
        Ok(buffer)
    }

    fn command_buffer(&self) -> Result<Id<dyn MTLCommandBuffer>> {
        (self.raw.commandBuffer()).ok_or_else(|| out_of_memory("a command buffer"))
    }

    /// Lets go of the command buffers that have finished.
    ///
    /// The event is no proof of that: it is signalled before the CPU may read what its command
    /// buffer wrote, and perhaps by one that failed.
    fn retire(&self) -> Result<()> {
        let mut progress = lock(&self.progress);
        while let Some(InFlight(buffer, value)) = progress.in_flight.front() {
            match buffer.status() {
                MTLCommandBufferStatus::Completed => {}
                MTLCommandBufferStatus::Error => {
                    let cause = buffer.error().map(|error| reason(&error));
                    return Err(error!(
                        DeviceLost,
                        "a command buffer of the {} queue failed: {}; create a new device",
                        self.name,
                        cause.as_deref().unwrap_or("Metal gave no reason")
                    ));
                }
                _ => break,
            }
            progress.completed = value.unwrap_or(progress.completed);
            progress.in_flight.pop_front();
        }
        Ok(())
    }
}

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
        let [graphics, compute, copy] = Queue::ALL.map(|name| Timeline::new(device, name));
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
        let timeline = &self[signal.queue];
        let (mut fenced, mut divisions) = {
            let progress = lock(&timeline.progress);
            (progress.fenced, progress.divisions)
        };

        // A wait holds up all that follows on the queue. It cannot go into the first list, which
        // was recorded before anyone knew of it.
        let mut order = Vec::new();
        if !waits.is_empty() {
            let buffer = timeline.command_buffer()?;
            for wait in waits {
                buffer.encodeWaitForEvent_value(self[wait.queue].event.as_ref(), wait.value);
            }
            order.push(buffer);
        }
        for list in lists.iter().filter(|list| !list.buffers.is_empty()) {
            if std::mem::replace(&mut fenced, list.fenced) != list.fenced {
                divisions += 1;
                let buffer = timeline.command_buffer()?;
                divide(&buffer, &timeline.divider, divisions);
                order.push(buffer);
            }
            order.extend(list.buffers.iter().map(|buffer| buffer.raw.clone()));
        }
        let last = order.pop().map_or_else(|| timeline.command_buffer(), Ok)?;
        last.encodeSignalEvent_value(timeline.event.as_ref(), signal.value);

        let mut progress = lock(&timeline.progress);
        (progress.fenced, progress.divisions) = (fenced, divisions);
        let earlier = order.into_iter().map(|buffer| InFlight(buffer, None));
        for work in earlier.chain([InFlight(last, Some(signal.value))]) {
            work.0.commit();
            progress.in_flight.push_back(work);
        }
        Ok(())
    }

    /// Shows `drawable` after all that the graphics queue has been given.
    pub(crate) fn present(&self, drawable: &ProtocolObject<dyn MTLDrawable>) -> Result<()> {
        self.poll()?;
        let timeline = &self[Queue::Graphics];
        let buffer = timeline.command_buffer()?;
        buffer.presentDrawable(drawable);
        let mut progress = lock(&timeline.progress);
        buffer.commit();
        progress.in_flight.push_back(InFlight(buffer, None));
        Ok(())
    }

    pub(crate) fn completed(&self, queue: Queue) -> Result<u64> {
        self.poll()?;
        Ok(lock(&self[queue].progress).completed)
    }

    pub(crate) fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        let timeline = &self[signal.queue];
        let start = Instant::now();
        loop {
            self.poll()?;
            let oldest = {
                let progress = lock(&timeline.progress);
                match progress.in_flight.front() {
                    Some(work) if progress.completed < signal.value => work.0.clone(),
                    _ => return Ok(true),
                }
            };
            let left = timeout.map_or(Duration::MAX, |it| it.saturating_sub(start.elapsed()));
            if left.is_zero() {
                return Ok(false);
            }
            let milliseconds = left.as_millis().clamp(1, WATCH_MILLISECONDS) as u64;
            if (timeline.event).waitUntilSignaledValue_timeoutMS(signal.value, milliseconds) {
                // The GPU is done, so this is only the driver catching up.
                oldest.waitUntilCompleted();
            }
        }
    }

    /// Retires finished work on all queues, since one may be waiting for another that has failed.
    fn poll(&self) -> Result<()> {
        if let Some(error) = self.lost.get() {
            return Err(error.clone());
        }
        let outcome = self.timelines.iter().try_for_each(Timeline::retire);
        outcome.map_err(|error| {
            let error = self.lost.get_or_init(|| error).clone();
            self.release_waiters();
            error
        })
    }

    /// Frees the work that waits for signals which will never come.
    fn release_waiters(&self) {
        for timeline in &self.timelines {
            let progress = lock(&timeline.progress);
            if let Some(last) = progress.in_flight.iter().rev().find_map(|work| work.1) {
                timeline.event.setSignaledValue(last);
            }
        }
    }
}

impl Drop for Queues {
    fn drop(&mut self) {
        // Presents are on no timeline, and a lost device is dropped with work in flight.
        pooled(|| {
            for timeline in &self.timelines {
                for work in lock(&timeline.progress).in_flight.drain(..) {
                    work.0.waitUntilCompleted();
                }
            }
        });
    }
}

pub(crate) fn new_event(device: &ProtocolObject<dyn MTLDevice>) -> Result<Id<dyn MTLSharedEvent>> {
    (device.newSharedEvent()).ok_or_else(|| out_of_memory("an event"))
}

/// Makes what follows in the queue wait for all that precedes. No encoder is open, and `value` is
/// higher than any that `event` has had.
pub(crate) fn divide(
    buffer: &ProtocolObject<dyn MTLCommandBuffer>,
    event: &ProtocolObject<dyn MTLSharedEvent>,
    value: u64,
) {
    buffer.encodeSignalEvent_value(event.as_ref(), value);
    buffer.encodeWaitForEvent_value(event.as_ref(), value);
}
