//! Binds a function's arguments, and moves values in and out of its slots.

use std::cell::Cell;

use super::context::{BOUND, Context};
use super::scheduler::{self, Lane};
use crate::library::Entry;
use crate::ports::{BuiltIn, Slot, Thread, Wire};
use crate::{
    Argument, ArgumentKind, FragmentInput, FragmentOutput, Function, Resources, Stage, Threadgroup,
    Value, VertexInput, VertexOutput,
};

/// Why a shader was stopped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("function \"{function}\" was stopped: {cause}")]
pub struct Fault {
    /// The entry point's name.
    pub function: String,
    /// What it did.
    pub cause: String,
}

/// A function with its resources, for the invocations of one draw or dispatch.
pub struct Invoker<'a> {
    entry: &'a Entry,
    context: Context<'a>,
    /// What the slot of each argument points to.
    arguments: Vec<usize>,
    /// Holds the handles that the slots of textures and samplers point to.
    handles: Vec<Vec<u64>>,
    threadgroup_memory: Vec<Cell<Block>>,
    slots: Vec<Slot>,
}

/// Aligned for any type of MSL.
#[repr(C, align(32))]
#[derive(Clone, Copy)]
struct Block([u8; 32]);

const GARBAGE: Block = Block([0xcd; 32]);

impl<'a> Invoker<'a> {
    /// Looks up what is bound to each argument that the function uses.
    ///
    /// # Safety
    ///
    /// Any [`Memory`](crate::Memory) that `resources` returns must be valid for reads and writes,
    /// and not borrowed, whenever a method of the invoker runs.
    pub unsafe fn new(function: &'a Function, resources: &'a dyn Resources) -> Result<Self, Fault> {
        let entry = &*function.0;
        let signature = &entry.signature;
        // A block lies unused after each allocation, so that an overrun does not reach the next.
        let blocks = |bytes: usize| bytes.div_ceil(size_of::<Block>()) + 1;
        let threadgroup_bytes = |argument: &Argument| match argument.kind {
            ArgumentKind::Threadgroup { .. } => Some(resources.threadgroup_length(argument.index)),
            _ => None,
        };
        let allocations = signature
            .arguments
            .iter()
            .filter_map(threadgroup_bytes)
            .chain([signature.threadgroup_memory]);
        let threadgroup_memory = vec![Cell::new(GARBAGE); allocations.map(blocks).sum()];
        let mut next = threadgroup_memory.as_ptr() as usize;
        let context = Context {
            stage: signature.stage,
            resources,
            textures: Vec::new(),
            samplers: Vec::new(),
            guard: Default::default(),
            threadgroup_memory: next,
            fragments: [[1; 3]; 4],
            exchanged: Default::default(),
            fault: Default::default(),
            thread: Default::default(),
        };
        let mut this = Self {
            entry,
            context,
            arguments: Vec::new(),
            handles: Vec::new(),
            threadgroup_memory,
            slots: Vec::new(),
        };
        let mut allocate = |this: &mut Self, bytes: usize, name: String| {
            let start = next;
            next += blocks(bytes) * size_of::<Block>();
            this.context.guard.get_mut().allow(
                start..start + bytes,
                true,
                Some(name).filter(|_| bytes > 0),
            );
            start
        };
        allocate(&mut this, signature.threadgroup_memory, "its threadgroup variables".into());
        for argument in &signature.arguments {
            let address = match threadgroup_bytes(argument) {
                Some(bytes) => {
                    allocate(&mut this, bytes, format!("threadgroup memory \"{}\"", argument.name))
                }
                None => this.bind(argument)?,
            };
            this.arguments.push(address);
        }
        this.context.guard.get_mut().allow(entry.image.clone(), false, None);
        Ok(this)
    }

    /// Returns the address of a buffer's bytes, or of the handles of textures or samplers.
    fn bind(&mut self, argument: &Argument) -> Result<usize, Fault> {
        let Argument { name, index, used, .. } = argument;
        let (context, entry) = (&mut self.context, self.entry);
        let unbound = |what| {
            fault(
                entry,
                format!("it uses {what} \"{name}\" at index {index}, where nothing is bound"),
            )
        };
        if let ArgumentKind::Buffer { writable, .. } = argument.kind {
            if !used {
                return Ok(0);
            }
            let memory = context.resources.buffer(*index).ok_or_else(|| unbound("buffer"))?;
            let start = memory.start as usize;
            context.guard.get_mut().allow(
                start..start + memory.length,
                writable,
                Some(format!("buffer \"{name}\"")),
            );
            return Ok(start);
        }
        let mut handles = vec![0; argument.array_length as usize];
        for (handle, index) in handles.iter_mut().zip(*index..).filter(|_| *used) {
            if argument.kind == ArgumentKind::Sampler {
                *handle = BOUND | context.samplers.len() as u64;
                context
                    .samplers
                    .push(context.resources.sampler(index).ok_or_else(|| unbound("sampler"))?);
            } else if let Some(texture) = context.resources.texture(index) {
                *handle = BOUND | context.textures.len() as u64;
                context.textures.push(texture);
            }
        }
        let address = handles.as_ptr() as usize;
        self.handles.push(handles);
        Ok(address)
    }

