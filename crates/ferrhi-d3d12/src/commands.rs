//! Command lists: their life, their passes, and the commands outside passes.

use std::{ops::Range, sync::Arc};

use ferrhi_backend::{
    Aspect, ClearValue, IndexFormat, Queue, Result,
    contract::{
        self, Barrier, BufferAddress, BufferImage, BufferRange, DescriptorHandle, PassInfo,
        PipelineHandle, QuerySetHandle, TextureBox,
    },
};
use ferrhi_d3d::Check;
use windows::Win32::Graphics::{Direct3D::*, Direct3D12::*};

use crate::{
    barrier::Batch, binder::Binder, buffer, check::Witness, convert, descriptors::Descriptor,
    event::Event, gpu::Gpu, pass::Pass, query::QuerySet,
};

/// A native command list with an allocator of its own. `W` decides at compile time whether its
/// commands are also noted for the checker.
pub(crate) struct Encoder<W> {
    pub list: ID3D12GraphicsCommandList,
    pub binder: Binder,
    pub pipeline: PipelineHandle,
    pub topology: D3D_PRIMITIVE_TOPOLOGY,
    pub index_format: IndexFormat,
    pub pass: Pass,
    pub batch: Batch,
    /// The views that clears of buffers were recorded with.
    pub clear_views: Vec<Descriptor>,
    pub event: Event,
    pub witness: W,
    queue: Queue,
    is_recording: bool,
    /// The result of closing it. A list that has failed to close can never be reset.
    closed: Result<()>,
    allocator: ID3D12CommandAllocator,
    pub gpu: Arc<Gpu>,
}

/// A list that is recording, and its allocator.
pub(crate) fn create_list(
    device: &ID3D12Device,
    queue: Queue,
) -> Result<(ID3D12GraphicsCommandList, ID3D12CommandAllocator)> {
    let kind = convert::list_type(queue);
    // SAFETY: the allocator is of the list's type, and no other list records into it.
    unsafe {
        let allocator = device.CreateCommandAllocator(kind).check("CreateCommandAllocator")?;
        let list = device.CreateCommandList(0, kind, &allocator, None);
        Ok((list.check("CreateCommandList")?, allocator))
    }
}

impl<W: Witness> Encoder<W> {
    pub(crate) fn create(gpu: &Arc<Gpu>, queue: Queue) -> Result<Box<dyn contract::Encoder>> {
        let (list, allocator) = create_list(&gpu.raw, queue)?;
        // SAFETY: the list is recording.
        unsafe { list.Close() }.check("Close")?;
        Ok(Box::new(Self {
            binder: Binder::new(gpu.clone(), list.clone()),
            list,
            pipeline: PipelineHandle::NULL,
            topology: D3D_PRIMITIVE_TOPOLOGY_UNDEFINED,
            index_format: IndexFormat::Uint32,
            pass: Pass::default(),
            batch: Batch::default(),
            clear_views: Vec::new(),
            event: Event::default(),
            witness: W::default(),
            queue,
            is_recording: false,
            closed: Ok(()),
            allocator,
            gpu: gpu.clone(),
        }))
    }

    /// Keeps the first error for `end`.
    pub(crate) fn keep(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.binder.error.get_or_insert(error);
        }
    }

    unsafe fn write_timestamp(&self, set: QuerySetHandle, index: u32) {
        // SAFETY: the contract promises a live set of timestamps with this index.
        unsafe {
            let set = set.record::<QuerySet>();
            self.list.EndQuery(&set.raw, set.kind, index);
        }
    }
}

impl<W: Witness> contract::Encoder for Encoder<W> {
    unsafe fn begin(&mut self) -> Result<()> {
        // SAFETY: the list is closed, and is the only one of its allocator.
        let begun = unsafe { self.list.Reset(&self.allocator, None) }.check("Reset");
        begun.or_else(|error| self.gpu.explained(Err(error)))?;
        self.is_recording = true;
        self.topology = D3D_PRIMITIVE_TOPOLOGY_UNDEFINED;
        if self.queue != Queue::Copy {
            // SAFETY: the list is recording, and of a type that takes descriptor heaps.
            unsafe { self.binder.set_heaps() };
        }
        Ok(())
    }

    unsafe fn end(&mut self) -> Result<()> {
        self.is_recording = false;
        // SAFETY: the list is recording.
        self.closed = unsafe { self.list.Close() }.check("Close");
        self.gpu.explained(self.binder.error.take().map_or_else(|| self.closed.clone(), Err))
    }

