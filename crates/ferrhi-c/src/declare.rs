//! The macros that the C API is declared with. Their doc comments become the header's.
//!
//! In arguments and members alike, `items[item_count]: Vec<T>` is two things in C: a pointer, and
//! the `size_t` that goes with it.

/// Gives enums of the Rust API their C form. Values count up from the number given, so add new ones
/// at the end. Where that is 1, 0 is `None`.
macro_rules! enums {
    ($(
        $(#[doc = $doc:literal])*
        enum $name:ident from $first:literal {
            $($(#[doc = $variant_doc:literal])* $variant:ident,)*
        }
    )*) => {$(
        impl $crate::declare::Enum for $name {
            const NAME: &str = stringify!($name);
            const FIRST: u32 = $first;
            const VALUES: &[Self] = &[$(Self::$variant),*];
            #[cfg(test)]
            const DOCS: (&str, &[&str]) =
                (concat!($($doc),*), &[$(concat!($($variant_doc),*)),*]);
        }
    )*};
}

/// As [`enums`], for those that only the C API has.
macro_rules! own_enums {
    ($(
        $(#[doc = $doc:literal])*
        enum $name:ident from $first:literal {
            $($(#[doc = $variant_doc:literal])* $variant:ident,)*
        }
    )*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum $name { $($variant),* }

        $crate::declare::enums! {
            $(#[doc = $doc])*
            enum $name from $first { $($(#[doc = $variant_doc])* $variant,)* }
        }
    )*};
}

/// Gives sets of flags their C form, with the bits that they have in Rust.
macro_rules! flags {
    ($(
        $(#[doc = $doc:literal])*
        flags $name:ident: $bits:ty as $prefix:ident {
            $($(#[doc = $flag_doc:literal])* $flag:ident,)*
        }
    )*) => {$(
        $crate::value::c_type! {
            [] $name = $bits, |header, name| {
                let flags = [$(
                    (stringify!($flag), concat!($($flag_doc),*), Self::$flag.bits().into())
                ),*];
                let names = [stringify!($name), stringify!($prefix)];
                let all = Self::all().bits().into();
                header.flags::<$bits>(names, concat!($($doc),*), &flags, all) + name
            };
        }

        impl $crate::value::FromC for $name {
            unsafe fn receive(raw: $bits, _: usize) -> $crate::failure::Result<Self> {
                Self::from_bits(raw).ok_or_else(|| {
                    let name = stringify!($name);
                    $crate::failure::invalid(format!("{raw:#x} has bits that Ferrhi{name} lacks"))
                })
            }
        }

        impl $crate::value::IntoC for $name {
            fn give(self) -> $bits {
                self.bits()
            }
        }
    )*};
}

/// Declares C structs, each as the form of a Rust type.
///
/// `from` makes that type of the members, once they are checked. `into` takes it apart again: into
/// a tuple of the members, or with `into fields` into its fields of the same names. A `growing`
/// struct can get more members at its end, and a `fixed` one keeps its size: it can only turn its
/// [`Reserved`](crate::value::Reserved) bytes into members. A struct stands for `None` when its
/// first member does.
macro_rules! structs {
    ($(
        $(#[doc = $doc:literal])*
        $growth:ident struct $name:ident($rust:ty) $members:tt
        $(from $from:block)?
        $(into $($fields:ident)? $(|$it:pat_param| $into:expr)?;)?
        end
    )*) => {$(
        const _: () = {
            $crate::declare::structs!(@layout $growth $name($rust) [$($doc)*] $members);
            $($crate::declare::structs!(@from $rust, $members $from);)?
            $($crate::declare::structs!(@into $rust, $members $($fields)? $(|$it| $into)?);)?
        };
    )*};
    (@layout $growth:ident $name:ident($rust:ty) [$($doc:literal)*] {$(
        $(#[doc = $member_doc:literal])* $member:ident $([$length:ident])?: $type:ty,
    )*}) => {
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub(crate) struct Raw<'a> {
            $($member: <$type as $crate::value::CType>::Raw, $($length: usize,)?)*
            lifetime: std::marker::PhantomData<&'a ()>,
        }

        $crate::value::c_type! {
            ['a] $rust = Raw<'static>, |header, name| {
                let members = [$($crate::header::Variable::of::<$type>(
                    header,
                    concat!($($member_doc),*),
                    &[stringify!($member) $(, stringify!($length))?],
                )),*];
                let layout = $crate::header::Layout {
                    grows: stringify!($growth) == "growing",
                    end: std::mem::offset_of!(Raw, lifetime),
                    alignment: align_of::<Raw>(),
                };
                header.structure(stringify!($name), concat!($($doc),*), layout, &members) + name
            };
        }

        $crate::declare::structs!(@$growth $rust);
    };
    (@fixed $rust:ty) => {};
    (@growing $rust:ty) => {
        impl<'a> $crate::value::Grows for $rust {}
    };
    (@from $rust:ty, {$(
        $(#[$doc:meta])* $member:ident $([$length:ident])?: $type:ty,
    )*} $from:block) => {
        impl<'a> $crate::value::FromC for $rust {
            #[inline]
            unsafe fn receive(raw: Raw<'static>, _: usize) -> $crate::failure::Result<Self> {
                $(
                    let length = 0 $(+ raw.$length)?;
                    // SAFETY: the members keep the rules, as the struct does.
                    let $member: $type = unsafe {
                        $crate::value::received(stringify!($member), raw.$member, length)
                    }?;
                )*
                Ok($from)
            }

            fn is_absent(raw: &Raw<'static>) -> bool {
                [$(<$type as $crate::value::FromC>::is_absent(&raw.$member)),*][0]
            }
        }
    };
    (@into $rust:ty, {$($(#[$doc:meta])* $member:ident: $type:ty,)*} fields) => {
        $crate::declare::structs!(@into $rust, {$($member: $type,)*} |it| ($(it.$member,)*));
    };
    (@into $rust:ty, {$(
        $(#[$doc:meta])* $member:ident: $type:ty,
    )*} |$it:pat_param| $into:expr) => {
        impl<'a> $crate::value::IntoC for $rust {
            fn give(self) -> Raw<'static> {
                let $it = self;
                let ($($member,)*): ($($type,)*) = $into;
                Raw {
                    $($member: $crate::value::IntoC::give($member),)*
                    lifetime: std::marker::PhantomData,
                }
            }
        }
    };
}

/// Declares functions that return a `FerrhiResult`. A body gets its arguments checked, and fails
/// with `?`. The first argument is an object, through which C finds the table.
macro_rules! functions {
    ($(
        $(#[doc = $doc:literal])*
        fn $name:ident($($argument:ident $([$length:ident])?: $type:ty),* $(,)?) $body:block
    )*) => {$(
        pub(crate) mod $name {
            use super::*;

            fn body($($argument: $type),*) -> $crate::failure::Result {
                $body;
                Ok(())
            }

            unsafe extern "C" fn call(
                $($argument: <$type as $crate::value::CType>::Raw, $($length: usize,)?)*
            ) -> u32 {
                $crate::failure::answer(stringify!($name), || {
                    // SAFETY: the caller keeps the rules, and `body` can keep no reference.
                    body($(unsafe {
                        $crate::value::received(stringify!($argument), $argument, 0 $(+ $length)?)
                    }?),*)
                })
            }

            $crate::declare::entry!("FerrhiResult", [$($doc)*] $($argument $([$length])?: $type),*);
        }
    )*};
}

/// Declares functions that record into a list, which keeps their failure. A body gets the list as
/// an [`Unscoped`](ferrhi::Unscoped), and is skipped once that has failed.
macro_rules! commands {
    ($(
        $(#[doc = $doc:literal])*
        fn $name:ident($list:ident $(, $argument:ident $([$length:ident])?: $type:ty)* $(,)?)
            $body:block
    )*) => {$(
        pub(crate) mod $name {
            #[allow(unused_imports, reason = "a command with no arguments names no type")]
            use super::*;
            use $crate::api::lists::List;

            #[inline(always)]
            fn body(
                $list: &mut ferrhi::Unscoped,
                $($argument: $type),*
            ) -> $crate::failure::Result {
                $body;
                Ok(())
            }

            unsafe extern "C" fn call(
                $list: <&List as $crate::value::CType>::Raw,
                $($argument: <$type as $crate::value::CType>::Raw, $($length: usize,)?)*
            ) {
                // SAFETY: the caller keeps the rules, and `body` can keep no reference.
                unsafe {
                    List::record($list, stringify!($name), |list| {
                        body(list, $($crate::value::received(
                            stringify!($argument),
                            $argument,
                            0 $(+ $length)?,
                        )?),*)
                    })
                }
            }

            $crate::declare::entry!(
                "void", [$($doc)*] $list: &List $(, $argument $([$length])?: $type)*
            );
        }
    )*};
}

/// What the table and the header need of the function `call`.
macro_rules! entry {
    ($returned:literal, [$($doc:literal)*] $($argument:ident $([$length:ident])?: $type:ty),*) => {
        pub(crate) const ADDRESS: *const () = call as *const ();

        #[cfg(test)]
        pub(crate) const DECLARATION: $crate::header::Function = $crate::header::Function {
            path: module_path!(),
            doc: concat!($($doc),*),
            returned: $returned,
            arguments: |header| vec![$($crate::header::Variable::of::<$type>(
                header,
                "",
                &[stringify!($argument) $(, stringify!($length))?],
            )),*],
        };
    };
}

pub(crate) use {commands, entry, enums, flags, functions, own_enums, structs};

use crate::failure::{Result, invalid};
use crate::value::{FromC, IntoC, c_type};

/// What [`enums`] implements.
pub(crate) trait Enum: Copy + PartialEq + std::fmt::Debug + 'static {
    const NAME: &str;
    const FIRST: u32;
    const VALUES: &[Self];
    /// That of the enum, and those of its values.
    #[cfg(test)]
    const DOCS: (&str, &[&str]);
}

c_type!([T: Enum] T = u32, |header, name| header.enumeration::<T>() + name;);

impl<T: Enum> FromC for T {
    #[inline(always)]
    unsafe fn receive(raw: u32, _: usize) -> Result<Self> {
        let value = T::VALUES.get(raw.wrapping_sub(T::FIRST) as usize).copied();
        value.ok_or_else(|| match raw {
            0 => invalid(format_args!("it has no default; choose a Ferrhi{}", T::NAME)),
            _ => invalid(format_args!("{raw} is no Ferrhi{}", T::NAME)),
        })
    }

    fn is_absent(raw: &u32) -> bool {
        *raw < T::FIRST
    }
}

impl<T: Enum> IntoC for T {
    fn give(self) -> u32 {
        T::VALUES.iter().position(|&value| value == self).map_or(0, |at| T::FIRST + at as u32)
    }
}
