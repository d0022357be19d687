//! Clips a primitive, and turns what is left into triangles on the screen.

use std::array::from_fn;

use super::Draw;
use super::assemble::Vertex;
use super::fragment::Shading;
use super::triangle::{self, Corner, SUBPIXELS};
use crate::structs::Viewport;

/// How many viewports wide the space is that is not clipped. Pixels outside are skipped instead.
const GUARD_BAND: f64 = 16.0;

/// The least w that is drawn.
const NEAREST_W: f64 = 1e-20;

const MAX_POINT_SIZE: f32 = 511.0;

/// What all fragments of a primitive share.
pub(super) struct Facet<'a> {
    /// A line or a point repeats its first.
    pub(super) vertices: [&'a Vertex; 3],
    pub(super) id: u32,
    pub(super) is_front: bool,
    pub(super) layer: usize,
    pub(super) viewport_index: usize,
    pub(super) viewport: Viewport,
    /// The pixels that it may cover, along each axis.
    pub(super) bounds: [std::ops::Range<i64>; 2],
    pub(super) depth_bias: f64,
    /// The top left corner and the size of a point.
    pub(super) point: Option<([f64; 2], f64)>,
}

/// A point of a primitive in clip space, and how much it has of each vertex.
#[derive(Clone, Copy)]
struct Point {
    position: [f64; 4],
    weights: [f64; 3],
}

pub(super) fn draw(shading: &mut Shading<'_>, vertices: [&Vertex; 3], id: u32) {
    let draw = shading.draw;
    let mut facet = Facet::new(draw, vertices, id);
    let corners: Vec<_> =
        clip(draw, vertices).iter().map(|it| project(it, &facet.viewport)).collect();
    match (draw.primitive.corners(), &corners[..]) {
        (1, &[centre]) => point(shading, facet, centre),
        (2, &[from, to]) => line(shading, &facet, from, to),
        (3, [_, _, _, ..]) => {
            let area: f64 = fan(&corners).map(|it| triangle::doubled_area(&it)).sum();
            facet.is_front = (area > 0.0) == draw.settings.front_is_clockwise;
            if area == 0.0 || draw.settings.culls_front == Some(facet.is_front) {
                return;
            }
            facet.depth_bias = depth_bias(draw, &corners);
            if draw.settings.wireframe {
                let ends = corners.iter().zip(corners.iter().cycle().skip(1));
                ends.for_each(|(&from, &to)| line(shading, &facet, from, to));
            } else {
                fill(shading, &facet, &corners);
            }
        }
        _ => {}
    }
}

impl<'a> Facet<'a> {
    fn new(draw: &Draw, vertices: [&'a Vertex; 3], id: u32) -> Self {
        let (settings, first) = (&draw.settings, &vertices[0].output);
        let or_first =
            |index: u32, count| Some(index as usize).filter(|&it| it < count).unwrap_or(0);
        let viewport_index = or_first(first.viewport_array_index, settings.viewports.len());
        let viewport = settings.viewports[viewport_index];
        let scissor = settings.scissors.get(viewport_index).unwrap_or(&settings.scissors[0]);
        let bounds = [0, 1].map(|axis| {
            let edges = [viewport.origin[axis], viewport.origin[axis] + viewport.size[axis]];
            let [one, other] = edges.map(|edge| (edge - 0.5).ceil() as i64);
            let (start, size) = (scissor.origin[axis] as i64, scissor.size[axis] as i64);
            one.min(other).max(start)..one.max(other).min(start + size)
        });
        let layer = or_first(first.render_target_array_index, draw.targets.layers);
        let (is_front, depth_bias, point) = (true, 0.0, None);
        Self { vertices, id, is_front, layer, viewport_index, viewport, bounds, depth_bias, point }
    }
}

/// The corners of the part of a primitive that lies inside all planes.
fn clip(draw: &Draw, vertices: [&Vertex; 3]) -> Vec<Point> {
    let count = draw.primitive.corners();
    let mut points: Vec<_> = (0..count)
        .map(|corner| Point {
            position: vertices[corner].output.position.map(f64::from),
            weights: from_fn(|other| f64::from(other == corner)),
        })
        .collect();
    if points.iter().any(|point| point.position.iter().any(|it| !it.is_finite())) {
        return Vec::new();
    }
    // A point is dropped as soon as its centre leaves the view.
    let band = if count == 1 { 1.0 } else { GUARD_BAND };
    let distance = |plane: usize, Point { position: [x, y, z, w], weights }: &Point| match plane {
        0 => w - NEAREST_W,
        1..5 => band * w + [*x, -x, *y, -y][plane - 1],
        5 | 6 if !draw.settings.clips_depth => 0.0,
        5 => *z,
        6 => w - z,
        _ => (0..3)
            .map(|it| weights[it] * f64::from(vertices[it].output.clip_distances[plane - 7]))
            .sum(),
    };
    for plane in 0..7 + draw.pipeline.vertex.signature().outputs.clip_distances as usize {
        if points.iter().any(|point| distance(plane, point) < 0.0) {
            points = cut(&points, count == 3, |point| distance(plane, point));
        }
    }
    points
}

/// Keeps the side of a polygon, or of an open line, on which `distance` is not negative.
fn cut(points: &[Point], is_closed: bool, distance: impl Fn(&Point) -> f64) -> Vec<Point> {
    let mut kept = Vec::new();
    for (index, point) in points.iter().enumerate() {
        let is_inside = distance(point) >= 0.0;
        kept.extend(is_inside.then_some(*point));
        let next = points.get(index + 1).or(points.first().filter(|_| is_closed));
        if let Some(next) = next.filter(|next| (distance(next) >= 0.0) != is_inside) {
            // Always from the inside, so that two triangles cut their shared edge alike.
            let (inner, outer) = if is_inside { (point, next) } else { (next, point) };
            let share = distance(inner) / (distance(inner) - distance(outer));
            let mix = |from: f64, to: f64| from + share * (to - from);
            kept.push(Point {
                position: from_fn(|it| mix(inner.position[it], outer.position[it])),
                weights: from_fn(|it| mix(inner.weights[it], outer.weights[it])),
            });
        }
    }
    kept
}

fn project(&Point { position: [x, y, z, w], weights }: &Point, viewport: &Viewport) -> Corner {
    let Viewport { origin, size, depth: [near, far] } = *viewport;
    let w = w.max(NEAREST_W);
    let place =
        [origin[0] + (1.0 + x / w) * size[0] / 2.0, origin[1] + (1.0 - y / w) * size[1] / 2.0];
    Corner {
        place: place.map(|it| (it * SUBPIXELS).round_ties_even() / SUBPIXELS),
        depth: near + z / w * (far - near),
        weights: weights.map(|weight| weight / w),
    }
}

fn fan(corners: &[Corner]) -> impl Iterator<Item = [Corner; 3]> {
    corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]])
}

