//! Command lists, their submission, and waiting for them.

use std::cell::UnsafeCell;
use std::time::Duration;

use ferrhi::*;

use crate::declare::{commands, enums, functions, structs};
use crate::failure::{Cause, Failure, Result, contained};
use crate::object::{Head, New};
use crate::value::{Out, received};

/// A list or bundle that is being recorded, or why it no longer is.
pub(crate) struct List(UnsafeCell<Result<Unscoped>>);

// SAFETY: by the rules, one thread uses a list at a time.
unsafe impl Sync for List {}

impl List {
    pub(crate) fn new(recorder: Unscoped) -> Self {
        Self(UnsafeCell::new(Ok(recorder)))
    }

    /// Runs `command`, unless the list has failed, and keeps its failure.
    ///
    /// # Safety
    /// `list` keeps the rules.
    #[inline(always)]
    pub(crate) unsafe fn record(
        list: *const Head,
        name: &str,
        command: impl FnOnce(&mut Unscoped) -> Result,
    ) {
        // SAFETY: as the caller promises.
        let state = match unsafe { received::<&Self>("list", list, 0) } {
            // SAFETY: no other thread has the list, and no command calls another.
            Ok(list) => unsafe { &mut *list.0.get() },
            Err(failure) => return log::error!("ferrhi_{name}: {}", failure.text()),
        };
        if let Ok(recorder) = state
            && let Err(failure) = contained(|| command(recorder))
        {
            Self::fail(state, name, failure);
        }
    }

    /// Ends the recording. An error that the recorder has kept came before `failure`.
    #[cold]
    fn fail(state: &mut Result<Unscoped>, name: &str, failure: Failure) {
        let failure = failure.about(format_args!("ferrhi_{name}"));
        let recorder = std::mem::replace(state, Err(failure));
        if let Ok(Some(earlier)) = contained(|| Ok(recorder?.error())) {
            *state = Err(earlier.into());
        }
    }

    /// Takes the recorder out, after which the list takes no commands.
    pub(crate) fn finish(&self) -> Result<Unscoped> {
        let text = "the list has been submitted or ended already; begin another";
        // SAFETY: no other thread has the list, and no reference into it outlives a call.
        unsafe { self.0.get().replace(Err(Failure::new(Cause::WrongScope, text))) }
    }

    fn check(&self) -> Result {
        // SAFETY: as in `finish`.
        let recorder = unsafe { &mut *self.0.get() }.as_mut().map_err(|failure| failure.clone())?;
        recorder.error().map_or(Ok(()), |error| Err(error.into()))
    }
}

/// Calls a method that passes and lists both have, on the one that is open.
macro_rules! on_either {
    ($list:ident.$method:ident $arguments:tt) => {
        match $list.is_in_pass() {
            true => $list.pass()?.$method $arguments,
            false => $list.list()?.$method $arguments,
        }
    };
}
pub(crate) use on_either;

enums! {
    /// One of the three timelines that work is submitted to.
    enum Queue from 0 {
        /// Takes every command.
        Graphics,
        /// Takes dispatches, clears and copies.
        Compute,
        /// Takes copies of buffers and of colour textures.
        Copy,
    }
}

/// A [`SyncPoint`] without its device.
pub(crate) struct Point(Queue, u64);

impl Point {
    fn on(self, device: &Device) -> Result<SyncPoint> {
        Ok(device.sync_point(self.0, self.1)?)
    }

    /// Gives `point` to C, if C wants it.
    pub(crate) fn report(point: SyncPoint, out: Option<Out<Self>>) {
        if let Some(out) = out {
            out.set(Self(point.queue(), point.value()));
        }
    }
}

structs! {
    /// A point on a queue's timeline, which the GPU reaches when one submission has finished.
    fixed struct SyncPoint(Point) {
        queue: Queue,
        /// Later points have higher values.
        value: u64,
    }
    from { Self(queue, value) }
    into |Self(queue, value)| (queue, value);
    end
}

functions! {
    /// Begins a command list. While it is open, nothing that is released is freed, so do not keep
    /// one open for long.
    fn begin(device: &Device, queue: Queue, list: New<List>) {
        // SAFETY: `List` replaces nothing that it borrows, and drops the recorder on a failure.
        list.set(List::new(unsafe { Unscoped::new(device.begin(queue)?) }));
    }

    /// Fails with the first error of a list's commands, as its submission would.
    fn check_list(list: &List) {
        list.check()?;
    }

    /// Runs lists of one queue in order, after all that was submitted to it before. If any has an
    /// error, none runs. Either way they take no more commands, and are still to be released.
    /// `point` may be null.
    fn submit(device: &Device, lists[list_count]: Vec<&List>, point: Option<Out<Point>>) {
        let recorders: Vec<_> = lists.into_iter().map(List::finish).collect();
        let lists = recorders.into_iter().map(|recorder| Ok(recorder?.into_list()?));
        Point::report(device.submit(lists.collect::<Result<Vec<_>>>()?)?, point);
    }

    /// Blocks until the GPU has reached a point.
    fn wait(device: &Device, point: Point) {
        device.wait(point.on(device)?)?;
    }

    /// Blocks until the GPU has reached a point or the time has passed, and says which.
    fn wait_timeout(device: &Device, point: Point, nanoseconds: u64, reached: Out<bool>) {
        reached.set(device.wait_timeout(point.on(device)?, Duration::from_nanos(nanoseconds))?);
    }

    /// Says whether the GPU has reached a point, without blocking.
    fn is_reached(device: &Device, point: Point, reached: Out<bool>) {
        reached.set(device.is_reached(point.on(device)?)?);
    }

    /// Blocks until every queue has finished all that was submitted or written.
    fn wait_idle(device: &Device) {
        device.wait_idle()?;
    }
}

commands! {
    /// Makes the submission of this list wait, on the GPU, until a point is reached. That is how
    /// one queue sees the results of another.
    fn cmd_wait_for(list, point: Point) {
        let list = list.list()?;
        list.wait_for(point.on(list.device())?);
    }

    /// Begins a named group for graphics debuggers, inside or outside a pass.
    fn cmd_begin_group(list, label: &str) {
        list.begin_group(label)?;
    }

    /// Ends the innermost group.
    fn cmd_end_group(list) {
        list.end_group()?;
    }

    /// Leaves a note for graphics debuggers.
    fn cmd_marker(list, label: &str) {
        on_either!(list.marker(label));
    }
}
