//! The numbers of one frame.

use bytemuck::{Pod, Zeroable};
use ferrhi::{ColorSpace, Format};
use glam::camera::rh::{proj::directx, view};
use glam::{Mat4, Vec3};

use super::targets::{SHADOW_SIZE, Targets, tiles};
use super::{Renderer, Settings};
use crate::scene::Bounds;

/// `Frame` in `frame.hlsli`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct FrameConstants {
    camera_projection: Mat4,
    sun_projection: Mat4,
    eye: Vec3,
    near_plane: f32,
    eye_right: Vec3,
    light_count: u32,
    eye_up: Vec3,
    pub(super) words_per_tile: u32,
    eye_forward: Vec3,
    tiles_across: u32,
    towards_sun: Vec3,
    shadow_texel: f32,
    sun_color: Vec3,
    ambient: f32,
    extent: [u32; 2],
    fragment_capacity: u32,
    exposure: f32,
    peak: f32,
    white: f32,
    pub(super) encoding: u32,
    glow: f32,
}

impl FrameConstants {
    pub(super) fn new(renderer: &Renderer, targets: &Targets) -> Self {
        let Renderer { camera, settings, model, format, .. } = renderer;
        let extent @ [width, height] = targets.extent();
        let lens = camera.lens(width as f32 / height as f32);
        let (sun_projection, shadow_width) = fit_sun(model.sun.towards, model.bounds);
        let color_space = color_space_of(*format);
        Self {
            camera_projection: lens.projection,
            sun_projection,
            eye: lens.eye,
            near_plane: lens.near,
            eye_right: lens.right,
            light_count: renderer.light_count(),
            eye_up: lens.up,
            words_per_tile: renderer.light_count().div_ceil(32),
            eye_forward: lens.forward,
            tiles_across: tiles(extent)[0],
            towards_sun: model.sun.towards,
            shadow_texel: if settings.shadows { shadow_width / SHADOW_SIZE as f32 } else { 0.0 },
            sun_color: model.sun.color,
            ambient: model.ambient,
            extent,
            fragment_capacity: targets.fragment_capacity(),
            exposure: settings.exposure.exp2(),
            peak: peak(settings, color_space),
            white: settings.white,
            encoding: match color_space {
                ColorSpace::Hdr10 => 3,
                ColorSpace::ExtendedLinear => 2,
                _ => format.is_srgb().into(),
            },
            glow: if settings.glow { 0.4 } else { 0.0 },
        }
    }
}

/// The one that blends the panel in linear light comes first.
pub(crate) const HDR_SPACES: [ColorSpace; 2] = [ColorSpace::ExtendedLinear, ColorSpace::Hdr10];

/// Each HDR colour space has a format of its own.
pub(crate) fn color_space_of(format: Format) -> ColorSpace {
    HDR_SPACES
        .into_iter()
        .find(|space| space.formats().contains(&format))
        .unwrap_or(ColorSpace::Srgb)
}

fn peak(settings: &Settings, color_space: ColorSpace) -> f32 {
    if color_space == ColorSpace::Srgb { 1.0 } else { (settings.peak / settings.white).max(1.0) }
}

/// A square projection along the sun's rays that just holds `bounds`, and its width.
fn fit_sun(towards: Vec3, bounds: Bounds) -> (Mat4, f32) {
    let up = if towards.y.abs() < 0.99 { Vec3::Y } else { Vec3::Z };
    let view = view::look_to_mat4(bounds.center(), -towards, up);
    let reach = bounds.transformed(view).max + 0.02;
    let half = reach.x.max(reach.y);
    (directx::orthographic(-half, half, -half, half, -reach.z, reach.z) * view, 2.0 * half)
}
