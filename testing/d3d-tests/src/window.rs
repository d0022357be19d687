//! A window to present to.

use std::num::NonZeroIsize;

use ferrhi::raw_window_handle::*;
use windows::Win32::{Foundation::HWND, UI::WindowsAndMessaging::*};
use windows::core::w;

/// A plain window of the calling thread, which must be the one to drop it.
pub(crate) struct Window(NonZeroIsize);

impl Window {
    pub(crate) fn new() -> Self {
        let (class, style) = (w!("STATIC"), WS_POPUP | WS_VISIBLE);
        // SAFETY: the class is one of the system's, and needs no parameter.
        let made = unsafe {
            CreateWindowExW(
                Default::default(),
                class,
                None,
                style,
                0,
                0,
                16,
                16,
                None,
                None,
                None,
                None,
            )
        };
        Self(NonZeroIsize::new(made.unwrap().0 as isize).unwrap())
    }

    pub(crate) fn raw(&self) -> HWND {
        HWND(self.0.get() as _)
    }
}

impl HasWindowHandle for Window {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: the window lives until `self` is dropped, unless a test means it not to.
        Ok(unsafe { WindowHandle::borrow_raw(Win32WindowHandle::new(self.0).into()) })
    }
}

impl HasDisplayHandle for Window {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(DisplayHandle::windows())
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // SAFETY: the call takes any value.
        _ = unsafe { DestroyWindow(self.raw()) };
    }
}
