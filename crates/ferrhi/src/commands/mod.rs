//! Command lists, and all that they record.

mod attachment;
mod barrier;
mod binds;
mod bundle;
mod compute;
mod copy;
mod draw;
mod indirect;
mod list;
mod mips;
mod outcome;
mod pass;
mod query;
mod readback;
mod recording;
mod render_pass;
mod ring;
mod seat;
mod tracker;
mod unscoped;
mod vertices;
mod viewports;

pub use attachment::{ColorAttachment, DepthAttachment};
pub use barrier::{Barrier, BarrierResource};
pub use bundle::{Bundle, BundleDesc};
pub use indirect::{DispatchArguments, DrawArguments, DrawIndexedArguments};
pub use list::CommandList;
pub(crate) use mips::MipPipelines;
pub use outcome::Outcome;
pub use pass::RenderPassDesc;
pub use readback::Readback;
pub(crate) use recording::Recording;
pub use render_pass::RenderPass;
pub(crate) use ring::{Chunk, ChunkPool};
pub(crate) use seat::SpareSeats;
pub use unscoped::{Fault, Unscoped};
