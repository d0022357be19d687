//! What only the Metal backend needs tested, on the Metal simulator. What all backends promise is
//! in the conformance suite.
//!
//! ```sh
//! cargo xtask cargo metal -- test -p metal-tests --features simulator
//! ```
#![cfg(all(test, feature = "simulator"))]

mod failures;
mod hand_written;
mod layers;
mod messages;
mod profiles;
mod queues;
mod scene;
mod translated;
mod window;
mod workarounds;
