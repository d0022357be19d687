//! Device memory: blocks that resources share, and heaps that the program fills itself.

use std::{
    ptr::NonNull,
    sync::{Arc, Mutex},
};

use ash::{ext, vk};
use ferrhi_backend::{
    Error, MemoryUse, Result,
    contract::{AllocationInfo, HeapHandle, Placement},
    ensure, error,
};
use gpu_allocator::{
    AllocationError, AllocationSizes, MemoryLocation,
    vulkan::{self, Allocation, AllocationCreateDesc, AllocationScheme, AllocatorCreateDesc},
};

use crate::{
    error::Call,
    gpu::{Gpu, lock},
};

type Property = vk::MemoryPropertyFlags;

const MIB: u64 = 1 << 20;

/// A buffer or an image, as far as its memory is concerned.
#[derive(Clone, Copy)]
pub(crate) enum Resource {
    Buffer(vk::Buffer),
    Image(vk::Image),
}

/// Where a resource's memory comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Device,
    Upload,
    /// Upload memory that only copies read.
    Staging,
    Readback,
    Placed(Placement),
}

struct Heap {
    raw: vk::DeviceMemory,
    size: u64,
}

pub(crate) struct Allocator {
    state: Mutex<State>,
    /// The memory type of heaps, if one takes every sort of resource.
    pub(crate) heap_type: Option<u32>,
    /// Declared last, so that the blocks are freed while the device lives.
    gpu: Arc<Gpu>,
}

struct State {
    blocks: vulkan::Allocator,
    in_blocks: u64,
    in_heaps: u64,
}

