//! Where `sample` and `view` draw to: a window, or a file.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use ferrhi::{Device, ErrorKind, Format};
use ferrhi_samples::shell::{App, Shell};

use crate::picture::Picture;

/// Runs the app called `name` in a window, or saves its last frame at `out`.
pub(crate) fn show_or_save(
    device: &Device,
    name: &str,
    size: [u32; 2],
    frames: Option<u32>,
    out: Option<&Path>,
    create: impl FnOnce(Format) -> ferrhi::Result<Box<dyn App>>,
) -> Result<()> {
    let subject = format!("{name} on {}", device.adapter().backend);
    let failed = || format!("cannot draw {subject}");
    let mut shell = Shell::new(format!("Ferrhi: {subject}"));
    (shell.size, shell.frames) = (size, frames);
    if let Some(path) = out {
        let pixels = shell.capture(device, create).with_context(failed)?;
        return Picture { size, pixels }.save(path);
    }
    let mut has_window = false;
    let shown = shell.show(device, |format| {
        has_window = true;
        create(format)
    });
    let advised = shown.map_err(|error| match error.kind() {
        ErrorKind::Unavailable if !has_window => {
            anyhow!("{error}, or give `--out FILE.png` to draw with none")
        }
        _ => error.into(),
    });
    advised.with_context(failed)
}
