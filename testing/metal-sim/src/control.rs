//! What `metal-sim-control` calls, and the leak report.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::display::{self, View};
use crate::gpu;
use crate::rule::Rule;
use crate::runtime::{self, Id, Object};
use crate::structs::Extent;

/// What a test can make go wrong.
#[derive(Clone, Copy)]
pub(crate) enum Failure {
    Allocation,
    CommandBuffer,
    Drawable,
}

/// For each [`Failure`], which chance from now it takes; 0 for none.
static COUNTDOWNS: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];

impl Failure {
    /// Counts a chance to fail, and says whether it is the one.
    pub(crate) fn strikes(self) -> bool {
        COUNTDOWNS[self as usize].fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)) == Ok(1)
    }
}

/// Keeps bytes until this thread's next answer.
fn answer(bytes: Vec<u8>) -> *const u8 {
    thread_local!(static ANSWER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
    ANSWER.set(bytes);
    ANSWER.with_borrow(Vec::as_ptr)
}

/// A C string with a name and a count on each line.
fn answer_tally(counts: impl IntoIterator<Item = (impl Display, usize)>) -> *const u8 {
    let lines = counts.into_iter().map(|(name, count)| format!("{name} {count}\n"));
    answer((lines.collect::<String>() + "\0").into_bytes())
}

/// Counts the live objects by the name that `name` gives their descriptions.
fn census(name: impl Fn(&str) -> &str) -> BTreeMap<String, usize> {
    gpu::settle();
    let mut counts = BTreeMap::new();
    for object in runtime::live_objects() {
        *counts.entry(name(&object.to_string()).to_owned()).or_default() += 1;
    }
    counts
}

/// Makes the process fail if it ends with objects alive.
pub(crate) fn watch_for_leaks() {
    unsafe extern "C" {
        safe fn atexit(handler: extern "C" fn()) -> i32;
    }
    extern "C" fn report() {
        let leaked = census(|description| description);
        let lines = leaked.iter().map(|(name, count)| format!("\n    {count} x {name}"));
        require!(leaked.is_empty(), Leak, "still alive at exit:{}", lines.collect::<String>());
    }
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| assert_eq!(atexit(report), 0));
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_start_counting() {
    runtime::start_counting();
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_stop_counting() -> *const u8 {
    answer_tally(runtime::stop_counting())
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_live_objects() -> *const u8 {
    answer_tally(census(|description| description.split(' ').next().unwrap_or(description)))
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_rules() -> *const u8 {
    answer_tally(Rule::ALL.iter().map(|rule| (format!("{rule:?}"), 1)))
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_fail(failure: usize, nth: usize) -> usize {
    COUNTDOWNS[failure].swap(nth, SeqCst)
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_pause(paused: bool) {
    gpu::pause(paused);
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_claim_main_thread() {
    display::claim_main_thread();
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_new_view(headroom: f64) -> *const Object {
    View::id(headroom).give_to_program()
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_view_is_ui_kit(view: &Object) -> bool {
    view.id::<View>().is(&display::UI_VIEW)
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_resize_view(view: &Object, width: f64, height: f64) {
    view.id::<View>().resize(Extent([width, height]));
}

#[unsafe(no_mangle)]
extern "C" fn metal_sim_presented(view: &Object, facts: &mut [usize; 5]) -> *const u8 {
    gpu::settle();
    let view: Id<View> = view.id();
    view.shown().map_or(std::ptr::null(), |frame| {
        *facts = [frame.count, frame.size[0], frame.size[1], frame.format, frame.bytes.len()];
        answer(frame.bytes)
    })
}
