//! The memory of a graphics card, all of it really lavapipe's one type.

use std::ffi::c_void;

use ash::vk::{self, Handle};

use crate::calls::{attempt, create, note_destroyed};
use crate::hook::{Hook, chained};
use crate::{Disguise, Driver, disguise, driver};

type Pointer = *const c_void;
type Flags = vk::MemoryPropertyFlags;

const VIDEO: u32 = 0;
const SYSTEM: u32 = 1;
/// The window of video memory that the CPU reaches.
const WINDOW: u32 = 2;

/// Each type's flags (from the lowest bit: local, visible, coherent, cached) and heap.
const TYPES: [(u32, u32); 5] =
    [(0b0001, VIDEO), (0b1010, SYSTEM), (0b0110, SYSTEM), (0b1110, SYSTEM), (0b0111, WINDOW)];

impl Driver {
    /// The bytes that are allocated in the first heap, and in the others.
    pub fn allocated(&self) -> [u64; 2] {
        [self.used(VIDEO), self.used(SYSTEM) + self.used(WINDOW)]
    }

    fn used(&self, heap: u32) -> u64 {
        self.allocations.values().filter(|it| it.0 == heap).map(|it| it.1).sum()
    }
}

/// The size of each heap, unless memory is left as lavapipe has it.
fn heaps() -> Option<[u64; 3]> {
    let Disguise::Discrete(video) = disguise() else { return None };
    Some([video, 4 << 30, 8 << 20])
}

fn change_properties(memory: &mut vk::PhysicalDeviceMemoryProperties) {
    let Some(sizes) = heaps() else { return };
    let types = TYPES.map(|(flags, heap_index)| vk::MemoryType {
        property_flags: Flags::from_raw(flags),
        heap_index,
    });
    let heaps = [VIDEO, SYSTEM, WINDOW].map(|heap| vk::MemoryHeap {
        size: sizes[heap as usize],
        flags: vk::MemoryHeapFlags::from_raw((heap != SYSTEM).into()),
    });
    *memory = memory.memory_types(&types).memory_heaps(&heaps);
}

macro_rules! requirements {
    ($($name:ident $is_image:literal)*) => {[$(
        hook!($name(real, device: Pointer, info: Pointer, chain: *mut vk::MemoryRequirements2<'static>)
            -> () {
            real(device, info, chain);
            change_requirements(&mut (*chain).memory_requirements, $is_image);
            if let Some(dedicated) = chained::<vk::MemoryDedicatedRequirements>(chain) {
                dedicated.prefers_dedicated_allocation = ($is_image && heaps().is_some()).into();
            }
        })
    ),*]};
}

fn change_requirements(requirements: &mut vk::MemoryRequirements, is_image: bool) {
    if heaps().is_some() {
        requirements.memory_type_bits = if is_image { 0b00101 } else { 0b11111 };
        requirements.alignment = requirements.alignment.max(256);
    }
}

pub(crate) fn hooks() -> Vec<Hook> {
    let mut hooks = vec![
        hook!(vkGetPhysicalDeviceMemoryProperties(
            real, adapter: Pointer, memory: *mut vk::PhysicalDeviceMemoryProperties
        ) -> () {
            real(adapter, memory);
            change_properties(&mut *memory);
        }),
        hook!(vkGetPhysicalDeviceMemoryProperties2(
            real, adapter: Pointer, chain: *mut vk::PhysicalDeviceMemoryProperties2<'static>
        ) -> () {
            real(adapter, chain);
            change_properties(&mut (*chain).memory_properties);
        }),
        hook!(vkGetBufferMemoryRequirements(
            real, device: Pointer, buffer: u64, requirements: *mut vk::MemoryRequirements
        ) -> () {
            real(device, buffer, requirements);
            change_requirements(&mut *requirements, false);
        }),
        hook!(vkGetImageMemoryRequirements(
            real, device: Pointer, image: u64, requirements: *mut vk::MemoryRequirements
        ) -> () {
            real(device, image, requirements);
            change_requirements(&mut *requirements, true);
        }),
        hook!(vkAllocateMemory(
            real, device: Pointer, info: *const vk::MemoryAllocateInfo<'_>, allocator: Pointer,
            made: *mut vk::DeviceMemory
        ) -> vk::Result {
            let (size, (flags, heap)) =
                ((*info).allocation_size, TYPES[(*info).memory_type_index as usize]);
            // Nothing would show that such memory is not flushed, so it is not to be had.
            let is_incoherent = Flags::from_raw(flags) == Flags::HOST_VISIBLE | Flags::HOST_CACHED;
            let room = heaps().map_or(u64::MAX, |sizes| sizes[heap as usize]);
            create("vkAllocateMemory", "memory", || {
                if is_incoherent {
                    return vk::Result::ERROR_UNKNOWN;
                }
                if driver().used(heap) + size > room {
                    return vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
                }
                let result = real(device, &(*info).memory_type_index(0), allocator, made);
                if result == vk::Result::SUCCESS {
                    driver().allocations.insert(*made, (heap, size));
                }
                result
            })
        }),
        hook!(vkFreeMemory(real, device: Pointer, memory: vk::DeviceMemory, allocator: Pointer) -> () {
            note_destroyed("memory", memory.as_raw());
            driver().allocations.remove(&memory);
            real(device, memory, allocator)
        }),
        hook!(vkMapMemory(
            real, device: Pointer, memory: u64, offset: u64, size: u64, flags: u32, bytes: Pointer
        ) -> vk::Result {
            attempt("vkMapMemory", || real(device, memory, offset, size, flags, bytes))
        }),
    ];
    hooks.extend(requirements! {
        vkGetBufferMemoryRequirements2 false
        vkGetDeviceBufferMemoryRequirements false
        vkGetImageMemoryRequirements2 true
        vkGetDeviceImageMemoryRequirements true
    });
    hooks
}
