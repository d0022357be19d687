//! Each sample draws the same picture on every backend.

use std::fs::{self, File};

use anyhow::{Result, ensure};

use super::station::{Station, finish};
use super::table::{DRAWS_AS, Device, REFUSED, VULKAN};
use crate::process::Run;

/// Small enough for the Metal simulator, whose rasteriser is written to be plain, not quick.
const SIZE: [u32; 2] = [400, 300];

/// Vulkan itself is held to drawing the same picture twice.
pub(super) fn check(device: Device) -> Result<()> {
    let reference = Station::open(VULKAN)?;
    let station = Station::open(device)?;
    let names = station.command()?.args(["sample", "--list"]).read()?;
    ensure!(!names.trim().is_empty(), "`ferrhi sample --list` is empty");
    let mut wrong = Vec::new();
    for sample in names.lines() {
        match check_one(sample, &station, &reference) {
            Ok(verdict) => println!("{sample}: {verdict}"),
            Err(error) => {
                println!("{sample}: FAILED: {error:#}");
                wrong.push(sample);
            }
        }
    }
    ensure!(wrong.is_empty(), "{}", wrong.join(", "));
    Ok(())
}

fn check_one(sample: &str, station: &Station, reference: &Station) -> Result<&'static str> {
    let backend = station.device.backend;
    let refusal = REFUSED.iter().find(|(name, by, _)| *name == sample && by.contains(&backend));
    if let Some((.., word)) = refusal {
        let picture = station.new_picture(sample)?;
        let complaint = picture.with_extension("txt");
        let mut command = station.drawing(&["sample", sample], SIZE, &picture)?;
        let status = finish(command.stderr(File::create(&complaint)?))?;
        let said = fs::read(complaint)?;
        let said = String::from_utf8_lossy(&said);
        ensure!(
            status.code() == Some(1) && said.contains(word),
            "{backend} should refuse it with the word {word:?}, but ended with {status}: {said}"
        );
        return Ok("refused, as it should be");
    }
    let twin = DRAWS_AS.iter().find(|(name, _)| *name == sample);
    let twin = twin.map_or(sample, |(_, twin)| twin);
    let expected = reference.draw(&["sample", twin], SIZE, &format!("{sample}.expected"))?;
    reference.compare(&station.draw(&["sample", sample], SIZE, sample)?, &expected)?;
    Ok("ok")
}
