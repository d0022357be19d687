//! Copies. Direct3D 11 has none between buffers and textures, nor from queries, so those pass
//! through the CPU.
//!
//! That costs nothing extra from upload memory and into readback memory. With a buffer in device
//! memory, the submission waits for the GPU in the middle.
//!
//! Staging resources are made while recording, where a failure is still just the list's error.
//! The unsafe functions here need the handles in their arguments, and in `self`, to be live.

use ferrhi_backend::{
    Aspect, BufferUsage, Format, Result, TextureDesc, TextureDimension,
    contract::{BufferAddress, BufferImage, BufferRange, TextureBox},
};
use ferrhi_d3d::Check;
use windows::Win32::Graphics::Direct3D11::*;

use crate::{
    buffer::{Buffer, create_buffer, native_desc, span},
    query,
    texture::{Texture, create_texture},
};

/// Copies into a buffer in device memory.
pub(crate) unsafe fn copy_buffer(
    context: &ID3D11DeviceContext1,
    source: &BufferRange,
    destination: BufferAddress,
) {
    // SAFETY: the contract keeps both ranges within two different buffers.
    unsafe {
        let (from, to) = (Buffer::of(source.buffer), Buffer::of(destination.buffer));
        if let Some(data) = from.host(source.offset) {
            return to.write(context, destination.offset, data, source.size);
        }
        let bytes = span(&(source.offset..source.offset + source.size));
        context.CopySubresourceRegion(
            to.resource(),
            0,
            destination.offset as u32,
            0,
            0,
            from.resource(),
            0,
            Some(&bytes),
        );
        to.update_constants(context, destination.offset..destination.offset + source.size);
    }
}

pub(crate) unsafe fn copy_texture(
    context: &ID3D11DeviceContext1,
    source: &TextureBox,
    destination: &TextureBox,
) {
    // SAFETY: the contract keeps both boxes within their textures.
    unsafe {
        let to = Region::of(destination);
        Region::of(source).copy_to(context, &to.texture.raw, to.subresource, destination.origin);
    }
}

/// A [`TextureBox`] in native terms.
struct Region<'a> {
    texture: &'a Texture,
    subresource: u32,
    /// Whole blocks, or `None` for the whole subresource, as depth and samples demand.
    native: Option<D3D11_BOX>,
    /// Blocks across, blocks down, and slices.
    blocks: [usize; 3],
}

impl Region<'_> {
    unsafe fn of(part: &TextureBox) -> Self {
        // SAFETY: the caller vouches for the handle.
        let texture = unsafe { Texture::of(part.texture) };
        let ([left, top, front], [width, height, depth]) = (part.origin, part.extent);
        let [across, down] = texture.desc.format.blocks(width, height);
        let [block_width, block_height] = texture.desc.format.block_extent();
        let native = D3D11_BOX {
            left,
            top,
            front,
            right: left + across * block_width,
            bottom: top + down * block_height,
            back: front + depth,
        };
        Self {
            texture,
            subresource: texture.subresource(part.mip, part.layer),
            native: (part.extent != texture.desc.mip_extent(part.mip)).then_some(native),
            blocks: [across, down, depth].map(|count| count as usize),
        }
    }

    fn native(&self) -> Option<*const D3D11_BOX> {
        self.native.as_ref().map(std::ptr::from_ref)
    }

    unsafe fn copy_to(
        &self,
        context: &ID3D11DeviceContext1,
        to: &ID3D11Resource,
        subresource: u32,
        [x, y, z]: [u32; 3],
    ) {
        // SAFETY: the caller vouches that the region fits there.
        unsafe {
            context.CopySubresourceRegion(
                to,
                subresource,
                x,
                y,
                z,
                &self.texture.raw,
                self.subresource,
                self.native(),
            )
        };
    }

    /// A staging texture that holds just this region.
    fn staging(&self, device: &ID3D11Device1) -> Result<ID3D11Resource> {
        let of = &self.texture.desc;
        let [across, down, depth] = self.blocks.map(|count| count as u32);
        let [block_width, block_height] = of.format.block_extent();
        let mut desc = TextureDesc::d3(of.format, across * block_width, down * block_height, depth);
        desc.dimension = match of.dimension {
            TextureDimension::Cube => TextureDimension::D2,
            other => other,
        };
        create_texture(device, &desc, D3D11_USAGE_STAGING)
    }

    /// Visits each row of blocks: its address in a mapping of the staging texture, and its index.
    fn rows(&self, mapped: &Mapped, mut visit: impl FnMut(*mut u8, usize)) {
        let [_, down, depth] = self.blocks;
        for (slice, row) in (0..depth).flat_map(|slice| (0..down).map(move |row| (slice, row))) {
            let offset = slice * mapped.at.DepthPitch as usize + row * mapped.at.RowPitch as usize;
            visit(mapped.start().wrapping_add(offset), slice * down + row);
        }
    }
}

