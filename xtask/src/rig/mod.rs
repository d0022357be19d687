//! The rigs: what builds and runs each backend on this host.

pub(crate) mod cross;
pub(crate) mod simulator;
mod wine;

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::Result;

use crate::cargo::Cargo;
use crate::folders;
use crate::install::root::Root;
use crate::install::{Unavailable, apt};
use crate::process::{Run, on_path};
use crate::screen::{self, Screen};
use wine::Wine;

pub(crate) const APPLE_TARGETS: [&str; 3] =
    ["aarch64-apple-darwin", "x86_64-apple-darwin", "aarch64-apple-ios"];

/// A way to build, and unless it is `Apple` to run, programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rig {
    /// The host as it is.
    Host,
    Vulkan,
    Metal,
    Windows,
    Apple(&'static str),
}

impl Rig {
    /// The rig of that name, or of the backend of that name.
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name {
            "vulkan" => Some(Self::Vulkan),
            "metal" => Some(Self::Metal),
            "windows" | "d3d12" | "d3d11" => Some(Self::Windows),
            _ => APPLE_TARGETS.into_iter().find(|target| *target == name).map(Self::Apple),
        }
    }

    /// Whether the host has the real thing, so that nothing stands in for it.
    pub(crate) fn is_native(self) -> bool {
        match self {
            Self::Host => true,
            Self::Vulkan => !apt::is_debian() || has_gpu(),
            Self::Metal => cfg!(target_os = "macos"),
            Self::Windows => cfg!(windows),
            Self::Apple(_) => false,
        }
    }

    /// A cargo that builds for this rig, and runs tests and programs on it. What running needs is
    /// installed when something is first run.
    pub(crate) fn cargo(self) -> Result<Cargo> {
        if apt::present() && !on_path("c++") {
            apt::install("building the shader translator", &["g++"])?;
        }
        let mut cargo = Cargo::plain();
        let name = match self {
            Self::Vulkan => "vulkan",
            _ if self.is_native() => return Ok(cargo),
            Self::Host => return Ok(cargo),
            Self::Apple(target) => return cross::for_apple(&mut cargo, target).map(|()| cargo),
            Self::Metal => {
                simulator::set_up(&mut cargo)?;
                "metal"
            }
            Self::Windows => {
                cross::for_windows(&mut cargo)?;
                "windows"
            }
        };
        let runner = serde_json::json!([folders::xtask()?, "exec", name, "--"]);
        cargo.config("target.'cfg(all())'.runner", &runner.to_string());
        Ok(cargo)
    }

    /// Like [`Rig::cargo`], with whatever a program has to link against built first.
    pub(crate) fn linking_cargo(self) -> Result<Cargo> {
        let cargo = self.cargo()?;
        if self == Self::Metal && !self.is_native() {
            cargo
                .command(&["build", "--package", "metal-sim"])
                .current_dir(folders::checkout())
                .run()?;
        }
        Ok(cargo)
    }

    /// The command `cargo ARGUMENTS` for this rig.
    pub(crate) fn cargo_command(self, arguments: &[impl AsRef<OsStr>]) -> Result<Command> {
        let subcommand = arguments.first().and_then(|word| word.as_ref().to_str());
        let cargo = match subcommand {
            // Installing now keeps apt's output from landing in the middle of a test's.
            Some("test" | "run" | "bench") => self.runner().and_then(|_| self.linking_cargo())?,
            Some("build") => self.linking_cargo()?,
            _ => self.cargo()?,
        };
        Ok(cargo.command(arguments))
    }

    /// Installs what running programs on this rig needs.
    pub(crate) fn runner(self) -> Result<Runner> {
        Ok(match self {
            Self::Vulkan if cfg!(target_os = "macos") => {
                return Err(Unavailable("macOS has no Vulkan driver".into()).into());
            }
            Self::Vulkan if self.is_native() && apt::present() => {
                let packages = ["libvulkan1", "mesa-vulkan-drivers", "vulkan-validationlayers"];
                apt::install("validating Vulkan", &packages).map(|()| Runner::Host)?
            }
            _ if self.is_native() => Runner::Host,
            Self::Host => Runner::Host,
            Self::Vulkan => Runner::Lavapipe(Root::install()?),
            Self::Metal => simulator::install().map(|()| Runner::Simulator)?,
            Self::Windows => Runner::Wine(Wine::install()?),
            Self::Apple(target) => {
                let reason = format!("programs for {target} can be checked here, but not run");
                return Err(Unavailable(reason).into());
            }
        })
    }
}

/// Whether Linux drives a GPU here, unless `FERRHI_NO_GPU` asks for lavapipe all the same.
fn has_gpu() -> bool {
    let mut devices = fs::read_dir("/dev/dri").into_iter().flatten().flatten();
    let renders = devices.any(|device| device.file_name().to_string_lossy().starts_with("renderD"));
    (renders || Path::new("/dev/nvidiactl").exists()) && env::var_os("FERRHI_NO_GPU").is_none()
}

/// An installed rig, ready to run programs.
pub(crate) enum Runner {
    Host,
    Lavapipe(Root),
    Simulator,
    Wine(Wine),
}

impl Runner {
    /// A command that runs `program` on the rig.
    pub(crate) fn command(&self, program: &Path) -> Result<Command> {
        match self {
            Self::Host => Ok(for_mesa(Command::new(program))),
            Self::Lavapipe(root) => {
                let mut command = root.enter(&[])?;
                command.arg(program);
                Ok(for_mesa(command))
            }
            Self::Simulator => {
                let mut path = vec![simulator::library_folder()?];
                path.extend(env::var_os("LD_LIBRARY_PATH").iter().flat_map(env::split_paths));
                let mut command = Command::new(program);
                command.env("LD_LIBRARY_PATH", env::join_paths(path)?);
                command.env("MTL_DEBUG_LAYER", "1");
                Ok(command)
            }
            Self::Wine(wine) => wine.command(program),
        }
    }

    /// The screen that the rig's programs cannot do without: Wine has no Direct3D without one.
    pub(crate) fn needed_screen(&self) -> Result<Option<Screen>> {
        match self {
            Self::Wine(wine) if !screen::user_has_x11() => Screen::start(wine.root()).map(Some),
            _ => Ok(None),
        }
    }

    /// Runs `command`, which came from [`Runner::command`], on the user's behalf.
    pub(crate) fn hand_over(&self, mut command: Command) -> Result<ExitCode> {
        let screen = self.needed_screen()?;
        if let Some(screen) = &screen {
            screen.show(&mut command);
        }
        command.hand_over()
    }
}

/// Mesa looks for a Wayland socket in `XDG_RUNTIME_DIR`, and complains if it is not set.
fn for_mesa(mut command: Command) -> Command {
    if env::var_os("XDG_RUNTIME_DIR").is_none() {
        command.env("XDG_RUNTIME_DIR", env::temp_dir());
    }
    command
}

/// `cargo xtask exec`, which is also how cargo runs tests on a rig. Tests may open windows, so
/// lavapipe gets a screen too.
pub(crate) fn exec(rig: Rig, program: &Path, arguments: &[OsString]) -> Result<ExitCode> {
    let runner = rig.runner()?;
    let mut command = runner.command(program)?;
    command.args(arguments);
    match &runner {
        Runner::Lavapipe(root) if !screen::user_has_x11() => {
            Screen::start(root)?.show(&mut command).hand_over()
        }
        _ => runner.hand_over(command),
    }
}
