//! Holding Objective-C objects, and passing them through handles.

use std::{ops::Deref, ptr};

pub(crate) use ferrhi_backend::contract::lock;
use ferrhi_backend::{Error, error};
use objc2::{
    rc::{Retained, autoreleasepool},
    runtime::ProtocolObject,
};
use objc2_foundation::{NSError, NSString};
use objc2_metal::MTLAllocation;

/// An owned `id<P>`.
pub(crate) type Id<P> = Retained<ProtocolObject<P>>;

/// A buffer, texture or heap that threads share.
pub(crate) struct Resource<P: ?Sized>(pub(crate) Id<P>);

// SAFETY: the bindings withhold `Send` and `Sync` from resources because of their contents and
// their setters. The backend sets a label only before it shares a resource, and afterwards reads
// fixed properties, makes views and encodes commands, which Metal allows on any thread.
unsafe impl<P: MTLAllocation + ?Sized> Send for Resource<P> {}
// SAFETY: as for `Send`.
unsafe impl<P: MTLAllocation + ?Sized> Sync for Resource<P> {}

impl<P: ?Sized> Clone for Resource<P> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<P: ?Sized> Deref for Resource<P> {
    type Target = ProtocolObject<P>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// The address of an object. The word of every handle that can be bound is one.
pub(crate) fn word_of<P: ?Sized>(object: &ProtocolObject<P>) -> u64 {
    ptr::from_ref(object).expose_provenance() as u64
}

/// The object behind a word, without a retain.
///
/// # Safety
///
/// `word` came from [`word_of`] on an `id<P>` that lives for `'a`.
#[inline]
pub(crate) unsafe fn from_word<'a, P: ?Sized>(word: u64) -> &'a ProtocolObject<P> {
    // SAFETY: the caller promises that this is the exposed address of such an object.
    unsafe { &*ptr::with_exposed_provenance(word as usize) }
}

/// Runs `work` in an autorelease pool. Rust's threads have none, so whatever Metal autoreleases
/// outside of one stays alive until the thread ends.
pub(crate) fn pooled<T>(work: impl FnOnce() -> T) -> T {
    autoreleasepool(|_| work())
}

/// A label for Metal, unless it is empty.
pub(crate) fn label_of(label: &str) -> Option<Retained<NSString>> {
    (!label.is_empty()).then(|| NSString::from_str(label))
}

/// All that Metal says about a failure.
pub(crate) fn reason(error: &NSError) -> String {
    error.localizedDescription().to_string()
}

/// The error for a `nil` where an object was asked for. Metal gives no reason.
pub(crate) fn out_of_memory(what: impl std::fmt::Display) -> Error {
    error!(OutOfMemory, "Metal could not allocate {what}; free some resources, or ask for less")
}
