//! The part of a device that its objects keep alive: the backend, the timelines and the pools.

use std::collections::VecDeque;
use std::fmt::Display;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use ferrhi_backend::contract::{self, Bindings, Encoder, Properties, Signal, ValidationLog};
use ferrhi_backend::{ensure, error};

use crate::binding::Indices;
use crate::commands::{Chunk, ChunkPool, SpareSeats};
use crate::lifetime::{Buried, Epochs, lock};
use crate::resource::Traits;
use crate::{Capabilities, Error, ErrorKind, Format, FormatSupport, Limits, Queue, Result};

/// Tells the objects of one device from those of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DeviceId(u32);

impl DeviceId {
    pub(crate) fn new(number: u32) -> Self {
        Self(number)
    }

    #[inline]
    pub(crate) fn number(self) -> u64 {
        self.0.into()
    }

    /// Checks that `object`, which belongs to `owner`, belongs to this device.
    #[inline]
    pub(crate) fn owns(self, owner: Self, object: impl Display) -> Result<()> {
        ensure!(
            self == owner,
            WrongDevice,
            "{object} belongs to another device; create one on the device that uses it"
        );
        Ok(())
    }
}

/// What command lists hold until the GPU has finished them.
#[derive(Default)]
pub(crate) struct Work {
    pub(crate) encoders: Vec<Box<dyn Encoder>>,
    pub(crate) chunks: Vec<Chunk>,
    pub(crate) epochs: Vec<u64>,
}

#[derive(Default)]
struct Timeline {
    submitted: u64,
    in_flight: VecDeque<(u64, Work)>,
}

/// Locks are taken in the order `cleaning`, `timelines`, and then any one of the others.
pub(crate) struct Core {
    pub(crate) id: DeviceId,
    pub(crate) properties: Properties,
    pub(crate) validation: Option<Arc<ValidationLog>>,
    pub(crate) chunks: ChunkPool,
    pub(crate) spare_seats: SpareSeats,
    pub(crate) bindless: Indices,
    format_support: Vec<FormatSupport>,
    /// Held while finished work is recycled and records are released, which must keep its order.
    cleaning: Mutex<()>,
    timelines: Mutex<[Timeline; 3]>,
    epochs: Mutex<Epochs>,
    idle_encoders: Mutex<[Vec<Box<dyn Encoder>>; 3]>,
    lost: OnceLock<Error>,
    pub(crate) raw: Box<dyn contract::Device>,
}

impl Core {
    pub(crate) fn new(raw: Box<dyn contract::Device>, log: Option<Arc<ValidationLog>>) -> Self {
        static DEVICES: AtomicU32 = AtomicU32::new(0);
        let mut properties = raw.properties().clone();
        properties.limits.binding_sets = properties.limits.binding_sets.min(Bindings::SETS as u32);
        properties.limits.buffer_size = properties.limits.buffer_size.min(Traits::MAX_SIZE);
        Self {
            id: DeviceId::new(DEVICES.fetch_add(1, Ordering::Relaxed)),
            properties,
            validation: log,
            chunks: ChunkPool::default(),
            spare_seats: SpareSeats::default(),
            bindless: Indices::default(),
            format_support: Format::ALL.iter().map(|&it| raw.format_support(it)).collect(),
            cleaning: Mutex::default(),
            timelines: Mutex::default(),
            epochs: Mutex::default(),
            idle_encoders: Mutex::default(),
            lost: OnceLock::new(),
            raw,
        }
    }

    #[inline]
    pub(crate) fn limits(&self) -> &Limits {
        &self.properties.limits
    }

    pub(crate) fn format_support(&self, format: Format) -> FormatSupport {
        self.format_support[format as usize]
    }

    /// Checks for a capability. `remedy` says what to do without it.
    pub(crate) fn require(&self, capability: Capabilities, remedy: &str) -> Result<()> {
        let Properties { adapter, capabilities, .. } = &self.properties;
        match (capability - *capabilities).iter_names().next() {
            None => Ok(()),
            Some((name, _)) => Err(error!(
                Unsupported,
                "{} on {} lacks the capability {name}; {remedy}", adapter.name, adapter.backend
            )),
        }
    }

