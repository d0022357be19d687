//! `ferrhi` in a window on a screen of its own, and the tools for working it as a person would.

use std::ffi::OsStr;
use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::station::Station;
use crate::install::Unavailable;
use crate::install::root::Root;
use crate::process::{Background, Run};
use crate::rig::Runner;
use crate::screen::Screen;

/// How long a window may take to show what it should, on a machine that is busy.
const PATIENCE: Duration = Duration::from_secs(120);

pub(super) struct Desktop {
    program: Background,
    _manager: Option<Background>,
    window: String,
    root: Root,
    pub(super) station: Station,
}

impl Desktop {
    /// Runs `ferrhi WORDS` on `station`, and waits for its window.
    pub(super) fn open(station: Station, words: &[&str]) -> Result<Self> {
        let mut command = station.command()?;
        command.args(words);
        Self::show(station, command)
    }

    /// The same for any command of the station's rig.
    pub(super) fn show(mut station: Station, mut command: Command) -> Result<Self> {
        let root = match &station.ferrhi.runner {
            Runner::Lavapipe(root) => root.clone(),
            Runner::Wine(wine) => wine.root().clone(),
            Runner::Host | Runner::Simulator => {
                let reason = "windows are tested under Xvfb, which a real GPU does not present to";
                return Err(Unavailable(reason.into()).into());
            }
        };
        let screen = station.screen.insert(Screen::start(&root)?);
        let mut _manager = None;
        // Without a window manager, Wine never tells a program that its window has changed size.
        if matches!(station.ferrhi.runner, Runner::Wine(_)) {
            root.add("windows", &["evilwm"])?;
            _manager =
                Some(screen.show(&mut root.enter(&[])?).args(["evilwm", "--fn", "fixed"]).start()?);
        }
        let program = screen.show(&mut command).start()?;
        let mut desktop = Self { program, _manager, window: String::new(), root, station };
        desktop.window = desktop.eventually(Self::find_window)?;
        Ok(desktop)
    }

    /// Repeats `attempt` until it succeeds, while the program keeps running.
    fn eventually<T>(&mut self, attempt: impl Fn(&Self) -> Result<T>) -> Result<T> {
        let start = Instant::now();
        loop {
            let result = attempt(self);
            if let Some(status) = self.program.0.try_wait()? {
                bail!("the program ended with {status} while its window should be open");
            }
            if result.is_ok() || start.elapsed() > PATIENCE {
                return result;
            }
            thread::sleep(Duration::from_millis(250));
        }
    }

    /// Runs `xdotool LINE`, in which `WINDOW` stands for the window.
    pub(super) fn work(&self, line: &str) -> Result<()> {
        self.tool("xdotool")?.args(line.replace("WINDOW", &self.window).split(' ')).run()
    }

    /// Saves what the window shows from the column `left` on as the picture `name`, again and again
    /// until `judge` accepts it.
    pub(super) fn photograph_until(
        &mut self,
        name: &str,
        left: u32,
        judge: impl Fn(&Station, &Path) -> Result<()>,
    ) -> Result<()> {
        let read = r#"xwd -silent -nobdrs -id "$0" | xwdtopnm -quiet | pamdepth -quiet 255"#;
        let picture = self.station.new_picture(name)?;
        self.eventually(|desktop| {
            desktop.cut(read, desktop.window.as_ref(), left, &picture)?;
            judge(&desktop.station, &picture)
        })?;
        println!("{name}: ok");
        Ok(())
    }

    /// Saves the same part of the PNG `whole`.
    pub(super) fn crop(&self, whole: &Path, left: u32, picture: &Path) -> Result<()> {
        self.cut(r#"pngtopnm "$0""#, whole.as_ref(), left, picture)
    }

    fn cut(&self, read: &str, source: &OsStr, left: u32, picture: &Path) -> Result<()> {
        let script = format!("{read} | pamcut -left {left} | pnmtopng -force");
        let mut shell = self.tool("sh")?;
        shell.args(["-c", &script]).arg(source).stdout(File::create(picture)?);
        ensure!(shell.status()?.success(), "cannot make {}", picture.display());
        Ok(())
    }

    fn tool(&self, name: &str) -> Result<Command> {
        let mut command = self.root.enter(&[])?;
        self.station.screen.as_ref().context("no screen")?.show(&mut command).arg(name);
        Ok(command)
    }

    /// The one visible window that has a title.
    fn find_window(&self) -> Result<String> {
        let search = ["search", "--onlyvisible", "--name", "."];
        let found = self.tool("xdotool")?.args(search).read();
        let found = found.context("no window appeared")?;
        let count = found.lines().count();
        ensure!(count == 1, "{count} windows appeared in place of one");
        Ok(found.trim().to_owned())
    }
}
