//! Shapes made by arithmetic. Space is left-handed, and faces are clockwise from outside.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use bytemuck::NoUninit;
use ferrhi::*;
use glam::{Vec2, Vec3};

use super::circle;

#[derive(Clone, Copy, NoUninit)]
#[repr(C)]
pub(crate) struct Vertex {
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    uv: Vec2,
}

#[derive(Default)]
pub(crate) struct Shape {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) indices: Vec<u16>,
}

impl Shape {
    /// From -1 to 1 along each axis.
    pub(crate) fn cube() -> Self {
        let normals = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        normals.fold(Self::default(), |cube, normal| {
            let across = Vec3::new(normal.y, normal.z, normal.x);
            let down = normal.cross(across);
            let face = |u, v| (normal + across * (2.0 * u - 1.0) + down * (2.0 * v - 1.0), normal);
            cube.and(Self::surface([1, 1], face))
        })
    }

    /// Of radius 1, with `sides` round its equator.
    pub(crate) fn sphere(sides: u16) -> Self {
        Self::surface([sides, sides / 2], |u, v| {
            let point = circle(u, (v * PI).sin(), (v * PI).cos());
            (point, point)
        })
    }

    /// Round a closed `curve` over 0 to 1, which never heads straight for the origin.
    pub(crate) fn tube(cells: [u16; 2], radius: f32, curve: impl Fn(f32) -> Vec3) -> Self {
        Self::surface(cells, |u, v| {
            let center = curve(u.fract());
            let forward = (curve(u.fract() + 0.01) - curve(u.fract() - 0.01)).normalize();
            let side = forward.cross(center).normalize();
            let (sine, cosine) = (v.fract() * TAU).sin_cos();
            let normal = side * cosine + side.cross(forward) * sine;
            (center + normal * radius, normal)
        })
    }

    /// A grid of quads, whose corners get their position and normal from `point`.
    fn surface([columns, rows]: [u16; 2], point: impl Fn(f32, f32) -> (Vec3, Vec3)) -> Self {
        let mut shape = Self::default();
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |it| (row, it))) {
            let uv = Vec2::new(column.into(), row.into()) / Vec2::new(columns.into(), rows.into());
            let (position, normal) = point(uv.x, uv.y);
            shape.vertices.push(Vertex { position, normal, uv });
            if row < rows && column < columns {
                let (top, bottom) =
                    (row * (columns + 1) + column, (row + 1) * (columns + 1) + column);
                shape.indices.extend([top, top + 1, bottom, bottom, top + 1, bottom + 1]);
            }
        }
        shape
    }

    /// Both shapes in one, with the indices of `other` behind its own.
    pub(crate) fn and(mut self, other: Self) -> Self {
        let base = self.vertices.len() as u16;
        self.indices.extend(other.indices.iter().map(|index| base + index));
        self.vertices.extend(other.vertices);
        self
    }
}

/// A shape on the GPU.
pub(crate) struct Mesh {
    vertices: Buffer,
    indices: Buffer,
}

impl Mesh {
    /// `Vertex` in `props.hlsli`, in slot 0.
    pub(crate) const LAYOUT: &[InputElement<'static>] = &[
        InputElement::new("POSITION", Format::R32G32B32Float),
        InputElement::new("NORMAL", Format::R32G32B32Float),
        InputElement::new("TEXCOORD", Format::R32G32Float),
    ];

    pub(crate) fn new(device: &Device, shape: &Shape) -> Result<Self> {
        Ok(Self {
            vertices: device
                .create_buffer_with(BufferDesc::vertex().label("vertices"), &shape.vertices)?,
            indices: device
                .create_buffer_with(BufferDesc::index().label("indices"), &shape.indices)?,
        })
    }

    pub(crate) fn bind(&self, pass: &mut RenderPass) {
        pass.bind_vertex_buffers(0, &[self.vertices.slice(..)]);
        pass.bind_index_buffer(&self.indices, IndexFormat::Uint16);
    }

    pub(crate) fn indices(&self) -> Range<u32> {
        0..self.indices.size() as u32 / IndexFormat::Uint16.bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faces_are_clockwise_from_outside() {
        let ring = Shape::tube([12, 6], 0.2, |turns| circle(turns, 1.0, 0.0));
        for shape in [Shape::cube(), Shape::sphere(8), ring] {
            for corners in shape.indices.as_chunks().0 {
                let [a, b, c] = corners.map(|index| shape.vertices[usize::from(index)]);
                let front = (b.position - a.position).cross(c.position - a.position);
                // Half of the triangles at a sphere's poles have no area.
                assert!(front.dot(a.normal) > 0.0 || front.length() < 1e-6, "{corners:?}");
            }
        }
    }
}
