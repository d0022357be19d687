//! The descriptor heaps that shaders see.
//!
//! The first heap of each type has three regions:
//!
//! ```text
//! | bindless tables | resident tables of binding sets | chunks lent to command lists |
//! ```
//!
//! The system bounds a heap's size, so when the chunks run out, lists move on to a further heap.
//! That has its own copy of the bindless tables, and chunks in all the rest.

use std::{
    collections::HashMap,
    ops::Range,
    sync::{Arc, Mutex},
};

use ferrhi_backend::{Result, contract::BindlessTable, error};
use ferrhi_d3d::Check;
use range_alloc::RangeAllocator;
use windows::Win32::Graphics::Direct3D12::*;

use crate::{descriptors::CpuHandle, lock};

/// The index of constant buffer, shader resource and unordered access views in a pair.
pub(crate) const VIEWS: usize = 0;
/// The index of samplers in a pair.
pub(crate) const SAMPLERS: usize = 1;

pub(crate) const BINDLESS_TEXTURES: u32 = 1 << 18;
pub(crate) const BINDLESS_BUFFERS: u32 = 1 << 16;
pub(crate) const BINDLESS_SAMPLERS: u32 = 512;

/// The type of heap that holds a bindless table, and the table's first descriptor in it.
pub(crate) fn bindless_start(table: BindlessTable) -> (usize, u32) {
    match table {
        BindlessTable::Textures => (VIEWS, 0),
        BindlessTable::Buffers => (VIEWS, BINDLESS_TEXTURES),
        BindlessTable::Samplers => (SAMPLERS, 0),
    }
}

/// How the heaps of one type are divided, in descriptors.
struct Plan {
    kind: D3D12_DESCRIPTOR_HEAP_TYPE,
    size: u32,
    bindless: u32,
    resident: u32,
    chunk: u32,
}

const PLANS: [Plan; 2] = [
    Plan {
        kind: D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV,
        size: D3D12_MAX_SHADER_VISIBLE_DESCRIPTOR_HEAP_SIZE_TIER_1,
        bindless: BINDLESS_TEXTURES + BINDLESS_BUFFERS,
        resident: 350_000,
        chunk: 1024,
    },
    Plan {
        kind: D3D12_DESCRIPTOR_HEAP_TYPE_SAMPLER,
        size: D3D12_MAX_SHADER_VISIBLE_SAMPLER_HEAP_SIZE,
        bindless: BINDLESS_SAMPLERS,
        resident: 512,
        chunk: 32,
    },
];

/// The most descriptors of a type that the tables of one layout may hold. A list that moves to
/// another heap writes all its tables there, and then the one that did not fit.
pub(crate) const fn layout_capacity(kind: usize) -> u32 {
    (PLANS[kind].size - PLANS[kind].bindless) / 2
}

/// A shader-visible heap.
#[derive(Clone)]
pub(crate) struct Heap {
    pub raw: ID3D12DescriptorHeap,
    /// Its place among the heaps of its type. Only heap 0 holds resident tables.
    pub index: usize,
    cpu: usize,
    pub gpu: u64,
    step: u32,
}

impl Heap {
    pub(crate) fn cpu_handle(&self, at: u32) -> CpuHandle {
        CpuHandle { ptr: self.cpu + (at * self.step) as usize }
    }

    pub(crate) fn gpu_handle(&self, at: u32) -> D3D12_GPU_DESCRIPTOR_HANDLE {
        D3D12_GPU_DESCRIPTOR_HANDLE { ptr: self.gpu + u64::from(at * self.step) }
    }
}

/// Descriptors lent to a command list.
pub(crate) struct Chunk {
    pub heap: Heap,
    pub range: Range<u32>,
}

/// The shader-visible heaps of one type.
pub(crate) struct Tables {
    device: ID3D12Device,
    plan: &'static Plan,
    pub first: Heap,
    state: Mutex<State>,
}

struct State {
    heaps: Vec<(Heap, RangeAllocator<u32>)>,
    resident: RangeAllocator<u32>,
    /// Resident sampler tables by their contents, each with its number of users. Thousands of
    /// materials use the same few samplers, and the heap has room for only hundreds.
    shared: HashMap<Vec<usize>, (Range<u32>, usize)>,
    /// What the bindless tables hold, to fill a further heap with.
    bindless: Vec<Option<CpuHandle>>,
}

