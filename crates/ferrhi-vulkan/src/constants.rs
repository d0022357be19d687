//! The descriptor sets behind constant slots.
//!
//! A set names only the buffers. Their offsets are dynamic, so moving through a buffer costs one
//! `vkCmdBindDescriptorSets`. Other buffers need another set, which is written once for a list and
//! found again in a small cache.

use ash::vk;
use ferrhi_backend::{Limits, Result, contract::BufferRange};

use crate::{descriptor::Descriptor, layout::Layout, pool::ListPools};

const SLOTS: usize = Limits::CONSTANT_SLOTS;

/// A set, and the buffers that it names.
#[derive(Clone, Copy, Default)]
pub(crate) struct ConstantSet {
    layout: vk::DescriptorSetLayout,
    pub(crate) raw: vk::DescriptorSet,
    buffers: [u64; SLOTS],
}

impl ConstantSet {
    /// Whether the set can be bound for `elements` of `layout`.
    #[inline]
    pub(crate) fn serves(&self, layout: &Layout, elements: &[BufferRange]) -> bool {
        self.layout == layout.constants.layout
            && (elements.iter().zip(&self.buffers)).all(|(element, &it)| element.buffer.word == it)
    }
}

/// The sets that one command list has written.
pub(crate) struct ConstantSets {
    /// The one that was bound last.
    pub(crate) current: ConstantSet,
    /// Each set lies at the one index that its buffers give, until another takes its place.
    cache: Vec<ConstantSet>,
}

impl ConstantSets {
    const CACHE_BITS: u32 = 8;

    pub(crate) fn new() -> Self {
        Self { current: ConstantSet::default(), cache: Vec::new() }
    }

    /// Forgets every set, as their pools are reset and their buffers may be destroyed.
    pub(crate) fn clear(&mut self) {
        self.current = ConstantSet::default();
        self.cache.clear();
    }

    /// Makes [`current`](Self::current) a set for `elements`, which are live and fit `layout`.
    pub(crate) unsafe fn select(
        &mut self,
        device: &ash::Device,
        pools: &mut ListPools,
        layout: &Layout,
        elements: &[BufferRange],
    ) -> Result<()> {
        // Most lists need a single set, and should not pay for clearing a cache.
        if self.current.raw != vk::DescriptorSet::null() {
            self.cache.resize(1 << Self::CACHE_BITS, ConstantSet::default());
        }
        let index = Self::index(layout, elements);
        if let Some(cached) = self.cache.get(index).filter(|it| it.serves(layout, elements)) {
            self.current = *cached;
            return Ok(());
        }

        let own = &layout.constants;
        let mut set = ConstantSet::default();
        let mut descriptors = [Descriptor::NULL; SLOTS];
        for (slot, element) in elements.iter().enumerate() {
            let offset = if slot < layout.dynamic_constants { 0 } else { element.offset };
            descriptors[slot] = Descriptor::constants(&BufferRange { offset, ..*element });
            set.buffers[slot] = element.buffer.word;
        }
        // SAFETY: the layout is live, the set is new, and there is a descriptor for each element.
        unsafe {
            set.raw = pools.allocate(device, own.layout, own.descriptors)?;
            device.update_descriptor_set_with_template(
                set.raw,
                own.template,
                descriptors.as_ptr().cast(),
            );
        }
        // Past the device's limit of dynamic offsets a set holds offsets too. It then keeps a null
        // layout, and so serves only once.
        if elements.len() == layout.dynamic_constants {
            set.layout = own.layout;
        }
        self.current = set;
        if let Some(cached) = self.cache.get_mut(index) {
            *cached = set;
        }
        Ok(())
    }

    fn index(layout: &Layout, elements: &[BufferRange]) -> usize {
        /// 2^64 over the golden ratio, which spreads neighbouring addresses over the high bits.
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        let seed = vk::Handle::as_raw(layout.constants.layout);
        let mixed = (elements.iter())
            .fold(seed, |mixed, it| (mixed.rotate_left(23) ^ it.buffer.word).wrapping_mul(SPREAD));
        (mixed >> (u64::BITS - Self::CACHE_BITS)) as usize
    }
}
