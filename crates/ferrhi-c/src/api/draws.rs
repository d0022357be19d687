//! Draws and dispatches, and the state that they use.

use ferrhi::*;

use super::passes::Color;
use crate::declare::{commands, enums, structs};
use crate::value::{Items, span};

enums! {
    /// The size of one index.
    enum IndexFormat from 1 { Uint16, Uint32, }
}

structs! {
    /// The rectangle of the target, in pixels from its top left, and the range of depth that clip
    /// space maps to.
    fixed struct Viewport(Viewport) {
        x: f32,
        y: f32,
        width: f32,
        height: f32,
        min_depth: f32,
        /// It has no default, and is usually 1.
        max_depth: f32,
    }
    from { Self { x, y, width, height, min_depth, max_depth } }
    end

    /// A rectangle of pixels, counted from the top left. It is x, y, width and height, unlike
    /// D3D12_RECT, which is left, top, right and bottom.
    fixed struct Rect(Rect) {
        x: i32,
        y: i32,
        width: u32,
        height: u32,
    }
    from { Self { x, y, width, height } }
    end

    /// The arguments of one indirect draw, as they lie in a buffer.
    fixed struct DrawArguments(DrawArguments) {
        vertex_count: u32,
        instance_count: u32,
        first_vertex: u32,
        first_instance: u32,
    }
    into fields;
    end

    /// The arguments of one indirect indexed draw, as they lie in a buffer.
    fixed struct DrawIndexedArguments(DrawIndexedArguments) {
        index_count: u32,
        instance_count: u32,
        first_index: u32,
        base_vertex: i32,
        first_instance: u32,
    }
    into fields;
    end

    /// The arguments of an indirect dispatch, as they lie in a buffer.
    fixed struct DispatchArguments(DispatchArguments) {
        groups: [u32; 3],
    }
    into fields;
    end
}

commands! {
    /// Chooses the pipeline of the pass's draws. It must be made for the pass's formats.
    fn cmd_bind_graphics_pipeline(list, pipeline: &GraphicsPipeline) {
        list.pass()?.bind_pipeline(pipeline);
    }

    /// Binds vertex buffers to the slots from `first_slot` on. Each starts at a multiple of 4.
    fn cmd_bind_vertex_buffers(list, first_slot: u32, buffers[buffer_count]: Items<BufferSlice>) {
        let pass = list.pass()?;
        for (index, buffer) in (0..).zip(buffers) {
            pass.bind_vertex_buffers(first_slot.saturating_add(index), &[buffer?]);
        }
    }

    /// Binds the index buffer. It starts at a multiple of the index size.
    fn cmd_bind_index_buffer(list, indices: BufferSlice, format: IndexFormat) {
        list.pass()?.bind_index_buffer(indices, format);
    }

    /// Sets the one viewport.
    fn cmd_set_viewport(list, viewport: Viewport) {
        list.pass()?.set_viewport(viewport);
    }

    /// Sets the viewports that SV_ViewportArrayIndex chooses from.
    fn cmd_set_viewports(list, viewports[viewport_count]: Vec<Viewport>) {
        list.pass()?.set_viewports(&viewports);
    }

    /// Sets the scissor of the first viewport. It may reach outside the targets, or be empty.
    fn cmd_set_scissor(list, scissor: Rect) {
        list.pass()?.set_scissor(scissor);
    }

    /// Sets the scissors of the first viewports.
    fn cmd_set_scissors(list, scissors[scissor_count]: Vec<Rect>) {
        list.pass()?.set_scissors(&scissors);
    }

    /// Sets the reference of the stencil tests, which starts as 0.
    fn cmd_set_stencil_reference(list, reference: u8) {
        list.pass()?.set_stencil_reference(reference);
    }

    /// Sets the colour behind FERRHI_BLEND_FACTOR_CONSTANT, which starts as white.
    fn cmd_set_blend_factor(list, factor: Color) {
        list.pass()?.set_blend_factor(factor.0.map(|channel| channel as f32));
    }

    /// Draws, as DrawInstanced does. SV_VertexID and SV_InstanceID count from 0.
    fn cmd_draw(
        list,
        vertex_count: u32,
        instance_count: u32,
        first_vertex: u32,
        first_instance: u32,
    ) {
        let instances = span(first_instance, instance_count)?;
        list.pass()?.draw_instanced(span(first_vertex, vertex_count)?, instances);
    }

    /// Draws with the index buffer, as DrawIndexedInstanced does. SV_VertexID is the index; only
    /// vertex streams add `base_vertex` to it.
    fn cmd_draw_indexed(
        list,
        index_count: u32,
        instance_count: u32,
        first_index: u32,
        base_vertex: i32,
        first_instance: u32,
    ) {
        let indices = span(first_index, index_count)?;
        let instances = span(first_instance, instance_count)?;
        list.pass()?.draw_indexed_instanced(indices, base_vertex, instances);
    }

    /// Makes `count` draws from the FerrhiDrawArguments that are packed in `arguments`.
    fn cmd_draw_indirect(list, arguments: BufferSlice, count: u32) {
        list.pass()?.draw_indirect(arguments, count);
    }

    /// Makes `count` draws from the FerrhiDrawIndexedArguments that are packed in `arguments`.
    fn cmd_draw_indexed_indirect(list, arguments: BufferSlice, count: u32) {
        list.pass()?.draw_indexed_indirect(arguments, count);
    }

    /// Makes as many indirect draws as the uint32_t at the start of `count` says, up to
    /// `max_count`. It needs FERRHI_CAPABILITY_INDIRECT_COUNT.
    fn cmd_draw_indirect_count(list, arguments: BufferSlice, count: BufferSlice, max_count: u32) {
        list.pass()?.draw_indirect_count(arguments, count, max_count);
    }

    /// The indexed form of ferrhi_cmd_draw_indirect_count.
    fn cmd_draw_indexed_indirect_count(
        list,
        arguments: BufferSlice,
        count: BufferSlice,
        max_count: u32,
    ) {
        list.pass()?.draw_indexed_indirect_count(arguments, count, max_count);
    }

    /// Chooses the pipeline of the list's dispatches, outside any pass.
    fn cmd_bind_compute_pipeline(list, pipeline: &ComputePipeline) {
        list.list()?.bind_pipeline(pipeline);
    }

    /// Runs groups of threads. They see all that earlier commands wrote.
    fn cmd_dispatch(list, x: u32, y: u32, z: u32) {
        list.list()?.dispatch([x, y, z]);
    }

    /// Runs as many groups as the FerrhiDispatchArguments at the start of `arguments` say.
    fn cmd_dispatch_indirect(list, arguments: BufferSlice) {
        list.list()?.dispatch_indirect(arguments);
    }
}
