//! The GPU's clock, and the buffers that it is sampled into.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{LazyLock, Mutex};
use std::time::Instant;

use super::Execution;
use crate::foundation::{ErrorOut, Text, string_constants};
use crate::lock;
use crate::profile::PROFILE;
use crate::resource::Place;
use crate::runtime::{AnyId, Descriptor, Id, Methods, Out, Plain, class};
use crate::structs::Range;

const MAX_BUFFERS: usize = 32;
const MAX_SAMPLES: usize = 4096;

/// `MTLCounterErrorValue`.
const NO_SAMPLE: u64 = u64::MAX;

static BUFFERS: AtomicUsize = AtomicUsize::new(0);

string_constants! {
    MTLCommonCounterSetTimestamp = "timestamp";
}

/// For each sample that has been taken, its ticks and the node that wrote them.
pub(crate) struct SampleBuffer(Mutex<Vec<Option<(u64, u64)>>>);

class!(COUNTER_SET = "MTLCounterSet", |methods| _ = methods.read_only("name", None::<Id<Text>>));

class!(DESCRIPTOR = "MTLCounterSampleBufferDescriptor", |methods| {
    methods.plain().labelled().object::<Plain>("counterSet");
    methods.integers(&["storageMode", "sampleCount"], 0);
});

class!(SAMPLE_BUFFER = "MTLCounterSampleBuffer", |methods| _ = methods.made_by_device());

pub(crate) fn timestamp_counters() -> Id<Plain> {
    Id::new(&COUNTER_SET, Plain).with("name", Some(MTLCommonCounterSetTimestamp.id::<Text>()))
}

pub(super) fn add_constructors(device: &mut Methods) {
    device.add(
        "newCounterSampleBufferWithDescriptor:error:",
        |_: AnyId, descriptor: Descriptor, error: ErrorOut| error.allocate(|| new(&descriptor)),
    );
    device.add("sampleTimestamps:gpuTimestamp:", |_: AnyId, cpu: Out<u64>, gpu: Out<u64>| {
        let now = nanoseconds();
        cpu.fill([now]);
        gpu.fill([now / PROFILE.tick]);
    });
}

fn new(descriptor: &Descriptor) -> Result<Id<SampleBuffer>, String> {
    let count = descriptor.integer("sampleCount");
    if descriptor.linked::<Plain>("counterSet").is_none() || !(1..=MAX_SAMPLES).contains(&count) {
        return Err(format!("A sample buffer needs a counter set, and 1 to {MAX_SAMPLES} samples"));
    }
    (BUFFERS.fetch_update(SeqCst, SeqCst, |live| (live < MAX_BUFFERS).then_some(live + 1)))
        .map_err(|_| format!("A process has at most {MAX_BUFFERS} sample buffers"))?;
    Ok(Id::new(&SAMPLE_BUFFER, SampleBuffer(Mutex::new(vec![None; count]))).labelled_as(descriptor))
}

fn nanoseconds() -> u64 {
    const UPTIME_AT_START: u64 = 1 << 40;
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    UPTIME_AT_START + START.elapsed().as_nanos() as u64
}

impl Id<SampleBuffer> {
    pub(crate) fn check_holds(&self, samples: Range) {
        let holds = samples.end() <= lock(&self.0).len();
        require!(holds, CounterSampling, "{self} does not hold the samples {samples:?}");
    }

    pub(crate) fn sample(&self, index: usize, node: u64) {
        lock(&self.0)[index] = Some((nanoseconds() / PROFILE.tick, node));
    }

    pub(crate) fn resolve(&self, samples: Range, to: &Place, execution: &Execution<'_>) {
        for (index, sample) in lock(&self.0)[samples.indices()].iter().enumerate() {
            let is_ordered = sample.is_none_or(|(_, node)| execution.follows(node));
            require!(is_ordered, Hazard, "{self} is resolved while a sample may be on its way");
            let ticks = sample.map_or(NO_SAMPLE, |sample| sample.0);
            to.lend(8 * index, 8, |bytes| bytes.copy_from_slice(&ticks.to_le_bytes()));
        }
    }
}

impl Drop for SampleBuffer {
    fn drop(&mut self) {
        BUFFERS.fetch_sub(1, SeqCst);
    }
}
