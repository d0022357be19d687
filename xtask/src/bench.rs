//! `cargo xtask bench`

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::time::Instant;

use anyhow::{Context, Result};

use crate::folders;
use crate::install::empty;
use crate::plugins::Plugins;
use crate::process::Run;
use crate::rig::{Rig, Runner};

/// Runs of each triangle program, of which the median is taken.
const STARTS: usize = 31;

pub(crate) fn bench(rig: Rig, arguments: &[OsString]) -> Result<ExitCode> {
    if arguments == ["triangle"] {
        return triangles().map(|()| ExitCode::SUCCESS);
    }
    let runner = rig.runner()?;
    // With the plugin's package named in both builds, they have the same features and share all.
    let build = ["--release", "-pferrhi-bench", "-pferrhi-c", "-Fwgpu", "--bin=ferrhi-bench"];
    let mut command = runner.command(&rig.cargo()?.build_program(&build)?)?;
    let others = ["scaling", "threads", "resources"].map(OsString::from);
    let is_draws = !others.iter().any(|suite| arguments.contains(suite));
    if rig == Rig::Vulkan && is_draws {
        command.arg("--plugin").arg(Plugins::build(rig, &build)?.library("vulkan")?);
    }
    // Lavapipe frees its commands with their pool. If glibc gave that memory back to the system,
    // the next round would time page faults, which a driver for a GPU does not have.
    command.env("MALLOC_TRIM_THRESHOLD_", "4000000000").env("MALLOC_TOP_PAD_", "67108864");
    if matches!(runner, Runner::Wine(_)) && is_draws {
        keep_to_one_core()?;
    }
    command.args(arguments);
    runner.hand_over(command)
}

/// Puts this process, and so all that it starts, on one core where a thread that is woken waits its
/// turn.
///
/// Wine's Direct3D 12 wakes a worker thread at every draw. Left to the scheduler, that adds anything
/// from nothing to three times the cost of the draw, to each rival by chance.
fn keep_to_one_core() -> Result<()> {
    let status = fs::read_to_string("/proc/self/status")?;
    let cores = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    let last = cores.and_then(|cores| cores.trim().rsplit([',', '-']).next());
    let (core, id) = (last.context("Linux names no core")?, std::process::id().to_string());
    Command::new("taskset").args(["--cpu-list", "--pid", core, &id]).read()?;
    Command::new("chrt").args(["--batch", "--pid", "0", &id]).run()
}

/// A triangle program, and what has been measured of it.
struct Triangle {
    program: PathBuf,
    build_seconds: f64,
    microseconds: Vec<f64>,
    kibibytes: Vec<f64>,
}

impl Triangle {
    /// Builds the one on `library` from nothing, and stripped.
    fn build(library: &str) -> Result<Self> {
        let folder = folders::target()?.join("triangles").join(library);
        empty(&folder)?;
        let mut cargo = Rig::Host.cargo()?;
        cargo.command(&["fetch"]).current_dir(folders::checkout()).run()?;
        cargo.target_folder(&folder);
        cargo.config("profile.release.strip", "true");
        let start = Instant::now();
        let program = cargo.build_program(&["--release", "-p", "triangle", "-F", library])?;
        let build_seconds = start.elapsed().as_secs_f64();
        Ok(Self { program, build_seconds, microseconds: Vec::new(), kibibytes: Vec::new() })
    }

    fn figures(mut self) -> Result<[(&'static str, f64); 4]> {
        let median =
            |samples: &mut [f64]| *samples.select_nth_unstable_by(STARTS / 2, f64::total_cmp).1;
        Ok([
            ("first frame, ms", median(&mut self.microseconds) / 1000.0),
            ("peak memory, MiB", median(&mut self.kibibytes) / 1024.0),
            ("clean build, s", self.build_seconds),
            ("program, KiB", fs::metadata(self.program)?.len() as f64 / 1024.0),
        ])
    }
}

fn triangles() -> Result<()> {
    let runner = Rig::Vulkan.runner()?;
    let mut both = [Triangle::build("ferrhi")?, Triangle::build("wgpu")?];
    for _ in 0..STARTS {
        for triangle in &mut both {
            let said = runner.command(&triangle.program)?.read()?;
            let (time, memory) = said.trim().split_once(' ').context("it gave no figures")?;
            triangle.microseconds.push(time.parse()?);
            triangle.kibibytes.push(memory.parse()?);
        }
    }
    let [ferrhi, wgpu] = both.map(Triangle::figures);
    println!("{:18} {:>9} {:>9} {:>14}", "", "ferrhi", "wgpu", "wgpu / ferrhi");
    for ((name, ferrhi), (_, wgpu)) in ferrhi?.into_iter().zip(wgpu?) {
        println!("{name:18} {ferrhi:9.1} {wgpu:9.1} {:14.2}", wgpu / ferrhi);
    }
    Ok(())
}
