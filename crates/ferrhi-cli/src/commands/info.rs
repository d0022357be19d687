//! `ferrhi info`

use anyhow::Result;
use ferrhi::{AdapterInfo, Capabilities, Device, Format, FormatSupport, Limits};
use serde_json::{Map, Value, json};

use crate::gpu::Gpu;
use crate::output::say;

/// Show the adapters, and the chosen one's limits, capabilities and formats
#[derive(clap::Args)]
pub(crate) struct Info {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Info {
    pub(super) fn run(self, gpu: &Gpu) -> Result<()> {
        let device = gpu.open()?;
        let mut adapters = Device::adapters();
        if !adapters.contains(device.adapter()) {
            adapters.push(device.adapter().clone());
        }
        if self.json {
            say!("{:#}", to_json(&device, &adapters))
        } else {
            print(&device, &adapters)
        }
    }
}

fn to_json(device: &Device, adapters: &[AdapterInfo]) -> Value {
    let formats = Format::ALL.iter().map(|&it| (it.name().into(), uses(device, it).into()));
    let limits = limits(device.limits()).into_iter().map(|(name, value)| (name.into(), value));
    json!({
        "adapter": adapter_to_json(device.adapter()),
        "adapters": adapters.iter().map(adapter_to_json).collect::<Vec<_>>(),
        "limits": limits.collect::<Map<_, _>>(),
        "capabilities": capabilities(device).map(|(name, has)| (name, has.into())).collect::<Map<_, _>>(),
        "formats": formats.collect::<Map<_, _>>(),
    })
}

fn adapter_to_json(adapter: &AdapterInfo) -> Value {
    json!({
        "backend": adapter.backend.name(),
        "name": adapter.name,
        "kind": kind(adapter),
        "vendor_id": adapter.vendor_id,
        "device_id": adapter.device_id,
        "driver": adapter.driver,
        "memory": adapter.memory,
    })
}

fn print(device: &Device, adapters: &[AdapterInfo]) -> Result<()> {
    say!("Adapters (* is described below)")?;
    for adapter in adapters {
        let AdapterInfo { backend, name, driver, memory, .. } = adapter;
        let mark = if adapter == device.adapter() { '*' } else { ' ' };
        say!("{mark} {backend:8}{name}: {}, {} MiB, {driver}", kind(adapter), memory >> 20)?;
    }
    say!("\nLimits")?;
    for (name, value) in limits(device.limits()) {
        say!("  {name:24}{value}")?;
    }
    say!("\nCapabilities")?;
    for (name, has) in capabilities(device) {
        say!("  {name:24}{}", if has { "yes" } else { "no" })?;
    }
    say!("\nFormats")?;
    for &format in Format::ALL {
        let uses = uses(device, format).join(" ");
        say!("  {:24}{}", format.name(), if uses.is_empty() { "no" } else { &uses })?;
    }
    Ok(())
}

fn kind(adapter: &AdapterInfo) -> String {
    format!("{:?}", adapter.kind).to_lowercase()
}

fn capabilities(device: &Device) -> impl Iterator<Item = (String, bool)> {
    let present = device.capabilities();
    Capabilities::all()
        .iter_names()
        .map(move |(name, it)| (name.to_lowercase(), present.contains(it)))
}

fn uses(device: &Device, format: Format) -> Vec<String> {
    let support: FormatSupport = device.format_support(format);
    support.iter_names().map(|(name, _)| name.to_lowercase()).collect()
}

fn limits(limits: &Limits) -> Vec<(&'static str, Value)> {
    macro_rules! fields {
        ($($name:ident)*) => { vec![$((stringify!($name), json!(limits.$name))),*] };
    }
    fields! {
        buffer_size buffer_view_size typed_buffer_elements constant_buffer_size
        buffer_view_alignment texture_size texture_3d_size texture_layers viewports
        vertex_attributes binding_sets group_size group_threads group_memory dispatch_groups
        bindless_textures bindless_buffers bindless_samplers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_limit_is_shown() {
        let all = Limits::default();
        let debug = format!("{all:#?}");
        let fields = debug.lines().filter_map(|line| Some(line.split_once(':')?.0.trim()));
        let shown: Vec<_> = limits(&all).into_iter().map(|(name, _)| name).collect();
        assert_eq!(shown, fields.collect::<Vec<_>>());
    }
}
