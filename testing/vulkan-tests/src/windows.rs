//! Other window systems and displays, over an X11 window.

use std::ffi::c_void;

use ash::vk;

use crate::calls::{attempt, create};
use crate::driver;
use crate::hook::{Hook, list, listed};
use crate::queues::on_real;

type Pointer = *const c_void;

/// How windows differ from those of X11.
#[derive(Clone, Copy, Default)]
pub struct WindowSystem {
    /// The size that a window reports: 0 on Windows when it is minimised, `u32::MAX` on Wayland.
    pub extent: Option<[u32; 2]>,
    /// Whether the display offers HDR10 and extended linear colour. It shows neither.
    pub is_hdr: bool,
}

/// What a swap chain was asked to be.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Chain {
    /// The least number of its images.
    pub images: u32,
    /// Their format.
    pub format: vk::Format,
    /// Their colour space.
    pub color_space: vk::ColorSpaceKHR,
    /// When they are shown.
    pub mode: vk::PresentModeKHR,
}

const HDR: [(vk::Format, vk::ColorSpaceKHR); 2] = [
    (vk::Format::A2B10G10R10_UNORM_PACK32, vk::ColorSpaceKHR::HDR10_ST2084_EXT),
    (vk::Format::R16G16B16A16_SFLOAT, vk::ColorSpaceKHR::EXTENDED_SRGB_LINEAR_EXT),
];

pub(crate) fn hooks() -> Vec<Hook> {
    vec![
        hook!(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(
            real, adapter: Pointer, surface: u64, can: *mut vk::SurfaceCapabilitiesKHR
        ) -> vk::Result {
            attempt("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", || {
                let result = real(adapter, surface, can);
                (*can).min_image_count = 2;
                if let Some([width, height]) = driver().window_system.extent {
                    let square = |side: u32| vk::Extent2D { width: side, height: side };
                    (*can).current_extent = vk::Extent2D { width, height };
                    (*can).min_image_extent = square(width.min(1));
                    (*can).max_image_extent = square(width.min(4096));
                }
                result
            })
        }),
        hook!(vkGetPhysicalDeviceSurfaceFormatsKHR(
            real, adapter: Pointer, surface: u64, count: *mut u32, room: *mut vk::SurfaceFormatKHR
        ) -> vk::Result {
            attempt("vkGetPhysicalDeviceSurfaceFormatsKHR", || {
                match listed(|count, room| real(adapter, surface, count, room)) {
                    Ok(mut formats) => {
                        let hdr = HDR.map(|(format, color_space)| vk::SurfaceFormatKHR { format, color_space });
                        formats.extend(hdr.iter().filter(|_| driver().window_system.is_hdr));
                        list(&formats, count, room)
                    }
                    Err(code) => code,
                }
            })
        }),
        hook!(vkCreateSwapchainKHR(
            real, device: Pointer, info: *const vk::SwapchainCreateInfoKHR<'_>, allocator: Pointer,
            made: Pointer
        ) -> vk::Result {
            let mut info = *info;
            driver().chains.push(Chain {
                images: info.min_image_count,
                format: info.image_format,
                color_space: info.image_color_space,
                mode: info.present_mode,
            });
            if info.image_color_space != vk::ColorSpaceKHR::SRGB_NONLINEAR {
                info.image_color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
                info.image_format = vk::Format::B8G8R8A8_UNORM;
            }
            create("vkCreateSwapchainKHR", "swap chain", || real(device, &info, allocator, made))
        }),
        hook!(vkQueuePresentKHR(real, queue: vk::Queue, info: Pointer) -> vk::Result {
            let mut present = Some(|| on_real(queue, |queue| real(queue, info)));
            let result = attempt("vkQueuePresentKHR", || present.take().unwrap()());
            // A window that turns a frame down still waits for its semaphore, and takes the image.
            if let (vk::Result::ERROR_OUT_OF_DATE_KHR | vk::Result::SUBOPTIMAL_KHR, Some(present)) =
                (result, present)
            {
                _ = present();
            }
            result
        }),
    ]
}
