//! Compute pipelines.

use metal_sim_msl::Stage;

use super::library::Function;
use super::reflection::{self, ReflectionOut};
use crate::foundation::{ErrorOut, List};
use crate::profile::{MAX_THREADS, THREADGROUP_MEMORY};
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};

/// A kernel that states no limit is taken to need so many registers that only these threads fit.
const UNSTATED_THREADS: usize = MAX_THREADS / 2;

pub(crate) struct ComputePipeline {
    pub(crate) kernel: metal_sim_msl::Function,
    pub(crate) max_threads: usize,
}

class!(DESCRIPTOR = "MTLComputePipelineDescriptor", |methods| {
    methods.plain().labelled().object::<Function>("computeFunction");
    methods.object::<List>("binaryArchives").integers(&["maxTotalThreadsPerThreadgroup"], 0);
});

class!(PIPELINE = "MTLComputePipelineState", |methods| {
    methods.made_by_device();
    methods.add("maxTotalThreadsPerThreadgroup", |this: Id<ComputePipeline>| this.max_threads);
    methods.add("threadExecutionWidth", |_: AnyId| 32usize);
    methods.add("staticThreadgroupMemoryLength", |this: Id<ComputePipeline>| {
        this.kernel.signature().threadgroup_memory
    });
});

pub(super) fn add_constructors(device: &mut Methods) {
    device.add(
        "newComputePipelineStateWithFunction:error:",
        |_: AnyId, function: Id<Function>, error: ErrorOut| error.allocate(|| new(&function, 0)),
    );
    device.add(
        "newComputePipelineStateWithDescriptor:options:reflection:error:",
        |_: AnyId, descriptor: Descriptor, options: usize, out: ReflectionOut, error: ErrorOut| {
            let Some(function) = descriptor.linked::<Function>("computeFunction") else {
                broken!(PipelineFunction, "{descriptor} has no function")
            };
            let threads = descriptor.integer("maxTotalThreadsPerThreadgroup");
            let pipeline = error.allocate(|| new(&function, threads))?;
            reflection::give(out, options, |it| {
                it.with("bindings", reflection::bindings(Some(function.signature()), &[]))
            });
            Some(pipeline.labelled_as(&descriptor))
        },
    );
}

/// `threads` is what the descriptor states, or 0.
fn new(function: &Function, threads: usize) -> Result<Id<ComputePipeline>, String> {
    let kernel = function.for_stage(Stage::Kernel);
    let max_threads = match (kernel.signature().max_total_threads.map(|it| it as usize), threads) {
        (None, 0) => UNSTATED_THREADS,
        (Some(stated), _) if threads != 0 && threads != stated => {
            return Err(format!(
                "The kernel states {stated} threads, but its descriptor {threads}"
            ));
        }
        (stated, _) => stated.unwrap_or(threads),
    };
    if max_threads > MAX_THREADS {
        return Err(format!("A threadgroup of {max_threads} threads exceeds {MAX_THREADS}"));
    }
    let memory = kernel.signature().threadgroup_memory;
    if memory > THREADGROUP_MEMORY {
        return Err(format!("Threadgroup memory of {memory} bytes exceeds {THREADGROUP_MEMORY}"));
    }
    Ok(Id::new(&PIPELINE, ComputePipeline { kernel, max_threads }))
}
