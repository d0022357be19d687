//! Building the `ferrhi` command and running it on a rig: `cargo xtask run` and `on`.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};

use crate::install::apt;
use crate::process::Run;
use crate::rig::{Rig, Runner};
use crate::{folders, screen};

/// What `cargo xtask run` shows when it is not told.
const SHOWCASE: [&str; 3] = ["view", "--size", "1280x720"];

/// The subcommands that need the shader compiler.
const COMPILING: [&str; 2] = ["shader", "run"];

/// What winit loads to open a window.
const WINDOW_LIBRARIES: [&str; 4] = ["libx11-xcb1", "libxcursor1", "libxi6", "libxkbcommon-x11-0"];

/// The `ferrhi` command, built for a rig that is ready to run it.
pub(crate) struct Ferrhi {
    program: PathBuf,
    pub(crate) runner: Runner,
    /// The shader compiler's library, where the command cannot find it for itself.
    slang: Option<String>,
}

impl Ferrhi {
    pub(crate) fn build(rig: Rig) -> Result<Self> {
        let runner = rig.runner()?;
        let mut arguments = vec!["--package", "ferrhi-cli", "--bin", "ferrhi"];
        if matches!(runner, Runner::Simulator) {
            arguments.extend(["--features", "metal-gnustep"]);
        }
        Ok(Self { program: rig.linking_cargo()?.build_program(&arguments)?, runner, slang: None })
    }

    /// Has `ferrhi setup` fetch the shader compiler. That runs pip, which only the host has.
    pub(crate) fn install_shader_compiler(&mut self) -> Result<()> {
        apt::install_pip()?;
        match self.runner {
            Runner::Host | Runner::Simulator => self.command()?.arg("setup").read().map(drop),
            Runner::Lavapipe(_) => Command::new(&self.program).arg("setup").read().map(drop),
            Runner::Wine(_) => {
                let mut setup = Self::build(Rig::Host)?.command()?;
                setup.env_remove("FERRHI_SLANG");
                let said = setup.args(["setup", "--platform", "windows"]).read()?;
                let library = said.lines().last().context("`ferrhi setup` said nothing")?;
                self.slang = Some(format!("Z:{}", library.replace('/', "\\")));
                Ok(())
            }
        }
    }

    pub(crate) fn command(&self) -> Result<Command> {
        let mut command = self.runner.command(&self.program)?;
        if let Some(library) = &self.slang {
            command.env("FERRHI_SLANG", library);
        }
        Ok(command)
    }

    fn hand_over(mut self, options: &[&str], arguments: &[OsString]) -> Result<ExitCode> {
        if COMPILING.iter().any(|name| mentions(arguments, name)) {
            self.install_shader_compiler()?;
        }
        let mut command = self.command()?;
        command.args(options).args(arguments);
        self.runner.hand_over(command)
    }
}

/// `cargo xtask on`
pub(crate) fn on(rig: Rig, backend: &str, arguments: &[OsString]) -> Result<ExitCode> {
    Ferrhi::build(rig)?.hand_over(&["--backend", backend], arguments)
}

/// `cargo xtask run`: on the host's own drivers, with as little installed as will do.
pub(crate) fn run(arguments: &[OsString]) -> Result<ExitCode> {
    if apt::present() {
        let mut packages = vec!["libvulkan1", "mesa-vulkan-drivers"];
        if screen::user_has_one() {
            packages.extend(WINDOW_LIBRARIES);
        }
        if mentions(arguments, "--validate") {
            packages.push("vulkan-validationlayers");
        }
        apt::install("drawing with Vulkan", &packages)?;
    }
    let ferrhi = Ferrhi::build(Rig::Host)?;
    if !arguments.is_empty() {
        return ferrhi.hand_over(&[], arguments);
    }
    if screen::user_has_one() {
        return ferrhi.hand_over(&SHOWCASE, &[]);
    }
    let picture = folders::target()?.join("ferrhi.png");
    ferrhi.command()?.args(SHOWCASE).args(["--panel", "--out"]).arg(&picture).run()?;
    let here = env::current_dir()?;
    let picture = picture.strip_prefix(here).unwrap_or(&picture);
    println!("There is no display, so the picture is in {}", picture.display());
    Ok(ExitCode::SUCCESS)
}

fn mentions(arguments: &[OsString], word: &str) -> bool {
    arguments.iter().any(|argument| argument == word)
}