    /// Runs a vertex function. `varyings` receives those of its signature, in their order.
    pub fn vertex(
        &mut self,
        input: &VertexInput,
        varyings: &mut [Value],
    ) -> Result<VertexOutput, Fault> {
        self.load(Stage::Vertex, 1, |_, wire| match wire {
            Wire::BuiltIn(BuiltIn::Vertex(get)) => get(input),
            Wire::Attribute(index) => input.attributes[index],
            _ => [0; 4],
        })?;
        self.run(&mut [false])?;
        let mut output = VertexOutput { point_size: 1.0, ..VertexOutput::default() };
        for (wire, slot) in self.results(0) {
            match wire {
                Wire::Varying(index) => varyings[index] = slot.value(),
                Wire::Position => output.position = slot.value().map(f32::from_bits),
                Wire::PointSize => output.point_size = f32::from_bits(slot.0[0]),
                Wire::ClipDistances => output.clip_distances = slot.0.map(f32::from_bits),
                Wire::RenderTargetArrayIndex => output.render_target_array_index = slot.0[0],
                Wire::ViewportArrayIndex => output.viewport_array_index = slot.0[0],
                _ => {}
            }
        }
        Ok(output)
    }

    /// Runs a fragment function on the top left, top right, bottom left and bottom right of a quad.
    ///
    /// Each has the `varyings` of the function's signature, in their order.
    pub fn quad(
        &mut self,
        inputs: &[FragmentInput; 4],
        varyings: [&[Value]; 4],
    ) -> Result<[FragmentOutput; 4], Fault> {
        self.load(Stage::Fragment, 4, |lane, wire| match wire {
            Wire::BuiltIn(BuiltIn::Fragment(get)) => get(&inputs[lane]),
            Wire::Varying(index) => varyings[lane][index],
            Wire::ColorInput(index) => inputs[lane].colors[index],
            _ => [0; 4],
        })?;
        self.context.fragments = inputs.each_ref().map(|input| {
            [input.sample_count.max(1), input.sample_mask, input.position[3].to_bits()]
        });
        let mut helpers = inputs.each_ref().map(|input| input.helper);
        self.run(&mut helpers)?;
        Ok(std::array::from_fn(|lane| {
            let mut output =
                FragmentOutput { discarded: helpers[lane], ..FragmentOutput::default() };
            for (wire, slot) in self.results(lane) {
                match wire {
                    Wire::Color(color) if color.source == 1 => output.second_source = slot.value(),
                    Wire::Color(color) => output.colors[color.attachment as usize] = slot.value(),
                    Wire::Depth => output.depth = f32::from_bits(slot.0[0]),
                    Wire::Stencil => output.stencil = slot.0[0],
                    Wire::SampleMask => output.sample_mask = slot.0[0],
                    _ => {}
                }
            }
            output
        }))
    }

    /// Runs one threadgroup of a kernel. Its threadgroup memory starts as garbage.
    pub fn threadgroup(&mut self, group: &Threadgroup) -> Result<(), Fault> {
        let size: [u32; 3] = std::array::from_fn(|axis| {
            let start = group.position[axis].saturating_mul(group.size[axis]);
            group.threads_per_grid[axis].saturating_sub(start).min(group.size[axis])
        });
        let count = size.iter().product::<u32>() as usize;
        self.load(Stage::Kernel, count, |lane, wire| match wire {
            Wire::BuiltIn(BuiltIn::Kernel(get)) => {
                get(&Thread { group: *group, size, index: lane as u32 })
            }
            _ => [0; 4],
        })?;
        self.threadgroup_memory.iter().for_each(|block| block.set(GARBAGE));
        self.run(&mut vec![false; count])
    }

    fn load(
        &mut self,
        stage: Stage,
        lanes: usize,
        input: impl Fn(usize, Wire) -> Value,
    ) -> Result<(), Fault> {
        if stage != self.context.stage {
            return Err(fault(self.entry, format!("it is not a function of the {stage:?} stage")));
        }
        self.slots.clear();
        for lane in 0..lanes {
            self.slots.extend(self.entry.plan.iter().map(|&wire| match wire {
                Wire::Argument(index) => Slot::pointing_to(self.arguments[index]),
                _ => Slot::holding(input(lane, wire)),
            }));
        }
        Ok(())
    }

    /// Runs one lane for each of `helpers`, and notes there which have discarded.
    fn run(&mut self, helpers: &mut [bool]) -> Result<(), Fault> {
        let (slots, stride) = (self.slots.as_mut_ptr(), self.entry.plan.len());
        // SAFETY: `load` has filled `stride` slots for each lane, and the lanes end with this call.
        let lane = |(index, &helper)| unsafe {
            Lane::new(self.entry.run, slots.add(index * stride), index, helper)
        };
        let mut lanes: Vec<_> = helpers.iter().enumerate().map(lane).collect();
        scheduler::run(&self.context, &mut lanes).map_err(|cause| fault(self.entry, cause))?;
        for (helper, lane) in helpers.iter_mut().zip(&lanes) {
            *helper = lane.helper;
        }
        Ok(())
    }

    fn results(&self, lane: usize) -> impl Iterator<Item = (Wire, &Slot)> {
        let plan = &self.entry.plan;
        plan.iter().copied().zip(&self.slots[lane * plan.len()..])
    }
}

fn fault(entry: &Entry, cause: String) -> Fault {
    Fault { function: entry.signature.name.clone(), cause }
}
