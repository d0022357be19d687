//! Primitives: their vertices in the rest pose, and their indices as plain lists.

use std::collections::BTreeMap;
use std::ops::Range;

use ferrhi::{Result, Topology};
use glam::{Mat3, Mat4, Vec3};

use super::accessor::Data;
use super::schema::{Attributes, Primitive, Whole};
use super::{broken, ensure, limit};
use crate::scene::{Mesh, Scene, Vertex};

/// What bends a mesh before it is placed.
#[derive(Clone, Copy)]
pub(super) struct Pose<'a> {
    /// Of its morph targets.
    pub(super) weights: &'a [f32],
    /// From the mesh's space to the world's. Without a skin there are none.
    pub(super) joints: &'a [Mat4],
}

/// Vertices that are in the scene already. Exporters often give many primitives the same ones.
pub(super) type Shared<'a> = BTreeMap<&'a Attributes, Range<u32>>;

/// Adds a primitive to `scene`, unless it has nothing to draw.
pub(super) fn add<'a>(
    scene: &mut Scene,
    shared: &mut Shared<'a>,
    data: &Data,
    primitive: &'a Primitive,
    pose: Pose,
) -> Result<Option<Mesh>> {
    data.spend(16 + primitive.attributes.len() + primitive.targets.len())?;
    let Some(&positions) = primitive.attributes.get("POSITION") else {
        scene.warnings.add("a primitive has no POSITION, and is left out".into());
        return Ok(None);
    };
    let is_rigid = pose.joints.is_empty() && primitive.targets.is_empty();
    let vertices = match shared.get(&primitive.attributes).filter(|_| is_rigid) {
        Some(vertices) => vertices.clone(),
        None => {
            let count = positions.among(&data.document.accessors, "accessor")?.count.0;
            let first = scene.vertices.len();
            limit(first as u64 + count as u64, 1 << 25, "vertices")?;
            let mut vertices = Vertices::read(data, positions, &primitive.attributes)?;
            vertices.morph(&primitive.targets, pose.weights)?;
            vertices.skin(&primitive.attributes, pose.joints)?;
            scene.vertices.append(&mut vertices.all);
            first as u32..scene.vertices.len() as u32
        }
    };
    if is_rigid {
        shared.insert(&primitive.attributes, vertices.clone());
    }

    let count = vertices.end - vertices.start;
    let indices = match primitive.indices {
        Some(accessor) => data.indices(accessor)?,
        None => data.spend(count as usize).map(|()| (0..count).collect())?,
    };
    if let Some(index) = indices.iter().find(|&&index| index >= count) {
        return Err(broken!("it has index {index}, but only {count} vertices"));
    }
    let (topology, mut indices) = as_list(primitive.mode.map_or(4, |mode| mode.0), indices)?;
    indices.iter_mut().for_each(|index| *index += vertices.start);
    limit((scene.indices.len() + indices.len()) as u64, 1 << 28, "indices")?;
    Ok((!indices.is_empty()).then(|| scene.add_mesh(topology, &indices)))
}

/// Loops and fans are OpenGL's alone. Strips go the same way, which saves pipelines.
fn as_list(mode: usize, mut all: Vec<u32>) -> Result<(Topology, Vec<u32>)> {
    if mode == 2 && all.len() > 1 {
        all.push(all[0]);
    }
    let zigzag =
        |(at, &[a, b, c]): (usize, &[u32; 3])| if at % 2 == 0 { [a, b, c] } else { [a, c, b] };
    let fan = |&[b, c]: &[u32; 2]| [all[0], b, c];
    Ok(match mode {
        0 => (Topology::PointList, all),
        1 => (Topology::LineList, all[..all.len() / 2 * 2].to_vec()),
        2 | 3 => (Topology::LineList, all.array_windows::<2>().flatten().copied().collect()),
        4 => (Topology::TriangleList, all[..all.len() / 3 * 3].to_vec()),
        5 => (Topology::TriangleList, all.array_windows().enumerate().flat_map(zigzag).collect()),
        6 => (Topology::TriangleList, all.array_windows().skip(1).flat_map(fan).collect()),
        _ => return Err(broken!("{mode} is no primitive mode")),
    })
}

