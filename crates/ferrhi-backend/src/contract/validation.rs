//! Where the messages of native validation layers go.

use std::sync::Mutex;

use super::lock;

/// Passes a validation layer's messages to the `log` crate, and keeps its errors for the program.
#[derive(Default)]
pub struct ValidationLog {
    errors: Mutex<Vec<String>>,
    forward: Option<Box<Forward>>,
}

type Forward = dyn Fn(log::Level, &str) + Send + Sync;

impl ValidationLog {
    /// The `log` target of every message.
    pub const TARGET: &str = "ferrhi::validation";

    /// A fault that repeats each frame must not grow the list without end.
    const KEPT: usize = 256;

    /// A log that only hands each message to `to`, as a plugin does for its host.
    pub fn forwarding(to: impl Fn(log::Level, &str) + Send + Sync + 'static) -> Self {
        Self { forward: Some(Box::new(to)), ..Self::default() }
    }

    /// Reports a message. Those of level `Error` are kept.
    pub fn report(&self, level: log::Level, message: &str) {
        if let Some(forward) = &self.forward {
            return forward(level, message);
        }
        log::log!(target: Self::TARGET, level, "{message}");
        let mut errors = lock(&self.errors);
        if level == log::Level::Error && errors.len() < Self::KEPT {
            errors.push(message.to_owned());
        }
    }

    /// The errors since the last call.
    pub fn take_errors(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.errors))
    }
}
