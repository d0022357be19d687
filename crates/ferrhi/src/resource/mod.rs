//! Buffers, textures, their views, samplers, and the heaps and queries beside them.

mod buffer;
mod buffer_view;
mod heap;
mod query;
mod region;
mod sampler;
mod texture;
mod texture_view;
mod traits;
mod view;

use std::sync::Weak;

use ferrhi_backend::contract::{BarrierTarget, Object, State, TextureHandle};

pub use buffer::{Buffer, BufferSlice, Mapping};
pub use buffer_view::{BufferView, BufferViewDesc};
pub(crate) use heap::Tenancy;
pub use heap::{Heap, HeapDesc};
pub(crate) use query::Queries;
pub use query::{QuerySet, QuerySetDesc};
pub(crate) use region::Rows;
pub use region::TextureRegion;
pub use sampler::Sampler;
pub use texture::Texture;
pub use texture_view::{TextureView, TextureViewDesc};
pub(crate) use traits::Traits;
pub(crate) use view::{Descriptor, View};

use crate::device::Core;
use crate::lifetime::{Record, Ref};
use crate::name::KeptName;
use crate::swap_chain::Lease;
use crate::{Subresources, TextureDesc};

/// What barriers need to know of a buffer or texture.
pub(crate) struct Resource {
    pub(crate) name: KeptName,
    /// The whole of it.
    pub(crate) target: BarrierTarget,
    pub(crate) home: State,
    pub(crate) any_queue: bool,
    /// Whether binding it needs a look at the list's states. Others leave home only to be copied,
    /// and are back before the next draw or dispatch.
    pub(crate) watched: bool,
    pub(crate) origin: Origin,
    /// What a [`Texture`] was created from.
    desc: Option<Box<TextureDesc>>,
}

impl Resource {
    /// The handle and description of a resource that is a [`Texture`].
    pub(crate) fn texture(&self) -> (TextureHandle, &TextureDesc) {
        match (self.target, &self.desc) {
            (BarrierTarget::Texture(raw, _), Some(desc)) => (raw, desc),
            _ => unreachable!("{} is not behind a Texture", self.name),
        }
    }
}

/// Whose memory a resource lies in.
pub(crate) enum Origin {
    Own,
    Heap(Tenancy),
    /// A swap chain's, for as long as the lease can be had.
    Frame(Weak<Lease>),
}

impl Record for Resource {
    unsafe fn release(&self, core: &Core) {
        let object = match (&self.origin, self.target) {
            (Origin::Frame(_), _) => return,
            (_, BarrierTarget::Buffer(buffer)) => Object::Buffer(buffer),
            (_, BarrierTarget::Texture(texture, _)) => Object::Texture(texture),
        };
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(object) }
    }
}

/// Some subresources of a texture, or a whole buffer, which counts as one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Part {
    pub(crate) resource: Ref<Resource>,
    pub(crate) range: Subresources,
}

impl Part {
    pub(crate) fn whole(resource: Ref<Resource>) -> Self {
        let range = match resource.target {
            BarrierTarget::Buffer(_) => Subresources::one(0, 0),
            BarrierTarget::Texture(_, range) => range,
        };
        Self { resource, range }
    }

    pub(crate) fn target(&self) -> BarrierTarget {
        match self.resource.target {
            BarrierTarget::Texture(texture, _) => BarrierTarget::Texture(texture, self.range),
            buffer => buffer,
        }
    }
}

impl std::fmt::Display for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.resource.name)?;
        if *self != Self::whole(self.resource) {
            write!(f, " (mips {:?} of layers {:?})", self.range.mips(), self.range.layers())?;
        }
        Ok(())
    }
}
