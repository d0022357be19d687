//! Swap chains.
//!
//! Acquiring and presenting each submit one prerecorded barrier to the graphics queue, with the
//! binary semaphore that the window system needs. Between the two an image is an ordinary target.

use std::{collections::VecDeque, slice, sync::Arc, time::Duration};

use ash::{khr, vk};
use ferrhi_backend::{
    PresentMode, PresentSupport, Queue, Result, SwapChainDesc, TextureDesc,
    contract::{self, Acquired, BackBuffer, State},
    error,
};

use crate::{
    barrier, convert,
    error::{Call, failure},
    format::Formats,
    gpu::Gpu,
    queue::Timeline,
    surface::Surface,
    texture::{self, Texture, TextureView},
};

type Stage = vk::PipelineStageFlags2;

/// How long to wait for an image. A hidden window may never give one.
const PATIENCE: Duration = Duration::from_secs(1);

pub(crate) struct SwapChain {
    gpu: Arc<Gpu>,
    formats: Arc<Formats>,
    functions: khr::swapchain::Device,
    /// Null until it is configured, and while the window has no area.
    raw: vk::SwapchainKHR,
    pool: vk::CommandPool,
    images: Vec<Image>,
    /// The semaphores that acquisitions signal, least recently used first. Each comes with the
    /// value of `timeline` at which it has been waited for, and can be signalled again.
    arrivals: VecDeque<(vk::Semaphore, u64)>,
    /// Counts the chain's own submissions.
    timeline: Timeline,
    submitted: u64,
    acquired: u32,
    is_stale: bool,
    /// Whether the compositor has to turn the picture, which a new chain would not change.
    is_turned: bool,
    surface: Surface,
}

struct Image {
    buffer: BackBuffer,
    to_target: vk::CommandBuffer,
    to_window: vk::CommandBuffer,
    /// What its presentation waits for. Only the image's return shows that the wait is over.
    drawn: vk::Semaphore,
}

