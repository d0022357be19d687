//! The options that every subcommand takes, which choose the device.

use std::path::{Path, PathBuf};

use anyhow::Result;
use ferrhi::{AdapterPreference, Backend, Device, DeviceDesc};

#[derive(clap::Args)]
#[command(next_help_heading = "Device")]
pub(crate) struct Gpu {
    /// vulkan, metal, d3d12 or d3d11 [default: FERRHI_BACKEND, or the first that works]
    #[arg(long, global = true)]
    backend: Option<Backend>,
    /// Load the backend from this plugin library, or from the plugin of this name
    #[arg(long, global = true, value_name = "PATH")]
    plugin: Option<PathBuf>,
    /// The adapter with this in its name [default: the fastest]
    #[arg(long, global = true, value_name = "NAME")]
    adapter: Option<String>,
    /// Turn validation on, and fail if it finds an error
    #[arg(long, global = true)]
    validate: bool,
}

impl Gpu {
    pub(crate) fn desc(&self) -> Result<DeviceDesc> {
        let adapter = self.adapter.clone().map(AdapterPreference::Named).unwrap_or_default();
        let mut desc = DeviceDesc::new().backend(self.backend).adapter(adapter);
        // On a command line, a file's name alone means that file in the working directory.
        desc.plugin = self.plugin.clone().map(|plugin| match plugin.to_string_lossy() {
            name if name.parse::<Backend>().is_ok() => name.into_owned().into(),
            _ => Path::new(".").join(&plugin),
        });
        Ok(desc.validation(self.validate))
    }

    pub(crate) fn open(&self) -> Result<Device> {
        Ok(Device::new(self.desc()?)?)
    }
}
