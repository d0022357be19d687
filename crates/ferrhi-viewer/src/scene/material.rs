//! Materials, and the pictures that they map.

use ferrhi::{AddressMode, Result, SamplerDesc};
use ferrhi_texture::Image;
use glam::{Affine2, Vec3};

/// glTF's metallic-roughness material.
#[derive(Clone)]
pub(crate) struct Material {
    pub(crate) color: [f32; 4],
    pub(crate) emission: Vec3,
    pub(crate) metallic: f32,
    pub(crate) roughness: f32,
    pub(crate) normal_scale: f32,
    pub(crate) occlusion_strength: f32,
    pub(crate) alpha: Alpha,
    pub(crate) alpha_cutoff: f32,
    pub(crate) is_double_sided: bool,
    pub(crate) is_unlit: bool,
    /// By [`Role`].
    pub(crate) maps: [Option<Map>; 5],
}

impl Default for Material {
    fn default() -> Self {
        Self {
            color: [1.0; 4],
            emission: Vec3::ZERO,
            metallic: 1.0,
            roughness: 1.0,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            alpha: Alpha::Opaque,
            alpha_cutoff: 0.5,
            is_double_sided: false,
            is_unlit: false,
            maps: [None; 5],
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) enum Alpha {
    #[default]
    Opaque,
    Mask,
    Blend,
}

/// What a map holds, in the order of the registers in `surface.hlsl`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Color,
    MetalRough,
    Normal,
    Occlusion,
    Emission,
}

impl Role {
    pub(crate) const ALL: [Self; 5] =
        [Self::Color, Self::MetalRough, Self::Normal, Self::Occlusion, Self::Emission];

    pub(crate) fn is_srgb(self) -> bool {
        matches!(self, Self::Color | Self::Emission)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Map {
    /// Among the scene's.
    pub(crate) picture: usize,
    pub(crate) sampler: SamplerDesc,
    /// 0 or 1.
    pub(crate) uv_set: usize,
    pub(crate) transform: Affine2,
}

impl Map {
    pub(crate) fn of(picture: usize) -> Self {
        let sampler = SamplerDesc::linear().address(AddressMode::Wrap);
        Self { picture, sampler, uv_set: 0, transform: Affine2::IDENTITY }
    }
}

/// An image that is read or made when its turn comes, on the loader's thread.
pub(crate) struct Picture {
    pub(crate) name: String,
    pub(crate) load: Box<dyn Fn() -> Result<Image> + Send>,
}