    /// Checks that `format` can be used as `needed` says.
    pub(crate) fn require_format(&self, format: Format, needed: FormatSupport) -> Result<()> {
        let adapter = &self.properties.adapter;
        match (needed - self.format_support(format)).iter_names().next() {
            None => Ok(()),
            Some((name, _)) => Err(error!(
                Unsupported,
                "{format} lacks {name} support on {} with {}; choose a format for which \
                 Device::format_support has it",
                adapter.name,
                adapter.backend
            )),
        }
    }

    /// Remembers the loss of the device, after which nothing more is submitted or waited for.
    pub(crate) fn watch<T>(&self, result: Result<T>) -> Result<T> {
        result.inspect_err(|error| {
            if error.kind() == ErrorKind::DeviceLost {
                self.lost.get_or_init(|| error.clone());
            }
        })
    }

    fn check_alive(&self) -> Result<()> {
        self.lost.get().cloned().map_or(Ok(()), Err)
    }

    /// An encoder that is recording, and the epoch of its list.
    pub(crate) fn begin(&self, queue: Queue) -> Result<(Box<dyn Encoder>, u64)> {
        self.check_alive()?;
        let idle = || lock(&self.idle_encoders)[queue as usize].pop();
        let idle = idle().or_else(|| {
            self.clean();
            idle()
        });
        let mut encoder = self.watch(idle.map_or_else(|| self.raw.create_encoder(queue), Ok))?;
        // SAFETY: an encoder is reset before it is pooled.
        if let Err(error) = self.watch(unsafe { encoder.begin() }) {
            // SAFETY: nothing was recorded.
            _ = unsafe { encoder.reset() };
            return Err(error);
        }
        Ok((encoder, lock(&self.epochs).begin()))
    }

    /// Submits `work` and calls `submitted` before anything else can be submitted.
    ///
    /// # Safety
    /// Its encoders have ended and are for `queue`, and `waits` have been submitted.
    pub(crate) unsafe fn submit(
        &self,
        queue: Queue,
        mut work: Work,
        waits: &[Signal],
        submitted: impl FnOnce(),
    ) -> Result<Signal> {
        let mut timelines = lock(&self.timelines);
        let timeline = &mut timelines[queue as usize];
        let signal = Signal { queue, value: timeline.submitted + 1 };
        let result = self.check_alive().and_then(|()| {
            // SAFETY: the caller vouches for the arguments, and the lock keeps calls apart.
            self.watch(unsafe { self.raw.submit(&mut work.encoders, waits, signal) })
        });
        if let Err(error) = result {
            drop(timelines);
            // SAFETY: it was not submitted.
            unsafe { self.abandon(queue, work) };
            return Err(error);
        }
        timeline.submitted = signal.value;
        timeline.in_flight.push_back((signal.value, work));
        submitted();
        Ok(signal)
    }

    /// Recycles work for `queue`, and releases whatever waited only for it.
    ///
    /// # Safety
    /// The work was not submitted.
    pub(crate) unsafe fn abandon(&self, queue: Queue, work: Work) {
        let _cleaning = lock(&self.cleaning);
        // SAFETY: the GPU never had it.
        unsafe { self.recycle(queue, work) };
        self.release_buried();
    }

    /// # Safety
    /// The GPU has finished the work, or never had it.
    unsafe fn recycle(&self, queue: Queue, work: Work) {
        const POOLED: usize = 256;
        for mut encoder in work.encoders {
            // SAFETY: the GPU is done with it, and its epoch still keeps what it used alive.
            let reusable = unsafe { encoder.reset() }.is_ok();
            let idle = &mut lock(&self.idle_encoders)[queue as usize];
            if reusable && idle.len() < POOLED {
                idle.push(encoder);
            }
        }
        for chunk in work.chunks {
            // SAFETY: only this work read it.
            unsafe { self.chunks.recycle(&*self.raw, chunk) };
        }
        let mut epochs = lock(&self.epochs);
        work.epochs.into_iter().for_each(|epoch| epochs.end(epoch));
    }

