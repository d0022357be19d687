//! The `ferrhi` command. `docs/command-line.md` is its manual.

mod commands;
mod compiler;
mod gpu;
mod logger;
mod output;
mod picture;
mod showing;

use std::fmt;
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::gpu::Gpu;
use crate::output::note;

/// One graphics API on Metal, Direct3D 12, Vulkan and Direct3D 11
#[derive(Parser)]
#[command(name = "ferrhi", bin_name = "ferrhi", version, args_override_self = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    gpu: Gpu,
}

/// Wrong usage that shows only after the arguments are parsed. It ends the command with 2.
#[derive(Debug)]
struct WrongUsage(String);

impl fmt::Display for WrongUsage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for WrongUsage {}

fn main() -> ExitCode {
    let Arguments { command, gpu } = Arguments::parse();
    logger::install();
    match command.run(&gpu).and_then(|()| logger::check_validation()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            note!("error: {error:#}");
            ExitCode::from(if error.is::<WrongUsage>() { 2 } else { 1 })
        }
    }
}
