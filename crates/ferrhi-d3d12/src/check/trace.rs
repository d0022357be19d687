//! Noting what a list's native commands do to resources.

use ferrhi_backend::{
    IndexFormat, Limits, RegisterClass,
    contract::{
        BufferAddress, BufferRange, DescriptorHandle, Layout, PipelineHandle, SetElement,
        SetHandle, Source, VertexStream, runs,
    },
    shader::{ShaderPackage, Stage},
};
use windows::Win32::Graphics::Direct3D12::*;

use super::{id, ledger::Event};
use crate::{binding::Set, buffer, layout::MAX_SETS, pipeline::Pipeline, view, view::Parts};

type States = D3D12_RESOURCE_STATES;

/// What a pipeline really touches. Direct3D asks for no state of the rest of its layout, and
/// which bindless views a shader reads is known only to the GPU.
pub(crate) struct ShaderAccess {
    /// Where each binding comes from, its number of elements, and the state that it needs.
    bindings: Vec<(Source, usize, States)>,
    streams: Vec<usize>,
}

impl ShaderAccess {
    pub(crate) fn new(
        layout: &Layout,
        shaders: &[&ShaderPackage],
        streams: &[VertexStream],
    ) -> Box<Self> {
        let mut bindings = Vec::new();
        for reflection in shaders.iter().map(|shader| shader.reflection()) {
            for binding in &reflection.bindings {
                let state = match (binding.register.class, reflection.stage) {
                    (RegisterClass::Sampler, _) => continue,
                    (RegisterClass::Constant, _) => D3D12_RESOURCE_STATE_VERTEX_AND_CONSTANT_BUFFER,
                    (RegisterClass::Unordered, _) => D3D12_RESOURCE_STATE_UNORDERED_ACCESS,
                    (_, Stage::Pixel) => D3D12_RESOURCE_STATE_PIXEL_SHADER_RESOURCE,
                    _ => D3D12_RESOURCE_STATE_NON_PIXEL_SHADER_RESOURCE,
                };
                let source = layout.source(binding.register);
                bindings.extend(source.map(|source| (source, binding.count as usize, state)));
            }
        }
        let streams = streams.iter().map(|stream| stream.slot as usize).collect();
        Box::new(Self { bindings, streams })
    }
}

/// The events of one list. Every `unsafe fn` needs its handles, and those bound before, to be live.
#[derive(Default)]
pub(crate) struct Trace {
    pub(super) events: Vec<Event>,
    constants: Vec<BufferRange>,
    slots: Vec<DescriptorHandle>,
    sets: [Option<SetHandle>; MAX_SETS],
    vertex_buffers: [Option<BufferRange>; Limits::VERTEX_STREAMS],
    index_buffer: Option<BufferRange>,
}

impl Trace {
    pub(crate) fn clear(&mut self) {
        self.events.clear();
        self.constants.clear();
        self.slots.clear();
        (self.sets, self.vertex_buffers, self.index_buffer) = Default::default();
    }

    /// Each union must hold what its type says.
    pub(crate) unsafe fn barriers(&mut self, barriers: &[D3D12_RESOURCE_BARRIER]) {
        // SAFETY: the caller vouches for the unions.
        self.events.extend(barriers.iter().filter_map(|barrier| unsafe {
            match barrier.Type {
                D3D12_RESOURCE_BARRIER_TYPE_TRANSITION => {
                    let transition = &barrier.Anonymous.Transition;
                    Some(Event::Transition {
                        resource: id(transition.pResource.as_ref()?),
                        subresource: transition.Subresource,
                        states: [transition.StateBefore, transition.StateAfter],
                        half: barrier.Flags,
                    })
                }
                D3D12_RESOURCE_BARRIER_TYPE_ALIASING => {
                    let after = barrier.Anonymous.Aliasing.pResourceAfter.as_ref()?;
                    Some(Event::Alias(id(after)))
                }
                _ => None,
            }
        }));
    }

    pub(crate) fn discard(&mut self, resource: &ID3D12Resource) {
        self.events.push(Event::Discard(id(resource)));
    }

    /// Notes that `user`, such as "a copy", needs some subresources in `state`.
    pub(crate) fn parts(
        &mut self,
        resource: &ID3D12Resource,
        parts: &Parts,
        state: States,
        user: &'static str,
    ) {
        self.events.push(Event::Use { resource: id(resource), parts: parts.clone(), state, user });
    }

    pub(crate) fn buffer(&mut self, buffer: &ID3D12Resource, state: States, user: &'static str) {
        self.parts(buffer, &Parts::single(0), state, user);
    }

    pub(crate) unsafe fn view(
        &mut self,
        view: DescriptorHandle,
        state: States,
        user: &'static str,
    ) {
        // SAFETY: the caller promises a live view.
        if let Some(subject) = unsafe { view::subject(view) } {
            self.parts(&subject.resource, &subject.parts, state, user);
        }
    }

    pub(crate) fn aligned(&mut self, what: &str, value: u64, alignment: u32) {
        if !value.is_multiple_of(alignment.into()) {
            let fault = format!("{what} is {value:#x}, which is no multiple of {alignment}");
            self.events.push(Event::Fault(fault));
        }
    }

