//! Command queues and command buffers.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, OnceLock};

use super::{blit, compute, render};
use crate::control::Failure;
use crate::display::Drawable;
use crate::foundation::error;
use crate::gpu::{self, Event, Past, Step};
use crate::lock;
use crate::resource::{Backing, ResidencySet};
use crate::runtime::{AnyId, Id, Methods, class};

const DEFAULT_CAPACITY: usize = 64;
const MAX_RESIDENCY_SETS: usize = 32;

#[derive(Default)]
pub(crate) struct Queue {
    /// How many of its command buffers may be unfinished.
    capacity: usize,
    unfinished: AtomicUsize,
    uncommitted: AtomicUsize,
    sets: Mutex<Vec<Id<ResidencySet>>>,
}

class!(QUEUE = "MTLCommandQueue", |methods| {
    methods.made_by_device();
    methods.add("commandBuffer", new_command_buffer).allocates();
    let add_set = |this: Id<Queue>, set: Id<ResidencySet>| {
        let mut sets = lock(&this.sets);
        require!(sets.len() < MAX_RESIDENCY_SETS, Residency, "{this} has too many residency sets");
        sets.push(set);
    };
    methods.add("addResidencySet:", add_set).since((15, 0), (18, 0));
});

/// Adds the device's methods that make queues.
pub(crate) fn add_constructors(device: &mut Methods) {
    fn new(_: AnyId, capacity: usize) -> Id<Queue> {
        Id::new(&QUEUE, Queue { capacity, ..Queue::default() })
    }
    device.add("newCommandQueue", |device: AnyId| new(device, DEFAULT_CAPACITY)).allocates();
    device.add("newCommandQueueWithMaxCommandBufferCount:", new).allocates();
}

impl Queue {
    /// Whether one of its residency sets has held a resource since the moment with that serial.
    pub(crate) fn has_held(&self, backing: &Backing, since: u64) -> bool {
        lock(&self.sets).iter().any(|set| set.has_held(backing, since))
    }
}

fn new_command_buffer(queue: Id<Queue>) -> Id<CommandBuffer> {
    let capacity = queue.capacity;
    gpu::block_until(None, || {
        let can_free = queue.uncommitted.load(SeqCst) < capacity;
        require!(can_free, QueueFull, "{queue} has {capacity} command buffers, none committed");
        let take = |count| (count < capacity).then_some(count + 1);
        queue.unfinished.fetch_update(SeqCst, SeqCst, take).is_ok()
    });
    queue.uncommitted.fetch_add(1, SeqCst);
    let buffer = CommandBuffer { queue, recording: Mutex::default(), finished: OnceLock::new() };
    Id::new(&COMMAND_BUFFER, buffer)
}

pub(crate) struct CommandBuffer {
    pub(crate) queue: Id<Queue>,
    pub(super) recording: Mutex<Recording>,
    /// All that had finished when it did.
    finished: OnceLock<Past>,
}

#[derive(Default)]
pub(super) struct Recording {
    pub(super) steps: Vec<Step>,
    pub(super) has_encoder: bool,
    pub(super) visibility_offsets: HashSet<usize>,
    drawables: Vec<Id<Drawable>>,
    committed: bool,
    fails: bool,
}

/// `MTLCommandBufferStatus`.
#[derive(PartialEq)]
enum Status {
    NotEnqueued = 0,
    Committed = 2,
    Completed = 4,
    Error = 5,
}

class!(COMMAND_BUFFER = "MTLCommandBuffer", |methods| {
    methods.made_by_device();
    blit::add_constructors(methods);
    compute::add_constructors(methods);
    render::add_constructors(methods);
    methods.add(
        "encodeWaitForEvent:value:",
        |this: Id<CommandBuffer>, event: Id<Event>, value: u64| {
            this.between_encoders().steps.push(Step::Wait(event, value));
        },
    );
    methods.add(
        "encodeSignalEvent:value:",
        |this: Id<CommandBuffer>, event: Id<Event>, value: u64| {
            this.between_encoders().steps.push(Step::Signal(event, value));
        },
    );
    methods.add("presentDrawable:", |this: Id<CommandBuffer>, drawable: Id<Drawable>| {
        drawable.schedule();
        this.uncommitted().drawables.push(drawable);
    });
    methods.add("commit", commit);
    methods.add("status", |this: Id<CommandBuffer>| this.status() as usize);
    methods.add("error", |this: Id<CommandBuffer>| {
        (this.status() == Status::Error).then(|| error("Internal Error (simulated)"))
    });
    methods.add("waitUntilCompleted", |this: Id<CommandBuffer>| {
        require!(this.status() != Status::NotEnqueued, NotCommitted, "{this} is waited for");
        gpu::block_until(None, || this.finished.get().inspect(|it| gpu::observe(it)).is_some());
    });
});

fn commit(buffer: Id<CommandBuffer>) {
    let mut recording = buffer.between_encoders();
    let (mut steps, fails) =
        (std::mem::take(&mut recording.steps), Failure::CommandBuffer.strikes());
    steps.extend(recording.drawables.drain(..).map(|it| Step::Pass(Box::new(it.present()))));
    (recording.committed, recording.fails) = (true, fails);
    drop(recording);
    if fails {
        steps.clear();
    }
    buffer.queue.uncommitted.fetch_sub(1, SeqCst);
    gpu::commit(buffer, steps);
}

impl Id<CommandBuffer> {
    fn uncommitted(&self) -> MutexGuard<'_, Recording> {
        let recording = lock(&self.recording);
        require!(!recording.committed, AlreadyCommitted, "{self} has been committed");
        recording
    }

    pub(super) fn between_encoders(&self) -> MutexGuard<'_, Recording> {
        let recording = self.uncommitted();
        require!(!recording.has_encoder, OneEncoder, "{self} has an open encoder");
        recording
    }
}

impl CommandBuffer {
    fn status(&self) -> Status {
        let recording = lock(&self.recording);
        match self.finished.get().inspect(|past| gpu::observe(past)) {
            Some(_) if recording.fails => Status::Error,
            Some(_) => Status::Completed,
            None if recording.committed => Status::Committed,
            None => Status::NotEnqueued,
        }
    }

    pub(crate) fn finish(&self, past: Past) {
        self.queue.unfinished.fetch_sub(1, SeqCst);
        self.finished.get_or_init(|| past);
    }
}

impl Drop for CommandBuffer {
    fn drop(&mut self) {
        if !lock(&self.recording).committed {
            self.queue.uncommitted.fetch_sub(1, SeqCst);
            self.queue.unfinished.fetch_sub(1, SeqCst);
            gpu::announce();
        }
    }
}
