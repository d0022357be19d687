//! The logical device, which the backend's device, encoders and swap chains share.

use std::{
    ffi::CStr,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use ash::{ext, khr, vk};
use ferrhi_backend::Result;
pub(crate) use ferrhi_backend::contract::lock;

use crate::{adapter::Adapter, error::Call, instance::Instance};

/// A `VkDevice` with its queues and the functions of its extensions.
pub(crate) struct Gpu {
    pub(crate) raw: ash::Device,
    pub(crate) adapter: Adapter,
    /// Called only if the adapter has [`push_descriptors`](Adapter::push_descriptors).
    pub(crate) push: khr::push_descriptor::Device,
    /// With `VK_KHR_maintenance6`.
    pub(crate) bind_sets: Option<vk::PFN_vkCmdBindDescriptorSets2KHR>,
    pub(crate) debug: Option<ext::debug_utils::Device>,
    /// The queue families in use, each once.
    pub(crate) families: Vec<u32>,
    /// One for each distinct native queue, in the order of the plan.
    pub(crate) queues: Vec<Mutex<vk::Queue>>,
    /// How many samplers live.
    pub(crate) samplers: Mutex<u32>,
    pub(crate) instance: Instance,
}

impl Gpu {
    pub(crate) fn new(instance: Instance, mut adapter: Adapter) -> Result<Self> {
        if !instance.has(khr::surface::NAME) {
            (adapter.features.extensions).retain(|&name| name != khr::swapchain::NAME);
        }
        let distinct = adapter.queues.distinct();
        let mut families: Vec<_> = distinct.iter().map(|queue| queue.family).collect();
        families.sort_unstable();
        families.dedup();
        let queue_infos: Vec<_> = (families.iter())
            .map(|&family| {
                let count = distinct.iter().filter(|it| it.family == family).count();
                vk::DeviceQueueCreateInfo::default()
                    .queue_family_index(family)
                    .queue_priorities(&[0.5; 3][..count])
            })
            .collect();

        let extensions: Vec<_> = adapter.features.extensions.iter().map(|it| it.as_ptr()).collect();
        let mut features = adapter.features.clone();
        let mut features = features.chain();
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queue_infos)
            .enabled_extension_names(&extensions)
            .push_next(&mut features);
        // SAFETY: the queues, extensions and features are ones that this adapter reported.
        let raw =
            unsafe { instance.raw.create_device(adapter.raw, &info, None) }.of("vkCreateDevice")?;

        let queues = (distinct.iter())
            // SAFETY: the device was created with each of these queues.
            .map(|it| Mutex::new(unsafe { raw.get_device_queue(it.family, it.index) }))
            .collect();
        Ok(Self {
            push: khr::push_descriptor::Device::new(&instance.raw, &raw),
            bind_sets: (adapter.features.maintenance6.maintenance6 == vk::TRUE).then(|| {
                khr::maintenance6::Device::new(&instance.raw, &raw)
                    .fp()
                    .cmd_bind_descriptor_sets2_khr
            }),
            debug: (instance.has(ext::debug_utils::NAME))
                .then(|| ext::debug_utils::Device::new(&instance.raw, &raw)),
            raw,
            adapter,
            families,
            queues,
            samplers: Mutex::default(),
            instance,
        })
    }

    pub(crate) fn limits(&self) -> &vk::PhysicalDeviceLimits {
        &self.adapter.properties.limits
    }

    /// How a resource is shared, so that it needs no transfer of ownership between queues.
    pub(crate) fn sharing(&self, any_queue: bool) -> (vk::SharingMode, &[u32]) {
        match any_queue && self.families.len() > 1 {
            true => (vk::SharingMode::CONCURRENT, &self.families),
            false => (vk::SharingMode::EXCLUSIVE, &[]),
        }
    }

    /// Names `object` for debuggers and the validation layer. It must be a live object of this
    /// device that no other thread uses.
    pub(crate) unsafe fn name(&self, object: impl vk::Handle, label: &str) {
        if let (Some(debug), false) = (&self.debug, label.is_empty()) {
            let mut bytes = Vec::new();
            let info = vk::DebugUtilsObjectNameInfoEXT::default()
                .object_handle(object)
                .object_name(c_label(&mut bytes, label));
            // SAFETY: the caller promises that the object is live and not shared.
            if let Err(code) = unsafe { debug.set_debug_utils_object_name(&info) } {
                log::debug!("{label:?} could not be named: VK_{code:?}");
            }
        }
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: whatever owns a child of the device also holds this `Gpu`, or is destroyed before
        // the backend's device by the contract. The instance is a field, so it goes afterwards.
        unsafe { self.raw.destroy_device(None) }
    }
}

/// A number above 0 that is given out only once. Drivers give the handle of a destroyed object to
/// the next.
pub(crate) fn serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// `label` as a C string in `bytes`, cut at its first NUL.
pub(crate) fn c_label<'a>(bytes: &'a mut Vec<u8>, label: &str) -> &'a CStr {
    bytes.clear();
    bytes.extend_from_slice(label.as_bytes());
    bytes.push(0);
    CStr::from_bytes_until_nul(bytes).unwrap_or_default()
}
