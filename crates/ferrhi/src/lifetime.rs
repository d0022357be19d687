//! Keeps objects alive for the GPU without counting a reference for each bind.
//!
//! Every command list takes the next *epoch* when it begins. When a program drops its last handle
//! to an object, the object's record is buried under the epoch that the next list would get: only
//! lists with earlier epochs can have seen it. It is released when the last of those has finished
//! or been dropped. So a list may keep plain pointers ([`Ref`]) to whatever it was handed.

use std::any::Any;
use std::collections::{HashMap, VecDeque};
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, Weak};

pub(crate) use ferrhi_backend::contract::lock;

use crate::Result;
use crate::device::Core;

/// What is known about an object, and how its native part ends. A record holds no [`Owned`].
pub(crate) trait Record: Send + Sync + 'static {
    /// Destroys the native objects.
    ///
    /// # Safety
    /// Called once, on the device that made them, when no list and no other object uses them.
    unsafe fn release(&self, core: &Core);
}

/// A pointer to a record that does not keep it alive.
///
/// It may be stored only in a list that was open when it was taken, in a record whose owner has
/// the target among its members, or in something that the target's owner outlives. Those are the
/// places that the rules of this module keep it valid in.
pub(crate) struct Ref<T>(NonNull<T>);

// SAFETY: a `Ref` is used as a `&T`.
unsafe impl<T: Sync> Send for Ref<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Ref<T> {}

impl<T> Deref for Ref<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: it is stored only where the record outlives it, and records are never mutated.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Clone for Ref<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ref<T> {}

impl<T> PartialEq for Ref<T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// Keeps some object alive.
pub(crate) type Member = Arc<dyn Any + Send + Sync>;

/// A shared handle to a record.
pub(crate) struct Owned<T: Record> {
    record: Ref<T>,
    owner: Arc<Owner<T>>,
}

struct Owner<T: Record> {
    record: Ref<T>,
    // Dropped after the record is buried, so they are released after it. Most have one at most.
    _members: (Option<Member>, Vec<Member>),
    core: Arc<Core>,
}

impl<T: Record> Owned<T> {
    /// Takes charge of `record`, whose native objects need `members`.
    pub(crate) fn new(
        core: &Arc<Core>,
        record: T,
        members: impl IntoIterator<Item = Member>,
    ) -> Self {
        let mut members = members.into_iter();
        let members = (members.next(), members.collect());
        let record = Ref(NonNull::from(Box::leak(Box::new(record))));
        Self { record, owner: Arc::new(Owner { record, _members: members, core: core.clone() }) }
    }

    #[inline]
    pub(crate) fn as_ref(&self) -> Ref<T> {
        self.record
    }

    pub(crate) fn member(&self) -> Member {
        self.owner.clone()
    }

    pub(crate) fn core(&self) -> &Arc<Core> {
        &self.owner.core
    }
}

impl<T: Record> Deref for Owned<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.record
    }
}

impl<T: Record> Clone for Owned<T> {
    fn clone(&self) -> Self {
        Self { record: self.record, owner: self.owner.clone() }
    }
}

impl<T: Record> PartialEq for Owned<T> {
    fn eq(&self, other: &Self) -> bool {
        self.record == other.record
    }
}

impl<T: Record> Eq for Owned<T> {}

impl<T: Record> Hash for Owned<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.record.0.hash(state);
    }
}

/// Implements `Eq` and `Hash` as those of the [`Owned`] that a handle's clones share.
macro_rules! compared_by_identity {
    ($type:ty, $($field:ident).+) => {
        /// Only clones are equal.
        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.$($field).+ == other.$($field).+
            }
        }

        impl Eq for $type {}

        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.$($field).+.hash(state);
            }
        }
    };
}

pub(crate) use compared_by_identity;

impl<T: Record> Drop for Owner<T> {
    fn drop(&mut self) {
        self.core.bury(Buried(self.record.0));
    }
}

/// A record that only lists still point to. It is no `Box`, which would claim to be unique.
pub(crate) struct Buried(NonNull<dyn Record>);

// SAFETY: every `Record` is `Send`.
unsafe impl Send for Buried {}

impl Buried {
    /// # Safety
    /// [`Epochs::next_releasable`] of `core` has returned it.
    pub(crate) unsafe fn release(self, core: &Core) {
        // SAFETY: the pointer is the box that `Owned::new` leaked. No list that saw it is left, and
        // whatever had it as a member was buried, and so released, earlier.
        unsafe { Box::from_raw(self.0.as_ptr()).release(core) }
    }
}

/// The lists that are open or in flight, and the records that wait for them.
#[derive(Default)]
pub(crate) struct Epochs {
    /// The epoch of `live[0]`.
    oldest: u64,
    /// For each list since the oldest live one, whether it is still live.
    live: VecDeque<bool>,
    buried: VecDeque<(u64, Buried)>,
}

impl Epochs {
    fn next(&self) -> u64 {
        self.oldest + self.live.len() as u64
    }

    pub(crate) fn begin(&mut self) -> u64 {
        self.live.push_back(true);
        self.next() - 1
    }

    pub(crate) fn end(&mut self, epoch: u64) {
        self.live[(epoch - self.oldest) as usize] = false;
        while self.live.front() == Some(&false) {
            self.live.pop_front();
            self.oldest += 1;
        }
    }

    pub(crate) fn bury(&mut self, record: Buried) {
        self.buried.push_back((self.next(), record));
    }

    /// The record that was buried first, if no live list can have seen it.
    pub(crate) fn next_releasable(&mut self) -> Option<Buried> {
        let oldest = self.oldest;
        self.buried.pop_front_if(|(epoch, _)| *epoch <= oldest).map(|(_, record)| record)
    }
}

type Slot<T> = Arc<Mutex<Weak<Owner<T>>>>;

/// Lets equal descriptions share one object for as long as anything holds it.
pub(crate) struct Interner<K, T: Record>(Mutex<HashMap<K, Slot<T>>>);

impl<K, T: Record> Default for Interner<K, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, T: Record> Interner<K, T> {
    /// The live object for `key`, or else a new one. Only callers with equal keys wait for
    /// one another's `create`.
    pub(crate) fn get(
        &self,
        key: K,
        create: impl FnOnce() -> Result<Owned<T>>,
    ) -> Result<Owned<T>> {
        let slot = {
            let mut slots = lock(&self.0);
            if slots.len() == slots.capacity() {
                slots
                    .retain(|_, slot| Arc::strong_count(slot) > 1 || lock(slot).strong_count() > 0);
                let live = slots.len();
                slots.reserve(live);
            }
            slots.entry(key).or_default().clone()
        };
        let mut slot = lock(&slot);
        if let Some(owner) = slot.upgrade() {
            return Ok(Owned { record: owner.record, owner });
        }
        let object = create()?;
        *slot = Arc::downgrade(&object.owner);
        Ok(object)
    }
}
