//! Keeps objects alive for the GPU without counting a reference for each bind.
//!
//! Every command list takes the next *epoch* when it begins. When a program drops its last handle
//! to an object, the object's record is buried under the epoch that the next list would get: only
//! lists with earlier epochs can have seen it. It is released when the last of those has finished
//! or been dropped. So a list may keep plain pointers ([`Ref`]) to whatever it was handed.

use std::any::Any;
use std::collections::{HashMap, VecDeque};
use std::hash::{Hash, Hasher};
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicPtr, Ordering};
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

/// A shared handle to a record. It is one pointer, as draws walk through thousands of handles, and
/// stands for one count of the record's [`Owner`].
pub(crate) struct Owned<T: Record>(Ref<Block<T>>);

/// A record, and the way back to its owner while it has one.
#[repr(C)]
struct Block<T: Record> {
    record: T,
    owner: AtomicPtr<Owner<T>>,
}

impl<T: Record> Record for Block<T> {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: as the caller promises.
        unsafe { self.record.release(core) }
    }
}

struct Owner<T: Record> {
    block: Ref<Block<T>>,
    // Dropped after the record is buried, so they are released after it. Most have one at most.
    members: (Option<Member>, Vec<Member>),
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
        let block = Box::new(Block { record, owner: AtomicPtr::default() });
        let block = Ref(NonNull::from(Box::leak(block)));
        let owner = Arc::new(Owner { block, members, core: core.clone() });
        block.owner.store(Arc::into_raw(owner).cast_mut(), Ordering::Relaxed);
        Self(block)
    }

    fn from_owner(owner: Arc<Owner<T>>) -> Self {
        Self(ManuallyDrop::new(owner).block)
    }

    /// The count that it stands for.
    fn owner(&self) -> ManuallyDrop<Arc<Owner<T>>> {
        // SAFETY: the pointer is from `Arc::into_raw`, and this handle holds a count.
        ManuallyDrop::new(unsafe { Arc::from_raw(self.0.owner.load(Ordering::Relaxed)) })
    }

    #[inline]
    pub(crate) fn as_ref(&self) -> Ref<T> {
        // A block starts with its record.
        Ref(self.0.0.cast())
    }

    pub(crate) fn member(&self) -> Member {
        Arc::<Owner<T>>::clone(&self.owner())
    }

    /// The first of the members that it was made with.
    pub(crate) fn first_member(&self) -> Option<Member> {
        self.owner().members.0.clone()
    }

    pub(crate) fn core(&self) -> &Arc<Core> {
        // SAFETY: this handle keeps the owner alive.
        unsafe { &(*self.0.owner.load(Ordering::Relaxed)).core }
    }
}

impl<T: Record> Drop for Owned<T> {
    fn drop(&mut self) {
        drop(ManuallyDrop::into_inner(self.owner()));
    }
}

impl<T: Record> Deref for Owned<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0.record
    }
}

impl<T: Record> Clone for Owned<T> {
    fn clone(&self) -> Self {
        Self::from_owner(Arc::clone(&self.owner()))
    }
}

impl<T: Record> PartialEq for Owned<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: Record> Eq for Owned<T> {}

impl<T: Record> Hash for Owned<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.0.hash(state);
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
        self.core.bury(Buried(self.block.0));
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
            return Ok(Owned::from_owner(owner));
        }
        let object = create()?;
        *slot = Arc::downgrade(&object.owner());
        Ok(object)
    }
}