    /// The union must hold what the type says.
    pub(crate) unsafe fn copy_side(&mut self, side: &D3D12_TEXTURE_COPY_LOCATION, state: States) {
        let mut subresource = 0;
        // SAFETY: the caller vouches for the union.
        unsafe {
            if side.Type == D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT {
                let placed = side.Anonymous.PlacedFootprint;
                let (offset, pitch) = (placed.Offset, placed.Footprint.RowPitch.into());
                self.aligned(
                    "the offset of a copy",
                    offset,
                    D3D12_TEXTURE_DATA_PLACEMENT_ALIGNMENT,
                );
                self.aligned("the row pitch of a copy", pitch, D3D12_TEXTURE_DATA_PITCH_ALIGNMENT);
            } else {
                subresource = side.Anonymous.SubresourceIndex;
            }
        }
        if let Some(resource) = side.pResource.as_ref() {
            self.parts(resource, &Parts::single(subresource), state, "a copy");
        }
    }

    pub(crate) unsafe fn indirect(&mut self, arguments: BufferAddress) {
        self.aligned("the offset of indirect arguments", arguments.offset, 4);
        // SAFETY: the caller promises a live buffer.
        let buffer = unsafe { buffer::raw(arguments.buffer) };
        self.buffer(buffer, D3D12_RESOURCE_STATE_INDIRECT_ARGUMENT, "ExecuteIndirect");
    }

    pub(crate) fn bind_constants(&mut self, elements: &[BufferRange]) {
        elements.clone_into(&mut self.constants);
    }

    pub(crate) fn bind_slots(&mut self, elements: &[DescriptorHandle]) {
        elements.clone_into(&mut self.slots);
    }

    pub(crate) fn bind_set(&mut self, index: usize, set: SetHandle) {
        self.sets[index] = Some(set);
    }

    pub(crate) fn bind_vertex_buffers(&mut self, slots: &[BufferRange], changed: u32) {
        for slot in runs(changed).flatten() {
            self.vertex_buffers[slot] = Some(slots[slot]);
        }
    }

    pub(crate) fn bind_index_buffer(&mut self, range: &BufferRange, format: IndexFormat) {
        self.aligned("the address of an index buffer", buffer::address(range), format.bytes());
        self.index_buffer = Some(*range);
    }

    /// Notes a draw or dispatch.
    pub(crate) unsafe fn run(&mut self, pipeline: PipelineHandle, indexed: bool) {
        // SAFETY: the caller vouches for the pipeline and for all that is bound.
        unsafe {
            let Some(access) = &pipeline.record::<Pipeline>().accesses else {
                return;
            };
            for &(source, count, state) in &access.bindings {
                for offset in 0..count {
                    self.binding(source, offset, state);
                }
            }
            for &slot in &access.streams {
                let state = D3D12_RESOURCE_STATE_VERTEX_AND_CONSTANT_BUFFER;
                self.input(self.vertex_buffers[slot], state);
            }
            if indexed {
                self.input(self.index_buffer, D3D12_RESOURCE_STATE_INDEX_BUFFER);
            }
        }
    }

    unsafe fn binding(&mut self, source: Source, offset: usize, state: States) {
        // SAFETY: the caller vouches for all that is bound.
        unsafe {
            let element = match source {
                Source::Constants(at) => {
                    (self.constants.get(at.element + offset).copied()).map(SetElement::Constants)
                }
                Source::Slot(at) => {
                    (self.slots.get(at.element + offset).copied()).map(SetElement::Descriptor)
                }
                Source::Set(index, at) => self.sets[index]
                    .and_then(|set| set.record::<Set>().elements.get(at.element + offset).copied()),
                Source::StaticSampler(_) | Source::Bindless(_) => return,
            };
            match element {
                Some(SetElement::Descriptor(view)) => self.view(view, state, "a shader"),
                Some(SetElement::Constants(range)) => {
                    let alignment = D3D12_CONSTANT_BUFFER_DATA_PLACEMENT_ALIGNMENT;
                    self.aligned("the address of constants", buffer::address(&range), alignment);
                    self.buffer(buffer::raw(range.buffer), state, "a shader");
                }
                None => self.events.push(Event::Fault(format!(
                    "a shader uses a root argument that was never set: {source:?}"
                ))),
            }
        }
    }

    unsafe fn input(&mut self, range: Option<BufferRange>, state: States) {
        match range {
            // SAFETY: the caller vouches for all that is bound.
            Some(range) => self.buffer(unsafe { buffer::raw(range.buffer) }, state, "a draw"),
            None => {
                (self.events).push(Event::Fault("a draw lacks a vertex or index buffer".into()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faults_of_a_copy(offset: u64, row_pitch: u32) -> Vec<String> {
        let mut side = D3D12_TEXTURE_COPY_LOCATION {
            Type: D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT,
            ..Default::default()
        };
        side.Anonymous.PlacedFootprint.Offset = offset;
        side.Anonymous.PlacedFootprint.Footprint.RowPitch = row_pitch;
        let mut trace = Trace::default();
        // SAFETY: the union holds a footprint.
        unsafe { trace.copy_side(&side, D3D12_RESOURCE_STATE_COPY_SOURCE) };
        super::super::Ledger::default().execute(ferrhi_backend::Queue::Copy, [&trace.events[..]])
    }

    #[test]
    fn a_copy_needs_an_offset_of_512_and_a_pitch_of_256() {
        assert_eq!(faults_of_a_copy(1024, 768), [""; 0]);
        assert_eq!(
            faults_of_a_copy(256, 128),
            [
                "the offset of a copy is 0x100, which is no multiple of 512",
                "the row pitch of a copy is 0x80, which is no multiple of 256",
            ]
        );
    }
}
