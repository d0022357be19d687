//! The GPU's thread, which runs committed work late and in the worst order that its events allow.
//!
//! Work starts only when the CPU blocks, or when it has been waiting for [`DELAY`]. Of the queues
//! that can go on, the one whose command buffer was committed last goes first.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use super::order::{Past, observed};
use super::pass::Context;
use super::{Event, Pass};
use crate::encode::CommandBuffer;
use crate::runtime::Id;
use crate::{lock, next_serial};

const DELAY: Duration = Duration::from_millis(20);

pub(crate) enum Step {
    Pass(Box<Pass>),
    Wait(Id<Event>, u64),
    Signal(Id<Event>, u64),
}

/// A command buffer that has been committed.
struct Job {
    buffer: Id<CommandBuffer>,
    serial: u64,
    due: Instant,
    /// What the CPU had seen finish by then.
    observed: Past,
    /// Taken while the GPU's thread works on it.
    progress: Option<Progress>,
}

struct Progress {
    steps: VecDeque<Step>,
    /// What its next pass follows.
    waited: Past,
    /// What its next signal follows.
    finished: Past,
}

struct State {
    /// The unfinished jobs of each queue that has any.
    queues: BTreeMap<u64, VecDeque<Job>>,
    /// Whether a thread has been blocked since the last job finished.
    wanted: bool,
    busy: bool,
    paused: bool,
}

static STATE: Mutex<State> =
    Mutex::new(State { queues: BTreeMap::new(), wanted: false, busy: false, paused: false });
/// Wakes the GPU's thread.
static WORK: Condvar = Condvar::new();
/// Wakes the threads that are blocked.
static PROGRESS: Condvar = Condvar::new();

impl State {
    fn heads(&self) -> impl Iterator<Item = &Job> {
        self.queues.values().filter_map(VecDeque::front)
    }

    /// The queue that goes next.
    fn next_queue(&self) -> Option<u64> {
        let can_go_on = |job: &&Job| match job.progress.as_ref().map(|it| it.steps.front()) {
            Some(Some(Step::Wait(event, value))) => event.value() >= *value,
            next => next.is_some(),
        };
        let job = self.heads().filter(can_go_on).max_by_key(|job| job.serial)?;
        (!self.paused).then(|| job.buffer.queue.serial())
    }

    fn settled(&self) -> Past {
        self.heads().min_by_key(|job| job.serial).map_or_else(observed, |job| job.observed.clone())
    }
}

/// What all work that is unfinished, or yet to be committed, follows.
pub(super) fn settled() -> Past {
    lock(&STATE).settled()
}

pub(crate) fn commit(buffer: Id<CommandBuffer>, steps: Vec<Step>) {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        // A panic would otherwise leave the program waiting for ever.
        let work = || _ = std::panic::catch_unwind(work).map_err(|_| std::process::abort());
        std::thread::Builder::new().name("GPU".into()).spawn(work).expect("a thread for the GPU");
    });
    let mut state = lock(&STATE);
    let observed = observed();
    let progress = Some(Progress {
        steps: steps.into(),
        waited: observed.clone(),
        finished: observed.clone(),
    });
    let job =
        Job { buffer, serial: next_serial(), due: Instant::now() + DELAY, observed, progress };
    state.queues.entry(job.buffer.queue.serial()).or_default().push_back(job);
    WORK.notify_one();
    PROGRESS.notify_all();
}

/// Makes all threads look again at what they are waiting for.
pub(crate) fn announce() {
    let _state = lock(&STATE);
    WORK.notify_one();
    PROGRESS.notify_all();
}

pub(crate) fn pause(paused: bool) {
    lock(&STATE).paused = paused;
    announce();
}

/// Lets the GPU work until `condition` holds or the time has passed, and says which it was.
pub(crate) fn block_until(timeout: Option<Duration>, mut condition: impl FnMut() -> bool) -> bool {
    block(timeout, |_| condition())
}

/// Blocks until the GPU has done all that it can.
pub(crate) fn settle() {
    block(None, |state| !state.busy && state.next_queue().is_none());
}

fn block(timeout: Option<Duration>, mut condition: impl FnMut(&State) -> bool) -> bool {
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let mut state = lock(&STATE);
    while !condition(&state) {
        if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            return false;
        }
        state.wanted = true;
        WORK.notify_one();
        state = sleep(&PROGRESS, state, deadline);
    }
    true
}

type Guard = MutexGuard<'static, State>;

fn sleep(condvar: &Condvar, state: Guard, until: Option<Instant>) -> Guard {
    match until.map(|until| until.saturating_duration_since(Instant::now())) {
        Some(time) => condvar.wait_timeout(state, time).unwrap_or_else(PoisonError::into_inner).0,
        None => condvar.wait(state).unwrap_or_else(PoisonError::into_inner),
    }
}

fn work() {
    let mut state = lock(&STATE);
    loop {
        let due = state.heads().map(|job| job.due).min();
        state = match state.next_queue() {
            Some(queue) if state.wanted || due <= Some(Instant::now()) => advance(state, queue),
            Some(_) => sleep(&WORK, state, due),
            None => sleep(&WORK, state, None),
        };
    }
}

/// Takes one step of a queue's oldest job, or finishes it. Objects are released without the lock.
fn advance(mut state: Guard, queue: u64) -> Guard {
    fn head(state: &mut State, queue: u64) -> &mut Job {
        state.queues.get_mut(&queue).and_then(VecDeque::front_mut).expect("a queue has a job")
    }
    let settled = state.settled();
    state.busy = true;
    let job = head(&mut state, queue);
    let (buffer, committed) = (job.buffer.clone(), job.serial);
    let mut progress = job.progress.take().expect("no other step of the job is running");
    drop(state);

    let Progress { steps, waited, finished } = &mut progress;
    match steps.pop_front() {
        Some(Step::Pass(pass)) => {
            let context = Context { queue: &buffer.queue, committed, waited, settled: &settled };
            finished.join(&pass.run(context));
        }
        Some(Step::Wait(event, value)) => {
            waited.join(&event.reached(value).unwrap_or_default());
            finished.join(waited);
        }
        Some(Step::Signal(event, value)) => event.signal(value, finished.clone(), &settled),
        None => {
            let mut state = lock(&STATE);
            state.queues.get_mut(&queue).map(VecDeque::pop_front);
            state.queues.retain(|_, jobs| !jobs.is_empty());
            state.wanted = false;
            drop(state);
            buffer.finish(progress.finished);
            drop(buffer);
            return rest(lock(&STATE));
        }
    }
    let mut state = lock(&STATE);
    head(&mut state, queue).progress = Some(progress);
    rest(state)
}

fn rest(mut state: Guard) -> Guard {
    state.busy = false;
    PROGRESS.notify_all();
    state
}
