//! Beginning and ending a render pass.

use std::ops::Range;

use ferrhi_backend::contract::{ColorTarget, DescriptorHandle, Load, PassInfo, Store};
use ferrhi_backend::{ensure, error, setters};

use super::query::Occlusion;
use super::render_pass::{Canvas, Output, PassState, RenderPass};
use super::seat::{LentSeat, Seated};
use super::{ColorAttachment, DepthAttachment, Recording};
use crate::name::Name;
use crate::{
    Binding, CommandList, Limits, Outcome, QuerySet, Queue, RegisterClass, Result, TargetFormats, u,
};

/// A render pass to be recorded. Where one is taken, a slice or array of colour targets will do.
#[derive(Clone, Debug, Default)]
pub struct RenderPassDesc<'a> {
    pub(super) label: &'a str,
    colors: &'a [ColorAttachment<'a>],
    depth: Option<DepthAttachment<'a>>,
    extent: Option<[u32; 2]>,
    writes: Vec<Binding<'a>>,
    occlusion: Option<(&'a QuerySet, Range<u32>)>,
}

impl<'a> RenderPassDesc<'a> {
    /// Draws to up to 8 colour targets, from `SV_Target0` on.
    pub fn new(colors: &'a [ColorAttachment<'a>]) -> Self {
        Self { colors, ..Self::default() }
    }

    /// Draws to a depth-stencil target alone.
    pub fn depth_only(depth: DepthAttachment<'a>) -> Self {
        Self::default().depth(depth)
    }

    /// Has no targets, for pixel shaders that only [write](Self::writes) resources.
    pub fn without_targets(width: u32, height: u32) -> Self {
        Self { extent: Some([width, height]), ..Self::default() }
    }

    /// Adds the depth-stencil target.
    #[must_use]
    pub fn depth(self, depth: DepthAttachment<'a>) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// Declares a buffer, texture or view that the pass binds to a `u` register.
    ///
    /// No barrier can come inside a pass, so these must be known before it. Draws of one pass are
    /// not ordered with respect to these writes: use interlocked operations, or another pass.
    #[must_use]
    pub fn writes(mut self, resource: impl Into<Binding<'a>>) -> Self {
        self.writes.push(resource.into());
        self
    }

    /// Lets the pass write `queries` of `set` with [`RenderPass::query`]. Those that it leaves out
    /// count no samples.
    #[must_use]
    pub fn occlusion(self, set: &'a QuerySet, queries: Range<u32>) -> Self {
        Self { occlusion: Some((set, queries)), ..self }
    }

    setters! {
        /// Names it.
        label: &'a str,
    }

    /// The size and layers that all its targets share, and their formats.
    fn shape(&self, limits: &Limits) -> Result<([u32; 2], u32, TargetFormats)> {
        ensure!(
            self.colors.len() <= Limits::COLOR_TARGETS,
            LimitExceeded,
            "it has {} colour targets; use {} at most",
            self.colors.len(),
            Limits::COLOR_TARGETS
        );
        let mut targets = TargetFormats::NONE;
        let mut views = self.colors.iter().map(|it| it.view).chain(self.depth.map(|it| it.view));
        let Some(first) = views.next() else {
            let fits = |side: &u32| (1..=limits.texture_size).contains(side);
            let extent = self.extent.filter(|extent| extent.iter().all(fits)).ok_or_else(|| {
                error!(
                    InvalidAttachment,
                    "it has no targets; add one, or give RenderPassDesc::without_targets sides of 1 to {}",
                    limits.texture_size
                )
            })?;
            return Ok((extent, 1, targets));
        };
        let shape = first.shape();
        for view in views {
            let other = view.shape();
            ensure!(
                (shape.extent, shape.layers, shape.samples)
                    == (other.extent, other.layers, other.samples),
                InvalidAttachment,
                "{first:?} ({shape}) and {view:?} ({other}) differ; give all targets one size, layer \
                 count and sample count"
            );
        }
        targets
            .colors
            .iter_mut()
            .zip(self.colors)
            .for_each(|(to, it)| *to = Some(it.view.format()));
        (targets.depth, targets.samples) = (self.depth.map(|it| it.view.format()), shape.samples);
        Ok((shape.extent, shape.layers, targets))
    }
}

