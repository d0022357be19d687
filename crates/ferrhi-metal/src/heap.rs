//! Heaps that buffers and textures are placed in.

use ferrhi_backend::{Result, contract::AllocationInfo};
use objc2_metal::{
    MTLDevice, MTLHazardTrackingMode, MTLHeap, MTLHeapDescriptor, MTLHeapType, MTLResourceOptions,
    MTLSizeAndAlign, MTLStorageMode,
};

use crate::{
    gpu::Gpu,
    object::{Resource, label_of, out_of_memory},
};

/// The options of all device memory, in a heap or not.
pub(crate) const PRIVATE: MTLResourceOptions =
    MTLResourceOptions::StorageModePrivate.union(MTLResourceOptions::HazardTrackingModeTracked);

pub(crate) struct Heap {
    pub(crate) raw: Resource<dyn MTLHeap>,
    pub(crate) bytes: u64,
}

impl Heap {
    pub(crate) fn new(gpu: &Gpu, label: &str, bytes: u64) -> Result<Self> {
        let descriptor = MTLHeapDescriptor::new();
        descriptor.setType(MTLHeapType::Placement);
        descriptor.setSize(bytes as usize);
        descriptor.setStorageMode(MTLStorageMode::Private);
        // Metal then orders each write against all other use of the heap, which covers aliases.
        descriptor.setHazardTrackingMode(MTLHazardTrackingMode::Tracked);
        let raw = (gpu.raw.newHeapWithDescriptor(&descriptor))
            .ok_or_else(|| out_of_memory(format_args!("a heap of {bytes} bytes")))?;
        if let Some(label) = label_of(label) {
            raw.setLabel(Some(&label));
        }
        Ok(Self { raw: Resource(raw), bytes })
    }
}

pub(crate) fn allocation_info(room: MTLSizeAndAlign) -> AllocationInfo {
    AllocationInfo::new(room.size as u64, room.align as u64)
}
