//! A cargo, with the environment and settings that a rig needs.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::folders;
use crate::process::Run;

pub(crate) struct Cargo {
    program: OsString,
    environment: Vec<(String, OsString)>,
    settings: Vec<String>,
    has_target_folder: bool,
}

impl Cargo {
    /// The cargo that started the xtask, as it is.
    pub(crate) fn plain() -> Self {
        Self {
            program: env::var_os("CARGO").unwrap_or_else(|| "cargo".into()),
            environment: Vec::new(),
            settings: Vec::new(),
            has_target_folder: false,
        }
    }

    pub(crate) fn program(&mut self, program: &str) {
        self.program = program.into();
    }

    pub(crate) fn env(&mut self, name: impl Into<String>, value: impl Into<OsString>) {
        self.environment.push((name.into(), value.into()));
    }

    /// Puts `folder` at the front of the search path.
    pub(crate) fn search_first(&mut self, folder: PathBuf) -> Result<()> {
        let own = self.environment.iter().rfind(|(name, _)| name == "PATH");
        let path = own.map(|(_, path)| path.clone()).or_else(|| env::var_os("PATH"));
        let rest = path.iter().flat_map(env::split_paths);
        self.env("PATH", env::join_paths([folder].into_iter().chain(rest))?);
        Ok(())
    }

    /// Sets a key of cargo's configuration to `value`, which is TOML.
    pub(crate) fn config(&mut self, key: &str, value: &str) {
        self.settings.push(format!("--config={key}={value}"));
    }

    /// Puts what is built into `folder`. This is a setting and no variable, since Dear ImGui's
    /// build script compiles all its C++ again whenever `CARGO_TARGET_DIR` changes.
    pub(crate) fn target_folder(&mut self, folder: &Path) {
        self.config("build.target-dir", &Value::from(folder.to_string_lossy()).to_string());
        self.has_target_folder = true;
    }

    /// The command `cargo ARGUMENTS`.
    pub(crate) fn command(&self, arguments: &[impl AsRef<OsStr>]) -> Command {
        let mut command = Command::new(&self.program);
        // `cargo run` describes the xtask's package in these. A build script that watches them
        // would run again whenever builds with and without the xtask alternate.
        for (name, _) in env::vars_os() {
            let text = name.to_string_lossy();
            if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
                command.env_remove(&name);
            }
        }
        // The user's variable would overrule the setting.
        if self.has_target_folder {
            command.env_remove("CARGO_TARGET_DIR");
        }
        command.envs(self.environment.iter().cloned());
        // Settings follow the subcommand, as clippy does not see those that precede it.
        let (subcommand, rest) = arguments.split_at(arguments.len().min(1));
        command.args(subcommand).args(&self.settings).args(rest);
        command
    }

    /// Runs `cargo build ARGUMENTS` in the checkout, and returns the one program that it makes.
    pub(crate) fn build_program(&self, arguments: &[&str]) -> Result<PathBuf> {
        let program = |message: &Value| message["executable"].as_str().map(PathBuf::from);
        let program = self.build(arguments)?.iter().find_map(program);
        program.with_context(|| format!("`cargo build {}` made no program", arguments.join(" ")))
    }

    /// The same, for every file that it makes.
    pub(crate) fn build_files(&self, arguments: &[&str]) -> Result<Vec<PathBuf>> {
        let messages = self.build(arguments)?;
        let files = messages.iter().filter_map(|message| message["filenames"].as_array());
        Ok(files.flatten().filter_map(Value::as_str).map(PathBuf::from).collect())
    }

    fn build(&self, arguments: &[&str]) -> Result<Vec<Value>> {
        let messages = self
            .command(&["build", "--message-format=json-render-diagnostics"])
            .args(arguments)
            .current_dir(folders::checkout())
            .read()?;
        Ok(messages.lines().filter_map(|line| serde_json::from_str(line).ok()).collect())
    }
}
