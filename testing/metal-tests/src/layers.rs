//! Swap chains on an `NSView`, and on the iPhone's `UIView`.

use std::{ptr, thread};

use ferrhi::*;
use metal_sim_control::{Failure, fail};
use objc2::rc::autoreleasepool;
use objc2_core_graphics::{
    CGColorSpace, kCGColorSpaceExtendedLinearSRGB, kCGColorSpaceITUR_2100_PQ, kCGColorSpaceSRGB,
};

use crate::profiles::{Profile, assert_error, on_each_profile, open};
use crate::scene;
use crate::window::Window;

const ORANGE: [f32; 4] = [1.0, 0.2, 0.0, 1.0];
const ORANGE_AS_BGRA: [u8; 4] = [0, 51, 255, 255];

/// Presents a frame of one colour, and returns its size if there was one.
fn show(device: &Device, chain: &mut SwapChain, color: [f32; 4]) -> Result<Option<[u32; 2]>> {
    let Some(frame) = chain.acquire()? else {
        return Ok(None);
    };
    scene::run(device, Queue::Graphics, |list| list.render_pass(&[frame.cleared(color)], |_| {}))?;
    let extent = frame.extent();
    frame.present()?;
    Ok(Some(extent))
}

#[test]
fn frame_reaches_a_layer_that_covers_the_view_at_its_scale() {
    on_each_profile(|profile| {
        let (device, window) = (open()?, Window::new(4.0, 3.0, 1.0));
        assert_eq!(window.is_ui_kit(), profile == Profile::Iphone);
        let mut chain = device.create_swap_chain(window.clone(), SwapChainDesc::new(8, 6))?;
        assert_eq!(show(&device, &mut chain, ORANGE)?, Some([8, 6]));
        let shown = window.presented().unwrap();
        assert_eq!((shown.count, shown.size), (1, [8, 6]));
        assert_eq!(shown.bytes, ORANGE_AS_BGRA.repeat(8 * 6));

        let layer = window.layers().remove(0);
        let geometry =
            || (layer.frame().size.width, layer.frame().size.height, layer.contentsScale());
        assert_eq!(geometry(), (4.0, 3.0, 2.0));

        // Until the program follows, the old size is stretched over the view.
        window.resize(2.0, 5.0);
        assert_eq!(show(&device, &mut chain, ORANGE)?, Some([8, 6]));
        assert_eq!(geometry(), (2.0, 5.0, 4.0));
        chain.resize(6, 15)?;
        assert_eq!(show(&device, &mut chain, ORANGE)?, Some([6, 15]));
        assert_eq!(geometry(), (2.0, 5.0, 3.0));
        assert_eq!(window.presented().unwrap().size, [6, 15]);

        chain.resize(0, 0)?;
        assert_eq!(show(&device, &mut chain, ORANGE)?, None);
        drop(chain);
        assert!(window.layers().is_empty());
        Ok(())
    });
}

#[test]
fn buffers_and_vsync_reach_the_layer_and_drawables_come_back() {
    on_each_profile(|profile| {
        let (device, window) = (open()?, Window::new(1.0, 1.0, 1.0));
        let mut chain = device.create_swap_chain(window.clone(), SwapChainDesc::new(1, 1))?;
        let (layer, is_mac) = (window.layers().remove(0), profile != Profile::Iphone);
        assert_eq!(chain.support()?.tearing, is_mac);
        for (buffers, mode) in [(2, PresentMode::Tearing), (3, PresentMode::Vsync)] {
            chain.configure(SwapChainDesc::new(1, 1).buffers(buffers).present_mode(mode))?;
            assert_eq!(layer.maximumDrawableCount(), buffers as usize);
            if is_mac {
                assert_eq!(layer.displaySyncEnabled(), mode == PresentMode::Vsync);
            }
            for _ in 0..10 {
                assert_eq!(show(&device, &mut chain, ORANGE)?, Some([1, 1]));
            }
        }
        assert_eq!(window.presented().unwrap().count, 20);
        Ok(())
    });
}

#[test]
fn nil_drawable_skips_one_frame() {
    on_each_profile(|_| {
        let (device, window) = (open()?, Window::new(1.0, 1.0, 1.0));
        let mut chain = device.create_swap_chain(window.clone(), SwapChainDesc::new(1, 1))?;
        fail(Failure::Drawable, 2);
        for expected in [Some([1, 1]), None, Some([1, 1])] {
            assert_eq!(show(&device, &mut chain, ORANGE)?, expected);
        }
        assert_eq!(window.presented().unwrap().count, 2);
        Ok(())
    });
}

#[test]
fn hdr_is_offered_by_a_screen_with_headroom_and_set_on_the_layer() {
    on_each_profile(|_| {
        let device = open()?;
        let desc = |space| SwapChainDesc::new(1, 1).color_space(space);
        let dim = device.create_swap_chain(Window::new(1.0, 1.0, 1.0), desc(ColorSpace::Hdr10));
        assert_error(dim, ErrorKind::Unsupported, &["Hdr10"]);

        let window = Window::new(1.0, 1.0, 4.0);
        let mut chain = device.create_swap_chain(window.clone(), desc(ColorSpace::Srgb))?;
        let layer = window.layers().remove(0);
        // SAFETY: these are constant strings.
        let [linear, pq, srgb] = unsafe {
            [kCGColorSpaceExtendedLinearSRGB, kCGColorSpaceITUR_2100_PQ, kCGColorSpaceSRGB]
        };
        // Red is 2 where the format holds that, and alpha is 1. The numbers are `MTLPixelFormat`'s.
        let cases: [(_, _, _, &[u8]); 3] = [
            (ColorSpace::ExtendedLinear, linear, 115, &[0, 0x40, 0, 0, 0, 0, 0, 0x3c]),
            (ColorSpace::Hdr10, pq, 90, &0xc000_03ff_u32.to_le_bytes()),
            (ColorSpace::Srgb, srgb, 80, &[0, 0, 255, 255]),
        ];
        for (space, name, format, bytes) in cases {
            chain.configure(desc(space))?;
            show(&device, &mut chain, [2.0, 0.0, 0.0, 1.0])?;
            let shown = window.presented().unwrap();
            assert_eq!((shown.pixel_format, &shown.bytes[..]), (format, bytes));
            assert_eq!(layer.wantsExtendedDynamicRangeContent(), space != ColorSpace::Srgb);
            let set = autoreleasepool(|_| CGColorSpace::get_name(layer.colorspace().as_deref()));
            assert!(ptr::eq(&*set.unwrap(), name));
        }
        Ok(())
    });
}

#[test]
fn swap_chain_is_made_on_the_main_thread_and_may_then_leave_it() {
    on_each_profile(|_| {
        let (device, window) = (open()?, Window::new(1.0, 1.0, 1.0));
        let create = || device.create_swap_chain(window.clone(), SwapChainDesc::new(1, 1));
        let mut chain = create()?;
        let elsewhere = || {
            assert_error(create(), ErrorKind::InvalidDescription, &["main thread"]);
            chain.resize(2, 2)?;
            show(&device, &mut chain, ORANGE)?;
            device.wait_idle()?;
            assert_eq!(window.presented().unwrap().bytes, ORANGE_AS_BGRA.repeat(4));
            drop(chain);
            Ok(())
        };
        thread::scope(|scope| scope.spawn(elsewhere).join().unwrap())
    });
}
