//! A red triangle through Ferrhi.

use ferrhi::*;
use triangle::SIDE;

const VERTEX: &[u8] = include_bytes!("../../shaders/compiled/red.vs_main.fshader");
const PIXEL: &[u8] = include_bytes!("../../shaders/compiled/red.ps_main.fshader");

fn main() -> triangle::Result<()> {
    triangle::run(|| {
        let device = Device::new(DeviceDesc::new())?;
        let target =
            device.create_texture(TextureDesc::target(Format::R8G8B8A8Unorm, SIDE, SIDE))?;
        let pipeline = device.create_graphics_pipeline(
            GraphicsPipelineDesc::new(&ShaderPackage::from_bytes(VERTEX)?)
                .pixel(&ShaderPackage::from_bytes(PIXEL)?)
                .target(target.format()),
        )?;
        let mut list = device.begin(Queue::Graphics)?;
        list.render_pass(&[target.cleared([0.0, 0.0, 0.0, 1.0])], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.draw(0..3);
        });
        let picture = list.read_texture(&target);
        device.submit([list])?;
        Ok(picture.wait()?)
    })
}
