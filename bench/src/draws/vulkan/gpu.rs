//! A Vulkan device, and the making of resources on it. None of this is timed.
//!
//! Nothing is destroyed: the objects last until the benchmark exits.

use anyhow::{Context, Result};
use ash::{khr, vk};

pub(super) const FORMAT: vk::Format = vk::Format::R32_SFLOAT;

pub(super) const WHOLE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: 1,
};

const MAPPED: vk::MemoryPropertyFlags = vk::MemoryPropertyFlags::from_raw(
    vk::MemoryPropertyFlags::HOST_VISIBLE.as_raw()
        | vk::MemoryPropertyFlags::HOST_COHERENT.as_raw(),
);

pub(super) struct Gpu {
    pub(super) device: ash::Device,
    pub(super) push: Option<khr::push_descriptor::Device>,
    pub(super) has_bindless: bool,
    pub(super) queue: vk::Queue,
    family: u32,
    memory: vk::PhysicalDeviceMemoryProperties,
    /// The block that each type of memory is being taken from, with the bytes that are used.
    blocks: Vec<(u32, vk::DeviceMemory, u64)>,
}

/// A 1x1 texture.
#[derive(Clone, Copy)]
pub(super) struct Texture {
    pub(super) image: vk::Image,
    pub(super) view: vk::ImageView,
}

impl Gpu {
    const BLOCK: u64 = 64 << 20;

