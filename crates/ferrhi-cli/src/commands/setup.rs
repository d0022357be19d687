//! `ferrhi setup`

use anyhow::Result;
use ferrhi_shader::toolchain::{self, Platform};

use crate::output::say;

/// Find or fetch the shader compiler, and print the path of its library
#[derive(clap::Args)]
pub(crate) struct Setup {
    /// Fetch the compiler that runs on another system
    #[arg(long, value_enum)]
    platform: Option<System>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum System {
    Linux,
    LinuxArm,
    Windows,
    Macos,
}

impl Setup {
    pub(super) fn run(self) -> Result<()> {
        // The library says at this level that it has begun a long download.
        log::set_max_level(log::max_level().max(log::LevelFilter::Info));
        let library = match self.platform {
            None => toolchain::setup(),
            Some(System::Linux) => toolchain::fetch(Platform::Linux),
            Some(System::LinuxArm) => toolchain::fetch(Platform::LinuxArm),
            Some(System::Windows) => toolchain::fetch(Platform::Windows),
            Some(System::Macos) => toolchain::fetch(Platform::MacOs),
        };
        say!("{}", library?.display())
    }
}
