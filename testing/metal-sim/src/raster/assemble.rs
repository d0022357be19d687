//! Runs the vertex function, and groups its results into primitives.

use std::collections::HashMap;
use std::rc::Rc;

use metal_sim_msl::{Invoker, Value, VertexInput, VertexOutput};

use super::fragment::Shading;
use super::{Draw, clip};
use crate::gpu::{Execution, FIRST, FRAGMENT, Reach, stop};
use crate::resource::Place;
use crate::rule::choose;

/// `MTLPrimitiveType`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Primitive {
    Point,
    Line,
    LineStrip,
    Triangle,
    TriangleStrip,
}

impl Primitive {
    pub(crate) fn new(code: usize) -> Self {
        let all = [Self::Point, Self::Line, Self::LineStrip, Self::Triangle, Self::TriangleStrip];
        choose(&all, code, "primitive type")
    }

    /// Also its `MTLPrimitiveTopologyClass`.
    pub(crate) fn corners(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Line | Self::LineStrip => 2,
            Self::Triangle | Self::TriangleStrip => 3,
        }
    }

    fn is_strip(self) -> bool {
        matches!(self, Self::LineStrip | Self::TriangleStrip)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    /// Of vertices or indices, as is `first`.
    pub(crate) count: u32,
    pub(crate) instances: u32,
    pub(crate) first: u32,
    pub(crate) base_vertex: u32,
    pub(crate) base_instance: u32,
}

impl Counts {
    /// From its fields, in their order. A negative base vertex wraps around.
    pub(crate) fn new(fields: [usize; 5]) -> Self {
        let [count, instances, first, base_vertex, base_instance] = fields.map(|it| it as u32);
        Self { count, instances, first, base_vertex, base_instance }
    }
}

pub(crate) struct Indices {
    pub(crate) place: Place,
    /// Of one index.
    bytes: usize,
}

impl Indices {
    /// `ty` is an `MTLIndexType`.
    pub(crate) fn new(place: Place, ty: usize) -> Self {
        let (bytes, Place { buffer, offset }) = (choose(&[2, 4], ty, "index type"), &place);
        let suits = offset.is_multiple_of(bytes) && place.room() > 0;
        require!(suits, IndexBuffer, "indices of {bytes} bytes start at {offset} in {buffer}");
        Self { place, bytes }
    }

    pub(crate) fn check_holds(&self, counts: &Counts) {
        let holds =
            (counts.first as usize + counts.count as usize) * self.bytes <= self.place.room();
        require!(holds, IndexBuffer, "{} is too short for {counts:?}", self.place.buffer);
    }

    /// An index, and whether it is the highest, which starts a new strip.
    fn read(&self, position: usize) -> (u32, bool) {
        self.place.lend(position * self.bytes, self.bytes, |bytes| {
            let index = bytes.iter().rev().fold(0, |index, &byte| index << 8 | u32::from(byte));
            (index, bytes.iter().all(|&byte| byte == u8::MAX))
        })
    }
}

pub(super) struct Vertex {
    pub(super) output: VertexOutput,
    pub(super) varyings: Vec<Value>,
}

impl Draw {
    pub(crate) fn run(&self, counts: Counts, execution: &Execution<'_>) {
        if counts.count == 0 || counts.instances == 0 {
            return;
        }
        self.indices.as_ref().inspect(|indices| indices.check_holds(&counts));
        let [vertex_reach, fragment_reach] = [FIRST, FRAGMENT]
            .map(|stage| Reach::new(&self.bindings[stage], execution, stage, Some(&self.targets)));
        let mut invoker = vertex_reach.invoker(&self.pipeline.vertex);
        let fragment = self.pipeline.fragment.as_ref().map(|it| fragment_reach.invoker(it));
        let mut shading = Shading::new(self, fragment);
        for instance in 0..counts.instances {
            let input = VertexInput {
                instance_id: counts.base_instance.wrapping_add(instance),
                base_vertex: counts.base_vertex,
                base_instance: counts.base_instance,
                ..VertexInput::default()
            };
            self.run_instance(&counts, input, &mut invoker, &mut shading);
        }
        shading.finish();
    }

    fn run_instance(
        &self,
        counts: &Counts,
        mut input: VertexInput,
        invoker: &mut Invoker<'_>,
        shading: &mut Shading<'_>,
    ) {
        let mut shaded = HashMap::new();
        let mut corners: Vec<Rc<Vertex>> = Vec::new();
        let (mut id, mut is_odd) = (0, false);
        for position in (counts.first as usize..).take(counts.count as usize) {
            corners.push(match self.indices.as_ref().map(|indices| indices.read(position)) {
                None => self.shade(position as u32, &mut input, invoker),
                Some((_, true)) if self.primitive.is_strip() => {
                    corners.clear();
                    is_odd = false;
                    continue;
                }
                Some((index, _)) => {
                    let shade =
                        || self.shade(index.wrapping_add(counts.base_vertex), &mut input, invoker);
                    shaded.entry(index).or_insert_with(shade).clone()
                }
            });
            if corners.len() < self.primitive.corners() {
                continue;
            }
            if self.pipeline.rasterizes {
                // Every other triangle of a strip is turned over, and keeps its first vertex.
                let order = if is_odd { [0, 2, 1] } else { [0, 1, 2] };
                let vertices = order.map(|corner| &**corners.get(corner).unwrap_or(&corners[0]));
                clip::draw(shading, vertices, id);
            }
            id += 1;
            is_odd ^= self.primitive == Primitive::TriangleStrip;
            corners.drain(..if self.primitive.is_strip() { 1 } else { corners.len() });
        }
    }

    fn shade(&self, id: u32, input: &mut VertexInput, invoker: &mut Invoker<'_>) -> Rc<Vertex> {
        input.vertex_id = id;
        for (fetch, place) in self.pipeline.fetches.iter().zip(&self.streams) {
            input.attributes[fetch.attribute] = fetch.read(place, input);
        }
        let mut varyings = vec![[0; 4]; self.pipeline.vertex.signature().varyings.len()];
        let output = invoker.vertex(input, &mut varyings).unwrap_or_else(stop);
        Rc::new(Vertex { output, varyings })
    }
}
