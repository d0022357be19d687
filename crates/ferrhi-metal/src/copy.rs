//! Copies and fills: blits where Metal has one that fits, and kernels where it has not.
//!
//! Every `unsafe fn` here needs what the contract promises to the command of the same name.

use ferrhi_backend::{
    Aspect, Result,
    contract::{BufferAddress, BufferImage, BufferRange, TextureBox},
};
use objc2_foundation::NSRange;
use objc2_metal::{MTLBlitCommandEncoder, MTLBlitOption};

use crate::{
    buffer::raw_buffer,
    commands::Encoder,
    convert,
    format::is_widened,
    kernels::{Job, Place},
    texture::Texture,
};

/// The most threads in one run of a kernel, which counts them in 32 bits.
const THREADS: usize = 1 << 30;

/// # Safety
///
/// The buffer is live for `'a`.
pub(crate) unsafe fn place<'a>(address: BufferAddress) -> Place<'a> {
    // SAFETY: the caller promises that the buffer is live.
    (unsafe { raw_buffer(address.buffer) }, address.offset as usize)
}

/// The rows of a box in a buffer, as a blit wants them described.
struct Rows<'a> {
    place: Place<'a>,
    pitch: usize,
    /// Bytes between depth slices, which must be 0 if there is only one.
    image: usize,
    option: MTLBlitOption,
}

impl<'a> Rows<'a> {
    fn new(
        place: Place<'a>,
        pitch: u32,
        texture: &Texture,
        extent: [u32; 3],
        aspect: Aspect,
    ) -> Self {
        let [_, rows] = texture.format.blocks(extent[0], extent[1]);
        let pitch = pitch as usize;
        Self {
            place,
            pitch,
            image: if extent[2] > 1 { pitch * rows as usize } else { 0 },
            option: match aspect {
                Aspect::Stencil => MTLBlitOption::StencilFromDepthStencil,
                _ if texture.format.has_stencil() => MTLBlitOption::DepthFromDepthStencil,
                _ => MTLBlitOption::None,
            },
        }
    }
}

impl Encoder {
    pub(crate) unsafe fn copy_bytes(
        &mut self,
        from: Place<'_>,
        to: Place<'_>,
        size: usize,
    ) -> Result<()> {
        // A Mac blits whole words only. Its kernel takes the ends, or all if the two sides are not
        // aligned alike.
        let (head, tail) = match self.recorder.gpu.features.mac {
            false => (0, size),
            true if from.1 % 4 != to.1 % 4 => (size, size),
            true => {
                let head = (from.1.next_multiple_of(4) - from.1).min(size);
                (head, size - (size - head) % 4)
            }
        };
        if head < tail {
            let blit = self.recorder.blit()?;
            // SAFETY: these bytes are a part of the copy, which lies within both buffers.
            unsafe {
                blit.copyFromBuffer_sourceOffset_toBuffer_destinationOffset_size(
                    from.0,
                    from.1 + head,
                    to.0,
                    to.1 + head,
                    tail - head,
                );
            }
        }
        for part in [0..head, tail..size] {
            for start in part.clone().step_by(THREADS) {
                let (source, destination) = (from.1 + start, to.1 + start);
                let job = Job {
                    kernel: "copy_bytes",
                    count: (part.end - start).min(THREADS) as u32,
                    parameters: [source as u32 % 4, destination as u32 % 4, 0],
                    buffers: &[(to.0, destination & !3), (from.0, source & !3)],
                };
                // SAFETY: as for the blit.
                unsafe { self.run(&job) }?;
            }
        }
        Ok(())
    }

    pub(crate) unsafe fn fill_words(&mut self, range: &BufferRange, value: u32) -> Result<()> {
        // SAFETY: the buffer is live.
        let buffer = unsafe { raw_buffer(range.buffer) };
        let (offset, size) = (range.offset as usize, range.size as usize);
        let byte = value as u8;
        if value.to_ne_bytes() == [byte; 4] && size > 0 {
            let blit = self.recorder.blit()?;
            blit.fillBuffer_range_value(buffer, NSRange::new(offset, size), byte);
            return Ok(());
        }
        for start in (0..size / 4).step_by(THREADS) {
            let job = Job {
                kernel: "fill_words",
                count: (size / 4 - start).min(THREADS) as u32,
                parameters: [value, 0, 0],
                buffers: &[(buffer, offset + 4 * start)],
            };
            // SAFETY: these words are a part of the range, which lies within the buffer.
            unsafe { self.run(&job) }?;
        }
        Ok(())
    }

