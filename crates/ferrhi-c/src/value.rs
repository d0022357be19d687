//! How values cross between C and Rust, and what is checked on the way.
//!
//! *The rules*, in the safety notes of this crate, are those that `ferrhi.h` opens with: a pointer
//! is null or points to what its type and length say, for as long as the call lasts.

use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::ops::Range;

use ferrhi::ErrorKind;

use crate::failure::{Failure, Result, invalid};
#[cfg(test)]
use crate::header::{Header, Role, pointer_to_const};

/// A Rust type that has a form in C.
pub(crate) trait CType {
    /// That form. Any bits are a valid value of it.
    type Raw: Copy;

    /// What the header does for an argument or a member of this type.
    #[cfg(test)]
    const ROLE: Role = Role::Plain;

    /// The C declaration of `name`. The types that it needs are added to `header`.
    #[cfg(test)]
    fn declare(header: &mut Header, name: &str) -> String;
}

/// A type that C passes in.
pub(crate) trait FromC: CType + Sized {
    /// Checks `raw`. `length` is the count or size that goes with it, if one does.
    ///
    /// # Safety
    /// `raw` keeps the rules, and the result does not outlive the call.
    unsafe fn receive(raw: Self::Raw, length: usize) -> Result<Self>;

    /// Whether `raw` is the null or 0 that stands for `None`.
    fn is_absent(_raw: &Self::Raw) -> bool {
        false
    }
}

/// A type that C gets back.
pub(crate) trait IntoC: CType {
    fn give(self) -> Self::Raw;
}

/// Receives the argument or member `name`.
///
/// # Safety
/// As for [`FromC::receive`].
#[inline(always)]
pub(crate) unsafe fn received<T: FromC>(name: &str, raw: T::Raw, length: usize) -> Result<T> {
    // SAFETY: as the caller promises.
    unsafe { T::receive(raw, length) }
        .map_err(|failure| failure.about(name.trim_start_matches('_')))
}

#[cold]
pub(crate) fn null() -> Failure {
    invalid("it is null")
}

/// Implements [`CType`].
macro_rules! c_type {
    ($(
        [$($generics:tt)*] $type:ty = $raw:ty $(where $role:ident)?,
            |$header:pat_param, $name:ident| $declaration:expr;
    )*) => {$(
        impl<$($generics)*> $crate::value::CType for $type {
            type Raw = $raw;

            $(
                #[cfg(test)]
                const ROLE: $crate::header::Role = $crate::header::Role::$role;
            )?

            #[cfg(test)]
            fn declare($header: &mut $crate::header::Header, $name: &str) -> String {
                $declaration
            }
        }
    )*};
}
pub(crate) use c_type;

/// Types that cross as they are.
macro_rules! plain {
    ($($type:ty = $spelling:literal,)*) => {$(
        c_type!([] $type = Self, |_, name| format!("{}{name}", $spelling););

        impl FromC for $type {
            #[inline(always)]
            unsafe fn receive(raw: Self, _: usize) -> Result<Self> {
                Ok(raw)
            }

            fn is_absent(raw: &Self) -> bool {
                *raw == Self::default()
            }
        }

        impl IntoC for $type {
            fn give(self) -> Self {
                self
            }
        }
    )*};
}

plain! {
    u8 = "uint8_t ",
    u32 = "uint32_t ",
    u64 = "uint64_t ",
    i32 = "int32_t ",
    usize = "size_t ",
    f32 = "float ",
    f64 = "double ",
    *mut c_void = "void *",
    *const c_char = "const char *",
}

c_type! {
    [] bool = u8, |_, name| format!("bool {name}");
    [] &str = *const c_char, |_, name| format!("const char *{name}");
    [] Name = [u8; 256], |_, name| format!("char {name}[256]");
    [] &[u8] = *const u8, |_, name| format!("const void *{name}");
    [] OutBytes = *mut u8, |_, name| format!("void *{name}");
    [T: CType] Option<T> = T::Raw where Optional, |header, name| T::declare(header, name);
    [T: CType, const N: usize] [T; N] = [T::Raw; N],
        |header, name| T::declare(header, &format!("{name}[{N}]"));
    [T: CType] Items<T> = *const T::Raw, |header, name| pointer_to_const::<T>(header, name);
    [T: CType] Vec<T> = *const T::Raw, |header, name| pointer_to_const::<T>(header, name);
    [T: Grows] Desc<T> = *const u8 where Sized, |header, name| pointer_to_const::<T>(header, name);
    [T: Grows] Facts<T> = *mut T::Raw where Sized,
        |header, name| T::declare(header, &format!("*{name}"));
    [const N: usize] Reserved<N> = [u8; N] where Reserved,
        |_, name| format!("uint8_t {name}[{N}]");
    [T: CType] Out<T> = *mut T::Raw, |header, name| T::declare(header, &format!("*{name}"));
}

