//! `cargo xtask shaders [WORD…]`: makes the committed packages of the workspace's shaders, or of
//! those with one of the words in their path. `--check`, alone, fails if any is stale instead.

mod workspace;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ferrhi_shader::{Outcome, Status, toolchain};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    if words == ["--check"] {
        toolchain::setup()?;
        return Ok(check());
    }
    let (all, packages) = workspace::sources_and_packages(Path::new("."));
    let (sources, skipped) = match choose(all, &words) {
        Ok(parted) => parted,
        Err(complaint) => {
            eprintln!("{complaint}\nusage: cargo xtask shaders [--check | WORD...]");
            return Ok(ExitCode::from(2));
        }
    };
    toolchain::setup()?;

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

/// The sources that `words` choose and the others, or what is wrong with a word.
fn choose(all: Vec<PathBuf>, words: &[String]) -> Result<(Vec<PathBuf>, Vec<PathBuf>), String> {
    let has = |path: &PathBuf, word: &String| path.to_string_lossy().contains(word);
    for word in words {
        if word == "--check" {
            return Err("--check is for all shaders; give it alone".into());
        } else if word.starts_with('-') {
            return Err(format!("there is no option {word}"));
        } else if !all.iter().any(|path| has(path, word)) {
            return Err(format!("no shader has {word:?} in its path"));
        }
    }
    let is_wanted = |path: &PathBuf| words.is_empty() || words.iter().any(|word| has(path, word));
    Ok(all.into_iter().partition(is_wanted))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_or_a_word_that_chooses_nothing_is_refused() {
        let chosen = |line: &str| {
            let words: Vec<_> = line.split_whitespace().map(String::from).collect();
            choose(vec!["cube.hlsl".into(), "sky.hlsl".into()], &words).map(|it| it.0.len())
        };
        assert_eq!([chosen(""), chosen("cube")], [Ok(2), Ok(1)]);
        for (line, word) in
            [("--force", "no option"), ("--check cube", "alone"), ("cube tube", "\"tube\"")]
        {
            assert!(chosen(line).unwrap_err().contains(word), "{line}");
        }
    }
}
