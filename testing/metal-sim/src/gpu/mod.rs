//! The GPU's side: when work runs, what it may reach, and whether it was ordered.

mod counters;
mod event;
mod order;
mod pass;
mod scheduler;
mod shader;

pub(crate) use counters::{SampleBuffer, timestamp_counters};
pub(crate) use event::{Event, Fence};
pub(crate) use order::{History, Past, observe};
pub(crate) use pass::{Execution, FIRST, FRAGMENT, Pass};
pub(crate) use scheduler::{Step, announce, block_until, commit, pause, settle};
pub(crate) use shader::{Bindings, Reach, check_texture, stop};

use crate::runtime::Methods;

/// Adds the device's methods that make events, fences and sample buffers.
pub(crate) fn add_constructors(device: &mut Methods) {
    counters::add_constructors(device);
    event::add_constructors(device);
}
