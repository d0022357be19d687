//! The command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::rig::Rig;

pub(crate) const USAGE: &str = "\
Each command first installs what it lacks, and says so.

  cargo xtask run [ARGS]                   run `ferrhi ARGS`, or show the viewer
  cargo xtask on BACKEND -- ARGS           run `ferrhi --backend BACKEND ARGS` on its rig
  cargo xtask test [--list] [LANE...]      run every lane, or those with LANE in their name
  cargo xtask bench [draws|scaling|threads|resources] [--json] [--backend vulkan|d3d12]
                                           time Ferrhi, raw calls and wgpu
  cargo xtask bench triangle               build and start a triangle program on Ferrhi and on wgpu
  cargo xtask plugins --out DIR [--rig RIG] [--debug]
                                           put the plugins, ferrhi.h and its packages in DIR
  cargo xtask shaders [--check | WORD...]  compile the committed shader packages, or those with
                                           WORD in their path; or fail if one is stale
  cargo xtask cargo RIG -- ARGS            run `cargo ARGS` for a rig
  cargo xtask exec RIG -- PROGRAM [ARGS]   run any program on a rig

BACKEND is vulkan, metal, d3d12 or d3d11.
RIG is vulkan, metal or windows; for `cargo`, also aarch64-apple-darwin, x86_64-apple-darwin or
aarch64-apple-ios.";

const BACKENDS: [&str; 4] = ["vulkan", "metal", "d3d12", "d3d11"];

/// What the xtask was asked to do, with the arguments that it passes on.
#[derive(Debug, PartialEq)]
pub(crate) enum Request<'a> {
    Help,
    Run(&'a [OsString]),
    On(Rig, &'static str, &'a [OsString]),
    Test(&'a [OsString]),
    Bench(Rig, &'a [OsString]),
    Plugins {
        rig: Rig,
        is_debug: bool,
        folder: PathBuf,
    },
    Shaders(&'a [OsString]),
    Cargo(Rig, &'a [OsString]),
    Exec(Rig, PathBuf, &'a [OsString]),
    /// Cargo is calling, with the xtask as its compiler's wrapper.
    Compile(PathBuf, &'a [OsString]),
}

impl<'a> Request<'a> {
    /// Reads `arguments`, or says what is wrong with them.
    pub(crate) fn parse(arguments: &'a [OsString]) -> Result<Self, String> {
        let (first, rest) = arguments.split_first().ok_or("no command was given")?;
        let stem = Path::new(first).file_stem().unwrap_or_default();
        if stem == "rustc" || stem == "clippy-driver" {
            return Ok(Self::Compile(first.into(), rest));
        }
        match &*first.to_string_lossy() {
            "help" | "--help" | "-h" => Ok(Self::Help),
            "run" => Ok(Self::Run(after_dashes(rest))),
            "shaders" => Ok(Self::Shaders(after_dashes(rest))),
            "plugins" => plugins(rest),
            "test" => Ok(Self::Test(rest)),
            "on" => {
                let (name, rest) = rest.split_first().ok_or("`on` needs a backend")?;
                let backend = BACKENDS.into_iter().find(|backend| name == backend);
                let backend = backend.ok_or_else(|| format!("there is no backend {name:?}"))?;
                Ok(Self::On(rig(name)?, backend, after_dashes(rest)))
            }
            "bench" => Ok(Self::Bench(bench_rig(rest)?, after_dashes(rest))),
            "cargo" => {
                let (name, rest) = rest.split_first().ok_or("`cargo` needs a rig")?;
                Ok(Self::Cargo(rig(name)?, after_dashes(rest)))
            }
            "exec" => {
                let (name, rest) = rest.split_first().ok_or("`exec` needs a rig")?;
                let rest = after_dashes(rest).split_first();
                let (program, rest) = rest.ok_or("`exec` needs a program")?;
                Ok(Self::Exec(rig(name)?, program.into(), rest))
            }
            other => Err(format!("there is no command {other:?}")),
        }
    }
}

fn rig(name: &OsString) -> Result<Rig, String> {
    Rig::named(&name.to_string_lossy()).ok_or_else(|| format!("there is no rig {name:?}"))
}

fn plugins(arguments: &[OsString]) -> Result<Request<'_>, String> {
    let (mut chosen, mut is_debug, mut folder) = (Rig::Host, false, None);
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        let (name, joined) = match word.to_str().and_then(|text| text.split_once('=')) {
            Some((name, value)) => (name.into(), Some(OsString::from(value))),
            None => (word.to_string_lossy(), None),
        };
        let value = || {
            let value = joined.or_else(|| words.next().cloned()).filter(|it| !it.is_empty());
            value.ok_or_else(|| format!("{name} needs a value"))
        };
        match &*name {
            "--out" => folder = Some(value()?.into()),
            "--rig" => chosen = rig(&value()?)?,
            "--debug" => is_debug = true,
            _ => return Err(format!("`plugins` has no option {word:?}")),
        }
    }
    let folder = folder.ok_or("`plugins` needs --out DIR")?;
    Ok(Request::Plugins { rig: chosen, is_debug, folder })
}

fn bench_rig(arguments: &[OsString]) -> Result<Rig, String> {
    let words: Vec<_> = arguments.iter().map(|a| a.to_string_lossy()).collect();
    let mut words = words.iter().flat_map(|word| word.splitn(2, '='));
    if !words.any(|word| word == "--backend") {
        return Ok(Rig::Vulkan);
    }
    match words.next() {
        Some("vulkan") => Ok(Rig::Vulkan),
        Some("d3d12") => Ok(Rig::Windows),
        _ => Err("the benchmark's --backend is vulkan or d3d12".into()),
    }
}

fn after_dashes(arguments: &[OsString]) -> &[OsString] {
    match arguments {
        [dashes, rest @ ..] if dashes == "--" => rest,
        _ => arguments,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split_whitespace().map(OsString::from).collect()
    }

    #[test]
    fn only_the_first_dashes_belong_to_the_xtask() {
        assert_eq!(
            Request::parse(&words("cargo windows -- clippy -- -D warnings")),
            Ok(Request::Cargo(Rig::Windows, &words("clippy -- -D warnings")))
        );
    }

    #[test]
    fn the_benchmark_runs_on_its_backends_rig() {
        for (line, rig) in [
            ("bench --json", Rig::Vulkan),
            ("bench --json --backend d3d12", Rig::Windows),
            ("bench --backend=d3d12 --json", Rig::Windows),
        ] {
            let line = words(line);
            assert_eq!(Request::parse(&line), Ok(Request::Bench(rig, &line[1..])));
        }
    }

    #[test]
    fn wrong_usage_names_what_is_wrong() {
        for (line, complaint) in [
            ("", "no command"),
            ("draw", "no command \"draw\""),
            ("on windows -- info", "no backend \"windows\""),
            ("cargo amiga -- check", "no rig \"amiga\""),
            ("exec vulkan --", "needs a program"),
            ("plugins --debug", "needs --out DIR"),
            ("plugins --rig=metal --out", "--out needs a value"),
            ("bench --backend metal", "vulkan or d3d12"),
        ] {
            let error = Request::parse(&words(line)).unwrap_err();
            assert!(error.contains(complaint), "{line}: {error}");
        }
    }
}
