//! One native queue, and the command buffers that it has handed out or been given.

use std::{
    collections::VecDeque,
    ops::Deref,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, AtomicUsize, Ordering},
    },
};

use ferrhi_backend::{Queue, Result, ensure, error};
use objc2::runtime::ProtocolObject;
use objc2_foundation::NSString;
use objc2_metal::{MTLCommandBuffer, MTLCommandBufferStatus, MTLCommandQueue, MTLDevice, MTLFence};

use crate::{
    event::Mark,
    object::{Id, lock, out_of_memory, reason},
};

/// How many unfinished command buffers a queue allows. Asking for one more blocks until one has
/// finished, which is for ever if none has been committed.
const CAPACITY: usize = 4096;

/// How many of those may be waiting in lists. The rest are for submitting and presenting, and come
/// free without the program's help.
const UNCOMMITTED: usize = 4000;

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

/// The command buffers of one list, in order. There is at least one.
pub(crate) struct Recording {
    pub(crate) buffers: Vec<Uncommitted>,
    /// What each of them starts by waiting for. A list is recorded before anyone knows what it
    /// must follow, so its submission decides when this is reached.
    pub(crate) gate: Mark,
    /// Whether all its encoders are links in the chain of the queue's fence.
    pub(crate) fenced: bool,
}

/// A command buffer that is committed, or about to be.
struct Work {
    buffer: Id<dyn MTLCommandBuffer>,
    gate: Option<Mark>,
    /// The value that the queue has reached once it has finished.
    reaches: Option<u64>,
    /// Its place among the work of all queues. It waits only for work with a lower one.
    serial: u64,
}

// SAFETY: encoding is what ties a command buffer to one thread at a time. A committed one is only
// asked for its status and waited for, which Metal allows on any thread.
unsafe impl Send for Work {}

/// A committed command buffer that may be waiting for one that has failed.
pub(crate) struct Straggler {
    /// See [`Work::serial`].
    pub(crate) serial: u64,
    buffer: Id<dyn MTLCommandBuffer>,
    gate: Option<Mark>,
    end: Mark,
}

impl Straggler {
    /// Blocks until it has finished, giving the signals that a failure may have swallowed. All
    /// work with a lower serial has finished.
    pub(crate) fn finish(&self) {
        self.gate.iter().for_each(Mark::signal);
        self.buffer.waitUntilCompleted();
        self.end.signal();
    }
}

#[derive(Default)]
struct Progress {
    /// How many command buffers have finished, all those before them included.
    retired: u64,
    in_flight: VecDeque<Work>,
    /// The value of the last submission among the retired.
    completed: u64,
    /// How many command buffers must have finished before any later list may start.
    barrier: u64,
    /// [`Recording::fenced`] of the last list.
    fenced: bool,
}

impl Progress {
    fn count(&self) -> u64 {
        self.retired + self.in_flight.len() as u64
    }
}

pub(crate) struct Timeline {
    pub(crate) raw: Id<dyn MTLCommandQueue>,
    /// Orders the encoders whose dependencies Metal cannot see.
    pub(crate) fence: Id<dyn MTLFence>,
    /// Its event counts the command buffers that have left the GPU, for other queues and for the
    /// CPU to wait on.
    start: Mark,
    name: Queue,
    uncommitted: Arc<AtomicUsize>,
    progress: Mutex<Progress>,
}

