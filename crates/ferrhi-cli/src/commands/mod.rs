//! The subcommands, a file each.

mod diff;
mod info;
mod selftest;

use anyhow::Result;

use crate::gpu::Gpu;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Info(info::Info),
    Diff(diff::Diff),
    Selftest(selftest::Selftest),
}

impl Command {
    pub(crate) fn run(self, gpu: &Gpu) -> Result<()> {
        match self {
            Self::Info(command) => command.run(gpu),
            Self::Diff(command) => command.run(),
            Self::Selftest(command) => command.run(gpu),
        }
    }
}
