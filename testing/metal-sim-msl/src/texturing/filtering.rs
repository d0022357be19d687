//! Addressing, filtering, comparison and gathering.

use std::array::from_fn;

use super::level_of_detail::footprint;
use super::{Operation, Request, cube};
use crate::{
    AddressMode, BorderColor, Class, Compare, Filter, Sampler, Texel, Texture, TextureShape, Value,
};

/// Hardware keeps coordinates in fixed point, with this many steps in a texel. Without the same
/// rounding, the centre of a texel would pick up a trace of its neighbour.
const SUBTEXEL_STEPS: f32 = 256.0;

/// Serves the requests that take a sampler.
pub(crate) fn sample(
    texture: &dyn Texture,
    shape: &TextureShape,
    sampler: &Sampler,
    request: &Request,
) -> Value {
    let (mut place, mut gradients, mut face) =
        (request.coordinate.map(f32::from_bits), request.gradients, 0);
    if shape.faces() == 6 {
        let direction = place;
        (face, place) = cube::project(direction);
        gradients = gradients.map(|gradient| cube::project_gradient(face, direction, gradient));
    } else if !sampler.normalized_coordinates {
        place = from_fn(|axis| place[axis] / shape.size[axis] as f32);
        gradients = [[0.0; 3]; 2];
    }
    let first_slice = request.layer.min(shape.layers() - 1) * shape.faces();
    let image = Image { texture, shape, sampler, request, first_slice, face };
    if request.operation == Operation::GATHER {
        return image.gather(place);
    }

    let footprint = footprint(request, sampler, gradients, shape.size);
    let top = if sampler.mip_filter.is_some() { shape.levels - 1 } else { 0 };
    let lod = footprint.clamped.max(0.0).min(top as f32);
    if request.operation == Operation::LEVEL_OF_DETAIL {
        return [if request.selector == 1 { lod } else { footprint.unclamped }.to_bits(); 4];
    }
    let filter = if footprint.clamped > 0.0 { sampler.min_filter } else { sampler.mag_filter };
    let nearest_level = (lod - 0.5).ceil() as u32;
    if shape.class != Class::Float {
        return image.nearest(place, nearest_level);
    }
    let levels = match sampler.mip_filter {
        Some(Filter::Linear) => [(lod as u32, 1.0 - lod.fract()), (lod as u32 + 1, lod.fract())],
        _ => [(nearest_level, 1.0), (0, 0.0)],
    };
    let taps = footprint.taps as f32;
    let mut sum = Sum::default();
    for tap in 0..footprint.taps {
        let along = (tap as f32 + 0.5) / taps - 0.5;
        let place = if footprint.taps == 1 {
            place
        } else {
            from_fn(|axis| place[axis] + footprint.line[axis] * along)
        };
        for (level, weight) in levels {
            sum.add(weight / taps, || match filter {
                Filter::Nearest => image.nearest(place, level),
                Filter::Linear => image.linear(place, level),
            });
        }
    }
    sum.value()
}

/// A weighted sum of texels. Those of no weight are not read, so their infinities do not spread.
#[derive(Default)]
struct Sum([f32; 4]);

impl Sum {
    fn add(&mut self, weight: f32, texel: impl FnOnce() -> Value) {
        if weight > 0.0 {
            let texel = texel().map(f32::from_bits);
            self.0 = from_fn(|component| self.0[component] + texel[component] * weight);
        }
    }

    fn value(self) -> Value {
        self.0.map(f32::to_bits)
    }
}

/// One slice of a texture, seen through a sampler.
struct Image<'a> {
    texture: &'a dyn Texture,
    shape: &'a TextureShape,
    sampler: &'a Sampler,
    request: &'a Request,
    first_slice: u32,
    face: u32,
}

