//! The encoder behind a command list.

use std::{ops::Range, sync::Arc};

use ferrhi_backend::{
    Aspect, ClearValue, Error, Queue, Result,
    contract::{
        self, Barrier, BarrierTarget, BufferAddress, BufferImage, BufferRange, DescriptorHandle,
        PassInfo, QuerySetHandle, State, TextureBox,
    },
};
use objc2_foundation::NSRange;
use objc2_metal::{
    MTLBlitCommandEncoder, MTLCommandEncoder, MTLComputeCommandEncoder, MTLRenderCommandEncoder,
    MTLSize, MTLVisibilityResultMode,
};

use crate::{
    bindless::Chunk,
    bound::Bound,
    buffer::{Buffer, raw_buffer},
    convert,
    copy::place,
    detour::Detour,
    draw::Pass,
    gpu::Gpu,
    object::{from_word, label_of, pooled},
    pass,
    query::{QuerySet, RESULT},
    recorder::{Open, Recorder},
    texture::Texture,
};

pub(crate) struct Encoder {
    pub(crate) recorder: Recorder,
    pub(crate) bound: Bound,
    pub(crate) pass: Option<Pass>,
    /// The attachments of the pass that it does not draw into directly.
    detours: Vec<Detour>,
    /// The threads in a group of the compute pipeline, which Metal wants with each dispatch.
    pub(crate) group_size: MTLSize,
    /// What the bindless tables held when this list first declared them.
    pub(crate) chunks: Option<Vec<Arc<Chunk>>>,
    /// The stages of the open encoder that the tables have been declared to.
    pub(crate) declared: [bool; 2],
    /// Whether the current command buffer may have written the arguments of indirect draws.
    wrote_arguments: bool,
    /// The span of the occlusion queries that the current command buffer has written.
    visible: Range<u32>,
    /// What the occlusion queries of the open pass measure.
    visibility: MTLVisibilityResultMode,
    timing: bool,
    error: Option<Error>,
}

// SAFETY: Metal lets a command buffer and its encoders change threads as long as one thread uses
// them at a time, which `&mut self` ensures. No autorelease pool holds them between two calls.
unsafe impl Send for Encoder {}

impl Encoder {
    pub(crate) fn new(gpu: Arc<Gpu>, queue: Queue) -> Self {
        Self {
            recorder: Recorder::new(gpu, queue),
            bound: Bound::new(),
            pass: None,
            detours: Vec::new(),
            group_size: convert::size([1; 3]),
            chunks: None,
            declared: [false; 2],
            wrote_arguments: false,
            visible: 0..0,
            visibility: MTLVisibilityResultMode::Disabled,
            timing: false,
            error: None,
        }
    }

    /// Records a command that makes native objects, unless the list has already failed.
    pub(crate) fn attempt(&mut self, command: impl FnOnce(&mut Self) -> Result<()>) {
        if self.error.is_none() {
            pooled(|| {
                self.error = command(self).err();
                // With no encoder open, the rest of the list is ignored.
                if self.error.is_some() {
                    self.recorder.cut();
                }
            });
        }
    }

