//! Pictures of 8-bit RGBA, and their PNG files.

use std::path::Path;

use anyhow::{Result, bail};
use ferrhi::{Format, TextureDesc, bytemuck};
use ferrhi_texture::Image;
use png::{BitDepth, ColorType, Compression, Encoder};

use crate::output;

pub(crate) struct Picture {
    pub(crate) size: [u32; 2],
    /// By rows, from the top.
    pub(crate) pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// Reads any kind of PNG or JPEG. Sixteen-bit channels keep their upper eight.
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let image = Image::open(path)?.srgb(false);
        let &TextureDesc { format, extent: [width, height, depth], layers, .. } = image.desc();
        let pixels = match (format, image.subresource(0, 0), depth * layers) {
            (Format::R8G8B8A8Unorm, Some(bytes), 1) => bytes.as_chunks().0.to_vec(),
            (Format::R16G16B16A16Unorm, Some(bytes), 1) => {
                bytes.as_chunks().0.iter().map(|&[_, r, _, g, _, b, _, a]| [r, g, b, a]).collect()
            }
            _ => bail!(
                "{} is not one picture of plain RGBA; make a PNG of it with `ferrhi texture`",
                path.display()
            ),
        };
        Ok(Self { size: [width, height], pixels })
    }

    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.size[0], self.size[1]);
        encoder.set_color(ColorType::Rgba);
        encoder.set_depth(BitDepth::Eight);
        encoder.set_compression(Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(bytemuck::cast_slice(&self.pixels))?;
        writer.finish()?;
        output::write(path, &file)
    }
}

/// Reads `WxH` from a command line.
pub(crate) fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.parse().ok().filter(|&side| side > 0);
    let size = text.split_once(['x', 'X']).and_then(|(w, h)| Some([side(w)?, side(h)?]));
    size.ok_or_else(|| "give a width and a height of at least 1, as in 800x600".into())
}
