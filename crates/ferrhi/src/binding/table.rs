//! A map from registers, whose usual keys index an array.

use crate::Register;

/// The key of `register` among those of its class. Low registers of space 0 have the lowest.
#[inline]
pub(super) fn key(register: Register) -> u64 {
    u64::from(register.space) << 32 | u64::from(register.number)
}

/// Holds `T::default()` for each key until that is changed.
pub(super) struct Table<T, const DIRECT: usize> {
    direct: [T; DIRECT],
    /// None of `direct` from here on has been changed.
    used: usize,
    rest: Vec<(u64, T)>,
}

impl<T: Copy + Default, const DIRECT: usize> Table<T, DIRECT> {
    pub(super) fn new() -> Self {
        Self { direct: [T::default(); DIRECT], used: 0, rest: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.direct[..std::mem::take(&mut self.used)].fill(T::default());
        self.rest.clear();
    }

    #[inline]
    pub(super) fn get(&self, key: u64) -> T {
        if key < DIRECT as u64 {
            return self.direct[key as usize];
        }
        self.rest.iter().find(|(other, _)| *other == key).map_or_else(T::default, |it| it.1)
    }

    pub(super) fn entry(&mut self, key: u64) -> &mut T {
        if key < DIRECT as u64 {
            self.used = self.used.max(key as usize + 1);
        }
        self.entry_in_use(key)
    }

    /// [`entry`](Self::entry), to be changed only if it is found to differ from the default.
    #[inline(always)]
    pub(super) fn entry_in_use(&mut self, key: u64) -> &mut T {
        if key < DIRECT as u64 { &mut self.direct[key as usize] } else { self.search(key) }
    }

    #[cold]
    fn search(&mut self, key: u64) -> &mut T {
        match self.rest.iter().position(|(other, _)| *other == key) {
            Some(index) => &mut self.rest[index].1,
            None => &mut self.rest.push_mut((key, T::default())).1,
        }
    }
}
