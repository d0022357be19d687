//! Batches of native barriers.

use std::mem::ManuallyDrop;

use ferrhi_backend::{
    Queue, Result, Subresources,
    contract::{Barrier, BarrierTarget, Split, State},
    ensure,
};
use windows::Win32::Graphics::Direct3D12::*;

use crate::{
    buffer::Buffer, check::Witness, convert::borrowed, states, texture::Texture, view::Parts,
};

type States = D3D12_RESOURCE_STATES;

/// Barriers that wait to be issued in one call. Their resources must outlive [`flush`](Self::flush).
#[derive(Default)]
pub(crate) struct Batch {
    barriers: Vec<D3D12_RESOURCE_BARRIER>,
}

impl Batch {
    /// Issues `barriers` in one call, or in two around the discards of targets that are new.
    pub(crate) unsafe fn issue(
        &mut self,
        list: &ID3D12GraphicsCommandList,
        witness: &mut impl Witness,
        queue: Queue,
        barriers: &[Barrier],
    ) -> Result<()> {
        let new = || {
            (barriers.iter()).filter(|it| it.before == State::Undefined && it.split != Split::Begin)
        };
        // SAFETY: the contract keeps every target alive, and each handle is of the record named.
        unsafe {
            for barrier in new() {
                self.activate(barrier.target, queue)?;
            }
            if new().any(|barrier| to_discard(barrier.target).is_some()) {
                self.flush(list, witness);
                for texture in new().filter_map(|barrier| to_discard(barrier.target)) {
                    list.DiscardResource(&texture.resource.raw, None);
                    witness.note(|trace| trace.discard(&texture.resource.raw));
                }
            }
            for barrier in barriers {
                match barrier.target {
                    BarrierTarget::Buffer(buffer) => self.buffer(buffer.record(), barrier, queue),
                    BarrierTarget::Texture(texture, range) => {
                        self.texture(texture.record(), range, barrier, queue);
                    }
                }
            }
            self.flush(list, witness);
        }
        Ok(())
    }

    /// Hands a resource its memory, and readies a target to be discarded.
    unsafe fn activate(&mut self, target: BarrierTarget, queue: Queue) -> Result<()> {
        // SAFETY: the caller keeps the target alive until the flush.
        unsafe {
            let resource = match target {
                BarrierTarget::Buffer(buffer) => &buffer.record::<Buffer>().resource,
                BarrierTarget::Texture(texture, _) => &texture.record::<Texture>().resource,
            };
            // Pooled memory is reused only after its last user's work has finished.
            if resource.is_aliased {
                let aliasing = ManuallyDrop::new(D3D12_RESOURCE_ALIASING_BARRIER {
                    pResourceBefore: ManuallyDrop::new(None),
                    pResourceAfter: borrowed(&resource.raw),
                });
                self.barriers.push(D3D12_RESOURCE_BARRIER {
                    Type: D3D12_RESOURCE_BARRIER_TYPE_ALIASING,
                    Flags: D3D12_RESOURCE_BARRIER_FLAG_NONE,
                    Anonymous: D3D12_RESOURCE_BARRIER_0 { Aliasing: aliasing },
                });
            }
            if let Some(texture @ Texture { desc, .. }) = to_discard(target) {
                if queue != Queue::Graphics {
                    self.barriers.clear();
                }
                ensure!(
                    queue == Queue::Graphics,
                    WrongQueue,
                    "target {:?} takes over its memory on the {queue} queue, but Direct3D 12 can \
                     initialise a target only on the graphics queue; use it there first",
                    desc.label
                );
                let home = states::leaving(desc, desc.home(), queue);
                let drawn = states::entering(desc, drawn_state(texture));
                self.transition(&resource.raw, None, [home, drawn], Split::Whole);
            }
        }
        Ok(())
    }

    unsafe fn buffer(&mut self, buffer: &Buffer, barrier: &Barrier, queue: Queue) {
        let Some((before, split)) = start(barrier, State::Read) else {
            return;
        };
        let reads = buffer.reads & states::allowed_on(queue);
        let native = [before, barrier.after].map(|state| states::native(state, reads));
        // SAFETY: the caller keeps the buffer alive until the flush.
        unsafe { self.transition(&buffer.resource.raw, None, native, split) };
    }

