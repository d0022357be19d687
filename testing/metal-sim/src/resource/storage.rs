//! The bytes behind resources.

use std::ops::Range;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use crate::gpu::History;
use crate::next_serial;
use crate::profile::PROFILE;
use crate::rule::choose;
use crate::runtime::{AnyId, Id};

/// What memory holds where Metal leaves it undefined.
pub(crate) const GARBAGE: u8 = 0xcd;

/// How many bytes can be allocated in all.
pub(crate) const WORKING_SET: usize = 6 << 30;

/// Of every allocation. No type or offset needs more.
const ALIGNMENT: usize = 256;

static ALLOCATED: AtomicUsize = AtomicUsize::new(0);

pub(crate) fn allocated_bytes() -> usize {
    ALLOCATED.load(SeqCst)
}

/// `MTLStorageMode`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Shared,
    Managed,
    Private,
    Memoryless,
}

/// `MTLResourceOptions`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options(pub(crate) usize);

impl Options {
    pub(crate) const UNTRACKED: usize = 1;
    pub(crate) const TRACKED: usize = 2;

    pub(crate) fn of(mode: Mode) -> Self {
        Self((mode as usize) << 4)
    }

    pub(crate) fn mode(self) -> Mode {
        let modes = [Mode::Shared, Mode::Managed, Mode::Private, Mode::Memoryless];
        let mode = choose(&modes, self.0 >> 4 & 15, "storage mode");
        let offered = match mode {
            Mode::Managed => PROFILE.mac,
            Mode::Memoryless => PROFILE.is_apple_gpu(),
            Mode::Shared | Mode::Private => true,
        };
        require!(offered, StorageMode, "{} has no {mode:?} storage", PROFILE.name);
        mode
    }

    /// Its `MTLHazardTrackingMode`.
    pub(crate) fn tracking(self) -> usize {
        self.0 >> 8 & 3
    }

    /// The same, with `tracking` unless it has chosen its own.
    pub(crate) fn or_tracking(self, tracking: usize) -> Self {
        if self.tracking() == 0 { Self(self.0 | tracking << 8) } else { self }
    }

    /// Whether both have the same storage mode and CPU cache mode.
    pub(crate) fn agrees_with(self, other: Self) -> bool {
        self.0 & 0xff == other.0 & 0xff
    }
}

/// Bytes that the program, the GPU's thread and shaders all reach through pointers.
///
/// As on a real GPU, it is up to the program that they take turns.
pub(crate) struct Bytes {
    start: *mut u8,
    length: usize,
    _owner: Vec<u8>,
}

// SAFETY: the pointer is into the vector, which nothing else refers to.
unsafe impl Send for Bytes {}
// SAFETY: only the GPU's thread borrows the bytes, and only for the length of a call.
unsafe impl Sync for Bytes {}

impl Bytes {
    fn new(length: usize, value: u8) -> Self {
        let mut owner = vec![value; length + ALIGNMENT];
        let start = owner.as_mut_ptr();
        Self { start: start.wrapping_add(start.align_offset(ALIGNMENT)), length, _owner: owner }
    }

    /// The address of `length` bytes at `offset`.
    #[inline]
    pub(crate) fn pointer(&self, offset: usize, length: usize) -> *mut u8 {
        assert!(offset + length <= self.length, "the simulator strays from an allocation");
        self.start.wrapping_add(offset)
    }

    /// The address after the last byte.
    pub(super) fn end(&self) -> usize {
        self.start as usize + self.length
    }

    /// Lends some bytes to `work`, which does not reach them in another way.
    #[inline]
    pub(crate) fn lend<T>(&self, at: usize, length: usize, work: impl FnOnce(&mut [u8]) -> T) -> T {
        // SAFETY: `pointer` has checked the bounds, and nothing else borrows the bytes meanwhile.
        work(unsafe { std::slice::from_raw_parts_mut(self.pointer(at, length), length) })
    }

    pub(crate) fn copy_from(&self, at: usize, source: &Self, from: usize, length: usize) {
        // SAFETY: `pointer` has checked both bounds, and the bytes may overlap.
        unsafe { ptr::copy(source.pointer(from, length), self.pointer(at, length), length) };
    }
}

/// One allocation: a heap, or a resource that is in none.
pub(crate) struct Storage {
    pub(crate) serial: u64,
    pub(crate) options: Options,
    /// What the GPU sees.
    pub(crate) gpu: Bytes,
    /// What the CPU sees, for managed storage.
    pub(crate) managed: Option<Bytes>,
    pub(crate) history: Mutex<History>,
}

impl Drop for Storage {
    fn drop(&mut self) {
        ALLOCATED.fetch_sub(self.gpu.length, SeqCst);
    }
}

/// The part of an allocation that a resource and its views have.
#[derive(Clone)]
pub(crate) struct Backing {
    pub(crate) storage: Arc<Storage>,
    pub(crate) bytes: Range<usize>,
    /// What it is made resident by, besides the serial of its storage.
    pub(crate) root: u64,
}

impl Backing {
    /// A new allocation, unless memory has run out.
    pub(crate) fn allocate(length: usize, options: Options) -> Option<Self> {
        let add = |total: usize| total.checked_add(length).filter(|&it| it <= WORKING_SET);
        ALLOCATED.fetch_update(SeqCst, SeqCst, add).ok()?;
        let mode = options.mode();
        let is_visible = matches!(mode, Mode::Shared | Mode::Managed);
        let serial = next_serial();
        let storage = Storage {
            serial,
            options: options.or_tracking(Options::TRACKED),
            gpu: Bytes::new(length, if is_visible { 0 } else { GARBAGE }),
            managed: (mode == Mode::Managed).then(|| Bytes::new(length, 0)),
            history: Mutex::default(),
        };
        Some(Self { storage: Arc::new(storage), bytes: 0..length, root: serial })
    }

    pub(crate) fn mode(&self) -> Mode {
        self.storage.options.mode()
    }

    /// Some bytes of the storage, as a part of `owner`.
    pub(crate) fn part<T>(&self, owner: &Id<T>, bytes: Range<usize>) -> Part {
        Part { owner: owner.any(), storage: self.storage.clone(), bytes }
    }
}

/// Bytes that a command reaches.
pub(crate) struct Part {
    pub(crate) owner: AnyId,
    pub(crate) storage: Arc<Storage>,
    pub(crate) bytes: Range<usize>,
}

impl Part {
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.storage.serial == other.storage.serial
            && self.bytes.start < other.bytes.end
            && other.bytes.start < self.bytes.end
    }
}
