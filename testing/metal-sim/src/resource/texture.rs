//! Textures, and where their texels are.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use metal_sim_msl::{Class, Texel, TextureKind, TextureShape, Value};

use super::storage::Bytes;
use super::texture_descriptor::faces;
use super::{Backing, Mode, Part, Plan, add_resource_methods, view};
use crate::format::Format;
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};

/// `MTLTextureUsage`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Usage(pub(crate) usize);

impl Usage {
    /// `MTLTextureUsageUnknown`, which allows everything.
    pub(crate) const ANY: Self = Self(0);
    pub(crate) const READ: Self = Self(1);
    pub(crate) const WRITE: Self = Self(2);
    pub(crate) const RENDER_TARGET: Self = Self(4);
    pub(crate) const FORMAT_VIEW: Self = Self(0x10);
    pub(crate) const ATOMIC: Self = Self(0x20);

    pub(super) fn states(self, usage: Self) -> bool {
        self.0 & usage.0 == usage.0
    }
}

/// One mip level of a slice. Offsets and pitches count bytes.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub(crate) size: [usize; 3],
    pub(super) offset: usize,
    pub(super) row: usize,
    pub(super) plane: usize,
}

/// A texture or a view. Slices follow each other, each with all its levels, and the samples of a
/// texel lie together.
#[derive(Clone)]
pub(crate) struct Texture {
    pub(crate) backing: Backing,
    pub(crate) kind: TextureKind,
    pub(crate) format: Format,
    pub(crate) levels: Vec<Level>,
    pub(crate) slices: usize,
    pub(crate) samples: usize,
    pub(super) usage: Usage,
    /// Where its first slice is in the storage.
    pub(super) start: usize,
    pub(super) slice_bytes: usize,
    /// An `MTLTextureSwizzle` for each channel.
    pub(super) swizzle: Option<[u8; 4]>,
    /// What a view keeps alive.
    pub(super) _parent: Option<AnyId>,
    pub(crate) framebuffer_only: bool,
    /// For the texture of a drawable, whether that has been presented.
    pub(crate) presented: Option<Arc<AtomicBool>>,
}

class!(TEXTURE = "MTLTexture", |methods| {
    add_resource_methods(methods);
    view::add_constructors(methods);
    methods.add("textureType", |this: Id<Texture>| this.kind as usize);
    methods.add("pixelFormat", |this: Id<Texture>| this.format.code);
    methods.add("width", |this: Id<Texture>| this.levels[0].size[0]);
    methods.add("height", |this: Id<Texture>| this.levels[0].size[1]);
    methods.add("depth", |this: Id<Texture>| this.levels[0].size[2]);
    methods.add("mipmapLevelCount", |this: Id<Texture>| this.levels.len());
    methods.add("arrayLength", |this: Id<Texture>| this.slices / faces(this.kind));
    methods.add("sampleCount", |this: Id<Texture>| this.samples);
    methods.add("usage", |this: Id<Texture>| this.usage.0);
    methods.add("isFramebufferOnly", |this: Id<Texture>| this.framebuffer_only);
    methods.add("gpuResourceID", |this: Id<Texture>| this.serial());
});

pub(super) fn add_constructors(device: &mut Methods) {
    let new = |_: AnyId, descriptor: Descriptor| {
        Texture::allocate(&Plan::of(&descriptor)).map(Texture::id)
    };
    device.add("newTextureWithDescriptor:", new).allocates();
}

impl Texture {
    pub(crate) fn allocate(plan: &Plan) -> Option<Self> {
        Some(Self::new(plan, Backing::allocate(plan.bytes(), plan.options)?))
    }

    pub(super) fn new(plan: &Plan, backing: Backing) -> Self {
        let Plan { kind, format, slices, samples, usage, .. } = *plan;
        let (levels, slice_bytes) = plan.layout();
        Self {
            start: backing.bytes.start,
            backing,
            kind,
            format,
            levels,
            slices,
            samples,
            usage,
            slice_bytes,
            swizzle: None,
            _parent: None,
            framebuffer_only: false,
            presented: None,
        }
    }

