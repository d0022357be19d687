//! Recording a list, on any thread, for replay at its submission.

use std::{ops::Range, sync::Arc};

use ferrhi_backend::{
    Aspect, ClearValue, Error, IndexFormat, Limits, Rect, Result, Viewport, contract::*,
};
use windows::Win32::Graphics::Direct3D11::*;

use crate::{
    buffer::Buffer,
    builtin::{CountedDraws, Fill},
    copy::{Download, Downloaded, Fetch, Upload},
    device::Shared,
    pass::Pass,
    query::Queries,
    view::RawView,
};

/// A command that a [`DrawStream`] does not hold.
pub(crate) enum Command {
    Barrier(Barrier),
    Fill(Fill),
    /// The index of the pass in the list.
    BeginPass(usize),
    EndPass(usize),
    BeginQuery(ID3D11Query),
    EndQuery(ID3D11Query),
    Dispatch([u32; 3]),
    DispatchIndirect(BufferAddress),
    CopyBuffer(BufferRange, BufferAddress),
    CopyTexture(TextureBox, TextureBox),
    Upload(Upload),
    Download(Download),
    ClearBuffer(RawView, u32),
    ClearTexture(DescriptorHandle, ClearValue),
}

pub(crate) struct CommandList {
    device: Arc<Shared>,
    pub(crate) stream: DrawStream,
    /// Each with the position in the stream before which it runs.
    pub(crate) commands: Vec<(usize, Command)>,
    pub(crate) passes: Vec<Pass>,
    pub(crate) counted: Option<CountedDraws>,
    pub(crate) queries: Queries,
    occlusion: QuerySetHandle,
    error: Option<Error>,
}

impl CommandList {
    pub(crate) fn new(device: Arc<Shared>) -> Self {
        Self {
            device,
            stream: DrawStream::default(),
            commands: Vec::new(),
            passes: Vec::new(),
            counted: None,
            queries: Queries::default(),
            occlusion: Handle::NULL,
            error: None,
        }
    }

    fn push(&mut self, command: Command) {
        self.commands.push((self.stream.position(), command));
    }

    fn try_push(&mut self, command: Result<Command>) {
        match command {
            Ok(command) => self.push(command),
            Err(error) => self.fail(error),
        }
    }

    fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    fn download(&mut self, source: Result<Downloaded>, destination: BufferAddress) {
        self.try_push(source.map(|source| Command::Download(Download { source, destination })));
    }

    fn timestamp(&mut self, set: QuerySetHandle, index: u32) {
        let query = self.queries.write(&self.device.raw, D3D11_QUERY_TIMESTAMP, set, index);
        self.try_push(query.map(Command::EndQuery));
    }
}

macro_rules! record_in_stream {
    ($($name:ident($($argument:ident: $type:ty),*);)*) => {$(
        unsafe fn $name(&mut self, $($argument: $type),*) {
            // SAFETY: the stream has the same contract.
            unsafe { self.stream.$name($($argument),*) }
        }
    )*};
}

impl DrawEncoder for CommandList {
    fn runs(&self) -> &'static Runs {
        Runs::of::<Self>()
    }

    record_in_stream! {
        set_pipeline(pipeline: PipelineHandle);
        set_push_constants(words: &[u32]);
        set_constants(elements: &[BufferRange], changed: u32);
        set_slots(elements: &[DescriptorHandle], changed: Range<usize>);
        set_binding_set(index: usize, set: SetHandle);
        set_vertex_buffers(slots: &[BufferRange; Limits::VERTEX_STREAMS], changed: u32);
        set_index_buffer(range: &BufferRange, format: IndexFormat);
        set_viewports(viewports: &[Viewport]);
        set_scissors(scissors: &[Rect]);
        set_stencil_reference(reference: u8);
        set_blend_factor(factor: [f32; 4]);
        draw(vertices: u32, instances: u32, first: u32, first_instance: u32);
        draw_indexed(indices: u32, instances: u32, first: u32, base: i32, first_instance: u32);
        begin_group(label: &str);
        end_group();
        marker(label: &str);
    }

    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws) {
        if draws.count.is_some()
            && let Err(error) = CountedDraws::reserve(&mut self.counted, &self.device, draws)
        {
            self.fail(error);
        }
        // SAFETY: the stream has the same contract.
        unsafe { self.stream.draw_indirect(draws) }
    }
}

impl Encoder for CommandList {
    unsafe fn begin(&mut self) -> Result<()> {
        Ok(())
    }

    unsafe fn end(&mut self) -> Result<()> {
        self.error.take().map_or(Ok(()), |error| self.device.explained(Err(error)))
    }

