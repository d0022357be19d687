//! The workloads by hand, on `ash`: the fewest Vulkan calls that do each, and nothing between them.

mod gpu;
mod pipeline;

use anyhow::{Context, Result};
use ash::vk;
use bytemuck::{bytes_of, cast_slice};

use self::{
    gpu::{FORMAT, Gpu, Texture},
    pipeline::{AREA, PIXEL, Pipeline},
};
use super::{
    Contestant, LISTS,
    scene::{CONSTANT_SIZE, CONSTANT_STRIDE, Indices, Scene, TEXTURES, Workload},
};

const GRAPHICS: vk::PipelineBindPoint = vk::PipelineBindPoint::GRAPHICS;
const READ: vk::ImageLayout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
const TARGET: vk::ImageLayout = vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL;

pub(crate) struct RawVulkan {
    gpu: Gpu,
    constants: (Pipeline, vk::DescriptorSet),
    materials: Pipeline,
    slots: Option<(Pipeline, vk::DescriptorUpdateTemplate)>,
    bindless: Option<(Pipeline, vk::DescriptorSet)>,
    /// A secondary command buffer.
    bundle: vk::CommandBuffer,
    objects: Vec<Object>,
    /// The set of each of the objects, and the textures in it.
    sets: Vec<vk::DescriptorSet>,
    views: Vec<[vk::ImageView; TEXTURES]>,
    indices: Vec<Indices>,
    lists: Vec<List>,
    fence: vk::Fence,
    pixels: (vk::Buffer, (vk::DeviceMemory, u64)),
}

struct Object {
    vertices: [vk::Buffer; 2],
    indices: vk::Buffer,
}

struct List {
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    target: Texture,
}

#[inline]
fn descriptor(image_view: vk::ImageView) -> vk::DescriptorImageInfo {
    vk::DescriptorImageInfo { sampler: vk::Sampler::null(), image_view, image_layout: READ }
}

fn write_textures(textures: &[vk::DescriptorImageInfo]) -> vk::WriteDescriptorSet<'_> {
    vk::WriteDescriptorSet::default()
        .descriptor_type(vk::DescriptorType::SAMPLED_IMAGE)
        .image_info(textures)
}

impl RawVulkan {
    pub(crate) fn new(adapter: &str, scene: &Scene) -> Result<Self> {
        type Usage = vk::BufferUsageFlags;
        let mut gpu = Gpu::new(adapter)?;
        let count = scene.objects.len();
        let materials = Pipeline::new(&gpu, Workload::Materials, count)?;
        let (_, upload) = gpu.commands(vk::CommandBufferLevel::PRIMARY)?;
        let (mut objects, mut table, mut indices, mut lists) = (vec![], vec![], vec![], vec![]);
        let (mut sets, mut views) = (vec![], vec![]);

        // SAFETY: only this thread has the device. `upload` is recording while textures are made,
        // and each set is written with what its workload's layout holds.
        unsafe {
            gpu.begin(upload)?;
            for object in &scene.objects {
                let first = table.len();
                for texel in object.texels {
                    table.push(descriptor(
                        gpu.texture(upload, texel, vk::ImageUsageFlags::SAMPLED, READ)?.view,
                    ));
                }
                sets.push(materials.set(&gpu, write_textures(&table[first..]))?);
                objects.push(Object {
                    vertices: [
                        gpu.buffer(cast_slice(&object.positions), Usage::VERTEX_BUFFER)?.0,
                        gpu.buffer(cast_slice(&object.weights), Usage::VERTEX_BUFFER)?.0,
                    ],
                    indices: gpu.buffer(cast_slice(&object.indices), Usage::INDEX_BUFFER)?.0,
                });
                views.push(std::array::from_fn(|index| table[first + index].image_view));
                let textures = std::array::from_fn(|index| (first + index) as u32);
                indices.push(Indices { textures, weight: object.weights[0] });
            }
            for _ in 0..LISTS {
                let (pool, commands) = gpu.commands(vk::CommandBufferLevel::PRIMARY)?;
                let usage =
                    vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
                lists.push(List {
                    pool,
                    commands,
                    target: gpu.texture(upload, 0.0, usage, TARGET)?,
                });
            }
            gpu.run(upload)?;

            let constants = Pipeline::new(&gpu, Workload::Constants, count)?;
            let (buffer, _) = gpu.buffer(cast_slice(&scene.constants), Usage::UNIFORM_BUFFER)?;
            let range =
                [vk::DescriptorBufferInfo { buffer, offset: 0, range: CONSTANT_SIZE as u64 }];
            let write = vk::WriteDescriptorSet::default()
                .descriptor_type(vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC)
                .buffer_info(&range);
            let set = constants.set(&gpu, write)?;

            let mut raw = Self {
                constants: (constants, set),
                materials,
                slots: None,
                bindless: None,
                bundle: gpu.commands(vk::CommandBufferLevel::SECONDARY)?.1,
                objects: scene.shuffle(objects),
                sets: scene.shuffle(sets),
                views: scene.shuffle(views),
                indices: scene.shuffle(indices),
                lists,
                fence: gpu.device.create_fence(&Default::default(), None)?,
                pixels: gpu.buffer(&[0; 4 * LISTS], Usage::TRANSFER_DST)?,
                gpu,
            };
            if raw.gpu.push.is_some() {
                let pipeline = Pipeline::new(&raw.gpu, Workload::Slots, count)?;
                let template = pipeline.push_template(&raw.gpu)?;
                raw.slots = Some((pipeline, template));
            }
            if raw.gpu.has_bindless {
                let pipeline = Pipeline::new(&raw.gpu, Workload::Bindless, count)?;
                let set = pipeline.set(&raw.gpu, write_textures(&table))?;
                raw.bindless = Some((pipeline, set));
            }
            raw.record_bundle()?;
            Ok(raw)
        }
    }