    /// # Safety
    ///
    /// The pass is as the contract promises.
    unsafe fn open_pass(&mut self, info: &PassInfo<'_>) -> Result<()> {
        // No shader can choose a layer on such a GPU, so the others are only loaded and stored.
        if !self.recorder.gpu.features.draws_layers(info.samples) {
            for layer in 1..info.layers {
                // SAFETY: the caller makes the same promise, and the pass has this layer.
                let alone = unsafe { pass::descriptor(&self.recorder.gpu.features, info, layer) }?;
                self.recorder.render(&alone)?;
            }
        }
        // SAFETY: the caller makes the same promise, which covers the query set.
        let (descriptor, occlusion) = unsafe {
            let occlusion = info.occlusion.clone().filter(|it| !it.1.is_empty());
            (
                pass::descriptor(&self.recorder.gpu.features, info, 0)?,
                occlusion.map(|(set, queries)| (set.record::<QuerySet>(), queries)),
            )
        };
        // Counted draws are prepared ahead of the pass's command buffer, so their arguments must
        // come from an earlier one. And a command buffer may use an occlusion offset only once,
        // even of different buffers.
        let visible = &self.visible;
        let reused = (occlusion.as_ref())
            .is_some_and(|(_, queries)| queries.start < visible.end && visible.start < queries.end);
        if std::mem::take(&mut self.wrote_arguments) || reused {
            self.recorder.cut();
            self.visible = 0..0;
        }
        if let Some((QuerySet::Occlusion(results, mode), queries)) = occlusion {
            // A query that holds no draw is not written.
            let bytes = NSRange::new(RESULT * queries.start as usize, RESULT * queries.len());
            (self.recorder.blit()?).fillBuffer_range_value(results, bytes, 0);
            descriptor.setVisibilityResultBuffer(Some(results));
            self.visibility = *mode;
            self.visible = match self.visible.is_empty() {
                true => queries,
                false => self.visible.start.min(queries.start)..self.visible.end.max(queries.end),
            };
        }
        // SAFETY: the descriptor was made from this pass.
        self.detours = unsafe { Detour::plan(&mut self.recorder, info, &descriptor) }?;
        let encoder = self.recorder.render(&descriptor)?;
        if let Some(label) = label_of(info.label) {
            encoder.setLabel(Some(&label));
        }
        if self.timing {
            self.recorder.hold_vertices();
        }
        Ok(())
    }

    fn set_visibility(&self, mode: MTLVisibilityResultMode, index: u32) {
        if let Some(encoder) = self.render() {
            encoder.setVisibilityResultMode_offset(mode, RESULT * index as usize);
        }
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        // Metal aborts when an encoder is released before its end.
        pooled(|| drop(self.recorder.take()));
    }
}

impl contract::Encoder for Encoder {
    unsafe fn begin(&mut self) -> Result<()> {
        self.recorder.begin();
        Ok(())
    }

    unsafe fn end(&mut self) -> Result<()> {
        pooled(|| self.recorder.cut());
        self.error.clone().map_or(Ok(()), Err)
    }

    unsafe fn reset(&mut self) -> Result<()> {
        pooled(|| {
            drop(self.recorder.take());
            self.chunks = None;
            self.detours.clear();
        });
        self.bound = Bound::new();
        self.pass = None;
        self.wrote_arguments = false;
        self.visible = 0..0;
        self.timing = false;
        self.error = None;
        Ok(())
    }

    /// Metal orders the work on each resource by itself, so a barrier is only news.
    unsafe fn barriers(&mut self, barriers: &[Barrier]) {
        let mut aliased = false;
        for barrier in barriers {
            let undefined = barrier.before == State::Undefined;
            // SAFETY: by the contract the resources are live.
            unsafe {
                match barrier.target {
                    BarrierTarget::Buffer(buffer) => {
                        let buffer = buffer.record::<Buffer>();
                        self.wrote_arguments |= buffer.indirect;
                        aliased |= undefined && buffer.placed;
                    }
                    BarrierTarget::Texture(texture, _) => {
                        aliased |= undefined && texture.record::<Texture>().placed;
                    }
                }
            }
        }
        // A heap is tracked between encoders, but two blits of one encoder may overlap if they
        // seem to have no resource in common.
        if aliased && matches!(self.recorder.open, Open::Blit(_)) {
            pooled(|| self.recorder.close());
        }
    }

    unsafe fn begin_pass(&mut self, info: &PassInfo<'_>) {
        let mut pass = Pass::NEW;
        pass.vertices_held = self.timing;
        self.pass = Some(pass);
        self.bound.forget();
        self.declared = [false; 2];
        // SAFETY: the contract is passed on.
        self.attempt(|this| unsafe { this.open_pass(info) });
    }

    unsafe fn end_pass(&mut self) {
        self.pass = None;
        self.attempt(|this| {
            this.recorder.close();
            this.detours.drain(..).try_for_each(|detour| detour.finish(&mut this.recorder))
        });
    }