impl SwapChain {
    pub(crate) fn new(gpu: &Arc<Gpu>, formats: &Arc<Formats>, surface: Surface) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            formats: formats.clone(),
            functions: khr::swapchain::Device::new(&gpu.instance.raw, &gpu.raw),
            raw: vk::SwapchainKHR::null(),
            pool: vk::CommandPool::null(),
            images: Vec::new(),
            arrivals: VecDeque::new(),
            timeline: Timeline::new(gpu, "swap chain timeline")?,
            submitted: 0,
            acquired: 0,
            is_stale: true,
            is_turned: false,
            surface,
        })
    }

    /// Destroys all that hangs on the native chain. No list may use its images any more.
    unsafe fn release_images(&mut self) -> Result<()> {
        let device = &self.gpu.raw;
        // SAFETY: the queue is locked while it is waited for, and then the chain's own work has
        // finished too, or the device is lost. Handles that are null do no harm.
        unsafe {
            let idle = device.queue_wait_idle(*self.gpu.queue(Queue::Graphics));
            for image in self.images.drain(..) {
                self.gpu.destroy_texture_view(image.buffer.view);
                image.buffer.texture.into_record::<Texture>();
                device.destroy_semaphore(image.drawn, None);
            }
            for (semaphore, _) in self.arrivals.drain(..) {
                device.destroy_semaphore(semaphore, None);
            }
            device.destroy_command_pool(std::mem::take(&mut self.pool), None);
            idle.of("vkQueueWaitIdle")
        }
    }

    /// The native chain for `desc`, or `None` if the window has no area.
    fn plan(
        &mut self,
        desc: &SwapChainDesc,
    ) -> Result<Option<vk::SwapchainCreateInfoKHR<'static>>> {
        let can = self.surface.capabilities()?;
        let Some(extent) = image_extent(&can, desc.extent) else {
            return Ok(None);
        };
        let format = self.formats.native(desc.format);
        let space = convert::COLOR_SPACES.iter().find(|it| it.0 == desc.color_space).map(|it| it.1);
        let shown = (self.surface.formats()?.into_iter())
            .find(|it| it.format == format && Some(it.color_space) == space)
            .ok_or_else(|| {
                let (format, space) = (desc.format, desc.color_space);
                error!(
                    Unsupported,
                    "the window cannot show {format} as {space:?}; choose another format"
                )
            })?;

        let modes = self.surface.present_modes()?;
        let mode = [vk::PresentModeKHR::IMMEDIATE, vk::PresentModeKHR::MAILBOX]
            .into_iter()
            .find(|mode| desc.present_mode == PresentMode::Tearing && modes.contains(mode));
        type Alpha = vk::CompositeAlphaFlagsKHR;
        let alpha = [Alpha::OPAQUE, Alpha::INHERIT, Alpha::PRE_MULTIPLIED]
            .into_iter()
            .find(|&alpha| can.supported_composite_alpha.contains(alpha));
        let transform = Some(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .filter(|&upright| can.supported_transforms.contains(upright))
            .unwrap_or(can.current_transform);
        self.is_turned = transform != can.current_transform;
        let most = if can.max_image_count == 0 { u32::MAX } else { can.max_image_count };
        Ok(Some(
            vk::SwapchainCreateInfoKHR::default()
                .surface(self.surface.raw)
                .min_image_count(desc.buffers.max(can.min_image_count).min(most))
                .image_format(shown.format)
                .image_color_space(shown.color_space)
                .image_extent(extent)
                .image_array_layers(1)
                .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
                .pre_transform(transform)
                .composite_alpha(alpha.unwrap_or(Alpha::POST_MULTIPLIED))
                .present_mode(mode.unwrap_or(vk::PresentModeKHR::FIFO))
                .clipped(true),
        ))
    }

    /// Wraps the images of the new native chain, which `desc` describes. After an error, what was
    /// made so far is in `self`.
    unsafe fn adopt_images(&mut self, desc: &TextureDesc) -> Result<()> {
        let gpu = &*self.gpu;
        let family = gpu.adapter.queues.of(Queue::Graphics).family;
        let pool = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        // SAFETY: the native chain is live, and its images are 2D targets as `desc` says. All else
        // is made here and is this chain's alone.
        unsafe {
            let semaphore =
                || gpu.raw.create_semaphore(&Default::default(), None).of("vkCreateSemaphore");
            self.pool = gpu.raw.create_command_pool(&pool, None).of("vkCreateCommandPool")?;
            self.arrivals.push_back((semaphore()?, 0));
            for raw in
                self.functions.get_swapchain_images(self.raw).of("vkGetSwapchainImagesKHR")?
            {
                gpu.name(raw, &desc.label);
                self.arrivals.push_back((semaphore()?, 0));
                let texture = Texture::borrow(raw, desc);
                let view = BackBuffer::view_info(texture, desc.format);
                let view = (gpu.new_texture_view(&self.formats, &view))
                    .inspect_err(|_| drop(texture.into_record::<Texture>()))?;
                let image = self.images.push_mut(Image {
                    buffer: BackBuffer { texture, view, extent: [desc.extent[0], desc.extent[1]] },
                    to_target: vk::CommandBuffer::null(),
                    to_window: vk::CommandBuffer::null(),
                    drawn: vk::Semaphore::null(),
                });
                image.drawn = semaphore()?;
                image.record_barriers(&gpu.raw, self.pool)?;
            }
        }
        Ok(())
    }

    /// Submits one of an image's barriers. The semaphores must be in the states for their roles.
    unsafe fn submit(
        &mut self,
        commands: vk::CommandBuffer,
        wait: Option<vk::Semaphore>,
        signal: Option<vk::Semaphore>,
    ) -> Result<()> {
        let at =
            |stage| move |it| vk::SemaphoreSubmitInfo::default().semaphore(it).stage_mask(stage);
        let wait = wait.map(at(Stage::COLOR_ATTACHMENT_OUTPUT));
        let signals = [
            self.timeline.point(self.submitted + 1),
            signal.map(at(Stage::ALL_COMMANDS)).unwrap_or_default(),
        ];
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(wait.as_slice())
            .command_buffer_infos(&commands)
            .signal_semaphore_infos(&signals[..1 + usize::from(signal.is_some())]);
        let queue = self.gpu.queue(Queue::Graphics);
        // SAFETY: the queue is locked, the command buffer may be pending more than once, and the
        // caller promises the semaphores.
        unsafe { self.gpu.raw.queue_submit2(*queue, &[info], vk::Fence::null()) }
            .of("vkQueueSubmit2")?;
        self.submitted += 1;
        Ok(())
    }
}

