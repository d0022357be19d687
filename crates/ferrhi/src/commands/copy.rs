//! Copies, and writes that are staged.
//!
//! Backends take rows of texels only at their own alignments. Others go through a scratch buffer,
//! one row at a time.

use bytemuck::NoUninit;
use ferrhi_backend::contract::{BufferAddress, BufferImage, BufferRange, State, TextureBox};
use ferrhi_backend::ensure;

use super::Recording;
use crate::binding::Access;
use crate::resource::Rows;
use crate::{
    Buffer, BufferDesc, BufferSlice, CommandList, Memory, Result, Texture, TextureDimension,
    TextureRegion,
};

impl CommandList {
    /// Copies `source` to the start of `destination`, at any alignment. They may overlap.
    pub fn copy_buffer<'a>(
        &mut self,
        destination: impl Into<BufferSlice<'a>>,
        source: impl Into<BufferSlice<'a>>,
    ) {
        self.record("copy_buffer", |list| {
            list.recording.copy_buffer(destination.into(), source.into())
        });
    }

    /// Writes `data` to the start of `destination`, at this place in the list.
    pub fn update_buffer<'a, T: NoUninit>(
        &mut self,
        destination: impl Into<BufferSlice<'a>>,
        data: &[T],
    ) {
        let data = bytemuck::cast_slice(data);
        self.record("update_buffer", |list| list.recording.update_buffer(destination.into(), data));
    }

    /// Writes rows of texels, `row_pitch` bytes apart or tightly packed for 0, to `destination`, at
    /// this place in the list. The depth slices of a 3D region follow one another with no gap.
    pub fn update_texture<'a, T: NoUninit>(
        &mut self,
        destination: impl Into<TextureRegion<'a>>,
        data: &[T],
        row_pitch: u32,
    ) {
        let data = bytemuck::cast_slice(data);
        self.record("update_texture", |list| {
            list.recording.update_texture(destination.into(), data, row_pitch)
        });
    }

    /// Copies rows of texels, `row_pitch` bytes apart or tightly packed for 0, to `destination`.
    ///
    /// Any offset and pitch work. With multiples of 512 and 256 (and of the texel size) it is one
    /// native copy on every backend; otherwise it may take one for each row.
    pub fn copy_buffer_to_texture<'a>(
        &mut self,
        destination: impl Into<TextureRegion<'a>>,
        source: impl Into<BufferSlice<'a>>,
        row_pitch: u32,
    ) {
        self.record("copy_buffer_to_texture", |list| {
            list.recording.copy_buffer_to_texture(destination.into(), source.into(), row_pitch)
        });
    }

    /// Copies `source` to rows that are `row_pitch` bytes apart, or tightly packed for 0. The bytes
    /// between rows are left alone. The cost is as for the other direction.
    pub fn copy_texture_to_buffer<'a>(
        &mut self,
        destination: impl Into<BufferSlice<'a>>,
        row_pitch: u32,
        source: impl Into<TextureRegion<'a>>,
    ) {
        self.record("copy_texture_to_buffer", |list| {
            list.recording.copy_texture_to_buffer(destination.into(), row_pitch, source.into())
        });
    }

    /// Copies every mip of every layer, like `CopyResource`. The two textures agree in extent,
    /// layers, mips and samples, and have the same format or are sRGB twins.
    ///
    /// One native copy for each mip of each layer.
    pub fn copy_texture(&mut self, destination: &Texture, source: &Texture) {
        self.record("copy_texture", |list| list.recording.copy_texture(destination, source));
    }

    /// Copies `source` to the origin of `destination`, which is another mip, layer or texture of
    /// the same format or its sRGB twin. Depth and stencil are copied together.
    pub fn copy_texture_region<'a>(
        &mut self,
        destination: impl Into<TextureRegion<'a>>,
        source: impl Into<TextureRegion<'a>>,
    ) {
        self.record("copy_texture_region", |list| {
            list.recording.copy_texture_region(destination.into(), source.into())
        });
    }
}

fn read(source: &Buffer) -> Result<Access> {
    ensure!(
        source.desc().memory != Memory::Readback,
        MissingUsage,
        "{source:?} is in readback memory, which the GPU only writes; copy from device or upload memory"
    );
    Ok((source.part(), State::Read))
}

