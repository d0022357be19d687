//! The host's stand-ins for a plugin's objects. [`crate::calls`] and [`crate::draws`] give them
//! their methods.

use std::any::Any;
use std::sync::Arc;

use ferrhi_backend::contract::{Device, Encoder, Instance, Properties, SwapChain, ValidationLog};
use ferrhi_backend::{AdapterInfo, Queue, Result, error};

use crate::Plugin;
use crate::abi::{Opaque, Slice};
use crate::calls::{Call, Root};
use crate::draws::Draws;
use crate::logging::Listener;
use crate::window::Window;

/// An object of a plugin's with its functions. `plugin` keeps their code loaded.
pub(crate) struct Remote<Keeper = Plugin> {
    pub(crate) object: Opaque,
    pub(crate) calls: &'static [Call],
    pub(crate) plugin: Keeper,
}

// SAFETY: it is the address of an object that the contract lets change threads.
unsafe impl<Keeper: Send> Send for Remote<Keeper> {}
// SAFETY: the contract gives `&self` methods only to objects that may be shared.
unsafe impl<Keeper: Sync> Sync for Remote<Keeper> {}

impl Remote {
    fn new(plugin: &Plugin, object: Opaque, calls: &Slice<Call>) -> Self {
        // SAFETY: the table is the plugin's, which this keeps loaded.
        Self { object, calls: unsafe { calls.get() }, plugin: plugin.clone() }
    }
}

pub(crate) struct RemoteRoot(pub(crate) Remote<()>);

pub(crate) struct RemoteDevice(pub(crate) Remote, pub(crate) Properties);

/// It has its own copy of the functions that draw, which saves each a load.
pub(crate) struct RemoteEncoder(pub(crate) Remote, pub(crate) Draws);

pub(crate) struct RemoteSwapChain(pub(crate) Remote);

macro_rules! dropped_by {
    ($($type:ty: $function:ident,)*) => {$(
        impl Drop for $type {
            fn drop(&mut self) {
                // SAFETY: this is the one owner of the object.
                unsafe { self.0.plugin.root().$function(self.0.object) }
            }
        }
    )*};
}

dropped_by! {
    RemoteDevice: drop_device,
    RemoteEncoder: drop_encoder,
    RemoteSwapChain: drop_swap_chain,
}

struct RemoteInstance {
    /// `None` once it has become a device.
    object: Option<Opaque>,
    adapters: Vec<AdapterInfo>,
    plugin: Plugin,
}

impl Drop for RemoteInstance {
    fn drop(&mut self) {
        if let Some(object) = self.object {
            // SAFETY: this is the one owner of the object.
            unsafe { self.plugin.root().drop_instance(object) };
        }
    }
}

impl Plugin {
    /// Loads the backend's API, as the `open` of a linked backend does.
    pub fn open(&self, validation: Option<Arc<ValidationLog>>) -> Result<Box<dyn Instance>> {
        let mut listener = validation
            .map(|log| Listener::new(move |level, _, message| log.report(level, message)));
        // SAFETY: the listener is handed over, and the instance is the one just made.
        unsafe {
            let object = self.root().open(listener.as_mut().map(Listener::address))?;
            let mut instance =
                RemoteInstance { object: Some(object), adapters: Vec::new(), plugin: self.clone() };
            instance.adapters = self.root().adapters(object)?;
            Ok(Box::new(instance))
        }
    }
}

impl Instance for RemoteInstance {
    fn adapters(&self) -> Vec<AdapterInfo> {
        self.adapters.clone()
    }

    fn create_device(mut self: Box<Self>, index: usize) -> Result<Box<dyn Device>> {
        let instance = self.object.take().expect("only this method takes the object");
        // SAFETY: the instance is live, and is not used again.
        let (object, properties) = unsafe { self.plugin.root().create_device(instance, index) }?;
        let remote = Remote::new(&self.plugin, object, &self.plugin.table().device_calls);
        Ok(Box::new(RemoteDevice(remote, properties)))
    }
}

impl RemoteEncoder {
    pub(crate) fn create(device: &Remote, queue: Queue) -> Result<Box<dyn Encoder>> {
        let (plugin, table) = (&device.plugin, device.plugin.table());
        // SAFETY: the device is live, and the loader has checked the size of `draws`.
        let (object, draws) =
            unsafe { (plugin.root().create_encoder(device.object, queue)?, *table.draws) };
        Ok(Box::new(Self(Remote::new(plugin, object, &table.encoder_calls), draws)))
    }

    pub(crate) fn object_of(encoder: &dyn Encoder) -> Result<Opaque> {
        let own = (encoder as &dyn Any).downcast_ref::<Self>();
        own.map(|own| own.0.object).ok_or_else(|| {
            error!(WrongDevice, "a command list is not the plugin's; begin one on this device")
        })
    }
}

impl RemoteSwapChain {
    /// # Safety
    /// `window` outlives the result.
    pub(crate) unsafe fn create(device: &Remote, window: Window) -> Result<Box<dyn SwapChain>> {
        let plugin = &device.plugin;
        // SAFETY: the device is live, and the caller vouches for the window.
        let object = unsafe { plugin.root().create_swap_chain(device.object, window) }?;
        Ok(Box::new(Self(Remote::new(plugin, object, &plugin.table().swap_chain_calls))))
    }
}
