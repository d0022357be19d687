//! Tables of [`Slots`] that lists borrow. They are large, and a frame has many lists.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

use super::Slots;
use crate::device::Core;
use crate::lifetime::lock;

/// A device's idle tables. What they still point to may be gone, and is never looked at.
#[derive(Default)]
pub(crate) struct SpareSlots(Mutex<Vec<Box<Slots>>>);

/// A table that goes back to its device when it is dropped.
pub(crate) struct LentSlots {
    slots: Option<Box<Slots>>,
    core: Arc<Core>,
}

impl LentSlots {
    /// A table with nothing bound, and no routes for textures or sets.
    pub(crate) fn new(core: &Arc<Core>) -> Self {
        let spare = lock(&core.spare_slots.0).pop();
        let mut slots = spare.unwrap_or_else(Slots::new);
        slots.restart(false);
        Self { slots: Some(slots), core: core.clone() }
    }
}

impl Deref for LentSlots {
    type Target = Slots;

    fn deref(&self) -> &Slots {
        self.slots.as_ref().expect("only the drop takes it")
    }
}

impl DerefMut for LentSlots {
    fn deref_mut(&mut self) -> &mut Slots {
        self.slots.as_mut().expect("only the drop takes it")
    }
}

impl Drop for LentSlots {
    fn drop(&mut self) {
        const KEPT: usize = 256;
        let mut spares = lock(&self.core.spare_slots.0);
        if spares.len() < KEPT {
            spares.extend(self.slots.take());
        }
    }
}
