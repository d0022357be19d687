//! Presenting. The runtime rotates the buffers behind one texture, so there is one view.

use std::sync::Arc;

use ferrhi_backend::{
    PresentSupport, Result, SwapChainDesc,
    contract::{Acquired, BackBuffer, Handle, SwapChain},
};
use ferrhi_d3d::{Factory, FlipChain};
use raw_window_handle::RawWindowHandle;
use windows::Win32::Graphics::Direct3D11::ID3D11Texture2D;

use crate::{
    device::{Shared, set_name},
    texture::Texture,
    view::View,
};

pub(crate) struct Presenter {
    device: Arc<Shared>,
    /// Taken on drop, which has to release it while holding the context.
    chain: Option<FlipChain>,
    buffer: Option<BackBuffer>,
}

impl Presenter {
    pub(crate) fn new(
        device: Arc<Shared>,
        factory: &Factory,
        window: RawWindowHandle,
    ) -> Result<Self> {
        let chain = FlipChain::new(factory, device.raw.clone().into(), window)?;
        Ok(Self { device, chain: Some(chain), buffer: None })
    }

    /// Calls the chain while no other thread uses the context, which DXGI does too.
    fn with_context<T>(&mut self, call: impl FnOnce(&mut FlipChain) -> Result<T>) -> Result<T> {
        let _context = self.device.timelines.lock();
        self.device.explained(call(self.chain.as_mut().expect("only dropping takes the chain")))
    }

    fn release_buffer(&mut self) {
        if let Some(buffer) = self.buffer.take() {
            // SAFETY: `configure` made both, and the contract ends their use before this.
            unsafe {
                buffer.view.into_record::<View>();
                buffer.texture.into_record::<Texture>();
            }
        }
    }
}

impl SwapChain for Presenter {
    fn support(&self) -> Result<PresentSupport> {
        self.chain.as_ref().expect("only dropping takes the chain").support()
    }

    unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()> {
        self.release_buffer();
        self.device.timelines.lock().purge();
        let raw: ID3D11Texture2D = self.with_context(|chain| {
            // SAFETY: the only references to the buffers were released above.
            unsafe { chain.configure(desc) }?;
            chain.buffer(0)
        })?;
        set_name(&raw, &desc.label);
        let texture = BackBuffer::texture_desc(&desc.label, desc.format, desc.extent);
        let texture = Handle::new(0, Texture::foreign(raw.into(), &texture));
        let info = BackBuffer::view_info(texture, desc.format);
        // SAFETY: the texture is released after its view, or here if it gets none.
        let view = unsafe {
            (self.device.explained(View::of_texture(&self.device.raw, &info)))
                .inspect_err(|_| drop(texture.into_record::<Texture>()))?
        };
        self.buffer = Some(BackBuffer { texture, view: view.into_handle(), extent: desc.extent });
        Ok(())
    }

    unsafe fn acquire(&mut self) -> Result<Acquired> {
        let Some(buffer) = self.buffer else {
            return Ok(Acquired::OutOfDate);
        };
        Ok(match self.with_context(FlipChain::is_visible)? {
            true => Acquired::Buffer(buffer),
            false => Acquired::Nothing,
        })
    }

    unsafe fn present(&mut self) -> Result<()> {
        // SAFETY: no other thread uses the context meanwhile.
        self.with_context(|chain| unsafe { chain.present() })
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        self.release_buffer();
        let immediate = self.device.timelines.lock();
        self.chain = None;
        // Until the chain is really gone, the window cannot have another.
        immediate.purge();
    }
}
