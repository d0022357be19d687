//! A sample in a real window shows the picture that it saves, also after a resize.

use anyhow::Result;

use super::desktop::Desktop;
use super::station::Station;
use super::table::{Device, VULKAN};

const SAMPLE: &[&str] = &["sample", "triangle"];

/// The size at the start, then one that is narrower and taller, then one that is the reverse.
const SIZES: [[u32; 2]; 3] = [[800, 600], [500, 700], [1000, 360]];

pub(super) fn check(device: Device) -> Result<()> {
    follow_sizes(Desktop::open(Station::open(device)?, SAMPLE)?, "window", SAMPLE)
}

/// At each of the sizes, the window shows what `ferrhi WORDS` saves. `name` starts the pictures' names.
pub(super) fn follow_sizes(mut desktop: Desktop, name: &str, words: &[&str]) -> Result<()> {
    let judge = Station::open(VULKAN)?;
    for (step, size @ [width, height]) in SIZES.into_iter().enumerate() {
        let name = format!("{name}-{width}x{height}");
        let expected = desktop.station.draw(words, size, &format!("{name}.expected"))?;
        if step > 0 {
            desktop.work(&format!("windowsize WINDOW {width} {height}"))?;
        }
        desktop.photograph_until(&name, 0, |_, shown| judge.compare(shown, &expected))?;
    }
    Ok(())
}
