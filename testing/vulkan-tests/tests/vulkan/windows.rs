//! Swap chains on window systems and displays that Xvfb is not.

use std::sync::Arc;

use ash::vk;
use ferrhi::*;
use vulkan_tests::{Chain, Failure, driver};
use window_tests::Window;

use crate::{CARD, run, take_log, turn, vulkan};

fn plain() -> SwapChainDesc {
    SwapChainDesc::new(16, 16)
}

/// Runs `test` on a swap chain. Validation must have nothing to say, up to the device's end.
fn with_chain(test: impl FnOnce(&Device, &mut SwapChain) -> Result<()>) {
    let _turn = turn(CARD);
    let device = Device::new(vulkan().validation(true)).unwrap();
    let mut chain = device.create_swap_chain(Arc::new(Window::new([16, 16])), plain()).unwrap();
    test(&device, &mut chain).unwrap();
    drop((device, chain));
    assert_eq!(take_log(), [""; 0]);
}

/// Presents a frame if there is one, and returns its size.
fn present(device: &Device, chain: &mut SwapChain) -> Result<Option<[u32; 2]>> {
    let Some(frame) = chain.acquire()? else { return Ok(None) };
    run(device, Queue::Graphics, |list| list.render_pass(&[frame.cleared([1.0; 4])], |_| {}))?;
    let extent = frame.extent();
    frame.present().map(|_| Some(extent))
}

#[test]
fn description_reaches_the_driver_in_vulkans_terms() {
    use vk::{ColorSpaceKHR as Space, Format as F, PresentModeKHR as Mode};
    with_chain(|_, chain| {
        assert_eq!(chain.support()?.color_spaces, [ColorSpace::Srgb]);
        driver().window_system.is_hdr = true;
        let all = [ColorSpace::Srgb, ColorSpace::Hdr10, ColorSpace::ExtendedLinear];
        assert_eq!(chain.support()?.color_spaces, all);
        chain.configure(plain().buffers(2).color_space(ColorSpace::Hdr10))?;
        let tearing = plain().present_mode(PresentMode::Tearing);
        chain.configure(tearing.color_space(ColorSpace::ExtendedLinear))?;
        let expected = [
            (3, F::B8G8R8A8_UNORM, Space::SRGB_NONLINEAR, Mode::FIFO),
            (2, F::A2B10G10R10_UNORM_PACK32, Space::HDR10_ST2084_EXT, Mode::FIFO),
            (3, F::R16G16B16A16_SFLOAT, Space::EXTENDED_SRGB_LINEAR_EXT, Mode::IMMEDIATE),
        ];
        let chain =
            |(images, format, color_space, mode)| Chain { images, format, color_space, mode };
        assert_eq!(driver().chains, expected.map(chain));
        Ok(())
    });
}

#[test]
fn window_that_windows_has_minimised_gives_no_frames_although_the_program_was_not_told() {
    with_chain(|device, chain| {
        present(device, chain)?;
        driver().window_system.extent = Some([0, 0]);
        let code = vk::Result::ERROR_OUT_OF_DATE_KHR;
        driver().failure = Some(Failure { call: "vkAcquireNextImageKHR", after: 0, code });
        assert_eq!([present(device, chain)?, present(device, chain)?], [None; 2]);
        driver().window_system.extent = None;
        assert_eq!(present(device, chain)?, Some([16, 16]));
        Ok(())
    });
}

#[test]
fn window_on_wayland_takes_the_programs_size() {
    with_chain(|device, chain| {
        driver().window_system.extent = Some([u32::MAX; 2]);
        chain.resize(7, 5)?;
        assert_eq!(present(device, chain)?, Some([7, 5]));
        Ok(())
    });
}

#[test]
fn chain_that_the_window_finds_wanting_is_made_anew_once() {
    with_chain(|device, chain| {
        for (call, code) in [
            ("vkAcquireNextImageKHR", vk::Result::ERROR_OUT_OF_DATE_KHR),
            ("vkQueuePresentKHR", vk::Result::ERROR_OUT_OF_DATE_KHR),
            ("vkQueuePresentKHR", vk::Result::SUBOPTIMAL_KHR),
        ] {
            driver().chains.clear();
            driver().failure = Some(Failure { call, after: 2, code });
            for _ in 0..8 {
                assert_eq!(present(device, chain)?, Some([16, 16]), "{call} gives {code}");
            }
            assert_eq!(driver().chains.len(), 1, "{call} gives {code}");
        }
        Ok(())
    });
}

#[test]
fn hidden_window_that_keeps_its_images_skips_a_frame() {
    with_chain(|device, chain| {
        let code = vk::Result::TIMEOUT;
        driver().failure = Some(Failure { call: "vkAcquireNextImageKHR", after: 0, code });
        assert_eq!([present(device, chain)?, present(device, chain)?], [None, Some([16, 16])]);
        assert_eq!(driver().chains.len(), 1);
        Ok(())
    });
}
