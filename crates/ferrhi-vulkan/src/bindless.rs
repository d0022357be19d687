//! The bindless tables: three arrays in one descriptor set that is updated while it is bound.

use std::{
    slice,
    sync::{Arc, Mutex},
};

use ash::vk;
use ferrhi_backend::{
    Result,
    contract::{BindlessTable, DescriptorHandle},
};

use crate::{
    descriptor::Descriptor,
    error::Call,
    gpu::{Gpu, lock},
    pool,
};

type Type = vk::DescriptorType;

/// The type and size of each table, at the index of its [`binding`].
pub(crate) const TABLES: [(Type, u32); 3] =
    [(Type::SAMPLED_IMAGE, 1 << 17), (Type::STORAGE_BUFFER, 1 << 16), (Type::SAMPLER, 1 << 10)];

pub(crate) fn binding(table: BindlessTable) -> u32 {
    match table {
        BindlessTable::Textures => 0,
        BindlessTable::Buffers => 1,
        BindlessTable::Samplers => 2,
    }
}

pub(crate) fn is_supported(
    features: &vk::PhysicalDeviceVulkan12Features<'_>,
    limits: &vk::PhysicalDeviceVulkan12Properties<'_>,
) -> bool {
    let needed = [
        features.runtime_descriptor_array,
        features.descriptor_binding_partially_bound,
        features.descriptor_binding_update_unused_while_pending,
        features.descriptor_binding_sampled_image_update_after_bind,
        features.descriptor_binding_storage_buffer_update_after_bind,
        features.shader_sampled_image_array_non_uniform_indexing,
        features.shader_storage_buffer_array_non_uniform_indexing,
        limits.robust_buffer_access_update_after_bind,
    ];
    let [textures, buffers, samplers] = TABLES.map(|(_, size)| size);
    let sizes = [
        (textures, limits.max_per_stage_descriptor_update_after_bind_sampled_images),
        (textures, limits.max_descriptor_set_update_after_bind_sampled_images),
        (buffers, limits.max_per_stage_descriptor_update_after_bind_storage_buffers),
        (buffers, limits.max_descriptor_set_update_after_bind_storage_buffers),
        (samplers, limits.max_per_stage_descriptor_update_after_bind_samplers),
        (samplers, limits.max_descriptor_set_update_after_bind_samplers),
        (textures + buffers, limits.max_per_stage_update_after_bind_resources),
        (textures + buffers, limits.max_update_after_bind_descriptors_in_all_pools),
    ];
    // These limits count a layout's other sets too, so half of each is left to them.
    !needed.contains(&vk::FALSE) && sizes.into_iter().all(|(size, limit)| size <= limit / 2)
}

/// The set of the tables, and its layout.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tables {
    pub(crate) layout: vk::DescriptorSetLayout,
    pub(crate) set: vk::DescriptorSet,
    pool: vk::DescriptorPool,
}

/// The tables take megabytes, so they are made when they are first needed.
pub(crate) struct Bindless {
    gpu: Arc<Gpu>,
    tables: Mutex<Tables>,
}

impl Bindless {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Self {
        Self { gpu: gpu.clone(), tables: Mutex::default() }
    }

    /// The device must have the capability.
    pub(crate) unsafe fn tables(&self) -> Result<Tables> {
        let mut tables = lock(&self.tables);
        // SAFETY: the caller promises the capability.
        unsafe { self.complete(&mut tables) }?;
        Ok(*tables)
    }

    /// Creates what `tables` still lacks. The device must have the capability.
    unsafe fn complete(&self, tables: &mut Tables) -> Result<()> {
        let device = &self.gpu.raw;
        if tables.layout == vk::DescriptorSetLayout::null() {
            let bindings: Vec<_> = (TABLES.into_iter().zip(0..))
                .map(|((ty, size), number)| {
                    vk::DescriptorSetLayoutBinding::default()
                        .binding(number)
                        .descriptor_type(ty)
                        .descriptor_count(size)
                        .stage_flags(vk::ShaderStageFlags::ALL)
                })
                .collect();
            let flags = [vk::DescriptorBindingFlags::PARTIALLY_BOUND
                | vk::DescriptorBindingFlags::UPDATE_AFTER_BIND
                | vk::DescriptorBindingFlags::UPDATE_UNUSED_WHILE_PENDING;
                TABLES.len()];
            let mut flags =
                vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
            let info = vk::DescriptorSetLayoutCreateInfo::default()
                .flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL)
                .bindings(&bindings)
                .push_next(&mut flags);
            // SAFETY: the capability stands for the features and limits that this layout needs.
            tables.layout = unsafe { device.create_descriptor_set_layout(&info, None) }
                .of("vkCreateDescriptorSetLayout")?;
        }
        if tables.pool == vk::DescriptorPool::null() {
            let flags = vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND;
            // SAFETY: as for the layout.
            tables.pool = unsafe { pool::create(device, flags, 1, TABLES) }?;
        }
        if tables.set == vk::DescriptorSet::null() {
            // SAFETY: the lock on `tables` guards the pool and the new set.
            unsafe {
                tables.set = pool::allocate(device, tables.pool, tables.layout)?;
                self.gpu.name(tables.set, "bindless tables");
            }
        }
        Ok(())
    }

    pub(crate) unsafe fn write(
        &self,
        table: BindlessTable,
        index: u32,
        handle: Option<DescriptorHandle>,
    ) -> Result<()> {
        let ty = TABLES[binding(table) as usize].0;
        let has_null = self.gpu.adapter.features.robustness.null_descriptor == vk::TRUE;
        let descriptor = match (handle, table) {
            // SAFETY: by the contract the handle is live and of the table's sort.
            (Some(handle), _) => unsafe { Descriptor::new(ty, handle) },
            // A stale entry is allowed, but with a null one a stale index reads zero.
            (None, BindlessTable::Textures) if has_null => Descriptor { image: Default::default() },
            (None, BindlessTable::Buffers) if has_null => Descriptor::NULL,
            (None, _) => return Ok(()),
        };
        let mut tables = lock(&self.tables);
        // SAFETY: by the contract the device has the capability, and no unfinished list reads this
        // index. The lock guards the set, and the field that is read is the one for the type.
        unsafe {
            self.complete(&mut tables)?;
            let write = vk::WriteDescriptorSet::default()
                .dst_set(tables.set)
                .dst_binding(binding(table))
                .dst_array_element(index)
                .descriptor_type(ty);
            let write = match table {
                BindlessTable::Buffers => write.buffer_info(slice::from_ref(&descriptor.buffer)),
                _ => write.image_info(slice::from_ref(&descriptor.image)),
            };
            self.gpu.raw.update_descriptor_sets(&[write], &[]);
        }
        Ok(())
    }
}

impl Drop for Bindless {
    fn drop(&mut self) {
        let tables = lock(&self.tables);
        // SAFETY: the device is being dropped, so all work has finished. Null handles do no harm.
        unsafe {
            self.gpu.raw.destroy_descriptor_pool(tables.pool, None);
            self.gpu.raw.destroy_descriptor_set_layout(tables.layout, None);
        }
    }
}
