//! `ferrhi texture`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use ferrhi::*;
use ferrhi_texture::Image;

use crate::gpu::Gpu;
use crate::output::say;
use crate::picture::Picture;

/// Upload a DDS, PNG or JPEG file, read it back through a shader, and save what it stores
///
/// There is no sRGB conversion. One channel is shown as grey, -1 to 1 of a signed format as 1 to
/// 255, and floats and integers are clamped.
#[derive(clap::Args)]
pub(crate) struct Show {
    file: PathBuf,
    /// The mip level
    #[arg(long, value_name = "N", default_value_t = 0)]
    mip: u32,
    /// The array layer, cube face (+X, -X, +Y, -Y, +Z, -Z) or depth slice
    #[arg(long, value_name = "N", default_value_t = 0)]
    layer: u32,
    /// The picture to save
    #[arg(long, value_name = "F.png")]
    out: PathBuf,
}

macro_rules! package {
    ($($entry:literal),*) => {
        include_bytes!(concat!("../../shaders/compiled/texels.", $($entry),*, ".fshader"))
    };
}

/// The pixel shader for textures of one shape.
macro_rules! shader {
    ($shape:literal, $scalar:expr) => {
        match $scalar {
            Scalar::Uint => &package!("ps_", $shape, "_uint")[..],
            Scalar::Sint => package!("ps_", $shape, "_sint"),
            _ => package!("ps_", $shape, "_float"),
        }
    };
}

impl Show {
    pub(super) fn run(self, gpu: &Gpu) -> Result<()> {
        let image = Image::open(&self.file)?;
        let desc = image.desc().clone();
        let [width, height, depth] = desc.mip_extent(self.mip);
        let (name, layers) = (&desc.label, desc.layers.max(depth));
        ensure!(
            self.mip < desc.mips,
            "{name} has no mip {}; choose 0 to {}",
            self.mip,
            desc.mips - 1
        );
        ensure!(
            self.layer < layers,
            "{name} has no layer {}; choose 0 to {}",
            self.layer,
            layers - 1
        );

        let device = gpu.open()?;
        let texture = image.srgb(false).upload(&device)?;
        Picture { size: [width, height], pixels: self.draw(&device, &texture)? }.save(&self.out)?;

        let TextureDesc { format, dimension, extent: [x, y, z], mips, layers, .. } = desc;
        let uploaded = texture.format();
        let converted = match uploaded == format || uploaded.srgb_twin() == Some(format) {
            true => String::new(),
            false => format!("; decoded to {uploaded} for this device"),
        };
        say!("{format}, {dimension:?}, {x}x{y}x{z}, {mips} mips, {layers} layers{converted}")
    }

    fn draw(&self, device: &Device, texture: &Texture) -> Result<Vec<[u8; 4]>> {
        let format = texture.format();
        let (dimension, shader) = match texture.desc().dimension {
            TextureDimension::D1 => (ViewDimension::D1Array, shader!("row", format.scalar())),
            TextureDimension::D3 => (ViewDimension::D3, shader!("volume", format.scalar())),
            _ => (ViewDimension::D2Array, shader!("flat", format.scalar())),
        };
        let view = TextureViewDesc::new().mip(self.mip).dimension(dimension);
        let view = device.create_texture_view(texture, view)?;
        let [width, height] = view.extent();
        let target =
            device.create_texture(TextureDesc::target(Format::R8G8B8A8Unorm, width, height))?;
        let desc = GraphicsPipelineDesc::new(&ShaderPackage::from_bytes(package!("vs_cover"))?)
            .pixel(&ShaderPackage::from_bytes(shader)?);
        let pipeline = device.create_graphics_pipeline(desc.target(target.format()))?;

        let (scale, offset): (f32, f32) = match format.kind() {
            FormatKind::Snorm => (127.0 / 255.0, 128.0 / 255.0),
            FormatKind::Sint => (1.0 / 255.0, 128.0 / 255.0),
            FormatKind::Uint => (1.0 / 255.0, 0.0),
            _ => (1.0, 0.0),
        };
        let (alpha_scale, alpha_offset) =
            if format.channels() == 4 { (scale, offset) } else { (0.0, 1.0) };
        let mapping = [scale, scale, scale, alpha_scale, offset, offset, offset, alpha_offset];
        let choice = [self.layer, (format.channels() == 1).into()];

        let mut list = device.begin(Queue::Graphics)?;
        list.render_pass(&[target.discarded()], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(t(0), &view);
            pass.push_constants(&[&mapping.map(f32::to_bits)[..], &choice].concat()[..]);
            pass.draw(0..3);
        });
        device.submit([list])?;
        Ok(device.read_texture(&target)?)
    }
}