impl Image {
    /// Records both barriers from `pool`, a live pool of the graphics queue that nobody else uses.
    unsafe fn record_barriers(
        &mut self,
        device: &ash::Device,
        pool: vk::CommandPool,
    ) -> Result<()> {
        // SAFETY: the view was made together with `self`.
        let range = unsafe { self.buffer.view.record::<TextureView>() }.range;
        let drawn =
            vk::AccessFlags2::COLOR_ATTACHMENT_READ | vk::AccessFlags2::COLOR_ATTACHMENT_WRITE;
        let target = barrier::layout(State::RenderTarget);
        let both = barrier::transition(texture::raw(self.buffer.texture), range)
            .src_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
            .dst_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT);
        let record = |barrier| -> Result<_> {
            let allocate =
                vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            // An image can come back before its last frame has finished on the GPU.
            let begin = vk::CommandBufferBeginInfo::default()
                .flags(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE);
            let dependency =
                vk::DependencyInfo::default().image_memory_barriers(slice::from_ref(&barrier));
            // SAFETY: the caller promises the pool, and the image outlives the pool.
            unsafe {
                let commands =
                    device.allocate_command_buffers(&allocate).of("vkAllocateCommandBuffers")?[0];
                device.begin_command_buffer(commands, &begin).of("vkBeginCommandBuffer")?;
                device.cmd_pipeline_barrier2(commands, &dependency);
                device.end_command_buffer(commands).of("vkEndCommandBuffer")?;
                Ok(commands)
            }
        };
        self.to_target = record(both.new_layout(target).dst_access_mask(drawn))?;
        self.to_window = record(
            both.old_layout(target)
                .src_access_mask(drawn)
                .new_layout(vk::ImageLayout::PRESENT_SRC_KHR),
        )?;
        Ok(())
    }
}

/// The size that images must have when the program asks for `wanted`, unless it is empty.
fn image_extent(can: &vk::SurfaceCapabilitiesKHR, wanted: [u32; 2]) -> Option<vk::Extent2D> {
    let (least, most) = (can.min_image_extent, can.max_image_extent);
    let extent = match can.current_extent.width {
        // The window takes its size from the images, as on Wayland.
        u32::MAX => vk::Extent2D {
            width: wanted[0].max(least.width).min(most.width),
            height: wanted[1].max(least.height).min(most.height),
        },
        _ => can.current_extent,
    };
    (extent.width > 0 && extent.height > 0).then_some(extent)
}

impl contract::SwapChain for SwapChain {
    fn support(&self) -> Result<PresentSupport> {
        let shown = self.surface.formats()?;
        let mut support = PresentSupport::default();
        for (space, color_space) in convert::COLOR_SPACES {
            let format = self.formats.native(space.formats()[0]);
            if shown.iter().any(|it| (it.format, it.color_space) == (format, color_space)) {
                support.color_spaces.push(space);
            }
        }
        support.tearing = self.surface.present_modes()?.contains(&vk::PresentModeKHR::IMMEDIATE);
        Ok(support)
    }

    unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()> {
        self.is_stale = true;
        // SAFETY: by the contract no list uses the old images. The plan is within what the surface
        // reported. The old chain is retired by the attempt to replace it, even if that fails.
        unsafe {
            self.release_images()?;
            let plan = self.plan(desc)?;
            let old = std::mem::take(&mut self.raw);
            let created =
                plan.map(|plan| self.functions.create_swapchain(&plan.old_swapchain(old), None));
            self.functions.destroy_swapchain(old, None);
            let Some((plan, created)) = plan.zip(created) else {
                return Ok(());
            };
            self.raw = match created {
                // The window changed again meanwhile.
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => return Ok(()),
                created => created.of("vkCreateSwapchainKHR")?,
            };
            let vk::Extent2D { width, height } = plan.image_extent;
            self.adopt_images(&TextureDesc::d2(desc.format, width, height).label(&desc.label))?;
        }
        self.is_stale = false;
        Ok(())
    }