/// The bytes of a mapped texel that hold `aspect`. Depth and stencil are interleaved there.
fn aspect_bytes(format: Format, aspect: Aspect) -> std::ops::Range<usize> {
    match (format, aspect) {
        (Format::D24UnormS8Uint, Aspect::Stencil) => 3..4,
        (Format::D32FloatS8Uint, Aspect::Stencil) => 4..5,
        (Format::D32FloatS8Uint, _) => 0..4,
        _ => 0..format.block_bytes() as usize,
    }
}

/// A staging resource, mapped once the GPU is done with it.
struct Mapped<'a> {
    context: &'a ID3D11DeviceContext1,
    resource: &'a ID3D11Resource,
    at: D3D11_MAPPED_SUBRESOURCE,
}

impl<'a> Mapped<'a> {
    fn new(
        context: &'a ID3D11DeviceContext1,
        resource: &'a ID3D11Resource,
        access: D3D11_MAP,
    ) -> Result<Self> {
        let mut at = D3D11_MAPPED_SUBRESOURCE::default();
        // SAFETY: the output is a local.
        unsafe { context.Map(resource, 0, access, 0, Some(&mut at)) }.check("Map")?;
        Ok(Self { context, resource, at })
    }

    fn start(&self) -> *mut u8 {
        self.at.pData.cast()
    }
}

impl Drop for Mapped<'_> {
    fn drop(&mut self) {
        // SAFETY: `new` mapped it.
        unsafe { self.context.Unmap(self.resource, 0) };
    }
}

/// Bytes of a buffer, on their way to the CPU.
pub(crate) struct Fetch {
    range: BufferRange,
    /// `None` for upload memory, which is there already.
    staging: Option<ID3D11Buffer>,
}

impl Fetch {
    pub(crate) unsafe fn new(device: &ID3D11Device1, range: BufferRange) -> Result<Self> {
        let desc = D3D11_BUFFER_DESC {
            Usage: D3D11_USAGE_STAGING,
            CPUAccessFlags: D3D11_CPU_ACCESS_READ.0 as u32,
            ..native_desc(range.size as u32, BufferUsage::empty())
        };
        // SAFETY: the caller vouches for the handle.
        let is_device = unsafe { Buffer::of(range.buffer) }.host(0).is_none();
        Ok(Self { range, staging: is_device.then(|| create_buffer(device, &desc)).transpose()? })
    }

    unsafe fn start(&self, context: &ID3D11DeviceContext1) {
        let BufferRange { buffer, offset, size } = self.range;
        if let Some(staging) = &self.staging {
            // SAFETY: the staging buffer has the size of the range.
            unsafe {
                context.CopySubresourceRegion(
                    staging,
                    0,
                    0,
                    0,
                    0,
                    Buffer::of(buffer).resource(),
                    0,
                    Some(&span(&(offset..offset + size))),
                )
            };
        }
    }

    /// Calls `read` with the address of the bytes.
    unsafe fn finish(
        &self,
        context: &ID3D11DeviceContext1,
        read: impl FnOnce(*const u8) -> Result<()>,
    ) -> Result<()> {
        // SAFETY: the caller vouches for the handle.
        let host = unsafe { Buffer::of(self.range.buffer) }.host(self.range.offset);
        match (&self.staging, host) {
            (Some(staging), _) => read(Mapped::new(context, staging, D3D11_MAP_READ)?.start()),
            (None, host) => read(host.expect("only device memory is staged")),
        }
    }
}

/// A copy from a buffer to a texture.
pub(crate) struct Upload {
    source: Fetch,
    row_pitch: u32,
    destination: TextureBox,
    /// For depth and stencil, which `UpdateSubresource` cannot write.
    staged: Option<(ID3D11Resource, Aspect)>,
}

impl Upload {
    pub(crate) unsafe fn new(
        device: &ID3D11Device1,
        source: &BufferImage,
        destination: &TextureBox,
        aspect: Aspect,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for the handles.
        unsafe {
            let region = Region::of(destination);
            let size = u64::from(source.row_pitch) * (region.blocks[1] * region.blocks[2]) as u64;
            Ok(Self {
                source: Fetch::new(
                    device,
                    BufferRange { buffer: source.buffer, offset: source.offset, size },
                )?,
                row_pitch: source.row_pitch,
                destination: *destination,
                staged: match aspect {
                    Aspect::Color => None,
                    _ => Some((region.staging(device)?, aspect)),
                },
            })
        }
    }

    pub(crate) unsafe fn run(&self, context: &ID3D11DeviceContext1) -> Result<()> {
        // SAFETY: the fetched bytes are a row of `row_pitch` for each row of the region.
        unsafe {
            let region = Region::of(&self.destination);
            self.source.start(context);
            self.source.finish(context, |data| match &self.staged {
                Some((staging, aspect)) => {
                    self.write_aspect(context, &region, staging, *aspect, data)
                }
                None => {
                    let slice_pitch = self.row_pitch * region.blocks[1] as u32;
                    context.UpdateSubresource(
                        &region.texture.raw,
                        region.subresource,
                        region.native(),
                        data.cast(),
                        self.row_pitch,
                        slice_pitch,
                    );
                    Ok(())
                }
            })
        }
    }

