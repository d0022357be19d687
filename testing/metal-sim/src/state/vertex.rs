//! Vertex descriptors, and the reading of attributes.

use metal_sim_msl::{Class, Signature, Value, VertexInput};

use crate::format::{Encoding, vertex_encoding};
use crate::resource::Place;
use crate::rule::choose;
use crate::runtime::{Descriptor, class};

const SLOTS: usize = 31;

class!(DESCRIPTOR = "MTLVertexDescriptor", |methods| {
    methods.plain().child("layouts", &LAYOUTS).child("attributes", &ATTRIBUTES);
});

class!(LAYOUTS = "MTLVertexBufferLayoutDescriptorArray", |methods| methods
    .elements(&LAYOUT, SLOTS));

class!(LAYOUT = "MTLVertexBufferLayoutDescriptor", |methods| {
    methods.integers(&["stride"], 0).integers(&["stepFunction", "stepRate"], 1);
});

class!(ATTRIBUTES = "MTLVertexAttributeDescriptorArray", |methods| {
    methods.elements(&ATTRIBUTE, SLOTS);
});

class!(ATTRIBUTE = "MTLVertexAttributeDescriptor", |methods| {
    methods.integers(&["format", "offset", "bufferIndex"], 0);
});

/// `MTLVertexStepFunction`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Constant,
    Vertex,
    Instance,
}

/// Where an attribute comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fetch {
    pub(crate) attribute: usize,
    pub(crate) buffer: usize,
    encoding: Encoding,
    offset: usize,
    stride: usize,
    step: Step,
    rate: usize,
    /// Whether the function takes it as floats.
    as_float: bool,
}

/// How the attributes of a vertex function are read.
pub(super) fn fetches(
    descriptor: Option<Descriptor>,
    vertex: &Signature,
) -> Result<Vec<Fetch>, String> {
    let described = descriptor.as_ref().map(describe).unwrap_or_default();
    let fetches = vertex.attributes.iter().map(|attribute| {
        let (name, index, class) = (&attribute.name, attribute.index, attribute.ty.scalar.class());
        match described.iter().find(|fetch| fetch.attribute == index as usize) {
            None => Err(format!("Vertex attribute {name}({index}) is missing from the descriptor")),
            Some(fetch) if class != Class::Float && class != fetch.encoding.class() => {
                Err(format!("Vertex attribute {name}({index}) cannot be read from its format"))
            }
            Some(fetch) => Ok(Fetch { as_float: class == Class::Float, ..*fetch }),
        }
    });
    fetches.collect()
}

fn describe(descriptor: &Descriptor) -> Vec<Fetch> {
    let mut layouts = descriptor.elements("layouts");
    layouts.retain(|(_, layout)| layout.integer("stride") != 0);
    let mut attributes = descriptor.elements("attributes");
    attributes.retain(|(_, attribute)| attribute.integer("format") != 0);
    let fetch = |(attribute, described): &(usize, Descriptor)| {
        let buffer = described.integer("bufferIndex");
        let Some((_, layout)) = layouts.iter().find(|layout| layout.0 == buffer) else {
            broken!(VertexDescriptor, "attribute {attribute} is in layout {buffer}, of stride 0")
        };
        let steps = [Step::Constant, Step::Vertex, Step::Instance];
        let fetch = Fetch {
            attribute: *attribute,
            buffer,
            encoding: vertex_encoding(described.integer("format")),
            offset: described.integer("offset"),
            stride: layout.integer("stride"),
            step: choose(&steps, layout.integer("stepFunction"), "step function"),
            rate: layout.integer("stepRate"),
            as_float: false,
        };
        fetch.check();
        fetch
    };
    let fetches: Vec<_> = attributes.iter().map(fetch).collect();
    for (index, _) in &layouts {
        let is_used = fetches.iter().any(|fetch| fetch.buffer == *index);
        require!(is_used, VertexDescriptor, "no attribute uses layout {index}");
    }
    fetches
}

impl Fetch {
    fn check(&self) {
        let Self { offset, stride, step, rate, encoding, .. } = *self;
        let is_aligned = stride.is_multiple_of(4) && offset.is_multiple_of(encoding.bytes().min(4));
        require!(is_aligned, VertexDescriptor, "{self:?} is not aligned");
        require!(
            offset + encoding.bytes() <= stride,
            VertexDescriptor,
            "{self:?} leaves its stride"
        );
        let suits = match step {
            Step::Constant => rate == 0,
            Step::Vertex => rate == 1,
            Step::Instance => rate > 0,
        };
        require!(suits, VertexDescriptor, "the rate does not suit the step in {self:?}");
    }

    /// Reads the attribute of a vertex, whose IDs are set, from the place that is bound.
    pub(crate) fn read(&self, place: &Place, vertex: &VertexInput) -> Value {
        let element = match self.step {
            Step::Constant => 0,
            Step::Vertex => vertex.vertex_id as usize,
            Step::Instance => {
                let instance = vertex.instance_id.wrapping_sub(vertex.base_instance);
                vertex.base_instance as usize + instance as usize / self.rate
            }
        };
        let (start, bytes) = (element * self.stride + self.offset, self.encoding.bytes());
        require!(
            start + bytes <= place.room(),
            VertexFetch,
            "attribute {} of element {element} lies beyond the end of {}",
            self.attribute,
            place.buffer
        );
        let value = place.lend(start, bytes, |bytes| self.encoding.decode(bytes));
        match self.encoding.class() {
            Class::Uint if self.as_float => value.map(|it| (it as f32).to_bits()),
            Class::Sint if self.as_float => value.map(|it| (it.cast_signed() as f32).to_bits()),
            _ => value,
        }
    }
}
