//! The textures and buffers that a frame passes through.

use ferrhi::{Buffer, BufferDesc, Device, Format, Result, Texture, TextureDesc};

pub(super) const DEPTH: Format = Format::D32Float;
pub(super) const LIGHT: Format = Format::R16G16B16A16Float;
/// `GBuffer` in `surface.hlsl`.
pub(super) const G_BUFFER: [Format; 3] = [Format::R8G8B8A8UnormSrgb, LIGHT, LIGHT];
pub(super) const THUMBNAILS: Format = Format::R8G8B8A8Unorm;

/// `SHADOW_SIZE` and `TILE` in `frame.hlsli`.
pub(super) const SHADOW_SIZE: u32 = 2048;
const TILE: u32 = 16;

/// Bytes in one transparent fragment.
const FRAGMENT: u64 = 16;

pub(super) struct Targets {
    pub(super) shadow: Texture,
    pub(super) depth: Texture,
    pub(super) g_buffer: [Texture; 3],
    pub(super) light: Texture,
    /// The first has the result; the second, what is blurred only across.
    pub(super) glare: [Texture; 2],
    pub(super) tone_mapped: Texture,
    /// For each tile, a bit for each light.
    pub(super) tiles: Buffer,
    pub(super) fragment_count: Buffer,
    pub(super) first_fragments: Buffer,
    pub(super) fragments: Buffer,
}

impl Targets {
    pub(super) fn new(device: &Device, extent: [u32; 2], lights: u32) -> Result<Self> {
        let target = |label: &str, format, [width, height]: [u32; 2]| {
            device.create_texture(TextureDesc::target(format, width, height).label(label))
        };
        let words = |label: &str, counts: &[u32]| {
            storage(device, label, 4 * counts.iter().map(|&it| u64::from(it)).product::<u64>())
        };
        let ([across, down], quarter) = (tiles(extent), extent.map(|side| side.div_ceil(4)));
        Ok(Self {
            shadow: target("shadow map", DEPTH, [SHADOW_SIZE; 2])?,
            depth: target("depth", DEPTH, extent)?,
            g_buffer: [
                target("colour and occlusion", G_BUFFER[0], extent)?,
                target("normal and roughness", G_BUFFER[1], extent)?,
                target("emission and metallic", G_BUFFER[2], extent)?,
            ],
            light: target("light", LIGHT, extent)?,
            glare: [target("glare", LIGHT, quarter)?, target("glare, across", LIGHT, quarter)?],
            tone_mapped: target("tone mapped", LIGHT, extent)?,
            tiles: words("lights of each tile", &[across, down, lights.div_ceil(32)])?,
            fragment_count: words("fragment count", &[1])?,
            first_fragments: words("first fragments", &extent)?,
            fragments: storage(
                device,
                "fragments",
                FRAGMENT * u64::from(extent[0]) * u64::from(extent[1].div_ceil(2)),
            )?,
        })
    }

    pub(super) fn extent(&self) -> [u32; 2] {
        self.depth.extent()
    }

    /// The fragments that there is room for, counting the unused first.
    pub(super) fn fragment_capacity(&self) -> u32 {
        (self.fragments.size() / FRAGMENT) as u32
    }

    /// Makes room for `count` fragments and some more, and returns whether there is more than before.
    pub(super) fn grow_fragments(&mut self, device: &Device, count: u32) -> Result<bool> {
        let limits = device.limits();
        let most = limits.buffer_view_size.min(limits.buffer_size).min(1 << 30) / FRAGMENT;
        let size = FRAGMENT * (u64::from(count) * 3 / 2 + 1).min(most);
        let grows = size > self.fragments.size();
        if grows {
            self.fragments = storage(device, "fragments", size)?;
        }
        Ok(grows)
    }
}

pub(super) fn tiles(extent: [u32; 2]) -> [u32; 2] {
    extent.map(|side| side.div_ceil(TILE))
}

fn storage(device: &Device, label: &str, size: u64) -> Result<Buffer> {
    device.create_buffer(BufferDesc::unordered_access().size(size).label(label))
}
