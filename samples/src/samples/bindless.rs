//! One draw reads hundreds of textures, and binds none of them.
//!
//! Each texture has a stable index in the device's table. The indices are plain numbers, here in a
//! buffer, and each pixel picks its own. A device without `Capabilities::BINDLESS` refuses it.

use ferrhi::*;

use crate::props::{full_screen, hue, noise};
use crate::shell::{App, Frame};

/// Columns and rows of the wall, which repeats.
const CELLS: [u32; 2] = [24, 18];

/// Texels along a side of each texture, as in the shader.
const CELL: u32 = 10;

pub(super) struct Invaders {
    pipeline: GraphicsPipeline,
    indices: Buffer,
    /// An index lasts as long as its texture.
    _textures: Vec<Texture>,
}

impl Invaders {
    pub(super) fn new(device: &Device, format: Format) -> Result<Self> {
        let desc = TextureDesc::d2(Format::R8G8B8A8Unorm, CELL, CELL).label("invader");
        let create = |number| device.create_texture_with(desc.clone(), &invader(number));
        let textures = (0..CELLS[0] * CELLS[1]).map(create).collect::<Result<Vec<_>>>()?;
        let indices = textures.iter().map(|it| it.bindless_index()).collect::<Result<Vec<_>>>()?;
        let pipeline = full_screen(&shader!("bindless.ps_main")?, format)?;
        Ok(Self {
            pipeline: device.create_graphics_pipeline(pipeline)?,
            indices: device
                .create_buffer_with(BufferDesc::shader_resource().label("indices"), &indices)?,
            _textures: textures,
        })
    }
}

impl App for Invaders {
    fn draw(&mut self, device: &Device, frame: &Frame) -> Result<()> {
        let zoom = frame.target.extent()[1].div_ceil(CELLS[1] * CELL);
        let scroll = (30.0 * frame.time) as u32;
        let mut list = device.begin(Queue::Graphics)?;
        list.render_pass(&[frame.target.discarded()], |pass| {
            pass.bind_pipeline(&self.pipeline);
            pass.push_constants(&[zoom, scroll, CELLS[0], CELLS[1]]);
            pass.bind(t(0), &self.indices);
            pass.draw(0..3);
        });
        device.submit([list])?;
        Ok(())
    }
}

/// Random texels, mirrored left to right, in an empty border.
fn invader(number: u32) -> Vec<[u8; 4]> {
    let color = hue((number % CELLS[0] + number / CELLS[0]) as f32 / CELLS[0] as f32);
    let [red, green, blue] = color.to_array().map(|channel| (channel * 255.0).round() as u8);
    let texel = |x: u32, y: u32| {
        let is_inside = (2..9).contains(&x) && (2..9).contains(&y);
        let is_set = is_inside && noise((number * CELL + y) * CELL + x.abs_diff(5)) < 0.55;
        [red, green, blue, if is_set { 255 } else { 0 }]
    };
    (0..CELL * CELL).map(|at| texel(at % CELL, at / CELL)).collect()
}
