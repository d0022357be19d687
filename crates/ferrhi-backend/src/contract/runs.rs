//! A draw with all its binds, in one dynamic call.
//!
//! The cost of a draw is mostly its calls and branches. So each backend gets one straight run of
//! native calls for each combination of the kinds of thing that can change, and a draw calls the
//! one that it needs.

use super::{Bindings, Changes, Draw, DrawEncoder};

type Run = unsafe fn(*mut (), &Bindings, Changes);

/// The runs of one type of encoder: for plain draws, and for indexed ones.
pub struct Runs([[Run; Changes::COMBINATIONS]; 2]);

impl Runs {
    /// Those that call the binding and drawing methods of `E`.
    pub fn of<E: DrawEncoder>() -> &'static Self {
        macro_rules! runs {
            ($($kinds:literal)*) => {
                const { &Self([[$(run::<E, false, $kinds>),*], [$(run::<E, true, $kinds>),*]]) }
            };
        }
        runs!(
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31
            32 33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60
            61 62 63
        )
    }

    /// For an encoder that hands each draw on whole. The functions get a pointer to it.
    pub const fn forwarding(plain: Run, indexed: Run) -> Self {
        Self([[plain; _], [indexed; _]])
    }

    /// [`DrawEncoder::bind`], and then the draw of `bindings`. These are the runs of `encoder`.
    #[inline(always)]
    pub unsafe fn draw(
        &self,
        encoder: &mut dyn DrawEncoder,
        indexed: bool,
        bindings: &Bindings,
        changes: Changes,
    ) {
        let run = self.0[usize::from(indexed)][usize::from(changes.kinds())];
        // SAFETY: the run is the one for these kinds and this type, and the contract is passed on.
        unsafe { run(std::ptr::from_mut(encoder).cast(), bindings, changes) }
    }
}

unsafe fn run<E: DrawEncoder, const INDEXED: bool, const KINDS: u8>(
    encoder: *mut (),
    bindings: &Bindings,
    changes: Changes,
) {
    // SAFETY: `Runs::draw` passes a borrowed `E`, and the contract is passed on.
    unsafe {
        let encoder = &mut *encoder.cast::<E>();
        changes.send(KINDS, bindings, encoder);
        // Read only now, so that no register has to hold them across the binds.
        let Draw { count, instances, first, first_instance } = bindings.draw;
        if INDEXED {
            encoder.draw_indexed(count, instances, first, bindings.base_vertex, first_instance);
        } else {
            encoder.draw(count, instances, first, first_instance);
        }
    }
}
