//! A window as a Vulkan surface, and what it can show.

use std::{ffi::CStr, sync::Arc};

use ash::{ext, khr, vk};
use ferrhi_backend::{Queue, Result, ensure, error};
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use crate::{error::Call, gpu::Gpu};

/// The instance extensions for windows. Each is turned on if the system has it.
pub(crate) const EXTENSIONS: [&CStr; 7] = [
    khr::surface::NAME,
    khr::xlib_surface::NAME,
    khr::xcb_surface::NAME,
    khr::wayland_surface::NAME,
    khr::win32_surface::NAME,
    khr::android_surface::NAME,
    ext::swapchain_colorspace::NAME,
];

pub(crate) struct Surface {
    pub(crate) raw: vk::SurfaceKHR,
    functions: khr::surface::Instance,
    gpu: Arc<Gpu>,
}

impl Surface {
    /// The handles must be live, and outlive the surface.
    pub(crate) unsafe fn new(
        gpu: &Arc<Gpu>,
        display: RawDisplayHandle,
        window: RawWindowHandle,
    ) -> Result<Self> {
        let cannot_present = || {
            let name = &gpu.adapter.info.name;
            error!(Unsupported, "{name} cannot present to this window; choose another adapter")
        };
        if !gpu.adapter.features.has(khr::swapchain::NAME) {
            return Err(cannot_present());
        }
        let surface = Self {
            // SAFETY: the caller promises the handles.
            raw: unsafe { create(gpu, display, window) }?,
            functions: khr::surface::Instance::new(&gpu.instance.entry, &gpu.instance.raw),
            gpu: gpu.clone(),
        };
        let (physical, family) = (gpu.adapter.raw, gpu.adapter.queues.of(Queue::Graphics).family);
        // SAFETY: the surface and the adapter are of one instance, and the family is the adapter's.
        let presents = unsafe {
            surface.functions.get_physical_device_surface_support(physical, family, surface.raw)
        };
        match presents.of("vkGetPhysicalDeviceSurfaceSupportKHR")? {
            true => Ok(surface),
            false => Err(cannot_present()),
        }
    }

    pub(crate) fn capabilities(&self) -> Result<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: the surface is live, and the adapter was found to support it.
        unsafe {
            self.functions.get_physical_device_surface_capabilities(self.gpu.adapter.raw, self.raw)
        }
        .of("vkGetPhysicalDeviceSurfaceCapabilitiesKHR")
    }

    pub(crate) fn formats(&self) -> Result<Vec<vk::SurfaceFormatKHR>> {
        // SAFETY: the surface is live, and the adapter was found to support it.
        unsafe {
            self.functions.get_physical_device_surface_formats(self.gpu.adapter.raw, self.raw)
        }
        .of("vkGetPhysicalDeviceSurfaceFormatsKHR")
    }

    pub(crate) fn present_modes(&self) -> Result<Vec<vk::PresentModeKHR>> {
        // SAFETY: the surface is live, and the adapter was found to support it.
        unsafe {
            self.functions.get_physical_device_surface_present_modes(self.gpu.adapter.raw, self.raw)
        }
        .of("vkGetPhysicalDeviceSurfacePresentModesKHR")
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: its owner has destroyed the native swap chain first.
        unsafe { self.functions.destroy_surface(self.raw, None) }
    }
}

unsafe fn create(
    gpu: &Gpu,
    display: RawDisplayHandle,
    window: RawWindowHandle,
) -> Result<vk::SurfaceKHR> {
    use {RawDisplayHandle as Display, RawWindowHandle as Window};
    let (entry, instance) = (&gpu.instance.entry, &gpu.instance.raw);
    let need = |extension: &CStr| {
        ensure!(
            gpu.instance.has(extension),
            Unsupported,
            "the Vulkan driver lacks {extension:?}, which this window needs; use another window \
             system or backend"
        );
        Ok(())
    };
    let incomplete =
        |part| error!(InvalidDescription, "the window's handle lacks its {part}; fill it in");

    // SAFETY: the caller promises live handles, and each extension is checked before it is used.
    unsafe {
        match (display, window) {
            (Display::Xlib(display), Window::Xlib(window)) => {
                need(khr::xlib_surface::NAME)?;
                let display = display.display.ok_or_else(|| incomplete("Display"))?;
                let info = vk::XlibSurfaceCreateInfoKHR::default()
                    .dpy(display.as_ptr())
                    .window(window.window);
                (khr::xlib_surface::Instance::new(entry, instance).create_xlib_surface(&info, None))
                    .of("vkCreateXlibSurfaceKHR")
            }
            (Display::Xcb(display), Window::Xcb(window)) => {
                need(khr::xcb_surface::NAME)?;
                let connection = display.connection.ok_or_else(|| incomplete("connection"))?;
                let info = vk::XcbSurfaceCreateInfoKHR::default()
                    .connection(connection.as_ptr())
                    .window(window.window.get());
                (khr::xcb_surface::Instance::new(entry, instance).create_xcb_surface(&info, None))
                    .of("vkCreateXcbSurfaceKHR")
            }
            (Display::Wayland(display), Window::Wayland(window)) => {
                need(khr::wayland_surface::NAME)?;
                let info = vk::WaylandSurfaceCreateInfoKHR::default()
                    .display(display.display.as_ptr())
                    .surface(window.surface.as_ptr());
                (khr::wayland_surface::Instance::new(entry, instance)
                    .create_wayland_surface(&info, None))
                .of("vkCreateWaylandSurfaceKHR")
            }
            (_, Window::Win32(window)) => {
                need(khr::win32_surface::NAME)?;
                let module = window.hinstance.ok_or_else(|| incomplete("HINSTANCE"))?;
                let info = vk::Win32SurfaceCreateInfoKHR::default()
                    .hinstance(module.get())
                    .hwnd(window.hwnd.get());
                (khr::win32_surface::Instance::new(entry, instance)
                    .create_win32_surface(&info, None))
                .of("vkCreateWin32SurfaceKHR")
            }
            (_, Window::AndroidNdk(window)) => {
                need(khr::android_surface::NAME)?;
                let info = vk::AndroidSurfaceCreateInfoKHR::default()
                    .window(window.a_native_window.as_ptr());
                (khr::android_surface::Instance::new(entry, instance)
                    .create_android_surface(&info, None))
                .of("vkCreateAndroidSurfaceKHR")
            }
            _ => Err(error!(
                Unsupported,
                "the Vulkan backend cannot present to {window:?}; it takes Xlib, XCB, Wayland, \
                 Win32 and Android windows"
            )),
        }
    }
}
