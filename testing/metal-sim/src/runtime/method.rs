//! Turns Rust functions into the C functions that implement methods.

use std::any::Any;
use std::ffi::c_char;

use super::class::{CURRENT, Class, Selector};
use super::exports::autorelease;
use super::object::{Id, Object};
use crate::structs::{ClearColor, Extent, Range, Rect, Scissor, Size, Viewport};

/// A type that a method can take.
pub(crate) trait Argument {
    type Raw: Copy;

    /// # Safety
    ///
    /// A pointer is null or points to what the method's declaration says.
    unsafe fn from_raw(raw: Self::Raw) -> Self;
}

/// A type that a method can return.
pub(crate) trait Return {
    type Raw;

    fn into_raw(self) -> Self::Raw;
}

macro_rules! passed_as_they_are {
    ($($ty:ty),*) => {$(
        impl Argument for $ty {
            type Raw = Self;

            unsafe fn from_raw(raw: Self) -> Self {
                raw
            }
        }

        impl Return for $ty {
            type Raw = Self;

            fn into_raw(self) -> Self {
                self
            }
        }
    )*};
}

passed_as_they_are!((), bool, u8, u32, u64, usize, isize, f32, f64);
passed_as_they_are!(*const c_char, *const Object, *const u8, *mut u8);
passed_as_they_are!(&'static Class, &'static Selector);
passed_as_they_are!(ClearColor, Extent, Range, Rect, Scissor, Size, Viewport);

impl<T: Any> Argument for Option<Id<T>> {
    type Raw = *const Object;

    unsafe fn from_raw(raw: *const Object) -> Self {
        // SAFETY: the caller's promise.
        unsafe { raw.as_ref() }.map(Object::id)
    }
}

impl<T: Any> Argument for Id<T> {
    type Raw = *const Object;

    unsafe fn from_raw(raw: *const Object) -> Self {
        // SAFETY: the caller's promise.
        let id = unsafe { Option::from_raw(raw) };
        id.unwrap_or_else(|| broken!(InvalidArgument, "nil stands for an object that is needed"))
    }
}

impl<T> Return for Id<T> {
    type Raw = *const Object;

    fn into_raw(self) -> *const Object {
        match CURRENT.get().is_some_and(|method| method.returns_retained) {
            true => self.give_to_program(),
            false => autorelease(self.any()),
        }
    }
}

impl<T> Return for Option<Id<T>> {
    type Raw = *const Object;

    fn into_raw(self) -> *const Object {
        self.map_or(std::ptr::null(), Return::into_raw)
    }
}

/// A C array, whose length is another argument.
pub(crate) struct Array<T: Argument>(*const T::Raw);

impl<T: Argument> Argument for Array<T> {
    type Raw = *const T::Raw;

    unsafe fn from_raw(raw: Self::Raw) -> Self {
        Self(raw)
    }
}

impl<T: Argument> Array<T> {
    /// Its elements. `count` is the length that the same message states.
    pub(crate) fn take(self, count: usize) -> impl Iterator<Item = T> {
        // SAFETY: the sender of a message vouches for the array and its length.
        (0..count).map(move |index| unsafe { T::from_raw(self.0.add(index).read()) })
    }
}

/// A place for a result, which may be null.
pub(crate) struct Out<T>(*mut T);

impl<T> Argument for Out<T> {
    type Raw = *mut T;

    unsafe fn from_raw(raw: *mut T) -> Self {
        Self(raw)
    }
}

impl<T> Out<T> {
    /// Stores as many values as the method's declaration promises.
    pub(crate) fn fill(self, values: impl IntoIterator<Item = T>) {
        if !self.0.is_null() {
            for (index, value) in values.into_iter().enumerate() {
                // SAFETY: the sender of a message vouches for the room.
                unsafe { self.0.add(index).write(value) };
            }
        }
    }
}

impl Out<*const Object> {
    pub(crate) fn autoreleased<T>(self, make: impl FnOnce() -> Id<T>) {
        self.fill(std::iter::once_with(|| autorelease(make().any())));
    }
}

/// A function that captures nothing. `A` lists its parameters.
pub(crate) trait Implementation<A> {
    /// How many follow the receiver.
    const ARGUMENTS: usize;

    /// The address of a C function that calls it.
    fn address() -> usize;
}

macro_rules! implementations {
    () => { implementations!(@one); };
    ($name:ident $ty:ident $($rest:ident)*) => {
        implementations!(@one $name $ty $($rest)*);
        implementations!($($rest)*);
    };
    (@one $($name:ident $ty:ident)*) => {
        impl<Function, This: Argument, Returned: Return, $($ty: Argument),*>
            Implementation<(This, $($ty),*)> for Function
        where
            Function: Fn(This, $($ty),*) -> Returned + Copy,
        {
            const ARGUMENTS: usize = <[&str]>::len(&[$(stringify!($name)),*]);

            fn address() -> usize {
                unsafe extern "C" fn call<Function, This, Returned, $($ty: Argument),*>(
                    this: This::Raw,
                    _: &Selector,
                    $($name: $ty::Raw),*
                ) -> Returned::Raw
                where
                    Function: Fn(This, $($ty),*) -> Returned + Copy,
                    This: Argument,
                    Returned: Return,
                {
                    const { assert!(size_of::<Function>() == 0) };
                    // SAFETY: the function has no bytes, and one was passed to `Methods::add`. The
                    // sender of a message vouches for the arguments.
                    unsafe {
                        let function: Function = std::mem::zeroed();
                        function(This::from_raw(this), $($ty::from_raw($name)),*).into_raw()
                    }
                }
                call::<Function, This, Returned, $($ty),*> as *const () as usize
            }
        }
    };
}

implementations!(a A b B c C d D e E f F g G h H i I j J);