    /// Opens the adapter called `name`, with robust buffer access as Ferrhi and wgpu have it.
    pub(super) fn new(name: &str) -> Result<Self> {
        // SAFETY: the loader is never unloaded, each handle comes from the call before, and only
        // features and extensions that the adapter reports are turned on. Ferrhi has opened this
        // adapter, so it has Vulkan 1.3.
        unsafe {
            let entry = Box::leak(Box::new(ash::Entry::load()?));
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&info, None)?;
            let physical = (instance.enumerate_physical_devices()?.into_iter())
                .find(|&physical| {
                    let properties = instance.get_physical_device_properties(physical);
                    properties
                        .device_name_as_c_str()
                        .is_ok_and(|it| it.to_bytes() == name.as_bytes())
                })
                .with_context(|| format!("Vulkan does not find {name}"))?;
            let family = (instance.get_physical_device_queue_family_properties(physical).iter())
                .position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS))
                .context("the adapter cannot draw")? as u32;
            let has_push = (instance.enumerate_device_extension_properties(physical)?.iter())
                .any(|it| it.extension_name_as_c_str() == Ok(khr::push_descriptor::NAME));
            let mut offered = vk::PhysicalDeviceVulkan12Features::default();
            let mut chain = vk::PhysicalDeviceFeatures2::default().push_next(&mut offered);
            instance.get_physical_device_features2(physical, &mut chain);
            let has_bindless = offered.descriptor_indexing == vk::TRUE;

            let v10 = vk::PhysicalDeviceFeatures::default()
                .robust_buffer_access(true)
                .shader_sampled_image_array_dynamic_indexing(has_bindless);
            let mut v11 =
                vk::PhysicalDeviceVulkan11Features::default().shader_draw_parameters(true);
            let mut v12 = vk::PhysicalDeviceVulkan12Features::default()
                .runtime_descriptor_array(has_bindless)
                .shader_sampled_image_array_non_uniform_indexing(has_bindless)
                .descriptor_binding_sampled_image_update_after_bind(has_bindless);
            let mut v13 = vk::PhysicalDeviceVulkan13Features::default()
                .dynamic_rendering(true)
                .synchronization2(true);
            let queues = [vk::DeviceQueueCreateInfo::default()
                .queue_family_index(family)
                .queue_priorities(&[0.5])];
            let extensions = [khr::push_descriptor::NAME.as_ptr()];
            let info = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions[..has_push.into()])
                .enabled_features(&v10)
                .push_next(&mut v11)
                .push_next(&mut v12)
                .push_next(&mut v13);
            let device = instance.create_device(physical, &info, None)?;
            Ok(Self {
                push: has_push.then(|| khr::push_descriptor::Device::new(&instance, &device)),
                has_bindless,
                queue: device.get_device_queue(family, 0),
                family,
                memory: instance.get_physical_device_memory_properties(physical),
                blocks: Vec::new(),
                device,
            })
        }
    }

    /// Takes room for a resource from a block of memory with `properties`.
    fn allocate(
        &mut self,
        needs: vk::MemoryRequirements,
        properties: vk::MemoryPropertyFlags,
    ) -> Result<(vk::DeviceMemory, u64)> {
        let kind = (0..)
            .zip(self.memory.memory_types_as_slice())
            .find(|(index, it)| {
                needs.memory_type_bits >> index & 1 == 1 && it.property_flags.contains(properties)
            })
            .context("the device has no memory for the scene")?
            .0;
        // A page apart, so that buffers and images can share a block.
        let alignment = needs.alignment.max(1024);
        let fits = |used: u64| used.next_multiple_of(alignment) + needs.size <= Self::BLOCK;
        let block = match self.blocks.iter().position(|&(of, _, used)| of == kind && fits(used)) {
            Some(index) => &mut self.blocks[index],
            None => {
                let size = Self::BLOCK.max(needs.size);
                let info =
                    vk::MemoryAllocateInfo::default().allocation_size(size).memory_type_index(kind);
                // SAFETY: the type is one of the device's.
                self.blocks.push_mut((
                    kind,
                    unsafe { self.device.allocate_memory(&info, None) }?,
                    0,
                ))
            }
        };
        let offset = block.2.next_multiple_of(alignment);
        block.2 = offset + needs.size;
        Ok((block.1, offset))
    }

    /// A buffer that holds `bytes`, with the memory and offset at which they can be mapped.
    pub(super) fn buffer(
        &mut self,
        bytes: &[u8],
        usage: vk::BufferUsageFlags,
    ) -> Result<(vk::Buffer, (vk::DeviceMemory, u64))> {
        let size = bytes.len() as u64;
        // SAFETY: the memory suits the buffer, is not mapped elsewhere, and has room for the bytes.
        unsafe {
            let buffer = self
                .device
                .create_buffer(&vk::BufferCreateInfo::default().size(size).usage(usage), None)?;
            let (memory, offset) =
                self.allocate(self.device.get_buffer_memory_requirements(buffer), MAPPED)?;
            self.device.bind_buffer_memory(buffer, memory, offset)?;
            let mapping = self.device.map_memory(memory, offset, size, Default::default())?;
            mapping.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            self.device.unmap_memory(memory);
            Ok((buffer, (memory, offset)))
        }
    }

    /// A texture that `commands`, which is recording, fills with `texel` and leaves in `layout`.
    pub(super) unsafe fn texture(
        &mut self,
        commands: vk::CommandBuffer,
        texel: f32,
        usage: vk::ImageUsageFlags,
        layout: vk::ImageLayout,
    ) -> Result<Texture> {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(FORMAT)
            .extent(vk::Extent3D { width: 1, height: 1, depth: 1 })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage | vk::ImageUsageFlags::TRANSFER_DST);
        let cleared = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        let color = vk::ClearColorValue { float32: [texel; 4] };
        // SAFETY: the memory suits the image, and the caller promises the command buffer.
        unsafe {
            let image = self.device.create_image(&info, None)?;
            let needs = self.device.get_image_memory_requirements(image);
            let (memory, offset) = self.allocate(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
            self.device.bind_image_memory(image, memory, offset)?;
            self.transition(commands, image, vk::ImageLayout::UNDEFINED, cleared);
            self.device.cmd_clear_color_image(commands, image, cleared, &color, &[WHOLE]);
            self.transition(commands, image, cleared, layout);
            let info = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(FORMAT)
                .subresource_range(WHOLE);
            Ok(Texture { image, view: self.device.create_image_view(&info, None)? })
        }
    }

    /// A full barrier on `image`, which is in `from`, in `commands`, which is recording.
    pub(super) unsafe fn transition(
        &self,
        commands: vk::CommandBuffer,
        image: vk::Image,
        from: vk::ImageLayout,
        to: vk::ImageLayout,
    ) {
        let barriers = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)
            .old_layout(from)
            .new_layout(to)
            .image(image)
            .subresource_range(WHOLE)];
        let dependency = vk::DependencyInfo::default().image_memory_barriers(&barriers);
        // SAFETY: the caller promises the command buffer and the layout.
        unsafe { self.device.cmd_pipeline_barrier2(commands, &dependency) }
    }

    /// A command buffer, in a pool of its own.
    pub(super) fn commands(
        &self,
        level: vk::CommandBufferLevel,
    ) -> Result<(vk::CommandPool, vk::CommandBuffer)> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(self.family);
        // SAFETY: the family is the queue's, and the pool is new.
        unsafe {
            let pool = self.device.create_command_pool(&info, None)?;
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(pool)
                .level(level)
                .command_buffer_count(1);
            Ok((pool, self.device.allocate_command_buffers(&info)?[0]))
        }
    }

    /// Begins a primary command buffer that is new or reset, and that no other thread uses.
    pub(super) unsafe fn begin(&self, commands: vk::CommandBuffer) -> Result<()> {
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller promises the command buffer.
        Ok(unsafe { self.device.begin_command_buffer(commands, &info) }?)
    }

    /// Ends `commands`, runs it and waits for it. No other thread may use the queue.
    pub(super) unsafe fn run(&self, commands: vk::CommandBuffer) -> Result<()> {
        let list = [commands];
        // SAFETY: the caller promises the command buffer and the queue.
        unsafe {
            self.device.end_command_buffer(commands)?;
            let info = vk::SubmitInfo::default().command_buffers(&list);
            self.device.queue_submit(self.queue, &[info], vk::Fence::null())?;
            Ok(self.device.queue_wait_idle(self.queue)?)
        }
    }
}
