//! Boxes of texels, which copies move.

use ferrhi_backend::contract::TextureBox;
use ferrhi_backend::{ensure, error, setters};

use super::Part;
use crate::device::Core;
use crate::{Aspect, Queue, Result, Subresources, Texture};

/// A box of texels in one mip of one layer. Wherever one is taken, `&Texture` means all of mip 0
/// of layer 0.
///
/// In a compressed texture it covers whole blocks, or reaches the mip's edge. In a depth or
/// multisampled texture it is the whole mip.
#[derive(Clone, Copy, Debug)]
pub struct TextureRegion<'a> {
    pub(crate) texture: &'a Texture,
    mip: u32,
    layer: u32,
    origin: [u32; 3],
    pub(crate) extent: Option<[u32; 3]>,
    aspect: Option<Aspect>,
}

impl Texture {
    /// All of mip 0 of layer 0, to be narrowed or moved by the region's methods.
    pub fn region(&self) -> TextureRegion<'_> {
        TextureRegion {
            texture: self,
            mip: 0,
            layer: 0,
            origin: [0; 3],
            extent: None,
            aspect: None,
        }
    }
}

impl<'a> From<&'a Texture> for TextureRegion<'a> {
    fn from(texture: &'a Texture) -> Self {
        texture.region()
    }
}

/// The shape of a region's bytes in a buffer.
#[derive(Clone, Copy)]
pub(crate) struct Rows {
    pub(crate) aspect: Aspect,
    pub(crate) block_bytes: u64,
    /// Bytes in one row of blocks.
    pub(crate) bytes: u64,
    /// Rows in all depth slices together.
    pub(crate) count: u64,
}

impl TextureRegion<'_> {
    setters! {
        /// Chooses the mip.
        mip: u32,
        /// Chooses the layer or cube face.
        layer: u32,
        /// Moves its top left front corner.
        origin: [u32; 3],
        /// Sets its size. Without one it reaches the mip's far edges.
        extent: into Option<[u32; 3]>,
        /// Chooses the plane that goes to or from a buffer. Depth is the default.
        aspect: into Option<Aspect>,
    }

    /// Checks it for a copy on `queue`. The box may be empty.
    pub(crate) fn checked(&self, core: &Core, queue: Queue) -> Result<(TextureBox, Part)> {
        let &Self { texture, mip, layer, origin, .. } = self;
        let desc = texture.desc();
        core.id.owns(texture.view().view.device, &texture.resource().name)?;
        ensure!(
            mip < desc.mips && layer < desc.layers,
            OutOfBounds,
            "{texture:?} has no mip {mip} of layer {layer}; it has {} mips and {} layers",
            desc.mips,
            desc.layers
        );
        let whole = desc.mip_extent(mip);
        let extent =
            self.extent.unwrap_or([0, 1, 2].map(|at| whole[at].saturating_sub(origin[at])));
        let [across, down] = desc.format.block_extent();
        for (axis, block) in [across, down, 1].into_iter().enumerate() {
            let end = origin[axis].saturating_add(extent[axis]);
            ensure!(
                end <= whole[axis],
                OutOfBounds,
                "{extent:?} texels at {origin:?} leave mip {mip} of {texture:?}; keep within {whole:?}"
            );
            ensure!(
                origin[axis].is_multiple_of(block)
                    && (end.is_multiple_of(block) || end == whole[axis]),
                Misaligned,
                "{extent:?} texels at {origin:?} cut the {across}x{down} blocks of {texture:?}; copy \
                 whole blocks, or up to the mip's edge"
            );
        }
        if desc.format.has_depth() || desc.samples > 1 {
            ensure!(
                extent == whole,
                InvalidCopy,
                "{texture:?} is depth or multisampled, so no part of a mip can be copied; copy all of it"
            );
            ensure!(
                queue == Queue::Graphics,
                WrongQueue,
                "{texture:?} is depth or multisampled; copy it on the graphics queue"
            );
        }
        let part = Part { range: Subresources::one(mip, layer), ..texture.whole() };
        Ok((
            TextureBox { texture: texture.resource().texture().0, mip, layer, origin, extent },
            part,
        ))
    }

    /// How `texels`, its checked box, lie in a buffer.
    pub(crate) fn rows(&self, texels: &TextureBox) -> Result<Rows> {
        let (texture, format) = (self.texture, self.texture.desc().format);
        ensure!(
            texture.desc().samples == 1,
            InvalidCopy,
            "{texture:?} is multisampled, so it has no bytes to copy; resolve it in a pass"
        );
        let aspect = self.aspect.unwrap_or(format.aspects()[0]);
        let block_bytes = format.copy_bytes(aspect).map(u64::from).ok_or_else(|| {
            error!(
                InvalidCopy,
                "{texture:?} is {format}, which has no {aspect:?} bytes that GPUs agree on; copy \
                 another aspect, use a 16- or 32-bit depth format, or read it in a shader"
            )
        })?;
        let [width, height, depth] = texels.extent;
        let [across, down] = format.blocks(width, height).map(u64::from);
        Ok(Rows {
            aspect,
            block_bytes,
            bytes: across * block_bytes,
            count: down * u64::from(depth),
        })
    }
}

impl Rows {
    pub(crate) fn is_empty(&self) -> bool {
        self.bytes == 0 || self.count == 0
    }

    /// The pitch that a program means by `row_pitch`, and the bytes from the first row's start to
    /// the last one's end.
    pub(crate) fn laid_out(&self, row_pitch: u32) -> Result<(u64, u64)> {
        let pitch = if row_pitch == 0 { self.bytes } else { row_pitch.into() };
        ensure!(
            pitch >= self.bytes,
            InvalidCopy,
            "a row pitch of {pitch} is less than a row's {} bytes; use at least that, or 0 for \
             tightly packed rows",
            self.bytes
        );
        Ok((pitch, self.count.checked_sub(1).map_or(0, |last| last * pitch + self.bytes)))
    }

    /// What a backend needs the offset of the first row to be a multiple of.
    pub(crate) fn offset_alignment(&self, core: &Core) -> u64 {
        self.alignment(core.properties.copy_offset_alignment)
    }

    /// What a backend needs the pitch to be a multiple of.
    pub(crate) fn pitch_alignment(&self, core: &Core) -> u64 {
        self.alignment(core.properties.copy_pitch_alignment)
    }

    /// The least pitch that a backend takes.
    pub(crate) fn native_pitch(&self, core: &Core) -> u64 {
        self.bytes.next_multiple_of(self.pitch_alignment(core))
    }

    fn alignment(&self, device: u32) -> u64 {
        // The device's is a power of two, and a block is one, or three times one.
        let odd_factor = self.block_bytes >> self.block_bytes.trailing_zeros();
        (self.block_bytes / odd_factor).max(device.into()).max(4) * odd_factor
    }
}
