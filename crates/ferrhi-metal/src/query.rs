//! Occlusion and timestamp queries.

use std::{
    ops::Range,
    ptr::NonNull,
    sync::{Arc, Mutex, OnceLock, Weak},
    time::{Duration, Instant},
};

use ferrhi_backend::{Limits, Result, contract::QueryKind, error};
use objc2::runtime::ProtocolObject;
use objc2_foundation::NSRange;
use objc2_metal::{
    MTLBlitCommandEncoder, MTLBlitPassDescriptor, MTLBuffer, MTLCommonCounterSetTimestamp,
    MTLCounterDontSample, MTLCounterSampleBuffer, MTLCounterSampleBufferDescriptor, MTLCounterSet,
    MTLDevice, MTLResource, MTLStorageMode, MTLVisibilityResultMode,
};

use crate::{
    buffer, convert,
    features::Sampling,
    gpu::Gpu,
    heap::PRIVATE,
    kernels::Place,
    object::{Id, Resource, label_of, lock, reason},
    recorder::Recorder,
};

/// Bytes in the result of one query.
pub(crate) const RESULT: usize = 8;

pub(crate) enum QuerySet {
    /// The visibility buffer of the passes that use it.
    Occlusion(Resource<dyn MTLBuffer>, MTLVisibilityResultMode),
    Timestamps(Samples),
}

impl QuerySet {
    pub(crate) fn new(
        gpu: &Gpu,
        clock: &Clock,
        label: &str,
        kind: QueryKind,
        count: u32,
    ) -> Result<Self> {
        let mode = match kind {
            QueryKind::Occlusion => MTLVisibilityResultMode::Counting,
            QueryKind::BinaryOcclusion => MTLVisibilityResultMode::Boolean,
            QueryKind::Timestamp => return clock.samples(gpu, count).map(Self::Timestamps),
            _ => return Err(error!(Unsupported, "Metal has no {kind:?} queries")),
        };
        let results = buffer::allocate(gpu, RESULT * count as usize, PRIVATE)?;
        if let Some(label) = label_of(label) {
            results.setLabel(Some(&label));
        }
        Ok(Self::Occlusion(Resource(results), mode))
    }

    /// Reads the GPU's clock into a query, once the encoders before have finished.
    ///
    /// # Safety
    ///
    /// The index is within the set.
    pub(crate) unsafe fn stamp(&self, recorder: &mut Recorder, index: u32) -> Result<()> {
        let Self::Timestamps(samples) = self else {
            return Ok(());
        };
        let (buffer, index) = (&*samples.buffer.raw, (samples.range.start + index) as usize);
        // Nothing that Metal tracks ties a stamp to the work that it measures.
        recorder.chain()?;
        let (scratch, offset) = recorder.scratch(4)?;
        // SAFETY: the caller promises an index within the set's part of the sample buffer.
        let blit = unsafe {
            if matches!(recorder.gpu.features.timestamps, Some((Sampling::BlitBoundary, _))) {
                let blit = recorder.new_blit(None)?;
                blit.sampleCountersInBuffer_atSampleIndex_withBarrier(buffer, index, true);
                blit
            } else {
                let descriptor = MTLBlitPassDescriptor::new();
                let sample = (descriptor.sampleBufferAttachments()).objectAtIndexedSubscript(0);
                sample.setSampleBuffer(Some(buffer));
                sample.setStartOfEncoderSampleIndex(MTLCounterDontSample);
                sample.setEndOfEncoderSampleIndex(index);
                recorder.new_blit(Some(&descriptor))?
            }
        };
        // Metal drops an encoder that does nothing, and its sample with it.
        blit.fillBuffer_range_value(&scratch, NSRange::new(offset, 4), 0xff);
        recorder.close();
        Ok(())
    }

    /// # Safety
    ///
    /// The queries are within the set, and their results fit at the place.
    pub(crate) unsafe fn resolve(
        &self,
        recorder: &mut Recorder,
        queries: Range<u32>,
        (destination, offset): Place<'_>,
    ) -> Result<()> {
        let bytes = RESULT * queries.len();
        if bytes == 0 {
            return Ok(());
        }
        let (source, first) = match self {
            Self::Occlusion(results, _) => (results.0.clone(), RESULT * queries.start as usize),
            Self::Timestamps(samples) => {
                // Recent GPUs write samples so late that only an event holds the resolve back.
                recorder.divide()?;
                // Its offset must be aligned like that of constants, which ours need not be.
                let (scratch, first) = recorder.scratch(bytes)?;
                let range =
                    convert::range(samples.range.start + queries.start, queries.len() as u32);
                let blit = recorder.blit()?;
                // SAFETY: the samples are the set's, and the scratch memory has room for them.
                unsafe {
                    blit.resolveCounters_inRange_destinationBuffer_destinationOffset(
                        &samples.buffer.raw,
                        range,
                        &scratch,
                        first,
                    );
                }
                recorder.close();
                (scratch, first)
            }
        };
        let blit = recorder.blit()?;
        // SAFETY: the source holds these results, and the caller promises room for them.
        unsafe {
            blit.copyFromBuffer_sourceOffset_toBuffer_destinationOffset_size(
                &source,
                first,
                destination,
                offset,
                bytes,
            );
        }
        Ok(())
    }
}