    unsafe fn texture(
        &mut self,
        texture: &Texture,
        range: Subresources,
        barrier: &Barrier,
        queue: Queue,
    ) {
        let desc = &texture.desc;
        let when_new = match texture.resource.needs_discard {
            true => drawn_state(texture),
            false => desc.home(),
        };
        let Some((before, split)) = start(barrier, when_new) else {
            return;
        };
        if (before, barrier.after) == (State::Read, State::Read) {
            return;
        }
        let native = [states::leaving(desc, before, queue), states::entering(desc, barrier.after)];
        let parts = (range != desc.subresources()).then(|| texture.parts(range, None));
        // SAFETY: the caller keeps the texture alive until the flush.
        unsafe { self.transition(&texture.resource.raw, parts.as_ref(), native, split) };
    }

    /// Adds a transition of some subresources, or else of all, or a UAV barrier if both states
    /// are that. Direct3D orders other writes in one state by itself.
    pub(crate) unsafe fn transition(
        &mut self,
        resource: &ID3D12Resource,
        parts: Option<&Parts>,
        [before, after]: [States; 2],
        split: Split,
    ) {
        // SAFETY: the caller keeps the resource alive until the flush, and a union drops nothing.
        let resource = || unsafe { borrowed(resource) };
        if before == after {
            if after == D3D12_RESOURCE_STATE_UNORDERED_ACCESS && split != Split::Begin {
                let unordered =
                    ManuallyDrop::new(D3D12_RESOURCE_UAV_BARRIER { pResource: resource() });
                self.barriers.push(D3D12_RESOURCE_BARRIER {
                    Type: D3D12_RESOURCE_BARRIER_TYPE_UAV,
                    Flags: D3D12_RESOURCE_BARRIER_FLAG_NONE,
                    Anonymous: D3D12_RESOURCE_BARRIER_0 { UAV: unordered },
                });
            }
            return;
        }
        let transition = |subresource| D3D12_RESOURCE_BARRIER {
            Type: D3D12_RESOURCE_BARRIER_TYPE_TRANSITION,
            Flags: match split {
                Split::Whole => D3D12_RESOURCE_BARRIER_FLAG_NONE,
                Split::Begin => D3D12_RESOURCE_BARRIER_FLAG_BEGIN_ONLY,
                Split::End => D3D12_RESOURCE_BARRIER_FLAG_END_ONLY,
            },
            Anonymous: D3D12_RESOURCE_BARRIER_0 {
                Transition: ManuallyDrop::new(D3D12_RESOURCE_TRANSITION_BARRIER {
                    pResource: resource(),
                    Subresource: subresource,
                    StateBefore: before,
                    StateAfter: after,
                }),
            },
        };
        match parts {
            Some(parts) => self.barriers.extend(parts.indices().map(transition)),
            None => (self.barriers).push(transition(D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES)),
        }
    }

    pub(crate) unsafe fn flush(
        &mut self,
        list: &ID3D12GraphicsCommandList,
        witness: &mut impl Witness,
    ) {
        if !self.barriers.is_empty() {
            // SAFETY: the caller has kept the resources alive, and each union holds what its type
            // says.
            unsafe {
                list.ResourceBarrier(&self.barriers);
                witness.note(|trace| trace.barriers(&self.barriers));
            }
            self.barriers.clear();
        }
    }
}

/// The state that a barrier starts from, and which half it is. Direct3D has no undefined state:
/// such a resource is really in `when_new`, and its barrier is not split.
fn start(barrier: &Barrier, when_new: State) -> Option<(State, Split)> {
    match (barrier.before, barrier.split) {
        (State::Undefined, Split::Begin) => None,
        (State::Undefined, _) => Some((when_new, Split::Whole)),
        both => Some(both),
    }
}

/// The target's texture, if it has to be discarded when it is new. It must be live for `'a`.
unsafe fn to_discard<'a>(target: BarrierTarget) -> Option<&'a Texture> {
    let BarrierTarget::Texture(texture, _) = target else {
        return None;
    };
    // SAFETY: the caller promises a live texture.
    Some(unsafe { texture.record::<Texture>() }).filter(|it| it.resource.needs_discard)
}

/// The only state in which a target can be discarded.
fn drawn_state(texture: &Texture) -> State {
    match texture.desc.format.has_depth() {
        true => State::DepthWrite,
        false => State::RenderTarget,
    }
}
