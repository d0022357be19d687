//! Meshes from formulas.

use std::f32::consts::{PI, TAU};

use ferrhi::Topology;
use glam::{Quat, Vec2, Vec3};

use super::{Mesh, Scene, Vertex};

impl Scene {
    /// A grid of quads, whose front has U to the right and V down. `place` gives the position and
    /// the normal at a corner, and both UV sets are the position seen from above.
    fn add_sheet(&mut self, [across, down]: [u32; 2], place: impl Fn(Vec2) -> [Vec3; 2]) -> Mesh {
        let first = self.vertices.len() as u32;
        let mut indices = Vec::new();
        for (u, v) in (0..=down).flat_map(|v| (0..=across).map(move |u| (u, v))) {
            let uv = Vec2::new(u as f32 / across as f32, v as f32 / down as f32);
            let [position, normal] = place(uv);
            let from_above = [position.x, position.z].map(|it| 0.5 + it / 2.0);
            self.vertices.push(Vertex { normal, uvs: [from_above; 2], ..Vertex::at(position) });
            if u < across && v < down {
                let [above, below] = [v, v + 1].map(|row| first + row * (across + 1) + u);
                indices.extend([above, below, above + 1, above + 1, below, below + 1]);
            }
        }
        self.add_mesh(Topology::TriangleList, &indices)
    }

    /// A sphere of radius 1.
    pub(super) fn add_sphere(&mut self, rings: u32) -> Mesh {
        self.add_sheet([2 * rings, rings], |uv| {
            [Quat::from_rotation_y(TAU * uv.x) * Quat::from_rotation_x(PI * uv.y) * Vec3::Y; 2]
        })
    }

    /// What a path of radii and heights, from the top down, sweeps around the Y axis. Its corners
    /// are sharp.
    pub(super) fn add_lathed(&mut self, steps: u32, path: &[[f32; 2]]) -> Mesh {
        let rows = 2 * (path.len() - 1);
        self.add_sheet([steps, rows as u32 - 1], |uv| {
            let row = (uv.y * (rows - 1) as f32).round() as usize;
            let ends = [0, 1].map(|end| path[row / 2 + end]).map(|[r, y]| Vec3::new(0.0, y, r));
            let normal = (ends[1] - ends[0]).cross(Vec3::X).normalize();
            [ends[row % 2], normal].map(|it| Quat::from_rotation_y(TAU * uv.x) * it)
        })
    }

    /// A tube around the closed curve that `curve` traces from 0 to 2π. It must never run along Z.
    pub(super) fn add_tube(
        &mut self,
        steps: [u32; 2],
        radius: f32,
        curve: impl Fn(f32) -> Vec3,
    ) -> Mesh {
        self.add_sheet(steps, |uv| {
            let angle = TAU * uv.x.fract();
            let along = (curve(angle + 0.01) - curve(angle - 0.01)).normalize();
            let side = along.cross(Vec3::Z).normalize();
            let normal = Quat::from_axis_angle(along, TAU * uv.y.fract()) * side;
            [curve(angle) + radius * normal, normal]
        })
    }
}
