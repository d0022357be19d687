//! Translating an enum that is `#[non_exhaustive]`, without a wildcard.

/// Gives an enum `pick`, which stands in for an exhaustive `match` in the other crates: a new
/// variant fails to compile until each of them knows it.
macro_rules! pick {
    ($type:ident: $($variant:ident as $choice:ident),+) => {
        impl $type {
            /// The argument that is named for this variant.
            #[doc(hidden)]
            #[inline]
            pub const fn pick<T: Copy>(self, $($choice: T),+) -> T {
                match self {
                    $(Self::$variant => $choice,)+
                }
            }
        }
    };
}

pub(crate) use pick;
