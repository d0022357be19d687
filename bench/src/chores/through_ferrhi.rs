//! The chores through Ferrhi.

use anyhow::Result;
use ferrhi::{Buffer, BufferDesc, Device, Format, Queue, Texture, TextureDesc};

use super::{BYTES, COUNT, Chore, SIDE, Worker};

pub(super) struct ThroughFerrhi {
    device: Device,
    kept: Vec<Buffer>,
    /// The first [`COUNT`] of each are uploaded to. The rest last for one round.
    buffers: Vec<Buffer>,
    textures: Vec<Texture>,
}

impl ThroughFerrhi {
    pub(super) fn new(device: &Device) -> Result<Self> {
        let mut worker =
            Self { device: device.clone(), kept: vec![], buffers: vec![], textures: vec![] };
        worker.work(Chore::CreateBuffer, &[])?;
        worker.work(Chore::CreateTexture, &[])?;
        Ok(worker)
    }
}

impl Worker for ThroughFerrhi {
    fn keep(&mut self, buffers: usize) -> Result<()> {
        for _ in 0..buffers {
            self.kept.push(self.device.create_buffer(BufferDesc::vertex().size(256))?);
        }
        Ok(())
    }

    fn work(&mut self, chore: Chore, data: &[u8]) -> Result<()> {
        let Self { device, buffers, textures, .. } = self;
        for index in 0..COUNT {
            match chore {
                Chore::CreateBuffer => {
                    buffers.push(device.create_buffer(BufferDesc::vertex().size(BYTES as u64))?);
                }
                Chore::CreateTexture => {
                    let desc = TextureDesc::d2(Format::R8G8B8A8Unorm, SIDE, SIDE);
                    textures.push(device.create_texture(desc)?);
                }
                Chore::UploadBuffer => device.write_buffer(&buffers[index], data)?,
                Chore::UploadTexture => device.write_texture(&textures[index], data, 0)?,
                Chore::Submit => _ = device.submit([device.begin(Queue::Graphics)?])?,
            }
        }
        device.submit([])?;
        Ok(())
    }

    fn finish(&mut self, chore: Chore) -> Result<Option<Vec<u8>>> {
        self.buffers.truncate(COUNT);
        self.textures.truncate(COUNT);
        self.device.wait_idle()?;
        Ok(match chore {
            Chore::UploadBuffer => Some(self.device.read_buffer(&self.buffers[COUNT - 1])?),
            Chore::UploadTexture => Some(self.device.read_texture(&self.textures[COUNT - 1])?),
            _ => None,
        })
    }
}
