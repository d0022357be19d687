//! Swap chains, whose buffers are the drawables of a layer.

use std::sync::Arc;

use ferrhi_backend::{
    ColorSpace, Format, PresentMode, PresentSupport, Result, SwapChainDesc,
    contract::{self, Acquired, BackBuffer, Handle},
    error,
};
use objc2::runtime::ProtocolObject;
use objc2_core_foundation::CGSize;
use objc2_core_graphics::{
    CGColorSpace, kCGColorSpaceExtendedLinearSRGB, kCGColorSpaceITUR_2100_PQ, kCGColorSpaceSRGB,
};
use objc2_metal::MTLTexture;
use objc2_quartz_core::CAMetalDrawable;

use crate::{
    gpu::Gpu,
    object::{Id, pooled, word_of},
    texture::{Texture, TextureView},
    window::{Window, at_once},
};

/// The handles of a drawable's texture. The command buffers that draw into it retain it themselves.
struct Handles(BackBuffer);

impl Handles {
    fn new(texture: Texture) -> Self {
        let word = word_of(&texture.raw);
        Self(BackBuffer {
            extent: [texture.raw.width() as u32, texture.raw.height() as u32],
            view: Handle::new(word, TextureView::whole(&texture.raw, texture.format)),
            texture: Handle::new(word, texture),
        })
    }
}

impl Drop for Handles {
    fn drop(&mut self) {
        // SAFETY: `new` made them from these types, and no list records with a frame that is over.
        unsafe {
            drop(self.0.view.into_record::<TextureView>());
            drop(self.0.texture.into_record::<Texture>());
        }
    }
}

pub(crate) struct SwapChain {
    drawable: Option<Id<dyn CAMetalDrawable>>,
    handles: Option<Handles>,
    window: Window,
    format: Format,
    width: u32,
    gpu: Arc<Gpu>,
}

// SAFETY: layers and drawables may be used on any thread, by one at a time, and `Window` touches
// its view only after checking that it is on the main thread.
unsafe impl Send for SwapChain {}

impl SwapChain {
    pub(crate) fn new(gpu: Arc<Gpu>, window: Window) -> Self {
        Self { drawable: None, handles: None, window, format: Format::B8G8R8A8Unorm, width: 0, gpu }
    }

    fn give_up_frame(&mut self) {
        self.handles = None;
        self.drawable = None;
    }
}

impl Drop for SwapChain {
    fn drop(&mut self) {
        pooled(|| self.give_up_frame());
    }
}

impl contract::SwapChain for SwapChain {
    fn support(&self) -> Result<PresentSupport> {
        let mut support = PresentSupport::default();
        support.color_spaces.push(ColorSpace::Srgb);
        if pooled(|| self.window.shows_hdr()) {
            (support.color_spaces).extend([ColorSpace::Hdr10, ColorSpace::ExtendedLinear]);
        }
        support.tearing = self.window.can_tear();
        Ok(support)
    }

    unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()> {
        // SAFETY: these are constant strings that Core Graphics exports on every supported system.
        let name = unsafe {
            match desc.color_space {
                ColorSpace::Hdr10 => kCGColorSpaceITUR_2100_PQ,
                ColorSpace::ExtendedLinear => kCGColorSpaceExtendedLinearSRGB,
                _ => kCGColorSpaceSRGB,
            }
        };
        let color_space = CGColorSpace::with_name(Some(name)).ok_or_else(|| {
            let wanted = desc.color_space;
            error!(Unsupported, "the system has no colour space for {wanted:?}; use another")
        })?;
        let [width, height] = desc.extent;
        (self.format, self.width) = (desc.format, width);
        pooled(|| {
            self.give_up_frame();
            self.window.fit(width);
            let layer = &self.window.layer;
            at_once(|| {
                layer.setDevice(Some(&self.gpu.raw));
                layer.setPixelFormat(self.gpu.features.pixel_format(desc.format));
                layer.setColorspace(Some(&color_space));
                layer.setWantsExtendedDynamicRangeContent(desc.color_space != ColorSpace::Srgb);
                layer.setFramebufferOnly(true);
                layer.setMaximumDrawableCount(desc.buffers as usize);
                layer.setDrawableSize(CGSize::new(width.into(), height.into()));
                if self.window.can_tear() {
                    layer.setDisplaySyncEnabled(desc.present_mode == PresentMode::Vsync);
                }
            });
        });
        Ok(())
    }

    unsafe fn acquire(&mut self) -> Result<Acquired> {
        pooled(|| {
            self.give_up_frame();
            // Until the program resizes the chain, its frames are stretched over the view.
            if self.window.has_moved() {
                self.window.fit(self.width);
            }
            // This blocks while all drawables are on their way to the display, for at most a second.
            self.drawable = self.window.layer.nextDrawable();
            Ok(match &self.drawable {
                Some(drawable) => {
                    let texture = Texture::foreign(drawable.texture(), self.format);
                    Acquired::Buffer(self.handles.insert(Handles::new(texture)).0)
                }
                None => Acquired::Nothing,
            })
        })
    }

    unsafe fn present(&mut self) -> Result<()> {
        // The layer gets a drawable back only when nothing holds it any more.
        pooled(|| match self.drawable.take() {
            Some(drawable) => (self.gpu.queues).present(ProtocolObject::from_ref(&*drawable)),
            None => Ok(()),
        })
    }
}
