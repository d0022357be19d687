//! The viewer draws its built-in scene alike on every backend, and obeys the mouse in a real window.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::desktop::Desktop;
use super::station::Station;
use super::table::{Device, VULKAN};

/// Small enough for the Metal simulator.
const SIZE: [u32; 2] = [400, 300];

/// The panel has the times of the passes, so only what lies right of it is compared.
const PANEL_WIDTH: u32 = 280;

/// Where the panel has the thumbnail of the normals.
const NORMALS: &str = "170 60";

/// Vulkan itself is held to drawing the same picture twice.
pub(super) fn check_picture(device: Device) -> Result<()> {
    let (reference, station) = (Station::open(VULKAN)?, Station::open(device)?);
    let expected = reference.draw(&["view"], SIZE, "viewer.expected")?;
    reference.compare(&station.draw(&["view"], SIZE, "viewer")?, &expected)
}

pub(super) fn check_mouse() -> Result<()> {
    let mut desktop = Desktop::open(Station::open(VULKAN)?, &["view", "--size", "560x300"])?;
    let picture = saved(&desktop, "picture", [560, 300])?;
    expect(&mut desktop, "opened", Looks::Like, &picture)?;

    desktop
        .work("mousemove --window WINDOW 350 100 mousedown 1 mousemove_relative 60 20 mouseup 1")?;
    expect(&mut desktop, "dragged", Looks::Unlike, &picture)?;
    desktop.work("mousedown 1 mousemove_relative -- -60 -20 mouseup 1")?;
    expect(&mut desktop, "dragged-back", Looks::Like, &picture)?;

    let normals = saved(&desktop, "normal", [560, 300])?;
    desktop.work(&format!("mousemove --window WINDOW {NORMALS} click 1"))?;
    expect(&mut desktop, "clicked", Looks::Like, &normals)?;

    let resized = saved(&desktop, "normal", [500, 420])?;
    desktop.work("mousemove --window WINDOW 400 10 windowsize WINDOW 500 420")?;
    expect(&mut desktop, "resized", Looks::Like, &resized)
}

/// The part beside the panel of what `ferrhi view --panel --show TARGET` saves.
fn saved(desktop: &Desktop, target: &str, size: [u32; 2]) -> Result<PathBuf> {
    let whole =
        desktop.station.draw(&["view", "--panel", "--show", target], size, "viewer-whole")?;
    let part = desktop.station.new_picture(&format!("viewer-{target}-{}.expected", size[0]))?;
    desktop.crop(&whole, PANEL_WIDTH, &part).map(|()| part)
}

#[derive(Clone, Copy)]
enum Looks {
    Like,
    Unlike,
}

fn expect(desktop: &mut Desktop, step: &str, looks: Looks, saved: &Path) -> Result<()> {
    desktop.photograph_until(&format!("viewer-{step}"), PANEL_WIDTH, |station, shown| {
        match (looks, station.compare(shown, saved)) {
            (Looks::Unlike, Ok(())) => bail!("the window is the same after being {step}"),
            (Looks::Unlike, Err(error)) if error.to_string().contains("of the pixels") => Ok(()),
            (_, compared) => compared,
        }
    })
}
