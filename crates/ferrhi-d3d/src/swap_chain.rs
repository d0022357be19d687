//! The flip-model swap chain of a window.

use ferrhi_backend::{
    ColorSpace, Error, PresentMode, PresentSupport, Result, SwapChainDesc, ensure, error,
};
use raw_window_handle::RawWindowHandle;
use windows::{
    Win32::{
        Foundation::{DXGI_STATUS_OCCLUDED, E_ACCESSDENIED, HWND},
        Graphics::{
            Dxgi::{Common::*, *},
            Gdi::{MONITOR_DEFAULTTONEAREST, MonitorFromWindow},
        },
        UI::WindowsAndMessaging::{IsIconic, IsWindow},
    },
    core::{IUnknown, Interface},
};

use crate::{Check, Factory, dxgi_format, native_error};

/// A DXGI swap chain. A backend adds the views of its buffers.
pub struct FlipChain {
    factory: Factory,
    presenter: IUnknown,
    window: HWND,
    raw: Option<IDXGISwapChain3>,
    allows_tearing: bool,
    color_space: ColorSpace,
    mode: PresentMode,
    occluded: bool,
}

// SAFETY: DXGI objects and Direct3D's devices and queues belong to no thread, and the window is
// only passed to functions that take any thread's.
unsafe impl Send for FlipChain {}

impl FlipChain {
    /// Prepares to present to `window` from `presenter`, which is a Direct3D 11 device or a
    /// Direct3D 12 direct queue made on an adapter of `factory`.
    pub fn new(factory: &Factory, presenter: IUnknown, window: RawWindowHandle) -> Result<Self> {
        let RawWindowHandle::Win32(handle) = window else {
            return Err(error!(
                Unsupported,
                "Direct3D presents only to a Win32 window, not to {window:?}"
            ));
        };
        let chain = Self {
            factory: factory.clone(),
            presenter,
            window: HWND(handle.hwnd.get() as _),
            raw: None,
            allows_tearing: factory.allows_tearing(),
            color_space: ColorSpace::Srgb,
            mode: PresentMode::Vsync,
            occluded: false,
        };
        chain.ensure_window()?;
        Ok(chain)
    }

    /// What the window can show.
    pub fn support(&self) -> Result<PresentSupport> {
        self.ensure_window()?;
        let mut support = PresentSupport::default();
        support.tearing = self.allows_tearing;
        support.color_spaces.push(ColorSpace::Srgb);
        if self.display_color_space() == Some(DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020) {
            support.color_spaces.extend([ColorSpace::Hdr10, ColorSpace::ExtendedLinear]);
        }
        Ok(support)
    }

    /// Makes the buffers, or resizes them. They are never sRGB: for such a format, make sRGB views.
    ///
    /// # Safety
    ///
    /// Every reference to the old buffers has been released, and the GPU is done with them.
    pub unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()> {
        self.ensure_window()?;
        let linear = desc.format.srgb_twin().filter(|_| desc.format.is_srgb());
        let format = dxgi_format(linear.unwrap_or(desc.format));
        let [width, height] = desc.extent;
        // Resizing cannot change this flag, so it is set whichever mode comes first.
        let flags = match self.allows_tearing {
            true => DXGI_SWAP_CHAIN_FLAG_ALLOW_TEARING,
            false => DXGI_SWAP_CHAIN_FLAG(0),
        };
        if let Some(raw) = &self.raw {
            // SAFETY: the caller has released the buffers.
            unsafe { raw.ResizeBuffers(desc.buffers, width, height, format, flags) }
                .check("ResizeBuffers")?;
        } else {
            self.raw = Some(self.create(&DXGI_SWAP_CHAIN_DESC1 {
                Width: width,
                Height: height,
                Format: format,
                Stereo: false.into(),
                SampleDesc: DXGI_SAMPLE_DESC { Count: 1, Quality: 0 },
                BufferUsage: DXGI_USAGE_RENDER_TARGET_OUTPUT,
                BufferCount: desc.buffers,
                Scaling: DXGI_SCALING_STRETCH,
                SwapEffect: DXGI_SWAP_EFFECT_FLIP_DISCARD,
                AlphaMode: DXGI_ALPHA_MODE_IGNORE,
                Flags: flags.0 as u32,
            })?);
        }
        if (desc.color_space, self.color_space) != (ColorSpace::Srgb, ColorSpace::Srgb) {
            let space = match desc.color_space {
                ColorSpace::Hdr10 => DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020,
                ColorSpace::ExtendedLinear => DXGI_COLOR_SPACE_RGB_FULL_G10_NONE_P709,
                _ => DXGI_COLOR_SPACE_RGB_FULL_G22_NONE_P709,
            };
            // SAFETY: the call takes only a value.
            unsafe { self.raw()?.SetColorSpace1(space) }.check("SetColorSpace1")?;
        }
        (self.color_space, self.mode) = (desc.color_space, desc.present_mode);
        Ok(())
    }

