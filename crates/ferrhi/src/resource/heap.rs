//! Heaps, in which resources are placed and may overlap.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use ferrhi_backend::contract::{AllocationInfo, HeapHandle, Object, Placement};
use ferrhi_backend::{ensure, setters};

use super::Origin;
use crate::device::Core;
use crate::lifetime::{Member, Owned, Record, lock};
use crate::name::{Name, debug_as_name};
use crate::{Capabilities, Device, Result};

/// A heap to be created.
#[derive(Clone, Debug)]
pub struct HeapDesc {
    label: String,
    size: u64,
}

impl HeapDesc {
    /// `size` bytes of device memory, for buffers and textures of every sort.
    pub fn new(size: u64) -> Self {
        Self { label: String::new(), size }
    }

    setters! {
        /// Names it.
        label: into String,
    }
}

/// Device memory for placed buffers and textures, which keep it alive.
///
/// Resources that overlap are *aliases*, and only one of them holds the memory at a time: the one
/// created or [activated](crate::CommandList::activate) last. Its contents start out unspecified.
#[derive(Clone)]
pub struct Heap {
    memory: Owned<HeapMemory>,
}

struct HeapMemory {
    raw: HeapHandle,
    name: String,
    size: u64,
    holders: Holders,
}

impl Record for HeapMemory {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(Object::Heap(self.raw)) }
    }
}

/// The resources that hold a heap's bytes, as of the work submitted so far. Validation keeps it.
type Holders = Arc<Mutex<Vec<Arc<Tenant>>>>;

struct Tenant {
    name: String,
    bytes: Range<u64>,
}

impl Tenant {
    fn overlaps(&self, other: &Self) -> bool {
        self.bytes.start < other.bytes.end && other.bytes.start < self.bytes.end
    }
}

/// A resource's claim on part of a heap.
#[derive(Clone)]
pub(crate) struct Tenancy {
    tenant: Arc<Tenant>,
    holders: Holders,
}

impl Tenancy {
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.holders, &other.holders) && self.tenant.overlaps(&other.tenant)
    }

    pub(crate) fn activate(&self) {
        let mut holders = lock(&self.holders);
        holders.retain(|holder| !holder.overlaps(&self.tenant));
        holders.push(self.tenant.clone());
    }

    /// The complaint about using the resource now, if an alias has taken its memory.
    pub(crate) fn check_active(&self) -> Result<(), String> {
        let holders = lock(&self.holders);
        if holders.iter().any(|holder| Arc::ptr_eq(holder, &self.tenant)) {
            return Ok(());
        }
        let holder = holders.iter().find(|holder| holder.overlaps(&self.tenant));
        Err(format!(
            "{} is used after {} took over its memory; the aliasing barrier is missing, so call \
             CommandList::activate first",
            self.tenant.name,
            holder.map_or("an alias", |holder| &holder.name)
        ))
    }
}

/// A checked place for a new resource.
pub(crate) struct Site {
    pub(super) placement: Placement,
    tenancy: Tenancy,
    heap: Member,
}

impl Site {
    pub(super) fn into_origin(self) -> (Origin, Vec<Member>) {
        (Origin::Heap(self.tenancy), vec![self.heap])
    }
}

impl Device {
    /// Creates a heap. It needs [`Capabilities::HEAPS`].
    pub fn create_heap(&self, desc: HeapDesc) -> Result<Heap> {
        let (core, HeapDesc { label, size }) = (self.core(), desc);
        let name = Name("heap", &label).to_string();
        let create = || {
            Heap::require(core)?;
            ensure!(size > 0, InvalidDescription, "it has no bytes; give it a size");
            let limit = core.limits().buffer_size;
            ensure!(size <= limit, LimitExceeded, "{size} bytes are more than {limit}; split it");
            // SAFETY: the device has heaps, and the size is checked.
            core.watch(unsafe { core.raw.create_heap(&label, size) })
        };
        let raw = create().map_err(|error| error.about(&name))?;
        let memory = HeapMemory { raw, name, size, holders: Holders::default() };
        Ok(Heap { memory: Owned::new(core, memory, Vec::new()) })
    }
}

impl Heap {
    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.memory.size
    }

    pub(super) fn require(core: &Core) -> Result<()> {
        core.require(Capabilities::HEAPS, "create each resource by itself")
    }

    pub(super) fn site(
        &self,
        core: &Core,
        name: Name,
        offset: u64,
        room: AllocationInfo,
    ) -> Result<Site> {
        let AllocationInfo { size, alignment, .. } = room;
        core.id.owns(self.memory.core().id, &self.memory.name)?;
        ensure!(
            offset.is_multiple_of(alignment),
            Misaligned,
            "{name} is placed at {offset} in {self:?}; place it at a multiple of {alignment}"
        );
        let bytes = offset..offset.saturating_add(size);
        ensure!(
            bytes.end <= self.size(),
            OutOfBounds,
            "{name} needs bytes {bytes:?} of {self:?}, which has {}; use a larger heap",
            self.size()
        );
        let tenant = Arc::new(Tenant { name: name.to_string(), bytes });
        Ok(Site {
            placement: Placement { heap: self.memory.raw, offset },
            tenancy: Tenancy { tenant, holders: self.memory.holders.clone() },
            heap: self.memory.member(),
        })
    }
}

debug_as_name!(Heap, |heap| heap.memory.name);
