//! The part of glTF's JSON that is drawn. The rest is skipped unread, so it can refuse no file.
//!
//! Nothing here is trusted: every index goes through [`Whole::among`].

use std::collections::BTreeMap;

use ferrhi::Result;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::broken;
use crate::scene::Alpha;

/// An index, size or code. glTF lets `3.0` and `3e0` stand for `3`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Whole(pub(super) usize);

impl TryFrom<f64> for Whole {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        match number == f64::from(number as u32) {
            true => Ok(Self(number as usize)),
            false => Err(format!("{number:?} is no whole number from 0 to {}", u32::MAX)),
        }
    }
}

impl Whole {
    pub(super) fn among<'a, T>(self, all: &'a [T], kind: &str) -> Result<&'a T> {
        let (index, count) = (self.0, all.len());
        all.get(index).ok_or_else(|| broken!("there is no {kind} {index}; the file has {count}"))
    }
}

/// Declares JSON objects. A field is required unless it is an `Option` or has a default.
macro_rules! objects {
    ($($name:ident { $($(#[$attribute:meta])* $field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Default, Deserialize)]
        #[serde(rename_all = "camelCase", expecting = "an object")]
        pub(super) struct $name { $($(#[$attribute])* pub(super) $field: $type),* }
    )*};
}

pub(super) type Attributes = BTreeMap<String, Whole>;

objects! {
    Header { asset: Asset }
    Asset { version: String }
    Document {
        scene: Option<Whole>,
        #[serde(default)] scenes: Vec<Scene>,
        #[serde(default)] nodes: Vec<Node>,
        #[serde(default)] meshes: Vec<Mesh>,
        #[serde(default)] skins: Vec<Skin>,
        #[serde(default)] accessors: Vec<Accessor>,
        #[serde(default)] buffer_views: Vec<BufferView>,
        #[serde(default)] buffers: Vec<Buffer>,
        #[serde(default)] materials: Vec<Material>,
        #[serde(default)] textures: Vec<Texture>,
        #[serde(default)] samplers: Vec<Sampler>,
        #[serde(default)] images: Vec<Image>,
        #[serde(default)] extensions_used: Vec<String>,
        #[serde(default)] extensions_required: Vec<String>,
        #[serde(default)] extensions: DocumentExtensions,
    }
    DocumentExtensions { #[serde(default, rename = "KHR_lights_punctual")] punctual: Lights }
    Lights { #[serde(default)] lights: Vec<Light> }
    Light {
        r#type: String,
        color: Option<[f32; 3]>,
        intensity: Option<f32>,
        range: Option<f32>,
        #[serde(default)] spot: Spot,
    }
    Spot { #[serde(default)] inner_cone_angle: f32, outer_cone_angle: Option<f32> }
    Scene { #[serde(default)] nodes: Vec<Whole> }
    Node {
        #[serde(default)] children: Vec<Whole>,
        matrix: Option<[f32; 16]>,
        #[serde(default)] translation: [f32; 3],
        rotation: Option<[f32; 4]>,
        scale: Option<[f32; 3]>,
        mesh: Option<Whole>,
        skin: Option<Whole>,
        weights: Option<Vec<f32>>,
        #[serde(default)] extensions: NodeExtensions,
    }
    NodeExtensions { #[serde(rename = "KHR_lights_punctual")] punctual: Option<NodeLight> }
    NodeLight { light: Whole }
    Mesh { primitives: Vec<Primitive>, #[serde(default)] weights: Vec<f32> }
    Primitive {
        attributes: Attributes,
        indices: Option<Whole>,
        material: Option<Whole>,
        mode: Option<Whole>,
        #[serde(default)] targets: Vec<Attributes>,
    }
    Skin { joints: Vec<Whole>, inverse_bind_matrices: Option<Whole> }
    Accessor {
        buffer_view: Option<Whole>,
        #[serde(default)] byte_offset: Whole,
        component_type: Whole,
        #[serde(default)] normalized: bool,
        count: Whole,
        r#type: String,
        sparse: Option<Sparse>,
    }
    Sparse { count: Whole, indices: SparseIndices, values: SparseValues }
    SparseIndices { buffer_view: Whole, #[serde(default)] byte_offset: Whole, component_type: Whole }
    SparseValues { buffer_view: Whole, #[serde(default)] byte_offset: Whole }
    BufferView {
        buffer: Whole,
        #[serde(default)] byte_offset: Whole,
        byte_length: Whole,
        #[serde(default)] byte_stride: Whole,
    }
    Buffer { uri: Option<String>, byte_length: Whole }
    Material {
        #[serde(default)] pbr_metallic_roughness: MetallicRoughness,
        normal_texture: Option<TextureInfo>,
        occlusion_texture: Option<TextureInfo>,
        emissive_texture: Option<TextureInfo>,
        #[serde(default)] emissive_factor: [f32; 3],
        #[serde(default)] alpha_mode: Alpha,
        alpha_cutoff: Option<f32>,
        #[serde(default)] double_sided: bool,
        #[serde(default)] extensions: MaterialExtensions,
    }
    MetallicRoughness {
        base_color_factor: Option<[f32; 4]>,
        base_color_texture: Option<TextureInfo>,
        metallic_factor: Option<f32>,
        roughness_factor: Option<f32>,
        metallic_roughness_texture: Option<TextureInfo>,
    }
    MaterialExtensions {
        #[serde(rename = "KHR_materials_unlit")] unlit: Option<IgnoredAny>,
        #[serde(default, rename = "KHR_materials_emissive_strength")] emission: Emission,
    }
    Emission { emissive_strength: Option<f32> }
    TextureInfo {
        index: Whole,
        #[serde(default)] tex_coord: Whole,
        scale: Option<f32>,
        strength: Option<f32>,
        #[serde(default)] extensions: TextureInfoExtensions,
    }
    TextureInfoExtensions {
        #[serde(default, rename = "KHR_texture_transform")] transform: TextureTransform,
    }
    TextureTransform {
        #[serde(default)] offset: [f32; 2],
        #[serde(default)] rotation: f32,
        scale: Option<[f32; 2]>,
        tex_coord: Option<Whole>,
    }
    Texture { source: Option<Whole>, sampler: Option<Whole> }
    Sampler {
        mag_filter: Option<Whole>,
        min_filter: Option<Whole>,
        wrap_s: Option<Whole>,
        wrap_t: Option<Whole>,
    }
    Image { uri: Option<String>, buffer_view: Option<Whole> }
}
