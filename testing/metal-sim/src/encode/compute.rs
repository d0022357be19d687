//! The compute encoder, whose dispatches run one after another.

use metal_sim_msl::Threadgroup;

use super::CommandBuffer;
use super::arguments::{self, BUFFERS};
use super::encoder::{Encoder, Kind, Open};
use crate::gpu::{FIRST, Pass, Reach, stop};
use crate::profile::THREADGROUP_MEMORY;
use crate::resource::Buffer;
use crate::runtime::{AnyId, Array, Id, Methods, class};
use crate::state::ComputePipeline;
use crate::structs::Size;

struct Compute(Option<Id<ComputePipeline>>);

impl Kind for Compute {}

type This = Id<Encoder<Compute>>;

class!(ENCODER = "MTLComputeCommandEncoder", |methods| {
    Encoder::<Compute>::add_methods(methods);
    Encoder::<Compute>::add_fence_methods(methods);
    arguments::add_setters::<Compute, FIRST>(methods, "");
    methods.add("setComputePipelineState:", |this: This, pipeline: Id<ComputePipeline>| {
        this.encode(|open| open.state.0 = Some(pipeline));
    });
    methods.add(
        "setThreadgroupMemoryLength:atIndex:",
        |this: This, length: usize, index: usize| {
            require!(length.is_multiple_of(16), ThreadgroupMemory, "a length of {length} is set");
            require!(index < BUFFERS, SlotIndex, "threadgroup memory is set at index {index}");
            this.encode(|open| open.tables[FIRST].threadgroup_lengths.insert(index, length));
        },
    );
    methods.add("useResource:usage:", |this: This, resource: AnyId, usage: usize| {
        arguments::declare(this, std::iter::once(resource), usage, 1 << FIRST);
    });
    methods.add(
        "useResources:count:usage:",
        |this: This, resources: Array<AnyId>, count: usize, usage: usize| {
            arguments::declare(this, resources.take(count), usage, 1 << FIRST);
        },
    );
    methods.add(
        "dispatchThreadgroups:threadsPerThreadgroup:",
        |this: This, groups: Size, size: Size| {
            require!(!groups.0.contains(&0), EmptyCommand, "{:?} groups are dispatched", groups.0);
            this.encode(|open| dispatch(open, size, move || groups.0.map(|it| it as u32)));
        },
    );
    methods.add(
        "dispatchThreadgroupsWithIndirectBuffer:indirectBufferOffset:threadsPerThreadgroup:",
        |this: This, buffer: Id<Buffer>, offset: usize, size: Size| {
            this.encode(|open| {
                let place = arguments::indirect(buffer, offset, 3, &mut open.pass);
                dispatch(open, size, move || place.words());
            });
        },
    );
});

pub(super) fn add_constructors(command_buffer: &mut Methods) {
    let new = |buffer: Id<CommandBuffer>| {
        Encoder::begin(&ENCODER, buffer, Pass::default(), Compute(None))
    };
    command_buffer.add("computeCommandEncoder", new).allocates();
}

/// `groups` is asked once the dispatch runs.
fn dispatch(
    open: &mut Open<Compute>,
    Size(size): Size,
    groups: impl FnOnce() -> [u32; 3] + Send + 'static,
) {
    let Some(pipeline) = open.state.0.clone() else { broken!(NoPipeline, "a dispatch has none") };
    let (threads, most) = (size.into_iter().fold(1, usize::saturating_mul), pipeline.max_threads);
    let fits = (1..=most).contains(&threads);
    require!(fits, ThreadgroupSize, "a group has {size:?} threads, and {pipeline} allows {most}");
    let signature = pipeline.kernel.signature();
    let bindings = open.tables[FIRST].bind(signature, FIRST, &mut open.pass);
    let lengths = bindings.threadgroup_lengths.iter().map(|it| it.1);
    let memory = lengths.fold(signature.threadgroup_memory, usize::saturating_add);
    require!(memory <= THREADGROUP_MEMORY, ThreadgroupMemory, "a group has {memory} bytes");

    open.pass.push(move |execution| {
        let (groups, size) = (groups(), size.map(|it| it as u32));
        let threads_per_grid = std::array::from_fn(|axis| groups[axis].saturating_mul(size[axis]));
        let reach = Reach::new(&bindings, execution, FIRST, None);
        let mut invoker = reach.invoker(&pipeline.kernel);
        // Metal promises no order, so the last group goes first.
        for z in (0..groups[2]).rev() {
            for y in (0..groups[1]).rev() {
                for x in (0..groups[0]).rev() {
                    let group = Threadgroup { position: [x, y, z], size, threads_per_grid };
                    invoker.threadgroup(&group).unwrap_or_else(stop);
                }
            }
        }
    });
}
