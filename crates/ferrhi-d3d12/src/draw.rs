//! Binding and drawing: the path that every draw takes.

use std::{mem::MaybeUninit, ops::Range};

use ferrhi_backend::{
    IndexFormat, Limits, Rect, Viewport,
    contract::{
        BufferRange, DescriptorHandle, DrawEncoder, IndirectDraws, PipelineHandle, Runs, SetHandle,
        runs,
    },
};
use ferrhi_d3d::convert;
use windows::Win32::Graphics::{Direct3D::D3D_PRIMITIVE_TOPOLOGY_UNDEFINED, Direct3D12::*};

use crate::{
    buffer,
    check::Witness,
    commands::Encoder,
    event::{Event, Kind},
    pipeline::Pipeline,
};

impl<W: Witness> DrawEncoder for Encoder<W> {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    unsafe fn set_pipeline(&mut self, handle: PipelineHandle) {
        self.pipeline = handle;
        // SAFETY: the contract promises a live pipeline, of the sort that may be set here.
        unsafe {
            let pipeline = handle.record::<Pipeline>();
            self.binder.set_layout(pipeline.layout);
            self.list.SetPipelineState(pipeline.state(self.index_format));
            let topology = pipeline.topology;
            if topology != self.topology && topology != D3D_PRIMITIVE_TOPOLOGY_UNDEFINED {
                self.topology = topology;
                self.list.IASetPrimitiveTopology(topology);
            }
        }
    }

    unsafe fn set_push_constants(&mut self, words: &[u32]) {
        // SAFETY: the contract is passed on.
        unsafe { self.binder.set_push_constants(words) }
    }

    unsafe fn set_constants(&mut self, elements: &[BufferRange], changed: u32) {
        self.witness.note(|trace| trace.bind_constants(elements));
        // SAFETY: the contract is passed on.
        unsafe { self.binder.set_constants(elements, changed) }
    }

    unsafe fn set_slots(&mut self, elements: &[DescriptorHandle], changed: Range<usize>) {
        self.witness.note(|trace| trace.bind_slots(elements));
        // SAFETY: the contract is passed on.
        unsafe { self.binder.set_slots(elements, changed) }
    }

    unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle) {
        self.witness.note(|trace| trace.bind_set(index, set));
        // SAFETY: the contract is passed on.
        unsafe { self.binder.set_binding_set(index, set) }
    }

    unsafe fn set_vertex_buffers(
        &mut self,
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    ) {
        self.witness.note(|trace| trace.bind_vertex_buffers(slots, changed));
        // SAFETY: the contract promises that a pipeline is set.
        let strides = &unsafe { self.pipeline.record::<Pipeline>() }.strides;
        let mut views = [const { MaybeUninit::uninit() }; Limits::VERTEX_STREAMS];
        for run in runs(changed) {
            for slot in run.clone() {
                views[slot].write(D3D12_VERTEX_BUFFER_VIEW {
                    BufferLocation: buffer::address(&slots[slot]),
                    SizeInBytes: slots[slot].size as u32,
                    StrideInBytes: strides[slot],
                });
            }
            // SAFETY: the views of the run have just been written, and lie within live buffers.
            unsafe {
                (self.list)
                    .IASetVertexBuffers(run.start as u32, Some(views[run].assume_init_ref()));
            }
        }
    }

    unsafe fn set_index_buffer(&mut self, range: &BufferRange, format: IndexFormat) {
        self.witness.note(|trace| trace.bind_index_buffer(range, format));
        let view = D3D12_INDEX_BUFFER_VIEW {
            BufferLocation: buffer::address(range),
            SizeInBytes: range.size as u32,
            Format: convert::index_format(format),
        };
        // SAFETY: the view lies within a live buffer, and a pipeline that is set is live.
        unsafe {
            if std::mem::replace(&mut self.index_format, format) != format
                && self.pipeline != PipelineHandle::NULL
                && let pipeline = self.pipeline.record::<Pipeline>()
                && pipeline.short_strip.is_some()
            {
                self.list.SetPipelineState(pipeline.state(format));
            }
            self.list.IASetIndexBuffer(Some(&view));
        }
    }

    unsafe fn set_viewports(&mut self, viewports: &[Viewport]) {
        const _: () = assert!(size_of::<Viewport>() == size_of::<D3D12_VIEWPORT>());
        // SAFETY: both types are `repr(C)` and hold the same six floats in the same order.
        unsafe {
            let native = std::slice::from_raw_parts(viewports.as_ptr().cast(), viewports.len());
            self.list.RSSetViewports(native);
        }
    }

    unsafe fn set_scissors(&mut self, scissors: &[Rect]) {
        // SAFETY: the list is recording, and the rectangles outlive the call.
        convert::with_scissors(scissors, |native| unsafe { self.list.RSSetScissorRects(native) });
    }

    unsafe fn set_stencil_reference(&mut self, reference: u8) {
        // SAFETY: the list is recording.
        unsafe { self.list.OMSetStencilRef(reference.into()) }
    }

    unsafe fn set_blend_factor(&mut self, factor: [f32; 4]) {
        // SAFETY: the list is recording.
        unsafe { self.list.OMSetBlendFactor(Some(&factor)) }
    }

    unsafe fn draw(
        &mut self,
        vertices: u32,
        instances: u32,
        first_vertex: u32,
        first_instance: u32,
    ) {
        // SAFETY: the contract promises a pipeline with everything bound and alive.
        unsafe {
            self.witness.note(|trace| trace.run(self.pipeline, false));
            (self.list).DrawInstanced(vertices, instances, first_vertex, first_instance);
        }
    }

    unsafe fn draw_indexed(
        &mut self,
        indices: u32,
        instances: u32,
        first_index: u32,
        base_vertex: i32,
        first_instance: u32,
    ) {
        // SAFETY: as for `draw`, with an index buffer.
        unsafe {
            self.witness.note(|trace| trace.run(self.pipeline, true));
            (self.list).DrawIndexedInstanced(
                indices,
                instances,
                first_index,
                base_vertex,
                first_instance,
            );
        }
    }

    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws) {
        let IndirectDraws { indexed, arguments, max_count, count } = *draws;
        let signature = match indexed {
            true => &self.gpu.indexed_signature,
            false => &self.gpu.draw_signature,
        };
        // SAFETY: as for `draw`, with arguments and a count that lie within live buffers.
        unsafe {
            self.witness.note(|trace| {
                trace.run(self.pipeline, indexed);
                count.into_iter().chain([arguments]).for_each(|at| trace.indirect(at));
            });
            self.list.ExecuteIndirect(
                signature,
                max_count,
                buffer::raw(arguments.buffer),
                arguments.offset,
                count.map(|count| buffer::raw(count.buffer)),
                count.map_or(0, |count| count.offset),
            );
        }
    }

    unsafe fn begin_group(&mut self, label: &str) {
        let (data, size) = self.event.encode(Kind::Group, label);
        // SAFETY: the data is `size` bytes, which outlive the call.
        unsafe { self.list.BeginEvent(Event::PIX3, data, size) }
    }

    unsafe fn end_group(&mut self) {
        // SAFETY: the list is recording.
        unsafe { self.list.EndEvent() }
    }

    unsafe fn marker(&mut self, label: &str) {
        let (data, size) = self.event.encode(Kind::Marker, label);
        // SAFETY: the data is `size` bytes, which outlive the call.
        unsafe { self.list.SetMarker(Event::PIX3, data, size) }
    }
}
