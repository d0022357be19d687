//! What Ferrhi costs the CPU, beside hand-written native calls and wgpu.
//!
//! `docs/performance.md` has the method and the figures.

mod chores;
mod clock;
mod draws;
mod measure;
mod report;
#[cfg(feature = "wgpu")]
mod wgpu_device;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use ferrhi::{Backend, Device, DeviceDesc};

use crate::chores::Chore;
use crate::draws::{Field, Method, Scene, Workload};
use crate::measure::race;
use crate::report::Table;

/// Objects in the scene, each of which is one draw.
const OBJECTS: usize = 10_000;

/// Times Ferrhi, hand-written native calls and wgpu in one run, in nanoseconds an operation.
#[derive(Parser)]
struct Options {
    /// What to time
    #[arg(default_value = "draws")]
    suite: Suite,
    /// vulkan or d3d12
    #[arg(long, default_value = "vulkan")]
    backend: Backend,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw only these workloads
    #[arg(long, value_delimiter = ',')]
    workload: Vec<Workload>,
    /// Rounds that each median is taken of
    #[arg(long, default_value_t = 61, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Leave wgpu out of the draws, which takes most of their time
    #[arg(long)]
    no_wgpu: bool,
    /// Also draw through this plugin library
    #[arg(long, value_name = "PATH")]
    plugin: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// A draw of each workload
    Draws,
    /// 10,000 draws and 100,000; a submit among 100 resources and 100,000
    Scaling,
    /// Recording on one thread and on two
    Threads,
    /// Creating and filling buffers and textures
    Resources,
}

impl Options {
    /// The workloads that were asked for, or else `usual`.
    fn workloads<'a>(&'a self, usual: &'a [Workload]) -> &'a [Workload] {
        if self.workload.is_empty() { usual } else { &self.workload }
    }

    fn draws(&self, table: &mut Table) -> Result<()> {
        // Wine runs out of memory for the whole scene, so a tenth of it is drawn ten times.
        let repeats = if self.backend == Backend::Vulkan { 1 } else { 10 };
        let mut field = Field::new(self.backend, Scene::new(OBJECTS / repeats))?;
        #[cfg(feature = "wgpu")]
        if !self.no_wgpu {
            field.add_wgpu()?;
        }
        if let Some(library) = &self.plugin {
            field.add_plugin(library)?;
        }
        let usual = if self.backend == Backend::Vulkan { &Workload::ALL } else { Workload::BASIC };
        for &workload in self.workloads(usual) {
            let entries = field.entries(workload.name(), workload, Method::Repeated(repeats));
            race(table, self.rounds.into(), entries)?;
        }
        // wgpu takes a minute to drop this many buffers.
        std::mem::forget(field);
        Ok(())
    }

    /// Races two ways to run each workload.
    fn pairs(
        &self,
        table: &mut Table,
        pair: [(&str, Method); 2],
        usual: &[Workload],
    ) -> Result<()> {
        let field = Field::new(self.backend, Scene::new(OBJECTS))?;
        for &workload in self.workloads(usual) {
            let entries = pair.into_iter().flat_map(|(name, method)| {
                field.entries(&format!("{}, {name}", workload.name()), workload, method)
            });
            race(table, self.rounds.into(), entries.collect())?;
        }
        Ok(())
    }

    fn threads(&self, table: &mut Table) -> Result<()> {
        let threads = [("1 thread", Method::Threads(1)), ("2 threads", Method::Threads(2))];
        let usual = [Workload::Constants, Workload::Materials, Workload::Slots, Workload::Bindless];
        self.pairs(table, threads, &usual)
    }

    fn scaling(&self, table: &mut Table) -> Result<()> {
        let counts =
            [("10,000 draws", Method::Repeated(1)), ("100,000 draws", Method::Repeated(10))];
        // Lavapipe maps memory for each new dynamic offset of a submission, and Linux allows 65,530
        // mappings. So `constants` cannot have 100,000 draws.
        self.pairs(table, counts, &[Workload::Materials, Workload::Bindless])?;
        let among = |row, live| chores::entries(row, self.backend, Chore::Submit, live);
        let mut entries = among("empty submit, 100 resources", 100)?;
        entries.extend(among("empty submit, 100,000 resources", 100_000)?);
        race(table, self.rounds.into(), entries)
    }

    fn resources(&self, table: &mut Table) -> Result<()> {
        for (row, chore) in [
            ("create a buffer", Chore::CreateBuffer),
            ("create a texture", Chore::CreateTexture),
            ("upload to a buffer", Chore::UploadBuffer),
            ("upload to a texture", Chore::UploadTexture),
        ] {
            race(table, self.rounds.into(), chores::entries(row, self.backend, chore, 0)?)?;
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let (options, mut table) = (Options::parse(), Table::default());
    let adapter = Device::new(DeviceDesc::new().backend(options.backend))?.adapter().clone();
    eprintln!("{} on {}; nanoseconds each", adapter.driver, adapter.name);
    match options.suite {
        Suite::Draws => options.draws(&mut table)?,
        Suite::Scaling => options.scaling(&mut table)?,
        Suite::Threads => options.threads(&mut table)?,
        Suite::Resources => options.resources(&mut table)?,
    }
    println!("{}", if options.json { table.json() } else { table.text() });
    Ok(())
}
