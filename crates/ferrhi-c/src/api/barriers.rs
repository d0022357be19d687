//! Barriers that the program states itself.

use ferrhi::*;

use super::binding::Resource;
use super::textures::Selection;
use crate::declare::{commands, enums, functions, own_enums, structs};
use crate::failure::{Failure, Result, invalid};
use crate::value::{Out, Reserved};

enums! {
    /// What the GPU is doing with a buffer, or with a subresource of a texture.
    enum State from 1 {
        /// The contents are garbage. Only ever the state before a barrier.
        Undefined,
        /// A texture is read by shaders. A buffer is read in every way, copies included.
        Read,
        UnorderedAccess,
        RenderTarget,
        DepthWrite,
        /// A read-only depth-stencil target, which shaders may read in the same pass.
        DepthRead,
        ResolveDestination,
        /// A texture that is copied from.
        CopySource,
        /// Written by a copy, or by the resolve of queries.
        CopyDestination,
        /// Written by a clear outside a pass.
        Clear,
    }
}

own_enums! {
    /// Which part of a transition a barrier is. Between the halves, the resource cannot be used.
    enum Split from 0 { Whole, Begin, End, }
}

fn stateless() -> Failure {
    invalid("views and samplers have no state; give the buffer or texture")
}

fn subject(resource: Resource<'_>, selection: Selection) -> Result<BarrierResource<'_>> {
    match resource {
        Resource::Buffer(buffer) if selection == Selection::ALL => Ok(buffer.into()),
        Resource::Buffer(_) => Err(invalid("a buffer has no subresources; leave them 0")),
        Resource::Texture(texture) => {
            let [mips, layers] = selection.within([texture.desc().mips, texture.desc().layers])?;
            Ok((texture, Subresources::new(mips, layers)).into())
        }
        _ => Err(stateless()),
    }
}

structs! {
    /// A transition. With UNORDERED_ACCESS before and after, it is a UAV barrier.
    fixed struct Barrier(Barrier<'a>) {
        /// A buffer or a texture.
        resource: Resource<'a>,
        before: State,
        after: State,
        split: Split,
        subresources: Selection,
        _reserved: Reserved<28>,
    }
    from {
        let barrier = Self::transition(subject(resource, subresources)?, before, after);
        match split {
            Split::Whole => barrier,
            Split::Begin => barrier.begin(),
            Split::End => barrier.end(),
        }
    }
    end
}

functions! {
    /// Gives the state that a buffer or texture has between command lists.
    fn get_home_state(resource: Resource, state: Out<State>) {
        state.set(match resource {
            Resource::Buffer(buffer) => buffer.desc().home(),
            Resource::Texture(texture) => texture.desc().home(),
            _ => Err(stateless())?,
        });
    }
}

commands! {
    /// Turns automatic barriers off. Every resource is now in its home state, and a wrong or
    /// missing transition is an error.
    fn cmd_begin_explicit_barriers(list) {
        list.begin_explicit_barriers()?;
    }

    /// Takes every resource back to its home state, and turns automatic barriers on again.
    fn cmd_end_explicit_barriers(list) {
        list.end_explicit_barriers()?;
    }

    /// Records explicit barriers as one batch.
    fn cmd_barriers(list, barriers[barrier_count]: Vec<Barrier>) {
        list.list()?.barriers(&barriers);
    }

    /// Lets a placed buffer or texture take its memory back from its aliases: an aliasing barrier.
    /// It is then in its home state, with unspecified contents.
    fn cmd_activate(list, resource: Resource) {
        list.list()?.activate(subject(resource, Selection::ALL)?);
    }
}
