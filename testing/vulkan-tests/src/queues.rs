//! Several queue families, all served by lavapipe's one queue.

use std::ffi::c_void;
use std::sync::Mutex;

use ash::vk::{self, Handle};

use crate::calls::{attempt, create, note_destroyed};
use crate::hook::{Function, Hook, list};
use crate::install::original;
use crate::{Disguise, disguise, driver, lock};

type Pointer = *const c_void;

/// What a `VkQueue` points at. Layers tell queues apart by their addresses.
#[repr(C)]
struct Queue {
    /// The loader keeps its table here.
    loader: usize,
    real: vk::Queue,
}

/// A queue's device, family and index.
type Place = (vk::Device, u32, u32);

static QUEUES: Mutex<Vec<(Place, vk::Queue)>> = Mutex::new(Vec::new());

/// Calls `submit` with the real queue behind `queue`, which no other thread then uses.
pub(crate) unsafe fn on_real(
    queue: vk::Queue,
    submit: impl FnOnce(vk::Queue) -> vk::Result,
) -> vk::Result {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = lock(&TURN);
    // SAFETY: the caller passes a queue of this driver.
    submit(unsafe { (*(queue.as_raw() as *const Queue)).real })
}

/// Waits for a real queue that the caller has to itself.
unsafe fn wait_idle(queue: vk::Queue) -> vk::Result {
    // SAFETY: that is the signature of the function, which has been looked up for this device.
    unsafe {
        let real = original("vkQueueWaitIdle");
        std::mem::transmute::<Function, vk::PFN_vkQueueWaitIdle>(real)(queue)
    }
}

fn families() -> Vec<vk::QueueFamilyProperties> {
    type Flags = vk::QueueFlags;
    let family = |flags, timestamp_valid_bits| vk::QueueFamilyProperties {
        queue_flags: flags | Flags::TRANSFER,
        queue_count: 1,
        timestamp_valid_bits,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    };
    let both = Flags::GRAPHICS | Flags::COMPUTE;
    match disguise() {
        Disguise::None => vec![family(both, 64)],
        Disguise::Discrete(_) => {
            vec![family(both, 64), family(Flags::empty(), 0), family(Flags::COMPUTE, 64)]
        }
        Disguise::Spare => vec![vk::QueueFamilyProperties { queue_count: 2, ..family(both, 0) }],
    }
}

pub(crate) fn hooks() -> Vec<Hook> {
    vec![
        hook!(vkQueueWaitIdle(real, queue: vk::Queue) -> vk::Result {
            attempt("vkQueueWaitIdle", || on_real(queue, |queue| real(queue)))
        }),
        hook!(vkQueueSubmit2(real, queue: vk::Queue, count: u32, infos: Pointer, fence: u64)
            -> vk::Result {
            attempt("vkQueueSubmit2", || on_real(queue, |queue| {
                let result = real(queue, count, infos, fence);
                if driver().calls.is_some() { wait_idle(queue) } else { result }
            }))
        }),
        hook!(vkGetPhysicalDeviceQueueFamilyProperties(
            _real, _adapter: Pointer, count: *mut u32, room: *mut vk::QueueFamilyProperties
        ) -> () { _ = list(&families(), count, room) }),
        hook!(vkGetPhysicalDeviceQueueFamilyProperties2(
            _real, _adapter: Pointer, count: *mut u32, room: *mut vk::QueueFamilyProperties2<'static>
        ) -> () {
            let wrap = |it| vk::QueueFamilyProperties2::default().queue_family_properties(it);
            _ = list(&families().into_iter().map(wrap).collect::<Vec<_>>(), count, room);
        }),
        hook!(vkCreateDevice(
            real, adapter: Pointer, info: *const vk::DeviceCreateInfo<'_>, allocator: Pointer,
            made: Pointer
        ) -> vk::Result {
            driver().is_device_lost = false;
            let one = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let info = (*info).queue_create_infos(&one);
            create("vkCreateDevice", "device", || real(adapter, &info, allocator, made))
        }),
        hook!(vkDestroyDevice(real, device: vk::Device, allocator: Pointer) -> () {
            note_destroyed("device", device.as_raw());
            for (_, queue) in lock(&QUEUES).extract_if(.., |(key, _)| key.0 == device) {
                drop(Box::from_raw(queue.as_raw() as *mut Queue));
            }
            real(device, allocator)
        }),
        hook!(vkGetDeviceQueue(
            real, device: vk::Device, family: u32, index: u32, queue: *mut vk::Queue
        ) -> () {
            const LOADER_MAGIC: usize = 0x01cd_c0de;
            let (mut queues, key) = (lock(&QUEUES), (device, family, index));
            if let Some(&(_, known)) = queues.iter().find(|it| it.0 == key) {
                return *queue = known;
            }
            real(device, 0, 0, queue);
            let own = Box::new(Queue { loader: LOADER_MAGIC, real: *queue });
            *queue = vk::Queue::from_raw(Box::into_raw(own) as u64);
            queues.push((key, *queue));
        }),
        hook!(vkCreateCommandPool(
            real, device: Pointer, info: *const vk::CommandPoolCreateInfo<'_>, allocator: Pointer,
            made: Pointer
        ) -> vk::Result {
            let info = (*info).queue_family_index(0);
            create("vkCreateCommandPool", "command pool", || real(device, &info, allocator, made))
        }),
    ]
}
