//! The elements of the current layout as the backend takes them, and the shortcuts into them.
//!
//! Between two switches of layout, most binds put something that fits where something fitted
//! before. A register's *route* says which element it feeds and what fits there, so that such a
//! bind writes the element itself, and leaves the next draw nothing to look up.

use std::mem::replace;

use ferrhi_backend::contract::{Bindings, BufferRange, Changes, DescriptorHandle, SetHandle};

use super::{Pending, Signature};
use crate::BindingKind;
use crate::device::DeviceId;
use crate::lifetime::Ref;

/// The register spaces whose sets have routes.
pub(super) const ROUTED_SPACES: usize = 8;

/// What fits a `t` register or a register space, as one number: a device with a texture's dimension
/// and type, or the layout of a set.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Fit(u64);

impl Fit {
    /// That of a view or set which always takes the long way.
    pub(crate) const NO_ROUTE: Self = Self(u64::MAX);
    /// That of a register or space with no route.
    const NOTHING: Self = Self(0);

    pub(crate) fn of(device: DeviceId, kind: BindingKind) -> Option<Self> {
        let BindingKind::Texture(dimension, scalar) = kind else { return None };
        Some(Self(device.number() << 32 | 1 << 16 | (dimension as u64) << 8 | scalar as u64))
    }

    /// For the set layout of `space` whose [`unique_id`](super::set_layout::unique_id) is `id`.
    pub(super) fn of_set(id: u64, space: u32) -> Self {
        Self(id * ROUTED_SPACES as u64 + u64::from(space) % ROUTED_SPACES as u64)
    }

    /// The space whose route a set is compared with: its own, if that is a routed one.
    #[inline(always)]
    pub(super) fn space(self) -> u64 {
        self.0 % ROUTED_SPACES as u64
    }
}

/// The route of a texture or a set.
#[derive(Clone, Copy)]
pub(super) struct Route {
    pub(super) fit: Fit,
    pub(super) element: u8,
    pub(super) change: Changes,
}

impl Default for Route {
    fn default() -> Self {
        Self { fit: Fit::NOTHING, element: 0, change: Changes::default() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct ConstantRoute {
    /// The fewest bytes that hold the `cbuffer`. With no route it is more than any buffer has.
    pub(super) least: u64,
    pub(super) element: u8,
    pub(super) change: Changes,
}

impl Default for ConstantRoute {
    fn default() -> Self {
        Self { least: u64::MAX, element: 0, change: Changes::default() }
    }
}

pub(super) struct Staged {
    /// The layout that the elements and routes are for.
    pub(super) signature: Option<Ref<Signature>>,
    /// The backend's key for them, or `None` if it has lost them.
    pub(super) binding_key: Option<u64>,
    /// What new push constants change: nothing, if the layout has none.
    push: Changes,
    pub(super) pending: Pending,
}

impl Staged {
    pub(super) fn new() -> Self {
        Self {
            signature: None,
            binding_key: None,
            push: Changes::default(),
            pending: Pending::new(),
        }
    }

    /// Starts anew, with nothing in any element of `signature`.
    pub(super) fn reset(&mut self, signature: Ref<Signature>, binding_key: u64) {
        (self.signature, self.binding_key) = (Some(signature), Some(binding_key));
        let (constants, slots) = (signature.constants.len(), signature.slots.len());
        let words = signature.layout.push_constant_size / 4;
        self.push = if words > 0 { Changes::PUSH_CONSTANTS } else { Changes::default() };
        let Pending { changes, bindings, .. } = &mut self.pending;
        changes.keep_geometry();
        *changes |= self.push;
        bindings.push_constant_count = words as u16;
        (bindings.constant_count, bindings.slot_count) = (constants as u16, slots as u16);
        bindings.constants[..constants].fill(BufferRange::NULL);
        bindings.slots[..slots].fill(DescriptorHandle::NULL);
        bindings.sets[..signature.sets.len()].fill(SetHandle::NULL);
    }

    /// The bytes of the push constants, to be changed.
    #[inline(always)]
    pub(super) fn push_constants(&mut self) -> &mut [u8] {
        self.pending.changes |= self.push;
        bytemuck::cast_slice_mut(&mut self.pending.bindings.push_constants)
    }

    pub(super) fn put_constants(&mut self, element: u8, range: BufferRange) {
        if replace(&mut self.pending.bindings.constants[usize::from(element)], range) != range {
            self.pending.changes |= Changes::constants(element);
        }
    }

    pub(super) fn put_view(&mut self, element: u8, handle: DescriptorHandle) {
        if replace(&mut self.pending.bindings.slots[usize::from(element)], handle) != handle {
            self.pending.changes |= Changes::slot(element);
        }
    }

    pub(super) fn put_set(&mut self, element: u8, set: SetHandle) {
        if replace(&mut self.pending.bindings.sets[usize::from(element)], set) != set {
            self.pending.changes |= Changes::set(element);
        }
    }

    /// [`put_constants`](Self::put_constants), for other bytes than `route` had before. The element
    /// keeps its size, which is the `cbuffer`'s.
    #[inline(always)]
    pub(super) fn route_constants(&mut self, route: ConstantRoute, range: BufferRange) {
        self.pending.bindings.constants[usize::from(route.element % 16)].buffer = range.buffer;
        self.route_offset(route, range.offset);
    }

    /// The same, for other bytes of the buffer that `route` had before.
    #[inline(always)]
    pub(super) fn route_offset(&mut self, route: ConstantRoute, offset: u64) {
        self.pending.bindings.constants[usize::from(route.element % 16)].offset = offset;
        self.pending.changes |= route.change;
    }

    /// [`put_view`](Self::put_view), for another texture than `route` had before.
    #[inline(always)]
    pub(super) fn route_texture(&mut self, route: Route, handle: DescriptorHandle) {
        self.pending.bindings.slots[usize::from(route.element)] = handle;
        self.pending.changes |= route.change;
    }

    /// [`put_set`](Self::put_set), for another set than `route` had before.
    #[inline(always)]
    pub(super) fn route_set(&mut self, route: Route, set: SetHandle) {
        self.pending.bindings.sets[usize::from(route.element) % Bindings::SETS] = set;
        self.pending.changes |= route.change;
    }
}