impl Timeline {
    pub(crate) fn new(device: &ProtocolObject<dyn MTLDevice>, name: Queue) -> Result<Self> {
        let raw = (device.newCommandQueueWithMaxCommandBufferCount(CAPACITY))
            .ok_or_else(|| out_of_memory("a command queue"))?;
        raw.setLabel(Some(&NSString::from_str(&name.to_string())));
        Ok(Self {
            raw,
            fence: device.newFence().ok_or_else(|| out_of_memory("a fence"))?,
            start: Mark::new(device)?,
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

    /// A command buffer that is committed at once.
    pub(crate) fn command_buffer(&self) -> Result<Id<dyn MTLCommandBuffer>> {
        (self.raw.commandBuffer()).ok_or_else(|| out_of_memory("a command buffer"))
    }

    /// Commits the command buffers of `lists`, or none of them. Calls do not overlap.
    ///
    /// Most lists need no more order than Metal's own tracking gives them, and the CPU opens their
    /// gates. Those that follow a wait, or a list that does not share their use of the fence, have
    /// their gates opened by the command buffer before them.
    pub(crate) fn submit(&self, lists: &[Recording], waits: &[Mark], value: u64) -> Result<()> {
        let is_held = {
            let progress = lock(&self.progress);
            !waits.is_empty()
                || progress.retired < progress.barrier
                || lists.first().is_none_or(|first| first.fenced != progress.fenced)
        };
        // Not under the lock, since it blocks while the queue is full.
        let lead = is_held.then(|| self.command_buffer()).transpose()?;

        let mut progress = lock(&self.progress);
        let first = progress.in_flight.len();
        if let Some(lead) = &lead {
            waits.iter().for_each(|wait| wait.wait_in(lead));
            self.append(&mut progress, lead, None);
            if !waits.is_empty() {
                progress.barrier = progress.count();
            }
        }
        let mut opener = lead.as_deref();
        let mut previous = opener;
        for list in lists {
            if std::mem::replace(&mut progress.fenced, list.fenced) != list.fenced {
                (opener, progress.barrier) = (previous, progress.count());
            }
            match opener {
                Some(opener) => list.gate.signal_in(opener),
                None => list.gate.signal(),
            }
            for buffer in &list.buffers {
                self.append(&mut progress, &buffer.raw, Some(list.gate.clone()));
                previous = Some(buffer);
            }
        }
        if let Some(last) = progress.in_flight.back_mut() {
            last.reaches = Some(value);
        }
        progress.in_flight.range(first..).for_each(|work| work.buffer.commit());
        Ok(())
    }

    /// Commits a command buffer that belongs to no submission.
    pub(crate) fn commit(&self, buffer: &Id<dyn MTLCommandBuffer>) {
        let mut progress = lock(&self.progress);
        self.append(&mut progress, buffer, None);
        buffer.commit();
    }

    /// Gives `buffer` the next place. Its passes may overlap earlier work, but it counts itself
    /// only after its predecessor has.
    fn append(
        &self,
        progress: &mut Progress,
        buffer: &Id<dyn MTLCommandBuffer>,
        gate: Option<Mark>,
    ) {
        static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);

        if !progress.in_flight.is_empty() {
            self.start.after(progress.count()).wait_in(buffer);
        }
        let serial = NEXT_SERIAL.fetch_add(1, Ordering::Relaxed);
        progress.in_flight.push_back(Work { buffer: buffer.clone(), gate, reaches: None, serial });
        self.start.after(progress.count()).signal_in(buffer);
    }

    /// The value of the last submission that has been [retired](Self::retire).
    pub(crate) fn completed(&self) -> u64 {
        lock(&self.progress).completed
    }

    /// What is reached when the submission of `value` has left the GPU, unless that is retired.
    pub(crate) fn end_of(&self, value: u64) -> Option<Mark> {
        let progress = lock(&self.progress);
        let position = progress.in_flight.iter().rposition(|work| work.reaches == Some(value))?;
        Some(self.start.after(progress.retired + position as u64 + 1))
    }

    /// Blocks until the oldest command buffer has finished, unless `value` is retired.
    pub(crate) fn catch_up(&self, value: u64) {
        let progress = lock(&self.progress);
        let oldest = progress.in_flight.front().filter(|_| progress.completed < value);
        if let Some(oldest) = oldest.map(|work| work.buffer.clone()) {
            drop(progress);
            oldest.waitUntilCompleted();
        }
    }

    /// Lets go of the command buffers that have finished.
    ///
    /// The event is no proof of that: it is signalled before the CPU may read what its command
    /// buffer wrote, and perhaps by one that failed.
    pub(crate) fn retire(&self) -> Result<()> {
        let mut progress = lock(&self.progress);
        while let Some(Work { buffer, reaches, .. }) = progress.in_flight.front() {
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
            progress.completed = reaches.unwrap_or(progress.completed);
            progress.in_flight.pop_front();
            progress.retired += 1;
        }
        Ok(())
    }

    /// The command buffers that have not been retired.
    pub(crate) fn stragglers(&self) -> Vec<Straggler> {
        let progress = lock(&self.progress);
        let counted = progress.in_flight.iter().zip(progress.retired + 1..);
        let stragglers = counted.map(|(work, count)| Straggler {
            serial: work.serial,
            buffer: work.buffer.clone(),
            gate: work.gate.clone(),
            end: self.start.after(count),
        });
        stragglers.collect()
    }
}
