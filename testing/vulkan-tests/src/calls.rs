//! Counting objects, and failing the call that the test has chosen.

use std::ffi::c_void;

use ash::vk;

use crate::driver;
use crate::hook::Hook;

/// A result that one call is to give in place of its own. A loss lasts.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    /// The Vulkan function.
    pub call: &'static str,
    /// How many calls of it succeed first.
    pub after: usize,
    /// The result.
    pub code: vk::Result,
}

impl Failure {
    /// The errors that programs must expect of `call`.
    pub fn codes(call: &str) -> Vec<vk::Result> {
        let waits = ["vkWaitSemaphores", "vkGetSemaphoreCounterValue", "vkQueueWaitIdle"];
        let shows = ["vkCreateSwapchainKHR", "vkAcquireNextImageKHR", "vkQueuePresentKHR"];
        let (waits, shows) = (waits.contains(&call), shows.contains(&call));
        let codes = [
            (!waits, vk::Result::ERROR_OUT_OF_HOST_MEMORY),
            (call == "vkAllocateMemory", vk::Result::ERROR_OUT_OF_DEVICE_MEMORY),
            (waits || shows || call == "vkQueueSubmit2", vk::Result::ERROR_DEVICE_LOST),
            (shows || call.contains("DeviceSurface"), vk::Result::ERROR_SURFACE_LOST_KHR),
        ];
        codes.into_iter().filter_map(|(applies, code)| applies.then_some(code)).collect()
    }
}

/// Makes a call that can fail, unless it is to.
pub(crate) fn attempt(call: &'static str, run: impl FnOnce() -> vk::Result) -> vk::Result {
    const LOSSES: [vk::Result; 2] =
        [vk::Result::ERROR_DEVICE_LOST, vk::Result::ERROR_SURFACE_LOST_KHR];
    let mut driver = driver();
    if let Some(calls) = &mut driver.calls {
        calls.push(call);
    }
    for (is_lost, loss) in [driver.is_device_lost, driver.is_surface_lost].into_iter().zip(LOSSES) {
        if is_lost && Failure::codes(call).contains(&loss) {
            return loss;
        }
    }
    match &mut driver.failure {
        Some(Failure { call: chosen, after: 0, code }) if *chosen == call => {
            let code = *code;
            driver.failure = None;
            [driver.is_device_lost, driver.is_surface_lost] = LOSSES.map(|loss| loss == code);
            return code;
        }
        Some(Failure { call: chosen, after, .. }) if *chosen == call => *after -= 1,
        _ => {}
    }
    drop(driver);
    run()
}

/// As [`attempt`], for a call that makes one object of `kind`.
pub(crate) fn create(
    call: &'static str,
    kind: &'static str,
    run: impl FnOnce() -> vk::Result,
) -> vk::Result {
    let result = attempt(call, run);
    *driver().objects.entry(kind).or_default() += i64::from(result == vk::Result::SUCCESS);
    result
}

pub(crate) fn note_destroyed(kind: &'static str, handle: u64) {
    *driver().objects.entry(kind).or_default() -= i64::from(handle != 0);
}

type Pointer = *const c_void;

macro_rules! destroys {
    ($($name:ident $kind:literal)*) => {[$(
        hook!($name(real, parent: Pointer, object: u64, allocator: Pointer) -> () {
            note_destroyed($kind, object);
            real(parent, object, allocator)
        })
    ),*]};
}

macro_rules! creates {
    ($($name:ident $kind:literal)*) => {[$(
        hook!($name(real, parent: Pointer, info: Pointer, allocator: Pointer, made: Pointer)
            -> vk::Result { create(stringify!($name), $kind, || real(parent, info, allocator, made)) })
    ),*]};
}

macro_rules! compiles {
    ($($name:ident)*) => {[$(
        hook!($name(
            real, device: Pointer, cache: u64, count: u32, infos: Pointer, allocator: Pointer,
            made: *mut u64
        ) -> vk::Result {
            assert_eq!(count, 1, "only single pipelines are counted");
            *made = 0;
            create(stringify!($name), "pipeline", || real(device, cache, 1, infos, allocator, made))
        })
    ),*]};
}