impl FromC for bool {
    unsafe fn receive(raw: u8, _: usize) -> Result<Self> {
        Ok(raw != 0)
    }
}

impl IntoC for bool {
    fn give(self) -> u8 {
        self.into()
    }
}

impl FromC for &str {
    unsafe fn receive(raw: *const c_char, _: usize) -> Result<Self> {
        if raw.is_null() {
            return Err(null());
        }
        // SAFETY: by the rules, text ends with a NUL.
        let text = unsafe { CStr::from_ptr(raw) };
        text.to_str().map_err(|_| invalid(format_args!("{text:?} is not UTF-8; convert it")))
    }

    fn is_absent(raw: &*const c_char) -> bool {
        raw.is_null()
    }
}

/// Text that C gets in an array of its own.
pub(crate) struct Name([u8; 256]);

impl Name {
    pub(crate) fn of(text: &str) -> Self {
        let mut array = [0; _];
        write_text(&mut array, text);
        Self(array)
    }
}

impl IntoC for Name {
    fn give(self) -> Self::Raw {
        self.0
    }
}

/// Fills `array` with as many whole characters of `text` as leave room for a NUL.
pub(crate) fn write_text(array: &mut [u8], text: &str) {
    let length = text.floor_char_boundary(array.len() - 1);
    array[..length].copy_from_slice(&text.as_bytes()[..length]);
    array[length..].fill(0);
}

/// Checks the start and length of an array.
#[inline(always)]
fn check_array<T>(start: *const T, length: usize) -> Result {
    if start.is_null() && length != 0 {
        return Err(invalid(format_args!("it is null, but its length is {length}")));
    }
    if length > isize::MAX as usize / size_of::<T>() {
        return Err(invalid(format_args!("its length is {length}, which no memory holds")));
    }
    Ok(())
}

impl FromC for &[u8] {
    #[inline(always)]
    unsafe fn receive(raw: *const u8, length: usize) -> Result<Self> {
        check_array(raw, length)?;
        // SAFETY: it is not null, and by the rules it has that length.
        Ok(if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(raw, length) } })
    }
}

/// An array whose elements are checked as they are taken, which allocates nothing.
pub(crate) struct Items<T: CType> {
    start: *const T::Raw,
    indices: Range<usize>,
}

impl<T: FromC> FromC for Items<T> {
    #[inline(always)]
    unsafe fn receive(start: *const T::Raw, length: usize) -> Result<Self> {
        check_array(start, length).map(|()| Self { start, indices: 0..length })
    }
}

impl<T: FromC> Iterator for Items<T> {
    type Item = Result<T>;

    #[inline(always)]
    fn next(&mut self) -> Option<Result<T>> {
        let index = self.indices.next()?;
        // SAFETY: the array kept the rules when it was received, and the call has not ended.
        let item = unsafe { T::receive(self.start.add(index).read_unaligned(), 0) };
        Some(item.map_err(|failure| failure.about(format_args!("element {index}"))))
    }
}

impl<T: FromC> FromC for Vec<T> {
    unsafe fn receive(start: *const T::Raw, length: usize) -> Result<Self> {
        // SAFETY: as the caller promises.
        unsafe { Items::<T>::receive(start, length) }?.collect()
    }
}

impl<T: FromC> FromC for Option<T> {
    #[inline(always)]
    unsafe fn receive(raw: T::Raw, length: usize) -> Result<Self> {
        // SAFETY: as the caller promises.
        (!T::is_absent(&raw)).then(|| unsafe { T::receive(raw, length) }).transpose()
    }

    fn is_absent(raw: &T::Raw) -> bool {
        T::is_absent(raw)
    }
}

impl<T: IntoC<Raw: Default>> IntoC for Option<T> {
    fn give(self) -> T::Raw {
        self.map(T::give).unwrap_or_default()
    }
}

impl<T: FromC + Copy + Default, const N: usize> FromC for [T; N] {
    unsafe fn receive(raw: Self::Raw, _: usize) -> Result<Self> {
        let mut array = [T::default(); N];
        // SAFETY: as the caller promises, and `raw` outlives the loop.
        for (place, item) in array.iter_mut().zip(unsafe { Items::<T>::receive(raw.as_ptr(), N) }?)
        {
            *place = item?;
        }
        Ok(array)
    }
}

impl<T: IntoC, const N: usize> IntoC for [T; N] {
    fn give(self) -> Self::Raw {
        self.map(T::give)
    }
}

/// A struct that later releases add members to. It crosses by address, with the size that the
/// program knows.
pub(crate) trait Grows: CType {}

