//! Materials, with their textures, samplers and images.

use std::path::Path;

use ferrhi::{AddressMode, Filter, Result, SamplerDesc};
use ferrhi_texture::Image;
use glam::{Affine2, Vec2, Vec3};

use super::accessor::Data;
use super::schema::{self, Document, TextureInfo, Whole};
use super::{broken, files};
use crate::scene::{Map, Material, Picture};
use crate::warnings::Warnings;

pub(super) fn material(
    document: &Document,
    from: &schema::Material,
    warnings: &mut Warnings,
) -> Result<Material> {
    let (pbr, is_unlit) = (&from.pbr_metallic_roughness, from.extensions.unlit.is_some());
    let strength = from.extensions.emission.emissive_strength.unwrap_or(1.0);
    let infos = [
        &pbr.base_color_texture,
        &pbr.metallic_roughness_texture,
        &from.normal_texture,
        &from.occlusion_texture,
        &from.emissive_texture,
    ];
    let mut maps = [None; 5];
    for (slot, info) in maps.iter_mut().zip(infos).take(if is_unlit { 1 } else { 5 }) {
        if let Some(info) = info {
            *slot = map(document, info, warnings)?;
        }
    }
    // With its map left out, an emissive factor would light up the whole mesh.
    let is_dark = is_unlit || from.emissive_texture.is_some() && maps[4].is_none();
    Ok(Material {
        color: pbr.base_color_factor.unwrap_or([1.0; 4]),
        emission: if is_dark { Vec3::ZERO } else { strength * Vec3::from(from.emissive_factor) },
        metallic: pbr.metallic_factor.unwrap_or(1.0),
        roughness: pbr.roughness_factor.unwrap_or(1.0),
        normal_scale: from.normal_texture.as_ref().and_then(|it| it.scale).unwrap_or(1.0),
        occlusion_strength: from
            .occlusion_texture
            .as_ref()
            .and_then(|it| it.strength)
            .unwrap_or(1.0),
        alpha: from.alpha_mode,
        alpha_cutoff: from.alpha_cutoff.unwrap_or(0.5),
        is_double_sided: from.double_sided,
        is_unlit,
        maps,
    })
}

fn map(document: &Document, info: &TextureInfo, warnings: &mut Warnings) -> Result<Option<Map>> {
    let (index, texture) = (info.index.0, info.index.among(&document.textures, "texture")?);
    let transform = &info.extensions.transform;
    let uv_set = transform.tex_coord.unwrap_or(info.tex_coord).0;
    let Some(image) = texture.source else {
        warnings.add(format!("texture {index} has no PNG or JPEG image, and is left out"));
        return Ok(None);
    };
    image.among(&document.images, "image")?;
    if uv_set > 1 {
        warnings.add(format!(
            "texture {index} is left out: it needs TEXCOORD_{uv_set}, and two UV sets are read"
        ));
        return Ok(None);
    }
    let mut map = Map { uv_set, ..Map::of(image.0) };
    if let Some(stated) = texture.sampler {
        map.sampler = sampler(stated.among(&document.samplers, "sampler")?)?;
    }
    // V points down, so a rotation that glTF calls counter-clockwise is negative here.
    let scale = transform.scale.map_or(Vec2::ONE, Vec2::from);
    map.transform =
        Affine2::from_scale_angle_translation(scale, -transform.rotation, transform.offset.into());
    Ok(Some(map))
}

/// From OpenGL's codes.
fn sampler(from: &schema::Sampler) -> Result<SamplerDesc> {
    let filter = |code: Option<Whole>| match code.map_or(9987, |it| it.0) {
        9728 => Ok((Filter::Point, None)),
        9729 => Ok((Filter::Linear, None)),
        9984 => Ok((Filter::Point, Some(Filter::Point))),
        9985 => Ok((Filter::Linear, Some(Filter::Point))),
        9986 => Ok((Filter::Point, Some(Filter::Linear))),
        9987 => Ok((Filter::Linear, Some(Filter::Linear))),
        other => Err(broken!("{other} is no filter")),
    };
    let address = |code: Option<Whole>| match code.map_or(10497, |it| it.0) {
        10497 => Ok(AddressMode::Wrap),
        33071 => Ok(AddressMode::Clamp),
        33648 => Ok(AddressMode::Mirror),
        other => Err(broken!("{other} is no wrapping mode")),
    };
    let ((min, mip), (mag, _)) = (filter(from.min_filter)?, filter(from.mag_filter)?);
    let mut desc = SamplerDesc::linear().min_filter(min).mag_filter(mag);
    desc.address = [address(from.wrap_s)?, address(from.wrap_t)?, AddressMode::Wrap];
    Ok(match mip {
        Some(mip) => desc.mip_filter(mip),
        // Above 0, so that shrinking still takes the filter for shrinking.
        None => desc.mip_filter(Filter::Point).lod_clamp(0.0, 0.25),
    })
}

pub(super) fn picture(
    data: &Data,
    folder: &Path,
    index: usize,
    image: &schema::Image,
) -> Result<Picture> {
    let mut name = format!("image {index}");
    let load: Box<dyn Fn() -> Result<Image> + Send> = match (image.uri.clone(), image.buffer_view) {
        (Some(uri), _) => {
            if !uri.starts_with("data:") {
                name = format!("image {uri:?}");
            }
            let folder = folder.to_owned();
            Box::new(move || Image::decode(&files::read_uri(&folder, &uri)?))
        }
        (None, Some(view)) => {
            let (buffer, range) = data.view(view).map_err(|error| error.about(&name))?;
            let buffer = buffer.clone();
            Box::new(move || Image::decode(&buffer[range.clone()]))
        }
        (None, None) => Box::new(|| Err(broken!("it has neither a URI nor a buffer view"))),
    };
    Ok(Picture { name, load })
}
