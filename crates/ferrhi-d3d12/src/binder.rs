//! Setting a list's root arguments, and finding room for its descriptor tables.

use std::{ops::Range, sync::Arc};

use ferrhi_backend::{
    Error, Result,
    contract::{BufferRange, DescriptorHandle, LayoutHandle, SetHandle},
};
use windows::Win32::Graphics::Direct3D12::*;

use crate::{
    binding::{Set, resident_offset},
    buffer,
    descriptors::CpuHandle,
    gpu::Gpu,
    layout::{Layout, MAX_SETS, Parameter},
    tables::{Chunk, Heap, SAMPLERS, VIEWS},
    view,
};

type GpuHandle = D3D12_GPU_DESCRIPTOR_HANDLE;

/// A list's position in the shader-visible heaps of one type.
struct Cursor {
    heap: Heap,
    /// Resident tables are within reach at offsets below this: all in the first heap, else none.
    resident_limit: u32,
    /// The unused part of the latest chunk.
    free: Range<u32>,
    chunks: Vec<Chunk>,
}

impl Cursor {
    fn new(first: &Heap, chunks: Vec<Chunk>) -> Self {
        Self { heap: first.clone(), resident_limit: u32::MAX, free: 0..0, chunks }
    }
}

/// The root arguments of a list. Every `unsafe fn` needs a list that is recording, and arguments
/// that keep the contract of the [`DrawEncoder`](ferrhi_backend::contract::DrawEncoder) method that
/// calls it.
///
/// It remembers what the tables hold only because moving to another heap unbinds them all.
pub(crate) struct Binder {
    list: ID3D12GraphicsCommandList,
    /// Whether arguments go to draws, or else to dispatches.
    graphics: bool,
    layout: LayoutHandle,
    cursors: [Cursor; 2],
    sets: [SetHandle; MAX_SETS],
    slots: [Vec<CpuHandle>; 2],
    constants: Vec<D3D12_CONSTANT_BUFFER_VIEW_DESC>,
    /// What the latest chunk of samplers holds. Draws alternate between a few samplers, and would
    /// fill the small heap in no time if each wrote its own table.
    recent_samplers: Vec<CpuHandle>,
    gpu: Arc<Gpu>,
    /// Why a table could not be bound. The list must then not be submitted.
    pub error: Option<Error>,
}

impl Binder {
    pub(crate) fn new(gpu: Arc<Gpu>, list: ID3D12GraphicsCommandList) -> Self {
        Self {
            list,
            graphics: false,
            layout: LayoutHandle::NULL,
            cursors: (gpu.tables.each_ref()).map(|tables| Cursor::new(&tables.first, Vec::new())),
            sets: [SetHandle::NULL; MAX_SETS],
            slots: Default::default(),
            constants: Vec::new(),
            recent_samplers: Vec::new(),
            gpu,
            error: None,
        }
    }

    /// Gives back the chunks, which no unfinished work may read.
    pub(crate) fn reset(&mut self) {
        for (cursor, tables) in self.cursors.iter_mut().zip(&self.gpu.tables) {
            tables.take_back(&mut cursor.chunks);
            *cursor = Cursor::new(&tables.first, std::mem::take(&mut cursor.chunks));
        }
        self.recent_samplers.clear();
        self.error = None;
        self.restart(false);
    }

    /// Forgets the layout, and chooses whether the next one is for draws.
    pub(crate) fn restart(&mut self, graphics: bool) {
        (self.graphics, self.layout) = (graphics, LayoutHandle::NULL);
    }

    pub(crate) unsafe fn set_heaps(&self) {
        let heaps = self.cursors.each_ref().map(|cursor| Some(cursor.heap.raw.clone()));
        // SAFETY: there is one shader-visible heap of each type.
        unsafe { self.list.SetDescriptorHeaps(&heaps) };
    }

    /// The layout of the pipeline, which must have been set.
    #[inline]
    unsafe fn layout<'a>(&self) -> &'a Layout {
        // SAFETY: a layout outlives the lists that use its pipelines.
        unsafe { self.layout.record() }
    }

    #[inline]
    pub(crate) unsafe fn set_layout(&mut self, handle: LayoutHandle) {
        if handle == self.layout {
            return;
        }
        self.layout = handle;
        self.sets = [SetHandle::NULL; MAX_SETS];
        self.slots.iter_mut().for_each(Vec::clear);
        self.constants.clear();
        // SAFETY: the layout has just been set, and the heaps were when the list began.
        unsafe {
            match self.graphics {
                true => self.list.SetGraphicsRootSignature(&self.layout().raw),
                false => self.list.SetComputeRootSignature(&self.layout().raw),
            }
            self.bind_bindless();
        }
    }

