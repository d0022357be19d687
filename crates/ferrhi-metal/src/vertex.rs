//! Vertex descriptors, and the buffer indices of vertex streams.

use ferrhi_backend::{
    Limits, Result, Step,
    contract::GraphicsState,
    ensure,
    shader::{MetalCode, MetalTable},
};
use objc2::rc::Retained;
use objc2_metal::{MTLVertexDescriptor, MTLVertexStepFunction};

use crate::format::vertex_format;

/// How many attributes a vertex descriptor holds.
const ATTRIBUTES: u32 = 31;

/// For each vertex slot that a pipeline reads, the buffer index that it is bound to.
pub(crate) type StreamIndices = [u8; Limits::VERTEX_STREAMS];

/// Gives the streams the highest buffer indices that the vertex function leaves free, in rising
/// order so that one call binds neighbours.
pub(crate) fn place_streams(state: &GraphicsState, code: &MetalCode) -> Result<StreamIndices> {
    let buffers = code.slots.iter().filter(|it| it.table == MetalTable::Buffer);
    let taken: Vec<u32> = buffers
        .flat_map(|slot| slot.index..slot.index + slot.count)
        .chain(code.push_constants)
        .chain(code.buffer_sizes)
        .collect();
    let capacity = MetalTable::Buffer.capacity();
    ensure!(
        taken.len() + state.streams.len() <= capacity as usize,
        LimitExceeded,
        "its {} vertex streams and the {} buffers of its vertex shader do not fit in the \
         {capacity} buffer slots that Metal has for both; interleave streams or merge buffers",
        state.streams.len(),
        taken.len()
    );
    let free = (0..capacity).rev().filter(|index| !taken.contains(index));
    let mut indices = StreamIndices::default();
    for (stream, index) in state.streams.iter().rev().zip(free) {
        indices[stream.slot as usize] = index as u8;
    }
    Ok(indices)
}

pub(crate) fn descriptor(
    state: &GraphicsState,
    indices: &StreamIndices,
) -> Result<Retained<MTLVertexDescriptor>> {
    let descriptor = MTLVertexDescriptor::new();
    for stream in &state.streams {
        let (function, rate, stride) = match stream.step {
            Step::Vertex => (MTLVertexStepFunction::PerVertex, 1, stream.stride),
            Step::Instance(rate) => (MTLVertexStepFunction::PerInstance, rate, stream.stride),
            // Metal wants a stride that holds the attributes, though it never steps.
            Step::Constant => (MTLVertexStepFunction::Constant, 0, stream.extent),
        };
        // SAFETY: the index is one of the 31 of the table, and the contract bounds the stride.
        unsafe {
            let index = indices[stream.slot as usize].into();
            let layout = descriptor.layouts().objectAtIndexedSubscript(index);
            layout.setStepFunction(function);
            layout.setStepRate(rate as usize);
            layout.setStride(stride.next_multiple_of(4) as usize);
        }
    }
    for attribute in &state.attributes {
        let location = attribute.location;
        ensure!(
            location < ATTRIBUTES,
            LimitExceeded,
            "its vertex shader has an input at location {location}; \
             Metal needs locations below {ATTRIBUTES}"
        );
        // SAFETY: the location was just checked, and the attribute lies within its stream's stride.
        unsafe {
            let native = (descriptor.attributes()).objectAtIndexedSubscript(location as usize);
            native.setFormat(vertex_format(attribute.format));
            native.setOffset(attribute.offset as usize);
            native.setBufferIndex(indices[attribute.slot as usize].into());
        }
    }
    Ok(descriptor)
}
