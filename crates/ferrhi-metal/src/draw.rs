//! The commands that bind and draw.

use std::{ops::Range, ptr::NonNull};

use ferrhi_backend::{
    IndexFormat, Limits, Rasterizer, Rect, Result, Viewport,
    contract::{
        BufferRange, DescriptorHandle, DrawEncoder, IndirectDraws, PipelineHandle, Runs, SetHandle,
    },
};
use objc2::runtime::ProtocolObject;
use objc2_metal::{
    MTLComputeCommandEncoder, MTLDepthClipMode, MTLRenderCommandEncoder, MTLRenderStages,
    MTLResourceUsage, MTLTriangleFillMode,
};

use crate::{
    binding::{FIRST_STAGE, FRAGMENT_STAGE, Plan},
    buffer::raw_buffer,
    commands::Encoder,
    convert,
    copy::place,
    kernels::{Job, Place},
    object::{Id, pooled, word_of},
    pipeline::{ComputePipeline, GraphicsPipeline},
    recorder::Open,
};

/// The most viewports that a GPU takes.
const VIEWPORTS: usize = 16;

type RenderEncoder = ProtocolObject<dyn MTLRenderCommandEncoder>;

/// What the open pass draws with.
pub(crate) struct Pass {
    /// It outlives the list.
    pipeline: Option<&'static GraphicsPipeline>,
    indices: BufferRange,
    index_format: IndexFormat,
    /// Whether its vertex stage waits for the encoder before it.
    pub(crate) vertices_held: bool,
}

impl Pass {
    pub(crate) const NEW: Self = Self {
        pipeline: None,
        indices: BufferRange::NULL,
        index_format: IndexFormat::Uint16,
        vertices_held: false,
    };
}

impl Encoder {
    /// The encoder of the open pass. There is none if Metal failed to make it.
    #[inline]
    pub(crate) fn render(&self) -> Option<&RenderEncoder> {
        match &self.recorder.open {
            Open::Render(encoder) => Some(encoder),
            _ => None,
        }
    }

    /// Finishes binding, and gives what a draw needs.
    #[inline]
    fn drawing(&mut self) -> Option<(&RenderEncoder, &Pass, &GraphicsPipeline)> {
        self.bound.flush(&self.recorder.open);
        let pass = self.pass.as_ref()?;
        Some((self.render()?, pass, pass.pipeline?))
    }

    /// # Safety
    ///
    /// The pipeline and its layout outlive the list.
    unsafe fn set_graphics_pipeline(&mut self, pipeline: &'static GraphicsPipeline) {
        let previous = (self.pass.as_mut()).and_then(|pass| pass.pipeline.replace(pipeline));
        if let Some(encoder) = self.render() {
            encoder.setRenderPipelineState(&pipeline.raw);
            let tests = word_of(&pipeline.depth_stencil);
            if previous.is_none_or(|it| word_of(&it.depth_stencil) != tests) {
                encoder.setDepthStencilState(Some(&pipeline.depth_stencil));
            }
            // A new encoder has Ferrhi's defaults: clockwise, filled, clipped and not culled.
            let old = previous.map_or(Rasterizer::new(), |it| it.rasterizer);
            set_rasterizer(encoder, &old, &pipeline.rasterizer);
        }
        // SAFETY: the caller promises that the layout is live, and a pass is open.
        unsafe { self.adopt(&pipeline.plan, pipeline.key) };
    }

    /// # Safety
    ///
    /// The pipeline and its layout outlive the list.
    unsafe fn set_compute_pipeline(&mut self, pipeline: &'static ComputePipeline) {
        if !matches!(self.recorder.open, Open::Compute(_)) {
            self.attempt(|this| this.compute().map(drop));
        }
        if let Open::Compute(encoder) = &self.recorder.open {
            encoder.setComputePipelineState(&pipeline.raw);
        }
        self.group_size = pipeline.group_size;
        // SAFETY: the caller promises that the layout is live, and no pass is open.
        unsafe { self.adopt(&pipeline.plan, pipeline.key) };
    }

