//! The resources of one random program, and what each must hold.

use std::ops::Range;

use fastrand::Rng;
use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu};

/// How many buffers, and how many textures, a program has at any time.
pub(super) const EACH: usize = 3;
pub(super) const FORMAT: Format = Format::R8G8B8A8Unorm;
/// The least size of a buffer, which any region of a texture fits in.
const LEAST_BYTES: usize = 512;

/// What all threads use at once.
pub(super) struct Shared {
    /// Bytes in upload memory that nothing writes.
    pub(super) upload: (Buffer, Vec<u8>),
    /// A buffer of another device.
    pub(super) foreign: Buffer,
}

impl Shared {
    pub(super) fn new(gpu: &Gpu) -> Result<Self> {
        let bytes: Vec<_> = (0..=u8::MAX).cycle().take(LEAST_BYTES).collect();
        Ok(Self {
            upload: (gpu.create_buffer_with(BufferDesc::upload(), &bytes)?, bytes),
            foreign: Device::new(gpu.desc())?
                .create_buffer(BufferDesc::unordered_access().size(16))?,
        })
    }
}

/// The model.
#[derive(Clone, Default)]
pub(super) struct Contents {
    pub(super) buffers: [Vec<u8>; EACH],
    /// For each layer, for each mip, the bytes by rows.
    textures: [Vec<Vec<Vec<u8>>>; EACH],
}

/// A rectangle in one mip of one layer of a texture.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    pub(super) texture: usize,
    pub(super) mip: u32,
    pub(super) layer: u32,
    pub(super) origin: [u32; 2],
    pub(super) extent: [u32; 2],
    /// The extent of the mip.
    pub(super) whole: [u32; 2],
}

impl Patch {
    /// The whole mip that it lies in.
    pub(super) fn widened(self) -> Self {
        Self { origin: [0; 2], extent: self.whole, ..self }
    }

    pub(super) fn shares_its_mip_with(self, other: Self) -> bool {
        (self.texture, self.mip, self.layer) == (other.texture, other.mip, other.layer)
    }

    pub(super) fn row_bytes(self) -> usize {
        4 * self.extent[0] as usize
    }

    /// The bytes from its first row's start to its last one's end, with rows `pitch` apart.
    pub(super) fn span(self, pitch: usize) -> usize {
        (self.extent[1] as usize - 1) * pitch + self.row_bytes()
    }

    fn rows(self) -> impl Iterator<Item = Range<usize>> {
        let [left, top] = self.origin;
        let starts =
            (top..top + self.extent[1]).map(move |y| 4 * (y * self.whole[0] + left) as usize);
        starts.map(move |start| start..start + self.row_bytes())
    }
}

impl Contents {
    /// The tightly packed bytes of `patch`.
    pub(super) fn read(&self, patch: Patch) -> Vec<u8> {
        let mip = &self.textures[patch.texture][patch.layer as usize][patch.mip as usize];
        patch.rows().flat_map(|row| mip[row].to_vec()).collect()
    }

    pub(super) fn write(&mut self, patch: Patch, bytes: &[u8], pitch: usize) {
        let mip = &mut self.textures[patch.texture][patch.layer as usize][patch.mip as usize];
        for (row, bytes) in patch.rows().zip(bytes.chunks(pitch)) {
            mip[row].copy_from_slice(&bytes[..patch.row_bytes()]);
        }
    }

    /// Gives each texel of `patch` the colour for its place in the mip.
    pub(super) fn paint(&mut self, patch: Patch, color: impl Fn([u32; 2]) -> [u8; 4]) {
        let ([left, top], [width, height]) = (patch.origin, patch.extent);
        let texels =
            (0..width * height).flat_map(|at| color([left + at % width, top + at / width]));
        self.write(patch, &texels.collect::<Vec<_>>(), patch.row_bytes());
    }
}

pub(super) struct World<'a> {
    pub(super) gpu: &'a Gpu,
    pub(super) shared: &'a Shared,
    pub(super) random: Rng,
    pub(super) buffers: Vec<Buffer>,
    pub(super) textures: Vec<Texture>,
    pub(super) contents: Contents,
    /// The program's last submission, which its next one waits for.
    pub(super) last: Option<SyncPoint>,
    /// The errors that it has been given, as it should.
    pub(super) refusals: Vec<ErrorKind>,
}

impl<'a> World<'a> {
    pub(super) fn new(gpu: &'a Gpu, shared: &'a Shared, seed: u64) -> Check<Self> {
        let mut world = Self {
            gpu,
            shared,
            random: Rng::with_seed(seed),
            buffers: Vec::new(),
            textures: Vec::new(),
            contents: Contents::default(),
            last: None,
            refusals: Vec::new(),
        };
        for index in 0..EACH {
            let (buffer, texture) = (world.new_buffer(index)?, world.new_texture(index)?);
            world.buffers.push(buffer);
            world.textures.push(texture);
        }
        Ok(world)
    }