impl<'a> From<&'a [ColorAttachment<'a>]> for RenderPassDesc<'a> {
    fn from(colors: &'a [ColorAttachment<'a>]) -> Self {
        Self::new(colors)
    }
}

impl<'a, const N: usize> From<&'a [ColorAttachment<'a>; N]> for RenderPassDesc<'a> {
    fn from(colors: &'a [ColorAttachment<'a>; N]) -> Self {
        Self::new(colors)
    }
}

impl CommandList {
    /// Records a render pass, whose commands `record` gives. It is not called if the list has failed.
    ///
    /// The pass starts with nothing bound, and with the viewport and scissor covering its targets.
    pub fn render_pass<'a, R: Outcome>(
        &mut self,
        desc: impl Into<RenderPassDesc<'a>>,
        record: impl FnOnce(&mut RenderPass<'_>) -> R,
    ) {
        if !self.is_recording() {
            return;
        }
        let desc = desc.into();
        self.is_in_pass = true;
        let recorded = self.open_pass(&desc).and_then(|mut pass| pass.run(record));
        // SAFETY: the pass was opened and has finished, unless there is an error.
        let result = recorded.map(|()| unsafe { self.close_pass() });
        self.is_in_pass = false;
        self.error = result.err().map(|error| error.about(Name("pass", desc.label)));
    }

    /// The first half of [`render_pass`](Self::render_pass).
    pub(super) fn open_pass(&mut self, desc: &RenderPassDesc) -> Result<Seated<'_>> {
        self.check_queue(Queue::Graphics)?;
        let (extent, layers, targets) = desc.shape(self.device.limits())?;
        let occlusion = desc.occlusion.clone().filter(|(_, queries)| !queries.is_empty());
        let occlusion =
            occlusion.map(|(set, queries)| Occlusion::claim(self, set, queries)).transpose()?;
        let read_only_depth = desc.depth.is_some_and(|depth| depth.read_only);

        let Recording { tracker, core, is_dispatching, .. } = &mut self.recording;
        *is_dispatching = false;
        tracker.next_command();
        let unused = ColorTarget {
            view: DescriptorHandle::NULL,
            load: Load::Keep,
            store: Store::Keep,
            resolve: None,
        };
        let mut colors = [unused; Limits::COLOR_TARGETS];
        for (target, color) in colors.iter_mut().zip(desc.colors) {
            *target = color.prepare(core, tracker)?;
        }
        let depth = desc.depth.map(|depth| depth.prepare(core, tracker)).transpose()?;
        for written in &desc.writes {
            let mut accesses =
                written.for_register(core.id, u(0))?.accesses(RegisterClass::Unordered);
            accesses.try_for_each(|access| tracker.require(access))?;
        }
        tracker.settle(|_| false);

        let info = PassInfo {
            label: desc.label,
            colors: &colors[..desc.colors.len()],
            depth,
            extent,
            layers,
            samples: targets.samples,
            occlusion: occlusion.as_ref().map(Occlusion::native),
        };
        // SAFETY: the targets are checked, and are in their states once the barriers are issued.
        unsafe { self.recording.issue_barriers().begin_pass(&info) };

        let seat = self.graphics.get_or_insert_with(|| LentSeat::for_passes(self.device.core()));
        let (encoder, tracker, ring) = self.recording.parts();
        let output = Output::List { encoder, tracker, occlusion };
        let canvas = Canvas { targets, extent, read_only_depth };
        let mut pass = seat.begin(PassState::new(&self.device, output, ring, canvas));
        pass.cover(extent);
        Ok(pass)
    }

    /// # Safety
    /// The pass that [`open_pass`](Self::open_pass) gave has finished with no error.
    pub(super) unsafe fn close_pass(&mut self) {
        // SAFETY: the pass is open, and all that was opened in it has been closed.
        unsafe { self.recording.encoder().end_pass() };
    }
}