    pub(crate) unsafe fn upload(
        &mut self,
        from: &BufferImage,
        to: &TextureBox,
        aspect: Aspect,
    ) -> Result<()> {
        // SAFETY: the handles are live, and the buffer holds the box's rows. The scratch memory has
        // room for four channels of each of its texels.
        unsafe {
            let texture = to.texture.record::<Texture>();
            let source = (raw_buffer(from.buffer), from.offset as usize);
            if !is_widened(texture.format) {
                let rows = Rows::new(source, from.row_pitch, texture, to.extent, aspect);
                return self.blit_to_texture(&rows, texture, to);
            }
            let texels: u32 = to.extent.iter().product();
            let (wide, offset) = self.recorder.scratch(16 * texels as usize)?;
            let alpha = texture.format.scalar().pick(1f32.to_bits(), 1, 1);
            self.run(&Job {
                kernel: "widen_texels",
                count: texels,
                parameters: [to.extent[0], from.row_pitch / 4, alpha],
                buffers: &[(&wide, offset), source],
            })?;
            let rows = Rows::new((&wide, offset), 16 * to.extent[0], texture, to.extent, aspect);
            self.blit_to_texture(&rows, texture, to)
        }
    }

    pub(crate) unsafe fn download(
        &mut self,
        from: &TextureBox,
        aspect: Aspect,
        to: &BufferImage,
    ) -> Result<()> {
        // SAFETY: as for `upload`.
        unsafe {
            let texture = from.texture.record::<Texture>();
            let destination = (raw_buffer(to.buffer), to.offset as usize);
            if !is_widened(texture.format) {
                let rows = Rows::new(destination, to.row_pitch, texture, from.extent, aspect);
                return self.blit_to_buffer(texture, from, &rows);
            }
            let texels: u32 = from.extent.iter().product();
            let (wide, offset) = self.recorder.scratch(16 * texels as usize)?;
            let rows =
                Rows::new((&wide, offset), 16 * from.extent[0], texture, from.extent, aspect);
            self.blit_to_buffer(texture, from, &rows)?;
            self.run(&Job {
                kernel: "narrow_texels",
                count: texels,
                parameters: [from.extent[0], to.row_pitch / 4, 0],
                buffers: &[destination, (&wide, offset)],
            })
        }
    }

    pub(crate) unsafe fn copy_texels(&mut self, from: &TextureBox, to: &TextureBox) -> Result<()> {
        // SAFETY: the textures are live.
        let (source, destination): (&Texture, &Texture) =
            unsafe { (from.texture.record(), to.texture.record()) };
        // A blit wants equal formats, even of sRGB twins.
        let source = source.in_format(&self.recorder.gpu, destination.format)?;
        let blit = self.recorder.blit()?;
        // SAFETY: the boxes lie within their textures, and the command buffer retains a view.
        unsafe {
            blit.copyFromTexture_sourceSlice_sourceLevel_sourceOrigin_sourceSize_toTexture_destinationSlice_destinationLevel_destinationOrigin(
                &source,
                from.layer as usize,
                from.mip as usize,
                convert::origin(from.origin),
                convert::size(from.extent),
                &destination.raw,
                to.layer as usize,
                to.mip as usize,
                convert::origin(to.origin),
            );
        }
        Ok(())
    }

    /// # Safety
    ///
    /// The box lies within the texture, and its rows within their buffer.
    unsafe fn blit_to_texture(
        &mut self,
        rows: &Rows<'_>,
        texture: &Texture,
        to: &TextureBox,
    ) -> Result<()> {
        let blit = self.recorder.blit()?;
        // SAFETY: the caller promises both bounds.
        unsafe {
            blit.copyFromBuffer_sourceOffset_sourceBytesPerRow_sourceBytesPerImage_sourceSize_toTexture_destinationSlice_destinationLevel_destinationOrigin_options(
                rows.place.0,
                rows.place.1,
                rows.pitch,
                rows.image,
                convert::size(to.extent),
                &texture.raw,
                to.layer as usize,
                to.mip as usize,
                convert::origin(to.origin),
                rows.option,
            );
        }
        Ok(())
    }

    /// # Safety
    ///
    /// The box lies within the texture, and its rows within their buffer.
    unsafe fn blit_to_buffer(
        &mut self,
        texture: &Texture,
        from: &TextureBox,
        rows: &Rows<'_>,
    ) -> Result<()> {
        let blit = self.recorder.blit()?;
        // SAFETY: the caller promises both bounds.
        unsafe {
            blit.copyFromTexture_sourceSlice_sourceLevel_sourceOrigin_sourceSize_toBuffer_destinationOffset_destinationBytesPerRow_destinationBytesPerImage_options(
                &texture.raw,
                from.layer as usize,
                from.mip as usize,
                convert::origin(from.origin),
                convert::size(from.extent),
                rows.place.0,
                rows.place.1,
                rows.pitch,
                rows.image,
                rows.option,
            );
        }
        Ok(())
    }

    /// # Safety
    ///
    /// All that the kernel reaches lies within the job's buffers.
    unsafe fn run(&mut self, job: &Job<'_>) -> Result<()> {
        let encoder = self.compute()?;
        let gpu = &self.recorder.gpu;
        // SAFETY: the caller makes the same promise.
        unsafe { gpu.kernels.run(gpu, &encoder, job) }
    }
}
