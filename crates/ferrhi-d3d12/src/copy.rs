//! Copies of textures, and clears outside passes.

use ferrhi_backend::{
    Aspect, ClearValue, Result, Subresources,
    contract::{BufferImage, BufferRange, DescriptorHandle, TextureBox},
};
use ferrhi_d3d::{DxgiFormats, clear_bits, unordered_clear_bits, views_to_clear};
use windows::Win32::Graphics::{Direct3D12::*, Dxgi::Common::*};

use crate::{
    buffer, check::Witness, commands::Encoder, convert::borrowed, descriptors::CpuHandle,
    tables::VIEWS, texture::Texture, view,
};

/// One plane of a [`TextureBox`], as Direct3D names it.
struct Region {
    location: D3D12_TEXTURE_COPY_LOCATION,
    /// Its size in whole blocks, which at the edge of a small mip is more than the mip's.
    extent: [u32; 3],
    /// `None` for depth and multisampled textures, which are copied whole and take no box.
    bounds: Option<D3D12_BOX>,
    format: DXGI_FORMAT,
}

impl Region {
    /// The texture must outlive the result.
    unsafe fn new(part: &TextureBox, aspect: Aspect) -> Self {
        // SAFETY: the caller promises a live texture.
        let texture = unsafe { part.texture.record::<Texture>() };
        let (format, [x, y, z]) = (texture.desc.format, part.origin);
        let [across, down] = format.block_extent();
        let [width, height, depth] = part.extent;
        let extent = [width.next_multiple_of(across), height.next_multiple_of(down), depth];
        let range = Subresources::new(part.mip..part.mip + 1, part.layer..part.layer + 1);
        let index = texture.parts(range, Some(aspect)).indices().next();
        Self {
            location: D3D12_TEXTURE_COPY_LOCATION {
                // SAFETY: the caller keeps the texture alive.
                pResource: unsafe { borrowed(&texture.resource.raw) },
                Type: D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX,
                Anonymous: D3D12_TEXTURE_COPY_LOCATION_0 {
                    SubresourceIndex: index.unwrap_or_default(),
                },
            },
            extent,
            bounds: (!format.has_depth() && texture.desc.samples == 1).then_some(D3D12_BOX {
                left: x,
                top: y,
                front: z,
                right: x + extent[0],
                bottom: y + extent[1],
                back: z + extent[2],
            }),
            format: match aspect {
                Aspect::Stencil => DXGI_FORMAT_R8_TYPELESS,
                Aspect::Depth if format.has_stencil() => DXGI_FORMAT_R32_TYPELESS,
                _ => DxgiFormats::of(format).resource,
            },
        }
    }

    /// The same rows in a buffer, which must outlive the result.
    unsafe fn in_buffer(&self, image: &BufferImage) -> D3D12_TEXTURE_COPY_LOCATION {
        let [width, height, depth] = self.extent;
        let footprint = D3D12_PLACED_SUBRESOURCE_FOOTPRINT {
            Offset: image.offset,
            Footprint: D3D12_SUBRESOURCE_FOOTPRINT {
                Format: self.format,
                Width: width,
                Height: height,
                Depth: depth,
                RowPitch: image.row_pitch,
            },
        };
        D3D12_TEXTURE_COPY_LOCATION {
            // SAFETY: the caller keeps the buffer alive.
            pResource: unsafe { borrowed(buffer::raw(image.buffer)) },
            Type: D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT,
            Anonymous: D3D12_TEXTURE_COPY_LOCATION_0 { PlacedFootprint: footprint },
        }
    }
}

impl<W: Witness> Encoder<W> {
    pub(crate) unsafe fn upload(&mut self, from: &BufferImage, to: &TextureBox, aspect: Aspect) {
        // SAFETY: the contract promises a live buffer and texture that hold the rows.
        unsafe {
            let region = Region::new(to, aspect);
            self.copy(&region.in_buffer(from), None, &region.location, to.origin);
        }
    }

    pub(crate) unsafe fn download(&mut self, from: &TextureBox, aspect: Aspect, to: &BufferImage) {
        // SAFETY: the contract promises a live texture and buffer that hold the rows.
        unsafe {
            let region = Region::new(from, aspect);
            self.copy(&region.location, region.bounds.as_ref(), &region.in_buffer(to), [0; 3]);
        }
    }

    pub(crate) unsafe fn copy_planes(&mut self, from: &TextureBox, to: &TextureBox) {
        // SAFETY: the contract promises live textures with the same planes, that hold the boxes.
        unsafe {
            for &aspect in from.texture.record::<Texture>().desc.format.aspects() {
                let [source, destination] = [from, to].map(|part| Region::new(part, aspect));
                self.copy(
                    &source.location,
                    source.bounds.as_ref(),
                    &destination.location,
                    to.origin,
                );
            }
        }
    }

    unsafe fn copy(
        &mut self,
        from: &D3D12_TEXTURE_COPY_LOCATION,
        bounds: Option<&D3D12_BOX>,
        to: &D3D12_TEXTURE_COPY_LOCATION,
        [x, y, z]: [u32; 3],
    ) {
        // SAFETY: the caller vouches for both sides, whose unions hold what their types say.
        unsafe {
            self.witness.note(|trace| {
                trace.copy_side(from, D3D12_RESOURCE_STATE_COPY_SOURCE);
                trace.copy_side(to, D3D12_RESOURCE_STATE_COPY_DEST);
            });
            (self.list).CopyTextureRegion(to, x, y, z, from, bounds.map(|it| &raw const *it));
        }
    }

    pub(crate) unsafe fn fill_buffer(&mut self, range: &BufferRange, value: u32) -> Result<()> {
        for info in views_to_clear(*range) {
            // SAFETY: the contract promises a live, writable buffer with these whole words in it.
            unsafe {
                let (view, raw) =
                    (buffer::create_descriptor(&self.gpu, &info)?, buffer::raw(range.buffer));
                let state = D3D12_RESOURCE_STATE_UNORDERED_ACCESS;
                self.witness.note(|trace| trace.buffer(raw, state, "a clear"));
                self.fill(raw, view.handle, ClearValue::Uint([value; 4]));
                self.clear_views.push(view);
            }
        }
        Ok(())
    }

    pub(crate) unsafe fn fill_texture(&mut self, view: DescriptorHandle, value: ClearValue) {
        // SAFETY: the contract promises a live unordered view.
        unsafe {
            let state = D3D12_RESOURCE_STATE_UNORDERED_ACCESS;
            self.witness.note(|trace| trace.view(view, state, "a clear"));
            if let Some(subject) = view::subject(view) {
                let value = match value {
                    ClearValue::Sint(_) => unordered_clear_bits(value, subject.format).into(),
                    _ => value,
                };
                self.fill(&subject.resource, view::descriptor(view, true), value);
            }
        }
    }

    unsafe fn fill(&mut self, resource: &ID3D12Resource, view: CpuHandle, value: ClearValue) {
        // A driver may clear with a dispatch of its own, and everything is bound again after it.
        self.binder.restart(false);
        // SAFETY: the caller promises a live unordered view of `resource`, and the table is a copy
        // of it in the heap that is set, as the calls demand.
        unsafe {
            let Some(table) = self.binder.stage(VIEWS, &[view]) else {
                return;
            };
            let list = &self.list;
            match value {
                ClearValue::Float(color) => {
                    list.ClearUnorderedAccessViewFloat(table, view, resource, &color, &[]);
                }
                _ => list.ClearUnorderedAccessViewUint(
                    table,
                    view,
                    resource,
                    &clear_bits(value),
                    &[],
                ),
            }
        }
    }
}
