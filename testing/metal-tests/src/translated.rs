//! SPIR-V that becomes MSL when its pipeline is made.

use ferrhi::*;

use crate::profiles::{on_each_profile, open};
use crate::scene::{self, COLOR};

/// A package with nothing but the SPIR-V of another.
fn only_spirv(package: &[u8]) -> Result<ShaderPackage> {
    let package = ShaderPackage::from_bytes(package)?;
    let words = &package.contents().spirv.as_ref().unwrap().words;
    let bare = ShaderPackage::from_spirv(bytemuck::cast_slice(words), "main")?;
    assert!(bare.metal().is_err());
    Ok(bare)
}

#[test]
fn spirv_is_translated_and_links_with_its_like_or_with_a_whole_package() {
    const VERTEX: &[u8] = include_bytes!("../shaders/compiled/translated.vs_cover.fshader");
    const PIXEL: &[u8] = include_bytes!("../shaders/compiled/translated.ps_tint.fshader");
    on_each_profile(|_| {
        let (device, vertex) = (open()?, only_spirv(VERTEX)?);
        for pixel in [only_spirv(PIXEL)?, ShaderPackage::from_bytes(PIXEL)?] {
            let desc = GraphicsPipelineDesc::new(&vertex).pixel(&pixel).target(COLOR);
            let pipeline = device.create_graphics_pipeline(desc)?;
            let pixels = scene::draw(&device, [2, 2], |pass| {
                pass.bind_pipeline(&pipeline);
                pass.push_constants(&[0.2f32, 0.4, 0.6, 0.8]);
                pass.draw(0..3);
            })?;
            let expected = [[0, 0], [51, 0], [0, 102], [51, 102]];
            assert_eq!(pixels, expected.map(|[red, green]| [red, green, 153, 204]));
        }
        Ok(())
    });
}