impl Allocator {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let blocks = vulkan::Allocator::new(&AllocatorCreateDesc {
            instance: gpu.instance.raw.clone(),
            device: gpu.raw.clone(),
            physical_device: gpu.adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            // Blocks start small and double, so that a small program stays small.
            allocation_sizes: AllocationSizes::new(8 * MIB, 4 * MIB)
                .with_max_device_memblock_size(256 * MIB)
                .with_max_host_memblock_size(64 * MIB),
        })
        .map_err(|cause| refusal(cause, 0))?;
        Ok(Self {
            state: Mutex::new(State { blocks, in_blocks: 0, in_heaps: 0 }),
            heap_type: None,
            gpu: gpu.clone(),
        })
    }

    /// The memory types that have all of `properties`, one bit each.
    pub(crate) fn types_with(&self, properties: Property) -> u32 {
        (self.gpu.adapter.memory.memory_types_as_slice().iter().enumerate())
            .filter(|(_, it)| it.property_flags.contains(properties))
            .fold(0, |bits, (index, _)| bits | 1 << index)
    }

    /// Gives memory to `resource`, which is new and has none. A placed one gets no allocation.
    pub(crate) unsafe fn bind(
        &self,
        resource: Resource,
        source: Source,
    ) -> Result<Option<Allocation>> {
        // SAFETY: the caller passes a live resource.
        let (mut requirements, scheme) = unsafe { self.requirements(resource) };
        let location = match source {
            Source::Device => MemoryLocation::GpuOnly,
            Source::Upload => MemoryLocation::CpuToGpu,
            Source::Readback => MemoryLocation::GpuToCpu,
            Source::Staging => {
                // Video memory that the CPU reaches is scarce, and of no use to what is read once.
                requirements = self.in_system_memory(requirements).unwrap_or(requirements);
                MemoryLocation::CpuToGpu
            }
            Source::Placed(Placement { heap, offset }) => {
                self.allocation_info(requirements)?;
                // SAFETY: by the contract the heap is live, and the resource fits at the offset.
                unsafe { self.attach(resource, heap.record::<Heap>().raw, offset) }?;
                return Ok(None);
            }
        };
        let desc = AllocationCreateDesc {
            name: "",
            requirements,
            location,
            linear: matches!(resource, Resource::Buffer(_)),
            allocation_scheme: scheme,
        };
        let allocation = self.allocate(&desc)?;
        // SAFETY: the allocation was made to the resource's requirements.
        match unsafe { self.attach(resource, allocation.memory(), allocation.offset()) } {
            Ok(()) => Ok(Some(allocation)),
            Err(error) => {
                self.free(Some(allocation));
                Err(error)
            }
        }
    }

    fn allocate(&self, desc: &AllocationCreateDesc<'_>) -> Result<Allocation> {
        let size = desc.requirements.size;
        let heaps = self.gpu.adapter.memory.memory_heaps_as_slice();
        self.check_size(size, heaps.iter().fold(0, |largest, heap| heap.size.max(largest)))?;
        let mut state = lock(&self.state);
        let mut allocated = state.blocks.allocate(desc);
        // As under Direct3D, a program that outgrows video memory gets slower and keeps running.
        if let (Err(AllocationError::OutOfMemory), MemoryLocation::GpuOnly) =
            (&allocated, desc.location)
            && let Some(requirements) = self.in_system_memory(desc.requirements)
        {
            log::debug!("video memory is full, so {size} bytes go to system memory");
            let location = MemoryLocation::Unknown;
            allocated =
                state.blocks.allocate(&AllocationCreateDesc { requirements, location, ..*desc });
        }
        let allocation = allocated.map_err(|cause| refusal(cause, size))?;
        state.in_blocks += allocation.size();
        Ok(allocation)
    }

    /// `requirements` narrowed to the CPU's own memory, if the resource can lie there.
    fn in_system_memory(
        &self,
        requirements: vk::MemoryRequirements,
    ) -> Option<vk::MemoryRequirements> {
        let types = requirements.memory_type_bits
            & self.types_with(Property::HOST_VISIBLE | Property::HOST_COHERENT)
            & !self.types_with(Property::DEVICE_LOCAL);
        (types != 0).then_some(requirements.memory_type_bits(types))
    }

    /// Takes back the memory of a resource that has been destroyed.
    pub(crate) fn free(&self, allocation: Option<Allocation>) {
        if let Some(allocation) = allocation {
            let mut state = lock(&self.state);
            state.in_blocks -= allocation.size();
            if let Err(cause) = state.blocks.free(allocation) {
                log::error!("device memory could not be freed: {cause}");
            }
        }
    }

    unsafe fn requirements(
        &self,
        resource: Resource,
    ) -> (vk::MemoryRequirements, AllocationScheme) {
        let mut dedicated = vk::MemoryDedicatedRequirements::default();
        let mut chain = vk::MemoryRequirements2::default().push_next(&mut dedicated);
        let alone = match resource {
            Resource::Buffer(buffer) => {
                let info = vk::BufferMemoryRequirementsInfo2::default().buffer(buffer);
                // SAFETY: the caller passes a live buffer.
                unsafe { self.gpu.raw.get_buffer_memory_requirements2(&info, &mut chain) };
                AllocationScheme::DedicatedBuffer(buffer)
            }
            Resource::Image(image) => {
                let info = vk::ImageMemoryRequirementsInfo2::default().image(image);
                // SAFETY: the caller passes a live image.
                unsafe { self.gpu.raw.get_image_memory_requirements2(&info, &mut chain) };
                AllocationScheme::DedicatedImage(image)
            }
        };
        let requirements = chain.memory_requirements;
        // A device may allow as few as 4096 allocations, so small resources always share.
        let wants_own = dedicated.requires_dedicated_allocation == vk::TRUE
            || dedicated.prefers_dedicated_allocation == vk::TRUE && requirements.size >= 4 * MIB;
        match wants_own {
            true => (requirements, alone),
            false => (requirements, AllocationScheme::GpuAllocatorManaged),
        }
    }

    unsafe fn attach(
        &self,
        resource: Resource,
        memory: vk::DeviceMemory,
        offset: u64,
    ) -> Result<()> {
        let device = &self.gpu.raw;
        // SAFETY: the caller passes a resource with no memory, and memory that suits it.
        unsafe {
            match resource {
                Resource::Buffer(raw) => {
                    device.bind_buffer_memory(raw, memory, offset).of("vkBindBufferMemory")
                }
                Resource::Image(raw) => {
                    device.bind_image_memory(raw, memory, offset).of("vkBindImageMemory")
                }
            }
        }
    }

    fn check_size(&self, size: u64, room: u64) -> Result<()> {
        let largest = self.gpu.adapter.largest_allocation.min(room);
        ensure!(
            size <= largest,
            OutOfMemory,
            "it needs {size} bytes, and the device allocates at most {largest} at once; split it"
        );
        Ok(())
    }

    /// The room in a heap for a resource with these requirements.
    pub(crate) fn allocation_info(
        &self,
        requirements: vk::MemoryRequirements,
    ) -> Result<AllocationInfo> {
        ensure!(
            (self.heap_type).is_some_and(|index| requirements.memory_type_bits >> index & 1 == 1),
            Unsupported,
            "this device keeps such a resource in other memory than heaps; create it by itself"
        );
        // A buffer and an image that share a page of this size would alias.
        let page = self.gpu.limits().buffer_image_granularity;
        Ok(AllocationInfo::new(
            requirements.size.next_multiple_of(page),
            requirements.alignment.max(page),
        ))
    }

    pub(crate) fn create_heap(&self, label: &str, size: u64) -> Result<HeapHandle> {
        let memory_type = (self.heap_type)
            .ok_or_else(|| error!(Unsupported, "this device has no heaps; check `HEAPS` first"))?;
        let memory = &self.gpu.adapter.memory;
        let heap = memory.memory_types[memory_type as usize].heap_index;
        self.check_size(size, memory.memory_heaps[heap as usize].size)?;
        let info =
            vk::MemoryAllocateInfo::default().allocation_size(size).memory_type_index(memory_type);
        // SAFETY: the type is the adapter's, the size was checked, and nobody else has the result.
        let raw = unsafe {
            let raw = self.gpu.raw.allocate_memory(&info, None).of("vkAllocateMemory")?;
            self.gpu.name(raw, label);
            raw
        };
        lock(&self.state).in_heaps += size;
        Ok(HeapHandle::new(0, Heap { raw, size }))
    }

    pub(crate) unsafe fn destroy_heap(&self, heap: HeapHandle) {
        // SAFETY: by the contract the heap is live, and the resources in it are gone.
        let size = unsafe {
            let Heap { raw, size } = heap.into_record();
            self.gpu.raw.free_memory(raw, None);
            size
        };
        lock(&self.state).in_heaps -= size;
    }

    pub(crate) fn usage(&self) -> MemoryUse {
        let mut usage = MemoryUse::default();
        usage.budget = self.budget();
        let state = lock(&self.state);
        usage.allocated = state.in_blocks + state.in_heaps;
        usage.reserved = state.blocks.capacity() + state.in_heaps;
        usage
    }

    fn budget(&self) -> u64 {
        let adapter = &self.gpu.adapter;
        if !adapter.features.has(ext::memory_budget::NAME) {
            return adapter.info.memory;
        }
        let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
        let mut chain = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
        let instance = &self.gpu.instance.raw;
        // SAFETY: the adapter is the instance's, and has the extension.
        unsafe { instance.get_physical_device_memory_properties2(adapter.raw, &mut chain) };
        (adapter.memory.memory_heaps_as_slice().iter().zip(budget.heap_budget))
            .filter(|(heap, _)| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL))
            .map(|(_, budget)| budget)
            .sum()
    }
}

/// The bytes of an allocation in upload or readback memory.
pub(crate) fn mapping(allocation: &Allocation) -> Option<NonNull<u8>> {
    allocation.mapped_ptr().map(NonNull::cast)
}

fn refusal(cause: AllocationError, size: u64) -> Error {
    // The allocator has a variant only for the device's memory, and reports the host's as text.
    let is_full = match &cause {
        AllocationError::OutOfMemory | AllocationError::FailedToMap(_) => true,
        AllocationError::Internal(text) => {
            text.contains("OUT_OF_HOST_MEMORY") || text.contains("TOO_MANY_OBJECTS")
        }
        _ => false,
    };
    match is_full {
        true => error!(
            OutOfMemory,
            "there is no room for {size} more bytes; drop resources or make smaller ones"
        ),
        false => error!(Native, "vkAllocateMemory failed for {size} bytes: {cause}"),
    }
}
