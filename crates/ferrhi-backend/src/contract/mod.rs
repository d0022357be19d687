//! What a backend implements.
//!
//! A backend only translates. The `ferrhi` crate above it checks every argument, tracks states,
//! caches bindings, stages uploads, and keeps each object alive until the GPU is done with it.
//!
//! # Safety
//!
//! Every `unsafe fn` here has the same precondition, which the rest of the workspace calls *the
//! contract*: handles are live and come from this device, descriptions are within its
//! [`Limits`](crate::Limits), [`Capabilities`](crate::Capabilities) and
//! [`FormatSupport`](crate::FormatSupport), ranges lie within their resources, and whatever else
//! the item's own documentation states holds. A backend may rely on all of it without checking.
#![expect(clippy::missing_safety_doc, reason = "the contract is stated once, above")]

mod barrier;
mod bindings;
mod device;
mod encoder;
mod handle;
mod layout;
mod lock;
mod pipeline;
mod runs;
mod stream;
mod validation;
pub mod wire;

pub use barrier::*;
pub use bindings::{Bindings, Changes, Draw};
pub use device::*;
pub use encoder::*;
pub use handle::*;
pub use layout::*;
pub use lock::lock;
pub use pipeline::*;
pub use runs::Runs;
pub use stream::DrawStream;
pub use validation::ValidationLog;
