//! Presenting to windows.

use std::collections::VecDeque;
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use ferrhi_backend::contract::{self, Acquired};
use ferrhi_backend::{ensure, error};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::device::Core;
use crate::lifetime::lock;
use crate::name::{Name, debug_as_name};
use crate::{Device, Format, PresentSupport, Queue, Result, SwapChainDesc, SyncPoint, TextureView};

/// The native swap chain with its window. Lists that draw to a frame keep it alive.
struct Surface {
    raw: Mutex<Box<dyn contract::SwapChain>>,
    _window: Box<dyn Send + Sync>,
    core: Arc<Core>,
}

impl Surface {
    /// Waits for all work that may use the buffers.
    fn wait_idle(&self) -> Result<()> {
        let last = self.core.submitted().into_iter().find(|signal| signal.queue == Queue::Graphics);
        last.map_or(Ok(()), |signal| self.core.wait(signal, None).map(drop))
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        self.core.drain(Queue::Graphics);
    }
}

/// The right to use the acquired buffer. Each open list that does holds it, and the frame can be
/// presented only when none does.
pub(crate) struct Lease {
    _surface: Arc<Surface>,
}

/// The buffers of one window.
///
/// ```no_run
/// # fn frame(device: &ferrhi::Device, swap_chain: &mut ferrhi::SwapChain) -> ferrhi::Result<()> {
/// if let Some(frame) = swap_chain.acquire()? {
///     let mut list = device.begin(ferrhi::Queue::Graphics)?;
///     list.render_pass(&[frame.cleared([0.1, 0.2, 0.3, 1.0])], |pass| { /* draw */ });
///     device.submit([list])?;
///     frame.present()?;
/// }
/// # Ok(()) }
/// ```
pub struct SwapChain {
    acquired: Option<(Arc<Lease>, TextureView)>,
    desc: SwapChainDesc,
    is_configured: bool,
    /// The end of each presented frame that may be unfinished.
    in_flight: VecDeque<SyncPoint>,
    surface: Arc<Surface>,
    device: Device,
}

impl Device {
    /// Creates a swap chain for `window`, and keeps the window alive: pass an `Arc` of it.
    ///
    /// On macOS and iOS, call this on the main thread.
    pub fn create_swap_chain(
        &self,
        window: impl HasWindowHandle + HasDisplayHandle + Send + Sync + 'static,
        desc: SwapChainDesc,
    ) -> Result<SwapChain> {
        let (core, window) = (self.core(), Box::new(window));
        let create = || {
            let lost = |cause| {
                error!(SurfaceLost, "its window has no handle now ({cause}); try once it is shown")
            };
            let display = window.display_handle().map_err(lost)?.as_raw();
            let handle = window.window_handle().map_err(lost)?.as_raw();
            // SAFETY: the handles are valid while the window lives, and the surface keeps that.
            core.watch(unsafe { core.raw.create_swap_chain(display, handle) })
        };
        let raw = create().map_err(|error| error.about(Name("swap chain", &desc.label)))?;
        let mut chain = SwapChain {
            acquired: None,
            desc: desc.clone(),
            is_configured: false,
            in_flight: VecDeque::new(),
            surface: Arc::new(Surface {
                raw: Mutex::new(raw),
                _window: window,
                core: core.clone(),
            }),
            device: self.clone(),
        };
        chain.configure(desc)?;
        Ok(chain)
    }
}

impl SwapChain {
    /// What it was last configured with.
    pub fn desc(&self) -> &SwapChainDesc {
        &self.desc
    }

    /// The format of its frames.
    pub fn format(&self) -> Format {
        self.desc.format
    }

    /// What its window can show, such as HDR.
    pub fn support(&self) -> Result<PresentSupport> {
        lock(&self.surface.raw).support().map_err(|error| error.about(self.name()))
    }

    /// Follows the window to a new size in pixels. With a side of 0, as when the window is
    /// minimised, there are no frames until the next resize.
    pub fn resize(&mut self, width: u32, height: u32) -> Result<()> {
        if self.desc.extent == [width, height] {
            return Ok(());
        }
        let mut desc = self.desc.clone();
        desc.extent = [width, height];
        self.configure(desc)
    }

    /// Changes anything about it. This waits for the graphics queue, and gives up a frame that was
    /// acquired and not presented.
    pub fn configure(&mut self, desc: SwapChainDesc) -> Result<()> {
        let checked = self.check(&desc).and_then(|()| self.release_frame());
        checked.map_err(|error| error.about(Name("swap chain", &desc.label)))?;
        (self.desc, self.is_configured) = (desc, false);
        self.rebuild().map_err(|error| error.about(self.name()))
    }

