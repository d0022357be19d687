//! What a draw costs: one scene, drawn by each rival on one adapter.

#[cfg(windows)]
mod d3d12;
mod round;
mod scene;
mod shaders;
mod through_ferrhi;
#[cfg(feature = "wgpu")]
mod through_wgpu;
mod vulkan;

use std::path::Path;

use anyhow::{Result, bail};
use ferrhi::{AdapterInfo, Backend, DeviceDesc};

pub(crate) use round::Method;
pub(crate) use scene::{Scene, Workload};
use through_ferrhi::ThroughFerrhi;

use crate::measure::Entry;
use crate::report::Rival;

/// How many lists may be recorded at once. Each has a 1x1 `R32Float` target of its own.
const LISTS: usize = 2;

/// A device that holds the resources of a [`Scene`].
///
/// A round is [`record`](Self::record) for lists `0..n`, then [`submit`](Self::submit), and then
/// [`finish`](Self::finish). Only the first two are timed.
trait Contestant: Sync {
    /// Whether it can do `workload` at all.
    fn supports(&self, workload: Workload) -> bool;

    /// Records list number `list`: one pass that clears the list's target to 0 and draws the scene
    /// `repeats` times with additive blending. Two threads may each record a list at once.
    fn record(&self, list: usize, workload: Workload, repeats: usize) -> Result<()>;

    /// Submits the first `lists` lists together.
    fn submit(&self, lists: usize) -> Result<()>;

    /// Waits for the GPU, makes the lists ready to record again, and reads their targets.
    fn finish(&self, lists: usize) -> Result<Vec<f32>>;
}

/// The scene, and each rival with its own copy of it.
pub(crate) struct Field {
    scene: Scene,
    adapter: AdapterInfo,
    contestants: Vec<(Rival, Box<dyn Contestant>)>,
}

impl Field {
    /// Ferrhi and the hand-written calls.
    pub(crate) fn new(backend: Backend, scene: Scene) -> Result<Self> {
        let ferrhi = ThroughFerrhi::new(DeviceDesc::new().backend(backend), &scene)?;
        let adapter = ferrhi.adapter().clone();
        let raw: Box<dyn Contestant> = match backend {
            Backend::Vulkan => Box::new(vulkan::RawVulkan::new(&adapter.name, &scene)?),
            #[cfg(windows)]
            Backend::D3d12 => Box::new(d3d12::RawD3d12::new(&adapter.name, &scene)?),
            _ => {
                bail!("the benchmark has no hand-written calls for {backend}; use vulkan or d3d12")
            }
        };
        let contestants = vec![(Rival::Ferrhi, Box::new(ferrhi) as _), (Rival::Raw, raw)];
        Ok(Self { scene, adapter, contestants })
    }

    #[cfg(feature = "wgpu")]
    pub(crate) fn add_wgpu(&mut self) -> Result<()> {
        let wgpu = through_wgpu::ThroughWgpu::new(&self.adapter, &self.scene)?;
        self.contestants.push((Rival::Wgpu, Box::new(wgpu)));
        Ok(())
    }

    pub(crate) fn add_plugin(&mut self, library: &Path) -> Result<()> {
        let device = DeviceDesc::new().backend(self.adapter.backend).plugin(library);
        self.contestants.push((Rival::Plugin, Box::new(ThroughFerrhi::new(device, &self.scene)?)));
        Ok(())
    }

    /// The cells of one row, for the rivals that can do `workload`.
    pub(crate) fn entries(&self, row: &str, workload: Workload, method: Method) -> Vec<Entry<'_>> {
        let able = self.contestants.iter().filter(|(_, it)| it.supports(workload));
        able.map(|(rival, contestant)| Entry {
            row: row.to_owned(),
            rival: *rival,
            round: Box::new(move || round::run(&self.scene, workload, &**contestant, method)),
        })
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_contestant_draws_the_expected_pixel_and_another_is_refused() -> Result<()> {
        let (field, other) = (Field::new(Backend::Vulkan, Scene::new(50))?, Scene::new(49));
        for workload in Workload::ALL {
            for (_, contestant) in &field.contestants {
                for method in [Method::Repeated(3), Method::Threads(2)] {
                    round::run(&field.scene, workload, &**contestant, method)?;
                    assert!(round::run(&other, workload, &**contestant, method).is_err());
                }
            }
        }
        Ok(())
    }
}
