//! Copies of what a view shows, for the views that Direct3D 11 cannot bind as they are:
//!
//! - a structured view for foreign DXBC, since a buffer is either raw or of one stride;
//! - a `Texture2D` or `TextureCube` that is a later layer of an array;
//! - a second writable view of one buffer, since binding it would unbind the first.
//!
//! A mirror is refreshed when it is bound after its source has changed. A writable one is copied
//! back before the next barrier.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ferrhi_backend::{
    BufferUsage, BufferViewKind, Result, TextureDimension,
    contract::{BufferViewInfo, TextureViewInfo},
};
use windows::Win32::Graphics::Direct3D11::*;

use crate::{
    buffer::{Buffer, create_buffer, native_desc, span},
    texture::{Texture, create_texture},
    view::{RawView, View, Viewed, as_unstructured},
};

/// Counts the changes to a resource. Only the holder of the context touches it.
#[derive(Default)]
pub(crate) struct Version(AtomicU64);

impl Version {
    pub(crate) fn advance(&self) {
        self.0.fetch_add(1, Relaxed);
    }
}

pub(crate) struct Mirror {
    raw: ID3D11Resource,
    pub(crate) view: RawView,
    source: Viewed,
    /// The version of the source that it holds, plus 1.
    holds: AtomicU64,
}

impl Mirror {
    /// The plain or structured mirror of `view`.
    ///
    /// # Safety
    ///
    /// What the view shows outlives it.
    pub(crate) unsafe fn of<'a>(
        device: &ID3D11Device1,
        view: &'a View,
        structured: bool,
    ) -> Result<&'a Self> {
        let place = &view.mirrors[usize::from(structured)];
        if let Some(mirror) = place.get() {
            return Ok(mirror);
        }
        let (raw, own_view) = match &view.viewed {
            Viewed::Buffer(info) if structured => mirror_buffer(device, *info)?,
            Viewed::Buffer(info) => mirror_buffer(device, as_unstructured(info))?,
            Viewed::Texture(info) => {
                // SAFETY: the caller vouches for the texture.
                let texture = unsafe { Texture::of(info.texture) };
                mirror_texture(device, texture, *info)?
            }
        };
        Ok(place.get_or_init(|| Self {
            raw,
            view: own_view,
            source: view.viewed,
            holds: AtomicU64::new(0),
        }))
    }

    /// Copies the source in, unless it is unchanged.
    pub(crate) fn refresh(&self, context: &ID3D11DeviceContext1) {
        // SAFETY: the source outlives the view that owns this mirror, and each range is in both.
        unsafe {
            match &self.source {
                Viewed::Buffer(BufferViewInfo { range, .. }) => {
                    let buffer = Buffer::of(range.buffer);
                    if self.catch_up(&buffer.version) {
                        let bytes = span(&(range.offset..range.offset + range.size));
                        context.CopySubresourceRegion(
                            &self.raw,
                            0,
                            0,
                            0,
                            0,
                            buffer.resource(),
                            0,
                            Some(&bytes),
                        );
                    }
                }
                Viewed::Texture(info) => {
                    let texture = Texture::of(info.texture);
                    if self.catch_up(&texture.version) || texture.is_foreign {
                        for (own, theirs) in subresources(texture, info) {
                            context.CopySubresourceRegion(
                                &self.raw,
                                own,
                                0,
                                0,
                                0,
                                &texture.raw,
                                theirs,
                                None,
                            );
                        }
                    }
                }
            }
        }
    }

    /// Copies what shaders wrote back to the source.
    pub(crate) fn write_back(&self, context: &ID3D11DeviceContext1) {
        // SAFETY: as for `refresh`.
        unsafe {
            match &self.source {
                Viewed::Buffer(BufferViewInfo { range, .. }) => {
                    let buffer = Buffer::of(range.buffer).resource();
                    context.CopySubresourceRegion(
                        buffer,
                        0,
                        range.offset as u32,
                        0,
                        0,
                        &self.raw,
                        0,
                        None,
                    );
                }
                Viewed::Texture(info) => {
                    let texture = Texture::of(info.texture);
                    for (own, theirs) in subresources(texture, info) {
                        context.CopySubresourceRegion(
                            &texture.raw,
                            theirs,
                            0,
                            0,
                            0,
                            &self.raw,
                            own,
                            None,
                        );
                    }
                }
            }
        }
    }

    /// Notes that it will hold the current version, and says whether it did not.
    fn catch_up(&self, version: &Version) -> bool {
        let current = version.0.load(Relaxed) + 1;
        self.holds.swap(current, Relaxed) != current
    }
}

fn mirror_buffer(
    device: &ID3D11Device1,
    mut info: BufferViewInfo,
) -> Result<(ID3D11Resource, RawView)> {
    let usage =
        if info.writable { BufferUsage::UNORDERED_ACCESS } else { BufferUsage::SHADER_RESOURCE };
    let mut desc = native_desc(info.range.size as u32, usage);
    match info.kind {
        BufferViewKind::Structured(stride) => {
            desc.MiscFlags = D3D11_RESOURCE_MISC_BUFFER_STRUCTURED.0 as u32;
            desc.StructureByteStride = stride;
        }
        BufferViewKind::Typed(_) => desc.MiscFlags = 0,
        _ => {}
    }
    let raw = create_buffer(device, &desc)?;
    info.range.offset = 0;
    let view = RawView::of_buffer(device, &raw, &info)?;
    Ok((raw.into(), view))
}

fn mirror_texture(
    device: &ID3D11Device1,
    texture: &Texture,
    mut info: TextureViewInfo,
) -> Result<(ID3D11Resource, RawView)> {
    // It keeps every mip, since a compressed texture cannot start at a small one.
    let mut desc = texture.desc.clone().layers(info.subresources.layer_count);
    if desc.dimension == TextureDimension::Cube && desc.layers == 1 {
        desc.dimension = TextureDimension::D2;
    }
    let raw = create_texture(device, &desc, D3D11_USAGE_DEFAULT)?;
    info.subresources.first_layer = 0;
    let view = RawView::of_texture(device, &raw, &desc, &info)?;
    Ok((raw, view))
}

/// The index of each viewed subresource in the mirror, and in the texture.
fn subresources(texture: &Texture, info: &TextureViewInfo) -> impl Iterator<Item = (u32, u32)> {
    let range = info.subresources;
    range.layers().flat_map(move |layer| {
        range.mips().map(move |mip| {
            (texture.subresource(mip, layer - range.first_layer), texture.subresource(mip, layer))
        })
    })
}
