//! The contract's types as bytes, for the calls between a program and a plugin.
//!
//! Both sides are in one process, so handles and pointers cross as they are. They may come from
//! different compilers and releases, so nothing depends on how Rust lays a type out: numbers are
//! little-endian, a variant is its position in [`schema()`], and a struct is its length and then its
//! fields. A reader skips fields that it does not know, so both can grow at the end.

mod schema;

use std::cell::RefCell;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::NonNull;
use std::time::Duration;

pub use schema::schema;

use super::Handle;

/// A value that can cross. What it borrows once it has crossed lives for `'a`.
pub trait Wire<'a>: Sized {
    /// Appends it to `out`.
    fn put(&self, out: &mut Vec<u8>);

    /// Reads what `put` wrote. `None` means that the writer knows more than this release does.
    fn take(reader: &mut Reader<'a>) -> Option<Self>;
}

/// The bytes of values, being read in order.
pub struct Reader<'a> {
    rest: &'a [u8],
    arena: &'a Arena,
}

impl<'a> Reader<'a> {
    /// Reads `bytes`, and keeps the values that are read by reference in `arena`.
    ///
    /// # Safety
    /// [`Wire::put`] wrote the bytes in this process, from values of the types that will be read.
    pub unsafe fn new(bytes: &'a [u8], arena: &'a Arena) -> Self {
        Self { rest: bytes, arena }
    }

    fn bytes(&mut self, length: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..length)
    }

    /// A reader of what [`delimit`] wrote.
    fn delimited(&mut self) -> Option<Self> {
        let length = usize::take(self)?;
        Some(Self { rest: self.bytes(length)?, arena: self.arena })
    }
}

/// Writes the length of what `put` writes, and then that.
fn delimit(out: &mut Vec<u8>, put: impl FnOnce(&mut Vec<u8>)) {
    0u64.put(out);
    let start = out.len();
    put(out);
    let length = (out.len() - start) as u64;
    out[start - 8..start].copy_from_slice(&length.to_le_bytes());
}

/// Owns the values that references which have crossed point to.
#[derive(Default)]
pub struct Arena(RefCell<Vec<Kept>>);

/// A leaked box, and how to free it.
type Kept = (*mut (), unsafe fn(*mut ()));

impl Arena {
    // No type of the contract looks at what it borrows when it is dropped.
    fn keep<'a, T: Wire<'a>>(&'a self, value: T) -> &'a T {
        let value = Box::into_raw(Box::new(value));
        // SAFETY: `drop` calls it once, with the box that is stored beside it.
        let free = |value: *mut ()| drop(unsafe { Box::from_raw(value.cast::<T>()) });
        self.0.borrow_mut().push((value.cast(), free));
        // SAFETY: the box lives, unchanged, as long as the arena.
        unsafe { &*value }
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // SAFETY: each function is that of its box, and nothing borrows the arena any more.
        self.0.get_mut().drain(..).rev().for_each(|(value, free)| unsafe { free(value) });
    }
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Wire<'_> for $type {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn take(reader: &mut Reader) -> Option<Self> {
                reader.bytes(size_of::<Self>())?.try_into().ok().map(Self::from_le_bytes)
            }
        }
    )*};
}

numbers!(u8, u16, u32, u64, i32, f32, f64);

/// Lets types cross as others, given the conversions there and back.
macro_rules! converted {
    ($([$($generics:tt)*] $type:ty as $wire:ty: |$it:pat_param| $there:expr, |$raw:pat_param| $back:expr;)*) => {$(
        impl<'a, $($generics)*> Wire<'a> for $type {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                let $it = self;
                Wire::put(&$there, out);
            }

            #[inline]
            fn take(reader: &mut Reader<'a>) -> Option<Self> {
                let $raw = <$wire>::take(reader)?;
                $back
            }
        }
    )*};
}
use converted;

