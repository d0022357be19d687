//! Resources, and the memory behind them.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use ferrhi_backend::{
    Error, Memory, MemoryUse, Result,
    contract::{AllocationInfo, HeapHandle, Placement},
    ensure, error,
};
use ferrhi_d3d::created;
use gpu_allocator::{
    AllocationError, AllocationSizes, MemoryLocation,
    d3d12::{self as pool, AllocationCreateDesc, AllocatorCreateDesc, ID3D12DeviceVersion},
};
use windows::Win32::Graphics::Direct3D12::*;

use crate::{
    check::Enrolment,
    gpu::{Gpu, set_name},
    lock,
};

const DEVICE_MEMORY: D3D12_HEAP_PROPERTIES = D3D12_HEAP_PROPERTIES {
    Type: D3D12_HEAP_TYPE_DEFAULT,
    CPUPageProperty: D3D12_CPU_PAGE_PROPERTY_UNKNOWN,
    MemoryPoolPreference: D3D12_MEMORY_POOL_UNKNOWN,
    CreationNodeMask: 0,
    VisibleNodeMask: 0,
};

/// Where a new resource gets its memory.
#[derive(Clone, Copy)]
pub(crate) enum Home {
    /// A part of one of the allocator's blocks.
    Pooled(Memory),
    /// A heap of its own, which the system has initialised.
    Committed,
    /// A place in one of the program's heaps, perhaps shared with others.
    Placed(Placement),
}

/// A native buffer or texture. The fields are in the order in which they must be dropped.
pub(crate) struct Resource {
    _enrolment: Option<Enrolment>,
    pub raw: ID3D12Resource,
    _lease: Option<Lease>,
    /// Whether other resources may use the same memory.
    pub is_aliased: bool,
    /// Whether it is a target in memory that holds garbage. Its compression metadata then has to
    /// be initialised before any other use, or the GPU may hang.
    pub needs_discard: bool,
}

impl Resource {
    /// Wraps a resource that something else made, and that is in `state`.
    pub(crate) fn adopt(
        gpu: &Gpu,
        raw: ID3D12Resource,
        label: &str,
        state: D3D12_RESOURCE_STATES,
    ) -> Self {
        Self {
            _enrolment: (gpu.checker.as_ref()).map(|it| it.enrol(&raw, label, state, false)),
            raw,
            _lease: None,
            is_aliased: false,
            needs_discard: false,
        }
    }
}

/// One of the program's heaps.
pub(crate) struct Heap {
    raw: ID3D12Heap,
    _lease: Lease,
}

/// Memory that is counted, and given back when dropped.
struct Lease {
    allocator: Arc<Allocator>,
    size: u64,
    pooled: Option<pool::Allocation>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.allocator.allocated.fetch_sub(self.size, Relaxed);
        let Some(allocation) = self.pooled.take() else {
            self.allocator.unpooled.fetch_sub(self.size, Relaxed);
            return;
        };
        if let Err(error) = lock(&self.allocator.pool).free(allocation) {
            log::error!("memory could not be given back: {error}");
        }
    }
}

/// The source of all device and mapped memory.
pub(crate) struct Allocator {
    /// On heap tier 1 it keeps buffers, targets and other textures in separate blocks.
    pool: Mutex<pool::Allocator>,
    allocated: AtomicU64,
    unpooled: AtomicU64,
}

impl Allocator {
    pub(crate) fn new(device: &ID3D12Device) -> Result<Arc<Self>> {
        const MIB: u64 = 1 << 20;
        let pool = pool::Allocator::new(&AllocatorCreateDesc {
            device: ID3D12DeviceVersion::Device(device.clone()),
            debug_settings: Default::default(),
            allocation_sizes: AllocationSizes::new(16 * MIB, 8 * MIB)
                .with_max_device_memblock_size(256 * MIB)
                .with_max_host_memblock_size(64 * MIB),
        });
        Ok(Arc::new(Self {
            pool: Mutex::new(pool.map_err(pool_error)?),
            allocated: AtomicU64::new(0),
            unpooled: AtomicU64::new(0),
        }))
    }

    pub(crate) fn memory_use(&self, budget: u64) -> MemoryUse {
        let mut memory = MemoryUse::default();
        memory.allocated = self.allocated.load(Relaxed);
        memory.reserved = lock(&self.pool).capacity() + self.unpooled.load(Relaxed);
        memory.budget = budget;
        memory
    }

    fn lease(self: &Arc<Self>, size: u64, pooled: Option<pool::Allocation>) -> Lease {
        self.allocated.fetch_add(size, Relaxed);
        if pooled.is_none() {
            self.unpooled.fetch_add(size, Relaxed);
        }
        Lease { allocator: self.clone(), size, pooled }
    }