pub(super) fn written(destination: &Buffer) -> Result<Access> {
    ensure!(
        destination.desc().memory != Memory::Upload,
        MissingUsage,
        "{destination:?} is in upload memory, which the GPU only reads; use device memory, or \
         Device::write_buffer"
    );
    Ok((destination.part(), State::CopyDestination))
}

/// Checks that texels can go from one texture to the other as they are.
fn check_alike(destination: &Texture, source: &Texture) -> Result<()> {
    let (one, other) = (source.desc(), destination.desc());
    let shape = |dimension| match dimension {
        TextureDimension::Cube => TextureDimension::D2,
        other => other,
    };
    ensure!(
        (one.format == other.format || one.format.srgb_twin() == Some(other.format))
            && one.samples == other.samples
            && shape(one.dimension) == shape(other.dimension),
        InvalidCopy,
        "{:?} is {:?} {} with {} samples, but {:?} is {:?} {} with {}; make them agree, or copy \
         through a buffer",
        source,
        one.dimension,
        one.format,
        one.samples,
        destination,
        other.dimension,
        other.format,
        other.samples
    );
    Ok(())
}

pub(super) fn start(range: BufferRange) -> BufferAddress {
    BufferAddress { buffer: range.buffer, offset: range.offset }
}

/// Rows in a buffer.
#[derive(Clone, Copy)]
struct Strided {
    start: BufferAddress,
    pitch: u64,
}

impl Strided {
    fn row(self, index: u64) -> BufferAddress {
        BufferAddress { offset: self.start.offset + index * self.pitch, ..self.start }
    }

    fn image(self) -> BufferImage {
        BufferImage {
            buffer: self.start.buffer,
            offset: self.start.offset,
            row_pitch: self.pitch as u32,
        }
    }
}

impl Recording {
    pub(super) fn copy_buffer(
        &mut self,
        destination: BufferSlice,
        source: BufferSlice,
    ) -> Result<()> {
        let from = source.checked(self.core.id)?;
        let to = destination.first(self.core.id, from.size)?;
        let accesses = [read(source.buffer())?, written(destination.buffer())?];
        if from.size == 0 {
            return Ok(());
        }
        if from.buffer != to.buffer {
            // SAFETY: both ranges are checked, and the buffers are two and in their states.
            unsafe { self.transfer(&accesses, &[])?.copy_buffer(&from, start(to)) };
            return Ok(());
        }
        // Direct3D 12 cannot have one buffer in both states.
        ensure!(
            !self.tracker.explicit,
            InvalidBarrier,
            "{:?} is copied to itself, which takes two states; do that with automatic barriers",
            source.buffer()
        );
        let (scratch, between) = self.scratch(from.size)?;
        // SAFETY: the ranges are checked, and each copy is between two buffers in their states.
        unsafe {
            self.transfer(&accesses[..1], &[written(&scratch)?])?
                .copy_buffer(&from, start(between));
            self.transfer(&accesses[1..], &[read(&scratch)?])?.copy_buffer(&between, start(to));
        }
        Ok(())
    }

    pub(crate) fn update_buffer(&mut self, destination: BufferSlice, data: &[u8]) -> Result<()> {
        let to = destination.first(self.core.id, data.len() as u64)?;
        let access = written(destination.buffer())?;
        if !data.is_empty() {
            let from = self.staging.push(&self.core, to.size, 16, 0, std::iter::once(data))?;
            // SAFETY: the destination is checked and in its state, and the source is upload memory.
            unsafe { self.transfer(&[access], &[])?.copy_buffer(&from, start(to)) };
        }
        Ok(())
    }

    pub(crate) fn update_texture(
        &mut self,
        region: TextureRegion,
        data: &[u8],
        row_pitch: u32,
    ) -> Result<()> {
        let (texels, part) = region.checked(&self.core, self.queue)?;
        let rows = region.rows(&texels)?;
        let (pitch, size) = rows.laid_out(row_pitch)?;
        if rows.is_empty() {
            return Ok(());
        }
        ensure!(
            size <= data.len() as u64,
            OutOfBounds,
            "{} rows of {part} need {size} bytes, but the data has {}; give more, or a smaller region",
            rows.count,
            data.len()
        );
        self.transfer(&[(part, State::CopyDestination)], &[])?;
        self.stage_texels(&texels, rows, &data[..size as usize], pitch)
    }

