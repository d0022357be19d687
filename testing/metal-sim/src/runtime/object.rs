//! Objects and their reference counts.

use std::any::{Any, TypeId, type_name};
use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::{self, NonNull};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::Class;
use crate::{lock, next_serial};

/// How many dead objects keep their headers, so that a late use of one is seen.
const ZOMBIES: usize = 4096;

pub(super) type Body = dyn Any + Send + Sync;

/// A property's name, and its index if it is an element of an array.
pub(super) type Key = (&'static str, usize);

/// What an `id` points to.
#[repr(C)]
pub(crate) struct Object {
    /// First, where a [`Class`] has zero.
    pub(super) class: &'static Class,
    /// A number that no other object has had, or 0 for a constant.
    serial: u64,
    /// All references to it.
    references: AtomicUsize,
    /// Those that are the program's and not the simulator's.
    owned: AtomicUsize,
    /// The properties that have been set.
    pub(super) properties: Mutex<Vec<(Key, Box<Body>)>>,
    body: *const Body,
}

// SAFETY: the pointer stands for a box of something that is `Sync`.
unsafe impl Sync for Object {}

/// The addresses of the objects that are alive, by their serials, and of the newest dead ones.
static OBJECTS: Mutex<(BTreeMap<u64, usize>, VecDeque<usize>)> =
    Mutex::new((BTreeMap::new(), VecDeque::new()));

impl Object {
    /// An object that no release ends.
    pub(crate) const fn constant(class: &'static Class, body: &'static Body) -> Self {
        Self::new(class, 0, body, usize::MAX / 2)
    }

    const fn new(class: &'static Class, serial: u64, body: *const Body, owned: usize) -> Self {
        let (references, owned) = (AtomicUsize::new(owned + 1), AtomicUsize::new(owned));
        Self { class, serial, references, owned, properties: Mutex::new(Vec::new()), body }
    }

    pub(super) fn check_alive(&self) {
        let alive = self.references.load(SeqCst) > 0;
        require!(alive, UseAfterFree, "a {} is used after its last release", self.class);
    }

    /// Takes one of the program's references for the simulator.
    pub(super) fn take_from_program(&self) -> AnyId {
        let owned = self.owned.fetch_sub(1, SeqCst);
        require!(owned > 0, OverRelease, "a {} is released once too often", self.class);
        Id(NonNull::from(self), PhantomData)
    }

    /// A new reference, which checks that the body is a `T`.
    pub(crate) fn id<T: Any>(&self) -> Id<T> {
        self.try_id().unwrap_or_else(|| {
            broken!(InvalidArgument, "a {} stands for a {}", self.class, type_name::<T>())
        })
    }

    fn try_id<T: Any>(&self) -> Option<Id<T>> {
        self.check_alive();
        // SAFETY: an object that is alive has its body.
        let body = unsafe { &*self.body };
        (body.is::<T>() || TypeId::of::<T>() == TypeId::of::<Anything>()).then(|| {
            self.references.fetch_add(1, SeqCst);
            Id(NonNull::from(self), PhantomData)
        })
    }
}

/// A reference of the simulator's own to an object whose body is a `T`.
pub(crate) struct Id<T>(NonNull<Object>, PhantomData<T>);

/// Stands for any body.
pub(crate) struct Anything;

pub(crate) type AnyId = Id<Anything>;

// SAFETY: the counts are atomic, the properties are locked, and bodies are `Send` and `Sync`.
unsafe impl<T> Send for Id<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Id<T> {}

impl<T: Any + Send + Sync> Id<T> {
    pub(crate) fn new(class: &'static Class, body: T) -> Self {
        let serial = next_serial();
        let object = Object::new(class, serial, Box::into_raw(Box::new(body)), 0);
        let object = NonNull::from(Box::leak(Box::new(object)));
        lock(&OBJECTS).0.insert(serial, object.as_ptr() as usize);
        Self(object, PhantomData)
    }

    /// The object with a serial, if it is alive and its body is a `T`.
    pub(crate) fn find(serial: u64) -> Option<Self> {
        let found = lock(&OBJECTS).0.get(&serial).and_then(revive);
        found?.downcast()
    }
}

impl<T> Id<T> {
    pub(super) fn object(&self) -> &Object {
        // SAFETY: this reference keeps it alive.
        unsafe { self.0.as_ref() }
    }

    /// Stands for the object without keeping it alive.
    pub(crate) fn serial(&self) -> u64 {
        self.object().serial
    }

    pub(crate) fn as_ptr(&self) -> *const Object {
        self.0.as_ptr()
    }

    pub(crate) fn is(&self, class: &Class) -> bool {
        ptr::eq(self.object().class, class)
    }

    pub(crate) fn any(&self) -> AnyId {
        self.object().id()
    }

    pub(crate) fn downcast<U: Any>(&self) -> Option<Id<U>> {
        self.object().try_id()
    }

    /// Makes this reference one of the program's.
    pub(crate) fn give_to_program(self) -> *const Object {
        self.object().owned.fetch_add(1, SeqCst);
        std::mem::ManuallyDrop::new(self).as_ptr()
    }
}

impl<T> Deref for Id<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the body was made as a `T` or checked to be one, or else `T` has no bytes.
        unsafe { &*self.object().body.cast() }
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        self.object().references.fetch_add(1, SeqCst);
        Self(self.0, PhantomData)
    }
}

impl<T> Drop for Id<T> {
    fn drop(&mut self) {
        if self.object().references.fetch_sub(1, SeqCst) == 1 {
            destroy(self.object());
        }
    }
}

/// Its class and label.
impl<T> fmt::Display for Id<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.object().describe())
    }
}

fn destroy(object: &Object) {
    let address = ptr::from_ref(object) as usize;
    lock(&OBJECTS).0.remove(&object.serial);
    let properties = std::mem::take(&mut *lock(&object.properties));
    // SAFETY: `Id::new` boxed the body, and its last reference has gone.
    drop((properties, unsafe { Box::from_raw(object.body.cast_mut()) }));
    let zombies = &mut lock(&OBJECTS).1;
    zombies.push_back(address);
    if zombies.len() > ZOMBIES
        && let Some(oldest) = zombies.pop_front()
    {
        // SAFETY: `Id::new` boxed the header, and the simulator has no reference to it.
        drop(unsafe { Box::from_raw(oldest as *mut Object) });
    }
}

/// A reference to an entry of [`OBJECTS`], which must be locked, unless it is being destroyed.
fn revive(&address: &usize) -> Option<AnyId> {
    // SAFETY: an object leaves the list before its header is freed.
    let object = unsafe { &*(address as *const Object) };
    let add_one = |count| (count > 0).then_some(count + 1);
    object.references.fetch_update(SeqCst, SeqCst, add_one).ok()?;
    Some(Id(NonNull::from(object), PhantomData))
}

/// The objects that are alive.
pub(crate) fn live_objects() -> Vec<AnyId> {
    lock(&OBJECTS).0.values().filter_map(revive).collect()
}
