//! Three timelines on the one immediate context.

use std::{
    any::Any,
    collections::VecDeque,
    ops::Range,
    sync::{
        Mutex, MutexGuard, OnceLock, TryLockError,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use ferrhi_backend::{
    Error, ErrorKind, Queue, Result,
    contract::{BufferHandle, Encoder, Signal, lock},
    error,
};
use ferrhi_d3d::Check;
use windows::{
    Win32::Graphics::Direct3D11::*,
    core::{BOOL, Interface},
};

use crate::{
    bound::Bound,
    buffer::Buffer,
    commands::CommandList,
    copy::Download,
    query::{self, create_query},
    replay::{Target, replay},
};

pub(crate) struct Timelines {
    immediate: Mutex<Immediate>,
    /// Apart from the context, so that recording never waits for a replay or a present.
    flushes: Mutex<Vec<(BufferHandle, Range<u64>)>>,
    completed: [AtomicU64; 3],
    lost: OnceLock<Error>,
}

/// The context, and all that only its holder may touch.
pub(crate) struct Immediate {
    device: ID3D11Device1,
    context: ID3D11DeviceContext1,
    annotations: Option<ID3DUserDefinedAnnotation>,
    bound: Bound,
    in_flight: VecDeque<Submission>,
    /// Those of all submissions in flight, in order.
    downloads: VecDeque<Download>,
    spare_events: Vec<ID3D11Query>,
    /// Ticks in a second, as last measured.
    frequency: Option<u64>,
}

struct Submission {
    signal: Signal,
    event: ID3D11Query,
    /// The disjoint query around its timestamps, outside which they mean nothing.
    clock: Option<ID3D11Query>,
    downloads: usize,
}

impl Timelines {
    pub(crate) fn new(device: &ID3D11Device1) -> Result<Self> {
        // SAFETY: the call takes no arguments.
        let context = unsafe { device.GetImmediateContext1() }.check("GetImmediateContext1")?;
        let immediate = Immediate {
            device: device.clone(),
            annotations: context.cast().ok(),
            context,
            bound: Bound::new(device)?,
            in_flight: VecDeque::new(),
            downloads: VecDeque::new(),
            spare_events: Vec::new(),
            frequency: None,
        };
        Ok(Self {
            immediate: Mutex::new(immediate),
            flushes: Mutex::default(),
            completed: Default::default(),
            lost: OnceLock::new(),
        })
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Immediate> {
        lock(&self.immediate)
    }

    /// Sends bytes of an upload buffer to the GPU at the next submission.
    ///
    /// # Safety
    ///
    /// The buffer is live until it is passed to [`forget_flushes`](Self::forget_flushes).
    pub(crate) unsafe fn flush_later(&self, buffer: BufferHandle, bytes: Range<u64>) {
        // SAFETY: the caller vouches for the handle.
        let record = unsafe { Buffer::of(buffer) };
        if !bytes.is_empty() && (record.raw.is_some() || record.constants.is_some()) {
            lock(&self.flushes).push((buffer, bytes));
        }
    }

    pub(crate) fn forget_flushes(&self, buffer: BufferHandle) {
        lock(&self.flushes).retain(|(flushed, _)| *flushed != buffer);
    }

    /// # Safety
    ///
    /// The encoders have ended, and every handle in them is live until `signal` is reached.
    pub(crate) unsafe fn submit(
        &self,
        encoders: &mut [Box<dyn Encoder>],
        signal: Signal,
    ) -> Result<()> {
        let immediate = &mut *self.lock();
        self.ensure_alive()?;
        let is_timed = lists(encoders).any(|list| list.queries.has_timestamps());
        let clock = is_timed
            .then(|| create_query(&immediate.device, D3D11_QUERY_TIMESTAMP_DISJOINT))
            .transpose()?;
        let event = match immediate.spare_events.pop() {
            Some(event) => event,
            None => create_query(&immediate.device, D3D11_QUERY_EVENT)?,
        };
        for (buffer, bytes) in lock(&self.flushes).drain(..) {
            // SAFETY: a buffer leaves the list, under its lock, before it is destroyed.
            unsafe { Buffer::of(buffer) }.flush(&immediate.context, bytes);
        }
        let submission = Submission { signal, event, clock, downloads: 0 };
        // SAFETY: the caller vouches for the encoders.
        unsafe { immediate.run(encoders, submission) }.map_err(|error| self.lose(error))
    }

    pub(crate) fn completed(&self, queue: Queue) -> Result<u64> {
        match self.immediate.try_lock() {
            Ok(mut immediate) => self.retire(&mut immediate)?,
            Err(TryLockError::Poisoned(poisoned)) => self.retire(&mut poisoned.into_inner())?,
            // Another thread is replaying or presenting, which can take a whole frame.
            Err(TryLockError::WouldBlock) => self.ensure_alive()?,
        }
        Ok(self.completed[queue as usize].load(Ordering::Acquire))
    }

    /// An event query can only be polled: briefly without pause, and then between short sleeps.
    pub(crate) fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool> {
        const PAUSE: Duration = Duration::from_micros(200);
        let start = Instant::now();
        while self.completed(signal.queue)? < signal.value {
            match start.elapsed() {
                waited if timeout.is_some_and(|timeout| waited >= timeout) => return Ok(false),
                waited if waited < PAUSE => std::thread::yield_now(),
                _ => std::thread::sleep(PAUSE),
            }
        }
        Ok(true)
    }

    fn retire(&self, immediate: &mut Immediate) -> Result<()> {
        self.ensure_alive()?;
        while let Some(signal) = immediate.retire_oldest().map_err(|error| self.lose(error))? {
            self.completed[signal.queue as usize].store(signal.value, Ordering::Release);
        }
        Ok(())
    }

    fn ensure_alive(&self) -> Result<()> {
        self.lost.get().cloned().map_or(Ok(()), Err)
    }

    /// Work that is half done can be neither taken back nor repeated, so any failure in it is the
    /// end of the device. Nothing in flight is touched afterwards.
    fn lose(&self, error: Error) -> Error {
        let lost = self.lost.get_or_init(|| match error.kind() {
            ErrorKind::DeviceLost => error,
            _ => error!(DeviceLost, "a submission failed half-way ({error}); create a new device"),
        });
        lost.clone()
    }
}

fn lists(encoders: &mut [Box<dyn Encoder>]) -> impl Iterator<Item = &mut CommandList> {
    encoders.iter_mut().map(|encoder| {
        let encoder: &mut dyn Any = &mut **encoder;
        encoder.downcast_mut().expect("the contract submits only this device's encoders")
    })
}

impl Immediate {
    pub(crate) fn context(&self) -> &ID3D11DeviceContext1 {
        &self.context
    }

    /// Makes the runtime really destroy what has been released, which it otherwise puts off.
    pub(crate) fn purge(&self) {
        // SAFETY: the calls take no arguments.
        unsafe {
            self.context.ClearState();
            self.context.Flush();
        }
    }

    /// Timestamp ticks in a second. Before any timing has finished, it has to wait for the GPU.
    pub(crate) fn clock_frequency(&mut self) -> Result<u64> {
        if let Some(frequency) = self.frequency {
            return Ok(frequency);
        }
        let clock = create_query(&self.device, D3D11_QUERY_TIMESTAMP_DISJOINT)?;
        // SAFETY: the query is owned here.
        unsafe {
            self.context.Begin(&clock);
            self.context.End(&clock);
            self.context.Flush();
        }
        Ok(self.keep_frequency(query::result(&self.context, &clock)?))
    }

    fn keep_frequency(&mut self, clock: D3D11_QUERY_DATA_TIMESTAMP_DISJOINT) -> u64 {
        *self.frequency.insert(clock.Frequency.max(1))
    }

    unsafe fn run(
        &mut self,
        encoders: &mut [Box<dyn Encoder>],
        mut submission: Submission,
    ) -> Result<()> {
        let (context, earlier) = (&self.context, self.downloads.len());
        // SAFETY: the caller vouches for the encoders, and the queries are owned here.
        unsafe {
            let annotations = self.annotations.as_ref().filter(|it| it.GetStatus().as_bool());
            // The program may have used the context through its native handle.
            context.ClearState();
            submission.clock.iter().for_each(|clock| context.Begin(clock));
            for list in lists(encoders) {
                replay(
                    list,
                    Target {
                        context,
                        bound: &mut self.bound,
                        annotations,
                        downloads: &mut self.downloads,
                    },
                )?;
            }
            submission.clock.iter().for_each(|clock| context.End(clock));
            context.End(&submission.event);
            context.Flush();
        }
        submission.downloads = self.downloads.len() - earlier;
        self.in_flight.push_back(submission);
        Ok(())
    }

    /// If the GPU has finished the oldest submission, brings its results to the CPU.
    fn retire_oldest(&mut self) -> Result<Option<Signal>> {
        // SAFETY: the call takes no arguments.
        unsafe { self.device.GetDeviceRemovedReason() }.check("GetDeviceRemovedReason")?;
        let Some(oldest) = self.in_flight.front() else {
            return Ok(None);
        };
        let reached = query::poll::<BOOL>(&self.context, &oldest.event)?.is_some();
        let Some(finished) = self.in_flight.pop_front_if(|_| reached) else {
            return Ok(None);
        };
        for download in self.downloads.drain(..finished.downloads) {
            // SAFETY: what a list uses is live until its signal is reported, which is after this.
            unsafe { download.finish(&self.context) }?;
        }
        // It is not waited for: the last frequency serves, and DXVK may never give this one.
        if let Some(clock) = &finished.clock
            && let Some(clock) = query::poll(&self.context, clock)?
        {
            self.keep_frequency(clock);
        }
        self.spare_events.push(finished.event);
        Ok(Some(finished.signal))
    }
}

impl Drop for Immediate {
    fn drop(&mut self) {
        self.purge();
    }
}
