//! Sharing a device with code that calls Vulkan itself.

use ash::vk::{self, Handle};
use ferrhi::*;

use crate::{CARD, run, take_log, turn, vulkan};

#[test]
fn image_that_other_code_makes_and_fills_is_read_and_left_to_it() -> Result<()> {
    let _turn = turn(CARD);
    let device = Device::new(vulkan().validation(true))?;
    let buffer = device.create_buffer_with(BufferDesc::vertex(), &[1u32, 2])?;
    device.wait_idle()?;
    // SAFETY: the handles are used while the device lives and is idle, as Vulkan and
    // `import_texture` require, and validation checks that.
    unsafe {
        let NativeDevice::Vulkan { instance, device: raw, queues, queue_families, .. } =
            device.native()
        else {
            panic!("the device is not Vulkan's");
        };
        let NativeResource::Vulkan(source) = buffer.native()? else { panic!("no VkBuffer") };
        let entry = ash::Entry::load().unwrap();
        let instance = ash::Instance::load(entry.static_fn(), Handle::from_raw(instance as u64));
        let raw = ash::Device::load(instance.fp_v1_0(), Handle::from_raw(raw as u64));

        type Usage = vk::ImageUsageFlags;
        let extent = vk::Extent3D { width: 2, height: 1, depth: 1 };
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(vk::Format::R32_UINT)
            .extent(extent)
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
        let image = raw.create_image(&info, None).unwrap();
        let size = raw.get_image_memory_requirements(image).size;
        let info = vk::MemoryAllocateInfo::default().allocation_size(size);
        let memory = raw.allocate_memory(&info, None).unwrap();
        raw.bind_image_memory(image, memory, 0).unwrap();

        let info = vk::CommandPoolCreateInfo::default().queue_family_index(queue_families[0]);
        let pool = raw.create_command_pool(&info, None).unwrap();
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
        let commands = raw.allocate_command_buffers(&info.command_buffer_count(1)).unwrap()[0];
        let color = vk::ImageAspectFlags::COLOR;
        let transition = |before, after| {
            let (all, any) =
                (vk::PipelineStageFlags2::ALL_COMMANDS, vk::AccessFlags2::MEMORY_WRITE);
            let range = vk::ImageSubresourceRange::default().aspect_mask(color);
            let barrier = [vk::ImageMemoryBarrier2::default()
                .image(image)
                .subresource_range(range.level_count(1).layer_count(1))
                .src_stage_mask(all)
                .src_access_mask(any)
                .old_layout(before)
                .dst_stage_mask(all)
                .dst_access_mask(any | vk::AccessFlags2::MEMORY_READ)
                .new_layout(after)];
            let dependency = vk::DependencyInfo::default().image_memory_barriers(&barrier);
            raw.cmd_pipeline_barrier2(commands, &dependency);
        };
        let layer = vk::ImageSubresourceLayers::default().aspect_mask(color).layer_count(1);
        let region = vk::BufferImageCopy::default().image_subresource(layer).image_extent(extent);
        let written = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        raw.begin_command_buffer(commands, &Default::default()).unwrap();
        transition(vk::ImageLayout::UNDEFINED, written);
        raw.cmd_copy_buffer_to_image(commands, Handle::from_raw(source), image, written, &[region]);
        transition(written, vk::ImageLayout::READ_ONLY_OPTIMAL);
        raw.end_command_buffer(commands).unwrap();
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let submit = vk::SubmitInfo2::default().command_buffer_infos(&commands);
        raw.queue_submit2(Handle::from_raw(queues[0] as u64), &[submit], vk::Fence::null())
            .unwrap();

        let native = NativeResource::Vulkan(image.as_raw());
        let texture = device.import_texture(native, TextureDesc::d2(Format::R32Uint, 2, 1))?;
        let second = texture.region().origin([1, 0, 0]);
        run(&device, Queue::Graphics, |list| list.update_texture(second, &[3u32], 0))?;
        assert_eq!(device.read_texture::<u32>(&texture)?, [1, 3]);
        drop(texture);
        device.wait_idle()?;

        raw.destroy_command_pool(pool, None);
        raw.destroy_image(image, None);
        raw.free_memory(memory, None);
    }
    drop((buffer, device));
    assert_eq!(take_log(), [""; 0]);
    Ok(())
}
