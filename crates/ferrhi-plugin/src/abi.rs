//! What host and plugin agree on.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::calls::Call;
use crate::draws::Draws;

/// The version that a Rust host gives `Initialize`, after which `GetGraphicsDevice` gives a
/// [`Table`]. The top bit tells it from the versions of the C API.
///
/// It is raised in each release whose [`declarations`](crate::declarations) have grown. A plugin
/// serves every lower version too, and then neither reads nor sends what that version lacks.
pub const CONTRACT_ABI: u32 = 1 << 31 | 1;

/// Bytes in the text that `Initialize` and `Deinitialize` explain a failure in.
pub const TEXT_SIZE: usize = 2048;

/// What that text starts with when `Initialize` succeeds; the backend's name follows. Other
/// libraries have functions of the same names, and this tells a plugin from them.
pub const GREETING: &str = "Ferrhi plugin for ";

/// An object of the plugin's, of which the host knows only the address.
pub(crate) type Opaque = *mut c_void;

/// A plugin's backend. It, and each table that it points to, grows only at the end.
#[repr(C)]
pub struct Table {
    pub(crate) size: usize,
    /// The object of [`root_calls`](Self::root_calls).
    pub(crate) root: Opaque,
    pub(crate) root_calls: Slice<Call>,
    pub(crate) device_calls: Slice<Call>,
    pub(crate) encoder_calls: Slice<Call>,
    pub(crate) swap_chain_calls: Slice<Call>,
    pub(crate) draws: *const Draws,
}

// SAFETY: it points only to statics that never change.
unsafe impl Sync for Table {}

/// A borrowed array.
#[repr(C)]
pub(crate) struct Slice<T> {
    start: *const T,
    pub(crate) length: usize,
}

impl<T> Slice<T> {
    #[inline(always)]
    pub(crate) const fn of(items: &[T]) -> Self {
        Self { start: items.as_ptr(), length: items.len() }
    }

    /// # Safety
    /// What it was made of is unchanged for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn get<'a>(&self) -> &'a [T] {
        // SAFETY: as the caller promises.
        unsafe { std::slice::from_raw_parts(self.start, self.length) }
    }
}

/// Runs `work`, and turns a panic into its message.
#[inline(always)]
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(panic_message)
}

#[cold]
pub(crate) fn panic_message(panic: Box<dyn std::any::Any + Send>) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
    format!("Ferrhi has a bug, and panicked ({text}); please report it")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_its_message() {
        let count = 3;
        let caught = super::catch_panic(|| assert!(count < 3, "{count} is too many"));
        assert!(caught.unwrap_err().contains("(3 is too many)"));
    }
}
