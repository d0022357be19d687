//! The window on X11.

use std::ffi::{c_int, c_ulong};
use std::ptr::{self, NonNull};
use std::sync::LazyLock;

use raw_window_handle::*;
use x11_dl::xlib::{self, Display, Xlib};

static X: LazyLock<Xlib> = LazyLock::new(|| {
    // Xlib's own handler ends the process when a closed window is drawn to.
    unsafe extern "C" fn ignore(_: *mut Display, _: *mut xlib::XErrorEvent) -> c_int {
        0
    }
    let x = Xlib::open().expect("Xlib is installed");
    // SAFETY: these are the first calls into Xlib.
    unsafe {
        (x.XInitThreads)();
        (x.XSetErrorHandler)(Some(ignore));
    }
    x
});

/// A window on a connection of its own. A window manager leaves it alone.
pub struct Window {
    display: NonNull<Display>,
    id: c_ulong,
}

// SAFETY: after `XInitThreads`, any thread may use a connection.
unsafe impl Send for Window {}
// SAFETY: as for `Send`.
unsafe impl Sync for Window {}

impl Window {
    /// Opens and shows a window of this many pixels.
    pub fn new([width, height]: [u32; 2]) -> Self {
        let [x, y] = crate::next_place();
        // SAFETY: the connection is open, and only the attribute that the mask names is read.
        unsafe {
            let display = NonNull::new((X.XOpenDisplay)(ptr::null()))
                .expect("there is an X display; `cargo xtask cargo vulkan -- test` starts one");
            let raw = display.as_ptr();
            let root = (X.XDefaultRootWindow)(raw);
            let id = (X.XCreateSimpleWindow)(raw, root, x, y, width, height, 0, 0, 0);
            let mut unmanaged =
                xlib::XSetWindowAttributes { override_redirect: 1, ..std::mem::zeroed() };
            (X.XChangeWindowAttributes)(raw, id, xlib::CWOverrideRedirect, &mut unmanaged);
            let window = Self { display, id };
            window.restore();
            window
        }
    }

    /// Makes a request about the window, and waits until the server has dealt with it.
    fn request(&self, request: impl FnOnce(*mut Display, c_ulong) -> c_int) {
        request(self.display.as_ptr(), self.id);
        // SAFETY: the connection is open.
        unsafe { (X.XSync)(self.display.as_ptr(), 0) };
    }

    /// Gives it another size.
    pub fn resize(&self, [width, height]: [u32; 2]) {
        // SAFETY: the connection is open.
        self.request(|display, id| unsafe { (X.XResizeWindow)(display, id, width, height) });
    }

    /// Takes it off the screen.
    pub fn minimise(&self) {
        // SAFETY: the connection is open.
        self.request(|display, id| unsafe { (X.XUnmapWindow)(display, id) });
    }

    /// Shows it again.
    pub fn restore(&self) {
        // SAFETY: the connection is open.
        self.request(|display, id| unsafe { (X.XMapRaised)(display, id) });
    }

    /// Destroys it under whoever draws to it, as another program may.
    pub fn close(&self) {
        // SAFETY: the connection is open.
        self.request(|display, id| unsafe { (X.XDestroyWindow)(display, id) });
    }

    /// The red, green and blue that the screen shows at a point of the window.
    pub fn pixel(&self, [x, y]: [u32; 2]) -> [u8; 3] {
        let (display, x, y) = (self.display.as_ptr(), x as c_int, y as c_int);
        // SAFETY: the connection is open, and the image is used only if there is one.
        unsafe {
            let image = (X.XGetImage)(display, self.id, x, y, 1, 1, !0, xlib::ZPixmap);
            assert!(!image.is_null(), "the window has no pixel at {x}, {y}");
            let [blue, green, red, ..] = (X.XGetPixel)(image, 0, 0).to_le_bytes();
            (X.XDestroyImage)(image);
            [red, green, blue]
        }
    }
}

impl HasWindowHandle for Window {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: the window is only a number, which may outlive it.
        Ok(unsafe { WindowHandle::borrow_raw(XlibWindowHandle::new(self.id).into()) })
    }
}

impl HasDisplayHandle for Window {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        let display = XlibDisplayHandle::new(Some(self.display.cast()), 0);
        // SAFETY: the connection is open until `self` is dropped.
        Ok(unsafe { DisplayHandle::borrow_raw(display.into()) })
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the connection any more. Its windows go with it.
        unsafe { (X.XCloseDisplay)(self.display.as_ptr()) };
    }
}
