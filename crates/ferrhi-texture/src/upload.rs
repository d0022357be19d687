//! From an image to a texture, in a format that the device has.

use std::borrow::Cow;

use ferrhi::{Capabilities, CommandList, Device, Format, FormatSupport, Result, Texture};

use crate::{Image, limits};

impl Image {
    /// Creates a texture that starts with these texels. It does not wait.
    pub fn upload(&self, device: &Device) -> Result<Texture> {
        let image = self.fitted_to(device)?;
        device.create_texture_with(image.desc.clone(), &image.data)
    }

    /// Creates a texture that `list` fills. With a list for the copy queue, drawing goes on
    /// meanwhile.
    pub fn upload_in(&self, list: &mut CommandList) -> Result<Texture> {
        let image = self.fitted_to(list.device())?;
        let texture = list.device().create_texture(image.desc.clone())?;
        for part in image.subresources() {
            list.update_texture(texture.region().mip(part.mip).layer(part.layer), part.bytes, 0);
        }
        Ok(texture)
    }

    /// What [`upload`](Self::upload) sends to `device`, for a loader thread to prepare.
    ///
    /// BC is [decompressed](Self::decompressed) if the device lacks the format, or cannot take a
    /// size that is no multiple of 4. Three 32-bit channels get a fourth if the device needs it.
    pub fn fitted_to(&self, device: &Device) -> Result<Cow<'_, Self>> {
        let (format, [width, height, _]) = (self.desc.format, self.desc.extent);
        let [across, down] = format.block_extent();
        let takes_size = width.is_multiple_of(across) && height.is_multiple_of(down)
            || device.capabilities().contains(Capabilities::PARTIAL_BLOCKS);
        if takes_size && device.format_support(format).contains(FormatSupport::TEXTURE) {
            return Ok(Cow::Borrowed(self));
        }
        let fitted = match format {
            Format::R32G32B32Float => self.with_alpha(Format::R32G32B32A32Float, 1f32.to_bits()),
            Format::R32G32B32Uint => self.with_alpha(Format::R32G32B32A32Uint, 1),
            Format::R32G32B32Sint => self.with_alpha(Format::R32G32B32A32Sint, 1),
            _ if format.compression() == ferrhi::Compression::Bc => self.decompressed(),
            // Creating the texture will say what the device lacks.
            _ => return Ok(Cow::Borrowed(self)),
        };
        fitted.map(Cow::Owned)
    }

    fn with_alpha(&self, format: Format, alpha: u32) -> Result<Self> {
        let mut desc = self.desc.clone();
        desc.format = format;
        let mut data = limits::reserve(&desc)?;
        for texel in self.data.chunks_exact(12) {
            data.extend_from_slice(texel);
            data.extend_from_slice(&alpha.to_le_bytes());
        }
        Ok(Self { desc, data, ..*self })
    }
}
