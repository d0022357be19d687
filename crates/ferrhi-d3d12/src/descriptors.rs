//! Descriptors that only the CPU sees: one for each view, and the source of every table.

use std::sync::{Arc, Mutex};

use ferrhi_backend::Result;
use ferrhi_d3d::Check;
use windows::Win32::Graphics::Direct3D12::*;

use crate::lock;

/// Where a descriptor lies in a heap, for the CPU.
pub(crate) type CpuHandle = D3D12_CPU_DESCRIPTOR_HANDLE;

/// A pool for each type of descriptor.
pub(crate) struct Pools {
    pub views: Arc<Pool>,
    pub samplers: Arc<Pool>,
    pub colors: Arc<Pool>,
    pub depths: Arc<Pool>,
}

impl Pools {
    pub(crate) fn new(device: &ID3D12Device) -> Self {
        let pool = |kind, page_size| {
            Arc::new(Pool { device: device.clone(), kind, page_size, pages: Mutex::default() })
        };
        Self {
            views: pool(D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV, 4096),
            samplers: pool(D3D12_DESCRIPTOR_HEAP_TYPE_SAMPLER, 256),
            colors: pool(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, 256),
            depths: pool(D3D12_DESCRIPTOR_HEAP_TYPE_DSV, 256),
        }
    }
}

/// Single descriptors of one type. It grows by a heap at a time.
pub(crate) struct Pool {
    device: ID3D12Device,
    kind: D3D12_DESCRIPTOR_HEAP_TYPE,
    page_size: u32,
    pages: Mutex<Pages>,
}

#[derive(Default)]
struct Pages {
    heaps: Vec<ID3D12DescriptorHeap>,
    free: Vec<CpuHandle>,
}

impl Pool {
    /// A descriptor, which `write` fills.
    pub(crate) fn create(self: &Arc<Self>, write: impl FnOnce(CpuHandle)) -> Result<Descriptor> {
        let mut pages = lock(&self.pages);
        let handle = match pages.free.pop() {
            Some(handle) => handle,
            None => self.grow(&mut pages)?,
        };
        drop(pages);
        write(handle);
        Ok(Descriptor { handle, pool: self.clone() })
    }

    /// Adds a heap, and takes its first descriptor.
    fn grow(&self, pages: &mut Pages) -> Result<CpuHandle> {
        let desc = D3D12_DESCRIPTOR_HEAP_DESC {
            Type: self.kind,
            NumDescriptors: self.page_size,
            ..Default::default()
        };
        // SAFETY: the description outlives the call.
        let heap: ID3D12DescriptorHeap =
            unsafe { self.device.CreateDescriptorHeap(&desc) }.check("CreateDescriptorHeap")?;
        // SAFETY: the calls take only values.
        let (first, step) = unsafe {
            let step = self.device.GetDescriptorHandleIncrementSize(self.kind);
            (heap.GetCPUDescriptorHandleForHeapStart(), step as usize)
        };
        let rest = (1..self.page_size as usize)
            .rev()
            .map(|index| CpuHandle { ptr: first.ptr + index * step });
        pages.free.extend(rest);
        pages.heaps.push(heap);
        Ok(first)
    }
}

/// A descriptor that goes back to its pool when dropped.
pub(crate) struct Descriptor {
    pub handle: CpuHandle,
    pool: Arc<Pool>,
}

impl Drop for Descriptor {
    fn drop(&mut self) {
        lock(&self.pool.pages).free.push(self.handle);
    }
}
