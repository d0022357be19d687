//! The node tree, flattened into objects and lights.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::f32::consts::FRAC_PI_4;

use ferrhi::Result;
use glam::{Mat4, Quat, Vec3, Vec4};

use super::accessor::Data;
use super::mesh::{self, Pose, Shared};
use super::schema::{self, Document, Node, Whole};
use super::{broken, ensure, limit};
use crate::scene::{Light, Mesh, Object, Scene, Sun};

/// Adds what the default scene shows. The last of the scene's materials is glTF's default.
pub(super) fn add(scene: &mut Scene, data: &Data) -> Result<()> {
    let document = data.document;
    let (transforms, roots) = transforms(document)?;
    let shown = match document.scene.or((!document.scenes.is_empty()).then_some(Whole(0))) {
        Some(index) => index.among(&document.scenes, "scene")?.nodes.clone(),
        None => roots,
    };
    let (shared, meshes, lights) = Default::default();
    let mut walk = Walk { scene, data, transforms: &transforms, shared, meshes, lights, drawn: 0 };
    for index in descendants(document, shown)? {
        walk.visit(index).map_err(|error| error.about(format_args!("node {index}")))?;
    }
    add_lights(walk.scene, &walk.lights)
}

/// The nodes from `pending` down, each once and after its parent.
fn descendants(document: &Document, mut pending: Vec<Whole>) -> Result<Vec<usize>> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; document.nodes.len()]);
    pending.reverse();
    while let Some(index) = pending.pop() {
        let node = index.among(&document.nodes, "node")?;
        if !std::mem::replace(&mut is_seen[index.0], true) {
            order.push(index.0);
            pending.extend(node.children.iter().rev());
        }
    }
    Ok(order)
}

/// Where each node is in the world, and the nodes that have no parent.
fn transforms(document: &Document) -> Result<(Vec<Mat4>, Vec<Whole>)> {
    let mut parents = vec![None; document.nodes.len()];
    for (index, node) in document.nodes.iter().enumerate() {
        for child in &node.children {
            let other = *child.among(&parents, "node")?;
            ensure!(
                other.is_none(),
                "node {} is a child twice, but nodes must form a tree",
                child.0
            );
            parents[child.0] = Some(index);
        }
    }
    let roots: Vec<_> = (0..parents.len()).filter(|&it| parents[it].is_none()).map(Whole).collect();
    let order = descendants(document, roots.clone())?;
    ensure!(order.len() == parents.len(), "its nodes form a cycle, but must form a tree");
    let mut transforms = vec![Mat4::IDENTITY; parents.len()];
    for index in order {
        let parent = parents[index].map_or(Mat4::IDENTITY, |parent| transforms[parent]);
        transforms[index] = parent * local(&document.nodes[index]);
        ensure!(transforms[index].is_finite(), "the transform of node {index} overflows");
    }
    Ok((transforms, roots))
}

fn local(node: &Node) -> Mat4 {
    if let Some(matrix) = &node.matrix {
        return Mat4::from_cols_array(matrix);
    }
    let rotation = node.rotation.and_then(|it| Vec4::from(it).try_normalize());
    Mat4::from_scale_rotation_translation(
        node.scale.map_or(Vec3::ONE, Vec3::from),
        rotation.map_or(Quat::IDENTITY, Quat::from_vec4),
        node.translation.into(),
    )
}

/// A mesh, with its node if that poses it.
type Posed = (Whole, Option<usize>);

struct Walk<'a> {
    scene: &'a mut Scene,
    data: &'a Data<'a>,
    transforms: &'a [Mat4],
    shared: Shared<'a>,
    /// The primitives and materials of each mesh.
    meshes: BTreeMap<Posed, Vec<(Mesh, usize)>>,
    lights: Vec<(Whole, &'a schema::Light, Mat4)>,
    /// Indices in all objects.
    drawn: u64,
}

