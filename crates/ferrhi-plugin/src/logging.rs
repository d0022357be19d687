//! Taking a plugin's log to its host. A shared library has a `log` crate of its own.

use std::sync::{Arc, PoisonError, RwLock};

use log::{Level, LevelFilter};

use crate::abi::{Opaque, Slice, catch_panic};

type Sink = dyn Fn(Level, &str, &str) + Send + Sync;

static SINK: RwLock<Option<Arc<Sink>>> = RwLock::new(None);

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        let sink = SINK.read().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some(sink) = sink {
            sink(record.level(), record.target(), &record.args().to_string());
        }
    }

    fn flush(&self) {}
}

/// In a plugin, sends the level, target and text of each message up to `level` to `sink`.
pub fn start(level: LevelFilter, sink: impl Fn(Level, &str, &str) + Send + Sync + 'static) {
    // It is set already if the library was initialised before, and stayed loaded.
    _ = log::set_logger(&Logger);
    log::set_max_level(level);
    *SINK.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(sink));
}

/// Drops the sink.
pub fn stop() {
    *SINK.write().unwrap_or_else(PoisonError::into_inner) = None;
}

/// A closure of the host's that takes messages. Whoever has its context last releases it.
#[repr(C)]
pub(crate) struct Listener {
    pub(crate) context: Opaque,
    pub(crate) hear:
        unsafe extern "C" fn(Opaque, level: usize, target: Slice<u8>, message: Slice<u8>),
    pub(crate) release: unsafe extern "C" fn(Opaque),
}

// SAFETY: `new` takes only closures that are `Send` and `Sync`.
unsafe impl Send for Listener {}
// SAFETY: as for `Send`.
unsafe impl Sync for Listener {}

impl Listener {
    pub(crate) fn new<F: Fn(Level, &str, &str) + Send + Sync + 'static>(closure: F) -> Self {
        unsafe extern "C" fn hear<F: Fn(Level, &str, &str)>(
            closure: Opaque,
            level: usize,
            target: Slice<u8>,
            message: Slice<u8>,
        ) {
            // SAFETY: the context is the box below, and the texts are borrowed for the call.
            let (closure, texts) =
                unsafe { (&*closure.cast::<F>(), [target.get(), message.get()]) };
            let [target, message] = texts.map(String::from_utf8_lossy);
            let level = Level::iter().find(|&it| it as usize == level).unwrap_or(Level::Trace);
            // A logger's panic has been printed, and must not unwind into the plugin.
            _ = catch_panic(|| closure(level, &target, &message));
        }

        unsafe extern "C" fn release<F>(closure: Opaque) {
            // SAFETY: it is the box below, which only one listener has.
            drop(unsafe { Box::from_raw(closure.cast::<F>()) });
        }

        let context = Box::into_raw(Box::new(closure)).cast();
        Self { context, hear: hear::<F>, release: release::<F> }
    }

    pub(crate) fn address(&mut self) -> Opaque {
        std::ptr::from_mut(self).cast()
    }

    /// # Safety
    /// `address` is that of a listener, which nothing else uses during the call.
    pub(crate) unsafe fn take(address: Opaque) -> Self {
        // SAFETY: as the caller promises.
        let given = unsafe { &mut *address.cast::<Self>() };
        Self { context: std::mem::take(&mut given.context), ..*given }
    }

    pub(crate) fn hear(&self, level: Level, target: &str, message: &str) {
        let [target, message] = [target, message].map(|text| Slice::of(text.as_bytes()));
        // SAFETY: the function and the context belong together.
        unsafe { (self.hear)(self.context, level as usize, target, message) };
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if !self.context.is_null() {
            // SAFETY: the function and the context belong together, and nobody took the context.
            unsafe { (self.release)(self.context) };
        }
    }
}