/// A counter sample buffer. A process gets only 32, so query sets share them.
struct SampleBuffer {
    raw: Id<dyn MTLCounterSampleBuffer>,
    /// The samples that sets have, in rising order.
    taken: Mutex<Vec<Range<u32>>>,
}

// SAFETY: a sample buffer never changes on the CPU's side, and is only named in commands.
unsafe impl Send for SampleBuffer {}
// SAFETY: as for `Send`.
unsafe impl Sync for SampleBuffer {}

impl SampleBuffer {
    fn new(gpu: &Gpu) -> Result<Self> {
        let descriptor = MTLCounterSampleBufferDescriptor::new();
        descriptor.setCounterSet(gpu.features.timestamps.as_ref().map(|it| &*it.1));
        // Intel's driver fails to make a private one.
        let shared = gpu.features.intel;
        descriptor.setStorageMode(if shared {
            MTLStorageMode::Shared
        } else {
            MTLStorageMode::Private
        });
        // SAFETY: this many timestamps are the 32768 bytes that a sample buffer may have.
        unsafe { descriptor.setSampleCount(Limits::QUERIES as usize) };
        let raw = gpu.raw.newCounterSampleBufferWithDescriptor_error(&descriptor);
        let raw = raw.map_err(|error| {
            error!(
                OutOfMemory,
                "Metal has no room for more timestamps: {}; reuse or drop some query sets",
                reason(&error)
            )
        })?;
        Ok(Self { raw, taken: Mutex::default() })
    }

    /// The first gap that holds `count` samples.
    fn take(self: Arc<Self>, count: u32) -> Option<Samples> {
        let mut taken = lock(&self.taken);
        let starts = [0].into_iter().chain(taken.iter().map(|it| it.end));
        let ends = taken.iter().map(|it| it.start).chain([Limits::QUERIES]);
        let mut gaps = starts.zip(ends).enumerate();
        let (position, (start, _)) = gaps.find(|(_, (start, end))| end - start >= count)?;
        let range = start..start + count;
        taken.insert(position, range.clone());
        drop(taken);
        Some(Samples { buffer: self, range })
    }
}

/// A query set's part of a sample buffer.
pub(crate) struct Samples {
    buffer: Arc<SampleBuffer>,
    range: Range<u32>,
}

impl Drop for Samples {
    fn drop(&mut self) {
        lock(&self.buffer.taken).retain(|range| *range != self.range);
    }
}

/// The GPU's clock, and the buffers that it is sampled into.
#[derive(Default)]
pub(crate) struct Clock {
    buffers: Mutex<Vec<Weak<SampleBuffer>>>,
    /// When both clocks were first read, and what they said. That waits until someone asks, as it
    /// can leave an Intel GPU running at its highest speed.
    origin: OnceLock<(Instant, [u64; 2])>,
}

impl Clock {
    /// Nanoseconds in one tick.
    pub(crate) fn period(&self, gpu: &Gpu) -> f64 {
        const SHORTEST_BASELINE: Duration = Duration::from_millis(10);

        // Apple's GPUs count nanoseconds.
        if gpu.features.apple > 0 {
            return 1.0;
        }
        let &(start, [first_cpu, first_gpu]) =
            self.origin.get_or_init(|| (Instant::now(), read_clocks(gpu)));
        std::thread::sleep(SHORTEST_BASELINE.saturating_sub(start.elapsed()));
        let [cpu, gpu] = read_clocks(gpu);
        cpu.saturating_sub(first_cpu) as f64 / gpu.saturating_sub(first_gpu).max(1) as f64
    }

    fn samples(&self, gpu: &Gpu, count: u32) -> Result<Samples> {
        let mut buffers = lock(&self.buffers);
        buffers.retain(|buffer| buffer.strong_count() > 0);
        if let Some(samples) = buffers.iter().find_map(|it| it.upgrade()?.take(count)) {
            return Ok(samples);
        }
        let buffer = Arc::new(SampleBuffer::new(gpu)?);
        buffers.push(Arc::downgrade(&buffer));
        buffer.take(count).ok_or_else(|| {
            error!(LimitExceeded, "{count} timestamps are too many for one set; use several")
        })
    }
}

/// The CPU's time in nanoseconds, and the GPU's in ticks.
fn read_clocks(gpu: &Gpu) -> [u64; 2] {
    let mut times = [0; 2];
    let [cpu_time, gpu_time] = times.each_mut().map(NonNull::from);
    // SAFETY: both pointers are to integers that outlive the call.
    unsafe { gpu.raw.sampleTimestamps_gpuTimestamp(cpu_time, gpu_time) };
    times
}

pub(crate) fn timestamp_counters(
    device: &ProtocolObject<dyn MTLDevice>,
) -> Option<Id<dyn MTLCounterSet>> {
    // SAFETY: this is a constant string that Metal has exported since macOS 10.15 and iOS 14.
    let name = unsafe { MTLCommonCounterSetTimestamp }.to_string();
    let mut sets = device.counterSets()?.to_vec().into_iter();
    sets.find(|set| set.name().to_string().eq_ignore_ascii_case(&name))
}
