//! What one encoder has recorded, and how that runs.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::order::{Node, Past};
use super::{Fence, SampleBuffer};
use crate::encode::Queue;
use crate::lock;
use crate::resource::{Backing, Options, Part, Storage, backing_of};
use crate::runtime::{AnyId, Id};

/// The vertex stage of a render pass, or all of another pass.
pub(crate) const FIRST: usize = 0;
pub(crate) const FRAGMENT: usize = 1;

type Command = Box<dyn FnOnce(&Execution<'_>) + Send>;

/// The way in which a stage uses something.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Manner {
    stage: usize,
    write: bool,
}

#[derive(Default)]
pub(crate) struct Pass {
    /// What a report calls it.
    pub(crate) name: String,
    commands: Vec<Command>,
    /// What its commands name, by the storage and the end of the bytes.
    uses: HashMap<(u64, usize, Manner), Part>,
    /// What `useResource` has named, by [`Backing::root`]: its serial and its storage.
    declared: HashMap<(u64, Manner), (u64, Arc<Storage>)>,
    /// Fences, each with a stage.
    pub(crate) waits: Vec<(Id<Fence>, usize)>,
    pub(crate) updates: Vec<(Id<Fence>, usize)>,
    /// The samples to take at its start, and at its end.
    pub(crate) samples: [Vec<(Id<SampleBuffer>, usize)>; 2],
}

/// The command buffer that a pass runs in.
pub(super) struct Context<'a> {
    pub(super) queue: &'a Id<Queue>,
    /// The serial of the moment of its commit.
    pub(super) committed: u64,
    /// What it has waited for so far.
    pub(super) waited: &'a Past,
    /// What all unfinished work follows.
    pub(super) settled: &'a Past,
}

impl Pass {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(crate) fn push(&mut self, command: impl FnOnce(&Execution<'_>) + Send + 'static) {
        self.commands.push(Box::new(command));
    }

    /// Notes bytes that a command names. That retains their resource, and lets Metal track it.
    pub(crate) fn touch(
        &mut self,
        stage: usize,
        write: bool,
        parts: impl IntoIterator<Item = Part>,
    ) {
        for part in parts {
            let key = (part.storage.serial, part.bytes.end, Manner { stage, write });
            let start = part.bytes.start;
            let known = self.uses.entry(key).or_insert(part);
            known.bytes.start = known.bytes.start.min(start);
        }
    }

    /// Makes a resource resident and lets Metal track it, without retaining it.
    pub(crate) fn declare(&mut self, stage: usize, write: bool, resource: &AnyId) {
        let Backing { storage, root, .. } = backing_of(resource);
        self.declared.insert((root, Manner { stage, write }), (resource.serial(), storage));
    }

    /// Runs it, and returns what has finished once it has.
    pub(super) fn run(mut self, context: Context<'_>) -> Past {
        for &(serial, _) in self.declared.values() {
            let is_alive = AnyId::find(serial).is_some();
            require!(is_alive, UseAfterFree, "{} declares a resource that has gone", self.name);
        }
        let nodes = self.order(&context);
        for (fence, stage) in &self.updates {
            lock(&fence.0).join(&nodes[*stage].past);
        }
        let mut finished = nodes[FRAGMENT].past.clone();
        let commands = std::mem::take(&mut self.commands);
        let execution = Execution { pass: &self, nodes, context };
        for stage in [FIRST, FRAGMENT] {
            for ((.., manner), part) in self.uses.iter().filter(|it| it.0.2.stage == stage) {
                execution.access(stage, manner.write, part);
            }
        }
        // An empty encoder takes no samples. Those of others land late, in a node of their own that
        // neither fences nor tracking wait for.
        let is_empty = commands.is_empty();
        let mut sample = |samples: &[(Id<SampleBuffer>, usize)]| {
            for (buffer, index) in samples.iter().filter(|_| !is_empty) {
                let node = next_node();
                buffer.sample(*index, node);
                finished.add(node);
            }
        };
        sample(&self.samples[0]);
        commands.into_iter().for_each(|command| command(&execution));
        sample(&self.samples[1]);
        finished
    }

    /// Works out what each stage waits for, and makes later tracked uses wait in turn.
    fn order(&self, context: &Context<'_>) -> [Node; 2] {
        let used = self.uses.iter().map(|(key, part)| (key.2, &part.storage));
        let declared = self.declared.iter().map(|(key, (_, storage))| (key.1, storage));
        let tracked = used.chain(declared).filter(|it| it.1.options.tracking() == Options::TRACKED);
        let (queue, name) = (context.queue.serial(), format!("{} of {}", self.name, context.queue));
        let (name, mut past) = (Arc::<str>::from(name), context.waited.clone());
        let nodes = [FIRST, FRAGMENT].map(|stage| {
            for (fence, _) in self.waits.iter().filter(|it| it.1 == stage) {
                past.join(&lock(&fence.0));
            }
            for (manner, storage) in tracked.clone().filter(|it| it.0.stage == stage) {
                lock(&storage.history).wait(queue, manner.write, &mut past);
            }
            let number = next_node();
            past.add(number);
            Node { number, past: past.clone(), name: name.clone() }
        });
        for (manner, storage) in tracked {
            lock(&storage.history).track(queue, manner.write, &nodes[manner.stage]);
        }
        nodes
    }
}

fn next_node() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Relaxed)
}

/// A pass that is running.
pub(crate) struct Execution<'a> {
    pass: &'a Pass,
    nodes: [Node; 2],
    context: Context<'a>,
}

impl Execution<'_> {
    pub(crate) fn node(&self) -> u64 {
        self.nodes[FIRST].number
    }

    pub(super) fn follows(&self, node: u64) -> bool {
        self.nodes[FIRST].past.contains(node)
    }

    pub(super) fn access(&self, stage: usize, write: bool, part: &Part) {
        lock(&part.storage.history).access(part, write, &self.nodes[stage], self.context.settled);
    }

    /// Whether a stage may reach a resource through an argument buffer.
    pub(super) fn is_resident(&self, stage: usize, write: bool, backing: &Backing) -> bool {
        self.pass.declared.contains_key(&(backing.root, Manner { stage, write }))
            || self.context.queue.has_held(backing, self.context.committed)
    }
}