    pub(crate) fn create_heap(
        self: &Arc<Self>,
        gpu: &Gpu,
        label: &str,
        size: u64,
    ) -> Result<HeapHandle> {
        let desc = D3D12_HEAP_DESC {
            SizeInBytes: size.next_multiple_of(D3D12_DEFAULT_RESOURCE_PLACEMENT_ALIGNMENT.into()),
            Properties: DEVICE_MEMORY,
            Alignment: D3D12_DEFAULT_MSAA_RESOURCE_PLACEMENT_ALIGNMENT.into(),
            Flags: D3D12_HEAP_FLAG_ALLOW_ALL_BUFFERS_AND_TEXTURES,
        };
        // SAFETY: the description and the output parameter are valid for the call.
        let raw: ID3D12Heap =
            created("CreateHeap", |out| unsafe { gpu.raw.CreateHeap(&desc, out) })?;
        set_name(&raw, label);
        let _lease = self.lease(desc.SizeInBytes, None);
        Ok(HeapHandle::new(0, Heap { raw, _lease }))
    }

    /// Creates a resource in `state`.
    ///
    /// # Safety
    ///
    /// A placement is in a live heap, and has room for the resource.
    pub(crate) unsafe fn create_resource(
        self: &Arc<Self>,
        gpu: &Gpu,
        label: &str,
        desc: &D3D12_RESOURCE_DESC,
        state: D3D12_RESOURCE_STATES,
        home: Home,
    ) -> Result<Resource> {
        let AllocationInfo { size, alignment, .. } = allocation_info(&gpu.raw, desc)?;
        let place = |heap: &ID3D12Heap, offset| {
            // SAFETY: the pointers are valid for the call, and the resource fits at `offset`.
            created::<ID3D12Resource>("CreatePlacedResource", |out| unsafe {
                (gpu.raw).CreatePlacedResource(heap, offset, desc, state, None, out)
            })
        };
        let (raw, lease) = match home {
            Home::Pooled(memory) => {
                let request = AllocationCreateDesc {
                    name: label,
                    location: match memory {
                        Memory::Upload => MemoryLocation::CpuToGpu,
                        Memory::Readback => MemoryLocation::GpuToCpu,
                        _ => MemoryLocation::GpuOnly,
                    },
                    size,
                    alignment,
                    resource_category: desc.into(),
                };
                let allocation = lock(&self.pool).allocate(&request).map_err(pool_error)?;
                // SAFETY: the lease keeps the allocation for longer than the resource.
                let raw = place(unsafe { allocation.heap() }, allocation.offset());
                let lease = self.lease(size, Some(allocation));
                (raw?, Some(lease))
            }
            Home::Committed => {
                // SAFETY: the pointers are valid for the call.
                let raw = created("CreateCommittedResource", |out| unsafe {
                    let flags = D3D12_HEAP_FLAG_NONE;
                    (gpu.raw).CreateCommittedResource(&DEVICE_MEMORY, flags, desc, state, None, out)
                })?;
                (raw, Some(self.lease(size, None)))
            }
            Home::Placed(Placement { heap, offset }) => {
                // SAFETY: the caller promises a live heap.
                (place(&unsafe { heap.record::<Heap>() }.raw, offset)?, None)
            }
        };
        set_name(&raw, label);
        let target =
            D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET | D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL;
        let needs_discard = (desc.Flags & target).0 != 0 && !matches!(home, Home::Committed);
        Ok(Resource {
            _enrolment: (gpu.checker.as_ref())
                .map(|it| it.enrol(&raw, label, state, needs_discard)),
            raw,
            _lease: lease,
            is_aliased: matches!(home, Home::Placed(_)),
            needs_discard,
        })
    }
}

/// The room that a resource takes in a heap.
pub(crate) fn allocation_info(
    device: &ID3D12Device,
    desc: &D3D12_RESOURCE_DESC,
) -> Result<AllocationInfo> {
    // SAFETY: the slice outlives the call, which answers a wrong description with the highest size.
    let info = unsafe { device.GetResourceAllocationInfo(0, std::slice::from_ref(desc)) };
    ensure!(
        info.SizeInBytes != u64::MAX,
        Unsupported,
        "the device cannot make a resource of this format, size and usage; make a smaller one, or \
         turn validation on for the debug layer's reason"
    );
    Ok(AllocationInfo::new(info.SizeInBytes, info.Alignment))
}

fn pool_error(failure: AllocationError) -> Error {
    match failure {
        AllocationError::OutOfMemory => error!(
            OutOfMemory,
            "the device has no memory left; free some resources or make smaller ones"
        ),
        other => error!(Native, "memory could not be allocated: {other}"),
    }
}