    /// Fills a new texture with every mip of every layer, which `data` holds exactly.
    pub(crate) fn initialise_texture(&mut self, texture: &Texture, mut data: &[u8]) -> Result<()> {
        self.initialise(texture.whole())?;
        self.transfer(&[(texture.whole(), State::CopyDestination)], &[])?;
        for layer in 0..texture.desc().layers {
            for mip in 0..texture.desc().mips {
                let region = texture.region().layer(layer).mip(mip);
                let (texels, _) = region.checked(&self.core, self.queue)?;
                let rows = region.rows(&texels)?;
                let (own, rest) = data.split_at((rows.bytes * rows.count) as usize);
                self.stage_texels(&texels, rows, own, rows.bytes)?;
                data = rest;
            }
        }
        Ok(())
    }

    /// Copies `data` to checked texels that are in the state `CopyDestination`.
    fn stage_texels(
        &mut self,
        texels: &TextureBox,
        rows: Rows,
        data: &[u8],
        pitch: u64,
    ) -> Result<()> {
        let (native, alignment) =
            (rows.native_pitch(&self.core), rows.offset_alignment(&self.core));
        // Rows that are spaced as the backend wants them go in one piece.
        let (step, kept) =
            if pitch == native { (data.len(), data.len()) } else { (pitch as _, rows.bytes as _) };
        let each = data.chunks(step).map(|piece| &piece[..kept]);
        let staged = self.staging.push(&self.core, native * rows.count, alignment, native, each)?;
        let image = Strided { start: start(staged), pitch: native }.image();
        // SAFETY: the staged rows are aligned as the backend needs, and the caller vouches for the rest.
        unsafe { self.encoder().copy_buffer_to_texture(&image, texels, rows.aspect) };
        Ok(())
    }

    fn copy_buffer_to_texture(
        &mut self,
        region: TextureRegion,
        source: BufferSlice,
        row_pitch: u32,
    ) -> Result<()> {
        let (texels, part) = region.checked(&self.core, self.queue)?;
        let rows = region.rows(&texels)?;
        let (from, is_native) = self.strided(source, row_pitch, rows)?;
        let accesses = [read(source.buffer())?, (part, State::CopyDestination)];
        if rows.is_empty() {
            return Ok(());
        }
        let (image, encoder) = if is_native {
            (from, self.transfer(&accesses, &[])?)
        } else {
            let (scratch, between) = self.scratch_rows(rows)?;
            self.copy_rows(rows, from, between, accesses[0], written(&scratch)?)?;
            (between, self.transfer(&accesses[1..], &[read(&scratch)?])?)
        };
        // SAFETY: both sides are checked, aligned and in their states.
        unsafe { encoder.copy_buffer_to_texture(&image.image(), &texels, rows.aspect) };
        Ok(())
    }

    pub(super) fn copy_texture_to_buffer(
        &mut self,
        destination: BufferSlice,
        row_pitch: u32,
        region: TextureRegion,
    ) -> Result<()> {
        let (texels, part) = region.checked(&self.core, self.queue)?;
        let rows = region.rows(&texels)?;
        let (to, is_native) = self.strided(destination, row_pitch, rows)?;
        let accesses = [(part, State::CopySource), written(destination.buffer())?];
        if rows.is_empty() {
            return Ok(());
        }
        let scratch = (!is_native).then(|| self.scratch_rows(rows)).transpose()?;
        let (image, encoder) = match &scratch {
            None => (to, self.transfer(&accesses, &[])?),
            Some((scratch, between)) => {
                (*between, self.transfer(&accesses[..1], &[written(scratch)?])?)
            }
        };
        // SAFETY: both sides are checked, aligned and in their states.
        unsafe { encoder.copy_texture_to_buffer(&texels, rows.aspect, &image.image()) };
        match scratch {
            None => Ok(()),
            Some((scratch, between)) => {
                self.copy_rows(rows, between, to, accesses[1], read(&scratch)?)
            }
        }
    }

