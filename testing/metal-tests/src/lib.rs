//! What only the Metal backend needs tested, on the Metal simulator. What all backends promise is
//! in the conformance suite.
//!
//! ```sh
//! cargo xtask cargo metal -- test -p metal-tests --all-features
//! ```
#![cfg(all(test, feature = "simulator"))]

mod failures;
mod hand_written;
mod layers;
mod limits;
mod messages;
mod profiles;
mod queues;
mod scene;
#[cfg(feature = "translate")]
mod translated;
mod window;
mod workarounds;
