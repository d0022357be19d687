//! Command lists: their life cycle, and the commands outside the draw path.

use std::{ops::Range, sync::Arc};

use ash::{ext, vk};
use ferrhi_backend::{
    Aspect, ClearValue, Error, Queue, Result,
    contract::{
        self, Barrier, BufferAddress, BufferImage, BufferRange, DescriptorHandle, LayoutHandle,
        PassInfo, QuerySetHandle, TextureBox,
    },
};

use crate::{
    barrier::{self, Barriers, Stages},
    buffer,
    constants::ConstantSets,
    convert, copy,
    draw::Draws,
    error::Call,
    gpu::Gpu,
    pool::ListPools,
    set_binder::SetBinder,
    slot_pusher::SlotPusher,
    texture::{self, TextureView},
};

const SOURCE: vk::ImageLayout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
const DESTINATION: vk::ImageLayout = vk::ImageLayout::TRANSFER_DST_OPTIMAL;

/// A command buffer with a pool of its own, so that lists record in parallel without a lock.
pub(crate) struct Encoder {
    pub(crate) commands: vk::CommandBuffer,
    pub(crate) bind_point: vk::PipelineBindPoint,
    /// The layout of the pipeline that was last set at the bind point, or null.
    pub(crate) layout: LayoutHandle,
    /// The index that it gives the first of the program's sets.
    pub(crate) first_set: u32,
    /// The first failure. Something may be unbound after it, so nothing more is drawn.
    pub(crate) error: Option<Error>,
    pub(crate) draws: Draws,
    pub(crate) sets: SetBinder,
    pub(crate) constants: ConstantSets,
    pub(crate) slots: SlotPusher,
    pub(crate) pools: ListPools,
    /// The query set of the open pass.
    pub(crate) occlusion: QuerySetHandle,
    pub(crate) pass_has_label: bool,
    /// Whether a copy has written to a buffer, which may be in readback memory.
    pub(crate) wrote_buffer: bool,
    /// Room for a label as a C string.
    pub(crate) label: Vec<u8>,
    barriers: Barriers,
    pool: vk::CommandPool,
    /// A copy of the device's functions, which saves each command a pointer to follow.
    pub(crate) device: ash::Device,
    pub(crate) debug: Option<ext::debug_utils::Device>,
    pub(crate) gpu: Arc<Gpu>,
}

impl Encoder {
    pub(crate) fn new(gpu: &Arc<Gpu>, queue: Queue) -> Result<Box<Self>> {
        let native = gpu.adapter.queues.of(queue);
        let stages = Stages::new(native.properties.queue_flags, &gpu.adapter.features.v10);
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(native.family);
        // SAFETY: the device was created with a queue of this family.
        let pool = unsafe { gpu.raw.create_command_pool(&info, None) }.of("vkCreateCommandPool")?;
        let mut encoder = Box::new(Self {
            commands: vk::CommandBuffer::null(),
            bind_point: vk::PipelineBindPoint::COMPUTE,
            layout: LayoutHandle::NULL,
            first_set: 0,
            error: None,
            draws: Draws::NONE,
            sets: SetBinder::new(gpu),
            constants: ConstantSets::default(),
            slots: SlotPusher::new(gpu),
            pools: ListPools::default(),
            occlusion: QuerySetHandle::NULL,
            pass_has_label: false,
            wrote_buffer: false,
            label: Vec::new(),
            barriers: Barriers::new(stages),
            pool,
            device: gpu.raw.clone(),
            debug: gpu.debug.clone().filter(|_| !stages.only_copies()),
            gpu: gpu.clone(),
        });
        let info =
            vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        // SAFETY: the pool is new, and this encoder's alone.
        encoder.commands =
            unsafe { gpu.raw.allocate_command_buffers(&info) }.of("vkAllocateCommandBuffers")?[0];
        Ok(encoder)
    }

    #[cold]
    pub(crate) fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
        self.draws = Draws::NONE;
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        // SAFETY: by the contract what it recorded has finished, or was never submitted.
        unsafe {
            self.device.destroy_command_pool(self.pool, None);
            self.pools.destroy(&self.device);
            self.constants.pools.destroy(&self.device);
            self.barriers.destroy(&self.device);
        }
    }
}

impl contract::Encoder for Encoder {
    unsafe fn begin(&mut self) -> Result<()> {
        self.switch_to(vk::PipelineBindPoint::COMPUTE);
        (self.draws, self.wrote_buffer) = (Draws::of(&self.device), false);
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: by the contract the command buffer is new or reset.
        unsafe { self.device.begin_command_buffer(self.commands, &info) }.of("vkBeginCommandBuffer")
    }

