//! The commands of a render pass. This is the path that every draw takes.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use ferrhi_backend::contract::{DrawEncoder, Encoder, IndirectDraws, State};
use ferrhi_backend::{ensure, error};

use super::bundle::Draft;
use super::copy::start;
use super::list::interrupted;
use super::query::Occlusion;
use super::ring::Ring;
use super::tracker::Tracker;
use super::vertices::Vertices;
use super::viewports::Viewports;
use crate::binding::{Access, Slots};
use crate::device::DeviceId;
use crate::lifetime::Member;
use crate::{
    Binding, BindingSet, Buffer, BufferSlice, BufferUsage, Capabilities, Constants, Device, Error,
    GraphicsPipeline, IndexFormat, Rect, Register, Result, TargetFormats, Viewport,
};

/// The arguments of one indirect draw, as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DrawArguments {
    /// How many vertices.
    pub vertex_count: u32,
    /// How many instances.
    pub instance_count: u32,
    /// The first vertex.
    pub first_vertex: u32,
    /// The first element of per-instance streams.
    pub first_instance: u32,
}

/// The arguments of one indirect indexed draw, as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DrawIndexedArguments {
    /// How many indices.
    pub index_count: u32,
    /// How many instances.
    pub instance_count: u32,
    /// The first index.
    pub first_index: u32,
    /// Added to each index before vertex streams are read.
    pub base_vertex: i32,
    /// The first element of per-instance streams.
    pub first_instance: u32,
}

/// The arguments of an indirect dispatch, as they lie in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DispatchArguments {
    /// How many groups along each axis.
    pub groups: [u32; 3],
}

/// Where a pass's commands go.
pub(super) enum Output<'a> {
    List { encoder: &'a mut dyn Encoder, tracker: &'a mut Tracker, occlusion: Option<Occlusion> },
    Bundle(&'a mut Draft),
}

impl Output<'_> {
    #[inline(always)]
    pub(super) fn encoder(&mut self) -> &mut dyn DrawEncoder {
        match self {
            Self::List { encoder, .. } => &mut **encoder,
            Self::Bundle(draft) => &mut draft.stream,
        }
    }

    /// Checks the states of what was bound; a bundle leaves that to the passes that replay it.
    #[cold]
    pub(super) fn observe(
        &mut self,
        member: impl FnOnce() -> Member,
        accesses: impl IntoIterator<Item = Access>,
    ) -> Result<()> {
        match self {
            Self::List { tracker, .. } => accesses.into_iter().try_for_each(|it| tracker.check(it)),
            Self::Bundle(draft) => {
                draft.keep(member(), accesses);
                Ok(())
            }
        }
    }
}

/// Records the binds and draws of a render pass or a [`Bundle`](crate::Bundle).
///
/// Bindings last until they are replaced or the pass ends, whichever pipeline is bound. A bind is a
/// store; the next draw sends the backend what has changed. As in a command list, the first error is
/// kept for [`Device::submit`].
pub struct RenderPass<'a> {
    pub(super) device: &'a Device,
    pub(super) device_id: DeviceId,
    pub(super) output: Output<'a>,
    pub(super) slots: &'a mut Slots,
    ring: &'a mut Ring,
    pub(super) vertices: Vertices,
    viewports: Viewports,
    pub(super) targets: TargetFormats,
    pub(super) read_only_depth: bool,
    /// Whether the output must observe every bind, and not only those of watched resources.
    pub(super) watches_all: bool,
    /// Whether some scissor has any area.
    pub(super) is_visible: bool,
    /// How many closures are running. One that panics leaves it raised.
    depth: u32,
    pub(super) error: Option<Error>,
}

impl<'a> RenderPass<'a> {
    pub(super) fn new(
        device: &'a Device,
        output: Output<'a>,
        slots: &'a mut Slots,
        ring: &'a mut Ring,
        targets: TargetFormats,
        read_only_depth: bool,
    ) -> Self {
        let watches_all = match &output {
            Output::List { tracker, .. } => tracker.watches_all(),
            Output::Bundle(_) => true,
        };
        Self {
            device,
            device_id: device.core().id,
            output,
            slots,
            ring,
            vertices: Vertices::new(),
            viewports: Viewports::new([0; 2]),
            targets,
            read_only_depth,
            watches_all,
            is_visible: true,
            depth: 0,
            error: None,
        }
    }

