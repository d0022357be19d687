//! Barriers that the program states itself.

use ferrhi_backend::contract::{Split, State};
use ferrhi_backend::{ensure, error};

use crate::device::DeviceId;
use crate::resource::{Origin, Part};
use crate::{
    Buffer, BufferUsage, CommandList, Memory, Outcome, Queue, Result, Subresources, Texture,
    TextureUsage,
};

/// What a [`Barrier`] applies to. Functions take `impl Into<BarrierResource>`, so pass `&Buffer`,
/// `&Texture` or `(&Texture, Subresources)`.
#[derive(Clone, Copy, Debug)]
pub struct BarrierResource<'a>(Subject<'a>);

#[derive(Clone, Copy, Debug)]
enum Subject<'a> {
    Buffer(&'a Buffer),
    Texture(&'a Texture, Subresources),
}

impl<'a> From<&'a Buffer> for BarrierResource<'a> {
    fn from(buffer: &'a Buffer) -> Self {
        Self(Subject::Buffer(buffer))
    }
}

impl<'a> From<&'a Texture> for BarrierResource<'a> {
    fn from(texture: &'a Texture) -> Self {
        (texture, texture.desc().subresources()).into()
    }
}

impl<'a> From<(&'a Texture, Subresources)> for BarrierResource<'a> {
    fn from((texture, range): (&'a Texture, Subresources)) -> Self {
        Self(Subject::Texture(texture, range))
    }
}

impl BarrierResource<'_> {
    fn part(self, device: DeviceId) -> Result<Part> {
        match self.0 {
            Subject::Buffer(buffer) => buffer.slice(..).checked(device).map(|_| buffer.part()),
            Subject::Texture(texture, range) => {
                let (whole, desc) = (texture.whole(), texture.desc());
                device.owns(texture.view().view.device, &whole.resource.name)?;
                let fits = |first: u32, count, all| count > 0 && first.saturating_add(count) <= all;
                ensure!(
                    fits(range.first_mip, range.mip_count, desc.mips)
                        && fits(range.first_layer, range.layer_count, desc.layers),
                    OutOfBounds,
                    "{range:?} is empty or leaves {texture:?}; it has {} mips and {} layers",
                    desc.mips,
                    desc.layers
                );
                Ok(Part { range, ..whole })
            }
        }
    }

    /// Whether the resource can ever be in `state`, and a list of `queue` can name that.
    fn can_be(self, state: State, queue: Queue) -> bool {
        let least = match state {
            State::Read | State::CopySource | State::CopyDestination => Queue::Copy,
            State::UnorderedAccess | State::Clear => Queue::Compute,
            _ => Queue::Graphics,
        };
        let possible = match self.0 {
            Subject::Buffer(buffer) => match (buffer.desc(), state) {
                (desc, _) if desc.memory != Memory::Device => state == desc.home(),
                (_, State::Read | State::CopyDestination) => true,
                (desc, State::UnorderedAccess | State::Clear) => {
                    desc.usage.contains(BufferUsage::UNORDERED_ACCESS)
                }
                _ => false,
            },
            Subject::Texture(texture, _) => texture.desc().usage.contains(match state {
                State::CopySource | State::CopyDestination => TextureUsage::empty(),
                State::Read => TextureUsage::SHADER_RESOURCE,
                State::UnorderedAccess | State::Clear => TextureUsage::UNORDERED_ACCESS,
                State::RenderTarget | State::ResolveDestination => TextureUsage::RENDER_TARGET,
                State::DepthWrite | State::DepthRead => TextureUsage::DEPTH_STENCIL,
                _ => return false,
            }),
        };
        possible && queue.covers(least)
    }
}

/// A barrier for [`CommandList::barriers`].
#[derive(Clone, Copy, Debug)]
pub struct Barrier<'a> {
    resource: BarrierResource<'a>,
    before: State,
    after: State,
    split: Split,
}

impl<'a> Barrier<'a> {
    /// Takes `resource` from one state to another. A buffer is copied from in [`State::Read`].
    pub fn transition(
        resource: impl Into<BarrierResource<'a>>,
        before: State,
        after: State,
    ) -> Self {
        Self { resource: resource.into(), before, after, split: Split::Whole }
    }