    fn record_bundle(&mut self) -> Result<()> {
        let mut targets = vk::CommandBufferInheritanceRenderingInfo::default()
            .color_attachment_formats(&[FORMAT])
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let inherited = vk::CommandBufferInheritanceInfo::default().push_next(&mut targets);
        let flags = vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE
            | vk::CommandBufferUsageFlags::SIMULTANEOUS_USE;
        let info = vk::CommandBufferBeginInfo::default().flags(flags).inheritance_info(&inherited);
        // SAFETY: the command buffer is new, and continues a pass with the pipeline's target.
        unsafe {
            self.gpu.device.begin_command_buffer(self.bundle, &info)?;
            self.draw(self.bundle, Workload::Materials)?;
            Ok(self.gpu.device.end_command_buffer(self.bundle)?)
        }
    }

    /// Draws the scene once. `commands` is in a pass on a target, and only this thread uses it.
    unsafe fn draw(&self, commands: vk::CommandBuffer, workload: Workload) -> Result<()> {
        let device = &self.gpu.device;
        // SAFETY: the caller promises the pass, and each arm binds all that its pipeline uses.
        unsafe {
            let draw_mesh = |object: &Object| {
                device.cmd_bind_vertex_buffers(commands, 0, &object.vertices, &[0; 2]);
                device.cmd_bind_index_buffer(commands, object.indices, 0, vk::IndexType::UINT32);
                device.cmd_draw_indexed(commands, 3, 1, 0, 0, 0);
            };
            match workload {
                Workload::Constants => {
                    let &(Pipeline { raw, layout, .. }, set) = &self.constants;
                    device.cmd_bind_pipeline(commands, GRAPHICS, raw);
                    for index in 0..self.objects.len() {
                        let offset = (index * CONSTANT_STRIDE) as u32;
                        device.cmd_bind_descriptor_sets(
                            commands,
                            GRAPHICS,
                            layout,
                            0,
                            &[set],
                            &[offset],
                        );
                        device.cmd_draw(commands, 3, 1, 0, 0);
                    }
                }
                Workload::Materials => {
                    let Pipeline { raw, layout, .. } = self.materials;
                    device.cmd_bind_pipeline(commands, GRAPHICS, raw);
                    for (object, &set) in self.objects.iter().zip(&self.sets) {
                        device.cmd_bind_descriptor_sets(commands, GRAPHICS, layout, 0, &[set], &[]);
                        draw_mesh(object);
                    }
                }
                Workload::Slots => {
                    let (&(Pipeline { raw, layout, .. }, template), push) = self
                        .slots
                        .as_ref()
                        .zip(self.gpu.push.as_ref())
                        .context("no push descriptors")?;
                    device.cmd_bind_pipeline(commands, GRAPHICS, raw);
                    for (object, views) in self.objects.iter().zip(&self.views) {
                        let textures: [_; TEXTURES] =
                            std::array::from_fn(|slot| descriptor(views[slot]));
                        push.cmd_push_descriptor_set_with_template(
                            commands,
                            template,
                            layout,
                            0,
                            textures.as_ptr().cast(),
                        );
                        draw_mesh(object);
                    }
                }
                Workload::Bindless => {
                    let &(Pipeline { raw, layout, .. }, set) =
                        self.bindless.as_ref().context("no descriptor indexing")?;
                    device.cmd_bind_pipeline(commands, GRAPHICS, raw);
                    device.cmd_bind_descriptor_sets(commands, GRAPHICS, layout, 0, &[set], &[]);
                    for indices in &self.indices {
                        device.cmd_push_constants(commands, layout, PIXEL, 0, bytes_of(indices));
                        device.cmd_draw(commands, 3, 1, 0, 0);
                    }
                }
                Workload::Bundle => device.cmd_execute_commands(commands, &[self.bundle]),
            }
        }
        Ok(())
    }
}

