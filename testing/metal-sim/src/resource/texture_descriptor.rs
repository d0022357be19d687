//! Texture descriptors, and which of them the GPU accepts.

use metal_sim_msl::TextureKind::{self, *};

use super::texture::Level;
use super::{Mode, Options, Usage};
use crate::format::Format;
use crate::profile::{MAX_TEXTURE_SIZE, PROFILE};
use crate::rule::choose;
use crate::runtime::{AnyId, Descriptor, class};

const MAX_VOLUME_SIZE: usize = 2048;
const MAX_SLICES: usize = 2048;
const MAX_TEXELS_IN_BUFFER: usize = 1 << 28;

class!(DESCRIPTOR = "MTLTextureDescriptor", |methods| {
    let counts = ["width", "height", "depth", "mipmapLevelCount", "sampleCount", "arrayLength"];
    methods.plain().integers(&counts, 1);
    methods.property("textureType", D2 as usize).property("pixelFormat", 70usize);
    methods.property("usage", Usage::READ.0);
    let mode = if PROFILE.mac { Mode::Managed } else { Mode::Shared };
    methods.property("resourceOptions", Options::of(mode).0);
    methods.add("setStorageMode:", |this: AnyId, mode: usize| {
        this.set("resourceOptions", this.integer("resourceOptions") & !0xf0 | mode << 4);
    });
});

/// An `MTLTextureType`.
pub(super) fn kind(code: usize) -> TextureKind {
    let kinds =
        [D1, D1Array, D2, D2Array, D2Multisample, Cube, CubeArray, D3, D2MultisampleArray, Buffer];
    choose(&kinds, code, "texture type")
}

pub(super) fn faces(kind: TextureKind) -> usize {
    if matches!(kind, Cube | CubeArray) { 6 } else { 1 }
}

pub(super) fn is_array(kind: TextureKind) -> bool {
    matches!(kind, D1Array | D2Array | CubeArray | D2MultisampleArray)
}

/// What a texture is to be.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) kind: TextureKind,
    pub(crate) format: Format,
    pub(crate) size: [usize; 3],
    pub(crate) levels: usize,
    /// Counting each face of a cube.
    pub(crate) slices: usize,
    pub(crate) samples: usize,
    pub(crate) usage: Usage,
    pub(crate) options: Options,
}

impl Plan {
    pub(super) fn of(descriptor: &Descriptor) -> Self {
        let kind = kind(descriptor.integer("textureType"));
        let plan = Self {
            kind,
            format: Format::new(descriptor.integer("pixelFormat")),
            size: ["width", "height", "depth"].map(|name| descriptor.integer(name)),
            levels: descriptor.integer("mipmapLevelCount"),
            slices: descriptor.integer("arrayLength").saturating_mul(faces(kind)),
            samples: descriptor.integer("sampleCount"),
            usage: Usage(descriptor.integer("usage")),
            options: Options(descriptor.integer("resourceOptions")),
        };
        plan.check_shape();
        plan.check_samples();
        plan.check_usage();
        plan.check_storage();
        plan
    }

    /// Where each level is in a slice, and the bytes of a slice.
    pub(super) fn layout(&self) -> (Vec<Level>, usize) {
        let (block, mut end) = (self.format.block(), 0);
        let level = |level: usize| {
            let size = self.size.map(|length| (length >> level).max(1));
            let row = size[0].div_ceil(block[0]) * self.samples * self.format.bytes();
            let (offset, plane) = (end, row * size[1].div_ceil(block[1]));
            end += plane * size[2];
            Level { size, offset, row, plane }
        };
        ((0..self.levels).map(level).collect(), end)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.layout().1 * self.slices
    }

    fn check_shape(&self) {
        let Self { kind, format, size, .. } = *self;
        let most = match kind {
            Buffer => [MAX_TEXELS_IN_BUFFER, 1, 1],
            D1 | D1Array => [MAX_TEXTURE_SIZE, 1, 1],
            D3 => [MAX_VOLUME_SIZE; 3],
            _ => [MAX_TEXTURE_SIZE, MAX_TEXTURE_SIZE, 1],
        };
        let fits = (0..3).all(|axis| (1..=most[axis]).contains(&size[axis]));
        require!(fits, TextureShape, "the size is empty or beyond {most:?} in {self:?}");
        require!(faces(kind) == 1 || size[0] == size[1], TextureShape, "{self:?} is not square");
        let most = if is_array(kind) { MAX_SLICES } else { faces(kind) };
        let fits = (1..=most).contains(&self.slices);
        require!(fits, TextureShape, "the array length does not suit {self:?}");
        let is_row = matches!(kind, D1 | D1Array | Buffer);
        let most = if is_row { 1 } else { size[0].max(size[1]).max(size[2]).ilog2() as usize + 1 };
        let fits = (1..=most).contains(&self.levels);
        require!(fits, TextureShape, "there is room for 1 to {most} levels in {self:?}");
        let suits = match kind {
            _ if is_row => format.color().is_some(),
            D3 => !format.is_depth_or_stencil(),
            _ => !format.is_stencil_view(),
        };
        require!(suits, TextureShape, "the format does not suit the type in {self:?}");
        let is_attachment = is_row && self.usage.states(Usage::RENDER_TARGET);
        require!(!is_attachment, TextureShape, "{self:?} cannot be an attachment");
    }

    fn check_samples(&self) {
        let is_multisample = matches!(self.kind, D2Multisample | D2MultisampleArray);
        let suits = PROFILE.supports_samples(self.samples) && is_multisample == (self.samples > 1);
        require!(suits, SampleCount, "the sample count does not suit {self:?}");
        if is_multisample {
            require!(self.levels == 1, SampleCount, "{self:?} has both samples and levels");
            let format = self.format;
            require!(format.can_multisample(), UnsupportedFormat, "{format} has one sample only");
        }
    }

    fn check_usage(&self) {
        let Self { format, usage, .. } = *self;
        let can_render = !usage.states(Usage::RENDER_TARGET) || format.can_render();
        require!(can_render, UnsupportedFormat, "{format} cannot be rendered to");
        let can_write = !usage.states(Usage::WRITE) || format.can_write() && self.samples == 1;
        require!(can_write, UnsupportedFormat, "shaders cannot write {self:?}");
        let has_atomics = PROFILE.has((14, 0), (17, 0)) && matches!(format.code, 53 | 54 | 103);
        let suits = !usage.states(Usage::ATOMIC) || has_atomics;
        require!(suits, UnsupportedFormat, "{} has no atomics on {format}", PROFILE.name);
    }

    fn check_storage(&self) {
        let mode = self.options.mode();
        let is_plain = self.samples == 1 && !self.format.is_depth_or_stencil();
        let offered = match mode {
            Mode::Private | Mode::Memoryless => true,
            Mode::Managed => is_plain,
            Mode::Shared => PROFILE.is_apple_gpu() || self.kind == Buffer,
        };
        require!(offered, StorageMode, "{} has no {mode:?} storage for {self:?}", PROFILE.name);
        let is_attachment = self.levels == 1 && self.format.can_render() && self.kind != D3;
        require!(mode != Mode::Memoryless || is_attachment, Memoryless, "{self:?} needs memory");
    }
}
