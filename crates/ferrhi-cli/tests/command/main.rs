//! The `ferrhi` command, run as a script runs it. These need a device and `ferrhi setup`.

mod desk;
mod diff;
mod reports;
mod run;
mod sample;
mod shader;
mod texture;
mod usage;
mod view;