    unsafe fn begin_occlusion(&mut self, index: u32) {
        self.set_visibility(self.visibility, index);
    }

    unsafe fn end_occlusion(&mut self, index: u32) {
        self.set_visibility(MTLVisibilityResultMode::Disabled, index);
    }

    unsafe fn dispatch(&mut self, groups: [u32; 3]) {
        self.bound.flush(&self.recorder.open);
        if let Open::Compute(encoder) = &self.recorder.open {
            encoder
                .dispatchThreadgroups_threadsPerThreadgroup(convert::size(groups), self.group_size);
        }
    }

    unsafe fn dispatch_indirect(&mut self, arguments: BufferAddress) {
        self.bound.flush(&self.recorder.open);
        if let Open::Compute(encoder) = &self.recorder.open {
            // SAFETY: by the contract the buffer is live, and has three counts at this offset.
            unsafe {
                let (buffer, offset) = place(arguments);
                encoder.dispatchThreadgroupsWithIndirectBuffer_indirectBufferOffset_threadsPerThreadgroup(
                    buffer,
                    offset,
                    self.group_size,
                );
            }
        }
    }

    unsafe fn copy_buffer(&mut self, source: &BufferRange, destination: BufferAddress) {
        // SAFETY: by the contract both buffers are live, and hold the bytes.
        self.attempt(|this| unsafe {
            let from = (raw_buffer(source.buffer), source.offset as usize);
            this.copy_bytes(from, place(destination), source.size as usize)
        });
    }

    unsafe fn copy_buffer_to_texture(
        &mut self,
        source: &BufferImage,
        destination: &TextureBox,
        aspect: Aspect,
    ) {
        // SAFETY: the contract is passed on.
        self.attempt(|this| unsafe { this.upload(source, destination, aspect) });
    }

    unsafe fn copy_texture_to_buffer(
        &mut self,
        source: &TextureBox,
        aspect: Aspect,
        destination: &BufferImage,
    ) {
        // SAFETY: the contract is passed on.
        self.attempt(|this| unsafe { this.download(source, aspect, destination) });
    }

    unsafe fn copy_texture(&mut self, source: &TextureBox, destination: &TextureBox) {
        // SAFETY: the contract is passed on.
        self.attempt(|this| unsafe { this.copy_texels(source, destination) });
    }

    unsafe fn clear_buffer(&mut self, range: &BufferRange, value: u32) {
        // SAFETY: the contract is passed on.
        self.attempt(|this| unsafe { this.fill_words(range, value) });
    }

    unsafe fn clear_texture(&mut self, view: DescriptorHandle, value: ClearValue) {
        // SAFETY: the word of a live texture view is its `MTLTexture`.
        let texture = unsafe { from_word(view.word) };
        self.attempt(|this| {
            let encoder = this.compute()?;
            let gpu = &this.recorder.gpu;
            gpu.kernels.clear(gpu, &encoder, texture, value)
        });
    }

    unsafe fn begin_timing(&mut self, set: QuerySetHandle, index: u32) {
        self.timing = true;
        // SAFETY: by the contract the set is live, and has this query.
        self.attempt(|this| unsafe { set.record::<QuerySet>().stamp(&mut this.recorder, index) });
    }

    unsafe fn end_timing(&mut self, set: QuerySetHandle, index: u32) {
        self.timing = false;
        // SAFETY: by the contract the set is live, and has the query after this one too.
        self.attempt(|this| unsafe {
            set.record::<QuerySet>().stamp(&mut this.recorder, index + 1)
        });
    }

    unsafe fn resolve_queries(
        &mut self,
        set: QuerySetHandle,
        queries: Range<u32>,
        destination: BufferAddress,
    ) {
        // SAFETY: by the contract the set has the queries, and the buffer room for their results.
        self.attempt(|this| unsafe {
            (set.record::<QuerySet>()).resolve(&mut this.recorder, queries, place(destination))
        });
    }
}
