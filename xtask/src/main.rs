//! `cargo xtask`: installs Ferrhi's test rigs, and builds and runs things on them.
//!
//! `docs/testing.md` says what each rig is, and what it can and cannot show.

mod bench;
mod cargo;
mod ferrhi;
mod folders;
mod install;
mod lanes;
mod plugins;
mod process;
mod request;
mod rig;
mod screen;

use std::env;
use std::process::{Command, ExitCode};

use anyhow::Result;

use crate::process::Run;
use crate::request::{Request, USAGE};
use crate::rig::Rig;

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    match Request::parse(&arguments).map(serve) {
        Ok(Ok(code)) => code,
        Ok(Err(error)) => {
            eprintln!("xtask: {error:#}");
            ExitCode::FAILURE
        }
        Err(complaint) => wrong_usage(&complaint),
    }
}

fn wrong_usage(complaint: &str) -> ExitCode {
    eprintln!("xtask: {complaint}\n\n{USAGE}");
    ExitCode::from(2)
}

fn serve(request: Request) -> Result<ExitCode> {
    match request {
        Request::Help => {
            println!("{USAGE}");
            Ok(ExitCode::SUCCESS)
        }
        Request::Run(arguments) => ferrhi::run(arguments),
        Request::On(rig, backend, arguments) => ferrhi::on(rig, backend, arguments),
        Request::Test(arguments) => {
            Ok(lanes::test(arguments).unwrap_or_else(|complaint| wrong_usage(&complaint)))
        }
        Request::Bench(rig, arguments) => bench::bench(rig, arguments),
        Request::Plugins { rig, is_debug, folder } => {
            plugins::make(rig, is_debug, &folder).map(|()| ExitCode::SUCCESS)
        }
        Request::Shaders(arguments) => shaders()?.args(arguments).hand_over(),
        Request::Cargo(rig, arguments) => rig.cargo_command(arguments)?.hand_over(),
        Request::Exec(rig, program, arguments) => rig::exec(rig, &program, arguments),
        Request::Compile(compiler, arguments) => {
            rig::simulator::wrap_compiler(&compiler, arguments)
        }
    }
}

/// The program that makes the committed shader packages.
fn shaders() -> Result<Command> {
    install::apt::install_pip()?;
    // With the features of the `ferrhi` command, it shares that one's build.
    let build = ["--package=ferrhi-shader", "--package=ferrhi-cli", "--example=packages"];
    let mut command = Command::new(Rig::Host.cargo()?.build_program(&build)?);
    command.current_dir(folders::checkout());
    Ok(command)
}