    /// The buffer at `index`. On Direct3D 11 the only one is 0, which is always the next.
    pub fn buffer<T: Interface>(&self, index: u32) -> Result<T> {
        // SAFETY: a wrong index or interface is an error.
        unsafe { self.raw()?.GetBuffer(index) }.check("GetBuffer")
    }

    /// On Direct3D 12, the index of the buffer that is presented next.
    pub fn current_index(&self) -> Result<u32> {
        // SAFETY: the call takes no arguments.
        Ok(unsafe { self.raw()?.GetCurrentBackBufferIndex() })
    }

    /// Whether a frame would be seen: the window is neither minimised nor occluded.
    pub fn is_visible(&mut self) -> Result<bool> {
        self.ensure_window()?;
        if self.occluded {
            self.flip(0, DXGI_PRESENT_TEST)?;
        }
        // SAFETY: the call takes any value.
        Ok(!self.occluded && !unsafe { IsIconic(self.window) }.as_bool())
    }

    /// Shows the current buffer, after the presenter's earlier work.
    ///
    /// # Safety
    ///
    /// On Direct3D 12 that work leaves the buffer in the state `PRESENT`. On Direct3D 11 no other
    /// thread uses the immediate context meanwhile, here or in any other method of the chain.
    pub unsafe fn present(&mut self) -> Result<()> {
        self.ensure_window()?;
        match self.mode {
            PresentMode::Tearing if self.allows_tearing => self.flip(0, DXGI_PRESENT_ALLOW_TEARING),
            PresentMode::Tearing => self.flip(0, DXGI_PRESENT(0)),
            _ => self.flip(1, DXGI_PRESENT(0)),
        }
    }

    fn flip(&mut self, interval: u32, flags: DXGI_PRESENT) -> Result<()> {
        // SAFETY: the call takes only values, and tearing only with the flag set at creation.
        let result = unsafe { self.raw()?.Present(interval, flags) };
        self.occluded = result == DXGI_STATUS_OCCLUDED;
        result.check("Present")
    }

    fn create(&self, desc: &DXGI_SWAP_CHAIN_DESC1) -> Result<IDXGISwapChain3> {
        let factory = &self.factory.raw;
        // SAFETY: the description outlives the call, which checks the presenter and the window.
        let made = unsafe {
            factory.CreateSwapChainForHwnd(&self.presenter, self.window, desc, None, None)
        };
        let raw = made.map_err(|failure| match failure.code() {
            E_ACCESSDENIED => error!(
                InvalidDescription,
                "the window already has a swap chain; drop that one first"
            ),
            code => native_error("CreateSwapChainForHwnd", code),
        })?;
        // Alt+Enter would switch to exclusive full screen behind the program's back. Failing to
        // prevent that is no reason to have no picture.
        // SAFETY: the call takes only values.
        let _ = unsafe {
            factory.MakeWindowAssociation(
                self.window,
                DXGI_MWA_NO_WINDOW_CHANGES | DXGI_MWA_NO_ALT_ENTER,
            )
        };
        raw.cast().check("QueryInterface(IDXGISwapChain3)")
    }

    /// The colour space of the display that shows most of the window.
    fn display_color_space(&self) -> Option<DXGI_COLOR_SPACE_TYPE> {
        // A factory keeps the displays as they were when it was made.
        let factory = Factory::new(false).ok()?.raw;
        // SAFETY: the calls take only values, and an index past the end is an error.
        unsafe {
            let monitor = MonitorFromWindow(self.window, MONITOR_DEFAULTTONEAREST);
            (0..)
                .map_while(|index| factory.EnumAdapters1(index).ok())
                .flat_map(|adapter| (0..).map_while(move |index| adapter.EnumOutputs(index).ok()))
                .filter_map(|output| output.cast::<IDXGIOutput6>().ok()?.GetDesc1().ok())
                .find(|output| output.Monitor == monitor)
                .map(|output| output.ColorSpace)
        }
    }

    fn ensure_window(&self) -> Result<()> {
        ensure!(
            // SAFETY: the call takes any value.
            unsafe { IsWindow(Some(self.window)) }.as_bool(),
            SurfaceLost,
            "the window has been destroyed; make a swap chain for a live one"
        );
        Ok(())
    }

    fn raw(&self) -> Result<&IDXGISwapChain3, Error> {
        self.raw
            .as_ref()
            .ok_or_else(|| error!(SurfaceLost, "the swap chain has no buffers; make a new one"))
    }
}
