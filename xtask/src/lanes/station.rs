//! `ferrhi` set up to draw on one device under validation, with a folder for its pictures.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::table::Device;
use crate::ferrhi::Ferrhi;
use crate::folders;
use crate::process::Run;
use crate::screen::Screen;

/// How long a run may take before it counts as hung, so that the other lanes get their turn.
const PATIENCE: Duration = Duration::from_secs(20 * 60);

pub(super) struct Station {
    pub(super) device: Device,
    pub(super) ferrhi: Ferrhi,
    pub(super) screen: Option<Screen>,
    pictures: PathBuf,
}

impl Station {
    pub(super) fn open(device: Device) -> Result<Self> {
        let ferrhi = Ferrhi::build(device.rig)?;
        let screen = ferrhi.runner.needed_screen()?;
        let pictures = folders::target()?.join("pictures").join(device.name);
        fs::create_dir_all(&pictures)?;
        Ok(Self { device, ferrhi, screen, pictures })
    }

    /// `ferrhi --backend … --validate`.
    pub(super) fn command(&self) -> Result<Command> {
        let mut command = self.ferrhi.command()?;
        command.args(["--backend", self.device.backend, "--validate"]);
        // Apple's validation layer can only be turned on from outside the process.
        command.env("MTL_DEBUG_LAYER", "1");
        command.envs(self.device.profile.map(|name| ("METAL_SIM_PROFILE", name)));
        if let Some(screen) = &self.screen {
            screen.show(&mut command);
        }
        Ok(command)
    }

    /// Where this device's picture `name` goes. No earlier run's is left there to pass for it.
    pub(super) fn new_picture(&self, name: &str) -> Result<PathBuf> {
        let path = self.pictures.join(format!("{name}.png"));
        if path.exists() {
            fs::remove_file(&path)?;
        }
        Ok(path)
    }

    /// Has `ferrhi WORDS` draw into the picture `name`.
    pub(super) fn draw(&self, words: &[&str], size: [u32; 2], name: &str) -> Result<PathBuf> {
        let picture = self.new_picture(name)?;
        let status = finish(&mut self.drawing(words, size, &picture)?)?;
        let (line, device) = (words.join(" "), self.device.name);
        ensure!(status.success(), "`ferrhi {line}` on {device} ended with {status}");
        Ok(picture)
    }

    /// The command `ferrhi WORDS` that draws into `picture`.
    pub(super) fn drawing(
        &self,
        words: &[&str],
        size: [u32; 2],
        picture: &Path,
    ) -> Result<Command> {
        let size = format!("{}x{}", size[0], size[1]);
        let mut command = self.command()?;
        command.args(words).args(["--size", &size, "--out"]).arg(picture);
        Ok(command)
    }

    /// Fails if the pictures differ by more than `ferrhi diff` tolerates, and leaves a map of the
    /// difference beside `picture`.
    pub(super) fn compare(&self, picture: &Path, expected: &Path) -> Result<()> {
        let mut diff = self.command()?;
        diff.arg("diff").args([picture, expected]);
        let output = diff.arg("--out").arg(picture.with_extension("diff.png")).output()?;
        ensure!(
            output.status.success(),
            "{} differs from {}: {}",
            picture.display(),
            expected.display(),
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).trim()
        );
        Ok(())
    }
}

/// Runs `command` to its end, or fails if it hangs.
pub(super) fn finish(command: &mut Command) -> Result<ExitStatus> {
    let mut program = command.start()?;
    let start = Instant::now();
    loop {
        if let Some(status) = program.0.try_wait()? {
            return Ok(status);
        }
        let minutes = PATIENCE.as_secs() / 60;
        ensure!(start.elapsed() < PATIENCE, "the program was stopped after {minutes} minutes");
        thread::sleep(Duration::from_millis(20));
    }
}
