//! What several samples need and none is about: shapes, a camera, colours and screen-sized targets.

mod mesh;

use std::f32::consts::TAU;

use bytemuck::NoUninit;
use ferrhi::*;
use glam::camera::lh::{proj::directx, view};
use glam::{Mat4, Vec2, Vec3, Vec4};

pub(crate) use mesh::{Mesh, Shape};

pub(crate) const NIGHT: [f32; 4] = [16.0 / 255.0, 18.0 / 255.0, 30.0 / 255.0, 1.0];
pub(crate) const DEPTH: Format = Format::D32Float;
pub(crate) const NEAREST_WINS: DepthStencil = DepthStencil::write(Compare::Less);
pub(crate) const FRONT_FACES: Rasterizer = Rasterizer::new().cull(Cull::Back);

/// `Camera` in `props.hlsli`.
#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
pub(crate) struct Camera {
    world_to_clip: Mat4,
    eye: Vec3,
    time: f32,
}

impl Camera {
    /// Looks at the origin from `eye`. A narrow target sees as much sideways as a square one.
    pub(crate) fn new(eye: Vec3, aspect: f32, time: f32) -> Self {
        let field_of_view = 2.0 * (0.36 / aspect.min(1.0)).atan();
        let projection = directx::perspective(field_of_view, aspect, 0.5, 200.0);
        let world_to_clip = projection * view::look_at_mat4(eye, Vec3::ZERO, Vec3::Y);
        Self { world_to_clip, eye, time }
    }
}

/// `Object` in `props.hlsli`.
#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
pub(crate) struct Object {
    to_world: Mat4,
    color: Vec4,
}

impl Object {
    pub(crate) fn new(to_world: Mat4, color: Vec3) -> Self {
        Self { to_world, color: color.extend(1.0) }
    }
}

/// A pipeline that lights the front faces of what `vertex_shader` places, with a depth test.
pub(crate) fn lit<'a>(
    vertex_shader: &ShaderPackage,
    format: Format,
) -> Result<GraphicsPipelineDesc<'a>> {
    let desc = GraphicsPipelineDesc::new(vertex_shader).pixel(&shader!("props.ps_lit")?);
    Ok(desc.rasterizer(FRONT_FACES).target(format).depth(DEPTH, NEAREST_WINS))
}

/// A pipeline that runs `pixel_shader` for the whole target when three vertices are drawn.
pub(crate) fn full_screen<'a>(
    pixel_shader: &ShaderPackage,
    format: Format,
) -> Result<GraphicsPipelineDesc<'a>> {
    Ok(GraphicsPipelineDesc::new(&shader!("props.vs_cover")?).pixel(pixel_shader).target(format))
}

/// A pass that starts with an empty night, and whose depth is not needed afterwards.
pub(crate) fn night_pass(
    list: &mut CommandList,
    target: &TextureView,
    depth: &TextureView,
    record: impl FnOnce(&mut RenderPass),
) {
    let depth = DepthAttachment::cleared(depth, 1.0).store(Store::Discard);
    list.render_pass(RenderPassDesc::new(&[target.cleared(NIGHT)]).depth(depth), record);
}

/// The points with whole coordinates within about `radius` of the origin.
pub(crate) fn disc(radius: i32) -> impl Iterator<Item = Vec2> {
    let square = (-radius..=radius).flat_map(move |y| (-radius..=radius).map(move |x| (x, y)));
    let inside = square.filter(move |(x, y)| x * x + y * y <= radius * (radius + 1));
    inside.map(|(x, y)| Vec2::new(x as f32, y as f32))
}

/// The point `turns` of the way round a level circle.
pub(crate) fn circle(turns: f32, radius: f32, height: f32) -> Vec3 {
    let (sine, cosine) = (turns * TAU).sin_cos();
    Vec3::new(radius * sine, height, -radius * cosine)
}

/// A colour `turns` of the way round a soft rainbow.
pub(crate) fn hue(turns: f32) -> Vec3 {
    Vec3::new(0.0, 0.33, 0.62).map(|phase| 0.6 + 0.38 * ((turns - phase) * TAU).cos())
}

/// A number from 0 to 1 that looks random, and is the same for a `seed` on every machine.
pub(crate) fn noise(seed: u32) -> f32 {
    let stir = |bits: u32, factor: u32| (bits ^ bits >> 16).wrapping_mul(factor);
    let bits = [0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35].into_iter().fold(!seed, stir);
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// A target that is made anew when its size has to change.
pub(crate) struct Resizing {
    label: &'static str,
    format: Format,
    texture: Option<Texture>,
}

impl Resizing {
    pub(crate) fn new(label: &'static str, format: Format) -> Self {
        Self { label, format, texture: None }
    }

    /// The old texture is simply dropped: it lives on until the frames that use it have finished.
    pub(crate) fn at(&mut self, device: &Device, extent: [u32; 2]) -> Result<&Texture> {
        let desc = || TextureDesc::target(self.format, extent[0], extent[1]).label(self.label);
        let fitting = self.texture.take().filter(|texture| texture.extent() == extent);
        let texture = fitting.map_or_else(|| device.create_texture(desc()), Ok)?;
        Ok(self.texture.insert(texture))
    }
}