    unsafe fn end(&mut self) -> Result<()> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        // SAFETY: by the contract the list is recording, and no pass or query is open.
        unsafe {
            if self.wrote_buffer {
                barrier::show_to_host(&self.device, self.commands);
            }
            self.device.end_command_buffer(self.commands).of("vkEndCommandBuffer")
        }
    }

    unsafe fn reset(&mut self) -> Result<()> {
        self.error = None;
        // SAFETY: by the contract what was recorded has finished, or will never be submitted.
        unsafe {
            self.device
                .reset_command_pool(self.pool, Default::default())
                .of("vkResetCommandPool")?;
            self.pools.reset(&self.device)?;
            self.constants.trim(&self.device)?;
            self.barriers.reset(&self.device)
        }
    }

    unsafe fn barriers(&mut self, barriers: &[Barrier]) {
        // SAFETY: by the contract the list is recording, and no pass is open.
        if let Err(error) = unsafe { self.barriers.record(&self.device, self.commands, barriers) } {
            self.fail(error);
        }
    }

    unsafe fn begin_pass(&mut self, pass: &PassInfo<'_>) {
        // SAFETY: the caller keeps the contract of this method.
        unsafe { self.begin_rendering(pass) }
    }

    unsafe fn end_pass(&mut self) {
        // SAFETY: the caller keeps the contract of this method.
        unsafe { self.end_rendering() }
    }

    unsafe fn begin_occlusion(&mut self, index: u32) {
        // SAFETY: the caller keeps the contract of this method.
        unsafe { self.begin_query(index) }
    }

    unsafe fn end_occlusion(&mut self, index: u32) {
        // SAFETY: the caller keeps the contract of this method.
        unsafe { self.end_query(index) }
    }

    unsafe fn dispatch(&mut self, [x, y, z]: [u32; 3]) {
        if self.error.is_none() {
            // SAFETY: by the contract the counts are within the limits, and all that the pipeline
            // needs was set. None of it failed.
            unsafe { self.device.cmd_dispatch(self.commands, x, y, z) }
        }
    }

    unsafe fn dispatch_indirect(&mut self, arguments: BufferAddress) {
        let buffer = buffer::raw(arguments.buffer);
        if self.error.is_none() {
            // SAFETY: as for `dispatch`, and the arguments are aligned and within a live buffer.
            unsafe { self.device.cmd_dispatch_indirect(self.commands, buffer, arguments.offset) }
        }
    }

    unsafe fn copy_buffer(&mut self, source: &BufferRange, destination: BufferAddress) {
        self.wrote_buffer = true;
        let (from, to) = (buffer::raw(source.buffer), buffer::raw(destination.buffer));
        let region = vk::BufferCopy {
            src_offset: source.offset,
            dst_offset: destination.offset,
            size: source.size,
        };
        // SAFETY: by the contract the bytes lie within two different live buffers.
        unsafe { self.device.cmd_copy_buffer(self.commands, from, to, &[region]) }
    }

    unsafe fn copy_buffer_to_texture(
        &mut self,
        source: &BufferImage,
        destination: &TextureBox,
        aspect: Aspect,
    ) {
        let (from, to) = (buffer::raw(source.buffer), texture::raw(destination.texture));
        // SAFETY: by the contract both sides are live, aligned, in bounds and in their states.
        unsafe {
            let region = copy::buffer_image(source, destination, aspect);
            self.device.cmd_copy_buffer_to_image(self.commands, from, to, DESTINATION, &[region]);
        }
    }

    unsafe fn copy_texture_to_buffer(
        &mut self,
        source: &TextureBox,
        aspect: Aspect,
        destination: &BufferImage,
    ) {
        self.wrote_buffer = true;
        let (from, to) = (texture::raw(source.texture), buffer::raw(destination.buffer));
        // SAFETY: by the contract both sides are live, aligned, in bounds and in their states.
        unsafe {
            let region = copy::buffer_image(destination, source, aspect);
            self.device.cmd_copy_image_to_buffer(self.commands, from, SOURCE, to, &[region]);
        }
    }

    unsafe fn copy_texture(&mut self, source: &TextureBox, destination: &TextureBox) {
        let (from, to) = (texture::raw(source.texture), texture::raw(destination.texture));
        // SAFETY: by the contract both boxes are live, compatible, apart and in their states.
        unsafe {
            let region = copy::image(source, destination);
            self.device.cmd_copy_image(self.commands, from, SOURCE, to, DESTINATION, &[region]);
        }
    }

    unsafe fn clear_buffer(&mut self, range: &BufferRange, value: u32) {
        let buffer = buffer::raw(range.buffer);
        // SAFETY: by the contract the range is aligned and within a live buffer.
        unsafe {
            self.device.cmd_fill_buffer(self.commands, buffer, range.offset, range.size, value)
        }
    }

    unsafe fn clear_texture(&mut self, view: DescriptorHandle, value: ClearValue) {
        let color = convert::clear_color(value);
        // SAFETY: by the contract this is a live view of a colour texture in the state `Clear`,
        // and the queue is for graphics or compute.
        unsafe {
            let &TextureView { image, range } = view.record();
            self.device.cmd_clear_color_image(self.commands, image, DESTINATION, &color, &[range]);
        }
    }

    unsafe fn begin_timing(&mut self, set: QuerySetHandle, index: u32) {
        // SAFETY: by the contract the set is live and holds both timestamps, and no pass is open.
        unsafe {
            self.reset_queries(set, index..index + 2);
            self.write_timestamp(set, index);
        }
    }

    unsafe fn end_timing(&mut self, set: QuerySetHandle, index: u32) {
        // SAFETY: by the contract `begin_timing` has reset this query.
        unsafe { self.write_timestamp(set, index + 1) }
    }

    unsafe fn resolve_queries(
        &mut self,
        set: QuerySetHandle,
        queries: Range<u32>,
        destination: BufferAddress,
    ) {
        // SAFETY: the caller keeps the contract of this method.
        unsafe { self.copy_queries(set, queries, destination) }
    }
}
