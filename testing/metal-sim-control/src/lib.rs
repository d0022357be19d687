//! Lets a test watch and steer the Metal simulator that it is linked to.
//!
//! Message counts and the main thread are kept for each thread. The rest is shared by the process,
//! so tests that use it must not run beside others.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::NonNull;

#[link(name = "metal_sim")]
unsafe extern "C" {
    safe fn metal_sim_start_counting();
    safe fn metal_sim_stop_counting() -> *const c_char;
    safe fn metal_sim_live_objects() -> *const c_char;
    safe fn metal_sim_rules() -> *const c_char;
    safe fn metal_sim_fail(failure: usize, nth: usize) -> usize;
    safe fn metal_sim_pause(paused: bool);
    safe fn metal_sim_claim_main_thread();
    safe fn metal_sim_new_view(headroom: f64) -> NonNull<c_void>;
    fn metal_sim_view_is_ui_kit(view: NonNull<c_void>) -> bool;
    fn metal_sim_resize_view(view: NonNull<c_void>, width: f64, height: f64);
    fn metal_sim_presented(view: NonNull<c_void>, facts: &mut [usize; 5]) -> *const u8;
    fn objc_release(object: NonNull<c_void>);
}

/// What one thread asked of the Objective-C runtime.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Messages {
    /// How often each selector was sent.
    pub sent: BTreeMap<String, usize>,
    /// Calls that retain an object.
    pub retains: usize,
    /// Calls that release or autorelease one.
    pub releases: usize,
}

impl Messages {
    /// The messages of all selectors together.
    pub fn total(&self) -> usize {
        self.sent.values().sum()
    }
}

/// Counts what `work` sends from this thread.
pub fn count_messages(work: impl FnOnce()) -> Messages {
    metal_sim_start_counting();
    work();
    let mut sent = tally(|| metal_sim_stop_counting());
    let [retains, releases] = ["retain", "release"].map(|name| sent.remove(name).unwrap_or(0));
    Messages { sent, retains, releases }
}

/// How many objects of each class are alive, once the GPU has done all that it can.
pub fn live_objects() -> BTreeMap<String, usize> {
    tally(|| metal_sim_live_objects())
}

/// The names of the rules that the simulator enforces.
pub fn rules() -> Vec<String> {
    tally(|| metal_sim_rules()).into_keys().collect()
}

fn tally(ask: impl FnOnce() -> *const c_char) -> BTreeMap<String, usize> {
    // SAFETY: the simulator keeps its answer until this thread asks again.
    let text = unsafe { CStr::from_ptr(ask()) }.to_string_lossy();
    let entries = text.lines().filter_map(|line| line.split_once(' '));
    entries.filter_map(|(name, count)| Some((name.to_owned(), count.parse().ok()?))).collect()
}

/// What can be made to go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// A call that makes an object of Metal's gives nil, with an error if it can give one.
    Allocation,
    /// A committed command buffer does nothing, signals nothing and ends with the status Error.
    CommandBuffer,
    /// `nextDrawable` gives nil.
    Drawable,
}

/// Makes the `nth` one from now fail, once. The next one is the first.
pub fn fail(failure: Failure, nth: usize) {
    metal_sim_fail(failure as usize, nth);
}

/// Calls off [`fail`], and says whether the failure was still to come.
pub fn cancel(failure: Failure) -> bool {
    metal_sim_fail(failure as usize, 0) != 0
}

/// Runs `work` while the GPU starts nothing, so that all that is committed stays in flight.
pub fn with_gpu_paused<T>(work: impl FnOnce() -> T) -> T {
    struct Resume;
    impl Drop for Resume {
        fn drop(&mut self) {
            metal_sim_pause(false);
        }
    }
    metal_sim_pause(true);
    let _resume = Resume;
    work()
}

/// An `NSView`, or a `UIView` on the iPhone, in a window on a screen.
#[derive(Debug)]
pub struct View(NonNull<c_void>);

/// The last drawable that reached the screen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Presented {
    /// How many have, this one included.
    pub count: usize,
    /// Its width and height in pixels.
    pub size: [usize; 2],
    /// Its `MTLPixelFormat`.
    pub pixel_format: usize,
    /// Its rows from the top, with no padding.
    pub bytes: Vec<u8>,
}

impl View {
    /// A view of `width` by `height` points, on a screen that can be `headroom` times brighter than
    /// SDR white. The calling thread counts as the main thread from now on.
    pub fn new(width: f64, height: f64, headroom: f64) -> Self {
        metal_sim_claim_main_thread();
        let view = Self(metal_sim_new_view(headroom));
        view.resize(width, height);
        view
    }

    /// The object, for a window handle.
    pub fn as_ptr(&self) -> NonNull<c_void> {
        self.0
    }

    /// Whether it is a `UIView`.
    pub fn is_ui_kit(&self) -> bool {
        // SAFETY: `self` owns a reference to the view.
        unsafe { metal_sim_view_is_ui_kit(self.0) }
    }

    /// Changes its size in points, as a user would.
    pub fn resize(&self, width: f64, height: f64) {
        // SAFETY: `self` owns a reference to the view.
        unsafe { metal_sim_resize_view(self.0, width, height) };
    }

    /// What its Metal layer shows, once the GPU has done all that it can.
    pub fn presented(&self) -> Option<Presented> {
        let mut facts = [0; 5];
        // SAFETY: `self` owns a reference to the view.
        let bytes = NonNull::new(unsafe { metal_sim_presented(self.0, &mut facts) }.cast_mut())?;
        let [count, width, height, pixel_format, length] = facts;
        // SAFETY: the simulator keeps that many bytes until this thread asks again.
        let bytes = unsafe { std::slice::from_raw_parts(bytes.as_ptr(), length) }.to_vec();
        Some(Presented { count, size: [width, height], pixel_format, bytes })
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: this gives up the reference that `new` received.
        unsafe { objc_release(self.0) };
    }
}
