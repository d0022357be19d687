//! Three timelines, on as many native queues as the adapter has for them.

use std::{
    any::Any,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};

use ash::vk;
use ferrhi_backend::{
    Queue, Result,
    contract::{self, Signal},
};

use crate::{
    commands::Encoder,
    error::{Call, failure},
    gpu::{Gpu, lock},
};

/// One queue of one family.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NativeQueue {
    pub(crate) family: u32,
    pub(crate) index: u32,
    pub(crate) properties: vk::QueueFamilyProperties,
}

impl NativeQueue {
    pub(crate) fn is(&self, other: &Self) -> bool {
        (self.family, self.index) == (other.family, other.index)
    }
}

/// Which native queue serves each of Ferrhi's.
#[derive(Clone, Debug)]
pub(crate) struct QueuePlan {
    distinct: Vec<NativeQueue>,
    /// For each [`Queue`], an index into `distinct`.
    serving: [usize; 3],
}

impl QueuePlan {
    /// Gives each kind of work a queue of the most specialised family that has one left, and
    /// otherwise lets it share the queue of the kind before it.
    pub(crate) fn new(families: &[vk::QueueFamilyProperties]) -> Option<Self> {
        type Flags = vk::QueueFlags;
        let engines = Flags::GRAPHICS | Flags::COMPUTE;
        // A family that copies only in coarse blocks could not take every box. Video engines copy
        // too, but have other work to do.
        let copies = |family: &vk::QueueFamilyProperties| {
            let vk::Extent3D { width, height, depth } = family.min_image_transfer_granularity;
            let plain = Flags::TRANSFER | Flags::SPARSE_BINDING | Flags::PROTECTED;
            [width, height, depth] == [1; 3]
                && family.queue_flags.contains(Flags::TRANSFER)
                && plain.contains(family.queue_flags)
        };
        let mut distinct: Vec<NativeQueue> = Vec::new();
        let mut take = |wanted: &[Flags]| {
            let queue = wanted.iter().find_map(|&wanted| {
                (0..).zip(families).find_map(|(family, &properties)| {
                    let index = distinct.iter().filter(|it| it.family == family).count() as u32;
                    let fits = properties.queue_flags & engines == wanted
                        && (!wanted.is_empty() || copies(&properties));
                    (fits && index < properties.queue_count).then_some(NativeQueue {
                        family,
                        index,
                        properties,
                    })
                })
            })?;
            distinct.push(queue);
            Some(distinct.len() - 1)
        };
        let graphics = take(&[engines])?;
        let compute = take(&[Flags::COMPUTE, engines]).unwrap_or(graphics);
        let copy = take(&[Flags::empty(), Flags::COMPUTE, engines]).unwrap_or(compute);
        Some(Self { distinct, serving: [graphics, compute, copy] })
    }

    pub(crate) fn distinct(&self) -> &[NativeQueue] {
        &self.distinct
    }

    pub(crate) fn of(&self, queue: Queue) -> &NativeQueue {
        &self.distinct[self.serving[queue as usize]]
    }
}

impl Gpu {
    /// The native queue behind `queue`, for this thread alone: a swap chain submits too.
    pub(crate) fn queue(&self, queue: Queue) -> MutexGuard<'_, vk::Queue> {
        lock(&self.queues[self.adapter.queues.serving[queue as usize]])
    }
}

/// A timeline semaphore.
pub(crate) struct Timeline {
    gpu: Arc<Gpu>,
    raw: vk::Semaphore,
}

impl Timeline {
    pub(crate) fn new(gpu: &Arc<Gpu>, label: &str) -> Result<Self> {
        let mut kind =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: timeline semaphores are a required feature, and nobody else has the new one yet.
        unsafe {
            let raw = gpu.raw.create_semaphore(&info, None).of("vkCreateSemaphore")?;
            gpu.name(raw, label);
            Ok(Self { gpu: gpu.clone(), raw })
        }
    }

    /// `value`, to be waited for before, or signalled after, all the commands of a submission.
    pub(crate) fn point(&self, value: u64) -> vk::SemaphoreSubmitInfo<'static> {
        vk::SemaphoreSubmitInfo::default()
            .semaphore(self.raw)
            .value(value)
            .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
    }

    pub(crate) fn completed(&self) -> Result<u64> {
        const CALL: &str = "vkGetSemaphoreCounterValue";
        // SAFETY: the semaphore is a live timeline of this device.
        match unsafe { self.gpu.raw.get_semaphore_counter_value(self.raw) }.of(CALL)? {
            // Windows sets the fences of a removed device to this value, and drivers pass it on.
            u64::MAX => Err(failure(CALL, vk::Result::ERROR_DEVICE_LOST)),
            value => Ok(value),
        }
    }

    /// Whether `value` was reached within `timeout`.
    pub(crate) fn wait(&self, value: u64, timeout: Option<Duration>) -> Result<bool> {
        let nanoseconds = timeout.and_then(|it| it.as_nanos().try_into().ok());
        let (semaphores, values) = ([self.raw], [value]);
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: the semaphore is a live timeline of this device.
        match unsafe { self.gpu.raw.wait_semaphores(&info, nanoseconds.unwrap_or(u64::MAX)) } {
            Err(vk::Result::TIMEOUT) => Ok(false),
            // A wait on a lost device may also end in success.
            waited => waited.of("vkWaitSemaphores").and(self.completed()).map(|_| true),
        }
    }
}