fn check_size<T: Grows>(is_null: bool, size: usize) -> Result {
    let known = size_of::<T::Raw>();
    match size {
        _ if is_null => Err(null()),
        _ if size <= known => Ok(()),
        _ => Err(invalid(format_args!(
            "it has {size} bytes, but this plugin knows only {known}; update the plugin"
        ))),
    }
}

/// A description. The members that the program does not know are 0.
pub(crate) struct Desc<T>(pub(crate) T);

impl<T: Grows + FromC> FromC for Desc<T> {
    unsafe fn receive(raw: *const u8, size: usize) -> Result<Self> {
        check_size::<T>(raw.is_null(), size)?;
        let mut whole = MaybeUninit::<T::Raw>::zeroed();
        // SAFETY: both sides have `size` bytes, any bits are valid, and the rest keeps the rules.
        unsafe {
            raw.copy_to(whole.as_mut_ptr().cast(), size);
            T::receive(whole.assume_init(), 0).map(Self)
        }
    }
}

/// Bytes at the end of a `fixed` struct, which later releases turn into members.
pub(crate) struct Reserved<const N: usize>;

impl<const N: usize> FromC for Reserved<N> {
    #[inline(always)]
    unsafe fn receive(raw: [u8; N], _: usize) -> Result<Self> {
        let text = "it is not 0; start the struct as zeros, or update the plugin";
        if raw == [0; N] { Ok(Self) } else { Err(invalid(text)) }
    }
}

impl<const N: usize> IntoC for Reserved<N> {
    fn give(self) -> [u8; N] {
        [0; N]
    }
}

/// Where a result goes.
pub(crate) struct Out<T: CType>(*mut T::Raw);

impl<T: CType> FromC for Out<T> {
    unsafe fn receive(raw: *mut T::Raw, _: usize) -> Result<Self> {
        if raw.is_null() { Err(null()) } else { Ok(Self(raw)) }
    }

    fn is_absent(raw: &*mut T::Raw) -> bool {
        raw.is_null()
    }
}

impl<T: IntoC> Out<T> {
    pub(crate) fn set(self, value: T) {
        // SAFETY: it is not null, and keeps the rules.
        unsafe { self.0.write_unaligned(value.give()) }
    }
}

/// Where a result that may grow goes. The members that the program does not know are left out.
pub(crate) struct Facts<T: Grows>(*mut T::Raw, usize);

impl<T: Grows> FromC for Facts<T> {
    unsafe fn receive(raw: *mut T::Raw, size: usize) -> Result<Self> {
        check_size::<T>(raw.is_null(), size).map(|()| Self(raw, size))
    }
}

impl<T: Grows + IntoC> Facts<T> {
    pub(crate) fn set(self, value: T) {
        let whole = value.give();
        // SAFETY: both sides have that many bytes.
        unsafe { self.0.cast::<u8>().copy_from((&raw const whole).cast(), self.1) }
    }
}

/// Memory of the program's that bytes are read into.
pub(crate) struct OutBytes(*mut u8, usize);

impl FromC for OutBytes {
    unsafe fn receive(raw: *mut u8, size: usize) -> Result<Self> {
        check_array(raw, size).map(|()| Self(raw, size))
    }
}

impl OutBytes {
    pub(crate) fn size(&self) -> usize {
        self.1
    }

    pub(crate) fn fill(self, bytes: &[u8]) -> Result {
        let (needed, room) = (bytes.len(), self.1);
        if needed > room {
            let text = format!("there are {needed} bytes, but room for {room}; give more room");
            return Err(Failure::new(ErrorKind::OutOfBounds, text));
        }
        if needed > 0 {
            // SAFETY: it is not null, and has the room.
            unsafe { self.0.copy_from(bytes.as_ptr(), needed) };
        }
        Ok(())
    }
}

/// The `count` numbers from `first` on.
#[inline(always)]
pub(crate) fn span(first: u32, count: u32) -> Result<Range<u32>> {
    let end = first.checked_add(count).ok_or_else(|| {
        let text = format!("{count} from {first} on do not fit in 32 bits; use lower numbers");
        Failure::new(ErrorKind::OutOfBounds, text)
    });
    Ok(first..end?)
}

/// The element `index` of the things called `what`.
pub(crate) fn element<'a, T>(items: &'a [T], index: u32, what: &str) -> Result<&'a T> {
    items.get(index as usize).ok_or_else(|| {
        let text = format!("there are {} {what}, so none has the index {index}", items.len());
        Failure::new(ErrorKind::OutOfBounds, text)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_is_cut_between_characters() {
        let mut array = [0xff; 6];
        write_text(&mut array, "가나");
        assert_eq!(array, *b"\xea\xb0\x80\0\0\0");
    }
}