    #[inline]
    pub(crate) unsafe fn set_push_constants(&self, words: &[u32]) {
        let (count, words) = (words.len() as u32, words.as_ptr().cast());
        // SAFETY: the layout has this many root constants, as its first parameter.
        unsafe {
            match self.graphics {
                true => self.list.SetGraphicsRoot32BitConstants(0, count, words, 0),
                false => self.list.SetComputeRoot32BitConstants(0, count, words, 0),
            }
        }
    }

    #[inline]
    pub(crate) unsafe fn set_constants(&mut self, elements: &[BufferRange], changed: u32) {
        // SAFETY: `changed` has bits only for elements of the layout, which are at most as many as
        // its array holds, and each of those left in `rest` has a root descriptor.
        unsafe {
            let parameters = &self.layout().parameters;
            if changed & parameters.tabled_constants != 0 {
                self.set_tabled_constants(elements);
            }
            let mut rest = changed & !parameters.tabled_constants;
            while rest != 0 {
                let element = rest.trailing_zeros() as usize;
                rest &= rest - 1;
                let parameter = u32::from(*parameters.constants.get_unchecked(element));
                let address = buffer::address(elements.get_unchecked(element));
                match self.graphics {
                    true => self.list.SetGraphicsRootConstantBufferView(parameter, address),
                    false => self.list.SetComputeRootConstantBufferView(parameter, address),
                }
            }
        }
    }

    #[cold]
    unsafe fn set_tabled_constants(&mut self, elements: &[BufferRange]) {
        // SAFETY: a pipeline is set.
        let tabled = unsafe { self.layout() }.parameters.tabled_constants;
        let ranges = (0..).zip(elements).filter(|(bit, _)| tabled >> bit & 1 != 0);
        self.constants.clear();
        (self.constants).extend(ranges.map(|(_, range)| buffer::constants_view(range)));
        // SAFETY: the views are of live buffers.
        unsafe { self.bind_constants() };
    }

    #[inline]
    pub(crate) unsafe fn set_slots(
        &mut self,
        elements: &[DescriptorHandle],
        mut changed: Range<usize>,
    ) {
        // SAFETY: a pipeline is set, and the elements are live and fit its slots.
        unsafe {
            let layout = self.layout();
            if self.slots.iter().all(Vec::is_empty) {
                changed = 0..layout.slot_places.len();
                for (table, size) in self.slots.iter_mut().zip(layout.slot_sizes) {
                    table.resize(size, CpuHandle::default());
                }
            }
            let mut differs = [false; 2];
            for (place, element) in
                layout.slot_places[changed.clone()].iter().zip(&elements[changed])
            {
                let descriptor = view::descriptor(*element, place.structured);
                let held = &mut self.slots[place.kind][place.index];
                differs[place.kind] |= std::mem::replace(held, descriptor) != descriptor;
            }
            for kind in [VIEWS, SAMPLERS] {
                if differs[kind] {
                    self.bind_slots(kind);
                }
            }
        }
    }

