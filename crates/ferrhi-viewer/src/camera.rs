//! The orbit camera.

use glam::camera::rh::{proj::directx, view};
use glam::{EulerRot, Mat3, Mat4, Vec2, Vec3};

use crate::scene::Bounds;

/// The tangent of half the vertical field of view.
const SLOPE: f32 = 0.32;

/// Circles a point. Until it is moved, it frames the scene in a picture of any shape.
#[derive(Clone, Copy, Debug)]
pub struct Camera {
    /// Radians around the vertical. At 0 it looks along -Z, at the front of a glTF model.
    pub yaw: f32,
    /// Radians above the horizon.
    pub pitch: f32,
    /// Its distance, where 1 frames the scene.
    pub zoom: f32,
    /// The share of the picture, from the left, that is covered. The rest frames the scene.
    pub(crate) covered: f32,
    bounds: Bounds,
    pivot: Vec3,
    /// The corners to be framed, as it first saw them. Turning it does not change its distance.
    framed: [Vec3; 8],
}

/// A camera as shaders need it.
pub(crate) struct Lens {
    pub(crate) projection: Mat4,
    pub(crate) eye: Vec3,
    pub(crate) near: f32,
    /// To the edges of the picture, one unit ahead.
    pub(crate) right: Vec3,
    pub(crate) up: Vec3,
    /// To the middle of the picture.
    pub(crate) forward: Vec3,
}

impl Camera {
    pub(crate) fn framing(bounds: Bounds, yaw: f32, pitch: f32) -> Self {
        let pivot = bounds.center();
        let framed = [Vec3::ZERO; 8];
        let mut camera = Self { yaw, pitch, zoom: 1.0, covered: 0.0, bounds, pivot, framed };
        camera.framed = bounds.corners().map(|it| camera.axes().transpose() * (it - pivot));
        camera
    }

    /// Frames the scene anew, from this [`yaw`](Self::yaw) and [`pitch`](Self::pitch).
    pub fn frame_from(&mut self, yaw: f32, pitch: f32) {
        *self = Self::framing(self.bounds, yaw, pitch);
    }

    /// Follows a drag, which is measured in heights of the picture, to the right and down.
    pub(crate) fn orbit(&mut self, drag: Vec2) {
        self.yaw -= 4.0 * drag.x;
        self.pitch = (self.pitch + 4.0 * drag.y).clamp(-1.55, 1.55);
    }

    /// Moves sideways, so that what lies at the pivot follows the drag.
    pub(crate) fn pan(&mut self, drag: Vec2, aspect: f32) {
        let height = 2.0 * SLOPE * self.distance(aspect);
        self.pivot += self.axes() * Vec3::new(-drag.x, drag.y, 0.0) * height;
    }

    pub(crate) fn approach(&mut self, wheel_steps: f32) {
        self.zoom = (self.zoom * 0.88_f32.powf(wheel_steps)).clamp(0.002, 20.0);
    }

    pub(crate) fn lens(&self, aspect: f32) -> Lens {
        let (axes, distance) = (self.axes(), self.distance(aspect));
        let (eye, near) = (self.pivot + axes.z_axis * distance, distance / 200.0);
        let perspective = directx::perspective_infinite_reverse(2.0 * SLOPE.atan(), aspect, near);
        let shift = Mat4::from_translation(Vec3::X * self.covered);
        let right = axes.x_axis * SLOPE * aspect;
        Lens {
            projection: shift * perspective * view::look_to_mat4(eye, -axes.z_axis, axes.y_axis),
            eye,
            near,
            right,
            up: axes.y_axis * SLOPE,
            forward: -axes.z_axis - right * self.covered,
        }
    }

    fn axes(&self) -> Mat3 {
        Mat3::from_euler(EulerRot::YXZ, self.yaw, -self.pitch, 0.0)
    }

    fn distance(&self, aspect: f32) -> f32 {
        let aspect = aspect * (1.0 - self.covered);
        let to_fit = |it: Vec3| it.z + 1.05 * (it.x.abs() / aspect).max(it.y.abs()) / SLOPE;
        self.zoom * self.framed.map(to_fit).into_iter().fold(1.2, f32::max)
    }
}
