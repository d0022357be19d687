//! Flat shapes at stated pixels, drawn by `canvas.hlsl`.

use ferrhi::*;

use crate::gpu::{Gpu, pipeline};

pub(crate) const COLOR: Format = Format::R8G8B8A8Unorm;

pub(crate) const WHITE: [f32; 4] = [1.0; 4];
pub(crate) const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
pub(crate) const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
pub(crate) const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];

/// A position in clip space.
pub(crate) type Corner = [f32; 4];

/// Each comparison, with whether it holds for a new value below, at and above the stored one.
pub(crate) const COMPARISONS: [(Compare, [bool; 3]); 8] = [
    (Compare::Never, [false, false, false]),
    (Compare::Less, [true, false, false]),
    (Compare::Equal, [false, true, false]),
    (Compare::LessEqual, [true, true, false]),
    (Compare::Greater, [false, false, true]),
    (Compare::NotEqual, [true, false, true]),
    (Compare::GreaterEqual, [false, true, true]),
    (Compare::Always, [true, true, true]),
];

/// A pipeline that fills [placed](place) corners with the pushed colour. It has no target yet.
pub(crate) fn shapes<'a>() -> GraphicsPipelineDesc<'a> {
    pipeline("canvas.vs_corner", "basics.ps_color")
}

/// The point `[x, y]` pixels from the top left of a target of `extent`.
pub(crate) fn at(extent: [u32; 2], [x, y]: [f32; 2], depth: f32) -> Corner {
    [2.0 * x / extent[0] as f32 - 1.0, 1.0 - 2.0 * y / extent[1] as f32, depth, 1.0]
}

/// A clockwise triangle that covers the viewport.
pub(crate) fn cover(depth: f32) -> [Corner; 3] {
    [[-1.0, 1.0, depth, 1.0], [3.0, 1.0, depth, 1.0], [-1.0, -3.0, depth, 1.0]]
}

/// Two clockwise triangles that cover column `x` of `width`.
pub(crate) fn column(width: u32, x: u32, depth: f32) -> [Corner; 6] {
    [[0, 0], [1, 0], [0, 1], [0, 1], [1, 0], [1, 1]]
        .map(|[right, down]| at([width, 1], [(x + right) as f32, down as f32], depth))
}

/// Makes up to eight corners the vertices of the draws that follow.
pub(crate) fn place(pass: &mut RenderPass<'_>, corners: &[Corner]) {
    let mut all = [[0.0; 4]; 8];
    all[..corners.len()].copy_from_slice(corners);
    pass.set_constants(b(0), &all);
}

/// Draws `corners` in `color`.
pub(crate) fn paint(pass: &mut RenderPass<'_>, corners: &[Corner], color: [f32; 4]) {
    place(pass, corners);
    pass.push_constants(&color);
    pass.draw(0..corners.len() as u32);
}

impl Gpu {
    /// The picture of `corners`, drawn in white by a pipeline that has no target yet.
    pub(crate) fn silhouette(
        &self,
        desc: GraphicsPipelineDesc<'_>,
        extent: [u32; 2],
        corners: &[Corner],
    ) -> Result<Vec<[u8; 4]>> {
        let pipeline = self.create_graphics_pipeline(desc.target(COLOR))?;
        self.draw(extent, |pass| {
            pass.bind_pipeline(&pipeline);
            paint(pass, corners, WHITE);
        })
    }

    /// As [`draw`](Self::draw) for one pixel of `samples` samples, which are resolved.
    pub(crate) fn resolved(
        &self,
        samples: u32,
        record: impl FnOnce(&mut RenderPass<'_>),
    ) -> Result<Vec<u8>> {
        let many = self.create_texture(TextureDesc::target(COLOR, 1, 1).samples(samples))?;
        let mean = self.target(COLOR, [1, 1])?;
        let target = many.cleared([0.0; 4]).resolve(&mean).store(Store::Discard);
        self.run(|list| list.render_pass(&[target], record))?;
        self.read_texture(&mean)
    }

    /// The texels of each layer of mip 0, one layer after the other.
    pub(crate) fn read_layers<T: bytemuck::Pod>(&self, texture: &Texture) -> Result<Vec<T>> {
        let layers = 0..texture.desc().layers;
        let each = layers.map(|layer| self.read_texture(texture.region().layer(layer)));
        Ok(each.collect::<Result<Vec<_>>>()?.concat())
    }
}
