//! Finds the samples that a triangle covers, and what lies at each place in it.

use std::array::from_fn;

use super::clip::Facet;
use super::fragment::Shading;

/// Corners are rounded to this many steps in a pixel.
pub(super) const SUBPIXELS: f64 = 256.0;

/// Where the samples of a pixel are, in sixteenths.
pub(super) fn sample_pattern(samples: usize) -> &'static [[i64; 2]] {
    match samples {
        1 => &[[8, 8]],
        2 => &[[12, 12], [4, 4]],
        4 => &[[6, 2], [14, 6], [2, 10], [10, 14]],
        _ => &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
    }
}

/// A corner on the screen.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub(super) place: [f64; 2],
    pub(super) depth: f64,
    /// How much it has of each of the primitive's vertices, divided by its w.
    pub(super) weights: [f64; 3],
}

impl Corner {
    pub(super) fn moved(self, by: [f64; 2]) -> Self {
        Self { place: from_fn(|axis| self.place[axis] + by[axis]), ..self }
    }
}

/// Positive for a triangle that runs clockwise.
pub(super) fn doubled_area([a, b, c]: &[Corner; 3]) -> f64 {
    let [[ax, ay], [bx, by], [cx, cy]] = [a.place, b.place, c.place];
    (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
}

/// The larger of the depth's slopes along the two axes.
pub(super) fn depth_slope(corners: &[Corner; 3]) -> f64 {
    let [x, y] = Plane::through(corners, |corner| corner.depth).slopes;
    x.abs().max(y.abs())
}

/// Something that is linear on the screen.
#[derive(Clone, Copy)]
struct Plane {
    /// Its value at the first corner.
    first: f64,
    slopes: [f64; 2],
}

impl Plane {
    fn through(corners: &[Corner; 3], value: impl Fn(&Corner) -> f64) -> Self {
        let ([a, b, c], area) = (corners, doubled_area(corners));
        let [[bx, by], [cx, cy]] =
            [b, c].map(|it| [0, 1].map(|axis| it.place[axis] - a.place[axis]));
        let [to_b, to_c] = [b, c].map(|it| value(it) - value(a));
        Self {
            first: value(a),
            slopes: [to_b * cy - to_c * by, to_c * bx - to_b * cx].map(|it| it / area),
        }
    }
}

/// The planes of a triangle's depth and weights.
pub(super) struct Planes {
    origin: [f64; 2],
    depth: Plane,
    weights: [Plane; 3],
}

impl Planes {
    #[inline]
    fn at(&self, Plane { first, slopes }: &Plane, [x, y]: [f64; 2]) -> f64 {
        first + slopes[0] * (x - self.origin[0]) + slopes[1] * (y - self.origin[1])
    }

    #[inline]
    pub(super) fn depth(&self, place: [f64; 2]) -> f64 {
        self.at(&self.depth, place)
    }

    /// The weights of the primitive's vertices in perspective, and 1/w.
    #[inline]
    pub(super) fn weights(&self, place: [f64; 2]) -> ([f64; 3], f64) {
        let [a, b, c] = [0, 1, 2].map(|index| self.at(&self.weights[index], place));
        let w = 1.0 / (a + b + c);
        ([a * w, b * w, c * w], a + b + c)
    }
}

/// A side of a triangle, as a function of subpixels that is not negative inside.
#[derive(Clone, Copy)]
struct Edge {
    slopes: [i64; 2],
    constant: i64,
}

impl Edge {
    fn new([from_x, from_y]: [i64; 2], [to_x, to_y]: [i64; 2]) -> Self {
        let slopes @ [x, y] = [from_y - to_y, to_x - from_x];
        // A sample on the edge itself is inside only if that is a top or a left one.
        let is_top_left = x > 0 || x == 0 && y > 0;
        Self { slopes, constant: -x * from_x - y * from_y - i64::from(!is_top_left) }
    }

    #[inline]
    fn at(&self, [x, y]: [i64; 2]) -> i64 {
        self.slopes[0] * x + self.slopes[1] * y + self.constant
    }
}

pub(super) fn fill(shading: &mut Shading<'_>, facet: &Facet<'_>, mut corners: [Corner; 3]) {
    const PIXEL: i64 = SUBPIXELS as i64;
    match doubled_area(&corners) {
        0.0 => return,
        ..0.0 => corners.swap(1, 2),
        _ => {}
    }
    let places = corners.map(|corner| corner.place.map(|it| (it * SUBPIXELS).round() as i64));
    let edges: [Edge; 3] = from_fn(|side| Edge::new(places[side], places[(side + 1) % 3]));
    let [columns, rows] = [0, 1].map(|axis| {
        let [a, b, c] = places.map(|place| place[axis].div_euclid(PIXEL));
        let bounds = &facet.bounds[axis];
        a.min(b).min(c).max(bounds.start)..(a.max(b).max(c) + 1).min(bounds.end)
    });
    let planes = Planes {
        origin: corners[0].place,
        depth: Plane::through(&corners, |corner| corner.depth),
        weights: from_fn(|vertex| Plane::through(&corners, |corner| corner.weights[vertex])),
    };
    let pattern = sample_pattern(shading.draw.targets.formats.samples);
    let coverage = |x: i64, y: i64| {
        if !columns.contains(&x) || !rows.contains(&y) {
            return 0;
        }
        pattern.iter().rev().fold(0, |mask, [across, down]| {
            let sample = [x * PIXEL + across * PIXEL / 16, y * PIXEL + down * PIXEL / 16];
            mask << 1 | u32::from(edges.iter().all(|edge| edge.at(sample) >= 0))
        })
    };
    for y in (rows.start & !1..rows.end).step_by(2) {
        for x in (columns.start & !1..columns.end).step_by(2) {
            let nearest = |edge: &Edge| {
                let [right, low] = edge.slopes.map(|slope| 2 * i64::from(slope > 0));
                edge.at([(x + right) * PIXEL, (y + low) * PIXEL])
            };
            if edges.iter().all(|edge| nearest(edge) >= 0) {
                let masks = from_fn(|lane| coverage(x + lane as i64 % 2, y + lane as i64 / 2));
                shading.quad(facet, &planes, [x as usize, y as usize], masks);
            }
        }
    }
}
