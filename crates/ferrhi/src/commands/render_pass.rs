//! A render pass while it records: its dynamic state, its scopes and its first error.

use ferrhi_backend::contract::{DrawEncoder, Encoder, Runs};
use ferrhi_backend::{ensure, error};

use super::bundle::Draft;
use super::list::interrupted;
use super::query::Occlusion;
use super::ring::Ring;
use super::tracker::Tracker;
use super::vertices::Vertices;
use super::viewports::Viewports;
use crate::binding::{Access, Doubts, Slots};
use crate::device::DeviceId;
use crate::lifetime::Member;
use crate::name::debug_as_name;
use crate::resource::Traits;
use crate::{Device, Error, Limits, Outcome, Rect, Result, TargetFormats, Viewport};

/// Where a pass's commands go. Both variants start alike, so that a draw need not tell them apart.
#[repr(C, u8)]
pub(super) enum Output<'a> {
    List { encoder: &'a mut dyn Encoder, tracker: &'a mut Tracker, occlusion: Option<Occlusion> },
    Bundle { stream: &'a mut dyn DrawEncoder, draft: &'a mut Draft },
}

impl Output<'_> {
    #[inline(always)]
    pub(super) fn encoder(&mut self) -> &mut dyn DrawEncoder {
        match self {
            Self::List { encoder, .. } => &mut **encoder,
            Self::Bundle { stream, .. } => &mut **stream,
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
            Self::Bundle { draft, .. } => {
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
#[repr(C)]
pub struct RenderPass<'a> {
    pub(super) state: PassState<'a>,
    pub(super) slots: Slots,
}

/// What a pass draws to. That of a bundle has no extent.
pub(super) struct Canvas {
    pub(super) targets: TargetFormats,
    pub(super) extent: [u32; 2],
    pub(super) read_only_depth: bool,
}

/// All that a pass makes anew. Its tables it finds in its [seat](super::seat).
pub(super) struct PassState<'a> {
    pub(super) device: &'a Device,
    pub(super) device_id: DeviceId,
    pub(super) output: Output<'a>,
    pub(super) runs: &'static Runs,
    pub(super) ring: &'a mut Ring,
    pub(super) vertices: Vertices,
    viewports: Viewports,
    pub(super) targets: TargetFormats,
    pub(super) read_only_depth: bool,
    /// Whether the output must observe every bind, and not only those of watched resources.
    pub(super) watches_all: bool,
    /// What a buffer must be to be bound unseen.
    pub(super) plain: Traits,
    /// How many closures are running. One that panics leaves it raised.
    depth: u32,
    pub(super) error: Option<Error>,
}

impl<'a> PassState<'a> {
    pub(super) fn new(
        device: &'a Device,
        mut output: Output<'a>,
        ring: &'a mut Ring,
        Canvas { targets, extent, read_only_depth }: Canvas,
    ) -> Self {
        let watches_all = match &output {
            Output::List { tracker, .. } => tracker.watches_all(),
            Output::Bundle { .. } => true,
        };
        let device_id = device.core().id;
        Self {
            device,
            device_id,
            runs: output.encoder().runs(),
            output,
            vertices: Vertices::default(),
            ring,
            plain: if watches_all { Traits::NONE_PLAIN } else { Traits::plain(device_id) },
            viewports: Viewports::new(extent),
            targets,
            read_only_depth,
            watches_all,
            depth: 0,
            error: None,
        }
    }
}

impl RenderPass<'_> {
    /// Empties the tables that an earlier pass has left.
    pub(super) fn unbind_all(&mut self) {
        self.slots.restart(!self.state.watches_all);
        self.slots.pending().unbind_geometry();
    }

    /// Gives a new pass of `extent` its first dynamic state.
    pub(super) fn cover(&mut self, [width, height]: [u32; 2]) {
        self.set_viewport(Viewport::new(0.0, 0.0, width as f32, height as f32));
        self.set_stencil_reference(0);
        self.set_blend_factor([1.0; 4]);
    }

    /// Lets the program's closure record the whole pass, and finishes it.
    pub(super) fn run<R: Outcome>(
        &mut self,
        record: impl FnOnce(&mut RenderPass<'_>) -> R,
    ) -> Result<()> {
        let outcome = record(self).into_result();
        self.finish().and(outcome)
    }

    /// Returns the first error, or closes what must be closed. Only the drop may follow.
    pub(super) fn finish(&mut self) -> Result<()> {
        if let Some(error) =
            self.state.error.take().or_else(|| (self.state.depth > 0).then(interrupted))
        {
            return Err(error);
        }
        if let Output::List { encoder, occlusion: Some(occlusion), .. } = &mut self.state.output {
            // SAFETY: the encoder is in the pass of these queries, and none is open.
            unsafe { occlusion.write_unused(*encoder) };
        }
        Ok(())
    }

    /// The device that it records for.
    pub fn device(&self) -> &Device {
        self.state.device
    }

    /// The formats of its targets, which its pipelines and bundles must be made for.
    pub fn targets(&self) -> TargetFormats {
        self.state.targets
    }

    /// The first error that it has recorded.
    pub fn error(&self) -> Option<&Error> {
        self.state.error.as_ref()
    }

    /// Sets the one viewport.
    pub fn set_viewport(&mut self, viewport: Viewport) {
        self.set_viewports(&[viewport]);
    }

    /// Sets the viewports that `SV_ViewportArrayIndex` chooses from.
    pub fn set_viewports(&mut self, viewports: &[Viewport]) {
        self.set_area("set_viewports", |area, encoder, limits| {
            // SAFETY: the encoder is in the pass of `area`.
            unsafe { area.set_viewports(encoder, limits, viewports) }
        });
    }

    /// Sets the scissor of the first viewport. It may reach outside the targets, or be empty.
    pub fn set_scissor(&mut self, scissor: Rect) {
        self.set_scissors(&[scissor]);
    }

    /// Sets the scissors of the first viewports. Those of the others stay as they are.
    pub fn set_scissors(&mut self, scissors: &[Rect]) {
        self.set_area("set_scissors", |area, encoder, limits| {
            // SAFETY: the encoder is in the pass of `area`.
            unsafe { area.set_scissors(encoder, limits, scissors) }
        });
    }

    /// Changes where draws land. `set` returns whether they can still touch a pixel.
    fn set_area(
        &mut self,
        command: &'static str,
        set: impl FnOnce(&mut Viewports, &mut dyn DrawEncoder, &Limits) -> Result<bool>,
    ) {
        self.record(command, |pass| {
            pass.check_not_bundle()?;
            let is_visible = set(
                &mut pass.state.viewports,
                pass.state.output.encoder(),
                pass.state.device.limits(),
            )?;
            pass.slots.pending().doubts.set(Doubts::HIDDEN, !is_visible);
            Ok(())
        });
    }

    /// Sets the reference of the stencil tests, which starts as 0.
    pub fn set_stencil_reference(&mut self, reference: u8) {
        // SAFETY: the encoder is in a pass, and every reference is valid.
        unsafe { self.state.output.encoder().set_stencil_reference(reference) };
    }

    /// Sets the colour behind [`BlendFactor::Constant`](crate::BlendFactor), which starts as white.
    pub fn set_blend_factor(&mut self, factor: [f32; 4]) {
        // SAFETY: the encoder is in a pass, and every colour is valid.
        unsafe { self.state.output.encoder().set_blend_factor(factor) };
    }

    /// Shows what `record` records as a named group in graphics debuggers.
    ///
    /// `record` is always called, even after an error.
    pub fn group<R: Outcome>(&mut self, label: &str, record: impl FnOnce(&mut Self) -> R) {
        // SAFETY: the encoder is recording, and the pass cannot end until the group is closed.
        unsafe { self.state.output.encoder().begin_group(label) };
        if self.nested("group", record) {
            // SAFETY: all that was opened since has been closed.
            unsafe { self.state.output.encoder().end_group() };
        }
    }

    /// Leaves a note for graphics debuggers.
    pub fn marker(&mut self, label: &str) {
        // SAFETY: the encoder is recording.
        unsafe { self.state.output.encoder().marker(label) };
    }

    /// Runs the program's closure inside a native scope, and returns whether that may be closed.
    pub(super) fn nested<R: Outcome>(
        &mut self,
        command: &'static str,
        record: impl FnOnce(&mut Self) -> R,
    ) -> bool {
        let depth = self.state.depth;
        self.state.depth += 1;
        self.record(command, |pass| record(pass).into_result());
        self.state.depth -= 1;
        self.state.depth == depth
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
        let pipeline = self.state.vertices.pipeline.filter(|_| command.starts_with("draw"));
        self.state.error.get_or_insert_with(|| match pipeline {
            Some(pipeline) => error.about(format_args!("{command} with {}", pipeline.name)),
            None => error.about(command),
        });
    }

    /// Whether some scissor has any area.
    #[inline]
    pub(super) fn is_visible(&mut self) -> bool {
        !self.slots.pending().doubts.contains(Doubts::HIDDEN)
    }

    #[inline]
    pub(super) fn check_targets(
        &self,
        name: &str,
        targets: &TargetFormats,
        writes_depth: bool,
    ) -> Result<()> {
        ensure!(
            *targets == self.state.targets,
            TargetMismatch,
            "{name} was made for {targets}, but the pass has {}; create it with the pass's formats",
            self.state.targets
        );
        ensure!(
            !(writes_depth && self.state.read_only_depth),
            TargetMismatch,
            "{name} writes depth or stencil, but the pass's are read-only; only test them"
        );
        Ok(())
    }

    pub(super) fn check_not_bundle(&self) -> Result<()> {
        match self.state.output {
            Output::List { .. } => Ok(()),
            Output::Bundle { .. } => Err(error!(
                NotInBundle,
                "a bundle cannot do this; do it in the pass that replays the bundle"
            )),
        }
    }
}

debug_as_name!(RenderPass<'_>, |pass| format_args!("render pass with {}", pass.state.targets));