    /// Checks that `slice` holds `rows`, and says whether a backend can take them as they lie.
    fn strided(&self, slice: BufferSlice, row_pitch: u32, rows: Rows) -> Result<(Strided, bool)> {
        let (pitch, size) = rows.laid_out(row_pitch)?;
        let range = slice.first(self.core.id, size)?;
        // With one row, the pitch means nothing.
        let pitch = if rows.count == 1 { rows.native_pitch(&self.core) } else { pitch };
        let is_native = range.offset.is_multiple_of(rows.offset_alignment(&self.core))
            && pitch.is_multiple_of(rows.pitch_alignment(&self.core))
            && pitch <= rows.block_bytes * u64::from(self.core.limits().texture_size)
            && range.offset + pitch * rows.count <= slice.buffer().size();
        Ok((Strided { start: start(range), pitch }, is_native))
    }

    /// A buffer that lives until this list has finished.
    fn scratch(&self, size: u64) -> Result<(Buffer, BufferRange)> {
        let desc = BufferDesc::default().size(size).label("Ferrhi's scratch for a copy");
        let buffer = Buffer::new(&self.core, desc, None)?;
        let range = buffer.slice(..).checked(self.core.id)?;
        Ok((buffer, range))
    }

    fn scratch_rows(&self, rows: Rows) -> Result<(Buffer, Strided)> {
        let pitch = rows.native_pitch(&self.core);
        let (buffer, range) = self.scratch(pitch * rows.count)?;
        Ok((buffer, Strided { start: start(range), pitch }))
    }

    /// Copies checked rows between one of the program's buffers and a scratch buffer.
    fn copy_rows(
        &mut self,
        rows: Rows,
        from: Strided,
        to: Strided,
        given: Access,
        scratch: Access,
    ) -> Result<()> {
        let encoder = self.transfer(&[given], &[scratch])?;
        for index in 0..rows.count {
            let BufferAddress { buffer, offset } = from.row(index);
            // SAFETY: each row is inside its buffer, and the buffers are two and in their states.
            unsafe {
                encoder
                    .copy_buffer(&BufferRange { buffer, offset, size: rows.bytes }, to.row(index))
            };
        }
        Ok(())
    }

    fn copy_texture(&mut self, destination: &Texture, source: &Texture) -> Result<()> {
        check_alike(destination, source)?;
        let (one, other) = (source.desc(), destination.desc());
        ensure!(
            (one.extent, one.layers, one.mips) == (other.extent, other.layers, other.mips),
            InvalidCopy,
            "{source:?} has extent {:?}, {} layers and {} mips, but {destination:?} has {:?}, \
             {} and {}; make them agree, or use copy_texture_region",
            one.extent,
            one.layers,
            one.mips,
            other.extent,
            other.layers,
            other.mips
        );
        let mut boxes = Vec::new();
        for layer in 0..one.layers {
            for mip in 0..one.mips {
                let texels = |texture: &Texture| {
                    texture.region().layer(layer).mip(mip).checked(&self.core, self.queue)
                };
                boxes.push((texels(source)?.0, texels(destination)?.0));
            }
        }
        let accesses =
            [(source.whole(), State::CopySource), (destination.whole(), State::CopyDestination)];
        let encoder = self.transfer(&accesses, &[])?;
        for (from, to) in &boxes {
            // SAFETY: both boxes are checked, and they are in two states, so in two textures.
            unsafe { encoder.copy_texture(from, to) };
        }
        Ok(())
    }

    fn copy_texture_region(
        &mut self,
        destination: TextureRegion,
        source: TextureRegion,
    ) -> Result<()> {
        let (from, from_part) = source.checked(&self.core, self.queue)?;
        check_alike(destination.texture, source.texture)?;
        ensure!(
            destination.extent.is_none_or(|extent| extent == from.extent),
            InvalidCopy,
            "{:?} texels cannot be stretched to the extent given for {:?}; leave that extent out",
            from.extent,
            destination.texture
        );
        let (to, to_part) = destination.extent(from.extent).checked(&self.core, self.queue)?;
        if !from.extent.contains(&0) {
            let accesses = [(from_part, State::CopySource), (to_part, State::CopyDestination)];
            // SAFETY: both boxes are checked, and they are in two states, so in two subresources.
            unsafe { self.transfer(&accesses, &[])?.copy_texture(&from, &to) };
        }
        Ok(())
    }
}
