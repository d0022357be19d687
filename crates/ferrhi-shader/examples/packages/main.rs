//! `cargo xtask shaders [WORD…]`: makes the committed packages of the workspace's shaders, or of
//! those with one of the words in their path. With `--check`, it fails if any is stale instead.

mod workspace;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ferrhi_shader::{Outcome, Status, toolchain};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    toolchain::setup()?;
    let words: Vec<String> = std::env::args().skip(1).collect();
    if words == ["--check"] {
        return Ok(check());
    }
    let is_wanted = |path: &PathBuf| {
        words.is_empty() || words.iter().any(|word| path.to_string_lossy().contains(word))
    };
    let (all, packages) = workspace::sources_and_packages(Path::new("."));
    let (sources, skipped): (Vec<_>, Vec<_>) = all.into_iter().partition(is_wanted);

    let mut batch = workspace::batch(&sources, |folder| folder);
    let outcomes =
        batch.stamps("target/shader-stamps").run(|done, total, outcome| match &outcome.result {
            Ok(Status::Written) => {
                eprintln!("[{done}/{total}] {}", outcome.output.display());
                outcome.warnings.iter().for_each(|warning| eprintln!("{warning}"));
            }
            Ok(_) => {}
            Err(error) => {
                eprintln!("[{done}/{total}] cannot make {}:\n{error}", outcome.output.display())
            }
        });

    // The entry points of a file that was skipped, or is broken, are not known.
    let failed: Vec<_> = outcomes.iter().filter(|outcome| outcome.result.is_err()).collect();
    let unknown: Vec<_> =
        skipped.iter().chain(failed.iter().filter_map(|outcome| outcome.files.first())).collect();
    for package in
        packages.iter().filter(|package| batch.outputs().all(|output| output != *package))
    {
        let is_its = |source: &&PathBuf| {
            let prefix =
                source.with_file_name("compiled").join(source.file_stem().unwrap_or_default());
            package.to_string_lossy().starts_with(&format!("{}.", prefix.display()))
        };
        if !unknown.iter().any(is_its) {
            eprintln!("removing {}", package.display());
            fs::remove_file(package)?;
        }
    }
    eprintln!("{} packages, {} failed", outcomes.len(), failed.len());
    Ok(if failed.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Compiles every shader afresh, and compares the result with what is committed.
fn check() -> ExitCode {
    let scratch = Path::new("target/shader-check");
    let (sources, mut unmatched) = workspace::sources_and_packages(Path::new("."));
    let outcomes = workspace::batch(&sources, |folder| scratch.join(folder)).run(|_, _, _| {});
    let mut faults = Vec::new();
    for Outcome { output, result, .. } in &outcomes {
        let committed = Path::new(".").join(output.strip_prefix(scratch).unwrap_or(output));
        unmatched.retain(|package| *package != committed);
        if let Err(error) = result {
            faults.push(error.to_string());
        } else if fs::read(output).ok() != fs::read(&committed).ok() {
            faults.push(format!("{} is stale or missing", committed.display()));
        }
    }
    faults.extend(unmatched.iter().map(|package| format!("{} has no source", package.display())));
    if faults.is_empty() && !outcomes.is_empty() {
        eprintln!("all {} packages are current", outcomes.len());
        return ExitCode::SUCCESS;
    }
    eprintln!("{}\nrun `cargo xtask shaders`, and commit what it changes", faults.join("\n"));
    ExitCode::FAILURE
}
