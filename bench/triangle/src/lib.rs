//! What both triangle programs do around their drawing.

use std::time::Instant;

/// Any error.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The width and height of the picture, which is RGBA.
pub const SIDE: u32 = 512;

/// Checks what `draw` returns, then prints the microseconds that it took and the peak KiB in memory.
pub fn run(draw: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
    let start = Instant::now();
    let picture = draw()?;
    let time = start.elapsed().as_micros();

    let middle = (4 * (SIDE + 1) * SIDE / 2) as usize;
    if [&picture[..4], &picture[middle..][..4]] != [[0, 0, 0, 255], [255, 0, 0, 255]] {
        return Err("the picture is not a red triangle on black".into());
    }
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    println!("{time} {}", peak.ok_or("the system does not give the peak memory")?.trim());
    Ok(())
}
