//! The descriptor sets behind constant slots.
//!
//! A set names only the buffers. Their offsets are dynamic, so moving through a buffer costs one
//! `vkCmdBindDescriptorSets`. Other buffers need another set. An encoder keeps its sets from list to
//! list, as each frame binds much the same buffers as the last.

use ash::vk;
use ferrhi_backend::{Limits, Result, contract::BufferRange};

use crate::{buffer, descriptor::Descriptor, layout::Layout, pool::ListPools};

const SLOTS: usize = Limits::CONSTANT_SLOTS;

/// A set, with the [serials](crate::gpu::serial) of its layout and buffers. Those may have been
/// destroyed since, and it is then never found again.
#[derive(Clone, Copy, Default)]
struct Written {
    raw: vk::DescriptorSet,
    key: Key,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Key {
    layout: u64,
    buffers: [u64; SLOTS],
}

impl Key {
    const BITS: u32 = 8;

    fn index(&self, count: usize) -> usize {
        /// 2^64 over the golden ratio, which spreads neighbouring numbers over the high bits.
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |mixed: u64, &serial: &u64| (mixed.rotate_left(23) ^ serial).wrapping_mul(SPREAD);
        (self.buffers[..count].iter().fold(self.layout, mix) >> (u64::BITS - Self::BITS)) as usize
    }
}

/// The set that was bound last for the current layout.
#[derive(Default)]
pub(crate) struct Current {
    /// Null if there is none, or it cannot serve again.
    raw: vk::DescriptorSet,
    /// Its buffer, if it has only one, or else 0.
    pub(crate) lone_buffer: u64,
    buffers: [u64; SLOTS],
}

impl Current {
    pub(crate) fn forget(&mut self) {
        (self.raw, self.lone_buffer) = (vk::DescriptorSet::null(), 0);
    }

    #[inline]
    fn serves(&self, elements: &[BufferRange]) -> bool {
        self.raw != vk::DescriptorSet::null()
            && (elements.iter().zip(&self.buffers)).all(|(element, &it)| element.buffer.word == it)
    }
}

/// The sets that one encoder has written.
#[derive(Default)]
pub(crate) struct ConstantSets {
    pub(crate) current: Current,
    /// Each set lies at the one index that its key gives, until another takes its place.
    cache: Vec<Written>,
    /// How many sets have been taken from `pools`.
    taken: usize,
    pub(crate) pools: ListPools,
}

impl ConstantSets {
    /// Starts anew once there are more sets than can be found. The GPU must be done with them.
    pub(crate) unsafe fn trim(&mut self, device: &ash::Device) -> Result<()> {
        if self.taken <= self.cache.len() {
            return Ok(());
        }
        self.taken = 0;
        self.cache.clear();
        // SAFETY: as the caller promises.
        unsafe { self.pools.reset(device) }
    }

    /// A set for `elements`, which are live and fit `layout`, the current one.
    #[inline]
    pub(crate) unsafe fn select(
        &mut self,
        device: &ash::Device,
        layout: &Layout,
        elements: &[BufferRange],
    ) -> Result<vk::DescriptorSet> {
        if self.current.serves(elements) {
            return Ok(self.current.raw);
        }
        // SAFETY: as the caller promises.
        unsafe { self.switch(device, layout, elements) }
    }

    #[inline(never)]
    unsafe fn switch(
        &mut self,
        device: &ash::Device,
        layout: &Layout,
        elements: &[BufferRange],
    ) -> Result<vk::DescriptorSet> {
        self.current.forget();
        // Past the device's limit of dynamic offsets a set holds offsets too, and serves only once.
        if elements.len() > layout.dynamic_constants {
            // SAFETY: as the caller of `select` promises.
            return unsafe { self.write(device, layout, elements) };
        }
        let mut key = Key { layout: layout.serial, buffers: [0; _] };
        for (slot, element) in elements.iter().enumerate() {
            // SAFETY: the caller of `select` promises a live buffer.
            key.buffers[slot] = unsafe { buffer::serial(element.buffer) };
            self.current.buffers[slot] = element.buffer.word;
        }
        self.cache.resize(1 << Key::BITS, Written::default());
        let index = key.index(elements.len());
        if self.cache[index].key != key {
            // SAFETY: as the caller of `select` promises.
            let raw = unsafe { self.write(device, layout, elements) }?;
            self.cache[index] = Written { raw, key };
        }
        self.current.raw = self.cache[index].raw;
        if let [lone] = elements {
            self.current.lone_buffer = lone.buffer.word;
        }
        Ok(self.current.raw)
    }

    unsafe fn write(
        &mut self,
        device: &ash::Device,
        layout: &Layout,
        elements: &[BufferRange],
    ) -> Result<vk::DescriptorSet> {
        let own = &layout.constants;
        let mut descriptors = [Descriptor::NULL; SLOTS];
        for (slot, element) in elements.iter().enumerate() {
            let offset = if slot < layout.dynamic_constants { 0 } else { element.offset };
            descriptors[slot] = Descriptor::constants(&BufferRange { offset, ..*element });
        }
        self.taken += 1;
        // SAFETY: the layout is live, the set is new, and there is a descriptor for each element.
        unsafe {
            let set = self.pools.allocate(device, own.layout, own.descriptors)?;
            let data = descriptors.as_ptr().cast();
            device.update_descriptor_set_with_template(set, own.template, data);
            Ok(set)
        }
    }
}
