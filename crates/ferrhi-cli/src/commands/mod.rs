//! The subcommands, a file each.

mod diff;
mod info;
mod run;
mod sample;
mod selftest;
mod setup;
mod shader;
mod texture;
mod view;

use anyhow::Result;

use crate::gpu::Gpu;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Info(info::Info),
    Sample(sample::ShowSample),
    Shader(shader::Shader),
    Run(run::Run),
    Texture(texture::Show),
    View(view::View),
    Diff(diff::Diff),
    Selftest(selftest::Selftest),
    Setup(setup::Setup),
}

impl Command {
    pub(crate) fn run(self, gpu: &Gpu) -> Result<()> {
        match self {
            Self::Info(command) => command.run(gpu),
            Self::Sample(command) => command.run(gpu),
            Self::Shader(command) => command.run(),
            Self::Run(command) => command.run(gpu),
            Self::Texture(command) => command.run(gpu),
            Self::View(command) => command.run(gpu),
            Self::Diff(command) => command.run(),
            Self::Selftest(command) => command.run(gpu),
            Self::Setup(command) => command.run(),
        }
    }
}
