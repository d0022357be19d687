//! The regions of copies.

use ash::vk;
use ferrhi_backend::{
    Aspect,
    contract::{BufferImage, TextureBox},
};

use crate::{convert, texture::Texture};

fn layers(part: &TextureBox, aspect_mask: vk::ImageAspectFlags) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers {
        aspect_mask,
        mip_level: part.mip,
        base_array_layer: part.layer,
        layer_count: 1,
    }
}

fn origin(part: &TextureBox) -> vk::Offset3D {
    let [x, y, z] = part.origin.map(|it| it as i32);
    vk::Offset3D { x, y, z }
}

/// A copy, in either direction, between `rows` and one aspect of `part` of a live texture.
pub(crate) unsafe fn buffer_image(
    rows: &BufferImage,
    part: &TextureBox,
    aspect: Aspect,
) -> vk::BufferImageCopy {
    // SAFETY: the caller promises that the texture is live.
    let format = unsafe { part.texture.record::<Texture>() }.format;
    let block_bytes = format.copy_bytes(aspect).unwrap_or(format.block_bytes());
    vk::BufferImageCopy {
        buffer_offset: rows.offset,
        // Vulkan measures a pitch in texels.
        buffer_row_length: rows.row_pitch / block_bytes * format.block_extent()[0],
        buffer_image_height: 0,
        image_subresource: layers(part, convert::aspect(aspect)),
        image_offset: origin(part),
        image_extent: convert::extent(part.extent),
    }
}

/// A copy of all aspects between boxes of live textures.
pub(crate) unsafe fn image(source: &TextureBox, destination: &TextureBox) -> vk::ImageCopy {
    // SAFETY: the caller promises that the texture is live.
    let aspects = convert::all_aspects(unsafe { source.texture.record::<Texture>() }.format);
    vk::ImageCopy {
        src_subresource: layers(source, aspects),
        src_offset: origin(source),
        dst_subresource: layers(destination, aspects),
        dst_offset: origin(destination),
        extent: convert::extent(source.extent),
    }
}
