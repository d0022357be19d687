//! Finds uses of memory that nothing orders.
//!
//! Each stage of each pass is a node, numbered as it runs. A node's [`Past`] holds the nodes that
//! Metal promises have finished before it: through hazard tracking on its own queue, a fence, an
//! event, or because the CPU had seen them finish before it committed. That one pass comes before
//! another on a queue promises nothing.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::lock;
use crate::resource::Part;

/// A set of nodes, as sorted ranges that do not touch.
#[derive(Clone, Default)]
pub(crate) struct Past(Vec<Range<u64>>);

impl Past {
    pub(super) fn contains(&self, node: u64) -> bool {
        self.covers(&(node..node + 1))
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        other.0.iter().all(|nodes| self.covers(nodes))
    }

    fn covers(&self, nodes: &Range<u64>) -> bool {
        let after = self.0.partition_point(|it| it.start <= nodes.start);
        after > 0 && nodes.end <= self.0[after - 1].end
    }

    pub(super) fn add(&mut self, node: u64) {
        self.extend(std::iter::once(node..node + 1));
    }

    pub(super) fn join(&mut self, other: &Self) {
        if !self.includes(other) {
            self.extend(other.0.iter().cloned());
        }
    }

    fn extend(&mut self, nodes: impl Iterator<Item = Range<u64>>) {
        self.0.extend(nodes);
        self.0.sort_by_key(|it| it.start);
        self.0.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
    }
}

static OBSERVED: Mutex<Past> = Mutex::new(Past(Vec::new()));

/// Notes that the CPU has seen some nodes finish.
pub(crate) fn observe(past: &Past) {
    lock(&OBSERVED).join(past);
}

/// All that the CPU has seen finish.
pub(super) fn observed() -> Past {
    lock(&OBSERVED).clone()
}

/// A stage of a pass that is running.
pub(super) struct Node {
    pub(super) number: u64,
    /// With itself, and the other stage of its pass if that is the earlier one.
    pub(super) past: Past,
    pub(super) name: Arc<str>,
}

struct Access {
    bytes: Range<usize>,
    node: u64,
    name: Arc<str>,
}

/// What hazard tracking makes the users of an allocation on one queue wait for.
#[derive(Default)]
struct Tracking {
    queue: u64,
    before_reading: Past,
    before_writing: Past,
}

/// How the GPU has used an allocation.
#[derive(Default)]
pub(crate) struct History {
    reads: Vec<Access>,
    writes: Vec<Access>,
    tracking: Vec<Tracking>,
}

impl History {
    /// Adds to `past` what a tracked use waits for.
    pub(super) fn wait(&self, queue: u64, write: bool, past: &mut Past) {
        if let Some(tracking) = self.tracking.iter().find(|it| it.queue == queue) {
            past.join(if write { &tracking.before_writing } else { &tracking.before_reading });
        }
    }

    /// Makes later tracked uses wait for this one.
    pub(super) fn track(&mut self, queue: u64, write: bool, node: &Node) {
        let index = self.tracking.iter().position(|it| it.queue == queue).unwrap_or_else(|| {
            self.tracking.push(Tracking { queue, ..Tracking::default() });
            self.tracking.len() - 1
        });
        self.tracking[index].before_writing.join(&node.past);
        if write {
            self.tracking[index].before_reading.join(&node.past);
        }
    }

    /// Checks a use against the earlier ones, and forgets those that all work to come follows.
    pub(super) fn access(&mut self, part: &Part, write: bool, node: &Node, settled: &Past) {
        let Range { start, end } = part.bytes;
        let check = |earlier: &[Access], verb: &str| {
            let overlaps = |it: &&Access| it.bytes.start < end && start < it.bytes.end;
            let is_ordered = |it: &Access| it.node >= node.number || node.past.contains(it.node);
            if let Some(other) = earlier.iter().filter(overlaps).find(|it| !is_ordered(it)) {
                let (own, resource) = (if write { "writes" } else { "reads" }, &part.owner);
                broken!(
                    Hazard,
                    "{} {own} {resource} while {} may {verb} it",
                    node.name,
                    other.name
                );
            }
        };
        check(&self.writes, "write");
        if write {
            check(&self.reads, "read");
        }
        let list = if write { &mut self.writes } else { &mut self.reads };
        let is_repeat = |it: &mut Access| it.bytes == part.bytes && node.past.contains(it.node);
        list.pop_if(is_repeat);
        if list.len() == list.capacity() {
            list.retain(|it| !settled.contains(it.node));
            list.reserve(list.len());
        }
        list.push(Access { bytes: start..end, node: node.number, name: node.name.clone() });
    }
}
