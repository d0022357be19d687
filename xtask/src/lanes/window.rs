//! A sample in a real window shows the picture that it saves, also after a resize.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::station::Station;
use super::table::{Device, VULKAN};
use crate::install::Unavailable;
use crate::install::root::Root;
use crate::process::{Background, Run};
use crate::rig::Runner;
use crate::screen::Screen;

const SAMPLE: &str = "triangle";

/// The size at the start, then one that is narrower and taller, then one that is the reverse.
const SIZES: [[u32; 2]; 3] = [[800, 600], [500, 700], [1000, 360]];

/// How long a window may take to show what it should, on a machine that is busy.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) fn check(device: Device) -> Result<()> {
    let mut station = Station::open(device)?;
    let root = match &station.ferrhi.runner {
        Runner::Lavapipe(root) => root.clone(),
        Runner::Wine(wine) => wine.root().clone(),
        Runner::Host | Runner::Simulator => {
            let reason = "windows are tested under Xvfb, which a real GPU does not present to";
            return Err(Unavailable(reason.into()).into());
        }
    };
    let judge = Station::open(VULKAN)?;
    station.screen = Some(Screen::start(&root)?);
    let desktop = Desktop { root, screen: station.screen.as_ref().context("no screen")? };

    let mut sample = station.command()?.args(["sample", SAMPLE]).start()?;
    let window = eventually(&mut sample, || desktop.find_window())?;
    for (step, size @ [width, height]) in SIZES.into_iter().enumerate() {
        let name = format!("window-{width}x{height}");
        let expected = station.draw(SAMPLE, size, &format!("{name}.expected"))?;
        if step > 0 {
            let size = size.map(|side| side.to_string());
            desktop.tool("xdotool")?.args(["windowsize", &window]).args(size).run()?;
        }
        let screenshot = station.new_picture(&name)?;
        eventually(&mut sample, || {
            desktop.photograph(&window, &screenshot)?;
            judge.compare(&screenshot, &expected)
        })?;
        println!("{width}x{height}: ok");
    }
    Ok(())
}

/// Repeats `attempt` until it succeeds, while `sample` keeps running.
fn eventually<T>(sample: &mut Background, attempt: impl Fn() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    loop {
        let result = attempt();
        if let Some(status) = sample.0.try_wait()? {
            bail!("the sample ended with {status} while its window should be open");
        }
        if result.is_ok() || start.elapsed() > PATIENCE {
            return result;
        }
        thread::sleep(Duration::from_millis(250));
    }
}

/// A screen, and the root's tools for working it as a person would.
struct Desktop<'a> {
    root: Root,
    screen: &'a Screen,
}

impl Desktop<'_> {
    fn tool(&self, name: &str) -> Result<Command> {
        let mut command = self.root.enter(&[])?;
        self.screen.show(&mut command).arg(name);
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

    fn photograph(&self, window: &str, picture: &Path) -> Result<()> {
        let script = r#"xwd -silent -nobdrs -id "$0" | xwdtopnm -quiet | pamdepth -quiet 255 | pnmtopng -force"#;
        let mut shell = self.tool("sh")?;
        shell.args(["-c", script, window]).stdout(File::create(picture)?);
        ensure!(shell.status()?.success(), "cannot take a screenshot");
        Ok(())
    }
}
