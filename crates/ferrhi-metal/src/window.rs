//! The `CAMetalLayer` of an `NSView` or a `UIView`.
//!
//! Views belong to the main thread. Layers do not, as long as changes to them are made in a
//! transaction, so a swap chain that was created there can go on to any thread.

use std::{cell::Cell, ptr::NonNull};

use ferrhi_backend::{Result, ensure, error};
use objc2::{
    MainThreadMarker, msg_send,
    rc::Retained,
    runtime::{AnyObject, NSObjectProtocol},
    sel,
};
use objc2_core_foundation::{CGFloat, CGRect};
use objc2_quartz_core::{CALayer, CAMetalLayer, CATransaction};
use raw_window_handle::RawWindowHandle;

use crate::object::pooled;

pub(crate) struct Window {
    pub(crate) layer: Retained<CAMetalLayer>,
    /// The view's own layer, if `layer` is a sublayer that was added to it.
    parent: Option<Retained<CALayer>>,
    /// The bounds of the parent that the layer was last fitted to.
    frame: CGRect,
    /// It outlives the swap chain.
    view: NonNull<AnyObject>,
    is_app_kit: bool,
    /// Whether its screen showed more than SDR when the main thread last looked.
    has_headroom: Cell<bool>,
}

impl Window {
    /// # Safety
    ///
    /// The view outlives the result.
    pub(crate) unsafe fn new(handle: RawWindowHandle) -> Result<Self> {
        let (view, is_app_kit) = match handle {
            RawWindowHandle::AppKit(handle) => (handle.ns_view.cast::<AnyObject>(), true),
            RawWindowHandle::UiKit(handle) => (handle.ui_view.cast(), false),
            _ => {
                return Err(error!(
                    Unsupported,
                    "Metal presents to an NSView or a UIView, but the window is {handle:?}; \
                     use another backend, or draw into a texture"
                ));
            }
        };
        ensure!(
            MainThreadMarker::new().is_some(),
            InvalidDescription,
            "only the main thread may attach a layer to a view; create the swap chain there, \
             and then move it to the thread that draws"
        );
        // SAFETY: the view is live and this is its thread. Only an NSView has `setWantsLayer:`,
        // and both have `layer`.
        let root: Option<Retained<CALayer>> = unsafe {
            if is_app_kit {
                let () = msg_send![view.as_ref(), setWantsLayer: true];
            }
            msg_send![view.as_ref(), layer]
        };
        let root = root.ok_or_else(|| {
            error!(SurfaceLost, "the view has no layer; present to a layer-backed view")
        })?;
        // A UIView cannot be given another layer, and an NSView that is given one stops managing it.
        let (layer, parent) = match root.downcast::<CAMetalLayer>() {
            Ok(layer) => (layer, None),
            Err(root) => {
                let layer = CAMetalLayer::new();
                at_once(|| {
                    layer.setOpaque(true);
                    root.addSublayer(&layer);
                });
                (layer, Some(root))
            }
        };
        let window = Self {
            layer,
            parent,
            frame: CGRect::ZERO,
            view,
            is_app_kit,
            has_headroom: Cell::new(false),
        };
        window.shows_hdr();
        Ok(window)
    }

    /// Whether frames can be shown without waiting for the display, which only a Mac allows.
    pub(crate) fn can_tear(&self) -> bool {
        self.is_app_kit && self.layer.respondsToSelector(sel!(setDisplaySyncEnabled:))
    }

    /// Whether the view's screen can show more than SDR.
    pub(crate) fn shows_hdr(&self) -> bool {
        if let Some(main_thread) = MainThreadMarker::new() {
            self.has_headroom.set(self.headroom(main_thread) > Some(1.0));
        }
        self.has_headroom.get()
    }

    /// Makes the layer cover the view, with `width` pixels across.
    pub(crate) fn fit(&mut self, width: u32) {
        let Some(parent) = &self.parent else {
            return;
        };
        self.frame = parent.bounds();
        at_once(|| {
            self.layer.setFrame(self.frame);
            if self.frame.size.width > 0.0 {
                (self.layer).setContentsScale(CGFloat::from(width) / self.frame.size.width);
            }
        });
    }

    /// Whether the view has changed its size since [`fit`](Self::fit).
    pub(crate) fn has_moved(&self) -> bool {
        (self.parent.as_ref()).is_some_and(|parent| parent.bounds() != self.frame)
    }

    /// How many times brighter than SDR white the screen can be, if the view is on one.
    fn headroom(&self, _: MainThreadMarker) -> Option<CGFloat> {
        // SAFETY: the view is live and this is its thread. AppKit and UIKit both have `window` and
        // `screen`, which may be nil, and the headrooms date from macOS 10.15 and iOS 16.
        unsafe {
            let window: Option<Retained<AnyObject>> = msg_send![self.view.as_ref(), window];
            let screen: Option<Retained<AnyObject>> = msg_send![&window?, screen];
            Some(match self.is_app_kit {
                true => {
                    msg_send![&screen?, maximumPotentialExtendedDynamicRangeColorComponentValue]
                }
                false => msg_send![&screen?, potentialEDRHeadroom],
            })
        }
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        if self.parent.is_some() {
            pooled(|| at_once(|| self.layer.removeFromSuperlayer()));
        }
    }
}

/// Changes layers without animation, and without waiting for a run loop that the thread may lack.
pub(crate) fn at_once(change: impl FnOnce()) {
    CATransaction::begin();
    CATransaction::setDisableActions(true);
    change();
    CATransaction::commit();
}
