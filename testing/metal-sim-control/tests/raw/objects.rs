//! The rules of Objective-C.

use objc2::msg_send;

use crate::fixture::*;

rules! { |gpu, wrong|
    selector_of_another_class: UnknownSelector on MAC {
        let buffer = gpu.buffer(4, SHARED);
        let _: usize = if wrong { msg_send![&buffer, width] } else { msg_send![&buffer, length] };
    }

    selector_of_a_later_system: UnavailableSelector on INTEL {
        let options = MTLCompileOptions::new();
        options.setPreserveInvariance(true);
        if wrong { options.setMathMode(MTLMathMode::Safe) }
    }

    selector_of_macos_on_ios: UnavailableSelector on IPHONE {
        gpu.device.supports32BitMSAA();
        if wrong { gpu.device.isDepth24Stencil8PixelFormatSupported(); }
    }

    ninth_colour_attachment: InvalidArgument on MAC {
        color_of(&MTLRenderPipelineDescriptor::new(), pick(wrong, 7, 8));
    }

    release_without_a_retain: OverRelease on MAC {
        let buffer = gpu.buffer(4, SHARED);
        let pointer = Retained::as_ptr(&buffer).cast_mut();
        drop(if wrong { Retained::from_raw(pointer) } else { Retained::retain(pointer) });
    }

    message_after_the_last_release: UseAfterFree on MAC {
        let buffer = gpu.buffer(4, SHARED);
        let pointer = Retained::as_ptr(&buffer);
        let _kept = Some(buffer).filter(|_| !wrong);
        (*pointer).length();
    }

    command_buffer_on_a_thread_without_a_pool: NoAutoreleasePool on MAC {
        let queue = &gpu.queue;
        let ask = || drop(queue.commandBuffer());
        let work = || if wrong { ask() } else { objc2::rc::autoreleasepool(|_| ask()) };
        std::thread::scope(|scope| scope.spawn(work).join().unwrap());
    }

    buffer_that_is_never_released: Leak on MAC {
        let buffer = gpu.buffer(4, SHARED);
        if wrong { std::mem::forget(buffer) }
    }
}