    pub(crate) fn bury(&self, record: Buried) {
        lock(&self.epochs).bury(record);
        let _cleaning = lock(&self.cleaning);
        self.release_buried();
    }

    fn release_buried(&self) {
        let next = || lock(&self.epochs).next_releasable();
        while let Some(record) = next() {
            // SAFETY: it comes from `next_releasable`.
            unsafe { record.release(self) };
        }
    }

    /// Recycles all finished work, and releases whatever waited for it.
    pub(crate) fn clean(&self) {
        let _cleaning = lock(&self.cleaning);
        for &queue in Queue::ALL {
            if lock(&self.timelines)[queue as usize].in_flight.is_empty() {
                continue;
            }
            // A failure is left for the next wait or submission to report.
            let completed = self.completed(queue).unwrap_or(0);
            self.recycle_until(queue, completed);
        }
        self.release_buried();
    }

    fn recycle_until(&self, queue: Queue, completed: u64) {
        let next = || {
            let in_flight = &mut lock(&self.timelines)[queue as usize].in_flight;
            in_flight.pop_front_if(|(value, _)| *value <= completed)
        };
        while let Some((_, work)) = next() {
            // SAFETY: the queue has passed it, or will never run anything again.
            unsafe { self.recycle(queue, work) };
        }
    }

    pub(crate) fn completed(&self, queue: Queue) -> Result<u64> {
        self.check_alive()?;
        self.watch(self.raw.completed(queue))
    }

    /// The last submission to each queue that has had any.
    pub(crate) fn submitted(&self) -> Vec<Signal> {
        Self::last_signals(&lock(&self.timelines))
    }

    fn last_signals(timelines: &[Timeline; 3]) -> Vec<Signal> {
        let signals =
            Queue::ARRAY.map(|queue| Signal { queue, value: timelines[queue as usize].submitted });
        signals.into_iter().filter(|signal| signal.value > 0).collect()
    }

    /// Waits for a signal that [`submit`](Self::submit) returned.
    pub(crate) fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        let reached = self.wait_only(signal, timeout);
        self.clean();
        reached
    }

    fn wait_only(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        self.check_alive()?;
        // SAFETY: signals come only from `submit`.
        self.watch(unsafe { self.raw.wait(signal, timeout) })
    }

    /// Waits for the work of `queue` and recycles it, before something that it uses is dropped.
    pub(crate) fn drain(&self, queue: Queue) {
        let signal = Signal { queue, value: lock(&self.timelines)[queue as usize].submitted };
        if signal.value == 0 {
            return;
        }
        // Asked even of a device that counts as lost, whose queue may still be running.
        // SAFETY: the signal was submitted.
        if let Err(error) = unsafe { self.raw.wait(signal, None) } {
            log::warn!("work on the {queue} queue could not be finished: {error}");
        }
        let _cleaning = lock(&self.cleaning);
        self.recycle_until(queue, signal.value);
        self.release_buried();
    }

    /// Runs `access` when all submitted work has finished, and before any more is submitted.
    pub(crate) fn while_idle<T>(&self, access: impl FnOnce() -> Result<T>) -> Result<T> {
        let timelines = lock(&self.timelines);
        let result = Self::last_signals(&timelines)
            .into_iter()
            .try_for_each(|signal| self.wait_only(signal, None).map(drop))
            .and_then(|()| access());
        drop(timelines);
        self.clean();
        result
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        Queue::ALL.iter().for_each(|&queue| self.drain(queue));
        *lock(&self.idle_encoders) = Default::default();
        self.release_buried();
        // SAFETY: no list is left.
        unsafe { self.chunks.destroy_all(&*self.raw) };
    }
}
