//! Binding sets and their layouts.

use std::sync::Mutex;

use ash::vk::{self, Handle};
use ferrhi_backend::{
    Result,
    contract::{LayoutEntry, SetElement, SetHandle, SetLayoutHandle},
};

use crate::{
    descriptor::{self, Descriptor, Shape},
    gpu::{Gpu, lock},
    layout, pool,
};

/// The record of a set layout.
///
/// It owns the pools of its sets. As they all have one shape, a pool never fragments, and a set
/// that is dropped is simply written again for the next.
#[derive(Default)]
pub(crate) struct SetLayout {
    pub(crate) raw: vk::DescriptorSetLayout,
    pub(crate) shape: Shape,
    template: vk::DescriptorUpdateTemplate,
    stock: Mutex<Stock>,
}

#[derive(Default)]
struct Stock {
    pools: Vec<vk::DescriptorPool>,
    /// How many more sets the last pool has room for.
    left: u32,
    free: Vec<vk::DescriptorSet>,
}

/// The record of a set. The handle's word is its `VkDescriptorSet`.
struct Set {
    layout: SetLayoutHandle,
}

impl SetLayout {
    /// Pools double until they hold about this many descriptors.
    const POOL_DESCRIPTORS: u32 = 1 << 14;

    fn take_set(&self, gpu: &Gpu) -> Result<vk::DescriptorSet> {
        let mut stock = lock(&self.stock);
        if let Some(set) = stock.free.pop() {
            return Ok(set);
        }
        if stock.left == 0 {
            let most = (Self::POOL_DESCRIPTORS / self.shape.len()).max(1);
            let sets = (4 << stock.pools.len().min(12)).min(most);
            let sizes = self.shape.bindings.iter().map(|&(ty, count)| (ty, count * sets));
            // SAFETY: there is at least one set, and a layout has at least one descriptor.
            let pool = unsafe { pool::create(&gpu.raw, Default::default(), sets, sizes) }?;
            stock.pools.push(pool);
            stock.left = sets;
        }
        stock.left -= 1;
        // SAFETY: the lock guards the pool, and the native layout lives as long as `self`.
        unsafe { pool::allocate(&gpu.raw, stock.pools[stock.pools.len() - 1], self.raw) }
    }

    /// No set of it may be in use.
    unsafe fn destroy(self, gpu: &Gpu) {
        // SAFETY: the caller promises that the sets are unused. Handles that are null do no harm.
        unsafe {
            for &pool in &lock(&self.stock).pools {
                gpu.raw.destroy_descriptor_pool(pool, None);
            }
            gpu.raw.destroy_descriptor_update_template(self.template, None);
            gpu.raw.destroy_descriptor_set_layout(self.raw, None);
        }
    }
}

impl Gpu {
    pub(crate) unsafe fn new_set_layout(&self, entries: &[LayoutEntry]) -> Result<SetLayoutHandle> {
        let mut layout = SetLayout { shape: Shape::new(entries)?, ..Default::default() };
        layout::check_limits(self.limits(), &[&layout.shape])?;
        // SAFETY: the shape is not empty by the contract, and is within the limits. No set exists
        // yet when the layout is destroyed.
        unsafe {
            layout.raw = layout.shape.create_layout(self, Default::default(), &[])?;
            match layout.shape.create_template(self, descriptor::sets_of(layout.raw)) {
                Ok(template) => Ok(SetLayoutHandle::new(0, SetLayout { template, ..layout })),
                Err(error) => {
                    layout.destroy(self);
                    Err(error)
                }
            }
        }
    }

    pub(crate) unsafe fn destroy_set_layout(&self, layout: SetLayoutHandle) {
        // SAFETY: by the contract the layout is live, and its sets are gone.
        unsafe { layout.into_record::<SetLayout>().destroy(self) }
    }

    pub(crate) unsafe fn new_set(
        &self,
        label: &str,
        handle: SetLayoutHandle,
        elements: &[SetElement],
    ) -> Result<SetHandle> {
        // SAFETY: by the contract the layout is live.
        let layout: &SetLayout = unsafe { handle.record() };
        let descriptors: Vec<_> = (layout.shape.elements().zip(elements))
            .map(|(ty, element)| match *element {
                SetElement::Constants(range) => Descriptor::constants(&range),
                // SAFETY: by the contract each element is live and fits its entry.
                SetElement::Descriptor(handle) => unsafe { Descriptor::new(ty, handle) },
            })
            .collect();
        let raw = layout.take_set(self)?;
        // SAFETY: nothing uses the set, and there is a descriptor for each of its elements.
        unsafe {
            let data = descriptors.as_ptr().cast();
            self.raw.update_descriptor_set_with_template(raw, layout.template, data);
            // A set that is used again would keep its old name.
            self.name(raw, if label.is_empty() { "binding set" } else { label });
        }
        Ok(SetHandle::new(raw.as_raw(), Set { layout: handle }))
    }
}

pub(crate) unsafe fn destroy_set(set: SetHandle) {
    // SAFETY: by the contract the set is live, and its layout outlives it.
    let layout: &SetLayout = unsafe { set.into_record::<Set>().layout.record() };
    lock(&layout.stock).free.push(vk::DescriptorSet::from_raw(set.word));
}