impl Walk<'_> {
    fn visit(&mut self, index: usize) -> Result<()> {
        let document = self.data.document;
        let (node, transform) = (&document.nodes[index], self.transforms[index]);
        if let Some(schema::NodeLight { light }) = node.extensions.punctual {
            let stated = light.among(&document.extensions.punctual.lights, "light")?;
            self.lights.push((light, stated, transform));
        }
        let Some(mesh) = node.mesh else { return Ok(()) };
        let is_posed = node.skin.is_some() || node.weights.is_some();
        let parts = match self.meshes.entry((mesh, is_posed.then_some(index))) {
            Entry::Occupied(parts) => parts.into_mut(),
            Entry::Vacant(place) => {
                let stated = mesh.among(&document.meshes, "mesh")?;
                let joints = node.skin.map(|it| joints(self.data, it, self.transforms));
                let joints = &joints.transpose()?.unwrap_or_default();
                let pose =
                    Pose { weights: node.weights.as_ref().unwrap_or(&stated.weights), joints };
                let mut parts = Vec::new();
                for (at, primitive) in stated.primitives.iter().enumerate() {
                    let name = |error: ferrhi::Error| {
                        error.about(format_args!("primitive {at} of mesh {}", mesh.0))
                    };
                    let part = mesh::add(self.scene, &mut self.shared, self.data, primitive, pose);
                    let material = match primitive.material {
                        Some(it) => it.among(&document.materials, "material").map(|_| it.0),
                        None => Ok(document.materials.len()),
                    };
                    parts.extend(part.map_err(name)?.zip(Some(material.map_err(name)?)));
                }
                place.insert(parts)
            }
        };
        // Joints take a skinned mesh all the way to the world.
        let transform = if node.skin.is_some() { Mat4::IDENTITY } else { transform };
        for (mesh, material) in parts.iter().cloned() {
            let corners = mesh.bounds.corners().map(|it| transform.transform_point3(it));
            ensure!(
                corners.iter().all(|it| it.abs().cmplt(Vec3::splat(1e15)).all()),
                "its mesh reaches beyond 1e15 units"
            );
            self.drawn += mesh.indices.len() as u64;
            self.scene.objects.push(Object { mesh, material, transform });
        }
        limit(self.drawn, 1 << 30, "indices to draw")?;
        limit(self.scene.objects.len() as u64, 1 << 20, "primitives to draw")
    }
}

fn joints(data: &Data, skin: Whole, transforms: &[Mat4]) -> Result<Vec<Mat4>> {
    let skin = skin.among(&data.document.skins, "skin")?;
    data.spend(16 * skin.joints.len())?;
    let unbind = match skin.inverse_bind_matrices {
        Some(accessor) => data.floats(accessor, &["MAT4"])?,
        None => vec![Mat4::IDENTITY.to_cols_array(); skin.joints.len()],
    };
    ensure!(unbind.len() >= skin.joints.len(), "its skin has fewer matrices than joints");
    let joint = |(node, unbind): (&Whole, _)| {
        Ok(node.among(transforms, "node")? * Mat4::from_cols_array(unbind))
    };
    skin.joints.iter().zip(&unbind).map(joint).collect()
}

/// The first directional light replaces the sun, and the others become lamps that are far away.
fn add_lights(scene: &mut Scene, lights: &[(Whole, &schema::Light, Mat4)]) -> Result<()> {
    limit(lights.len() as u64, 4096, "lights")?;
    let (bounds, mut has_sun) = (scene.bounds(), false);
    let far = 1000.0 * bounds.radius();
    for &(index, stated, transform) in lights {
        let color = stated.color.map_or(Vec3::ONE, Vec3::from) * stated.intensity.unwrap_or(1.0);
        ensure!(
            color.is_finite() && color.min_element() >= 0.0,
            "light {} has no sane colour",
            index.0
        );
        let direction = -transform.z_axis.truncate().normalize_or(Vec3::Z);
        // With no range, it reaches until it is a thousandth of white.
        let range =
            stated.range.filter(|&it| it > 0.0).unwrap_or((1000.0 * color.max_element()).sqrt());
        let point = Light::point(transform.w_axis.truncate(), color, range);
        match stated.r#type.as_str() {
            "point" => scene.lights.push(point),
            "spot" => {
                let outer = stated.spot.outer_cone_angle.unwrap_or(FRAC_PI_4).cos();
                let cone_scale = 1.0 / (stated.spot.inner_cone_angle.cos() - outer).max(0.001);
                scene.lights.push(Light {
                    direction,
                    cone_scale,
                    cone_offset: -outer * cone_scale,
                    ..point
                });
            }
            "directional" if !has_sun => {
                (scene.sun, has_sun) = (Sun { towards: -direction, color }, true)
            }
            "directional" => {
                let position = bounds.center() - far * direction;
                scene.lights.push(Light::point(position, color * far * far, 100.0 * far));
            }
            other => return Err(broken!("light {} has the unknown type {other:?}", index.0)),
        }
    }
    Ok(())
}
