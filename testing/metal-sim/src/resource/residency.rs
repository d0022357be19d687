//! Residency sets.

use std::collections::HashMap;
use std::sync::Mutex;

use super::{Backing, backing_of};
use crate::foundation::ErrorOut;
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};
use crate::{lock, next_serial};

#[derive(Default)]
pub(crate) struct ResidencySet(Mutex<Members>);

/// Allocations, by [`Backing::root`].
#[derive(Default)]
struct Members {
    /// Each with the serial of the commit that added it.
    resident: HashMap<u64, (AnyId, u64)>,
    /// What the next commit adds or removes.
    changes: HashMap<u64, Option<AnyId>>,
}

class!(DESCRIPTOR = "MTLResidencySetDescriptor", |methods| {
    methods.plain().labelled().integers(&["initialCapacity"], 0);
});

class!(SET = "MTLResidencySet", |methods| {
    methods.made_by_device();
    methods.add("addAllocation:", |this: Id<ResidencySet>, allocation: AnyId| {
        lock(&this.0).changes.insert(backing_of(&allocation).root, Some(allocation));
    });
    methods.add("removeAllocation:", |this: Id<ResidencySet>, allocation: AnyId| {
        lock(&this.0).changes.insert(backing_of(&allocation).root, None);
    });
    methods.add("commit", |this: Id<ResidencySet>| {
        let Members { resident, changes } = &mut *lock(&this.0);
        let now = next_serial();
        for (root, change) in changes.drain() {
            match change {
                Some(allocation) => _ = resident.entry(root).or_insert((allocation, now)),
                None => _ = resident.remove(&root),
            }
        }
    });
});

pub(super) fn add_constructors(device: &mut Methods) {
    let new = |_: AnyId, descriptor: Descriptor, error: ErrorOut| {
        error.allocate(|| Ok(Id::new(&SET, ResidencySet::default()).labelled_as(&descriptor)))
    };
    device.add("newResidencySetWithDescriptor:error:", new).since((15, 0), (18, 0));
}

impl ResidencySet {
    /// Whether it has held a resource, or its heap, ever since the moment with that serial.
    pub(crate) fn has_held(&self, backing: &Backing, since: u64) -> bool {
        let members = lock(&self.0);
        let holds = |root| members.resident.get(&root).is_some_and(|member| member.1 < since);
        holds(backing.root) || holds(backing.storage.serial)
    }
}
