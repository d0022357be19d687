//! Replaying a list on the immediate context.

use std::{collections::VecDeque, ffi::c_void, ops::Range};

use ferrhi_backend::{ClearValue, Error, IndexFormat, Limits, Rect, Result, Viewport, contract::*};
use ferrhi_d3d::{convert, unordered_clear_bits};
use windows::{Win32::Graphics::Direct3D11::*, core::HSTRING};

use crate::{
    binding::Origin,
    bound::{Bound, interfaces},
    buffer::Buffer,
    builtin::CountedDraws,
    commands::{Command, CommandList},
    copy::{self, Download},
    pass::Pass,
    pipeline::{FixedState, Pipeline},
    texture::Texture,
    view::{RawView, View},
};

/// What a replay works on.
pub(crate) struct Target<'a> {
    pub(crate) context: &'a ID3D11DeviceContext1,
    pub(crate) bound: &'a mut Bound,
    /// Set while a debugger listens.
    pub(crate) annotations: Option<&'a ID3DUserDefinedAnnotation>,
    /// Takes the copies into readback memory, to be finished with the submission.
    pub(crate) downloads: &'a mut VecDeque<Download>,
}

/// Runs an ended list, which takes its commands from it. It leaves no view on the context.
///
/// # Safety
///
/// Every handle in the list is live.
pub(crate) unsafe fn replay(list: &mut CommandList, on: Target<'_>) -> Result<()> {
    let mut player = Player {
        on,
        counted: list.counted.as_ref(),
        pipeline: None,
        targets: None,
        stencil_reference: 0,
        blend_factor: [0.0; 4],
        error: None,
    };
    let mut done = 0;
    // SAFETY: the commands kept the contract when they were recorded, and come in that order.
    unsafe {
        for (position, command) in list.commands.drain(..) {
            list.stream.replay(done..position, &mut player);
            done = position;
            let result = player.run(command, &list.passes);
            player.keep(result);
        }
        list.stream.replay(done..list.stream.position(), &mut player);
        player.on.bound.unbind(player.on.context);
    }
    player.error.map_or(Ok(()), Err)
}

struct Player<'a, 'list> {
    on: Target<'a>,
    counted: Option<&'list CountedDraws>,
    pipeline: Option<&'list Pipeline>,
    /// The number of colour targets, while a pass is open.
    targets: Option<u32>,
    stencil_reference: u8,
    blend_factor: [f32; 4],
    error: Option<Error>,
}

impl<'list> Player<'_, 'list> {
    fn keep(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.error.get_or_insert(error);
        }
    }

    fn fixed(&self) -> Option<&'list FixedState> {
        self.pipeline?.fixed.as_ref()
    }

    /// Binds what the next draw or dispatch needs.
    #[inline]
    unsafe fn prepare(&mut self) {
        if let (Some(pipeline), 1..) = (self.pipeline, self.on.bound.dirty) {
            // SAFETY: the contract has set all that the pipeline's layout holds.
            let result =
                unsafe { self.on.bound.apply(self.on.context, &pipeline.plan, self.targets) };
            self.keep(result);
        }
    }

    unsafe fn run(&mut self, command: Command, passes: &[Pass]) -> Result<()> {
        let context = self.on.context;
        // SAFETY: the handles are live, and the contract keeps every range within its resource.
        unsafe {
            match command {
                Command::Barrier(barrier) => {
                    self.on.bound.unbind(context);
                    publish_writes(context, &barrier);
                }
                Command::Fill(fill) => {
                    self.on.bound.clear(context);
                    fill.run(context, &self.on.bound.push_constants)?;
                }
                Command::BeginPass(index) => {
                    self.on.bound.unbind(context);
                    (self.pipeline, self.targets) = (None, Some(passes[index].color_count()));
                    passes[index].begin(context);
                }
                Command::EndPass(index) => {
                    self.on.bound.clear(context);
                    (self.pipeline, self.targets) = (None, None);
                    passes[index].end(context);
                }
                Command::BeginQuery(query) => context.Begin(&query),
                Command::EndQuery(query) => context.End(&query),
                Command::Dispatch([x, y, z]) => {
                    self.prepare();
                    context.Dispatch(x, y, z);
                }
                Command::DispatchIndirect(at) => {
                    self.prepare();
                    context.DispatchIndirect(Buffer::of(at.buffer).resource(), at.offset as u32);
                }
                Command::CopyBuffer(source, destination) => {
                    copy::copy_buffer(context, &source, destination)
                }
                Command::CopyTexture(source, destination) => {
                    copy::copy_texture(context, &source, &destination)
                }
                Command::Upload(upload) => upload.run(context)?,
                Command::Download(download) => {
                    download.start(context);
                    match download.is_for_readback() {
                        true => self.on.downloads.push_back(download),
                        false => download.finish(context)?,
                    }
                }
                Command::ClearBuffer(view, value) => {
                    clear(context, &view, ClearValue::Uint([value; 4]))
                }
                Command::ClearTexture(view, value) => clear(context, &View::of(view).raw, value),
            }
        }
        Ok(())
    }
}

