//! DDS files.
//!
//! Tools get the flags, the pitch and even the number of mips wrong, so the fields that describe
//! the texels are believed over the flags, and the file's length over both.

mod dxgi;
mod encoding;
mod header;
mod legacy;

use ferrhi::{Result, TextureDesc, TextureDimension};
use ferrhi_backend::{ensure, error};

use crate::{Image, limits};
use encoding::Encoding;
use header::Header;

pub(crate) fn decode(file: &[u8]) -> Result<Image> {
    let Header { mut desc, encoding, is_premultiplied, body } = Header::read(file)?;
    limits::check_shape(&desc)?;
    ensure!(
        desc.mips <= u32::BITS,
        InvalidData,
        "its header claims {} mips, but extent {:?} has room for {}; export it again",
        desc.mips,
        desc.extent,
        desc.max_mips()
    );
    let layout = Layout::find(&desc, &encoding, body.len() as u64)?;
    if (layout.mips, layout.layers) != (desc.mips, desc.layers) {
        log::warn!(
            "a DDS header claims {} mips of {} layers, but the file holds {} of {}",
            desc.mips,
            desc.layers,
            layout.mips,
            layout.layers
        );
    }
    (desc.mips, desc.layers) = (layout.mips.min(desc.max_mips()), layout.layers);

    let mut data = limits::reserve(&desc)?;
    let layer_size = layout.layer_size(&desc, &encoding) as usize;
    for mut rest in body.chunks(layer_size).take(desc.layers as usize) {
        for mip in 0..desc.mips {
            let (pitch, rows) = layout.rows(&desc, &encoding, mip);
            let stored;
            (stored, rest) = rest.split_at((pitch * rows) as usize);
            for row in stored.chunks(pitch as usize) {
                encoding.convert(row, desc.mip_extent(mip)[0], &mut data);
            }
        }
    }
    Ok(Image { is_premultiplied, ..Image::new(desc, data)? })
}

/// How the texels lie in the file.
#[derive(Clone, Copy)]
struct Layout {
    mips: u32,
    layers: u32,
    row_alignment: u64,
}

impl Layout {
    /// The layout that the header states, unless a known mistake explains `length` exactly.
    fn find(desc: &TextureDesc, encoding: &Encoding, length: u64) -> Result<Self> {
        let stated = Self { mips: desc.mips, layers: desc.layers, row_alignment: 1 };
        let size = |layout: &Self| layout.layer_size(desc, encoding) * u64::from(layout.layers);
        // DirectDraw padded its rows.
        let padded = Self { row_alignment: 4, ..stated };
        let fewer_mips = (1..desc.mips).map(|mips| Self { mips, ..stated });
        // The array size of a cube is meant to count cubes, but some count faces.
        let counts_faces = desc.dimension == TextureDimension::Cube && desc.layers == 36;
        let one_cube = counts_faces.then_some(Self { layers: 6, ..stated });
        let mut candidates = [stated, padded].into_iter().chain(fewer_mips).chain(one_cube);
        let exact = candidates.find(|layout| size(layout) == length);
        exact.or((size(&stated) < length).then_some(stated)).ok_or_else(|| {
            error!(
                InvalidData,
                "it is truncated: extent {:?} with {} mips and {} layers takes {} bytes, but {length} \
                 follow the header; copy or export it again",
                desc.extent,
                desc.mips,
                desc.layers,
                size(&stated)
            )
        })
    }

    /// The pitch of a mip's rows of blocks, and how many its depth slices have together.
    fn rows(&self, desc: &TextureDesc, encoding: &Encoding, mip: u32) -> (u64, u64) {
        let [width, height, depth] = desc.mip_extent(mip);
        let pitch = (encoding.row_bytes(width) as u64).next_multiple_of(self.row_alignment);
        (pitch, u64::from(desc.format.blocks(width, height)[1]) * u64::from(depth))
    }

    fn layer_size(&self, desc: &TextureDesc, encoding: &Encoding) -> u64 {
        let mips = (0..self.mips).map(|mip| self.rows(desc, encoding, mip));
        mips.map(|(pitch, rows)| pitch * rows).sum()
    }
}
