//! A scene on the CPU, as the renderer takes it: flat lists, with no trace of where they came from.

mod bounds;
mod material;
mod shapes;
mod showcase;

use std::f32::consts::TAU;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use ferrhi::Topology;
use glam::{Mat3, Mat4, Vec3, vec3};

pub(crate) use bounds::Bounds;
pub(crate) use material::{Alpha, Map, Material, Picture, Role};

use crate::Camera;
use crate::warnings::Warnings;

/// Meshes, materials and lights: from a [file](Self::open), or [built in](Self::showcase).
pub struct Scene {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) indices: Vec<u32>,
    pub(crate) objects: Vec<Object>,
    pub(crate) materials: Vec<Material>,
    pub(crate) pictures: Vec<Picture>,
    pub(crate) lights: Vec<Light>,
    pub(crate) sun: Sun,
    /// The strength of the studio around it.
    pub(crate) ambient: f32,
    /// What the camera frames, where that is not everything.
    pub(crate) focus: Option<Bounds>,
    pub(crate) warnings: Warnings,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vertex {
    pub(crate) position: Vec3,
    /// Zero for flat shading.
    pub(crate) normal: Vec3,
    /// Zero to be derived from the UVs.
    pub(crate) tangent: [f32; 4],
    pub(crate) uvs: [[f32; 2]; 2],
    pub(crate) color: [f32; 4],
}

impl Vertex {
    pub(crate) fn at(position: Vec3) -> Self {
        Self { position, color: [1.0; 4], ..Self::zeroed() }
    }
}

/// A run of the scene's indices.
#[derive(Clone)]
pub(crate) struct Mesh {
    pub(crate) indices: Range<u32>,
    /// A list of points, lines or triangles.
    pub(crate) topology: Topology,
    pub(crate) has_normals: bool,
    pub(crate) bounds: Bounds,
}

/// One draw.
pub(crate) struct Object {
    pub(crate) mesh: Mesh,
    pub(crate) material: usize,
    pub(crate) transform: Mat4,
}

/// `Light` in `frame.hlsli`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Light {
    pub(crate) position: Vec3,
    pub(crate) range: f32,
    pub(crate) color: Vec3,
    pub(crate) cone_scale: f32,
    pub(crate) direction: Vec3,
    pub(crate) cone_offset: f32,
}

impl Light {
    pub(crate) fn point(position: Vec3, color: Vec3, range: f32) -> Self {
        Self { position, range, color, cone_offset: 1.0, ..Self::zeroed() }
    }

    /// A colour of the rainbow, which repeats from 0 to 1.
    pub(crate) fn hue(share: f32) -> Vec3 {
        vec3(0.0, 0.36, 0.62).map(|phase| (0.56 + 0.44 * (TAU * (share - phase)).cos()).powi(2))
    }
}

/// The one light that casts shadows.
#[derive(Clone, Copy)]
pub(crate) struct Sun {
    pub(crate) towards: Vec3,
    pub(crate) color: Vec3,
}

impl Scene {
    pub(crate) fn empty() -> Self {
        Self {
            vertices: Vec::new(),
            indices: Vec::new(),
            objects: Vec::new(),
            materials: Vec::new(),
            pictures: Vec::new(),
            lights: Vec::new(),
            sun: Sun { towards: Vec3::new(-0.36, 0.8, 0.48), color: Vec3::new(2.4, 2.25, 2.0) },
            ambient: 1.0,
            focus: None,
            warnings: Warnings::default(),
        }
    }

    /// What was left out when it was loaded. Textures are read later, by the
    /// [renderer](crate::Renderer::warnings). Each warning also goes to the `log` crate.
    pub fn warnings(&self) -> &[String] {
        self.warnings.all()
    }

    /// Appends `indices`, which are among the scene's vertices.
    pub(crate) fn add_mesh(&mut self, topology: Topology, indices: &[u32]) -> Mesh {
        let vertices = || indices.iter().map(|&index| &self.vertices[index as usize]);
        let start = self.indices.len() as u32;
        self.indices.extend(indices);
        Mesh {
            indices: start..self.indices.len() as u32,
            topology,
            has_normals: vertices().any(|vertex| vertex.normal != Vec3::ZERO),
            bounds: Bounds::around(vertices().map(|vertex| vertex.position)),
        }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let corners = |it: &Object| it.mesh.bounds.transformed(it.transform).corners();
        Bounds::around(self.objects.iter().flat_map(corners))
    }

    /// Moves and scales it into the unit sphere, so that no constant of the renderer has a unit.
    /// Returns a camera that frames it.
    pub(crate) fn normalise(&mut self) -> Camera {
        let bounds = self.bounds();
        let scale = 1.0 / bounds.radius();
        let fit = Mat4::from_scale(Vec3::splat(scale)) * Mat4::from_translation(-bounds.center());
        self.objects.iter_mut().for_each(|object| object.transform = fit * object.transform);
        for light in &mut self.lights {
            light.position = fit.transform_point3(light.position);
            light.range *= scale;
            light.color *= scale * scale;
        }
        Camera::framing(self.focus.unwrap_or(bounds).transformed(fit), 0.5, 0.35)
    }
}

/// The inverse transpose of `transform` but for its size, so that a flattening one has it too.
pub(crate) fn for_normals(transform: Mat4) -> Mat3 {
    let linear = Mat3::from_mat4(transform);
    let Mat3 { x_axis: x, y_axis: y, z_axis: z } =
        linear / linear.abs().to_cols_array().into_iter().fold(1e-30, f32::max);
    Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * x.cross(y).dot(z).signum()
}