impl Tables {
    /// The heaps for views and for samplers.
    pub(crate) fn pair(device: &ID3D12Device) -> Result<[Arc<Self>; 2]> {
        let new = |plan: &'static Plan| {
            let first = create_heap(device, plan, 0)?;
            let chunks = plan.bindless + plan.resident;
            let state = State {
                heaps: vec![(first.clone(), RangeAllocator::new(chunks..plan.size))],
                resident: RangeAllocator::new(plan.bindless..chunks),
                shared: HashMap::new(),
                bindless: Vec::new(),
            };
            Result::<_>::Ok(Arc::new(Self {
                device: device.clone(),
                plan,
                first,
                state: Mutex::new(state),
            }))
        };
        Ok([new(&PLANS[VIEWS])?, new(&PLANS[SAMPLERS])?])
    }

    /// Copies descriptors to consecutive places in `heap`.
    ///
    /// # Safety
    ///
    /// The sources are live descriptors of this type. The places are the caller's, and no
    /// unfinished work reads them.
    #[inline]
    pub(crate) unsafe fn write(&self, heap: &Heap, at: u32, sources: &[CpuHandle]) {
        let (start, count) = (heap.cpu_handle(at), sources.len() as u32);
        // SAFETY: there is one range of `count` places, and `count` sources of one descriptor.
        unsafe {
            let (sources, kind) = (sources.as_ptr(), self.plan.kind);
            (self.device).CopyDescriptors(1, &start, Some(&count), count, sources, None, kind);
        }
    }

    /// Sets one descriptor of the bindless region in every heap.
    ///
    /// # Safety
    ///
    /// No unfinished work reads it, and `source` stays alive until it is replaced.
    pub(crate) unsafe fn write_bindless(&self, at: u32, source: Option<CpuHandle>) {
        let mut state = lock(&self.state);
        if state.bindless.len() <= at as usize {
            state.bindless.resize(at as usize + 1, None);
        }
        state.bindless[at as usize] = source;
        for (heap, _) in &state.heaps {
            if let Some(source) = source {
                // SAFETY: the caller promises both conditions.
                unsafe { self.write(heap, at, &[source]) };
            }
        }
    }

    /// Gives a table a lasting place in the first heap, if there is room.
    ///
    /// # Safety
    ///
    /// The sources are descriptors of this type that outlive the result.
    pub(crate) unsafe fn settle(self: &Arc<Self>, sources: &[CpuHandle]) -> Option<Resident> {
        if sources.is_empty() {
            return None;
        }
        let key = (self.plan.kind == D3D12_DESCRIPTOR_HEAP_TYPE_SAMPLER)
            .then(|| sources.iter().map(|source| source.ptr).collect::<Vec<_>>());
        let mut state = lock(&self.state);
        let range = match key.as_ref().and_then(|key| state.shared.get_mut(key)) {
            Some((range, users)) => {
                *users += 1;
                range.clone()
            }
            None => {
                let range = state.resident.allocate_range(sources.len() as u32).ok()?;
                // SAFETY: the range was free, and the caller vouches for the sources.
                unsafe { self.write(&self.first, range.start, sources) };
                state.shared.extend(key.clone().map(|key| (key, (range.clone(), 1))));
                range
            }
        };
        Some(Resident { tables: self.clone(), range, key })
    }

    /// Lends at least `count` descriptors of the heap at `current`, or else at least
    /// `count_elsewhere` of another heap, which is made if need be.
    pub(crate) fn lend(&self, current: usize, count: u32, count_elsewhere: u32) -> Result<Chunk> {
        let take = |(heap, free): &mut (Heap, RangeAllocator<u32>), count: u32| {
            let range = free.allocate_range(count.max(self.plan.chunk)).ok()?;
            let heap = heap.clone();
            Some(Chunk { heap, range })
        };
        let mut state = lock(&self.state);
        let heaps = &mut state.heaps;
        let found = take(&mut heaps[current], count)
            .or_else(|| heaps.iter_mut().find_map(|heap| take(heap, count_elsewhere)));
        if let Some(chunk) = found {
            return Ok(chunk);
        }
        let heap = create_heap(&self.device, self.plan, heaps.len())?;
        for (at, source) in (0..).zip(&state.bindless) {
            if let Some(source) = *source {
                // SAFETY: the heap is new, and a source lives as long as it is in the list.
                unsafe { self.write(&heap, at, &[source]) };
            }
        }
        let mut entry = (heap, RangeAllocator::new(self.plan.bindless..self.plan.size));
        let chunk = take(&mut entry, count_elsewhere);
        state.heaps.push(entry);
        chunk.ok_or_else(|| {
            error!(
                LimitExceeded,
                "{count_elsewhere} descriptors do not fit one heap; bind fewer at once"
            )
        })
    }

    /// Takes back chunks that no unfinished work reads.
    pub(crate) fn take_back(&self, chunks: &mut Vec<Chunk>) {
        if !chunks.is_empty() {
            let mut state = lock(&self.state);
            for chunk in chunks.drain(..) {
                state.heaps[chunk.heap.index].1.free_range(chunk.range);
            }
        }
    }
}

fn create_heap(device: &ID3D12Device, plan: &Plan, index: usize) -> Result<Heap> {
    let desc = D3D12_DESCRIPTOR_HEAP_DESC {
        Type: plan.kind,
        NumDescriptors: plan.size,
        Flags: D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE,
        NodeMask: 0,
    };
    // SAFETY: the description outlives the first call, and the others take only values.
    unsafe {
        let raw: ID3D12DescriptorHeap =
            (device.CreateDescriptorHeap(&desc)).check("CreateDescriptorHeap")?;
        Ok(Heap {
            index,
            cpu: raw.GetCPUDescriptorHandleForHeapStart().ptr,
            gpu: raw.GetGPUDescriptorHandleForHeapStart().ptr,
            step: device.GetDescriptorHandleIncrementSize(plan.kind),
            raw,
        })
    }
}

/// A table's place in the first heap, given up when dropped.
pub(crate) struct Resident {
    tables: Arc<Tables>,
    range: Range<u32>,
    key: Option<Vec<usize>>,
}

impl Resident {
    /// Bytes from the start of the heap to the table.
    pub(crate) fn offset(&self) -> u32 {
        self.range.start * self.tables.first.step
    }
}

impl Drop for Resident {
    fn drop(&mut self) {
        let mut state = lock(&self.tables.state);
        if let Some(key) = &self.key
            && let Some((_, users)) = state.shared.get_mut(key)
        {
            *users -= 1;
            if *users > 0 {
                return;
            }
            state.shared.remove(key);
        }
        state.resident.free_range(self.range.clone());
    }
}
