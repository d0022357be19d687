//! The elements of the current layout as the backend takes them, and the shortcuts into them.
//!
//! Between two switches of layout, most binds put something that fits where something fitted
//! before. A register's *route* says which element it feeds and what fits there, so that such a
//! bind writes the element itself, and leaves the next draw nothing to look up.

use ferrhi_backend::contract::{BufferRange, DescriptorHandle, DrawEncoder, SetHandle};

use super::Signature;
use crate::device::DeviceId;
use crate::lifetime::Ref;
use crate::{BindingKind, Limits};

/// What fits a `t` register, as one number: a device, with a texture's dimension and type.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Fit(u64);

impl Fit {
    /// That of a view which always takes the long way.
    pub(crate) const NO_VIEW: Self = Self(u64::MAX);
    /// That of a register with no route.
    const NO_REGISTER: Self = Self(0);

    pub(crate) fn of(device: DeviceId, kind: BindingKind) -> Option<Self> {
        let BindingKind::Texture(dimension, scalar) = kind else { return None };
        Some(Self(device.number() << 32 | 1 << 16 | (dimension as u64) << 8 | scalar as u64))
    }
}

#[derive(Clone, Copy)]
pub(super) struct TextureRoute {
    pub(super) fit: Fit,
    /// Below 64, so that it has a bit.
    pub(super) element: u8,
}

impl Default for TextureRoute {
    fn default() -> Self {
        Self { fit: Fit::NO_REGISTER, element: 0 }
    }
}

#[derive(Clone, Copy)]
pub(super) struct ConstantRoute {
    /// The size of the `cbuffer`. With no route it is one that no buffer has.
    pub(super) size: u64,
    pub(super) element: u8,
}

impl Default for ConstantRoute {
    fn default() -> Self {
        Self { size: u64::MAX, element: 0 }
    }
}

pub(super) struct Staged {
    /// The layout that the elements and routes are for.
    pub(super) signature: Option<Ref<Signature>>,
    /// The backend's key for them, or `None` if it has lost them.
    pub(super) binding_key: Option<u64>,
    constants: [BufferRange; 16],
    constant_count: usize,
    /// A bit for each of `constants` that the backend lacks.
    new_constants: u32,
    views: [DescriptorHandle; Limits::RESOURCE_SLOTS],
    view_count: usize,
    /// A bit for each of `views` that the backend lacks. The last stands for all from there on.
    new_views: u64,
    /// The sets that the backend has.
    pub(super) sets: Vec<SetHandle>,
}

impl Staged {
    pub(super) fn new() -> Self {
        Self {
            signature: None,
            binding_key: None,
            constants: [BufferRange::NULL; _],
            constant_count: 0,
            new_constants: 0,
            views: [DescriptorHandle::NULL; _],
            view_count: 0,
            new_views: 0,
            sets: Vec::new(),
        }
    }

    /// Starts anew, with nothing in any element of `signature`.
    pub(super) fn reset(&mut self, signature: Ref<Signature>, binding_key: u64) {
        (self.signature, self.binding_key) = (Some(signature), Some(binding_key));
        (self.constant_count, self.view_count) = (signature.constants.len(), signature.slots.len());
        (self.new_constants, self.new_views) = (0, 0);
        self.constants[..self.constant_count].fill(BufferRange::NULL);
        self.views[..self.view_count].fill(DescriptorHandle::NULL);
        self.sets.clear();
        self.sets.resize(signature.sets.len(), SetHandle::NULL);
    }

    #[inline(always)]
    pub(super) fn put_constants(&mut self, element: u8, range: BufferRange) {
        let held = &mut self.constants[usize::from(element % 16)];
        if held.offset != range.offset || held.buffer != range.buffer {
            *held = range;
            self.new_constants |= 1 << (element % 16);
        }
    }

    pub(super) fn put_view(&mut self, element: u8, handle: DescriptorHandle) {
        if std::mem::replace(&mut self.views[usize::from(element)], handle) != handle {
            self.new_views |= 1 << element.min(63);
        }
    }

    /// [`put_view`](Self::put_view), for another texture than `route` had before.
    #[inline(always)]
    pub(super) fn put_texture(&mut self, route: TextureRoute, handle: DescriptorHandle) {
        self.views[usize::from(route.element)] = handle;
        self.new_views |= 1 << (route.element % 64);
    }

    /// Sends the constants and views that the backend lacks.
    ///
    /// # Safety
    /// `encoder` has a pipeline of the layout, and every element is filled with what fits it.
    #[inline(always)]
    pub(super) unsafe fn send(&mut self, encoder: &mut dyn DrawEncoder) {
        if self.new_constants != 0 {
            let new = std::mem::take(&mut self.new_constants);
            // SAFETY: as the caller promises.
            unsafe { encoder.set_constants(&self.constants[..self.constant_count], new) };
        }
        if self.new_views != 0 {
            let new = std::mem::take(&mut self.new_views);
            let end = if new >> 63 == 0 { new.ilog2() as usize + 1 } else { self.view_count };
            let changed = new.trailing_zeros() as usize..end;
            // SAFETY: as the caller promises.
            unsafe { encoder.set_slots(&self.views[..self.view_count], changed) };
        }
    }
}
