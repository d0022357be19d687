//! Resource states, and the barriers between them.

use super::{BufferHandle, TextureHandle};
use crate::{BufferDesc, Memory, Subresources, TextureDesc, TextureUsage};

/// What the GPU is doing with a buffer, or with a subresource of a texture.
///
/// Between command lists every resource is in its *home* state, on whichever queue it is used
/// next: see [`BufferDesc::home`] and [`TextureDesc::home`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// The contents are garbage: the resource is new, or takes over its memory from an alias. Only
    /// ever the state before a barrier.
    Undefined,
    /// For a texture, read by shaders of any stage. For a buffer, read in every way that its usage
    /// allows, and by copies.
    Read,
    /// Read and written by shaders of any stage.
    UnorderedAccess,
    /// A colour target.
    RenderTarget,
    /// A depth-stencil target.
    DepthWrite,
    /// A read-only depth-stencil target, which shaders may read in the same pass.
    DepthRead,
    /// The destination of a pass's resolve.
    ResolveDestination,
    /// A texture that is copied from.
    CopySource,
    /// Written by a copy, or by the resolve of queries.
    CopyDestination,
    /// Written by a clear outside a pass, which is a copy to some APIs and a shader to others.
    Clear,
}

impl State {
    /// Whether work in this state changes the resource, so that more work in the same state must
    /// wait behind a barrier.
    pub const fn writes(self) -> bool {
        !matches!(self, Self::Read | Self::DepthRead | Self::CopySource)
    }
}

impl BufferDesc {
    /// The state that the buffer has between command lists. Only device memory ever leaves it.
    pub fn home(&self) -> State {
        match self.memory {
            Memory::Readback => State::CopyDestination,
            Memory::Device | Memory::Upload => State::Read,
        }
    }
}

impl TextureDesc {
    /// The state that the texture has between command lists: `Read`, unless it is a target that
    /// shaders never read.
    pub fn home(&self) -> State {
        if self.usage.contains(TextureUsage::SHADER_RESOURCE) {
            State::Read
        } else if self.usage.contains(TextureUsage::DEPTH_STENCIL) {
            State::DepthWrite
        } else {
            State::RenderTarget
        }
    }
}

/// What a barrier applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BarrierTarget {
    /// A whole buffer.
    Buffer(BufferHandle),
    /// Every aspect of some subresources.
    Texture(TextureHandle, Subresources),
}

/// Which half of a split barrier this is. Both halves are in one list, with equal arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Split {
    /// It is not split.
    Whole,
    /// The transition may start. An API without split barriers ignores this half.
    Begin,
    /// The transition must be over.
    End,
}

/// Work in `after` waits for work in `before`, in this list or in earlier ones on its queue.
///
/// The two are equal where one write follows another: for `UnorderedAccess` that is a UAV barrier.
/// With `before` as `Undefined`, all earlier work on the queue is waited for, since it may have
/// used the same memory through another resource; the target is then the whole resource. It is new
/// or in its home state, as are its aliases, and if it is a target the list is a graphics list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Barrier {
    /// The buffer or subresources.
    pub target: BarrierTarget,
    /// The state that they are in.
    pub before: State,
    /// The state that they are needed in.
    pub after: State,
    /// Whether it is half of a split barrier.
    pub split: Split,
}
