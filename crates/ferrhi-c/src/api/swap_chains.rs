//! Presenting to windows.

use std::ffi::c_void;
use std::sync::{Mutex, MutexGuard};

use ferrhi::raw_window_handle::*;
use ferrhi::*;
use ferrhi_backend::contract::lock;
use ferrhi_plugin::{Window, WindowSystem};

use super::Label;
use super::lists::Point;
use crate::declare::{enums, functions, structs};
use crate::failure::{Failure, Result};
use crate::object::New;
use crate::value::{Desc, Facts, Out};

enums! {
    /// A system that has windows.
    enum WindowSystem from 1 { Win32, AppKit, UiKit, Xlib, Xcb, Wayland, Android, }

    /// How a display reads the values in a swap chain.
    enum ColorSpace from 0 {
        /// Standard dynamic range, in B8G8R8A8_UNORM or its sRGB twin.
        Srgb,
        /// BT.2020 primaries on the PQ curve, in R10G10B10A2_UNORM.
        Hdr10,
        /// scRGB, in R16G16B16A16_FLOAT.
        ExtendedLinear,
    }

    /// When a presented frame reaches the display.
    enum PresentMode from 0 {
        /// At a vertical blank, in order.
        Vsync,
        /// At once, or as soon as the system allows.
        Tearing,
    }
}

/// A window of the program's, which outlives its swap chain.
pub(crate) struct Handles(RawDisplayHandle, RawWindowHandle);

// SAFETY: only the call that creates the swap chain looks at the handles.
unsafe impl Send for Handles {}
// SAFETY: as for `Send`.
unsafe impl Sync for Handles {}

impl HasDisplayHandle for Handles {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        // SAFETY: the header has the program keep the display.
        Ok(unsafe { DisplayHandle::borrow_raw(self.0) })
    }
}

impl HasWindowHandle for Handles {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: the header has the program keep the window.
        Ok(unsafe { WindowHandle::borrow_raw(self.1) })
    }
}

pub(crate) struct Chain(Mutex<SwapChain>);

impl Chain {
    fn lock(&self) -> MutexGuard<'_, SwapChain> {
        lock(&self.0)
    }
}

structs! {
    /// A native window.
    growing struct Window(Handles) {
        system: WindowSystem,
        /// The Display, xcb_connection_t or wl_display; on Win32, the HINSTANCE or null.
        display: *mut c_void,
        /// The HWND, NSView, UIView, wl_surface or ANativeWindow.
        handle: *mut c_void,
        /// For Xlib and XCB, the window's number instead.
        x11_window: u64,
    }
    from {
        let window = match system {
            WindowSystem::Xlib | WindowSystem::Xcb => x11_window as usize,
            _ => handle.expose_provenance(),
        };
        let (display, window) = Window { system, display, window }.handles()?;
        Self(display, window)
    }
    end

    /// A swap chain to be created.
    growing struct SwapChainDesc(SwapChainDesc) {
        label: Label<'a>,
        /// The size of the window, in pixels. With a side of 0 there are no frames.
        width: u32,
        height: u32,
        /// The default is the first that the colour space names.
        format: Option<Format>,
        color_space: ColorSpace,
        /// 2, or the default of 3.
        buffers: Option<u32>,
        present_mode: PresentMode,
        /// How many frames may be unfinished, with the one being recorded. The default is 2.
        frames_in_flight: Option<u32>,
    }
    from {
        let mut desc = Self::new(width, height).color_space(color_space).present_mode(present_mode);
        desc.format = format.unwrap_or(desc.format);
        desc.buffers = buffers.unwrap_or(desc.buffers);
        desc.frames_in_flight = frames_in_flight.unwrap_or(desc.frames_in_flight);
        desc.label(label.unwrap_or_default())
    }
    into |it| {
        let ([width, height], frames) = (it.extent, Some(it.frames_in_flight));
        let (format, buffers) = (Some(it.format), Some(it.buffers));
        (None, width, height, format, it.color_space, buffers, it.present_mode, frames)
    };
    end

    /// What a window can show at the moment. It changes when the window moves to another display.
    growing struct PresentSupport(PresentSupport) {
        hdr10: bool,
        extended_linear: bool,
        /// Whether FERRHI_PRESENT_MODE_TEARING really skips the wait for a vertical blank.
        tearing: bool,
    }
    into |it| {
        let shows = |space| it.color_spaces.contains(&space);
        (shows(ColorSpace::Hdr10), shows(ColorSpace::ExtendedLinear), it.tearing)
    };
    end
}

functions! {
    /// Creates a swap chain. The window must outlive it, and the lists that draw to its frames. On
    /// macOS and iOS, call this on the main thread.
    fn create_swap_chain(
        device: &Device,
        window[window_size]: Desc<Handles>,
        desc[desc_size]: Desc<SwapChainDesc>,
        swap_chain: New<Chain>,
    ) {
        swap_chain.set(Chain(Mutex::new(device.create_swap_chain(window.0, desc.0)?)));
    }

    /// Gives what a swap chain was last configured with, with the defaults filled in and without
    /// the label.
    fn get_swap_chain_desc(swap_chain: &Chain, desc[desc_size]: Facts<SwapChainDesc>) {
        desc.set(swap_chain.lock().desc().clone());
    }

    /// Says what the window of a swap chain can show.
    fn get_present_support(swap_chain: &Chain, support[support_size]: Facts<PresentSupport>) {
        support.set(swap_chain.lock().support()?);
    }

    /// Changes anything about a swap chain. It waits for the graphics queue, and gives up a frame
    /// that was not presented.
    fn configure_swap_chain(swap_chain: &Chain, desc[desc_size]: Desc<SwapChainDesc>) {
        swap_chain.lock().configure(desc.0)?;
    }

    /// Follows the window to a new size, and does nothing if the size is the same. With a side of
    /// 0, as when the window is minimised, there are no frames until the next resize.
    fn resize_swap_chain(swap_chain: &Chain, width: u32, height: u32) {
        swap_chain.lock().resize(width, height)?;
    }

    /// Gives the frame to draw next, which is to be released, or null while the window cannot show
    /// one. It blocks until few enough frames are unfinished. Take sizes from the frame: the window
    /// system may overrule the swap chain's.
    fn acquire_frame(swap_chain: &Chain, frame: New<TextureView>) {
        frame.set_or_null(swap_chain.lock().acquire()?.as_deref().cloned());
    }

    /// Shows the acquired frame after all that has been submitted to the graphics queue. `point`
    /// may be null.
    fn present(swap_chain: &Chain, point: Option<Out<Point>>) {
        let mut chain = swap_chain.lock();
        // A frame that has not been presented is given again.
        let frame = if chain.has_frame() { chain.acquire()? } else { None };
        let text = "the swap chain has no frame; acquire one first";
        let presented = frame.ok_or_else(|| Failure::new(ErrorKind::StaleFrame, text))?.present()?;
        Point::report(presented, point);
    }
}
