//! Sets of occlusion and timestamp queries.

use std::ops::Range;

use ferrhi_backend::contract::{Object, QueryKind, QuerySetHandle};
use ferrhi_backend::{ensure, setters};

use crate::device::{Core, DeviceId};
use crate::lifetime::{Owned, Record};
use crate::name::{Name, debug_as_name};
use crate::{Capabilities, Device, Limits, Queue, Result};

/// A query set to be created.
#[derive(Clone, Debug)]
pub struct QuerySetDesc {
    label: String,
    kind: QueryKind,
    count: u32,
}

impl QuerySetDesc {
    /// `count` queries, up to [`Limits::QUERIES`].
    pub fn new(kind: QueryKind, count: u32) -> Self {
        Self { label: String::new(), kind, count }
    }

    setters! {
        /// Names it.
        label: into String,
    }
}

/// Queries of one kind.
///
/// A list writes each at most once, and [resolves](crate::CommandList::resolve_queries) what it has
/// written itself. Later lists of the same queue may write them again.
#[derive(Clone)]
pub struct QuerySet {
    pub(crate) queries: Owned<Queries>,
}

pub(crate) struct Queries {
    pub(crate) raw: QuerySetHandle,
    pub(crate) name: String,
    pub(crate) kind: QueryKind,
    count: u32,
}

impl Record for Queries {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(Object::QuerySet(self.raw)) }
    }
}

impl Device {
    /// Creates a set of queries.
    pub fn create_query_set(&self, desc: QuerySetDesc) -> Result<QuerySet> {
        let (core, QuerySetDesc { label, kind, count }) = (self.core(), desc);
        let name = Name("query set", &label).to_string();
        let create = || {
            match kind {
                QueryKind::Timestamp => {
                    core.require(Capabilities::TIMESTAMPS, "time on the CPU")?
                }
                QueryKind::Occlusion => {
                    core.require(Capabilities::COUNTING_OCCLUSION, "use BinaryOcclusion")?;
                }
                _ => {}
            }
            let limit = Limits::QUERIES;
            ensure!(count > 0, InvalidDescription, "it has no queries; give it at least one");
            ensure!(
                count <= limit,
                LimitExceeded,
                "{count} queries are more than {limit}; split it"
            );
            // SAFETY: the kind and the count are checked.
            core.watch(unsafe { core.raw.create_query_set(&label, kind, count) })
        };
        let raw = create().map_err(|error| error.about(&name))?;
        Ok(QuerySet { queries: Owned::new(core, Queries { raw, name, kind, count }, Vec::new()) })
    }

    /// Nanoseconds in one tick of the timestamps that `queue` writes.
    pub fn timestamp_period(&self, queue: Queue) -> Result<f64> {
        self.core().require(Capabilities::TIMESTAMPS, "time on the CPU")?;
        ensure!(queue != Queue::Copy, WrongQueue, "the copy queue has no timestamps; use another");
        // SAFETY: the device and the queue have timestamps.
        unsafe { self.core().raw.timestamp_period(queue) }
    }
}

impl QuerySet {
    /// What its queries measure.
    pub fn kind(&self) -> QueryKind {
        self.queries.kind
    }

    /// How many queries it has.
    pub fn count(&self) -> u32 {
        self.queries.count
    }

    pub(crate) fn check(&self, device: DeviceId, range: &Range<u32>) -> Result<()> {
        device.owns(self.queries.core().id, &self.queries.name)?;
        ensure!(
            range.start <= range.end && range.end <= self.count(),
            OutOfBounds,
            "queries {range:?} leave {self:?}; keep within 0..{}",
            self.count()
        );
        Ok(())
    }
}

debug_as_name!(QuerySet, |set| set.queries.name);
