//! A scene on the GPU: its geometry and lights, and its draws in batches.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use ferrhi::{
    Buffer, BufferDesc, Device, GraphicsPipeline, IndexFormat, RenderPass, Result, Topology,
};
use glam::Vec3;

use super::Settings;
use super::materials::Materials;
use crate::scene::{Alpha, Bounds, Light, Object, Scene, Sun, Vertex, for_normals};

pub(super) struct Model {
    vertices: Buffer,
    indices: Buffer,
    pub(super) batches: Vec<Batch>,
    pub(super) materials: Materials,
    /// The scene's own, and then the lamps of the settings.
    pub(super) lights: Buffer,
    pub(super) own_lights: u32,
    pub(super) sun: Sun,
    pub(super) ambient: f32,
    pub(super) bounds: Bounds,
}

/// Draws that share their pipelines, in the order of their materials.
pub(super) struct Batch {
    pub(super) kind: Kind,
    draws: Vec<Draw>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Kind {
    pub(super) alpha: Alpha,
    pub(super) topology: Topology,
    pub(super) is_double_sided: bool,
    pub(super) is_mirrored: bool,
}

struct Draw {
    indices: Range<u32>,
    material: usize,
    constants: Placement,
}

/// `Object` in `surface.hlsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Placement {
    to_world: [[f32; 4]; 3],
    /// The handedness lies in the tail of its last row.
    normal_to_world: [[f32; 4]; 3],
    is_unlit: u32,
}

impl Model {
    pub(super) fn new(device: &Device, scene: &Scene) -> Result<Self> {
        let mut batches = Vec::<Batch>::new();
        for object in &scene.objects {
            let (kind, draw) = draw_of(scene, object);
            match batches.iter_mut().find(|batch| batch.kind == kind) {
                Some(batch) => batch.draws.push(draw),
                None => batches.push(Batch { kind, draws: vec![draw] }),
            }
        }
        batches.sort_by_key(|batch| batch.kind.alpha);
        batches.iter_mut().for_each(|batch| batch.draws.sort_by_key(|draw| draw.material));

        // A buffer cannot be empty, though a scene can.
        let size = |bytes: usize| bytes.max(size_of::<Vertex>()) as u64;
        let vertices = BufferDesc::vertex().size(size(size_of_val(&*scene.vertices)));
        let indices = BufferDesc::index().size(size(size_of_val(&*scene.indices)));
        let bounds = scene.bounds();
        let lamps = (0..Settings::MOST_LAMPS).map(|index| lamp(bounds, index));
        let lights: Vec<_> = scene.lights.iter().copied().chain(lamps).collect();
        Ok(Self {
            vertices: device.create_buffer_with(vertices.label("vertices"), &scene.vertices)?,
            indices: device.create_buffer_with(indices.label("indices"), &scene.indices)?,
            batches,
            materials: Materials::new(device, &scene.materials)?,
            lights: device
                .create_buffer_with(BufferDesc::shader_resource().label("lights"), &lights)?,
            own_lights: scene.lights.len() as u32,
            sun: scene.sun,
            ambient: scene.ambient,
            bounds,
        })
    }

    pub(super) fn has_transparency(&self) -> bool {
        self.batches.iter().any(|batch| batch.kind.alpha == Alpha::Blend)
    }

    pub(super) fn draw_count(&self) -> usize {
        self.batches.iter().map(|batch| batch.draws.len()).sum()
    }

    /// Draws each batch for whose index and kind there is a `pipeline`.
    pub(super) fn draw<'a>(
        &self,
        pass: &mut RenderPass,
        pipeline: impl Fn(usize, Kind) -> Option<&'a GraphicsPipeline>,
    ) {
        pass.bind_vertex_buffers(0, &[self.vertices.slice(..)]);
        pass.bind_index_buffer(&self.indices, IndexFormat::Uint32);
        for (index, batch) in self.batches.iter().enumerate() {
            let Some(pipeline) = pipeline(index, batch.kind) else { continue };
            pass.bind_pipeline(pipeline);
            for draw in &batch.draws {
                pass.bind_set(&self.materials.sets[draw.material]);
                pass.push_constants(&draw.constants);
                pass.draw_indexed(draw.indices.clone(), 0);
            }
        }
    }
}

fn draw_of(scene: &Scene, &Object { ref mesh, material, transform }: &Object) -> (Kind, Draw) {
    let stated = &scene.materials[material];
    let axes = [0, 1, 2].map(|axis| transform.col(axis).truncate().normalize_or_zero());
    let is_mirrored = axes[0].cross(axes[1]).dot(axes[2]) < 0.0;
    let (normals, handedness) = (for_normals(transform), if is_mirrored { -1.0 } else { 1.0 });
    // Points and lines have no faces to take a normal from.
    let is_unlit = stated.is_unlit || !mesh.has_normals && mesh.topology != Topology::TriangleList;
    let constants = Placement {
        to_world: [0, 1, 2].map(|row| transform.row(row).into()),
        normal_to_world: [0, 1, 2].map(|row| normals.row(row).extend(handedness).into()),
        is_unlit: is_unlit.into(),
    };
    let (alpha, is_double_sided) = (stated.alpha, stated.is_double_sided);
    let kind = Kind { alpha, topology: mesh.topology, is_double_sided, is_mirrored };
    (kind, Draw { indices: mesh.indices.clone(), material, constants })
}

/// Lamps are strewn by the powers of an irrational number, so any count of them is spread evenly.
fn lamp(bounds: Bounds, index: u32) -> Light {
    let share = (Vec3::new(0.819_172_5, 0.671_043_6, 0.549_700_5) * index as f32 + 0.5).fract();
    let position = bounds.min - 0.05 + share * (bounds.max - bounds.min + 0.1);
    Light::point(position, 0.015 * Light::hue(0.618_034 * index as f32), 0.25)
}