impl Contestant for RawVulkan {
    fn supports(&self, workload: Workload) -> bool {
        match workload {
            Workload::Slots => self.slots.is_some(),
            Workload::Bindless => self.bindless.is_some(),
            _ => true,
        }
    }

    fn record(&self, list: usize, workload: Workload, repeats: usize) -> Result<()> {
        let List { commands, target, .. } = self.lists[list];
        let targets = [vk::RenderingAttachmentInfo::default()
            .image_view(target.view)
            .image_layout(TARGET)
            .load_op(vk::AttachmentLoadOp::CLEAR)];
        let mut pass = vk::RenderingInfo::default()
            .render_area(AREA)
            .layer_count(1)
            .color_attachments(&targets);
        if workload == Workload::Bundle {
            pass = pass.flags(vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS);
        }
        // SAFETY: in a round one thread records each list, once, after `finish` has reset it.
        unsafe {
            self.gpu.begin(commands)?;
            self.gpu.device.cmd_begin_rendering(commands, &pass);
            for _ in 0..repeats {
                self.draw(commands, workload)?;
            }
            self.gpu.device.cmd_end_rendering(commands);
            Ok(self.gpu.device.end_command_buffer(commands)?)
        }
    }

    fn submit(&self, lists: usize) -> Result<()> {
        let commands: [_; LISTS] = std::array::from_fn(|list| self.lists[list].commands);
        let info = vk::SubmitInfo::default().command_buffers(&commands[..lists]);
        // SAFETY: in a round one thread submits the lists that were recorded, with a reset fence.
        Ok(unsafe { self.gpu.device.queue_submit(self.gpu.queue, &[info], self.fence) }?)
    }

    fn finish(&self, lists: usize) -> Result<Vec<f32>> {
        let (gpu, device) = (&self.gpu, &self.gpu.device);
        let (buffer, (memory, offset)) = self.pixels;
        let List { pool, commands, .. } = self.lists[0];
        let source = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
        let to_host = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::COPY)
            .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::HOST)
            .dst_access_mask(vk::AccessFlags2::HOST_READ)];
        // SAFETY: one thread ends a round. Pools are reset and memory is read only after a wait,
        // and the buffer holds a pixel for each list.
        unsafe {
            device.wait_for_fences(&[self.fence], true, u64::MAX)?;
            device.reset_fences(&[self.fence])?;
            for list in &self.lists[..lists] {
                device.reset_command_pool(list.pool, Default::default())?;
            }

            gpu.begin(commands)?;
            for (List { target, .. }, at) in self.lists[..lists].iter().zip((0..).step_by(4)) {
                let texel = vk::BufferImageCopy::default()
                    .buffer_offset(at)
                    .image_subresource(
                        vk::ImageSubresourceLayers::default()
                            .aspect_mask(vk::ImageAspectFlags::COLOR)
                            .layer_count(1),
                    )
                    .image_extent(AREA.extent.into());
                gpu.transition(commands, target.image, TARGET, source);
                device.cmd_copy_image_to_buffer(commands, target.image, source, buffer, &[texel]);
                gpu.transition(commands, target.image, source, TARGET);
            }
            device.cmd_pipeline_barrier2(
                commands,
                &vk::DependencyInfo::default().memory_barriers(&to_host),
            );
            gpu.run(commands)?;
            device.reset_command_pool(pool, Default::default())?;

            let mapping =
                device.map_memory(memory, offset, 4 * lists as u64, Default::default())?;
            let pixels = std::slice::from_raw_parts(mapping.cast(), lists).to_vec();
            device.unmap_memory(memory);
            Ok(pixels)
        }
    }
}