    unsafe fn reset(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_recording) {
            // SAFETY: the list is recording, and what it has used is still alive.
            self.closed = unsafe {
                self.end_open_query();
                self.list.Close().check("Close")
            };
        }
        self.binder.reset();
        self.pass.forget();
        self.clear_views.clear();
        self.witness.note(|trace| trace.clear());
        // SAFETY: the list is closed, and the contract promises that the GPU is done with it.
        let reset = |()| unsafe { self.allocator.Reset() }.check("Reset");
        self.gpu.explained(self.closed.clone().and_then(reset))
    }

    unsafe fn barriers(&mut self, barriers: &[Barrier]) {
        // SAFETY: the list is recording, and the contract vouches for the barriers.
        let issued =
            unsafe { self.batch.issue(&self.list, &mut self.witness, self.queue, barriers) };
        self.keep(issued);
    }

    unsafe fn begin_pass(&mut self, pass: &PassInfo<'_>) {
        // SAFETY: the contract is passed on.
        unsafe { self.open_pass(pass) }
    }

    unsafe fn end_pass(&mut self) {
        // SAFETY: the contract is passed on.
        unsafe { self.close_pass() }
    }

    unsafe fn begin_occlusion(&mut self, index: u32) {
        // SAFETY: the contract is passed on.
        unsafe { self.begin_query(index) }
    }

    unsafe fn end_occlusion(&mut self, _index: u32) {
        // SAFETY: the contract is passed on.
        unsafe { self.end_open_query() }
    }

    unsafe fn dispatch(&mut self, [x, y, z]: [u32; 3]) {
        // SAFETY: the contract promises a compute pipeline with everything bound and alive.
        unsafe {
            self.witness.note(|trace| trace.run(self.pipeline, false));
            self.list.Dispatch(x, y, z);
        }
    }

    unsafe fn dispatch_indirect(&mut self, arguments: BufferAddress) {
        // SAFETY: as for `dispatch`, with arguments that lie within a live buffer.
        unsafe {
            self.witness.note(|trace| {
                trace.run(self.pipeline, false);
                trace.indirect(arguments);
            });
            let (signature, buffer) = (&self.gpu.dispatch_signature, buffer::raw(arguments.buffer));
            (self.list).ExecuteIndirect(signature, 1, buffer, arguments.offset, None, 0);
        }
    }

    unsafe fn copy_buffer(&mut self, source: &BufferRange, destination: BufferAddress) {
        // SAFETY: the contract promises two live buffers that hold the bytes.
        unsafe {
            let (from, to) = (buffer::raw(source.buffer), buffer::raw(destination.buffer));
            self.witness.note(|trace| {
                trace.buffer(from, D3D12_RESOURCE_STATE_COPY_SOURCE, "a copy");
                trace.buffer(to, D3D12_RESOURCE_STATE_COPY_DEST, "a copy");
            });
            (self.list).CopyBufferRegion(to, destination.offset, from, source.offset, source.size);
        }
    }

    unsafe fn copy_buffer_to_texture(
        &mut self,
        source: &BufferImage,
        destination: &TextureBox,
        aspect: Aspect,
    ) {
        // SAFETY: the contract is passed on.
        unsafe { self.upload(source, destination, aspect) }
    }

    unsafe fn copy_texture_to_buffer(
        &mut self,
        source: &TextureBox,
        aspect: Aspect,
        destination: &BufferImage,
    ) {
        // SAFETY: the contract is passed on.
        unsafe { self.download(source, aspect, destination) }
    }

    unsafe fn copy_texture(&mut self, source: &TextureBox, destination: &TextureBox) {
        // SAFETY: the contract is passed on.
        unsafe { self.copy_planes(source, destination) }
    }

    unsafe fn clear_buffer(&mut self, range: &BufferRange, value: u32) {
        // SAFETY: the contract is passed on.
        let cleared = unsafe { self.fill_buffer(range, value) };
        self.keep(cleared);
    }

    unsafe fn clear_texture(&mut self, view: DescriptorHandle, value: ClearValue) {
        // SAFETY: the contract is passed on.
        unsafe { self.fill_texture(view, value) }
    }

    unsafe fn begin_timing(&mut self, set: QuerySetHandle, index: u32) {
        // SAFETY: the contract is passed on.
        unsafe { self.write_timestamp(set, index) }
    }

    unsafe fn end_timing(&mut self, set: QuerySetHandle, index: u32) {
        // SAFETY: the contract is passed on.
        unsafe { self.write_timestamp(set, index + 1) }
    }

    unsafe fn resolve_queries(
        &mut self,
        set: QuerySetHandle,
        queries: Range<u32>,
        destination: BufferAddress,
    ) {
        // SAFETY: the contract promises written queries, and a live buffer with room for them.
        unsafe {
            let (set, buffer) = (set.record::<QuerySet>(), buffer::raw(destination.buffer));
            self.witness.note(|trace| {
                trace.aligned("the offset of query results", destination.offset, 8);
                trace.buffer(buffer, D3D12_RESOURCE_STATE_COPY_DEST, "a resolve of queries");
            });
            let (first, count) = (queries.start, queries.len() as u32);
            (self.list).ResolveQueryData(
                &set.raw,
                set.kind,
                first,
                count,
                buffer,
                destination.offset,
            );
        }
    }
}