    unsafe fn reset(&mut self) -> Result<()> {
        self.stream.clear();
        self.commands.clear();
        self.passes.clear();
        self.queries.reset();
        self.error = None;
        Ok(())
    }

    unsafe fn barriers(&mut self, barriers: &[Barrier]) {
        for &barrier in barriers.iter().filter(|it| it.split != Split::Begin) {
            self.push(Command::Barrier(barrier));
        }
    }

    unsafe fn begin_pass(&mut self, info: &PassInfo<'_>) {
        self.occlusion = info.occlusion.as_ref().map_or(Handle::NULL, |(set, _)| *set);
        // SAFETY: `end_pass` closes the group, and the contract keeps the views live.
        let pass = unsafe {
            self.stream.begin_group(if info.label.is_empty() { "pass" } else { info.label });
            let position = self.stream.position();
            Pass::new(&self.device, info, |fill| {
                self.commands.push((position, Command::Fill(fill)))
            })
        };
        let command = Command::BeginPass(self.passes.len());
        let pass = pass.map(|pass| self.passes.push(pass));
        self.try_push(pass.map(|()| command));
    }

    unsafe fn end_pass(&mut self) {
        // After an error in `begin_pass` the index is wrong, but then the list is never replayed.
        self.push(Command::EndPass(self.passes.len().saturating_sub(1)));
        // SAFETY: `begin_pass` opened it.
        unsafe { self.stream.end_group() };
    }

    unsafe fn begin_occlusion(&mut self, index: u32) {
        let query =
            self.queries.write(&self.device.raw, D3D11_QUERY_OCCLUSION, self.occlusion, index);
        self.try_push(query.map(Command::BeginQuery));
    }

    unsafe fn end_occlusion(&mut self, index: u32) {
        for query in self.queries.written(self.occlusion, index..index + 1) {
            self.push(Command::EndQuery(query));
        }
    }

    unsafe fn dispatch(&mut self, groups: [u32; 3]) {
        self.push(Command::Dispatch(groups));
    }

    unsafe fn dispatch_indirect(&mut self, arguments: BufferAddress) {
        self.push(Command::DispatchIndirect(arguments));
    }

    unsafe fn copy_buffer(&mut self, source: &BufferRange, destination: BufferAddress) {
        // SAFETY: the contract keeps the buffers live until the list has finished.
        unsafe {
            match Buffer::of(destination.buffer).host(0) {
                Some(_) => self.download(
                    Fetch::new(&self.device.raw, *source).map(Downloaded::Bytes),
                    destination,
                ),
                None => self.push(Command::CopyBuffer(*source, destination)),
            }
        }
    }

    unsafe fn copy_buffer_to_texture(
        &mut self,
        source: &BufferImage,
        destination: &TextureBox,
        aspect: Aspect,
    ) {
        // SAFETY: the contract keeps both live until the list has finished.
        let upload = unsafe { Upload::new(&self.device.raw, source, destination, aspect) };
        self.try_push(upload.map(Command::Upload));
    }

    unsafe fn copy_texture_to_buffer(
        &mut self,
        source: &TextureBox,
        aspect: Aspect,
        destination: &BufferImage,
    ) {
        let BufferImage { buffer, offset, row_pitch } = *destination;
        // SAFETY: the contract keeps the texture live until the list has finished.
        let texels = unsafe { Downloaded::texels(&self.device.raw, source, aspect, row_pitch) };
        self.download(texels, BufferAddress { buffer, offset });
    }

    unsafe fn copy_texture(&mut self, source: &TextureBox, destination: &TextureBox) {
        self.push(Command::CopyTexture(*source, *destination));
    }

    unsafe fn clear_buffer(&mut self, range: &BufferRange, value: u32) {
        // SAFETY: the contract keeps the buffer live.
        let buffer = unsafe { Buffer::of(range.buffer) }.resource();
        for info in ferrhi_d3d::views_to_clear(*range) {
            let view = RawView::of_buffer(&self.device.raw, buffer, &info);
            self.try_push(view.map(|view| Command::ClearBuffer(view, value)));
        }
    }

    unsafe fn clear_texture(&mut self, view: DescriptorHandle, value: ClearValue) {
        self.push(Command::ClearTexture(view, value));
    }

    unsafe fn begin_timing(&mut self, set: QuerySetHandle, index: u32) {
        self.timestamp(set, index);
    }

    unsafe fn end_timing(&mut self, set: QuerySetHandle, index: u32) {
        self.timestamp(set, index + 1);
    }

    unsafe fn resolve_queries(
        &mut self,
        set: QuerySetHandle,
        queries: Range<u32>,
        destination: BufferAddress,
    ) {
        self.download(Ok(Downloaded::Queries(self.queries.written(set, queries))), destination);
    }
}
