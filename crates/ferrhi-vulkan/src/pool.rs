//! Descriptor pools, and the growing chain of them that a command list takes its own sets from.

use ash::vk;
use ferrhi_backend::Result;

use crate::error::Call;

type Type = vk::DescriptorType;

/// Creates a pool for `sets` sets that hold `descriptors` between them. No count is 0.
pub(crate) unsafe fn create(
    device: &ash::Device,
    flags: vk::DescriptorPoolCreateFlags,
    sets: u32,
    descriptors: impl IntoIterator<Item = (Type, u32)>,
) -> Result<vk::DescriptorPool> {
    // Older drivers and layers read only one entry of each type.
    let mut sizes: Vec<vk::DescriptorPoolSize> = Vec::new();
    for (ty, descriptor_count) in descriptors {
        match sizes.iter_mut().find(|size| size.ty == ty) {
            Some(size) => size.descriptor_count += descriptor_count,
            None => sizes.push(vk::DescriptorPoolSize { ty, descriptor_count }),
        }
    }
    let info =
        vk::DescriptorPoolCreateInfo::default().flags(flags).max_sets(sets).pool_sizes(&sizes);
    // SAFETY: the caller passes counts above 0, and flags that the device allows.
    unsafe { device.create_descriptor_pool(&info, None) }.of("vkCreateDescriptorPool")
}

/// Takes one set of a live `layout` from `pool`, which no other thread uses.
pub(crate) unsafe fn allocate(
    device: &ash::Device,
    pool: vk::DescriptorPool,
    layout: vk::DescriptorSetLayout,
) -> Result<vk::DescriptorSet> {
    let layouts = [layout];
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    let mut set = vk::DescriptorSet::null();
    // SAFETY: the caller promises the pool and layout, and `set` has room for the one result.
    // The function is called directly because ash's wrapper allocates a vector.
    unsafe { (device.fp_v1_0().allocate_descriptor_sets)(device.handle(), &info, &mut set) }
        .result_with_success(set)
        .of("vkAllocateDescriptorSets")
}

/// Sets of one encoder, which are taken back all at once.
///
/// A pool has the same room for each type of descriptor and a set is charged as if all of its
/// descriptors were of one type, so no allocation can fail for want of room.
#[derive(Default)]
pub(crate) struct ListPools {
    /// Each with the descriptors of each type that it was created with.
    pools: Vec<(vk::DescriptorPool, u32)>,
    /// How many of them have been started on.
    started: usize,
    /// What is left of the last that was started on.
    left: u32,
}

impl ListPools {
    const TYPES: [Type; 8] = [
        Type::UNIFORM_BUFFER_DYNAMIC,
        Type::UNIFORM_BUFFER,
        Type::STORAGE_BUFFER,
        Type::UNIFORM_TEXEL_BUFFER,
        Type::STORAGE_TEXEL_BUFFER,
        Type::SAMPLED_IMAGE,
        Type::STORAGE_IMAGE,
        Type::SAMPLER,
    ];

    /// Takes a set of a live `layout` that holds `descriptors`, at least one.
    pub(crate) unsafe fn allocate(
        &mut self,
        device: &ash::Device,
        layout: vk::DescriptorSetLayout,
        descriptors: u32,
    ) -> Result<vk::DescriptorSet> {
        while self.left < descriptors {
            if self.started == self.pools.len() {
                let room = (64 << self.started.min(7)).max(descriptors);
                let sizes = Self::TYPES.map(|ty| (ty, room));
                // SAFETY: `room` is above 0.
                let pool = unsafe { create(device, Default::default(), room, sizes) }?;
                self.pools.push((pool, room));
            }
            self.left = self.pools[self.started].1;
            self.started += 1;
        }
        self.left -= descriptors;
        // SAFETY: the pool is this list's alone, and the caller promises the layout.
        unsafe { allocate(device, self.pools[self.started - 1].0, layout) }
    }

    /// Takes every set back. The GPU must be done with them.
    pub(crate) unsafe fn reset(&mut self, device: &ash::Device) -> Result<()> {
        self.left = 0;
        for &(pool, _) in &self.pools[..std::mem::take(&mut self.started)] {
            // SAFETY: the caller promises that no set of the pool is in use.
            unsafe { device.reset_descriptor_pool(pool, Default::default()) }
                .of("vkResetDescriptorPool")?;
        }
        Ok(())
    }

    /// Destroys the pools. The GPU must be done with their sets.
    pub(crate) unsafe fn destroy(&mut self, device: &ash::Device) {
        for (pool, _) in self.pools.drain(..) {
            // SAFETY: the caller promises that no set of the pool is in use.
            unsafe { device.destroy_descriptor_pool(pool, None) };
        }
    }
}
