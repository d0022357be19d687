//! A sample in a real window shows the picture that it saves, also after a resize.

use anyhow::Result;

use super::desktop::Desktop;
use super::station::Station;
use super::table::{Device, VULKAN};

const SAMPLE: &[&str] = &["sample", "triangle"];

/// The size at the start, then one that is narrower and taller, then one that is the reverse.
const SIZES: [[u32; 2]; 3] = [[800, 600], [500, 700], [1000, 360]];

pub(super) fn check(device: Device) -> Result<()> {
    let mut desktop = Desktop::open(Station::open(device)?, SAMPLE)?;
    let judge = Station::open(VULKAN)?;
    for (step, size @ [width, height]) in SIZES.into_iter().enumerate() {
        let name = format!("window-{width}x{height}");
        let expected = desktop.station.draw(SAMPLE, size, &format!("{name}.expected"))?;
        if step > 0 {
            desktop.work(&format!("windowsize WINDOW {width} {height}"))?;
        }
        let screenshot = desktop.station.new_picture(&name)?;
        desktop.eventually(|desktop| {
            desktop.photograph(0, &screenshot)?;
            judge.compare(&screenshot, &expected)
        })?;
        println!("{width}x{height}: ok");
    }
    Ok(())
}
