//! What a bind asks about a buffer, packed so that one comparison answers it.

use crate::BufferUsage;
use crate::device::DeviceId;

/// A buffer's device, whether lists leave its state alone, and its usage, from the high bits down.
#[derive(Clone, Copy)]
pub(crate) struct Traits(u64);

impl Traits {
    const DEVICE: u64 = !0 << 24;
    const UNWATCHED: u64 = 1 << 23;

    /// What a pass compares with if it must see every bind. No device has these bits.
    pub(crate) const NONE_PLAIN: Self = Self(u64::MAX);

    #[inline]
    pub(super) fn new(device: DeviceId, usage: BufferUsage, watched: bool) -> Self {
        const { assert!((BufferUsage::all().bits() as u64) < Self::UNWATCHED) };
        let usage = u64::from((usage & BufferUsage::all()).bits());
        Self(device.number() << 24 | if watched { 0 } else { Self::UNWATCHED } | usage)
    }

    /// What a pass of `device` compares with: a buffer of that device which nobody need watch.
    #[inline]
    pub(crate) fn plain(device: DeviceId) -> Self {
        Self::new(device, BufferUsage::all(), false)
    }

    /// Whether the buffer is `device`'s, and has `usage`.
    #[inline]
    pub(super) fn allow(self, device: DeviceId, usage: BufferUsage) -> bool {
        (self.0 ^ Self::plain(device).0) & (Self::DEVICE | u64::from(usage.bits())) == 0
    }

    /// Whether the buffer is as `plain` asks, and has `usage`.
    #[inline(always)]
    pub(super) fn are_plain(self, plain: Self, usage: BufferUsage) -> bool {
        (self.0 ^ plain.0) & (Self::DEVICE | Self::UNWATCHED | u64::from(usage.bits())) == 0
    }
}