    pub(crate) fn id(self) -> Id<Self> {
        Id::new(&TEXTURE, self)
    }

    pub(crate) fn bytes(&self) -> &Bytes {
        &self.backing.storage.gpu
    }

    /// Where the first sample of a texel, or a block, is in the storage.
    #[inline]
    pub(crate) fn offset(&self, slice: usize, level: usize, [x, y, z]: [usize; 3]) -> usize {
        let Level { offset, row, plane, .. } = self.levels[level];
        let within = z * plane + y * row + x * self.samples * self.format.bytes();
        self.start + slice * self.slice_bytes + offset + within
    }

    #[inline]
    fn lend<T>(&self, at: Texel, work: impl FnOnce(&mut [u8]) -> T) -> T {
        let (mut position, bytes) = (at.position.map(|it| it as usize), self.format.bytes());
        if self.format.is_compressed() {
            position = std::array::from_fn(|axis| position[axis] / self.format.block()[axis]);
        }
        let first = self.offset(at.slice as usize, at.level as usize, position);
        self.bytes().lend(first + at.sample as usize * bytes, bytes, work)
    }
}

impl Id<Texture> {
    /// Checks that it may be used in a way. Blits need [`Usage::ANY`].
    pub(crate) fn check_use(&self, usage: Usage) {
        let is_presented = self.presented.as_ref().is_some_and(|it| it.load(SeqCst));
        require!(!is_presented, DrawablePresented, "{self} is used after it was presented");
        if usage != Usage::RENDER_TARGET {
            require!(!self.framebuffer_only, FramebufferOnly, "{self} is read, copied or viewed");
            let has_memory = self.backing.mode() != Mode::Memoryless;
            require!(has_memory, Memoryless, "{self} is read, copied or viewed");
        }
        let is_allowed = self.usage == Usage::ANY || self.usage.states(usage);
        require!(is_allowed, TextureUsage, "{self} has {:x?}, but needs {usage:x?}", self.usage);
        let is_written = usage.states(Usage::WRITE) || usage.states(Usage::RENDER_TARGET);
        require!(!is_written || self.swizzle.is_none(), TextureUsage, "{self} is swizzled");
    }

    /// The bytes of some levels of some slices.
    pub(crate) fn parts(&self, slices: Range<usize>, levels: Range<usize>) -> Vec<Part> {
        let last = levels.end - 1;
        let bytes = |slice| {
            let beyond = [0, 0, self.levels[last].size[2]];
            self.offset(slice, levels.start, [0; 3])..self.offset(slice, last, beyond)
        };
        let part = |bytes| self.backing.part(self, bytes);
        match bytes(0).len() == self.slice_bytes {
            true => vec![part(bytes(slices.start).start..bytes(slices.end - 1).end)],
            false => slices.map(bytes).map(part).collect(),
        }
    }

    pub(crate) fn all_parts(&self) -> Vec<Part> {
        self.parts(0..self.slices, 0..self.levels.len())
    }
}

impl metal_sim_msl::Texture for Texture {
    fn shape(&self) -> TextureShape {
        TextureShape {
            kind: self.kind,
            class: self.format.class(),
            size: self.levels[0].size.map(|it| it as u32),
            levels: self.levels.len() as u32,
            slices: self.slices as u32,
            samples: self.samples as u32,
        }
    }

    fn load(&self, at: Texel) -> Value {
        let [x, y, _] = at.position;
        let value = self.lend(at, |bytes| self.format.decode(bytes, [x, y]));
        let Some(swizzle) = self.swizzle else { return value };
        let one = if self.format.class() == Class::Float { 1f32.to_bits() } else { 1 };
        let [red, green, blue, alpha] = value;
        swizzle.map(|source| [0, one, red, green, blue, alpha][usize::from(source)])
    }

    fn store(&self, at: Texel, value: Value) {
        if let Some(encoding) = self.format.color() {
            self.lend(at, |bytes| encoding.encode(value, bytes));
        }
    }
}
