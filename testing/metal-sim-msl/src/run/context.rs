//! What the hooks need to know about the invocation that is running.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use corosensei::Yielder;

use super::guard::Guard;
use crate::ports::SIMD_WIDTH;
use crate::{Resources, Sampler, Stage, Texture, Value};

/// Marks a handle that is an index into the invoker's bound textures or samplers.
pub(super) const BOUND: u64 = 1 << 63;

/// Why a thread stopped before its end. A site is the address of the call in the shader.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pause {
    /// It offers a value to its SIMD-group and waits for theirs.
    Exchange {
        site: usize,
        value: Value,
    },
    Barrier {
        site: usize,
    },
    /// It cannot go on; `Context::fault` says why.
    Fault,
}

/// `exchanged` in `include/hooks.h`.
#[repr(C)]
#[derive(Default)]
pub(super) struct Exchanged {
    pub(super) values: [Value; SIMD_WIDTH as usize],
    pub(super) active: u32,
    pub(super) own: u32,
}

pub(super) struct Context<'a> {
    pub(super) stage: Stage,
    pub(super) resources: &'a dyn Resources,
    pub(super) textures: Vec<&'a dyn Texture>,
    pub(super) samplers: Vec<Sampler>,
    pub(super) guard: RefCell<Guard>,
    pub(super) threadgroup_memory: usize,
    /// For each lane of a quad: its pass's sample count, its coverage and the bits of its 1/w.
    pub(super) fragments: [[u32; 3]; 4],
    pub(super) exchanged: RefCell<Exchanged>,
    pub(super) fault: RefCell<String>,
    pub(super) thread: ThreadState,
}

/// The part that changes with the thread that is running.
#[derive(Default)]
pub(super) struct ThreadState {
    pub(super) stack: Cell<(usize, usize)>,
    pub(super) yielder: Cell<*const Yielder<(), Pause>>,
    pub(super) helper: Cell<bool>,
    /// Its place in its quad or threadgroup.
    pub(super) index: Cell<usize>,
    /// The bytes that a helper has overwritten, to be put back before another thread runs.
    overwritten: RefCell<Vec<(usize, u8)>>,
}

thread_local! {
    static CURRENT: Cell<*const ()> = const { Cell::new(std::ptr::null()) };
}

impl Context<'_> {
    /// Makes this the context of the hooks that `run` reaches.
    pub(super) fn enter<T>(&self, run: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(std::ptr::from_ref(self).cast());
        let result = run();
        CURRENT.set(outer);
        result
    }

    /// # Safety
    ///
    /// Only for a hook, called by a shader's thread within [`Self::enter`], and for as long as it runs.
    pub(super) unsafe fn current<'a>() -> &'a Context<'a> {
        // SAFETY: `enter` stored a context that it borrows until the shader has stopped.
        unsafe { &*CURRENT.get().cast() }
    }

    /// Lets the other threads run.
    pub(super) fn pause(&self, why: Pause) {
        let yielder = self.thread.yielder.get();
        // SAFETY: only hooks call this, on the running thread's fibre, and each thread sets its own
        // yielder when it starts and, here, whenever it resumes.
        unsafe { (*yielder).suspend(why) };
        self.thread.yielder.set(yielder);
    }

    /// Ends the running thread. Its stack is dropped without unwinding.
    pub(super) fn fail(&self, cause: String) -> ! {
        self.fault.replace(cause);
        loop {
            self.pause(Pause::Fault);
        }
    }
}

impl ThreadState {
    /// # Safety
    ///
    /// The bytes must stay valid for reads and writes until [`Self::undo_writes`].
    pub(super) unsafe fn remember(&self, addresses: Range<usize>) {
        // SAFETY: the caller's promise.
        let bytes = addresses.map(|address| (address, unsafe { *(address as *const u8) }));
        self.overwritten.borrow_mut().extend(bytes);
    }

    pub(super) fn undo_writes(&self) {
        for (address, byte) in self.overwritten.borrow_mut().drain(..).rev() {
            // SAFETY: the promise made to `remember`.
            unsafe { *(address as *mut u8) = byte };
        }
    }
}