    unsafe fn acquire(&mut self) -> Result<Acquired> {
        if self.is_stale {
            return Ok(match image_extent(&self.surface.capabilities()?, [1, 1]) {
                Some(_) => Acquired::OutOfDate,
                None => Acquired::Nothing,
            });
        }
        let (arrival, free_at) = self.arrivals[0];
        self.timeline.wait(free_at, None)?;
        let timeout = PATIENCE.as_nanos() as u64;
        // SAFETY: the chain is live, no image is acquired, and the semaphore's last use is over.
        match unsafe {
            self.functions.acquire_next_image(self.raw, timeout, arrival, vk::Fence::null())
        } {
            Ok((index, is_suboptimal)) => {
                self.acquired = index;
                let Image { buffer, to_target, .. } = self.images[index as usize];
                // If the submission fails, only a new chain gets the image and the semaphore back.
                self.is_stale = true;
                // SAFETY: the acquisition will signal the semaphore.
                unsafe { self.submit(to_target, Some(arrival), None) }?;
                self.is_stale = is_suboptimal && !self.is_turned;
                self.arrivals[0].1 = self.submitted;
                self.arrivals.rotate_left(1);
                Ok(Acquired::Buffer(buffer))
            }
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => Ok(Acquired::Nothing),
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                self.is_stale = true;
                Ok(Acquired::OutOfDate)
            }
            Err(code) => Err(failure("vkAcquireNextImageKHR", code)),
        }
    }

    unsafe fn present(&mut self) -> Result<()> {
        let Image { to_window, drawn, .. } = self.images[self.acquired as usize];
        let (waits, chains, indices) = ([drawn], [self.raw], [self.acquired]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&waits)
            .swapchains(&chains)
            .image_indices(&indices);
        let was_stale = std::mem::replace(&mut self.is_stale, true);
        // SAFETY: by the contract the image is acquired, so its last presentation has waited for
        // `drawn`. The queue is locked while it presents.
        let presented = unsafe {
            self.submit(to_window, None, Some(drawn))?;
            self.functions.queue_present(*self.gpu.queue(Queue::Graphics), &info)
        };
        match presented {
            Ok(is_suboptimal) => self.is_stale = was_stale || is_suboptimal && !self.is_turned,
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {}
            Err(code) => return Err(failure("vkQueuePresentKHR", code)),
        }
        Ok(())
    }
}

impl Drop for SwapChain {
    fn drop(&mut self) {
        // SAFETY: by the contract no list uses the images any more. The surface is a field, so it
        // goes afterwards.
        unsafe {
            if let Err(error) = self.release_images() {
                log::debug!("a swap chain was dropped without a wait: {error}");
            }
            self.functions.destroy_swapchain(self.raw, None);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn extent(current: [u32; 2], wanted: [u32; 2]) -> Option<[u32; 2]> {
        let size = |[width, height]: [u32; 2]| vk::Extent2D { width, height };
        let can = vk::SurfaceCapabilitiesKHR::default()
            .current_extent(size(current))
            .min_image_extent(size([1, 1]))
            .max_image_extent(size([4096, 4096]));
        image_extent(&can, wanted).map(|it| [it.width, it.height])
    }

    #[test]
    fn a_window_with_a_size_of_its_own_overrules_the_program() {
        assert_eq!(extent([640, 480], [800, 600]), Some([640, 480]));
    }

    #[test]
    fn a_window_without_one_takes_the_programs_within_its_limits() {
        assert_eq!(extent([u32::MAX; 2], [800, 9000]), Some([800, 4096]));
    }

    #[test]
    fn a_minimised_window_has_no_images() {
        assert_eq!(extent([0, 0], [800, 600]), None);
    }
}