macro_rules! attempts {
    ($($name:ident($($argument:ident: $ty:ty),*))*) => {[$(
        hook!($name(real, $($argument: $ty),*) -> vk::Result {
            attempt(stringify!($name), || real($($argument),*))
        })
    ),*]};
}

pub(crate) fn hooks() -> Vec<Hook> {
    let creating = creates! {
        vkCreateBuffer "buffer"
        vkCreateBufferView "buffer view"
        vkCreateDescriptorPool "descriptor pool"
        vkCreateDescriptorSetLayout "set layout"
        vkCreateDescriptorUpdateTemplate "template"
        vkCreateEvent "event"
        vkCreateImage "image"
        vkCreateImageView "image view"
        vkCreatePipelineLayout "pipeline layout"
        vkCreateQueryPool "query pool"
        vkCreateSampler "sampler"
        vkCreateSemaphore "semaphore"
        vkCreateShaderModule "shader"
    };
    let destroying = destroys! {
        vkDestroyBuffer "buffer"
        vkDestroyBufferView "buffer view"
        vkDestroyCommandPool "command pool"
        vkDestroyDescriptorPool "descriptor pool"
        vkDestroyDescriptorSetLayout "set layout"
        vkDestroyDescriptorUpdateTemplate "template"
        vkDestroyEvent "event"
        vkDestroyImage "image"
        vkDestroyImageView "image view"
        vkDestroyPipeline "pipeline"
        vkDestroyPipelineCache "pipeline cache"
        vkDestroyPipelineLayout "pipeline layout"
        vkDestroyQueryPool "query pool"
        vkDestroySampler "sampler"
        vkDestroySemaphore "semaphore"
        vkDestroyShaderModule "shader"
        vkDestroySwapchainKHR "swap chain"
    };
    let compiling = compiles!(vkCreateGraphicsPipelines vkCreateComputePipelines);
    let others = attempts! {
        vkAllocateCommandBuffers(device: Pointer, info: Pointer, made: Pointer)
        vkAllocateDescriptorSets(device: Pointer, info: Pointer, made: Pointer)
        vkBeginCommandBuffer(commands: Pointer, info: Pointer)
        vkEndCommandBuffer(commands: Pointer)
        vkResetCommandPool(device: Pointer, pool: u64, flags: u32)
        vkBindBufferMemory(device: Pointer, buffer: u64, memory: u64, offset: u64)
        vkBindImageMemory(device: Pointer, image: u64, memory: u64, offset: u64)
        vkGetPipelineCacheData(device: Pointer, cache: u64, size: Pointer, data: Pointer)
        vkGetSemaphoreCounterValue(device: Pointer, semaphore: u64, value: Pointer)
        vkWaitSemaphores(device: Pointer, info: Pointer, timeout: u64)
        vkGetSwapchainImagesKHR(device: Pointer, chain: u64, count: Pointer, images: Pointer)
        vkGetPhysicalDeviceSurfaceSupportKHR(
            adapter: Pointer, family: u32, surface: u64, supported: Pointer
        )
        vkGetPhysicalDeviceSurfacePresentModesKHR(
            adapter: Pointer, surface: u64, count: Pointer, modes: Pointer
        )
        vkAcquireNextImageKHR(
            device: Pointer, chain: u64, timeout: u64, semaphore: u64, fence: u64, index: Pointer
        )
    };
    let special = [
        hook!(vkCreateInstance(real, info: Pointer, allocator: Pointer, made: Pointer) -> vk::Result {
            create("vkCreateInstance", "instance", || real(info, allocator, made))
        }),
        hook!(vkDestroyInstance(real, instance: Pointer, allocator: Pointer) -> () {
            note_destroyed("instance", instance as u64);
            real(instance, allocator)
        }),
        hook!(vkCreatePipelineCache(
            real, device: Pointer, info: *const vk::PipelineCacheCreateInfo<'static>,
            allocator: Pointer, made: Pointer
        ) -> vk::Result {
            driver().cache_seeds.push((*info).initial_data_size);
            create("vkCreatePipelineCache", "pipeline cache", || real(device, info, allocator, made))
        }),
    ];
    creating.into_iter().chain(destroying).chain(compiling).chain(others).chain(special).collect()
}
