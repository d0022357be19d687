//! A binding set for each material, which is made anew as its textures arrive.

use std::collections::{BTreeMap, BTreeSet};

use bytemuck::{Pod, Zeroable};
use ferrhi::{
    BindingKind, BindingSet, BindingSetDesc, BindingSetLayout, BindingSetLayoutDesc, Buffer,
    BufferDesc, Device, Format, Result, Scalar, Texture, TextureDesc, ViewDimension, b, s, t,
};
use glam::Vec3;

use crate::scene::{Alpha, Map, Material, Role};

/// A picture of the scene, and whether it is read as sRGB.
pub(super) type TextureKey = (usize, bool);

/// `Material` in `surface.hlsl`, padded to the alignment of constant buffers.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    color: [f32; 4],
    emission: Vec3,
    alpha_cutoff: f32,
    factors: [f32; 4],
    used_maps: [u32; 4],
    uv_rows: [[[f32; 4]; 2]; 5],
    padding: [u32; 8],
}

const SIZE: u64 = size_of::<Constants>() as u64;

pub(super) struct Materials {
    pub(super) layout: BindingSetLayout,
    pub(super) sets: Vec<BindingSet>,
    maps: Vec<[Option<Map>; 5]>,
    constants: Buffer,
    textures: BTreeMap<TextureKey, Texture>,
    /// By role, what stands for a texture that has not arrived or never will.
    blanks: Vec<Texture>,
}

impl Materials {
    pub(super) fn new(device: &Device, materials: &[Material]) -> Result<Self> {
        let mut layout =
            BindingSetLayoutDesc::new(1).entry(b(0), BindingKind::ConstantBuffer(SIZE as u32));
        let mut blanks = Vec::new();
        for role in Role::ALL {
            let texture = BindingKind::Texture(ViewDimension::D2, Scalar::Float);
            layout =
                layout.entry(t(role as u32), texture).entry(s(role as u32), BindingKind::Sampler);
            let texel: [u8; 4] = match role {
                Role::Normal => [128, 128, 255, 255],
                Role::Emission => [0, 0, 0, 255],
                _ => [255; 4],
            };
            let desc = TextureDesc::d2(Format::R8G8B8A8Unorm, 1, 1).label("blank");
            blanks.push(device.create_texture_with(desc, &texel)?);
        }
        let constants: Vec<_> = materials.iter().map(constants).collect();
        let desc = BufferDesc::constant().size(SIZE * constants.len().max(1) as u64);
        let mut new = Self {
            layout: device.create_binding_set_layout(layout)?,
            sets: Vec::new(),
            maps: materials.iter().map(|material| material.maps).collect(),
            constants: device.create_buffer_with(desc.label("materials"), &constants)?,
            textures: BTreeMap::new(),
            blanks,
        };
        new.sets =
            (0..materials.len()).map(|it| new.create_set(device, it)).collect::<Result<_>>()?;
        Ok(new)
    }

    /// The textures that the materials name.
    pub(super) fn wanted(&self) -> BTreeSet<TextureKey> {
        self.maps.iter().flat_map(keys).collect()
    }

    pub(super) fn receive(
        &mut self,
        device: &Device,
        mut arrived: BTreeMap<TextureKey, Texture>,
    ) -> Result<()> {
        if arrived.is_empty() {
            return Ok(());
        }
        let is_stale = |&index: &usize| keys(&self.maps[index]).any(|it| arrived.contains_key(&it));
        let stale: Vec<_> = (0..self.sets.len()).filter(is_stale).collect();
        self.textures.append(&mut arrived);
        for index in stale {
            self.sets[index] = self.create_set(device, index)?;
        }
        Ok(())
    }

    fn create_set(&self, device: &Device, index: usize) -> Result<BindingSet> {
        let maps = self.maps[index];
        let samplers =
            maps.iter().map(|map| device.create_sampler(map.unwrap_or(Map::of(0)).sampler));
        let samplers = samplers.collect::<Result<Vec<_>>>()?;
        let mut desc = BindingSetDesc::new(&self.layout).label("material");
        desc =
            desc.bind(b(0), self.constants.slice(SIZE * index as u64..SIZE * (index as u64 + 1)));
        for (at, role) in Role::ALL.into_iter().enumerate() {
            let texture =
                maps[at].and_then(|map| self.textures.get(&(map.picture, role.is_srgb())));
            desc = desc.bind(t(at as u32), texture.unwrap_or(&self.blanks[at]));
            desc = desc.bind(s(at as u32), &samplers[at]);
        }
        device.create_binding_set(desc)
    }
}

fn keys(maps: &[Option<Map>; 5]) -> impl Iterator<Item = TextureKey> {
    maps.iter()
        .zip(Role::ALL)
        .filter_map(|(map, role)| Some((map.as_ref()?.picture, role.is_srgb())))
}

fn constants(material: &Material) -> Constants {
    let rows = |Map { transform, uv_set, .. }| {
        [0, 1].map(|row| {
            transform
                .matrix2
                .row(row)
                .extend(transform.translation[row])
                .extend(uv_set as f32)
                .into()
        })
    };
    let used = (0..5).filter(|&at| material.maps[at].is_some()).map(|at| 1 << at).sum();
    Constants {
        color: material.color,
        emission: material.emission,
        // What is blended casts a shadow where it is more than half opaque.
        alpha_cutoff: if material.alpha == Alpha::Blend { 0.501 } else { material.alpha_cutoff },
        factors: [
            material.metallic,
            material.roughness,
            material.normal_scale,
            material.occlusion_strength,
        ],
        used_maps: [used, 0, 0, 0],
        uv_rows: material.maps.map(|map| map.map(rows).unwrap_or_default()),
        padding: [0; 8],
    }
}
