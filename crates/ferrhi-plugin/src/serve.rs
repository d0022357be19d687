//! The plugin's side: a backend's objects, behind the addresses that a host holds.

use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ferrhi_backend::contract::{
    Device, Encoder, Instance, Open, Properties, Runs, Signal, SwapChain, ValidationLog,
};
use ferrhi_backend::{AdapterInfo, Backend, Queue, Result};

use crate::abi::{Opaque, Slice, Table, catch_panic};
use crate::calls::{self, Root};
use crate::draws::Draws;
use crate::logging::{self, Listener};
use crate::window::Window;

/// The backend that a plugin holds.
pub struct Served {
    /// Which it is.
    pub backend: Backend,
    /// Its entry point.
    pub open: Open,
}

impl Served {
    /// The table through which a host reaches it.
    pub const fn table(&'static self) -> Table {
        Table {
            size: size_of::<Table>(),
            root: std::ptr::from_ref(self).cast_mut().cast(),
            root_calls: Slice::of(calls::root::CALLS),
            device_calls: Slice::of(calls::device::CALLS),
            encoder_calls: Slice::of(calls::encoder::CALLS),
            swap_chain_calls: Slice::of(calls::swap_chain::CALLS),
            draws: &Draws::SERVED,
        }
    }
}

/// Whether a call was understood and ran, or why not.
type Ran = std::result::Result<(), &'static str>;

/// An object that the host calls methods of.
pub(crate) trait Subject {
    type Target<'a>;

