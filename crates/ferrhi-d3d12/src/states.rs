//! From Ferrhi's states to Direct3D 12's.
//!
//! Lists record in any order and do not track reads, so `Read` must mean the same to every list on
//! every queue, although no explicit read state is legal on all three:
//!
//! | Resource | `Read` is entered as | and left as |
//! | --- | --- | --- |
//! | buffer | every read that its usage and the queue allow | the same |
//! | texture for any queue | `COMMON` | every shader read that the queue allows |
//! | other target | both shader resource states | the same |
//!
//! The first two rest in `COMMON` and are promoted by each read. Promotions add up, and they last
//! until the end of the `ExecuteCommandLists` call, so a list cannot know which it inherits. It
//! need not: a barrier's before-state promotes too, so naming all the reads is right in every case.
//! A buffer decays to `COMMON` even from an explicit state, but a texture does not, and has to be
//! put there.

use ferrhi_backend::{BufferUsage, Queue, TextureDesc, TextureUsage, contract::State};
use windows::Win32::Graphics::Direct3D12::*;

const fn union(
    first: D3D12_RESOURCE_STATES,
    second: D3D12_RESOURCE_STATES,
) -> D3D12_RESOURCE_STATES {
    D3D12_RESOURCE_STATES(first.0 | second.0)
}

/// The states that a list of `queue` may name.
pub(crate) fn allowed_on(queue: Queue) -> D3D12_RESOURCE_STATES {
    const COPIES: D3D12_RESOURCE_STATES =
        union(D3D12_RESOURCE_STATE_COPY_SOURCE, D3D12_RESOURCE_STATE_COPY_DEST);
    let compute = COPIES
        | D3D12_RESOURCE_STATE_VERTEX_AND_CONSTANT_BUFFER
        | D3D12_RESOURCE_STATE_NON_PIXEL_SHADER_RESOURCE
        | D3D12_RESOURCE_STATE_UNORDERED_ACCESS
        | D3D12_RESOURCE_STATE_INDIRECT_ARGUMENT;
    queue.pick(D3D12_RESOURCE_STATES(!0), compute, COPIES)
}

/// Every state in which the graphics queue may read a buffer.
pub(crate) fn buffer_reads(usage: BufferUsage) -> D3D12_RESOURCE_STATES {
    [
        (
            BufferUsage::VERTEX | BufferUsage::CONSTANT,
            D3D12_RESOURCE_STATE_VERTEX_AND_CONSTANT_BUFFER,
        ),
        (BufferUsage::INDEX, D3D12_RESOURCE_STATE_INDEX_BUFFER),
        (BufferUsage::SHADER_RESOURCE, D3D12_RESOURCE_STATE_ALL_SHADER_RESOURCE),
        (BufferUsage::INDIRECT, D3D12_RESOURCE_STATE_INDIRECT_ARGUMENT),
    ]
    .into_iter()
    .filter(|(needs, _)| usage.intersects(*needs))
    .fold(D3D12_RESOURCE_STATE_COPY_SOURCE, |all, (_, state)| all | state)
}

/// The state that a texture has between lists, and is created in.
pub(crate) fn texture_home(desc: &TextureDesc) -> D3D12_RESOURCE_STATES {
    entering(desc, desc.home())
}

/// The after-state of a barrier that takes a texture into `state`.
pub(crate) fn entering(desc: &TextureDesc, state: State) -> D3D12_RESOURCE_STATES {
    match state {
        State::Read if desc.is_for_any_queue() => D3D12_RESOURCE_STATE_COMMON,
        _ => leaving(desc, state, Queue::Graphics),
    }
}

/// The before-state of a barrier on `queue` that takes a texture out of `state`.
pub(crate) fn leaving(desc: &TextureDesc, state: State, queue: Queue) -> D3D12_RESOURCE_STATES {
    let shader_reads = match desc.usage.contains(TextureUsage::SHADER_RESOURCE) {
        true => D3D12_RESOURCE_STATE_ALL_SHADER_RESOURCE & allowed_on(queue),
        false => D3D12_RESOURCE_STATE_COMMON,
    };
    native(state, shader_reads)
}

/// The native form of `state`, for a resource whose `Read` is `reads`.
pub(crate) fn native(state: State, reads: D3D12_RESOURCE_STATES) -> D3D12_RESOURCE_STATES {
    match state {
        State::UnorderedAccess | State::Clear => D3D12_RESOURCE_STATE_UNORDERED_ACCESS,
        State::RenderTarget => D3D12_RESOURCE_STATE_RENDER_TARGET,
        State::DepthWrite => D3D12_RESOURCE_STATE_DEPTH_WRITE,
        State::DepthRead => D3D12_RESOURCE_STATE_DEPTH_READ | reads,
        State::ResolveDestination => D3D12_RESOURCE_STATE_RESOLVE_DEST,
        State::CopySource => D3D12_RESOURCE_STATE_COPY_SOURCE,
        State::CopyDestination => D3D12_RESOURCE_STATE_COPY_DEST,
        _ => reads,
    }
}
