//! Pictures of 8-bit RGBA, and their PNG files.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ferrhi::bytemuck;
use png::{BitDepth, ColorType, Compression, Decoder, Encoder, Transformations};

use crate::output;

/// Sixteen thousand pixels a side, the largest texture of most GPUs.
const MOST_PIXELS: u64 = 1 << 28;

pub(crate) struct Picture {
    pub(crate) size: [u32; 2],
    /// By rows, from the top.
    pub(crate) pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// Reads any kind of PNG. Sixteen-bit channels keep their upper eight.
    pub(crate) fn load(path: &Path) -> Result<Self> {
        Self::decode(path).with_context(|| format!("cannot read {} as a PNG", path.display()))
    }

    fn decode(path: &Path) -> Result<Self> {
        let mut decoder = Decoder::new(BufReader::new(File::open(path)?));
        decoder.set_transformations(Transformations::ALPHA | Transformations::STRIP_16);
        let mut reader = decoder.read_info()?;
        let (width, height) = reader.info().size();
        ensure!(
            u64::from(width) * u64::from(height) <= MOST_PIXELS,
            "it is {width}x{height}, and {MOST_PIXELS} pixels are the most"
        );
        let mut bytes = vec![0; reader.output_buffer_size().context("it is too large")?];
        let pixels = match reader.next_frame(&mut bytes)?.color_type {
            ColorType::GrayscaleAlpha => {
                bytes.as_chunks().0.iter().map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect()
            }
            _ => bytes.as_chunks().0.to_vec(),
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
