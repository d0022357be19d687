//! The chores through wgpu.

use anyhow::Result;
use ferrhi::AdapterInfo;
use wgpu::{BufferUsages, TextureUsages};

use super::{BYTES, COUNT, Chore, SIDE, Worker};
use crate::wgpu_device;

const EXTENT: wgpu::Extent3d =
    wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 };
const ROWS: wgpu::TexelCopyBufferLayout =
    wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(4 * SIDE), rows_per_image: None };

const TEXTURE: wgpu::TextureDescriptor = wgpu::TextureDescriptor {
    label: None,
    size: EXTENT,
    mip_level_count: 1,
    sample_count: 1,
    dimension: wgpu::TextureDimension::D2,
    format: wgpu::TextureFormat::Rgba8Unorm,
    usage: TextureUsages::TEXTURE_BINDING
        .union(TextureUsages::COPY_SRC)
        .union(TextureUsages::COPY_DST),
    view_formats: &[],
    texture_binding_view_dimension: None,
};

pub(super) struct ThroughWgpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// The first [`COUNT`] of each are uploaded to. The rest last for one round.
    buffers: Vec<wgpu::Buffer>,
    textures: Vec<wgpu::TextureView>,
}

impl ThroughWgpu {
    pub(super) fn new(adapter: &AdapterInfo) -> Result<Self> {
        let (device, queue) = wgpu_device::open(adapter, wgpu::Features::empty())?;
        let mut worker = Self { device, queue, buffers: vec![], textures: vec![] };
        worker.work(Chore::CreateBuffer, &[])?;
        worker.work(Chore::CreateTexture, &[])?;
        Ok(worker)
    }

    fn buffer(&self, size: usize, usage: BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size as u64,
            usage: usage | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        })
    }
}

impl Worker for ThroughWgpu {
    fn keep(&mut self, buffers: usize) -> Result<()> {
        // wgpu takes minutes to drop this many buffers.
        (0..buffers).for_each(|_| std::mem::forget(self.buffer(256, BufferUsages::VERTEX)));
        Ok(())
    }

    fn work(&mut self, chore: Chore, data: &[u8]) -> Result<()> {
        for index in 0..COUNT {
            match chore {
                Chore::CreateBuffer => {
                    let usage = BufferUsages::VERTEX | BufferUsages::COPY_SRC;
                    self.buffers.push(self.buffer(BYTES, usage));
                }
                Chore::CreateTexture => {
                    let texture = self.device.create_texture(&TEXTURE);
                    self.textures.push(texture.create_view(&Default::default()));
                }
                Chore::UploadBuffer => self.queue.write_buffer(&self.buffers[index], 0, data),
                Chore::UploadTexture => {
                    let texels = self.textures[index].texture().as_image_copy();
                    self.queue.write_texture(texels, data, ROWS, EXTENT);
                }
                Chore::Submit => {
                    let encoder = self.device.create_command_encoder(&Default::default());
                    self.queue.submit([encoder.finish()]);
                }
            }
        }
        self.queue.submit([]);
        Ok(())
    }

    fn finish(&mut self, chore: Chore) -> Result<Option<Vec<u8>>> {
        self.buffers.truncate(COUNT);
        self.textures.truncate(COUNT);
        let buffer = &self.buffer(BYTES, BufferUsages::MAP_READ);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        match chore {
            Chore::UploadBuffer => {
                encoder.copy_buffer_to_buffer(&self.buffers[COUNT - 1], 0, buffer, 0, None);
            }
            Chore::UploadTexture => {
                let texels = self.textures[COUNT - 1].texture().as_image_copy();
                let rows = wgpu::TexelCopyBufferInfo { buffer, layout: ROWS };
                encoder.copy_texture_to_buffer(texels, rows, EXTENT);
            }
            _ => {
                self.device.poll(wgpu::PollType::wait_indefinitely())?;
                return Ok(None);
            }
        }
        self.queue.submit([encoder.finish()]);
        wgpu_device::read(&self.device, buffer).map(Some)
    }
}