    /// The frame to draw next, or `None` while the window cannot show one: skip the frame then.
    ///
    /// It blocks until fewer than [`frames_in_flight`](SwapChainDesc::frames_in_flight) frames are
    /// unfinished, however many lists each had. A frame that was dropped instead of presented is
    /// given again.
    pub fn acquire(&mut self) -> Result<Option<Frame<'_>>> {
        if self.acquired.is_none() {
            self.acquired = self.next_frame().map_err(|error| error.about(self.name()))?;
        }
        let view = self.acquired.as_ref().map(|(_, view)| view.clone());
        Ok(view.map(|view| Frame { view, chain: self }))
    }

    /// Whether a frame is acquired and not presented. In C nothing like a [`Frame`] proves that.
    #[doc(hidden)]
    pub fn has_frame(&self) -> bool {
        self.acquired.is_some()
    }

    fn name(&self) -> Name<'_> {
        Name("swap chain", &self.desc.label)
    }

    fn check(&self, desc: &SwapChainDesc) -> Result<()> {
        let &SwapChainDesc { extent, format, color_space, buffers, frames_in_flight, .. } = desc;
        ensure!(
            (2..=3).contains(&buffers) && frames_in_flight >= 1,
            InvalidDescription,
            "it has {buffers} buffers and {frames_in_flight} frames in flight; use 2 or 3, and at least 1"
        );
        ensure!(
            color_space.formats().contains(&format),
            InvalidDescription,
            "{format} cannot carry {color_space:?}; use one of {:?}",
            color_space.formats()
        );
        let side = self.device.limits().texture_size;
        ensure!(
            extent.iter().all(|&length| length <= side),
            LimitExceeded,
            "its size is {extent:?}; keep within {side} a side"
        );
        let shown = lock(&self.surface.raw).support()?.color_spaces;
        // A window that has moved to another display keeps its colour space.
        ensure!(
            shown.contains(&color_space)
                || self.is_configured && self.desc.color_space == color_space,
            Unsupported,
            "its window cannot show {color_space:?}; use one of {shown:?}"
        );
        Ok(())
    }

    /// Ends the use of the acquired buffer by lists, if no open one has it.
    fn release_frame(&mut self) -> Result<()> {
        if let Some((lease, view)) = self.acquired.take()
            && let Err(lease) = Arc::try_unwrap(lease)
        {
            self.acquired = Some((lease, view));
            return Err(error!(
                StaleFrame,
                "a command list that draws to its frame is still open; submit or drop that first"
            ));
        }
        Ok(())
    }

    /// Makes the native buffers anew, if the window has any area.
    fn rebuild(&mut self) -> Result<()> {
        self.is_configured = false;
        if !self.desc.extent.contains(&0) {
            self.surface.wait_idle()?;
            // SAFETY: the description is checked, no list has a lease, and all others have finished.
            self.device.core().watch(unsafe { lock(&self.surface.raw).configure(&self.desc) })?;
            self.is_configured = true;
        }
        Ok(())
    }

    fn next_frame(&mut self) -> Result<Option<(Arc<Lease>, TextureView)>> {
        while self.in_flight.len() >= self.desc.frames_in_flight as usize {
            self.device.wait(self.in_flight[0])?;
            self.in_flight.pop_front();
        }
        // The window may change again while it is followed; the next frame then tries anew.
        for _attempt in 0..2 {
            if !self.is_configured {
                self.rebuild()?;
            }
            if !self.is_configured {
                break;
            }
            // SAFETY: the chain is configured, and no buffer is acquired.
            match self.device.core().watch(unsafe { lock(&self.surface.raw).acquire() })? {
                Acquired::Nothing => break,
                Acquired::OutOfDate => self.is_configured = false,
                Acquired::Buffer(buffer) => {
                    let lease = Arc::new(Lease { _surface: self.surface.clone() });
                    let (core, name) = (self.device.core(), format!("a frame of {}", self.name()));
                    let view = TextureView::of_frame(
                        core,
                        name,
                        buffer,
                        self.format(),
                        Arc::downgrade(&lease),
                    );
                    return Ok(Some((lease, view)));
                }
            }
        }
        Ok(None)
    }

    fn present(&mut self) -> Result<SyncPoint> {
        self.release_frame()?;
        // SAFETY: a `Frame` exists only while a buffer is acquired, and no list can use it any more.
        let presented = self.device.core().watch(unsafe { lock(&self.surface.raw).present() });
        // After a failure nobody knows whether the buffer is still acquired.
        presented.inspect_err(|_| self.is_configured = false)?;
        let end = self.device.submit([])?;
        self.in_flight.push_back(end);
        Ok(end)
    }
}

debug_as_name!(SwapChain, |chain| chain.name());

/// The buffer of a swap chain that is drawn next. It starts with unspecified contents.
///
/// It dereferences to a [`TextureView`] that can be a colour target or the destination of a resolve.
/// Take sizes from its [`extent`](TextureView::extent): the window system may overrule the chain's.
#[must_use = "a frame is shown only when it is presented"]
#[derive(Debug)]
pub struct Frame<'a> {
    view: TextureView,
    chain: &'a mut SwapChain,
}

impl Frame<'_> {
    /// Shows the frame after all that has been submitted to the graphics queue, and returns the
    /// point at which that work has finished.
    pub fn present(self) -> Result<SyncPoint> {
        self.chain.present().map_err(|error| error.about(self.chain.name()))
    }
}

impl Deref for Frame<'_> {
    type Target = TextureView;

    fn deref(&self) -> &TextureView {
        &self.view
    }
}