fn fill(shading: &mut Shading<'_>, facet: &Facet<'_>, corners: &[Corner]) {
    fan(corners).for_each(|triangle| triangle::fill(shading, facet, triangle));
}

fn point(shading: &mut Shading<'_>, mut facet: Facet<'_>, centre: Corner) {
    let size = f64::from(facet.vertices[0].output.point_size.clamp(1.0, MAX_POINT_SIZE));
    let offsets = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
    let corners = offsets.map(|offset| centre.moved(offset.map(|it| it * size)));
    facet.point = Some((corners[0].place, size));
    fill(shading, &facet, &corners);
}

/// With one sample a line covers one pixel in each column or row, and not its last. With more, it
/// is a rectangle.
fn line(shading: &mut Shading<'_>, facet: &Facet<'_>, from: Corner, to: Corner) {
    let [x, y] = [0, 1].map(|axis| to.place[axis] - from.place[axis]);
    let (side, back) = match shading.draw.targets.formats.samples {
        _ if x == 0.0 && y == 0.0 => return,
        1 if x.abs() >= y.abs() => ([0.0, 0.5], [x.signum() / SUBPIXELS, 0.0]),
        1 => ([0.5, 0.0], [0.0, y.signum() / SUBPIXELS]),
        _ => ([-y, x].map(|it| it / x.hypot(y) / 2.0), [0.0; 2]),
    };
    let corners = [(from, -1.0), (to, -1.0), (to, 1.0), (from, 1.0)];
    let corners = corners.map(|(end, sign)| end.moved(from_fn(|it| sign * side[it] - back[it])));
    fill(shading, facet, &corners);
}

fn depth_bias(draw: &Draw, corners: &[Corner]) -> f64 {
    let [constant, scale, clamp] = draw.settings.depth_bias.map(f64::from);
    let encoding = draw.targets.formats.depth.and_then(|format| format.depth());
    let Some(encoding) = encoding.filter(|_| constant != 0.0 || scale != 0.0) else { return 0.0 };
    let step = match encoding.bits[0] {
        32 => {
            let deepest = corners.iter().map(|it| it.depth.abs()).fold(f64::MIN_POSITIVE, f64::max);
            (deepest.log2().floor() - 23.0).exp2()
        }
        bits => (-f64::from(bits)).exp2(),
    };
    let area = |triangle: &[Corner; 3]| triangle::doubled_area(triangle).abs();
    let largest = fan(corners).max_by(|one, other| area(one).total_cmp(&area(other)));
    let bias = constant * step + scale * largest.map_or(0.0, |it| triangle::depth_slope(&it));
    match clamp {
        0.0 => bias,
        ..0.0 => bias.max(clamp),
        _ => bias.min(clamp),
    }
}