    /// Gives a new pass of `extent` its first dynamic state.
    pub(super) fn cover(&mut self, extent @ [width, height]: [u32; 2]) {
        self.viewports = Viewports::new(extent);
        self.set_viewport(Viewport::new(0.0, 0.0, width as f32, height as f32));
        self.set_stencil_reference(0);
        self.set_blend_factor([1.0; 4]);
    }

    /// Returns the first error, or closes what must be closed before the pass ends.
    pub(super) fn finish(mut self) -> Result<()> {
        if let Some(error) = self.error.take().or_else(|| (self.depth > 0).then(interrupted)) {
            return Err(error);
        }
        if let Output::List { encoder, occlusion: Some(occlusion), .. } = self.output {
            // SAFETY: the encoder is in the pass of these queries, and none is open.
            unsafe { occlusion.write_unused(encoder) };
        }
        Ok(())
    }
}

impl RenderPass<'_> {
    /// Chooses the pipeline of the draws that follow. It must be made for the pass's formats.
    #[inline]
    pub fn bind_pipeline(&mut self, pipeline: &GraphicsPipeline) {
        self.record("bind_pipeline", |pass| {
            let graphics = &pipeline.graphics;
            pass.device_id.owns(graphics.device, &graphics.name)?;
            pass.check_targets(&graphics.name, &graphics.targets, graphics.writes_depth_stencil)?;
            if let Output::Bundle(draft) = &mut pass.output {
                draft.keep(graphics.member(), []);
                draft.writes_depth_stencil |= graphics.writes_depth_stencil;
            }
            pass.slots.set_program(graphics.program);
            pass.vertices.set_pipeline(graphics.as_ref());
            Ok(())
        });
    }

    /// Binds one register for every stage. A `u` register takes only what the pass
    /// [declares](crate::RenderPassDesc::writes).
    #[inline(always)]
    pub fn bind<'b>(&mut self, register: Register, binding: impl Into<Binding<'b>>) {
        let binding = binding.into();
        if self.watches_all || !binding.bind_at_once(self.device_id, register, self.slots) {
            self.check_and_bind(register, binding);
        }
    }

    #[inline(never)]
    fn check_and_bind(&mut self, register: Register, binding: Binding<'_>) {
        self.record("bind", |pass| {
            let bound = binding.for_register(pass.device_id, register)?;
            if bound.is_watched() | pass.watches_all {
                pass.output.observe(|| bound.member(), bound.accesses(register.class))?;
            }
            pass.slots.bind(register, bound);
            Ok(())
        });
    }

    /// Empties a register, so that it reads zero.
    pub fn unbind(&mut self, register: Register) {
        self.slots.unbind(register);
    }

    /// Binds `set` to its register space until another set replaces it.
    ///
    /// One native call on Vulkan, and one for its views and one for its samplers on Direct3D 12,
    /// however many resources the set holds.
    #[inline(always)]
    pub fn bind_set(&mut self, set: &BindingSet) {
        self.record(
            "bind_set",
            #[inline(always)]
            |pass| {
                pass.device_id.owns(set.device, &set.contents.name)?;
                if set.watched | pass.watches_all {
                    let accesses = set.contents.accesses(pass.watches_all).iter().copied();
                    pass.output.observe(|| set.contents.member(), accesses)?;
                }
                pass.slots.bind_set(set);
                Ok(())
            },
        );
    }

    /// Copies `constants` to memory that lasts until the list has finished, and binds them to a `b`
    /// register: what `Map(WRITE_DISCARD)` does in Direct3D 11.
    #[inline]
    pub fn set_constants(&mut self, register: Register, constants: &(impl Constants + ?Sized)) {
        self.record("set_constants", |pass| {
            let range =
                pass.ring.push_constants(pass.device.core(), register, constants.as_bytes())?;
            pass.slots.bind_constants(register, range);
            Ok(())
        });
    }

    /// Sets the start of the `cbuffer` in `b999`, up to 128 bytes. The rest stays as it is.
    ///
    /// They travel in the command list itself: root constants, push constants or `set*Bytes`.
    #[inline]
    pub fn push_constants(&mut self, constants: &(impl Constants + ?Sized)) {
        self.record("push_constants", |pass| pass.slots.push_constants(constants.as_bytes()));
    }

    /// Binds vertex buffers to the slots from `first_slot` on. Each starts at a multiple of 4.
    #[inline(always)]
    pub fn bind_vertex_buffers(&mut self, first_slot: u32, buffers: &[BufferSlice<'_>]) {
        self.record(
            "bind_vertex_buffers",
            #[inline(always)]
            |pass| {
                for (index, slice) in (0..).zip(buffers) {
                    let range = slice.used_as(pass.device_id, BufferUsage::VERTEX, 4)?;
                    pass.observe_read(slice.buffer())?;
                    pass.vertices.bind(first_slot.saturating_add(index), range)?;
                }
                Ok(())
            },
        );
    }

    /// Binds the index buffer. It starts at a multiple of the index size.
    #[inline(always)]
    pub fn bind_index_buffer<'b>(
        &mut self,
        indices: impl Into<BufferSlice<'b>>,
        format: IndexFormat,
    ) {
        let indices = indices.into();
        self.record(
            "bind_index_buffer",
            #[inline(always)]
            |pass| {
                let range =
                    indices.used_as(pass.device_id, BufferUsage::INDEX, format.bytes().into())?;
                pass.observe_read(indices.buffer())?;
                // SAFETY: the encoder is in a pass, and the range is checked.
                unsafe { pass.vertices.bind_indices(pass.output.encoder(), range, format) };
                Ok(())
            },
        );
    }

    /// Sets the one viewport.
    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.set_viewports(&[viewport]);
    }

    /// Sets the viewports that `SV_ViewportArrayIndex` chooses from.
    pub fn set_viewports(&mut self, viewports: &[Viewport]) {
        self.record("set_viewports", |pass| {
            pass.check_not_bundle()?;
            let (encoder, limits) = (pass.output.encoder(), pass.device.limits());
            // SAFETY: the encoder is in this pass.
            pass.is_visible = unsafe { pass.viewports.set_viewports(encoder, limits, viewports)? };
            Ok(())
        });
    }

    /// Sets the scissor of the first viewport. It may reach outside the targets, or be empty.
    pub fn set_scissor(&mut self, scissor: Rect) {
        self.set_scissors(&[scissor]);
    }

    /// Sets the scissors of the first viewports. Those of the others stay as they are.
    pub fn set_scissors(&mut self, scissors: &[Rect]) {
        self.record("set_scissors", |pass| {
            pass.check_not_bundle()?;
            let (encoder, limits) = (pass.output.encoder(), pass.device.limits());
            // SAFETY: the encoder is in this pass.
            pass.is_visible = unsafe { pass.viewports.set_scissors(encoder, limits, scissors)? };
            Ok(())
        });
    }

    /// Sets the reference of the stencil tests, which starts as 0.
    pub fn set_stencil_reference(&mut self, reference: u8) {
        // SAFETY: the encoder is in a pass, and every reference is valid.
        unsafe { self.output.encoder().set_stencil_reference(reference) };
    }

    /// Sets the colour behind [`BlendFactor::Constant`](crate::BlendFactor), which starts as white.
    pub fn set_blend_factor(&mut self, factor: [f32; 4]) {
        // SAFETY: the encoder is in a pass, and every colour is valid.
        unsafe { self.output.encoder().set_blend_factor(factor) };
    }

    /// Draws one instance. `SV_VertexID` counts from 0, wherever `vertices` starts.
    #[inline(always)]
    pub fn draw(&mut self, vertices: Range<u32>) {
        self.draw_instanced(vertices, 0..1);
    }

    /// Draws several instances. `SV_InstanceID` counts from 0; the start of `instances` only moves
    /// per-instance streams on.
    #[inline(always)]
    pub fn draw_instanced(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        self.record(
            "draw",
            #[inline(always)]
            |pass| {
                if pass.flush()? && !vertices.is_empty() && !instances.is_empty() {
                    pass.vertices.check_draw(&vertices, &instances)?;
                    let (count, instance_count) =
                        (vertices.end - vertices.start, instances.end - instances.start);
                    // SAFETY: all state is set, and neither count is 0.
                    unsafe {
                        pass.output.encoder().draw(
                            count,
                            instance_count,
                            vertices.start,
                            instances.start,
                        )
                    };
                }
                Ok(())
            },
        );
    }

    /// Draws one instance with `indices` of the index buffer. `SV_VertexID` is the index; only vertex
    /// streams add `base_vertex` to it.
    #[inline(always)]
    pub fn draw_indexed(&mut self, indices: Range<u32>, base_vertex: i32) {
        self.draw_indexed_instanced(indices, base_vertex, 0..1);
    }

    /// Draws several instances with `indices` of the index buffer.
    #[inline(always)]
    pub fn draw_indexed_instanced(
        &mut self,
        indices: Range<u32>,
        base_vertex: i32,
        instances: Range<u32>,
    ) {
        self.record(
            "draw_indexed",
            #[inline(always)]
            |pass| {
                if pass.flush()? && !indices.is_empty() && !instances.is_empty() {
                    pass.vertices.check_indexed(&indices, &instances)?;
                    let (count, instance_count) =
                        (indices.end - indices.start, instances.end - instances.start);
                    let encoder = pass.output.encoder();
                    // SAFETY: all state is set, the indices are bound, and neither count is 0.
                    unsafe {
                        encoder.draw_indexed(
                            count,
                            instance_count,
                            indices.start,
                            base_vertex,
                            instances.start,
                        )
                    };
                }
                Ok(())
            },
        );
    }

    /// Makes `count` draws from the [`DrawArguments`] that are packed at the start of `arguments`.
    pub fn draw_indirect<'b>(&mut self, arguments: impl Into<BufferSlice<'b>>, count: u32) {
        self.record("draw_indirect", |pass| pass.indirect(false, arguments.into(), count, None));
    }

    /// Makes `count` draws from the [`DrawIndexedArguments`] that are packed at the start of
    /// `arguments`.
    pub fn draw_indexed_indirect<'b>(&mut self, arguments: impl Into<BufferSlice<'b>>, count: u32) {
        self.record("draw_indexed_indirect", |pass| {
            pass.indirect(true, arguments.into(), count, None)
        });
    }

    /// As [`draw_indirect`](Self::draw_indirect), with as many draws as the `u32` at the start of
    /// `count` says, up to `max_count`. It needs [`Capabilities::INDIRECT_COUNT`].
    pub fn draw_indirect_count<'b>(
        &mut self,
        arguments: impl Into<BufferSlice<'b>>,
        count: impl Into<BufferSlice<'b>>,
        max_count: u32,
    ) {
        self.record("draw_indirect_count", |pass| {
            pass.indirect(false, arguments.into(), max_count, Some(count.into()))
        });
    }

    /// The indexed form of [`draw_indirect_count`](Self::draw_indirect_count).
    pub fn draw_indexed_indirect_count<'b>(
        &mut self,
        arguments: impl Into<BufferSlice<'b>>,
        count: impl Into<BufferSlice<'b>>,
        max_count: u32,
    ) {
        self.record("draw_indexed_indirect_count", |pass| {
            pass.indirect(true, arguments.into(), max_count, Some(count.into()))
        });
    }

    /// Shows what `record` records as a named group in graphics debuggers.
    pub fn group(&mut self, label: &str, record: impl FnOnce(&mut Self)) {
        // SAFETY: the encoder is recording, and the pass cannot end until the group is closed.
        unsafe { self.output.encoder().begin_group(label) };
        if self.nested(record) {
            // SAFETY: all that was opened since has been closed.
            unsafe { self.output.encoder().end_group() };
        }
    }

    /// Leaves a note for graphics debuggers.
    pub fn marker(&mut self, label: &str) {
        // SAFETY: the encoder is recording.
        unsafe { self.output.encoder().marker(label) };
    }

    /// Runs the program's closure inside a native scope, and returns whether that may be closed.
    pub(super) fn nested(&mut self, record: impl FnOnce(&mut Self)) -> bool {
        let depth = self.depth;
        self.depth += 1;
        record(self);
        self.depth -= 1;
        self.depth == depth
    }

    /// Runs a command and keeps its error, if it is the first. Each command checks all that it
    /// needs, so those after an error need not be skipped.
    #[inline(always)]
    pub(super) fn record(
        &mut self,
        command: &'static str,
        run: impl FnOnce(&mut Self) -> Result<()>,
    ) {
        if let Err(error) = run(self) {
            self.fail(command, error);
        }
    }

    #[cold]
    #[inline(never)]
    fn fail(&mut self, command: &str, error: Error) {
        self.slots.resend();
        let pipeline = self.vertices.pipeline.filter(|_| command.starts_with("draw"));
        self.error.get_or_insert_with(|| match pipeline {
            Some(pipeline) => error.about(format_args!("{command} with {}", pipeline.name)),
            None => error.about(command),
        });
    }

    /// Sends the backend what it lacks, and returns whether a draw could touch any pixel.
    #[inline(always)]
    fn flush(&mut self) -> Result<bool> {
        let encoder = self.output.encoder();
        // SAFETY: the program is a graphics pipeline of the pass's formats, and each bind checked
        // the device and the state of what it bound.
        unsafe {
            self.slots.flush(encoder, self.device, None)?;
            self.vertices.flush(encoder)?;
        }
        Ok(self.is_visible)
    }

    #[inline(always)]
    fn observe_read(&mut self, buffer: &Buffer) -> Result<()> {
        if buffer.watched | self.watches_all {
            self.output.observe(|| buffer.member(), [(buffer.part(), State::Read)])?;
        }
        Ok(())
    }

    fn indirect(
        &mut self,
        indexed: bool,
        arguments: BufferSlice,
        max_count: u32,
        count: Option<BufferSlice>,
    ) -> Result<()> {
        if count.is_some() {
            let remedy = "draw the most that there can be, with no instances in the unused ones";
            self.device.core().require(Capabilities::INDIRECT_COUNT, remedy)?;
        }
        let mut address = |slice: BufferSlice, size| {
            slice.used_as(self.device_id, BufferUsage::INDIRECT, 4)?;
            self.observe_read(slice.buffer())?;
            slice.first(self.device_id, size).map(start)
        };
        let stride =
            if indexed { size_of::<DrawIndexedArguments>() } else { size_of::<DrawArguments>() };
        let arguments = address(arguments, stride as u64 * u64::from(max_count))?;
        let count = count.map(|count| address(count, 4)).transpose()?;
        if indexed {
            self.vertices.check_has_indices()?;
        }
        if self.flush()? && max_count > 0 {
            // SAFETY: all state is set, and the buffers hold the arguments and are readable.
            unsafe {
                self.output.encoder().draw_indirect(&IndirectDraws {
                    indexed,
                    arguments,
                    max_count,
                    count,
                })
            };
        }
        Ok(())
    }

    #[inline]
    pub(super) fn check_targets(
        &self,
        name: &str,
        targets: &TargetFormats,
        writes_depth: bool,
    ) -> Result<()> {
        ensure!(
            *targets == self.targets,
            TargetMismatch,
            "{name} was made for {targets}, but the pass has {}; create it with the pass's formats",
            self.targets
        );
        ensure!(
            !(writes_depth && self.read_only_depth),
            TargetMismatch,
            "{name} writes depth or stencil, but the pass's are read-only; only test them"
        );
        Ok(())
    }

    pub(super) fn check_not_bundle(&self) -> Result<()> {
        match self.output {
            Output::List { .. } => Ok(()),
            Output::Bundle(_) => Err(error!(
                NotInBundle,
                "a bundle cannot do this; do it in the pass that replays the bundle"
            )),
        }
    }
}
