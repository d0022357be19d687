//! Finding the GPUs.

use std::{env, sync::Arc};

use ferrhi_backend::{
    AdapterInfo, AdapterKind, Backend, Result,
    contract::{self, ValidationLog},
    ensure,
};
use objc2_foundation::NSProcessInfo;
use objc2_metal::{MTLCopyAllDevices, MTLDevice, MTLGPUFamily};

use crate::{
    device::Device,
    features::INTEL,
    object::{Id, pooled},
    system::Release,
};

/// Finds the GPUs that can run Ferrhi.
///
/// With a log, this turns on Metal's API validation for the rest of the process. That works only
/// if nothing has used Metal yet, and a violation then aborts with Metal's own message.
pub fn open(validation: Option<Arc<ValidationLog>>) -> Result<Box<dyn contract::Instance>> {
    if validation.is_some() && env::var_os("MTL_DEBUG_LAYER").is_none() {
        // SAFETY: Apple's C library locks the environment, and does not free the strings that
        // `getenv` has handed out when a new variable is added.
        unsafe { env::set_var("MTL_DEBUG_LAYER", "1") };
    }
    let adapters: Vec<_> = pooled(|| {
        let devices = MTLCopyAllDevices().to_vec().into_iter();
        let usable = devices.filter(is_usable);
        usable.map(|device| (describe(&device), device)).collect()
    });
    ensure!(
        !adapters.is_empty(),
        Unavailable,
        "Metal has no GPU that Ferrhi can use; it needs macOS 13, or iOS 16 on an A11 or later, \
         and does not run in Xcode's iOS Simulator"
    );
    Ok(Box::new(Instance { adapters, validation }))
}

struct Instance {
    adapters: Vec<(AdapterInfo, Id<dyn MTLDevice>)>,
    validation: Option<Arc<ValidationLog>>,
}

impl contract::Instance for Instance {
    fn adapters(&self) -> Vec<AdapterInfo> {
        self.adapters.iter().map(|(info, _)| info.clone()).collect()
    }

    fn create_device(mut self: Box<Self>, index: usize) -> Result<Box<dyn contract::Device>> {
        let (info, raw) = self.adapters.swap_remove(index);
        pooled(|| {
            let class = raw.as_ref() as &objc2::runtime::AnyObject;
            let class = class.class().name().to_string_lossy();
            // Validation and GPU capture both work by wrapping the driver's device.
            let wrapped = class.contains("Debug") || class.contains("Capture");
            if let Some(log) = self.validation.as_ref().filter(|_| !wrapped) {
                log.report(
                    log::Level::Warn,
                    "Metal's API validation is off, as Metal was in use before it was asked for; \
                     start the program with MTL_DEBUG_LAYER=1",
                );
            }
            Ok(Box::new(Device::new(raw, info)?) as _)
        })
    }
}

fn is_usable(device: &Id<dyn MTLDevice>) -> bool {
    let families = [MTLGPUFamily::Mac2, MTLGPUFamily::Apple4];
    Release::of(device) > Release::Older && families.into_iter().any(|it| device.supportsFamily(it))
}

fn describe(device: &Id<dyn MTLDevice>) -> AdapterInfo {
    const VENDORS: [(&str, u32); 3] = [("Apple", 0x106b), ("AMD", 0x1002), ("Intel", INTEL)];

    let mut info = AdapterInfo::new(Backend::Metal, device.name().to_string());
    info.kind = if info.name.contains("Paravirtual") {
        AdapterKind::Other
    } else if device.hasUnifiedMemory() {
        AdapterKind::Integrated
    } else {
        AdapterKind::Discrete
    };
    let vendor = VENDORS.iter().find(|(name, _)| info.name.contains(name));
    info.vendor_id = vendor.map_or(0, |&(_, id)| id);
    // The driver is a part of the system, and this string has its build number.
    let system = NSProcessInfo::processInfo().operatingSystemVersionString();
    info.driver = format!("Metal, system {system}");
    info.memory = device.recommendedMaxWorkingSetSize();
    info
}