    /// # Safety
    ///
    /// The plan is that of the pipeline just set.
    unsafe fn adopt(&mut self, plan: &'static Plan, key: u64) {
        // SAFETY: the pipeline's layout is live, and the open encoder is of its sort.
        if !unsafe { self.bound.adopt(&self.recorder.open, plan, key) } {
            return;
        }
        if let Some(pass) = &mut self.pass
            && (plan.bindless[FIRST_STAGE] || plan.first_stage_writes)
            && !std::mem::replace(&mut pass.vertices_held, true)
        {
            self.recorder.hold_vertices();
        }
        let wanted =
            [FIRST_STAGE, FRAGMENT_STAGE].map(|it| plan.bindless[it] && !self.declared[it]);
        if wanted != [false; 2] {
            self.declare_tables(wanted);
        }
    }

    /// Declares all that is in the bindless tables to some stages, where no residency set does.
    #[cold]
    fn declare_tables(&mut self, wanted: [bool; 2]) {
        let mut stages = MTLRenderStages::empty();
        stages.set(MTLRenderStages::Vertex, wanted[FIRST_STAGE]);
        stages.set(MTLRenderStages::Fragment, wanted[FRAGMENT_STAGE]);
        self.declared = [0, 1].map(|stage| self.declared[stage] || wanted[stage]);
        self.attempt(|this| {
            let chunks = (this.chunks).get_or_insert_with(|| this.recorder.gpu.bindless.chunks());
            let usage = MTLResourceUsage::Read;
            for (resources, count) in chunks.iter().map(|chunk| chunk.resources()) {
                // SAFETY: the chunk holds this many resources, and the list holds the chunk.
                unsafe {
                    match &this.recorder.open {
                        Open::Render(it) => {
                            it.useResources_count_usage_stages(resources, count, usage, stages);
                        }
                        Open::Compute(it) => it.useResources_count_usage(resources, count, usage),
                        Open::Blit(_) | Open::Nothing => {}
                    }
                }
            }
            Ok(())
        });
    }

    /// The open compute encoder or a new one, with nothing known to be bound.
    pub(crate) fn compute(&mut self) -> Result<Id<dyn MTLComputeCommandEncoder>> {
        self.bound.forget();
        if !matches!(self.recorder.open, Open::Compute(_)) {
            self.declared = [false; 2];
        }
        self.recorder.compute()
    }

    /// Metal has no counted draw, and no dispatch within a pass. So a kernel in the prologue copies
    /// the arguments and empties those beyond the count, and the pass draws them all. A pass starts
    /// a new command buffer whenever the current one has written arguments.
    ///
    /// # Safety
    ///
    /// `arguments` holds those of `draws`, and `count` a `u32`.
    unsafe fn draw_counted(
        &mut self,
        draws: &IndirectDraws,
        arguments: Place<'_>,
        count: Place<'_>,
    ) -> Result<()> {
        let words = draws.stride() as usize / 4;
        let (clamped, offset) = self.recorder.scratch(4 * words * draws.max_count as usize)?;
        let job = Job {
            kernel: "clamp_draws",
            count: words as u32 * draws.max_count,
            parameters: [words as u32, 0, 0],
            buffers: &[(&clamped, offset), arguments, count],
        };
        let prologue = self.recorder.prologue()?;
        let gpu = &self.recorder.gpu;
        // SAFETY: the scratch memory has room for all the arguments, which the kernel then writes.
        unsafe {
            gpu.kernels.run(gpu, &prologue, &job)?;
            self.draw_each(draws, (&clamped, offset));
        }
        Ok(())
    }

