//! What a bind asks about a buffer, packed into one word so that one comparison answers it.

use crate::BufferUsage;
use crate::device::DeviceId;

/// From the high bits down: a buffer's size, its device, whether it is *plain*, and the usages that
/// draws bind. Lists leave the state of a plain buffer alone.
#[derive(Clone, Copy)]
pub(crate) struct Traits(u64);

impl Traits {
    const USAGE: BufferUsage =
        BufferUsage::VERTEX.union(BufferUsage::INDEX).union(BufferUsage::CONSTANT);
    const PLAIN: u64 = Self::USAGE.bits() as u64 + 1;
    const DEVICE: u64 = (1 << Self::SIZE_SHIFT) - 2 * Self::PLAIN;
    const SIZE_SHIFT: u32 = 24;

    /// The size of the largest buffer.
    pub(crate) const MAX_SIZE: u64 = u64::MAX >> Self::SIZE_SHIFT;

    /// What a pass compares with if it must see every bind. No plain buffer has this device.
    pub(crate) const NONE_PLAIN: Self = Self(u64::MAX);

    pub(super) fn new(device: DeviceId, usage: BufferUsage, watched: bool, size: u64) -> Self {
        let kind = match Self::device_bits(device).filter(|_| !watched) {
            Some(device) => device | Self::PLAIN | u64::from((usage & Self::USAGE).bits()),
            None => 0,
        };
        Self(size << Self::SIZE_SHIFT | kind)
    }

    /// A process's millionth device has none, and so no plain buffers.
    #[inline]
    fn device_bits(device: DeviceId) -> Option<u64> {
        Some(device.number() * 2 * Self::PLAIN).filter(|&bits| bits < Self::DEVICE)
    }

    /// What a pass of `device` compares with.
    #[inline]
    pub(crate) fn plain(device: DeviceId) -> Self {
        let all = |bits| Self(bits | Self::PLAIN | u64::from(Self::USAGE.bits()));
        Self::device_bits(device).map_or(Self::NONE_PLAIN, all)
    }

    #[inline(always)]
    pub(super) fn size(self) -> u64 {
        self.0 >> Self::SIZE_SHIFT
    }

    /// Whether the buffer is as `plain` asks, and has `usage`, which is one that draws bind.
    #[inline(always)]
    pub(super) fn are_plain(self, plain: Self, usage: BufferUsage) -> bool {
        (self.0 ^ plain.0) & (Self::DEVICE | Self::PLAIN | u64::from(usage.bits())) == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unwatched_buffer_of_the_device_and_usage_is_plain() {
        let is_plain = |(own, asking), usage, watched| {
            let traits = Traits::new(DeviceId::new(own), usage, watched, Traits::MAX_SIZE);
            assert_eq!(traits.size(), (1 << 40) - 1);
            assert!(!traits.are_plain(Traits::NONE_PLAIN, BufferUsage::INDEX));
            traits.are_plain(Traits::plain(DeviceId::new(asking)), BufferUsage::INDEX)
        };
        let (all, last) = (BufferUsage::all(), (1 << 20) - 2);
        assert!(is_plain((0, 0), all, false) && is_plain((last, last), all, false));
        assert!(!is_plain((0, 0), all, true) && !is_plain((0, 0), all - BufferUsage::INDEX, false));
        for devices in [(0, 1), (last + 1, last + 1), (0, 1 << 20), (1 << 20, 0)] {
            assert!(!is_plain(devices, all, false), "{devices:?}");
        }
    }
}
