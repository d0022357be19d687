//! What the closures that record may return.

use crate::Result;

/// What a closure that records commands returns: nothing, or a [`Result<()>`](Result).
///
/// With the second, it can use `?`. Its error counts as that of a command: the list keeps the first,
/// and [`Device::submit`](crate::Device::submit) returns it.
pub trait Outcome: sealed::Sealed {}

impl Outcome for () {}

impl Outcome for Result<()> {}

/// For a closure that only panics, such as `|_| todo!()`.
impl Outcome for sealed::Never {}

mod sealed {
    use crate::Result;

    /// `!`, which stable Rust lets us name only as what a function returns.
    pub(super) type Never = <fn() -> ! as Function>::Output;

    pub trait Function {
        type Output;
    }

    impl<T> Function for fn() -> T {
        type Output = T;
    }

    pub trait Sealed {
        #[doc(hidden)]
        fn into_result(self) -> Result<()>;
    }

    impl Sealed for () {
        #[inline]
        fn into_result(self) -> Result<()> {
            Ok(())
        }
    }

    impl Sealed for Never {
        fn into_result(self) -> Result<()> {
            self
        }
    }

    impl Sealed for Result<()> {
        #[inline]
        fn into_result(self) -> Result<()> {
            self
        }
    }
}
