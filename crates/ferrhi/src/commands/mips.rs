//! Mip generation, by drawing each level from the one above it.
//!
//! Direct3D 12 has no call for it, and the others' calls each filter in their own way. One shader
//! gives every backend the same texels.

use std::collections::HashMap;
use std::sync::Mutex;

use ferrhi_backend::ensure;
use ferrhi_backend::shader::ShaderPackage;

use crate::lifetime::lock;
use crate::{
    CommandList, Device, Format, GraphicsPipeline, GraphicsPipelineDesc, RenderPassDesc, Result,
    Scalar, Texture, TextureDimension, TextureUsage, TextureViewDesc, ViewDimension, t,
};

const COVER: &[u8] = include_bytes!("../../shaders/compiled/mips.vs_cover.fshader");
const SHRINK_LAYER: &[u8] = include_bytes!("../../shaders/compiled/mips.ps_layer.fshader");
const SHRINK_VOLUME: &[u8] = include_bytes!("../../shaders/compiled/mips.ps_volume.fshader");

/// A device's pipelines for mips, by format and by whether the texture is 3D.
#[derive(Default)]
pub(crate) struct MipPipelines(Mutex<HashMap<(Format, bool), GraphicsPipeline>>);

impl Device {
    fn mip_pipeline(&self, format: Format, is_volume: bool) -> Result<GraphicsPipeline> {
        let mut made = lock(&self.shared.mip_pipelines.0);
        if let Some(pipeline) = made.get(&(format, is_volume)) {
            return Ok(pipeline.clone());
        }
        let shrink =
            ShaderPackage::from_bytes(if is_volume { SHRINK_VOLUME } else { SHRINK_LAYER })?;
        let desc = GraphicsPipelineDesc::new(&ShaderPackage::from_bytes(COVER)?).pixel(&shrink);
        let pipeline = self.create_graphics_pipeline(desc.target(format).label("generate_mips"))?;
        made.insert((format, is_volume), pipeline.clone());
        Ok(pipeline)
    }
}

impl CommandList {
    /// Fills every mip below the first, in every layer, with the mean of the texels that each covers.
    ///
    /// The texture needs `RENDER_TARGET` and `SHADER_RESOURCE`, and a format that is not integer.
    /// Odd sizes are weighted by area, and sRGB is averaged in linear light.
    pub fn generate_mips(&mut self, texture: &Texture) {
        self.record("generate_mips", |list| {
            let desc = texture.desc();
            ensure!(
                desc.usage.contains(TextureUsage::RENDER_TARGET | TextureUsage::SHADER_RESOURCE),
                MissingUsage,
                "{texture:?} cannot be drawn to and read; create it with RENDER_TARGET and SHADER_RESOURCE"
            );
            ensure!(
                desc.format.scalar() == Scalar::Float,
                InvalidDescription,
                "{texture:?} is {}, whose integers have no mean; fill its mips yourself",
                desc.format
            );
            ensure!(
                !list.recording.tracker.explicit,
                InvalidBarrier,
                "it needs barriers between the mips; call it outside explicit_barriers"
            );
            (1..desc.mips).try_for_each(|mip| list.shrink_into(texture, mip))
        });
    }

    fn shrink_into(&mut self, texture: &Texture, mip: u32) -> Result<()> {
        let (device, desc) = (self.device.clone(), texture.desc());
        let is_volume = desc.dimension == TextureDimension::D3;
        let pipeline = device.mip_pipeline(desc.format, is_volume)?;
        let dimension = if is_volume { ViewDimension::D3 } else { ViewDimension::D2Array };
        let source = device.create_texture_view(
            texture,
            TextureViewDesc::new().mip(mip - 1).dimension(dimension),
        )?;
        let ([from_x, from_y, from_z], [to_x, to_y, to_z]) =
            (desc.mip_extent(mip - 1), desc.mip_extent(mip));
        for layer in 0..desc.layers.max(to_z) {
            let target = device
                .create_texture_view(texture, TextureViewDesc::new().mip(mip).layer(layer))?;
            self.render_pass(
                RenderPassDesc::new(&[target.discarded()]).label("generate_mips"),
                |pass| {
                    pass.bind_pipeline(&pipeline);
                    pass.bind(t(is_volume.into()), &source);
                    pass.push_constants(&[from_x, from_y, from_z, layer, to_x, to_y, to_z, 0]);
                    pass.draw(0..3);
                },
            );
        }
        Ok(())
    }
}
