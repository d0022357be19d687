//! Loading Vulkan, and finding the adapters that can run the backend.

use std::{ffi::CStr, sync::Arc};

use ash::{ext, vk};
use ferrhi_backend::{
    AdapterInfo, Error, Result,
    contract::{self, ValidationLog},
    error,
};

use crate::{adapter::Adapter, device::Device, error::Call, surface, validation};

const WHAT_TO_INSTALL: &str = if cfg!(windows) {
    "install the current driver from your GPU's maker"
} else {
    "install the Vulkan loader and a driver: on Debian and Ubuntu the packages libvulkan1 and \
     mesa-vulkan-drivers, which also draw without a GPU"
};

/// Loads Vulkan. With a log, the validation layer and its synchronisation checks report to it.
///
/// # Errors
///
/// `Unavailable`, with what to install, if the system has no loader, no driver, or no adapter with
/// Vulkan 1.3.
pub fn open(validation: Option<Arc<ValidationLog>>) -> Result<Box<dyn contract::Instance>> {
    let instance = Instance::new(validation)?;
    // SAFETY: the instance is live.
    let physical = unsafe { instance.raw.enumerate_physical_devices() }
        .map_err(|code| unavailable(format!("no Vulkan driver works here (VK_{code:?})")))?;

    let (mut adapters, mut refusals) = (Vec::new(), Vec::new());
    for raw in physical {
        match Adapter::inspect(&instance.raw, raw) {
            Ok(adapter) => adapters.push(adapter),
            Err(refusal) => {
                log::info!("passing over a Vulkan adapter: {refusal}");
                refusals.push(refusal.to_string());
            }
        }
    }
    match (adapters.is_empty(), refusals.is_empty()) {
        (false, _) => Ok(Box::new(Loaded { instance, adapters })),
        (true, true) => Err(unavailable("Vulkan has no adapter".into())),
        (true, false) => Err(unavailable(refusals.join("; "))),
    }
}

fn unavailable(cause: String) -> Error {
    error!(Unavailable, "{cause}; {WHAT_TO_INSTALL}")
}

struct Loaded {
    instance: Instance,
    adapters: Vec<Adapter>,
}

impl contract::Instance for Loaded {
    fn adapters(&self) -> Vec<AdapterInfo> {
        self.adapters.iter().map(|it| it.info.clone()).collect()
    }

    fn create_device(mut self: Box<Self>, index: usize) -> Result<Box<dyn contract::Device>> {
        let adapter = self.adapters.swap_remove(index);
        Ok(Box::new(Device::new(self.instance, adapter)?))
    }
}

/// A `VkInstance`, with the loader that it lives in.
pub(crate) struct Instance {
    pub(crate) raw: ash::Instance,
    pub(crate) entry: ash::Entry,
    extensions: Vec<&'static CStr>,
    messenger: vk::DebugUtilsMessengerEXT,
    /// The messenger points at it.
    log: Option<Arc<ValidationLog>>,
}

impl Instance {
    fn new(log: Option<Arc<ValidationLog>>) -> Result<Self> {
        // SAFETY: this loads the system's Vulkan loader, whose initialisers ask nothing of us.
        let entry = unsafe { ash::Entry::load() }
            .map_err(|cause| unavailable(format!("the Vulkan loader is missing ({cause})")))?;
        let log = log.filter(|log| validation::find_layer(&entry, log));
        let layer = log.as_ref().map(|_| validation::LAYER);

        let mut offered = Vec::new();
        for source in std::iter::once(None).chain(layer.map(Some)) {
            // SAFETY: the layer, if there is one, was just found to be installed.
            let found = unsafe { entry.enumerate_instance_extension_properties(source) };
            offered.extend(found.of("vkEnumerateInstanceExtensionProperties")?);
        }
        let extensions: Vec<_> = (surface::EXTENSIONS.into_iter())
            .chain([ext::debug_utils::NAME])
            .chain(layer.map(|_| ext::validation_features::NAME))
            .filter(|&name| offered.iter().any(|it| it.extension_name_as_c_str() == Ok(name)))
            .collect();

        let application =
            vk::ApplicationInfo::default().engine_name(c"Ferrhi").api_version(vk::API_VERSION_1_3);
        let layer_names: Vec<_> = layer.iter().map(|name| name.as_ptr()).collect();
        let extension_names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut checks = vk::ValidationFeaturesEXT::default().enabled_validation_features(&[
            vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION,
        ]);
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_layer_names(&layer_names)
            .enabled_extension_names(&extension_names);
        if extensions.contains(&ext::validation_features::NAME) {
            info = info.push_next(&mut checks);
        }
        // SAFETY: every layer and extension in `info` is one that the loader offered.
        let raw = match unsafe { entry.create_instance(&info, None) } {
            Err(
                vk::Result::ERROR_INCOMPATIBLE_DRIVER | vk::Result::ERROR_INITIALIZATION_FAILED,
            ) => {
                return Err(unavailable("no Vulkan driver is installed".into()));
            }
            created => created.of("vkCreateInstance")?,
        };

        let mut instance =
            Self { raw, entry, extensions, messenger: vk::DebugUtilsMessengerEXT::null(), log };
        if let (Some(log), true) = (&instance.log, instance.has(ext::debug_utils::NAME)) {
            let info = validation::messenger(log);
            // SAFETY: the extension is on, and `drop` destroys the messenger before the log goes.
            let created = unsafe { instance.debug().create_debug_utils_messenger(&info, None) };
            instance.messenger = created.of("vkCreateDebugUtilsMessengerEXT")?;
        }
        Ok(instance)
    }

    /// Whether an instance extension is on.
    pub(crate) fn has(&self, extension: &CStr) -> bool {
        self.extensions.contains(&extension)
    }

    fn debug(&self) -> ext::debug_utils::Instance {
        ext::debug_utils::Instance::new(&self.entry, &self.raw)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: a device owns its instance and a surface keeps its device, so the messenger is
        // the only child left.
        unsafe {
            if self.messenger != vk::DebugUtilsMessengerEXT::null() {
                self.debug().destroy_debug_utils_messenger(self.messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}