impl Drop for Timeline {
    fn drop(&mut self) {
        // SAFETY: its owners, the device and a swap chain, go only when their work has finished.
        unsafe { self.gpu.raw.destroy_semaphore(self.raw, None) }
    }
}

/// The timelines of the three queues.
pub(crate) struct Queues {
    gpu: Arc<Gpu>,
    timelines: [Timeline; 3],
    /// Kept between submissions, so that one does not allocate.
    batch: Mutex<Batch>,
}

#[derive(Default)]
struct Batch {
    commands: Vec<vk::CommandBufferSubmitInfo<'static>>,
    waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
}

impl Queues {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let [graphics, compute, copy] =
            Queue::ARRAY.map(|queue| Timeline::new(gpu, &format!("{queue} timeline")));
        Ok(Self {
            gpu: gpu.clone(),
            timelines: [graphics?, compute?, copy?],
            batch: Mutex::default(),
        })
    }

    pub(crate) fn timeline(&self, queue: Queue) -> &Timeline {
        &self.timelines[queue as usize]
    }

    pub(crate) unsafe fn submit(
        &self,
        encoders: &[Box<dyn contract::Encoder>],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()> {
        let point = |signal: &Signal| self.timeline(signal.queue).point(signal.value);
        let batch = &mut *lock(&self.batch);
        batch.waits.clear();
        batch.waits.extend(waits.iter().map(point));
        batch.commands.clear();
        batch.commands.extend(encoders.iter().map(|encoder| {
            let encoder: &Encoder = (&**encoder as &dyn Any)
                .downcast_ref()
                .expect("the contract passes only this device's encoders");
            vk::CommandBufferSubmitInfo::default().command_buffer(encoder.commands)
        }));
        let signals = [point(&signal)];
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(&batch.waits)
            .command_buffer_infos(&batch.commands)
            .signal_semaphore_infos(&signals);
        let queue = self.gpu.queue(signal.queue);
        // SAFETY: the queue is locked. By the contract the encoders are ended and for this queue,
        // the signal rises, and each wait was submitted before, so a shared queue cannot block.
        unsafe { self.gpu.raw.queue_submit2(*queue, &[info], vk::Fence::null()) }
            .of("vkQueueSubmit2")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Flags = vk::QueueFlags;

    /// The family and index that serve graphics, compute and copy.
    fn plan(families: &[(Flags, u32, u32)]) -> Option<[(u32, u32); 3]> {
        let families: Vec<_> = (families.iter())
            .map(|&(flags, queue_count, grain)| vk::QueueFamilyProperties {
                queue_flags: flags | Flags::TRANSFER,
                queue_count,
                timestamp_valid_bits: 64,
                min_image_transfer_granularity: vk::Extent3D {
                    width: grain,
                    height: grain,
                    depth: grain,
                },
            })
            .collect();
        let plan = QueuePlan::new(&families)?;
        Some(Queue::ARRAY.map(|queue| (plan.of(queue).family, plan.of(queue).index)))
    }

    const ALL: Flags = Flags::from_raw(Flags::GRAPHICS.as_raw() | Flags::COMPUTE.as_raw());

    #[test]
    fn one_native_queue_serves_all_three() {
        assert_eq!(plan(&[(ALL, 1, 1)]), Some([(0, 0); 3]));
    }

    #[test]
    fn specialised_families_are_preferred_and_video_engines_left_alone() {
        let families = [
            (ALL, 16, 1),
            (Flags::VIDEO_DECODE_KHR, 1, 1),
            (Flags::SPARSE_BINDING, 2, 1),
            (Flags::COMPUTE, 8, 1),
        ];
        assert_eq!(plan(&families), Some([(0, 0), (3, 0), (2, 0)]));
    }

    #[test]
    fn a_family_that_copies_in_coarse_blocks_gives_way_to_a_second_compute_queue() {
        let families = [(ALL, 1, 1), (Flags::COMPUTE, 4, 1), (Flags::empty(), 2, 16)];
        assert_eq!(plan(&families), Some([(0, 0), (1, 0), (1, 1)]));
    }

    #[test]
    fn copies_share_the_compute_queue_before_the_graphics_queue() {
        assert_eq!(plan(&[(ALL, 2, 1)]), Some([(0, 0), (0, 1), (0, 1)]));
    }

    #[test]
    fn an_adapter_that_cannot_draw_has_no_plan() {
        assert_eq!(plan(&[(Flags::COMPUTE, 4, 1)]), None);
    }
}
