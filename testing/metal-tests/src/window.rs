//! A simulated view as a window that a swap chain can take.

use std::ops::Deref;
use std::sync::Arc;

use ferrhi::raw_window_handle::{
    AppKitWindowHandle, DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle,
    RawWindowHandle, UiKitWindowHandle, WindowHandle,
};
use metal_sim_control::View;
use objc2::rc::{Retained, autoreleasepool};
use objc2::{msg_send, runtime::AnyObject};
use objc2_quartz_core::{CALayer, CAMetalLayer};

pub(crate) struct Window(View);

// SAFETY: only its address leaves the main thread, and the simulator fails a run in which the view
// gets a message on another.
unsafe impl Send for Window {}
// SAFETY: as for `Send`.
unsafe impl Sync for Window {}

impl Window {
    /// See [`View::new`].
    pub(crate) fn new(width: f64, height: f64, headroom: f64) -> Arc<Self> {
        Arc::new(Self(View::new(width, height, headroom)))
    }

    /// The Metal layers that have been added to the view's own.
    pub(crate) fn layers(&self) -> Vec<Retained<CAMetalLayer>> {
        autoreleasepool(|_| {
            // SAFETY: the view is live, and both sorts have a `layer`. Sublayers are layers.
            let sublayers = unsafe {
                let view = self.as_ptr().cast::<AnyObject>().as_ref();
                let root: Retained<CALayer> = msg_send![view, layer];
                root.sublayers().map(|all| all.to_vec()).unwrap_or_default()
            };
            sublayers.into_iter().filter_map(|layer| layer.downcast().ok()).collect()
        })
    }
}

impl Deref for Window {
    type Target = View;

    fn deref(&self) -> &View {
        &self.0
    }
}

impl HasWindowHandle for Window {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        let raw: RawWindowHandle = match self.is_ui_kit() {
            true => UiKitWindowHandle::new(self.as_ptr()).into(),
            false => AppKitWindowHandle::new(self.as_ptr()).into(),
        };
        // SAFETY: the view lives as long as `self`.
        Ok(unsafe { WindowHandle::borrow_raw(raw) })
    }
}

impl HasDisplayHandle for Window {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(if self.is_ui_kit() { DisplayHandle::uikit() } else { DisplayHandle::appkit() })
    }
}