    #[inline]
    pub(crate) unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle) {
        self.sets[index] = set;
        // SAFETY: a pipeline is set, and the set is live and fits its layout at `index`.
        unsafe {
            let parameters = self.layout().parameters.sets[index];
            for kind in [VIEWS, SAMPLERS] {
                let Some(parameter) = parameters[kind] else {
                    continue;
                };
                let (cursor, offset) = (&self.cursors[kind], resident_offset(set, kind));
                if offset < cursor.resident_limit {
                    let ptr = cursor.heap.gpu + u64::from(offset);
                    self.bind_table(parameter, GpuHandle { ptr });
                } else {
                    self.bind_set_copy(parameter, kind, set);
                }
            }
        }
    }

    #[cold]
    unsafe fn bind_set_copy(&mut self, parameter: Parameter, kind: usize, set: SetHandle) {
        // SAFETY: the set is live, and so are its descriptors.
        unsafe {
            if let Some(table) = self.stage(kind, &set.record::<Set>().tables[kind]) {
                self.bind_table(parameter, table);
            }
        }
    }

    #[inline]
    unsafe fn bind_table(&self, parameter: Parameter, table: GpuHandle) {
        // SAFETY: the parameter is a table of the layout, and the handle is in a heap that is set.
        unsafe {
            match self.graphics {
                true => self.list.SetGraphicsRootDescriptorTable(parameter.into(), table),
                false => self.list.SetComputeRootDescriptorTable(parameter.into(), table),
            }
        }
    }

    unsafe fn bind_bindless(&self) {
        // SAFETY: a pipeline is set, and every heap starts with the bindless tables.
        unsafe {
            for (parameter, cursor) in self.layout().parameters.bindless.iter().zip(&self.cursors) {
                if let Some(parameter) = *parameter {
                    self.bind_table(parameter, cursor.heap.gpu_handle(0));
                }
            }
        }
    }

    unsafe fn bind_slots(&mut self, kind: usize) {
        // While it is taken, a move to another heap passes over this table.
        let sources = std::mem::take(&mut self.slots[kind]);
        // SAFETY: a pipeline is set, and the sources are the live descriptors of its slots.
        unsafe {
            if !sources.is_empty()
                && let Some(parameter) = self.layout().parameters.slots[kind]
                && let Some(table) = self.stage(kind, &sources)
            {
                self.bind_table(parameter, table);
            }
        }
        self.slots[kind] = sources;
    }

    unsafe fn bind_constants(&mut self) {
        // SAFETY: a pipeline is set, and the views are written to places that this list owns.
        unsafe {
            if !self.constants.is_empty()
                && let Some(parameter) = self.layout().parameters.constant_table
                && let Some(start) = self.reserve(VIEWS, self.constants.len() as u32)
            {
                let heap = &self.cursors[VIEWS].heap;
                for (at, desc) in (start..).zip(&self.constants) {
                    (self.gpu.raw).CreateConstantBufferView(Some(desc), heap.cpu_handle(at));
                }
                self.bind_table(parameter, heap.gpu_handle(start));
            }
        }
    }

    /// Makes a table of live descriptors that lasts until the list is reset.
    pub(crate) unsafe fn stage(&mut self, kind: usize, sources: &[CpuHandle]) -> Option<GpuHandle> {
        if kind == SAMPLERS {
            let (cursor, recent) = (&self.cursors[kind], &self.recent_samplers);
            if let Some(at) = recent.windows(sources.len()).position(|it| it == sources) {
                return Some(
                    cursor.heap.gpu_handle(cursor.free.start - (recent.len() - at) as u32),
                );
            }
        }
        // SAFETY: the caller vouches for the sources, and the places are this list's.
        unsafe {
            let at = self.reserve(kind, sources.len() as u32)?;
            if kind == SAMPLERS {
                self.recent_samplers.extend_from_slice(sources);
            }
            let heap = &self.cursors[kind].heap;
            self.gpu.tables[kind].write(heap, at, sources);
            Some(heap.gpu_handle(at))
        }
    }

    /// The first of `count` consecutive places in the current heap, which this may change.
    #[inline]
    unsafe fn reserve(&mut self, kind: usize, count: u32) -> Option<u32> {
        if (self.cursors[kind].free.len() as u32) < count {
            // SAFETY: the list is recording.
            if let Err(error) = unsafe { self.refill(kind, count) } {
                self.error.get_or_insert(error);
                return None;
            }
        }
        let free = &mut self.cursors[kind].free;
        free.start += count;
        Some(free.start - count)
    }

    /// Borrows a chunk. If it is in another heap, moves there and binds every table again, having
    /// first made sure that this cannot run out of room in turn.
    #[cold]
    unsafe fn refill(&mut self, kind: usize, count: u32) -> Result<()> {
        // SAFETY: a layout that is set is live.
        let layout = (self.layout != LayoutHandle::NULL).then(|| unsafe { self.layout() });
        let sizes = layout.map_or([0; 2], |layout| layout.parameters.table_sizes);
        if !self.borrow(kind, count, count + sizes[kind])? {
            return Ok(());
        }
        let other = 1 - kind;
        if (self.cursors[other].free.len() as u32) < sizes[other] {
            self.borrow(other, sizes[other], sizes[other])?;
        }
        // SAFETY: all that is bound again was bound to the same layout before.
        unsafe {
            self.set_heaps();
            if layout.is_some() {
                self.bind_bindless();
                self.bind_constants();
                self.bind_slots(VIEWS);
                self.bind_slots(SAMPLERS);
                for (index, set) in self.sets.into_iter().enumerate() {
                    if set != SetHandle::NULL {
                        self.set_binding_set(index, set);
                    }
                }
            }
        }
        Ok(())
    }

    /// Makes a new chunk the latest, and says whether it is in another heap.
    fn borrow(&mut self, kind: usize, count: u32, count_elsewhere: u32) -> Result<bool> {
        let cursor = &mut self.cursors[kind];
        let chunk = self.gpu.tables[kind].lend(cursor.heap.index, count, count_elsewhere)?;
        let moved = chunk.heap.index != cursor.heap.index;
        if moved {
            cursor.heap = chunk.heap.clone();
            cursor.resident_limit = if chunk.heap.index == 0 { u32::MAX } else { 0 };
        }
        cursor.free = chunk.range.clone();
        cursor.chunks.push(chunk);
        if kind == SAMPLERS {
            self.recent_samplers.clear();
        }
        Ok(moved)
    }
}