    unsafe fn write_aspect(
        &self,
        context: &ID3D11DeviceContext1,
        region: &Region,
        staging: &ID3D11Resource,
        aspect: Aspect,
        data: *const u8,
    ) -> Result<()> {
        let format = region.texture.desc.format;
        let (texel, part) = (format.block_bytes() as usize, aspect_bytes(format, aspect));
        // SAFETY: the staging texture has the region's size, and `data` has a row for each of its.
        unsafe {
            if format.has_stencil() {
                // The other aspect has to survive.
                region.copy_to(context, staging, 0, [0; 3]);
            }
            let mapped = Mapped::new(context, staging, D3D11_MAP_READ_WRITE)?;
            region.rows(&mapped, |row, index| {
                let from = data.add(index * self.row_pitch as usize);
                for x in 0..region.blocks[0] {
                    row.add(x * texel + part.start)
                        .copy_from_nonoverlapping(from.add(x * part.len()), part.len());
                }
            });
            drop(mapped);
            context.CopySubresourceRegion(
                &region.texture.raw,
                region.subresource,
                0,
                0,
                0,
                staging,
                0,
                None,
            );
        }
        Ok(())
    }
}

/// What a [`Download`] brings.
pub(crate) enum Downloaded {
    Bytes(Fetch),
    Texels { source: TextureBox, aspect: Aspect, staging: ID3D11Resource, row_pitch: u32 },
    Queries(Vec<ID3D11Query>),
}

impl Downloaded {
    pub(crate) unsafe fn texels(
        device: &ID3D11Device1,
        source: &TextureBox,
        aspect: Aspect,
        row_pitch: u32,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for the handle.
        let staging = unsafe { Region::of(source) }.staging(device)?;
        Ok(Self::Texels { source: *source, aspect, staging, row_pitch })
    }
}

/// A copy into a buffer by way of the CPU: the GPU's half, and later the CPU's.
pub(crate) struct Download {
    pub(crate) source: Downloaded,
    pub(crate) destination: BufferAddress,
}

impl Download {
    /// Whether the CPU's half can wait until the submission has finished.
    pub(crate) unsafe fn is_for_readback(&self) -> bool {
        // SAFETY: the caller vouches for the handle.
        unsafe { Buffer::of(self.destination.buffer) }.host(0).is_some()
    }

    pub(crate) unsafe fn start(&self, context: &ID3D11DeviceContext1) {
        // SAFETY: the caller vouches for the handles, and the staging texture is the box's.
        unsafe {
            match &self.source {
                Downloaded::Bytes(fetch) => fetch.start(context),
                Downloaded::Texels { source, staging, .. } => {
                    Region::of(source).copy_to(context, staging, 0, [0; 3])
                }
                Downloaded::Queries(_) => {}
            }
        }
    }

    pub(crate) unsafe fn finish(&self, context: &ID3D11DeviceContext1) -> Result<()> {
        let offset = self.destination.offset;
        // SAFETY: the contract keeps what is written within the buffer, and each pointer is to as
        // many bytes as are read from it.
        unsafe {
            let buffer = Buffer::of(self.destination.buffer);
            match &self.source {
                Downloaded::Bytes(fetch) => fetch.finish(context, |data| {
                    buffer.write(context, offset, data, fetch.range.size);
                    Ok(())
                })?,
                Downloaded::Texels { source, aspect, staging, row_pitch } => {
                    let region = Region::of(source);
                    let format = region.texture.desc.format;
                    let (texel, part) =
                        (format.block_bytes() as usize, aspect_bytes(format, *aspect));
                    let mut picked = Vec::new();
                    region.rows(&Mapped::new(context, staging, D3D11_MAP_READ)?, |row, index| {
                        let mut row = std::slice::from_raw_parts(row, region.blocks[0] * texel);
                        if part.len() != texel {
                            picked.clear();
                            picked.extend(row.chunks(texel).flat_map(|texel| &texel[part.clone()]));
                            row = &picked;
                        }
                        buffer.write(
                            context,
                            offset + index as u64 * u64::from(*row_pitch),
                            row.as_ptr(),
                            row.len() as u64,
                        );
                    });
                }
                Downloaded::Queries(queries) => {
                    let results = queries.iter().map(|it| query::result(context, it));
                    let results = results.collect::<Result<Vec<u64>>>()?;
                    buffer.write(
                        context,
                        offset,
                        results.as_ptr().cast(),
                        results.len() as u64 * 8,
                    );
                }
            }
        }
        Ok(())
    }
}