struct Vertices<'a> {
    data: &'a Data<'a>,
    all: Vec<Vertex>,
}

impl<'a> Vertices<'a> {
    fn read(data: &'a Data, positions: Whole, attributes: &Attributes) -> Result<Self> {
        let positions =
            data.floats(positions, &["VEC3"]).map_err(|error| error.about("POSITION"))?;
        let all = positions.into_iter().map(|it| Vertex::at(Vec3::from_array(it))).collect();
        let mut new = Self { data, all };
        new.merge(attributes, "NORMAL", &["VEC3"], |it, normal| {
            it.normal = Vec3::from_array(normal)
        })?;
        if attributes.contains_key("NORMAL") {
            new.merge(attributes, "TANGENT", &["VEC4"], |it, tangent| it.tangent = tangent)?;
        }
        new.merge(attributes, "TEXCOORD_0", &["VEC2"], |it, uv| it.uvs[0] = uv)?;
        new.merge(attributes, "TEXCOORD_1", &["VEC2"], |it, uv| it.uvs[1] = uv)?;
        new.merge(attributes, "COLOR_0", &["VEC3", "VEC4"], |it, color| it.color = color)?;
        Ok(new)
    }

    /// An element for each vertex, or none if there is no such attribute.
    fn attribute<const N: usize>(
        &self,
        all: &Attributes,
        name: &str,
        types: &[&str],
    ) -> Result<Vec<[f32; N]>> {
        let Some(&accessor) = all.get(name) else { return Ok(Vec::new()) };
        let elements = self.data.floats(accessor, types).map_err(|error| error.about(name))?;
        let (count, needed) = (elements.len(), self.all.len());
        ensure!(count == needed, "{name} has {count} elements, but POSITION has {needed}");
        Ok(elements)
    }

    fn merge<const N: usize>(
        &mut self,
        attributes: &Attributes,
        name: &str,
        types: &[&str],
        merge: impl Fn(&mut Vertex, [f32; N]),
    ) -> Result<()> {
        let elements = self.attribute(attributes, name, types)?;
        self.all.iter_mut().zip(elements).for_each(|(vertex, element)| merge(vertex, element));
        Ok(())
    }

    fn morph(&mut self, targets: &[Attributes], weights: &[f32]) -> Result<()> {
        for (target, &weight) in targets.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            let shift = |by| weight * Vec3::from_array(by);
            self.merge(target, "POSITION", &["VEC3"], |it, by| it.position += shift(by))?;
            self.merge(target, "NORMAL", &["VEC3"], |it, by| it.normal += shift(by))?;
        }
        Ok(())
    }

    fn skin(&mut self, attributes: &Attributes, joints: &[Mat4]) -> Result<()> {
        if joints.is_empty() {
            return Ok(());
        }
        let mut blends = vec![Mat4::ZERO; self.all.len()];
        for set in (0..).take_while(|set| attributes.contains_key(&format!("JOINTS_{set}"))) {
            let indices = self.attribute::<4>(attributes, &format!("JOINTS_{set}"), &["VEC4"])?;
            let weights = self.attribute::<4>(attributes, &format!("WEIGHTS_{set}"), &["VEC4"])?;
            for ((blend, indices), weights) in blends.iter_mut().zip(indices).zip(weights) {
                for (index, weight) in indices.into_iter().zip(weights).filter(|it| it.1 > 0.0) {
                    *blend += *Whole(index as usize).among(joints, "joint")? * weight;
                }
            }
        }
        // The corner of a blend is the sum of its weights, which files get only roughly to 1.
        for (vertex, blend) in self.all.iter_mut().zip(blends).filter(|it| it.1.w_axis.w > 0.0) {
            let blend = blend / blend.w_axis.w;
            let [x, y, z, side] = vertex.tangent;
            vertex.position = blend.transform_point3(vertex.position);
            vertex.normal = crate::scene::for_normals(blend) * vertex.normal;
            vertex.tangent = (Mat3::from_mat4(blend) * Vec3::new(x, y, z)).extend(side).into();
        }
        Ok(())
    }
}
