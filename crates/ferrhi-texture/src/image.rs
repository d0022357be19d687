//! A texture's contents in the host's memory.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use ferrhi::{Result, TextureDesc};
use ferrhi_backend::{ensure, error};

use crate::{dds, jpeg, limits, png};

/// Every mip of every layer of a texture, in a format that Ferrhi has.
///
/// What a file stores in such a format is kept bit for bit. The rest is widened to four channels
/// and reads as Direct3D 9 reads it: luminance is grey, and a missing alpha is opaque.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub(crate) desc: TextureDesc,
    pub(crate) data: Vec<u8>,
    pub(crate) is_premultiplied: bool,
}

impl Image {
    /// Reads a DDS, PNG or JPEG file, whatever its name ends in. The path becomes the label.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let image = read(path.as_ref()).and_then(|bytes| Self::decode(&bytes));
        Ok(image.map_err(|error| error.about(&name))?.label(name))
    }

    /// Reads the bytes of a DDS, PNG or JPEG file.
    ///
    /// PNG and JPEG give `R8G8B8A8Unorm`, or `R16G16B16A16Unorm` for 16-bit PNG, with one mip.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        decoder(bytes)?(bytes)
    }

    /// Takes texels that are laid out as for [`ferrhi::Device::create_texture_with`].
    pub fn new(desc: TextureDesc, data: Vec<u8>) -> Result<Self> {
        limits::check_shape(&desc)?;
        ensure!(
            (1..=desc.max_mips()).contains(&desc.mips) && desc.samples == 1,
            InvalidDescription,
            "an image of extent {:?} cannot have {} mips and {} samples; give it 1 to {} mips and \
             one sample",
            desc.extent,
            desc.mips,
            desc.samples,
            desc.max_mips()
        );
        ensure!(
            data.len() as u64 == desc.packed_size(),
            OutOfBounds,
            "the image holds {} bytes, but {} were given; give every mip of every layer, tightly \
             packed",
            desc.packed_size(),
            data.len()
        );
        Ok(Self { desc, data, is_premultiplied: false })
    }

    /// Names the textures that are made from it.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.desc.label = label.into();
        self
    }

    /// Says whether its colours lie on the sRGB curve, which most files do not record. No texel
    /// changes, and a format with no [sRGB twin](ferrhi::Format::srgb_twin) stays as it is.
    #[must_use]
    pub fn srgb(mut self, is_srgb: bool) -> Self {
        let format = &mut self.desc.format;
        if format.is_srgb() != is_srgb {
            *format = format.srgb_twin().unwrap_or(*format);
        }
        self
    }

    /// Its shape and format.
    pub fn desc(&self) -> &TextureDesc {
        &self.desc
    }

    /// All its texels, laid out as for [`ferrhi::Device::create_texture_with`].
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// The tightly packed texels of one mip of one layer, if it has that.
    pub fn subresource(&self, mip: u32, layer: u32) -> Option<&[u8]> {
        self.subresources().find(|part| (part.mip, part.layer) == (mip, layer)).map(|it| it.bytes)
    }

    /// Whether the file says that its colours have been multiplied by alpha.
    pub fn is_premultiplied(&self) -> bool {
        self.is_premultiplied
    }

    pub(crate) fn subresources(&self) -> impl Iterator<Item = Subresource<'_>> {
        let (desc, mut rest) = (&self.desc, &self.data[..]);
        (0..desc.layers * desc.mips).map(move |index| {
            let (mip, layer) = (index % desc.mips, index / desc.mips);
            let bytes;
            (bytes, rest) = rest.split_at(desc.mip_size(mip) as usize);
            Subresource { mip, layer, bytes }
        })
    }
}

/// One mip of one layer.
pub(crate) struct Subresource<'a> {
    pub(crate) mip: u32,
    pub(crate) layer: u32,
    pub(crate) bytes: &'a [u8],
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image").field("desc", &self.desc).finish_non_exhaustive()
    }
}

type Decoder = fn(&[u8]) -> Result<Image>;

fn decoder(start: &[u8]) -> Result<Decoder> {
    let remedy = match start {
        [b'D', b'D', b'S', b' ', ..] => return Ok(dds::decode),
        [0x89, b'P', b'N', b'G', ..] => return Ok(png::decode),
        [0xff, 0xd8, 0xff, ..] => return Ok(jpeg::decode),
        [] => return Err(error!(InvalidData, "it is empty; export it again")),
        _ if start.starts_with(b"version https://") => {
            "it is a Git LFS pointer, so run `git lfs pull`"
        }
        _ => "convert it to one of those",
    };
    let start = start[..start.len().min(4)].escape_ascii();
    Err(error!(InvalidData, "it starts with \"{start}\", so it is no DDS, PNG or JPEG; {remedy}"))
}

/// Reads a file, but not far into one that is no image.
fn read(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| error!(Io, "it cannot be read: {cause}; check the path");
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    ensure!(
        size <= limits::BYTES,
        LimitExceeded,
        "it has {size} bytes; keep within {}",
        limits::BYTES
    );
    let mut bytes = Vec::new();
    (&file).take(16).read_to_end(&mut bytes).map_err(unreadable)?;
    decoder(&bytes)?;
    file.take(limits::BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}