/// The runtime orders all work by itself. What a barrier adds is that the copies of a resource
/// learn that it has been written.
unsafe fn publish_writes(context: &ID3D11DeviceContext1, barrier: &Barrier) {
    // SAFETY: the caller vouches for the handle.
    unsafe {
        match barrier.target {
            _ if !barrier.before.writes() => {}
            BarrierTarget::Texture(texture, _) => Texture::of(texture).version.advance(),
            BarrierTarget::Buffer(buffer) => {
                let buffer = Buffer::of(buffer);
                buffer.version.advance();
                // A copy has updated the constants already, since it knows which bytes it wrote.
                if matches!(barrier.before, State::UnorderedAccess | State::Clear)
                    && barrier.after != barrier.before
                {
                    buffer.update_constants(context, 0..u64::MAX);
                }
            }
        }
    }
}

fn clear(context: &ID3D11DeviceContext1, view: &RawView, value: ClearValue) {
    let RawView::Unordered(view) = view else {
        unreachable!("the contract clears only unordered views")
    };
    // SAFETY: the view is owned or borrowed, and the values outlive the call.
    unsafe {
        match value {
            ClearValue::Float(channels) => context.ClearUnorderedAccessViewFloat(view, &channels),
            _ => {
                let mut desc = D3D11_UNORDERED_ACCESS_VIEW_DESC::default();
                view.GetDesc(&mut desc);
                let bits = unordered_clear_bits(value, desc.Format);
                context.ClearUnorderedAccessViewUint(view, &bits);
            }
        }
    }
}

impl DrawEncoder for Player<'_, '_> {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    unsafe fn set_pipeline(&mut self, handle: PipelineHandle) {
        let context = self.on.context;
        // SAFETY: the handle is live, and is a `Pipeline`'s, which owns every object set here.
        unsafe {
            let pipeline: &Pipeline = handle.record();
            if self.pipeline.replace(pipeline).is_none_or(|last| last.plan != pipeline.plan) {
                self.on.bound.dirty = u32::MAX;
            }
            let shaders = &pipeline.shaders;
            let Some(fixed) = &pipeline.fixed else {
                return context.CSSetShader(shaders.compute.as_ref(), None);
            };
            context.VSSetShader(shaders.vertex.as_ref(), None);
            context.HSSetShader(shaders.hull.as_ref(), None);
            context.DSSetShader(shaders.domain.as_ref(), None);
            context.GSSetShader(shaders.geometry.as_ref(), None);
            context.PSSetShader(shaders.pixel.as_ref(), None);
            context.IASetInputLayout(fixed.input.as_ref());
            context.IASetPrimitiveTopology(fixed.topology);
            context.RSSetState(&fixed.rasterizer);
            self.set_stencil_reference(self.stencil_reference);
            self.set_blend_factor(self.blend_factor);
        }
    }

    unsafe fn set_push_constants(&mut self, words: &[u32]) {
        let result = self.on.bound.push_constants.write(self.on.context, words);
        self.keep(result);
    }

    unsafe fn set_constants(&mut self, elements: &[BufferRange], _: u32) {
        elements.clone_into(&mut self.on.bound.constants);
        self.on.bound.dirty |= Origin::CONSTANTS;
    }

    unsafe fn set_slots(&mut self, elements: &[DescriptorHandle], _: Range<usize>) {
        elements.clone_into(&mut self.on.bound.slots);
        self.on.bound.dirty |= Origin::SLOTS;
    }

    unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle) {
        self.on.bound.sets[index] = set;
        self.on.bound.dirty |= Origin::set(index);
    }

    unsafe fn set_vertex_buffers(
        &mut self,
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    ) {
        let Some(fixed) = self.fixed() else { return };
        let mut buffers = [std::ptr::null_mut::<c_void>(); Limits::VERTEX_STREAMS];
        let mut offsets = [0; Limits::VERTEX_STREAMS];
        for run in runs(changed) {
            for slot in run.clone() {
                (buffers[slot], offsets[slot]) =
                    (slots[slot].buffer.word as _, slots[slot].offset as u32);
            }
            // SAFETY: each word is a live buffer, and the three arrays cover the run.
            unsafe {
                self.on.context.IASetVertexBuffers(
                    run.start as u32,
                    run.len() as u32,
                    Some(buffers[run.start..].as_ptr().cast()),
                    Some(fixed.strides[run.start..].as_ptr()),
                    Some(offsets[run.start..].as_ptr()),
                );
            }
        }
    }

    unsafe fn set_index_buffer(&mut self, range: &BufferRange, format: IndexFormat) {
        let pointer = [range.buffer.word as *mut c_void];
        // SAFETY: the word is a live buffer.
        unsafe {
            let buffer = interfaces::<ID3D11Buffer>(&pointer)[0].as_ref();
            self.on.context.IASetIndexBuffer(
                buffer,
                convert::index_format(format),
                range.offset as u32,
            );
        }
    }

    unsafe fn set_viewports(&mut self, viewports: &[Viewport]) {
        const _: () = assert!(size_of::<Viewport>() == size_of::<D3D11_VIEWPORT>());
        // SAFETY: both structs are the same six floats in the same order.
        unsafe {
            let native = std::slice::from_raw_parts(viewports.as_ptr().cast(), viewports.len());
            self.on.context.RSSetViewports(Some(native));
        }
    }

    unsafe fn set_scissors(&mut self, scissors: &[Rect]) {
        // SAFETY: the rectangles outlive the call.
        convert::with_scissors(scissors, |it| unsafe {
            self.on.context.RSSetScissorRects(Some(it))
        });
    }

    unsafe fn set_stencil_reference(&mut self, reference: u8) {
        self.stencil_reference = reference;
        if let Some(fixed) = self.fixed() {
            // SAFETY: the pipeline owns the state.
            unsafe {
                self.on.context.OMSetDepthStencilState(&fixed.depth_stencil, reference.into())
            };
        }
    }

    unsafe fn set_blend_factor(&mut self, factor: [f32; 4]) {
        self.blend_factor = factor;
        if let Some(fixed) = self.fixed() {
            // SAFETY: the pipeline owns the state.
            unsafe {
                self.on.context.OMSetBlendState(&fixed.blend, Some(&factor), fixed.sample_mask)
            };
        }
    }

    unsafe fn draw(&mut self, vertices: u32, instances: u32, first: u32, first_instance: u32) {
        // SAFETY: the contract has set everything that the draw reads.
        unsafe {
            self.prepare();
            self.on.context.DrawInstanced(vertices, instances, first, first_instance);
        }
    }

    unsafe fn draw_indexed(
        &mut self,
        indices: u32,
        instances: u32,
        first: u32,
        base: i32,
        first_instance: u32,
    ) {
        // SAFETY: as for `draw`.
        unsafe {
            self.prepare();
            self.on.context.DrawIndexedInstanced(indices, instances, first, base, first_instance);
        }
    }

    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws) {
        let context = self.on.context;
        // SAFETY: as for `draw`. Recording reserved the room for counted draws.
        unsafe {
            let (arguments, first) = match draws.count.zip(self.counted) {
                Some((count, room)) => room.limit(context, draws, count),
                None => {
                    (Buffer::of(draws.arguments.buffer).resource(), draws.arguments.offset as u32)
                }
            };
            self.prepare();
            for offset in (0..draws.max_count).map(|index| first + index * draws.stride()) {
                match draws.indexed {
                    true => context.DrawIndexedInstancedIndirect(arguments, offset),
                    false => context.DrawInstancedIndirect(arguments, offset),
                }
            }
        }
    }

    unsafe fn begin_group(&mut self, label: &str) {
        if let Some(annotations) = self.on.annotations {
            // SAFETY: the string outlives the call.
            unsafe { annotations.BeginEvent(&HSTRING::from(label)) };
        }
    }

    unsafe fn end_group(&mut self) {
        if let Some(annotations) = self.on.annotations {
            // SAFETY: the call takes no arguments.
            unsafe { annotations.EndEvent() };
        }
    }

    unsafe fn marker(&mut self, label: &str) {
        if let Some(annotations) = self.on.annotations {
            // SAFETY: the string outlives the call.
            unsafe { annotations.SetMarker(&HSTRING::from(label)) };
        }
    }
}
