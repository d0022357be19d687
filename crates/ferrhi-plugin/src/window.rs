//! A native window as plain numbers.

use std::ffi::c_void;
use std::num::{NonZeroIsize, NonZeroU32};
use std::ptr::{NonNull, null_mut, with_exposed_provenance_mut};

use ferrhi_backend::contract::wire::{Reader, Wire};
use ferrhi_backend::{Result, error};
use raw_window_handle::*;

/// A system that a backend can present to. Add new ones at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant is its name")]
pub enum WindowSystem {
    Win32,
    AppKit,
    UiKit,
    Xlib,
    Xcb,
    Wayland,
    Android,
}

use WindowSystem::*;

pub(crate) const SYSTEMS: [WindowSystem; 7] = [Win32, AppKit, UiKit, Xlib, Xcb, Wayland, Android];

/// A window, and what its system needs beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// Whose it is.
    pub system: WindowSystem,
    /// The connection of X11 or Wayland, or the `HINSTANCE` of Win32.
    pub display: *mut c_void,
    /// Its handle, address or number.
    pub window: usize,
}

impl Window {
    pub(crate) fn new(display: RawDisplayHandle, window: RawWindowHandle) -> Result<Self> {
        use {RawDisplayHandle as Display, RawWindowHandle as Raw};
        let pointer = |it: Option<NonNull<c_void>>| it.map_or(null_mut(), NonNull::as_ptr);
        let address = |it: NonNull<c_void>| it.as_ptr().expose_provenance();
        let (system, display, window) = match (display, window) {
            (_, Raw::Win32(it)) => {
                let instance = it.hinstance.map_or(0, NonZeroIsize::get) as usize;
                (Win32, with_exposed_provenance_mut(instance), it.hwnd.get() as usize)
            }
            (_, Raw::AppKit(it)) => (AppKit, null_mut(), address(it.ns_view)),
            (_, Raw::UiKit(it)) => (UiKit, null_mut(), address(it.ui_view)),
            (Display::Xlib(on), Raw::Xlib(it)) => (Xlib, pointer(on.display), it.window as usize),
            (Display::Xcb(on), Raw::Xcb(it)) => {
                (Xcb, pointer(on.connection), it.window.get() as usize)
            }
            (Display::Wayland(on), Raw::Wayland(it)) => {
                (Wayland, on.display.as_ptr(), address(it.surface))
            }
            (_, Raw::AndroidNdk(it)) => (Android, null_mut(), address(it.a_native_window)),
            _ => {
                return Err(error!(
                    Unsupported,
                    "no plugin presents to {window:?}; use a window of Win32, AppKit, UIKit, X11, \
                     Wayland or Android"
                ));
            }
        };
        Ok(Self { system, display, window })
    }

    /// The handles that a backend takes.
    pub fn handles(self) -> Result<(RawDisplayHandle, RawWindowHandle)> {
        let display = NonNull::new(self.display);
        let handles = || {
            let window = NonNull::new(with_exposed_provenance_mut(self.window))?;
            Some(match self.system {
                Win32 => {
                    let mut handle = Win32WindowHandle::new(NonZeroIsize::new(self.window as _)?);
                    handle.hinstance = NonZeroIsize::new(self.display.expose_provenance() as _);
                    (WindowsDisplayHandle::new().into(), handle.into())
                }
                AppKit => {
                    (AppKitDisplayHandle::new().into(), AppKitWindowHandle::new(window).into())
                }
                UiKit => (UiKitDisplayHandle::new().into(), UiKitWindowHandle::new(window).into()),
                Xlib => (
                    XlibDisplayHandle::new(Some(display?), 0).into(),
                    XlibWindowHandle::new(self.window as _).into(),
                ),
                Xcb => (
                    XcbDisplayHandle::new(Some(display?), 0).into(),
                    XcbWindowHandle::new(NonZeroU32::new(self.window as _)?).into(),
                ),
                Wayland => (
                    WaylandDisplayHandle::new(display?).into(),
                    WaylandWindowHandle::new(window).into(),
                ),
                Android => {
                    (AndroidDisplayHandle::new().into(), AndroidNdkWindowHandle::new(window).into())
                }
            })
        };
        handles().ok_or_else(|| {
            error!(
                InvalidDescription,
                "its {:?} window, or the display that X11 and Wayland need, is null; give both",
                self.system
            )
        })
    }
}

impl Wire<'_> for Window {
    fn put(&self, out: &mut Vec<u8>) {
        (self.system as usize, (self.display, self.window)).put(out);
    }

    fn take(reader: &mut Reader) -> Option<Self> {
        let (system, (display, window)): (usize, _) = Wire::take(reader)?;
        let system = *SYSTEMS.get(system)?;
        Some(Self { system, display, window })
    }
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::contract::wire::Arena;

    use super::*;

    #[test]
    fn each_systems_window_crosses_unchanged() {
        for system in SYSTEMS {
            let has_display = matches!(system, Win32 | Xlib | Xcb | Wayland);
            let display = with_exposed_provenance_mut(usize::from(has_display) * 0x40);
            let window = Window { system, display, window: 0x80 };
            let (display, handle) = window.handles().unwrap();
            let mut bytes = Vec::new();
            Window::new(display, handle).unwrap().put(&mut bytes);
            let arena = Arena::default();
            // SAFETY: the bytes were just written from a window.
            let crossed = Window::take(&mut unsafe { Reader::new(&bytes, &arena) });
            assert_eq!(crossed, Some(window));
            assert!(Window { window: 0, ..window }.handles().is_err());
        }
    }
}