    /// # Safety
    ///
    /// The place holds the arguments of all `max_count` draws.
    unsafe fn draw_each(&mut self, draws: &IndirectDraws, (buffer, first): Place<'_>) {
        let Some((encoder, pass, pipeline)) = self.drawing() else {
            return;
        };
        let offsets = (first..).step_by(draws.stride() as usize);
        for offset in offsets.take(draws.max_count as usize) {
            // SAFETY: the caller promises the arguments, and the contract a live index buffer.
            unsafe {
                if draws.indexed {
                    encoder.drawIndexedPrimitives_indexType_indexBuffer_indexBufferOffset_indirectBuffer_indirectBufferOffset(
                        pipeline.primitive,
                        convert::index_type(pass.index_format),
                        raw_buffer(pass.indices.buffer),
                        pass.indices.offset as usize,
                        buffer,
                        offset,
                    );
                } else {
                    let primitive = pipeline.primitive;
                    encoder.drawPrimitives_indirectBuffer_indirectBufferOffset(
                        primitive, buffer, offset,
                    );
                }
            }
        }
    }
}

fn set_rasterizer(encoder: &RenderEncoder, old: &Rasterizer, new: &Rasterizer) {
    if new.cull != old.cull {
        encoder.setCullMode(convert::cull_mode(new.cull));
    }
    if new.front != old.front {
        encoder.setFrontFacingWinding(convert::winding(new.front));
    }
    if new.wireframe != old.wireframe {
        encoder.setTriangleFillMode(match new.wireframe {
            true => MTLTriangleFillMode::Lines,
            false => MTLTriangleFillMode::Fill,
        });
    }
    if new.depth_clip != old.depth_clip {
        encoder.setDepthClipMode(match new.depth_clip {
            true => MTLDepthClipMode::Clip,
            false => MTLDepthClipMode::Clamp,
        });
    }
    if new.depth_bias != old.depth_bias {
        let bias = new.depth_bias;
        encoder.setDepthBias_slopeScale_clamp(bias.constant as f32, bias.slope, bias.clamp);
    }
}

/// The first [`VIEWPORTS`] of some items, converted. The rest of the array repeats the last.
fn converted<T, U>(items: &[T], convert: impl Fn(&T) -> U) -> [U; VIEWPORTS] {
    std::array::from_fn(|index| convert(&items[index.min(items.len() - 1)]))
}

impl DrawEncoder for Encoder {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    unsafe fn set_pipeline(&mut self, pipeline: PipelineHandle) {
        // SAFETY: by the contract it is a graphics pipeline in a pass and a compute pipeline
        // outside one, and lives until `reset`, which forgets it.
        unsafe {
            match self.pass {
                Some(_) => self.set_graphics_pipeline(pipeline.record()),
                None => self.set_compute_pipeline(pipeline.record()),
            }
        }
    }

    unsafe fn set_push_constants(&mut self, words: &[u32]) {
        // SAFETY: the contract is passed on.
        unsafe { self.bound.set_push_constants(&self.recorder.open, words) };
    }

    unsafe fn set_constants(&mut self, elements: &[BufferRange], changed: u32) {
        // SAFETY: the contract is passed on.
        unsafe { (self.bound).set_constants(&self.recorder.open, elements, changed) };
    }

    unsafe fn set_slots(&mut self, elements: &[DescriptorHandle], changed: Range<usize>) {
        // SAFETY: the contract is passed on.
        unsafe { self.bound.set_slots(&self.recorder.open, elements, changed) };
    }

    unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle) {
        // SAFETY: the set is live, and the contract is passed on.
        unsafe { (self.bound).set_binding_set(&self.recorder.open, index, set.record()) };
    }

    unsafe fn set_vertex_buffers(
        &mut self,
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    ) {
        if let Some(pipeline) = self.pass.as_ref().and_then(|pass| pass.pipeline) {
            let open = &self.recorder.open;
            // SAFETY: the indices are the current pipeline's, and the contract is passed on.
            unsafe { (self.bound).set_vertex_buffers(open, &pipeline.streams, slots, changed) };
        }
    }

    unsafe fn set_index_buffer(&mut self, range: &BufferRange, format: IndexFormat) {
        // Metal takes it as an argument of each draw.
        if let Some(pass) = &mut self.pass {
            (pass.indices, pass.index_format) = (*range, format);
        }
    }

    unsafe fn set_viewports(&mut self, viewports: &[Viewport]) {
        match (self.render(), viewports) {
            (None, _) => {}
            (Some(encoder), [only]) => encoder.setViewport(convert::viewport(only)),
            (Some(encoder), _) => {
                let native = converted(viewports, convert::viewport);
                // SAFETY: the device's limit keeps the count within the array.
                unsafe {
                    encoder.setViewports_count(NonNull::from(&native).cast(), viewports.len())
                };
            }
        }
    }

    unsafe fn set_scissors(&mut self, scissors: &[Rect]) {
        match (self.render(), scissors) {
            (None, _) => {}
            // Nothing is drawn until they are set again, and some drivers refuse an empty one.
            _ if scissors.iter().all(|scissor| scissor.is_empty()) => {}
            (Some(encoder), [only]) => encoder.setScissorRect(convert::scissor(only)),
            (Some(encoder), _) => {
                let native = converted(scissors, convert::scissor);
                // SAFETY: the device's limit keeps the count within the array.
                unsafe {
                    encoder.setScissorRects_count(NonNull::from(&native).cast(), scissors.len())
                };
            }
        }
    }

    unsafe fn set_stencil_reference(&mut self, reference: u8) {
        if let Some(encoder) = self.render() {
            encoder.setStencilReferenceValue(reference.into());
        }
    }

    unsafe fn set_blend_factor(&mut self, [red, green, blue, alpha]: [f32; 4]) {
        if let Some(encoder) = self.render() {
            encoder.setBlendColorRed_green_blue_alpha(red, green, blue, alpha);
        }
    }

    unsafe fn draw(
        &mut self,
        vertices: u32,
        instances: u32,
        first_vertex: u32,
        first_instance: u32,
    ) {
        if let Some((encoder, _, pipeline)) = self.drawing() {
            // SAFETY: by the contract, all that the pipeline reads is bound and no count is 0.
            unsafe {
                encoder.drawPrimitives_vertexStart_vertexCount_instanceCount_baseInstance(
                    pipeline.primitive,
                    first_vertex as usize,
                    vertices as usize,
                    instances as usize,
                    first_instance as usize,
                );
            }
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
        if let Some((encoder, pass, pipeline)) = self.drawing() {
            let skipped = u64::from(first_index) * u64::from(pass.index_format.bytes());
            // SAFETY: as for `draw`, and the indices lie within a live buffer.
            unsafe {
                encoder.drawIndexedPrimitives_indexCount_indexType_indexBuffer_indexBufferOffset_instanceCount_baseVertex_baseInstance(
                    pipeline.primitive,
                    indices as usize,
                    convert::index_type(pass.index_format),
                    raw_buffer(pass.indices.buffer),
                    (pass.indices.offset + skipped) as usize,
                    instances as usize,
                    base_vertex as isize,
                    first_instance as usize,
                );
            }
        }
    }

    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws) {
        // SAFETY: by the contract the buffers are live, and hold the arguments and the count.
        unsafe {
            let arguments = place(draws.arguments);
            match draws.count.map(|count| place(count)) {
                Some(count) => self.attempt(|this| this.draw_counted(draws, arguments, count)),
                None => self.draw_each(draws, arguments),
            }
        }
    }

    unsafe fn begin_group(&mut self, label: &str) {
        pooled(|| self.recorder.begin_group(label));
    }

    unsafe fn end_group(&mut self) {
        pooled(|| self.recorder.end_group());
    }

    unsafe fn marker(&mut self, label: &str) {
        self.attempt(|this| this.recorder.marker(label));
    }
}
