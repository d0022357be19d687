//! The memory that passes and dispatches bind in. It is large and a frame has many lists, so they
//! borrow it from the device.
//!
//! A [`RenderPass`] is built in place around the tables there. With the tables behind a pointer
//! instead, each bind would load that again and wait for the marks of the bind before.

use std::mem::{MaybeUninit, offset_of};
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

use super::render_pass::{PassState, RenderPass};
use crate::binding::Slots;
use crate::device::Core;
use crate::lifetime::lock;

/// A [`RenderPass`] that has its state only while it is [`Seated`].
#[repr(C)]
struct Seat {
    state: MaybeUninit<PassState<'static>>,
    slots: Slots,
}

const _: () = assert!(
    size_of::<Seat>() == size_of::<RenderPass<'_>>()
        && align_of::<Seat>() == align_of::<RenderPass<'_>>()
        && offset_of!(Seat, state) == offset_of!(RenderPass<'_>, state)
        && offset_of!(Seat, slots) == offset_of!(RenderPass<'_>, slots)
);

// SAFETY: the tables are `Send`, and only a `Seated` reaches the state.
unsafe impl Send for Seat where Slots: Send {}
// SAFETY: as for `Send`.
unsafe impl Sync for Seat where Slots: Sync {}

/// A device's idle seats. What their tables still point to may be gone, and is never looked at.
#[derive(Default)]
pub(crate) struct SpareSeats(Mutex<Vec<Box<Seat>>>);

/// A seat that goes back to its device when it is dropped.
pub(super) struct LentSeat {
    seat: Option<Box<Seat>>,
    core: Arc<Core>,
}

impl LentSeat {
    /// A seat for passes, one after another.
    pub(super) fn for_passes(core: &Arc<Core>) -> Self {
        let spare = lock(&core.spare_seats.0).pop();
        let new = || Box::new(Seat { state: MaybeUninit::uninit(), slots: Slots::new() });
        Self { seat: Some(spare.unwrap_or_else(new)), core: core.clone() }
    }

    /// The tables of a list's seat for dispatches, which is lent at first use with nothing bound.
    pub(super) fn for_dispatches<'a>(
        seat: &'a mut Option<Self>,
        core: &Arc<Core>,
    ) -> &'a mut Slots {
        let lend = || {
            let mut lent = Self::for_passes(core);
            lent.seat().slots.restart(false);
            lent
        };
        &mut seat.get_or_insert_with(lend).seat().slots
    }

    fn seat(&mut self) -> &mut Seat {
        self.seat.as_mut().expect("only the drop takes it")
    }

    /// Begins a pass of `state`, with nothing bound.
    pub(super) fn begin<'a>(&'a mut self, state: PassState<'a>) -> Seated<'a> {
        let pass = std::ptr::from_mut(self.seat()).cast::<RenderPass<'a>>();
        // SAFETY: the two types have one layout, and the state is all that the seat lacks.
        let pass = unsafe {
            (&raw mut (*pass).state).write(state);
            &mut *pass
        };
        pass.unbind_all();
        Seated(pass)
    }
}

impl Drop for LentSeat {
    fn drop(&mut self) {
        const KEPT: usize = 256;
        let mut spares = lock(&self.core.spare_seats.0);
        if spares.len() < KEPT {
            spares.extend(self.seat.take());
        }
    }
}

/// A pass in its seat. It owns the state, and borrows the tables.
pub(super) struct Seated<'a>(&'a mut RenderPass<'a>);

impl<'a> Deref for Seated<'a> {
    type Target = RenderPass<'a>;

    #[inline]
    fn deref(&self) -> &RenderPass<'a> {
        self.0
    }
}

impl DerefMut for Seated<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.0
    }
}

impl Drop for Seated<'_> {
    fn drop(&mut self) {
        // SAFETY: `begin` wrote it, and nothing reads it before the next `begin` writes another.
        unsafe { std::ptr::drop_in_place(&raw mut self.0.state) }
    }
}
