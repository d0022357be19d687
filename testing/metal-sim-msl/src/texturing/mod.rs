//! Carries out the methods of MSL's texture types on the texels of a [`Texture`].

mod cube;
mod filtering;
mod level_of_detail;
mod sampler_bits;

pub(crate) use filtering::sample;
pub(crate) use sampler_bits::sampler_from_bits;

use crate::{Sampler, Texel, Texture, TextureKind, TextureShape, Value};

/// `operation` in `include/hooks.h`.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Operation(u32);

impl Operation {
    const SIZE: Self = Self(0);
    const COUNTS: Self = Self(1);
    const READ: Self = Self(2);
    pub(crate) const WRITE: Self = Self(3);
    const SAMPLE: Self = Self(4);
    const GATHER: Self = Self(5);
    const LEVEL_OF_DETAIL: Self = Self(6);
}

/// `lod_source` in `include/hooks.h`.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq)]
struct LodSource(u32);

impl LodSource {
    const DERIVATIVES: Self = Self(0);
    const LEVEL: Self = Self(2);
}

/// `texture_request` in `include/hooks.h`.
#[repr(C)]
pub(crate) struct Request {
    pub(crate) texture: u64,
    pub(crate) sampler: u64,
    pub(crate) texture_type: u32,
    pub(crate) operation: Operation,
    pub(crate) coordinate: [u32; 3],
    layer: u32,
    face: u32,
    selector: u32,
    lod_source: LodSource,
    /// The level itself, or else a bias.
    lod: f32,
    min_lod: f32,
    pub(crate) gradients: [[f32; 3]; 2],
    offset: [i32; 3],
    compares: u32,
    reference: f32,
    pub(crate) data: Value,
}

impl Request {
    pub(crate) fn needs_sampler(&self) -> bool {
        matches!(self.operation, Operation::SAMPLE | Operation::GATHER | Operation::LEVEL_OF_DETAIL)
    }

    /// Whether the coordinates of the rest of the quad can change the result.
    pub(crate) fn needs_derivatives(&self, shape: &TextureShape, sampler: &Sampler) -> bool {
        let has_levels = shape.levels > 1 && sampler.mip_filter.is_some();
        let scale_matters =
            has_levels || sampler.min_filter != sampler.mag_filter || sampler.max_anisotropy > 1;
        self.operation == Operation::LEVEL_OF_DETAIL
            || self.operation == Operation::SAMPLE
                && self.lod_source == LodSource::DERIVATIVES
                && scale_matters
    }
}

impl TextureShape {
    fn size_at(&self, level: u32) -> [u32; 3] {
        self.size.map(|length| length.checked_shr(level).unwrap_or(0).max(1))
    }

    fn faces(&self) -> u32 {
        if matches!(self.kind, TextureKind::Cube | TextureKind::CubeArray) { 6 } else { 1 }
    }

    fn layers(&self) -> u32 {
        self.slices / self.faces()
    }

    /// How many coordinates pick a texel within one slice.
    fn axes(&self) -> usize {
        match self.kind {
            TextureKind::D1 | TextureKind::D1Array | TextureKind::Buffer => 1,
            TextureKind::D3 => 3,
            _ => 2,
        }
    }
}

/// Serves the requests that take no sampler. Outside the texture, reads give zero and writes do nothing.
pub(crate) fn transfer(texture: &dyn Texture, request: &Request) -> Value {
    let shape = texture.shape();
    let multisample =
        matches!(shape.kind, TextureKind::D2Multisample | TextureKind::D2MultisampleArray);
    let (level, sample) = if multisample { (0, request.selector) } else { (request.selector, 0) };
    let size = shape.size_at(level);
    let inside = (0..3).all(|axis| request.coordinate[axis] < size[axis])
        && request.layer < shape.layers()
        && request.face < shape.faces()
        && level < shape.levels
        && sample < shape.samples;
    let texel = || Texel {
        position: request.coordinate,
        slice: request.layer * shape.faces() + request.face,
        level,
        sample,
    };
    match request.operation {
        Operation::SIZE => [size[0], size[1], size[2], 0],
        Operation::COUNTS => [shape.levels, shape.layers(), shape.samples, 0],
        Operation::READ if inside => texture.load(texel()),
        Operation::WRITE if inside => {
            texture.store(texel(), request.data);
            [0; 4]
        }
        _ => [0; 4],
    }
}
