//! Bundles: draws that are checked once and replayed many times.

use std::collections::HashSet;
use std::sync::Arc;

use ferrhi_backend::contract::{BundleHandle, DrawStream, Object};
use ferrhi_backend::setters;

use super::render_pass::{Canvas, Output, PassState};
use super::ring::{Chunk, Ring};
use super::seat::{LentSeat, Seated};
use crate::binding::Access;
use crate::device::{Core, DeviceId};
use crate::lifetime::{Member, Owned, Record};
use crate::name::{Name, debug_as_name};
use crate::pipeline::checked_targets;
use crate::{BufferUsage, Device, Format, Outcome, RenderPass, Result, TargetFormats};

/// A bundle to be recorded: the formats of the passes that will replay it.
#[derive(Clone, Debug)]
pub struct BundleDesc {
    label: String,
    colors: Vec<Format>,
    depth: Option<Format>,
    samples: u32,
}

impl BundleDesc {
    /// For passes with these colour formats, no depth and one sample.
    pub fn new(colors: &[Format]) -> Self {
        Self { label: String::new(), colors: colors.to_vec(), depth: None, samples: 1 }
    }

    setters! {
        /// Names it.
        label: into String,
        /// Adds the depth-stencil format.
        depth: into Option<Format>,
        /// Sets the sample count.
        samples: u32,
    }
}

/// For the passes that a [pipeline](crate::GraphicsPipeline::targets) fits.
impl From<TargetFormats> for BundleDesc {
    fn from(targets: TargetFormats) -> Self {
        Self::new(&targets.colors().collect::<Vec<_>>())
            .depth(targets.depth)
            .samples(targets.samples)
    }
}

/// Binds and draws that any number of passes can [replay](RenderPass::execute), on any thread and in
/// any frame. It keeps alive all that it uses.
///
/// A replay makes the native calls and nothing else: no checks, and no search for what has changed.
#[derive(Clone)]
pub struct Bundle {
    recorded: Owned<Recorded>,
}

struct Recorded {
    name: String,
    device: DeviceId,
    targets: TargetFormats,
    writes_depth_stencil: bool,
    raw: BundleHandle,
    /// What its draws touch, the watched resources first.
    accesses: Vec<Access>,
    watched: usize,
    constants: Vec<Chunk>,
}

impl Record for Recorded {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that no list replays the bundle, which alone has the chunks.
        unsafe {
            core.raw.destroy(Object::Bundle(self.raw));
            self.constants.iter().for_each(|chunk| chunk.destroy(&*core.raw));
        }
    }
}

/// What is learnt of a bundle while it is recorded.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) writes_depth_stencil: bool,
    members: Vec<Member>,
    accesses: Vec<Access>,
    /// The addresses of the members, each with the state that it was needed in.
    seen: HashSet<(usize, Option<ferrhi_backend::contract::State>)>,
}

impl Draft {
    pub(super) fn keep(&mut self, member: Member, accesses: impl IntoIterator<Item = Access>) {
        let mut accesses = accesses.into_iter().peekable();
        if self.seen.insert((Arc::as_ptr(&member).addr(), accesses.peek().map(|&(_, state)| state)))
        {
            self.members.push(member);
            self.accesses.extend(accesses);
        }
    }
}

/// All that the recording of a bundle writes to.
pub(super) struct Unfinished {
    device: Device,
    pub(super) name: String,
    targets: TargetFormats,
    stream: DrawStream,
    draft: Draft,
    seat: LentSeat,
    ring: Ring,
}

impl Unfinished {
    pub(super) fn new(device: &Device, desc: &BundleDesc) -> Result<Self> {
        let name = Name("bundle", &desc.label).to_string();
        let targets = checked_targets(device.core(), &desc.colors, desc.depth, desc.samples);
        Ok(Self {
            device: device.clone(),
            targets: targets.map_err(|error| error.about(&name))?,
            name,
            stream: DrawStream::default(),
            draft: Draft::default(),
            seat: LentSeat::for_passes(device.core()),
            ring: Ring::new(BufferUsage::CONSTANT),
        })
    }

    /// The one pass that records it.
    pub(super) fn pass(&mut self) -> Seated<'_> {
        let output = Output::Bundle { stream: &mut self.stream, draft: &mut self.draft };
        let canvas = Canvas { targets: self.targets, extent: [0; 2], read_only_depth: false };
        self.seat.begin(PassState::new(&self.device, output, &mut self.ring, canvas))
    }

    /// The bundle, once its pass has finished with no error.
    pub(super) fn seal(&mut self) -> Result<Bundle> {
        let core = self.device.core();
        // SAFETY: the pass began with nothing bound, and the bundle keeps all that it bound.
        let raw = unsafe { core.raw.create_bundle(std::mem::take(&mut self.stream)) };
        let raw = core.watch(raw).map_err(|error| error.about(&self.name))?;
        let Draft { writes_depth_stencil, mut members, mut accesses, .. } =
            std::mem::take(&mut self.draft);
        members.push(self.device.shared.stand_ins.clone());
        accesses.sort_by_key(|(part, _)| !part.resource.watched);
        self.ring.flush(core);
        let recorded = Recorded {
            name: self.name.clone(),
            device: core.id,
            targets: self.targets,
            writes_depth_stencil,
            raw,
            watched: accesses.partition_point(|(part, _)| part.resource.watched),
            accesses,
            constants: self.ring.take_chunks(),
        };
        Ok(Bundle { recorded: Owned::new(core, recorded, members) })
    }
}

impl Drop for Unfinished {
    /// Gives the ring's chunks back if the bundle was never sealed.
    fn drop(&mut self) {
        let core = self.device.core();
        for chunk in self.ring.take_chunks() {
            // SAFETY: no list has seen the chunk.
            unsafe { core.chunks.recycle(&*core.raw, chunk) };
        }
    }
}

impl Device {
    /// Records a bundle. It starts with nothing bound, and uses the viewports and scissors of the
    /// pass that replays it.
    pub fn create_bundle<R: Outcome>(
        &self,
        desc: impl Into<BundleDesc>,
        record: impl FnOnce(&mut RenderPass<'_>) -> R,
    ) -> Result<Bundle> {
        let mut bundle = Unfinished::new(self, &desc.into())?;
        let recorded = bundle.pass().run(record);
        recorded.map_err(|error| error.about(&bundle.name))?;
        bundle.seal()
    }
}

impl RenderPass<'_> {
    /// Replays `bundle`, which must be made for the pass's formats.
    ///
    /// The pass's own pipeline and bindings are the same afterwards. A stencil reference or blend
    /// factor that the bundle sets stays set.
    pub fn execute(&mut self, bundle: &Bundle) {
        self.record("execute", |pass| {
            let recorded = &bundle.recorded;
            pass.check_not_bundle()?;
            pass.state.device_id.owns(recorded.device, &recorded.name)?;
            pass.check_targets(&recorded.name, &recorded.targets, recorded.writes_depth_stencil)?;
            let checked =
                if pass.state.watches_all { recorded.accesses.len() } else { recorded.watched };
            pass.state
                .output
                .observe(|| recorded.member(), recorded.accesses[..checked].iter().copied())?;
            if pass.is_visible() {
                // SAFETY: the commands were checked for a pass like this one, set all the state that
                // they need, and use resources that the bundle keeps and that are in their states.
                unsafe { pass.state.output.encoder().execute(recorded.raw) };
                pass.slots.pending().resend_geometry();
                pass.slots.resend();
            }
            Ok(())
        });
    }
}

debug_as_name!(Bundle, |bundle| bundle.recorded.name);