    /// Runs `method` on it, and gives the reason if that fails or panics.
    ///
    /// # Safety
    /// `object` is a live `Self`, which is shared only if its `Target` is.
    unsafe fn enter(
        object: Opaque,
        method: impl FnOnce(Self::Target<'_>) -> Ran,
    ) -> Result<(), String>;
}

macro_rules! subjects {
    ($($type:ty: $target:ty = |$object:ident| $borrowed:expr;)*) => {$(
        impl Subject for $type {
            type Target<'a> = $target;

            unsafe fn enter(
                object: Opaque,
                method: impl FnOnce(Self::Target<'_>) -> Ran,
            ) -> Result<(), String> {
                let $object = object.cast::<Self>();
                // SAFETY: as the caller promises.
                let target = unsafe { $borrowed };
                Ok(catch_panic(|| method(target))??)
            }
        }
    )*};
}

subjects! {
    Served: &'a Served = |served| &*served;
    Box<dyn Device>: &'a dyn Device = |device| &**device;
    Box<dyn SwapChain>: &'a mut dyn SwapChain = |chain| &mut **chain;
}

/// Commands return nothing, so an encoder keeps the reason why one did not run. It then runs no
/// more, and gives that reason for each.
pub(crate) struct ServedEncoder {
    encoder: ManuallyDrop<Box<dyn Encoder>>,
    runs: &'static Runs,
    fault: Option<String>,
}

impl Subject for ServedEncoder {
    type Target<'a> = &'a mut dyn Encoder;

    #[inline(always)]
    unsafe fn enter(
        object: Opaque,
        method: impl FnOnce(Self::Target<'_>) -> Ran,
    ) -> Result<(), String> {
        // SAFETY: as the caller promises.
        let served = unsafe { &mut *object.cast::<Self>() };
        if served.fault.is_none() {
            match catch_panic(|| method(&mut **served.encoder)) {
                Ok(Ok(())) => return Ok(()),
                Ok(Err(reason)) => served.fault = Some(reason.into()),
                Err(reason) => served.fault = Some(reason),
            }
        }
        served.failure()
    }
}

impl ServedEncoder {
    /// [`enter`](Subject::enter) for a bind or draw. With all that handles a failure out of line,
    /// the call saves no registers.
    #[inline(always)]
    pub(crate) unsafe fn draw(object: Opaque, method: impl FnOnce(&mut dyn Encoder, &Runs)) {
        // SAFETY: as the caller of `enter` promises.
        let served = unsafe { &mut *object.cast::<Self>() };
        if served.fault.is_none()
            && let Err(panic) =
                catch_unwind(AssertUnwindSafe(|| method(&mut **served.encoder, served.runs)))
        {
            served.keep(panic);
        }
    }

    #[cold]
    #[inline(never)]
    fn keep(&mut self, panic: Box<dyn std::any::Any + Send>) {
        self.fault = Some(crate::abi::panic_message(panic));
    }

    #[cold]
    #[inline(never)]
    fn failure(&self) -> Result<(), String> {
        self.fault.clone().map_or(Ok(()), Err)
    }
}

fn give<T>(object: T) -> Opaque {
    Box::into_raw(Box::new(object)).cast()
}

/// # Safety
/// `object` is from [`give`] of a `T`, and is not used again.
unsafe fn take_back<T>(object: Opaque) -> T {
    // SAFETY: as the caller promises.
    *unsafe { Box::from_raw(object.cast()) }
}

/// # Safety
/// `object` is from [`give`] of a device that lives for `'a`.
unsafe fn device<'a>(object: Opaque) -> &'a dyn Device {
    // SAFETY: as the caller promises.
    unsafe { &**object.cast::<Box<dyn Device>>() }
}

impl Root for Served {
    unsafe fn set_logger(&self, listener: Opaque, level: usize) {
        // SAFETY: the host hands its listener over.
        let listener = unsafe { Listener::take(listener) };
        let level = log::LevelFilter::iter().nth(level).unwrap_or(log::LevelFilter::max());
        logging::start(level, move |level, target, message| listener.hear(level, target, message));
    }

    unsafe fn open(&self, validation: Option<Opaque>) -> Result<Opaque> {
        let log = validation.map(|listener| {
            // SAFETY: the host hands its listener over.
            let listener = unsafe { Listener::take(listener) };
            Arc::new(ValidationLog::forwarding(move |level, text| listener.hear(level, "", text)))
        });
        (self.open)(log).map(give)
    }

    unsafe fn adapters(&self, instance: Opaque) -> Result<Vec<AdapterInfo>> {
        // SAFETY: it is a live instance from `open`.
        Ok(unsafe { &*instance.cast::<Box<dyn Instance>>() }.adapters())
    }

    unsafe fn create_device(&self, instance: Opaque, index: usize) -> Result<(Opaque, Properties)> {
        // SAFETY: it is an instance from `open`, which ends here.
        let device = unsafe { take_back::<Box<dyn Instance>>(instance) }.create_device(index)?;
        let properties = device.properties().clone();
        Ok((give(device), properties))
    }

    unsafe fn create_encoder(&self, object: Opaque, queue: Queue) -> Result<Opaque> {
        // SAFETY: it is a live device from `create_device`.
        let encoder = ManuallyDrop::new(unsafe { device(object) }.create_encoder(queue)?);
        Ok(give(ServedEncoder { runs: encoder.runs(), encoder, fault: None }))
    }

    unsafe fn create_swap_chain(&self, object: Opaque, window: Window) -> Result<Opaque> {
        let (display, window) = window.handles()?;
        // SAFETY: it is a live device from `create_device`, and the host keeps the contract.
        unsafe { device(object).create_swap_chain(display, window) }.map(give)
    }

    unsafe fn submit(
        &self,
        object: Opaque,
        encoders: &[Opaque],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        /// The backend takes the encoders side by side. They go back even if it panics.
        struct Borrowed<'a>(&'a [Opaque], Vec<Box<dyn Encoder>>);

        impl Drop for Borrowed<'_> {
            fn drop(&mut self) {
                for (home, encoder) in self.0.iter().zip(self.1.drain(..)) {
                    // SAFETY: it is where the encoder was taken from below.
                    unsafe { (*home.cast::<ServedEncoder>()).encoder = ManuallyDrop::new(encoder) };
                }
            }
        }

        // SAFETY: all are live objects of their kinds, and the host keeps the contract.
        unsafe {
            let take = |it: &Opaque| ManuallyDrop::take(&mut (*it.cast::<ServedEncoder>()).encoder);
            let mut borrowed = Borrowed(encoders, encoders.iter().map(take).collect());
            device(object).submit(&mut borrowed.1, waits, signal)
        }
    }

    unsafe fn drop_instance(&self, instance: Opaque) {
        // SAFETY: it is an instance from `open`, which ends here.
        drop(unsafe { take_back::<Box<dyn Instance>>(instance) });
    }

    unsafe fn drop_device(&self, device: Opaque) {
        // SAFETY: it is a device from `create_device`, which ends here.
        drop(unsafe { take_back::<Box<dyn Device>>(device) });
    }

    unsafe fn drop_encoder(&self, encoder: Opaque) {
        // SAFETY: it is an encoder from `create_encoder`, which ends here.
        let ServedEncoder { encoder, fault, .. } = unsafe { take_back(encoder) };
        let mut encoder = ManuallyDrop::into_inner(encoder);
        if fault.is_some() {
            // SAFETY: the fault kept the host's reset from it, and its work was never submitted.
            _ = unsafe { encoder.reset() };
        }
    }

    unsafe fn drop_swap_chain(&self, swap_chain: Opaque) {
        // SAFETY: it is a swap chain from `create_swap_chain`, which ends here.
        drop(unsafe { take_back::<Box<dyn SwapChain>>(swap_chain) });
    }
}
