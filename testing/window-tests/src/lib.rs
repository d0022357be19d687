//! A small window that a test can work as a person would, and look at.

#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod x11;

use std::sync::atomic::{AtomicI32, Ordering};

#[cfg(windows)]
pub use win32::Window;
#[cfg(target_os = "linux")]
pub use x11::Window;

/// The top left corner of a free square of the screen, in which a window of up to 96 pixels a side
/// hides no other.
pub fn next_place() -> [i32; 2] {
    static WINDOWS: AtomicI32 = AtomicI32::new(0);
    let number = WINDOWS.fetch_add(1, Ordering::Relaxed);
    [number % 8, number / 8 % 6].map(|square| 100 + 100 * square)
}
