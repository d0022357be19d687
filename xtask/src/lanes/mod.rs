//! `cargo xtask test`: choosing lanes, running them and counting the results.

mod capabilities;
mod desktop;
mod hlsl;
mod plugins;
mod samples;
mod shaders;
mod shipping;
mod station;
mod table;
mod viewer;
mod window;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::ferrhi::Ferrhi;
use crate::folders;
use crate::install::{Unavailable, apt};
use crate::process::Run;
use crate::rig::Rig;
use station::Station;
use table::{Check, Device, Lane};

#[derive(Debug, PartialEq)]
enum Outcome {
    Passed,
    Failed(String),
    Skipped(String),
}

impl Outcome {
    /// CI is there to run everything, so it counts a lane that cannot run as failed.
    fn of(result: Result<()>, in_ci: bool) -> Self {
        let Err(error) = result else {
            return Self::Passed;
        };
        match error.downcast_ref::<Unavailable>() {
            Some(reason) if in_ci => Self::Failed(format!("{reason}, and CI may skip no lane")),
            Some(reason) => Self::Skipped(reason.to_string()),
            None => Self::Failed(format!("{error:#}")),
        }
    }
}

/// Runs the lanes that `arguments` choose. An error says what is wrong with the arguments.
pub(crate) fn test(arguments: &[OsString]) -> Result<ExitCode, String> {
    let words: Vec<_> = arguments.iter().map(|a| a.to_string_lossy()).collect();
    let (list, words): (Vec<&str>, _) = words.iter().map(|w| &**w).partition(|w| *w == "--list");
    let lanes = choose(table::lanes(), &words)?;
    if !list.is_empty() {
        lanes.iter().for_each(|lane| println!("{}", lane.name));
        return Ok(ExitCode::SUCCESS);
    }

    let in_ci = env::var_os("CI").is_some_and(|value| value == "true");
    let (mut passed, mut failed, mut skipped) = (0, 0, 0);
    let mut summary = String::new();
    for Lane { name, check } in lanes {
        println!("\n== {name}");
        let start = Instant::now();
        let (count, verdict) = match Outcome::of(run(&check), in_ci) {
            Outcome::Passed => (&mut passed, "ok".to_owned()),
            Outcome::Failed(reason) => (&mut failed, format!("FAILED: {reason}")),
            Outcome::Skipped(reason) => (&mut skipped, format!("skipped: {reason}")),
        };
        *count += 1;
        let line = format!("{name:<32}{:>5} s  {verdict}\n", start.elapsed().as_secs());
        print!("{line}");
        summary += &line;
    }
    println!("\n== summary\n{summary}\n{passed} passed, {failed} failed, {skipped} skipped");
    Ok(ExitCode::from(u8::from(failed > 0)))
}

/// The lanes that have one of `words` in their name, between hyphens; with no words, all.
fn choose(mut lanes: Vec<Lane>, words: &[&str]) -> Result<Vec<Lane>, String> {
    let has = |lane: &Lane, word: &str| format!("-{}-", lane.name).contains(&format!("-{word}-"));
    let unknown = |word: &&&str| !lanes.iter().any(|lane| has(lane, word));
    if let Some(word) = words.iter().find(unknown) {
        return Err(format!("no lane has {word:?} in its name; `--list` names them"));
    }
    lanes.retain(|lane| words.is_empty() || words.iter().any(|word| has(lane, word)));
    Ok(lanes)
}

fn run(check: &Check) -> Result<()> {
    match check {
        Check::Cargo(rig, line) => cargo(*rig, line),
        Check::CargoWithSlang(rig, line) => {
            Ferrhi::build(Rig::Host)?.install_shader_compiler()?;
            cargo(*rig, line)
        }
        Check::Simulator(_) if !cfg!(target_os = "linux") => {
            Err(Unavailable("the Metal simulator runs on Linux only".into()).into())
        }
        // Its tests fetch Slang, to run the MSL that it writes.
        Check::Simulator(line) => apt::install_pip().and_then(|()| cargo(Rig::Metal, line)),
        Check::Capabilities(device) => capabilities::check(*device),
        Check::Conformance(device) => conformance(*device),
        Check::Plugin(device) => plugins::check_rust(*device),
        Check::C(device) => plugins::check_c(*device),
        Check::Sdl => plugins::check_sdl(),
        Check::Hlsl(device) => hlsl::check(*device),
        Check::Samples(device) => samples::check(*device),
        Check::WindowsCompiler => shaders::check_windows_compiler(),
        Check::ShadersCurrent => shaders::check_current(),
        Check::Shipping(origin) => shipping::check(*origin),
        Check::Window(device) => window::check(*device),
        Check::Viewer(device) => viewer::check_picture(*device),
        Check::ViewerMouse => viewer::check_mouse(),
    }
}

fn cargo(rig: Rig, line: &str) -> Result<()> {
    let words: Vec<_> = line.split_whitespace().collect();
    let mut command = rig.cargo_command(&words)?;
    let code = command.current_dir(folders::checkout()).hand_over()?;
    ensure!(code == ExitCode::SUCCESS, "`cargo {line}`");
    Ok(())
}

fn conformance(device: Device) -> Result<()> {
    let station = Station::open(device)?;
    let mut selftest = station.command()?;
    // Vulkan's layer leaves out what shaders touch, as it can misjudge them. It does not here.
    selftest.env("VK_KHRONOS_VALIDATION_SYNCVAL_SHADER_ACCESSES_HEURISTIC", "true");
    let status = station::finish(selftest.arg("selftest"))?;
    ensure!(status.success(), "`ferrhi selftest` ended with {status}");
    Ok(())
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;

    use super::*;

    fn chosen(words: &[&str]) -> Result<Vec<String>, String> {
        let lanes = choose(table::lanes(), words)?;
        Ok(lanes.into_iter().map(|lane| lane.name).collect())
    }

    #[test]
    fn a_word_chooses_each_lane_that_has_it() {
        assert_eq!(
            chosen(&["d3d11", "format"]).unwrap(),
            [
                "format",
                "capabilities-d3d11",
                "conformance-d3d11",
                "samples-d3d11",
                "viewer-d3d11",
                "hlsl-d3d11",
                "window-d3d11",
                "plugin-d3d11",
                "c-d3d11",
            ]
        );
    }

    #[test]
    fn a_word_that_chooses_nothing_is_refused() {
        assert!(chosen(&["format", "d3d1"]).unwrap_err().contains("\"d3d1\""));
    }

    #[test]
    fn a_lane_that_cannot_run_is_skipped_except_in_ci() {
        let lacking = || Err(anyhow!(Unavailable("no apt".into())).context("cannot install"));
        assert_eq!(Outcome::of(lacking(), false), Outcome::Skipped("no apt".into()));
        assert!(matches!(Outcome::of(lacking(), true), Outcome::Failed(_)));
        assert!(matches!(Outcome::of(Err(anyhow!("wrong")), false), Outcome::Failed(_)));
    }
}