converted! {
    [] bool as u8: |it| u8::from(*it), |raw| Some(raw != 0);
    [] usize as u64: |it| *it as u64, |raw| raw.try_into().ok();
    [] *mut c_void as usize: |it| it.expose_provenance(),
        |raw| Some(std::ptr::with_exposed_provenance_mut(raw));
    [] NonNull<u8> as *mut c_void: |it| it.as_ptr().cast::<c_void>(), |raw| Self::new(raw.cast());
    [] Duration as (u64, u32): |it| (it.as_secs(), it.subsec_nanos()),
        |(seconds, nanoseconds)| Some(Self::new(seconds, nanoseconds));
    [] &'a str as Bytes: |it| Bytes(it.as_bytes()), |raw| str::from_utf8(raw.0).ok();
    [] String as &str: |it| it.as_str(), |raw| Some(raw.to_owned());
    [T: Wire<'a> + Copy] Range<T> as (T, T): |it| (it.start, it.end), |raw| Some(raw.0..raw.1);
    [Kind] Handle<Kind> as (u64, *mut c_void): |it| (it.word, it.record.cast::<c_void>()),
        |(word, record)| Some(Self { word, record: record.cast(), kind: PhantomData });
}

/// Bytes that cross in one piece.
struct Bytes<'a>(&'a [u8]);

impl<'a> Wire<'a> for Bytes<'a> {
    fn put(&self, out: &mut Vec<u8>) {
        delimit(out, |out| out.extend_from_slice(self.0));
    }

    fn take(reader: &mut Reader<'a>) -> Option<Self> {
        Some(Self(reader.delimited()?.rest))
    }
}

impl Wire<'_> for () {
    fn put(&self, _: &mut Vec<u8>) {}

    fn take(_: &mut Reader) -> Option<Self> {
        Some(())
    }
}

impl<'a, A: Wire<'a>, B: Wire<'a>> Wire<'a> for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(reader: &mut Reader<'a>) -> Option<Self> {
        Some((A::take(reader)?, B::take(reader)?))
    }
}

impl<'a, T: Wire<'a> + Copy, const N: usize> Wire<'a> for [T; N] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(out));
    }

    fn take(reader: &mut Reader<'a>) -> Option<Self> {
        let mut items = [T::take(reader)?; N];
        for item in &mut items[1..] {
            *item = T::take(reader)?;
        }
        Some(items)
    }
}

impl<'a, T: Wire<'a>> Wire<'a> for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self, out);
    }

    fn take(reader: &mut Reader<'a>) -> Option<Self> {
        (0..usize::take(reader)?).map(|_| T::take(reader)).collect()
    }
}

impl<'a, T: Wire<'a>> Wire<'a> for &'a [T] {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self, out);
    }

    fn take(reader: &mut Reader<'a>) -> Option<Self> {
        Some(reader.arena.keep(Vec::take(reader)?))
    }
}

fn put_all<'a>(items: &[impl Wire<'a>], out: &mut Vec<u8>) {
    items.len().put(out);
    items.iter().for_each(|item| item.put(out));
}

impl<'a, T: Wire<'a>> Wire<'a> for &'a T {
    fn put(&self, out: &mut Vec<u8>) {
        T::put(self, out);
    }

    fn take(reader: &mut Reader<'a>) -> Option<Self> {
        Some(reader.arena.keep(T::take(reader)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contract::Signal;
    use crate::{Format, Queue};

    fn read<T: for<'a> Wire<'a>>(bytes: &[u8]) -> Option<T> {
        let arena = Arena::default();
        // SAFETY: the types of these tests hold no pointers.
        T::take(&mut unsafe { Reader::new(bytes, &arena) })
    }

    #[test]
    fn a_struct_is_its_length_and_its_fields_and_may_have_grown() {
        let signal = Signal { queue: Queue::Copy, value: 0x0102 };
        let mut bytes = Vec::new();
        signal.put(&mut bytes);
        assert_eq!(bytes, [12, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 2, 1, 0, 0, 0, 0, 0, 0]);

        bytes[0] += 1;
        bytes.extend([0xff, 7]);
        assert_eq!(read(&bytes), Some((signal, 7u8)));
    }

    #[test]
    fn what_a_later_release_adds_is_refused() {
        assert_eq!(read::<Queue>(&[3, 0, 0, 0]), None);
        assert_eq!(read::<Format>(b"\x02\0\0\0\0\0\0\0R1"), None);
        assert_eq!(read(b"\x06\0\0\0\0\0\0\0R8Uint"), Some(Format::R8Uint));
    }
}
