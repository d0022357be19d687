//! Queues, command buffers and encoders: each command is checked here, and recorded to run later.

mod arguments;
mod attachments;
mod blit;
mod compute;
mod encoder;
mod queue;
mod render;

pub(crate) use queue::{CommandBuffer, Queue, add_constructors};