    /// Makes later shaders wait for what earlier ones wrote to `resource`: a UAV barrier.
    pub fn unordered_access(resource: impl Into<BarrierResource<'a>>) -> Self {
        Self::transition(resource, State::UnorderedAccess, State::UnorderedAccess)
    }

    /// The first half of this transition, split so that other work can overlap it. The resource
    /// cannot be used until the [second](Self::end).
    #[must_use]
    pub fn begin(self) -> Self {
        Self { split: Split::Begin, ..self }
    }

    /// The second half of this transition, with the same states and subresources as the first.
    #[must_use]
    pub fn end(self) -> Self {
        Self { split: Split::End, ..self }
    }
}

impl CommandList {
    /// Turns automatic barriers off for what `record` records, which states its own with
    /// [`barriers`](Self::barriers).
    ///
    /// Every resource is in its home state ([`BufferDesc::home`](crate::BufferDesc::home),
    /// [`TextureDesc::home`](crate::TextureDesc::home)) when `record` starts, and is taken back there
    /// when it returns. A wrong or missing transition is an error. A missing UAV barrier may be meant,
    /// so only [validation](crate::Device::take_validation_errors) names it. As in Direct3D 12, passes
    /// and copies that write one resource in the same state need no barrier between them. The barriers
    /// of a swap chain's frame stay automatic.
    ///
    /// `record` is not called if the list has already failed.
    pub fn explicit_barriers<R: Outcome>(&mut self, record: impl FnOnce(&mut Self) -> R) {
        self.record("explicit_barriers", |list| {
            if list.recording.tracker.explicit {
                return list.nested(record);
            }
            list.switch_barriers(true)?;
            list.nested(record)?;
            list.switch_barriers(false)
        });
    }

    /// Sends every resource home, and makes barriers explicit or automatic from there on.
    pub(super) fn switch_barriers(&mut self, explicit: bool) -> Result<()> {
        self.recording.restore()?;
        self.recording.tracker.explicit = explicit;
        Ok(())
    }

    /// Records `barriers` as one batch, inside [`explicit_barriers`](Self::explicit_barriers).
    pub fn barriers(&mut self, barriers: &[Barrier<'_>]) {
        self.record("barriers", |list| {
            let (device, queue, tracker) = (list.device_id(), list.queue(), &mut list.recording.tracker);
            ensure!(tracker.explicit, InvalidBarrier, "barriers are automatic here; call this inside explicit_barriers");
            tracker.next_command();
            for &Barrier { resource, before, after, split } in barriers {
                let part = resource.part(device)?;
                ensure!(
                    resource.can_be(after, queue),
                    InvalidBarrier,
                    "{part} cannot be in {after:?} on the {queue} queue; check its usage, its memory and the queue"
                );
                ensure!(
                    split == Split::Whole || before != after,
                    InvalidBarrier,
                    "a split barrier leaves {part} in {after:?}; split only transitions"
                );
                tracker.state_barrier(part, before, after, split)?;
            }
            list.recording.issue_barriers();
            Ok(())
        });
    }

    /// Lets a placed buffer or texture take its memory back from its aliases: an aliasing barrier.
    ///
    /// It is then in its home state with unspecified contents, and its aliases must be activated in
    /// turn before they are used again. This works with automatic and with explicit barriers.
    pub fn activate<'a>(&mut self, resource: impl Into<BarrierResource<'a>>) {
        let resource = resource.into();
        self.record("activate", |list| {
            let whole = Part::whole(resource.part(list.device_id())?.resource);
            if !matches!(whole.resource.origin, Origin::Heap(_)) {
                return Err(error!(
                    InvalidBarrier,
                    "{whole} is not in a heap, so it has no aliases; leave this out"
                ));
            }
            if let Subject::Texture(texture, _) = resource.0
                && texture
                    .desc()
                    .usage
                    .intersects(TextureUsage::RENDER_TARGET | TextureUsage::DEPTH_STENCIL)
            {
                list.check_queue(Queue::Graphics)?;
            }
            list.recording.initialise(whole)
        });
    }
}