    fn new_buffer(&mut self, index: usize) -> Result<Buffer> {
        let size = self.random.usize(LEAST_BYTES..2000);
        self.contents.buffers[index] = self.noise(size);
        self.gpu.storage(&self.contents.buffers[index])
    }

    fn new_texture(&mut self, index: usize) -> Result<Texture> {
        let desc = TextureDesc::target(FORMAT, self.random.u32(1..10), self.random.u32(1..10))
            .add_usage(TextureUsage::UNORDERED_ACCESS | TextureUsage::ANY_QUEUE)
            .layers(self.random.u32(1..4));
        let desc = desc.clone().mips(self.random.u32(1..=desc.max_mips()));
        let layer = |_| (0..desc.mips).map(|mip| self.noise(desc.mip_size(mip) as usize)).collect();
        self.contents.textures[index] = (0..desc.layers).map(layer).collect();
        self.gpu.create_texture_with(desc, &self.contents.textures[index].concat().concat())
    }

    pub(super) fn replace_buffer(&mut self) -> Check {
        let index = self.random.usize(..EACH);
        self.buffers[index] = self.new_buffer(index)?;
        Ok(())
    }

    pub(super) fn replace_texture(&mut self) -> Check {
        let index = self.random.usize(..EACH);
        self.textures[index] = self.new_texture(index)?;
        Ok(())
    }

    /// Writes to a buffer and to a texture through the device.
    pub(super) fn write(&mut self) -> Check {
        let data = self.some_noise();
        let (index, bytes) = self.place(data.len());
        self.gpu.write_buffer(self.slice(index, &bytes), &data)?;
        self.contents.buffers[index][bytes].copy_from_slice(&data);
        let (patch, pitch) = self.pitched_patch();
        let data = self.noise(patch.span(pitch));
        self.gpu.write_texture(self.region(patch), &data, pitch as u32)?;
        self.contents.write(patch, &data, pitch);
        Ok(())
    }

    pub(super) fn compare_all(&self) -> Check {
        for index in 0..EACH {
            expect::equal(
                &self.gpu.read_buffer(&self.buffers[index])?,
                &self.contents.buffers[index],
            )?;
            for (layer, mips) in (0..).zip(&self.contents.textures[index]) {
                for (mip, bytes) in (0..).zip(mips) {
                    let region = self.textures[index].region().layer(layer).mip(mip);
                    expect::equal(&self.gpu.read_texture(region)?, bytes)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn refused<T>(&mut self, result: Result<T>, kind: ErrorKind) -> Check {
        self.refusals.push(kind);
        expect::error(result, kind, &[])
    }

    pub(super) fn noise(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| self.random.u8(..)).collect()
    }

    pub(super) fn some_noise(&mut self) -> Vec<u8> {
        let length = self.random.usize(..LEAST_BYTES);
        self.noise(length)
    }

    /// `length` bytes anywhere in any buffer.
    pub(super) fn place(&mut self, length: usize) -> (usize, Range<usize>) {
        let index = self.random.usize(..EACH);
        let start = self.random.usize(..=self.contents.buffers[index].len() - length);
        // Backends take other paths where all is aligned.
        let start = start - start % [1, 4, 512][self.random.usize(..3)];
        (index, start..start + length)
    }

    pub(super) fn patch(&mut self) -> Patch {
        let texture = self.random.usize(..EACH);
        let desc = self.textures[texture].desc();
        let (mip, layer) = (self.random.u32(..desc.mips), self.random.u32(..desc.layers));
        let [width, height, _] = desc.mip_extent(mip);
        let whole = [width, height];
        let origin = whole.map(|side| self.random.u32(..side));
        let extent = [0, 1].map(|axis| self.random.u32(1..=whole[axis] - origin[axis]));
        Patch { texture, mip, layer, origin, extent, whole }
    }

    pub(super) fn pitched_patch(&mut self) -> (Patch, usize) {
        let patch = self.patch();
        (patch, patch.row_bytes() + self.random.usize(..10))
    }

    pub(super) fn slice(&self, index: usize, bytes: &Range<usize>) -> BufferSlice<'_> {
        self.buffers[index].slice(bytes.start as u64..bytes.end as u64)
    }

    pub(super) fn region(&self, patch: Patch) -> TextureRegion<'_> {
        let Patch { texture, mip, layer, origin: [x, y], extent: [width, height], .. } = patch;
        let mip = self.textures[texture].region().mip(mip).layer(layer);
        mip.origin([x, y, 0]).extent([width, height, 1])
    }

    /// A view of the mip that `patch` lies in.
    pub(super) fn view(&self, patch: Patch) -> Result<TextureView> {
        let desc = TextureViewDesc::new().mip(patch.mip).layer(patch.layer);
        self.gpu.create_texture_view(&self.textures[patch.texture], desc)
    }
}
