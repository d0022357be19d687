//! What it costs to create and fill resources, and to submit nothing.

mod through_ferrhi;
#[cfg(feature = "wgpu")]
mod through_wgpu;

use anyhow::{Result, ensure};
use ferrhi::{Backend, Device, DeviceDesc};

use crate::clock;
use crate::measure::Entry;
use crate::report::Rival;

/// How often a round does its chore.
const COUNT: usize = 200;

/// Texels along each side of a texture. They have four bytes each.
const SIDE: u32 = 128;

/// Bytes in each buffer and each texture.
const BYTES: usize = (4 * SIDE * SIDE) as usize;

/// What is done [`COUNT`] times, and then submitted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Chore {
    CreateBuffer,
    /// With the view that shaders read it through.
    CreateTexture,
    /// Each into a buffer of its own, which exists already.
    UploadBuffer,
    UploadTexture,
    /// Submitting one empty list.
    Submit,
}

trait Worker {
    /// Creates small buffers that only stay alive.
    fn keep(&mut self, buffers: usize) -> Result<()>;

    /// Does `chore`, with `data` for each upload. This is what is timed.
    fn work(&mut self, chore: Chore, data: &[u8]) -> Result<()>;

    /// Waits for the GPU, and drops what was created. After an upload, reads the last one back.
    fn finish(&mut self, chore: Chore) -> Result<Option<Vec<u8>>>;
}

/// The cells of one row. Each rival has a new device, with `live` buffers beside its work.
pub(crate) fn entries(
    row: &str,
    backend: Backend,
    chore: Chore,
    live: usize,
) -> Result<Vec<Entry<'static>>> {
    let device = Device::new(DeviceDesc::new().backend(backend))?;
    let workers: [(_, Box<dyn Worker>); _] = [
        (Rival::Ferrhi, Box::new(through_ferrhi::ThroughFerrhi::new(&device)?)),
        #[cfg(feature = "wgpu")]
        (Rival::Wgpu, Box::new(through_wgpu::ThroughWgpu::new(device.adapter())?)),
    ];
    let entry = |(rival, mut worker): (_, Box<dyn Worker>)| {
        worker.keep(live)?;
        let mut seed = 0;
        let round = Box::new(move || {
            seed += 1;
            round(&mut *worker, chore, seed)
        });
        Ok(Entry { row: row.to_owned(), rival, round })
    };
    workers.into_iter().map(entry).collect()
}

fn round(worker: &mut dyn Worker, chore: Chore, seed: usize) -> Result<f64> {
    let data: Vec<_> = (seed..seed + BYTES).map(|index| (index % 251) as u8).collect();
    let start = clock::now();
    worker.work(chore, &data)?;
    let time = clock::now() - start;
    let is_upload = matches!(chore, Chore::UploadBuffer | Chore::UploadTexture);
    ensure!(
        worker.finish(chore)? == is_upload.then_some(data),
        "other bytes arrived than were uploaded, so its time means nothing"
    );
    Ok(time.as_nanos() as f64 / COUNT as f64)
}
