//! The window on Windows.

use std::num::NonZeroIsize;
use std::ptr::{null, null_mut};

use raw_window_handle::*;
use windows_sys::Win32::Foundation::{HWND, POINT};
use windows_sys::Win32::Graphics::Gdi::{ClientToScreen, GetDC, GetPixel, ReleaseDC};
use windows_sys::Win32::System::LibraryLoader::GetModuleHandleW;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

/// A window without a frame. Only the thread that made it may work it, or drop it.
pub struct Window(NonZeroIsize);

impl Window {
    /// Opens and shows a window of this many pixels.
    pub fn new(size: [u32; 2]) -> Self {
        let ([x, y], [width, height]) = (crate::next_place(), size.map(|side| side as i32));
        let class = WNDCLASSW {
            lpfnWndProc: Some(DefWindowProcW),
            lpszClassName: w!("Ferrhi's test window"),
            ..Default::default()
        };
        // SAFETY: the class's name and procedure are static. Registering it again does no harm.
        let made = unsafe {
            RegisterClassW(&class);
            let (name, style, none) = (class.lpszClassName, WS_POPUP | WS_VISIBLE, null_mut());
            let on_top = WS_EX_TOPMOST;
            CreateWindowExW(
                on_top,
                name,
                name,
                style,
                x,
                y,
                width,
                height,
                none,
                none,
                none,
                null(),
            )
        };
        let window = Self(NonZeroIsize::new(made as isize).expect("there is a desktop"));
        window.request(|_| 0);
        window
    }

    /// Makes a request about the window, and handles the messages that come of it.
    fn request(&self, request: impl FnOnce(HWND) -> i32) {
        request(self.0.get() as HWND);
        let mut message = MSG::default();
        // SAFETY: each message that is dispatched has just been received.
        unsafe {
            while PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0 {
                DispatchMessageW(&message);
            }
        }
    }

    /// Gives it another size.
    pub fn resize(&self, size: [u32; 2]) {
        let ([width, height], flags) = (size.map(|side| side as i32), SWP_NOMOVE | SWP_NOZORDER);
        // SAFETY: the call takes any handle.
        self.request(|it| unsafe { SetWindowPos(it, null_mut(), 0, 0, width, height, flags) });
    }

    /// Takes it off the screen.
    pub fn minimise(&self) {
        // SAFETY: the call takes any handle.
        self.request(|window| unsafe { ShowWindow(window, SW_MINIMIZE) });
    }

    /// Shows it again.
    pub fn restore(&self) {
        // SAFETY: the call takes any handle.
        self.request(|window| unsafe { ShowWindow(window, SW_RESTORE) });
    }

    /// Destroys it under whoever draws to it.
    pub fn close(&self) {
        // SAFETY: the call takes any handle.
        self.request(|window| unsafe { DestroyWindow(window) });
    }

    /// The red, green and blue that the screen shows at a point of the window.
    pub fn pixel(&self, [x, y]: [u32; 2]) -> [u8; 3] {
        let mut point = POINT { x: x as i32, y: y as i32 };
        // SAFETY: the call takes any handle.
        self.request(|window| unsafe { ClientToScreen(window, &mut point) });
        // SAFETY: the screen's context is given back.
        let [red, green, blue, _] = unsafe {
            let screen = GetDC(null_mut());
            let color = GetPixel(screen, point.x, point.y);
            ReleaseDC(null_mut(), screen);
            color.to_le_bytes()
        };
        [red, green, blue]
    }
}

impl HasWindowHandle for Window {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        let mut handle = Win32WindowHandle::new(self.0);
        // SAFETY: a null name asks for the program itself.
        handle.hinstance = NonZeroIsize::new(unsafe { GetModuleHandleW(null()) } as isize);
        // SAFETY: the window is only a number, which may outlive it.
        Ok(unsafe { WindowHandle::borrow_raw(handle.into()) })
    }
}

impl HasDisplayHandle for Window {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(DisplayHandle::windows())
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.close();
    }
}