impl Image<'_> {
    /// For each axis, the texel that lies `shift` texels before a place, and how far into it that is.
    fn locate(&self, place: [f32; 3], level: u32, shift: f32) -> [(i64, f32); 3] {
        let size = self.shape.size_at(level);
        from_fn(|axis| {
            if axis >= self.shape.axes() {
                return (0, 0.0);
            }
            let scaled = (place[axis] * size[axis] as f32 - shift) * SUBTEXEL_STEPS;
            let steps = (scaled + 0.5f32.copysign(scaled)) as i64;
            let whole = SUBTEXEL_STEPS as i64;
            (
                steps.div_euclid(whole) + i64::from(self.request.offset[axis]),
                steps.rem_euclid(whole) as f32 / SUBTEXEL_STEPS,
            )
        })
    }

    fn nearest(&self, place: [f32; 3], level: u32) -> Value {
        let mut texel = self.locate(place, level, 0.0).map(|(index, _)| index);
        if self.shape.faces() == 6 {
            texel = texel.map(|index| index.clamp(0, i64::from(self.shape.size_at(level)[0]) - 1));
        }
        self.fetch(texel, level)
    }

    fn linear(&self, place: [f32; 3], level: u32) -> Value {
        let located = self.locate(place, level, 0.5);
        let mut sum = Sum::default();
        for corner in 0..1 << self.shape.axes() {
            let far = |axis: usize| corner >> axis & 1;
            let weight = |axis: usize| {
                if far(axis) == 1 { located[axis].1 } else { 1.0 - located[axis].1 }
            };
            sum.add(weight(0) * weight(1) * weight(2), || {
                self.fetch(from_fn(|axis| located[axis].0 + far(axis)), level)
            });
        }
        sum.value()
    }

    fn gather(&self, place: [f32; 3]) -> Value {
        let [(x, _), (y, _), _] = self.locate(place, 0, 0.5);
        [(0, 1), (1, 1), (1, 0), (0, 0)].map(|(right, down)| {
            self.fetch([x + right, y + down, 0], 0)[self.request.selector as usize & 3]
        })
    }

    /// A texel that may lie outside the image, after comparison if the request has one.
    fn fetch(&self, texel: [i64; 3], level: u32) -> Value {
        let value = if self.shape.faces() == 6 {
            self.fetch_on_cube(texel, level)
        } else {
            self.fetch_addressed(texel, level)
        };
        if self.request.compares == 0 {
            return value;
        }
        let (reference, depth) = (self.request.reference, f32::from_bits(value[0]));
        let passes = match self.sampler.compare {
            Compare::Never => false,
            Compare::Less => reference < depth,
            Compare::Equal => reference == depth,
            Compare::LessEqual => reference <= depth,
            Compare::Greater => reference > depth,
            Compare::NotEqual => reference != depth,
            Compare::GreaterEqual => reference >= depth,
            Compare::Always => true,
        };
        [f32::from(passes).to_bits(); 4]
    }

    fn fetch_addressed(&self, texel: [i64; 3], level: u32) -> Value {
        let size = self.shape.size_at(level);
        let mut position = [0; 3];
        for axis in 0..self.shape.axes() {
            let (index, length) = (texel[axis], i64::from(size[axis]));
            let mirrored = |index: i64| if index < 0 { -1 - index } else { index };
            position[axis] = match self.sampler.address[axis] {
                _ if (0..length).contains(&index) => index,
                AddressMode::ClampToEdge => index.clamp(0, length - 1),
                AddressMode::MirrorClampToEdge => mirrored(index).min(length - 1),
                AddressMode::Repeat => index.rem_euclid(length),
                AddressMode::MirrorRepeat => {
                    length - 1 - mirrored(index.rem_euclid(2 * length) - length)
                }
                AddressMode::ClampToZero => return [0; 4],
                AddressMode::ClampToBorderColor => return self.border(),
            } as u32;
        }
        self.load(0, position, level)
    }

    /// Filtering runs on across the edges of a face, whatever the address mode.
    fn fetch_on_cube(&self, [x, y, _]: [i64; 3], level: u32) -> Value {
        let size = self.shape.size_at(level)[0];
        let [inner_x, inner_y] = [x, y].map(|index| index.clamp(0, i64::from(size) - 1));
        let own = || self.load(self.face, [inner_x as u32, inner_y as u32, 0], level);
        let beyond = |texel| {
            let (face, position) = cube::across_edge(self.face, texel, size);
            self.load(face, position, level)
        };
        match (x == inner_x, y == inner_y) {
            (true, true) => own(),
            (true, false) | (false, true) => beyond([x, y]),
            (false, false) if self.shape.class != Class::Float => own(),
            // Only three texels meet at a corner, and their mean stands in for the fourth.
            (false, false) => {
                let mut sum = Sum::default();
                for texel in [own(), beyond([x, inner_y]), beyond([inner_x, y])] {
                    sum.add(1.0 / 3.0, || texel);
                }
                sum.value()
            }
        }
    }

    fn load(&self, face: u32, position: [u32; 3], level: u32) -> Value {
        self.texture.load(Texel { position, slice: self.first_slice + face, level, sample: 0 })
    }

    fn border(&self) -> Value {
        let one = if self.shape.class == Class::Float { 1f32.to_bits() } else { 1 };
        match self.sampler.border {
            BorderColor::TransparentBlack => [0; 4],
            BorderColor::OpaqueBlack => [0, 0, 0, one],
            BorderColor::OpaqueWhite => [one; 4],
        }
    }
}
