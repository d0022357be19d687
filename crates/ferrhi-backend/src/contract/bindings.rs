//! All that is bound for the next draw or dispatch, so that it reaches a backend in one call.

use std::ops::BitOrAssign;

use super::{BufferRange, DescriptorHandle, DrawEncoder, SetHandle};
use crate::{IndexFormat, Limits};

/// The elements of the pipeline's layout, the buffers of its input, and the next draw.
///
/// It crosses a plugin's boundary as it is, so fields are added only at the end.
#[repr(C)]
pub struct Bindings {
    /// The next draw.
    pub draw: Draw,
    /// What it adds to each index, if it has any.
    pub base_vertex: i32,
    /// A bit for each vertex slot that the pipeline reads. Changes to the others mean nothing.
    pub streams: u32,
    /// How many of `push_constants` the layout has.
    pub push_constant_count: u16,
    /// How many of `constants` the layout has.
    pub constant_count: u16,
    /// How many of `slots` the layout has.
    pub slot_count: u16,
    /// The bytes of one index.
    pub index_bytes: u16,
    /// For [`DrawEncoder::set_index_buffer`].
    pub index_buffer: BufferRange,
    /// For [`DrawEncoder::set_binding_set`].
    pub sets: [SetHandle; Self::SETS],
    /// For [`DrawEncoder::set_push_constants`].
    pub push_constants: [u32; Limits::PUSH_CONSTANT_SIZE as usize / 4],
    /// For [`DrawEncoder::set_constants`].
    pub constants: [BufferRange; Limits::CONSTANT_SLOTS.next_power_of_two()],
    /// For [`DrawEncoder::set_vertex_buffers`].
    pub vertex_buffers: [BufferRange; Limits::VERTEX_STREAMS],
    /// For [`DrawEncoder::set_slots`].
    pub slots: [DescriptorHandle; Limits::RESOURCE_SLOTS],
}

impl Bindings {
    /// The most that [`Limits::binding_sets`] may be.
    pub const SETS: usize = 8;

    /// Nothing at all.
    pub const EMPTY: Self = Self {
        draw: Draw { count: 0, instances: 0, first: 0, first_instance: 0 },
        base_vertex: 0,
        streams: 0,
        push_constant_count: 0,
        constant_count: 0,
        slot_count: 0,
        index_bytes: 0,
        index_buffer: BufferRange::NULL,
        sets: [SetHandle::NULL; _],
        push_constants: [0; _],
        constants: [BufferRange::NULL; _],
        vertex_buffers: [BufferRange::NULL; _],
        slots: [DescriptorHandle::NULL; _],
    };
}

/// The arguments of [`DrawEncoder::draw`] or [`DrawEncoder::draw_indexed`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Draw {
    /// How many vertices or indices.
    pub count: u32,
    /// How many instances.
    pub instances: u32,
    /// The first vertex or index.
    pub first: u32,
    /// The first instance.
    pub first_instance: u32,
}

/// The parts of [`Bindings`] that a backend lacks: a bit for each kind of thing, and one for each
/// element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Changes(u64);

const SETS: u8 = 1;
const PUSH_CONSTANTS: u8 = 1 << 1;
const CONSTANTS: u8 = 1 << 2;
const SLOTS: u8 = 1 << 3;
const VERTICES: u8 = 1 << 4;
const INDICES: u8 = 1 << 5;

// A buffer's bit lies far from that of its kind. If both were near, the compiler would set
// them with a narrow store, for which the draw's load of the whole word has to wait.
const FIRST_SET: u32 = 8;
const FIRST_SLOT: u32 = 16;
const FIRST_STREAM: u32 = 32;
const FIRST_CONSTANT: u32 = 48;
const INDEX_BIT: u64 = 1 << 63;
/// The slot whose bit stands for all from there on.
const LAST_SLOT: u8 = 15;

impl Changes {
    /// How many sets of kinds there are.
    pub(super) const COMBINATIONS: usize = 1 << 6;

