//! An X server of one's own, so that runs neither see nor end each other's windows.

use std::env;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::install::root::Root;
use crate::process::{Background, Run};

/// Whether the user has a display to open windows on.
pub(crate) fn user_has_one() -> bool {
    !cfg!(target_os = "linux") || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}

/// Whether the user has an X display, which is the kind that Wine needs.
pub(crate) fn user_has_x11() -> bool {
    is_set("DISPLAY")
}

fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|value| !value.is_empty())
}

/// A running Xvfb, ended when this is dropped.
pub(crate) struct Screen {
    display: String,
    _server: Background,
}

impl Screen {
    pub(crate) fn start(root: &Root) -> Result<Self> {
        // With -displayfd the server takes the first free display, and names it once it is ready.
        // It listens on an abstract socket alone, so however it ends it leaves no file behind.
        let mut server = root
            .enter(&[])?
            .args(["Xvfb", "-displayfd", "1", "-noreset"])
            .args(["-nolisten", "unix", "-nolisten", "tcp"])
            .args(["-screen", "0", "1920x1200x24"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .start()?;
        let mut number = String::new();
        let output = server.0.stdout.as_mut().context("Xvfb has no output")?;
        BufReader::new(output).read_line(&mut number)?;
        ensure!(
            !number.trim().is_empty(),
            "Xvfb ended at once; `cargo xtask exec vulkan -- Xvfb -displayfd 1` shows why"
        );
        Ok(Self { display: format!(":{}", number.trim()), _server: server })
    }

    /// Makes `command` open its windows here.
    pub(crate) fn show<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("DISPLAY", &self.display).env_remove("WAYLAND_DISPLAY")
    }
}
