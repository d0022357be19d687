//! The rules for views, layers and drawables.

use std::thread;

use metal_sim_control::View;
use objc2::{msg_send, runtime::AnyObject};
use objc2_core_foundation::CGSize;
use objc2_quartz_core::{CAMetalDrawable, CAMetalLayer, CATransaction};

use crate::fixture::*;

fn drawable(gpu: &Gpu, framebuffer_only: bool) -> Id<dyn CAMetalDrawable> {
    let layer = CAMetalLayer::new();
    layer.setDevice(Some(&gpu.device));
    layer.setDrawableSize(CGSize::new(4.0, 4.0));
    layer.setFramebufferOnly(framebuffer_only);
    layer.nextDrawable().unwrap()
}

rules! { |gpu, wrong|
    four_drawables: LayerSetting on MAC {
        CAMetalLayer::new().setMaximumDrawableCount(pick(wrong, 3, 4));
    }

    layer_with_red_first: LayerSetting on MAC {
        CAMetalLayer::new().setPixelFormat(pick(wrong, MTLPixelFormat::BGRA8Unorm, COLOR));
    }

    copy_from_a_framebuffer_only_drawable: FramebufferOnly on MAC {
        let (texture, buffer) = (drawable(gpu, wrong).texture(), gpu.buffer(64, SHARED));
        gpu.blit(|encoder| download(encoder, &texture, (&buffer, 16), MTLBlitOption::None));
    }

    pass_on_a_drawable_that_has_been_presented: DrawablePresented on MAC {
        let drawable = drawable(gpu, true);
        let clear = || gpu.render(&pass(&drawable.texture()), |_| {});
        clear();
        gpu.run(|commands| commands.presentDrawable(drawable.as_ref()));
        if wrong { clear() }
    }

    view_on_another_thread: MainThread on MAC {
        let view = View::new(1.0, 1.0, 1.0);
        let address = view.as_ptr().as_ptr() as usize;
        let send = move || -> () { msg_send![address as *const AnyObject, setWantsLayer: true] };
        if wrong { thread::spawn(send).join().unwrap() } else { send() }
    }

    layer_changed_on_another_thread_without_a_transaction: Transaction on MAC {
        let change = move || {
            if !wrong { CATransaction::begin() }
            CAMetalLayer::new().setContentsScale(2.0);
            if !wrong { CATransaction::commit() }
        };
        thread::spawn(change).join().unwrap();
    }
}