    /// The push constants, of which the layout has some.
    pub const PUSH_CONSTANTS: Self = Self(PUSH_CONSTANTS as u64);
    /// The index buffer, which is not empty.
    pub const INDEX_BUFFER: Self = Self(INDICES as u64 | INDEX_BIT);

    /// One of the layout's sets.
    #[inline]
    pub fn set(index: u8) -> Self {
        Self(u64::from(SETS) | 1 << (FIRST_SET + u32::from(index)))
    }

    /// One of the layout's constant buffers.
    #[inline]
    pub fn constants(element: u8) -> Self {
        Self(u64::from(CONSTANTS) | 1 << (FIRST_CONSTANT + u32::from(element)))
    }

    /// One of the layout's slots.
    #[inline]
    pub fn slot(element: u8) -> Self {
        Self(u64::from(SLOTS) | 1 << (FIRST_SLOT + u32::from(element.min(LAST_SLOT))))
    }

    /// The vertex buffers with a bit in `slots`.
    #[inline]
    pub fn vertex_buffers(slots: u16) -> Self {
        Self(u64::from(VERTICES) | u64::from(slots) << FIRST_STREAM)
    }

    /// Forgets all but the vertex and index buffers, which outlast a layout.
    pub fn keep_geometry(&mut self) {
        self.0 &= Self::vertex_buffers(u16::MAX).0 | Self::INDEX_BUFFER.0;
    }

    /// Forgets the index buffer.
    pub fn forget_index_buffer(&mut self) {
        self.0 &= !Self::INDEX_BUFFER.0;
    }

    #[inline(always)]
    pub(super) fn kinds(self) -> u8 {
        self.0 as u8 % Self::COMBINATIONS as u8
    }

    /// Sets what has changed, which is of exactly these `kinds`.
    #[inline(always)]
    pub(super) unsafe fn send<E: DrawEncoder + ?Sized>(
        self,
        kinds: u8,
        from: &Bindings,
        to: &mut E,
    ) {
        // SAFETY: by the contract each count is within its array, and each call keeps the contract.
        unsafe {
            if kinds & SETS != 0 {
                let new = (self.0 >> FIRST_SET) as u8;
                let first = new.trailing_zeros() as usize % Bindings::SETS;
                to.set_binding_set(first, from.sets[first]);
                if !new.is_power_of_two() {
                    std::hint::cold_path();
                    send_sets(new & (new - 1), from, to);
                }
            }
            if kinds & PUSH_CONSTANTS != 0 {
                let count = from.push_constant_count.into();
                to.set_push_constants(from.push_constants.get_unchecked(..count));
            }
            if kinds & CONSTANTS != 0 {
                let elements = from.constants.get_unchecked(..from.constant_count.into());
                to.set_constants(elements, ((self.0 & !INDEX_BIT) >> FIRST_CONSTANT) as u32);
            }
            if kinds & SLOTS != 0 {
                let (new, count) = ((self.0 >> FIRST_SLOT) as u16, from.slot_count.into());
                let last = (u32::from(new) | 1).ilog2() as usize;
                let end = if last < LAST_SLOT.into() { last + 1 } else { count };
                to.set_slots(from.slots.get_unchecked(..count), new.trailing_zeros() as usize..end);
            }
            if kinds & VERTICES != 0 {
                let new = (self.0 >> FIRST_STREAM) as u32 & from.streams;
                if new != 0 {
                    to.set_vertex_buffers(&from.vertex_buffers, new);
                }
            }
            if kinds & INDICES != 0 {
                let format = match from.index_bytes {
                    2 => IndexFormat::Uint16,
                    _ => IndexFormat::Uint32,
                };
                to.set_index_buffer(&from.index_buffer, format);
            }
        }
    }
}

#[inline(never)]
unsafe fn send_sets<E: DrawEncoder + ?Sized>(new: u8, from: &Bindings, to: &mut E) {
    for index in super::runs(new.into()).flatten() {
        // SAFETY: the contract is passed on.
        unsafe { to.set_binding_set(index, from.sets[index]) };
    }
}

impl BitOrAssign for Changes {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
