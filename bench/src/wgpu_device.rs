//! wgpu on the adapter that Ferrhi has opened, with its debug flags off.

use anyhow::{Context, Result};
use ferrhi::{AdapterInfo, Backend};
use pollster::block_on;

/// A device with those of `wishes` that the adapter has, and with all its limits.
pub(crate) fn open(
    like: &AdapterInfo,
    wishes: wgpu::Features,
) -> Result<(wgpu::Device, wgpu::Queue)> {
    let backends = match like.backend {
        Backend::D3d12 => wgpu::Backends::DX12,
        _ => wgpu::Backends::VULKAN,
    };
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends,
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    });
    let adapter = (block_on(instance.enumerate_adapters(backends)).into_iter())
        .find(|adapter| adapter.get_info().name == like.name)
        .with_context(|| format!("wgpu does not find {}", like.name))?;
    Ok(block_on(adapter.request_device(&wgpu::DeviceDescriptor {
        required_features: adapter.features() & wishes,
        required_limits: adapter.limits(),
        ..Default::default()
    }))?)
}

/// Waits for all submitted work, and returns what it has left in a mappable buffer.
pub(crate) fn read(device: &wgpu::Device, buffer: &wgpu::Buffer) -> Result<Vec<u8>> {
    buffer.map_async(wgpu::MapMode::Read, .., drop);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(buffer.get_mapped_range(..)?.to_vec())
}
