//! Command lists, and all that they record.

mod attachment;
mod barrier;
mod bundle;
mod compute;
mod copy;
mod draw;
mod list;
mod mips;
mod pass;
mod query;
mod readback;
mod recording;
mod ring;
mod tracker;
mod unscoped;
mod vertices;
mod viewports;

pub use attachment::{ColorAttachment, DepthAttachment};
pub use barrier::{Barrier, BarrierResource};
pub use bundle::{Bundle, BundleDesc};
pub use draw::{DispatchArguments, DrawArguments, DrawIndexedArguments, RenderPass};
pub use list::CommandList;
pub(crate) use mips::MipPipelines;
pub use pass::RenderPassDesc;
pub use readback::Readback;
pub(crate) use recording::Recording;
pub(crate) use ring::{Chunk, ChunkPool};
pub use unscoped::{Fault, Unscoped};
