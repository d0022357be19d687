//! Holding a native texture to the description that it is imported with.

use ferrhi_backend::{Format, Result, TextureDesc, TextureDimension, TextureUsage, ensure};
use windows::{Win32::Graphics::Dxgi::Common::DXGI_FORMAT, core::IUnknown};

use crate::dxgi_format;

/// What a native resource says of itself.
pub struct Imported {
    /// The device that made it.
    pub device: IUnknown,
    /// 1, 2 or 3, and 0 for a buffer.
    pub dimensions: u32,
    /// Its format, which may be typeless.
    pub format: DXGI_FORMAT,
    /// Its width, its height, and its depth or else its layers.
    pub size: [u32; 3],
    /// Its mips.
    pub mips: u32,
    /// Samples in each texel.
    pub samples: u32,
    /// What its flags allow.
    pub usage: TextureUsage,
}

impl Imported {
    /// Checks that it is a texture of `device` that `desc` describes. A view or copy that strays
    /// beyond a resource removes the device, or worse.
    pub fn check(&self, device: &IUnknown, desc: &TextureDesc) -> Result<()> {
        ensure!(
            self.device == *device,
            WrongDevice,
            "the native texture is of another device; create it on this device's native one"
        );
        let (dimensions, third) = match desc.dimension {
            TextureDimension::D1 => (1, desc.layers),
            TextureDimension::D2 | TextureDimension::Cube => (2, desc.layers),
            TextureDimension::D3 => (3, desc.extent[2]),
        };
        for (property, actual, described) in [
            ("number of dimensions", self.dimensions, dimensions),
            ("width", self.size[0], desc.extent[0]),
            ("height", self.size[1], desc.extent[1]),
            ("depth or number of layers", self.size[2], third),
            ("number of mips", self.mips, desc.mips),
            ("number of samples", self.samples, desc.samples),
        ] {
            ensure!(
                actual == described,
                InvalidDescription,
                "the native texture's {property} is {actual}, but the description says \
                 {described}; describe the texture as it is"
            );
        }
        // Which formats a typeless one can be seen as is left to the runtime.
        if let Some(&typed) = Format::ALL.iter().find(|&&it| dxgi_format(it) == self.format) {
            ensure!(
                typed == desc.format || typed.srgb_twin() == Some(desc.format),
                InvalidDescription,
                "the native texture's format is {typed}, but the description says {}; describe \
                 the texture as it is",
                desc.format
            );
        }
        let lacking = desc.usage - self.usage - TextureUsage::ANY_QUEUE;
        ensure!(
            lacking.is_empty(),
            MissingUsage,
            "the native texture's flags do not allow {lacking:?}; create it with them, or leave \
             that out of the description"
        );
        Ok(())
    }
}
