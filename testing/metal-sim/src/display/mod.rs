//! Views and the main thread, as far as presenting needs them.

mod layer;

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

pub(crate) use layer::Drawable;

use crate::lock;
use crate::profile::{NEVER, PROFILE};
use crate::runtime::{Class, Id, Methods, class, current_selector};
use crate::structs::{Extent, Rect};
use layer::{Frame, LAYER, Layer};

thread_local! {
    static IS_MAIN: Cell<bool> = const { Cell::new(false) };
    static TRANSACTIONS: Cell<usize> = const { Cell::new(0) };
}

pub(crate) fn claim_main_thread() {
    IS_MAIN.set(true);
}

fn check_main_thread() {
    let selector = current_selector().unwrap_or_default();
    require!(IS_MAIN.get(), MainThread, "{selector} is sent on another thread");
}

/// Only the main thread has a run loop to commit an implicit transaction.
fn check_transaction() {
    let is_committed = IS_MAIN.get() || TRANSACTIONS.get() > 0;
    require!(is_committed, Transaction, "a layer is changed on another thread, with none begun");
}

class!(pub(crate) THREAD = "NSThread", |methods| {
    methods.add_to_class("isMainThread", |_: &'static Class| IS_MAIN.get());
});

class!(TRANSACTION = "CATransaction", |methods| {
    methods.add_to_class("begin", |_: &'static Class| TRANSACTIONS.set(TRANSACTIONS.get() + 1));
    methods.add_to_class("setDisableActions:", |_: &'static Class, _: bool| check_transaction());
    methods.add_to_class("commit", |_: &'static Class| {
        require!(TRANSACTIONS.get() > 0, Transaction, "there is no transaction to commit");
        TRANSACTIONS.set(TRANSACTIONS.get() - 1);
    });
});

pub(crate) struct View {
    layer: Id<Layer>,
    /// An `NSView` shows its layer only once it wants one.
    has_layer: AtomicBool,
    headroom: f64,
}

class!(NS_VIEW = "NSView", |methods| {
    add_view_methods(methods);
    methods.add("setWantsLayer:", |this: Id<View>, wanted: bool| {
        check_main_thread();
        this.has_layer.store(wanted, SeqCst);
    });
});

class!(pub(crate) UI_VIEW = "UIView", add_view_methods);

// A window and a screen hold nothing but the screen's headroom.
class!(WINDOW = "Window", |methods| {
    methods.add("screen", |this: Id<f64>| {
        check_main_thread();
        Id::new(&SCREEN, *this)
    });
});

class!(SCREEN = "Screen", |methods| {
    let headroom = |this: Id<f64>| {
        check_main_thread();
        *this
    };
    let app_kit = "maximumPotentialExtendedDynamicRangeColorComponentValue";
    methods.add(app_kit, headroom).since((10, 15), NEVER);
    methods.add("potentialEDRHeadroom", headroom).since(NEVER, (16, 0));
});

fn add_view_methods(methods: &mut Methods) {
    methods.add("layer", |this: Id<View>| {
        check_main_thread();
        this.has_layer.load(SeqCst).then(|| this.layer.clone())
    });
    methods.add("window", |this: Id<View>| {
        check_main_thread();
        Id::new(&WINDOW, this.headroom)
    });
}

impl View {
    pub(crate) fn id(headroom: f64) -> Id<Self> {
        let layer = Id::new(&LAYER, Layer::default());
        let view = Self { layer, has_layer: AtomicBool::new(!PROFILE.mac), headroom };
        Id::new(if PROFILE.mac { &NS_VIEW } else { &UI_VIEW }, view)
    }

    pub(crate) fn resize(&self, size: Extent) {
        self.layer.set("frame", Rect { origin: [0.0; 2], size });
    }

    /// What its topmost sublayer shows.
    pub(crate) fn shown(&self) -> Option<Frame> {
        lock(&lock(&self.layer.sublayers).last()?.shown).clone()
    }
}
