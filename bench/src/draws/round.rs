//! One timed round of draws, and the check of what it drew.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::scene::{Scene, Workload};
use super::{Contestant, LISTS};
use crate::clock;

/// One way to run a round.
#[derive(Clone, Copy)]
pub(crate) enum Method {
    /// CPU time to record and submit one list that draws the scene this many times.
    Repeated(usize),
    /// Time of day for this many threads to record all the lists between them.
    Threads(usize),
}

/// Runs one round, checks what it drew, and returns the nanoseconds of a draw.
pub(super) fn run(
    scene: &Scene,
    workload: Workload,
    contestant: &dyn Contestant,
    method: Method,
) -> Result<f64> {
    let (time, lists, repeats) = match method {
        Method::Repeated(repeats) => {
            let start = clock::now();
            contestant.record(0, workload, repeats)?;
            contestant.submit(1)?;
            (clock::now() - start, 1, repeats)
        }
        Method::Threads(threads) => {
            let time = record_in_parallel(workload, contestant, threads)?;
            contestant.submit(LISTS)?;
            (time, LISTS, 1)
        }
    };
    let (pixels, expected) = (contestant.finish(lists)?, scene.pixel(workload) * repeats as f32);
    ensure!(
        pixels == vec![expected; lists],
        "it drew {pixels:?} where {expected} is right, so its time means nothing"
    );
    Ok(time.as_nanos() as f64 / (lists * repeats * scene.objects.len()) as f64)
}

/// Shares the lists out to `threads`, and gives the time from the first start to the last end.
fn record_in_parallel(
    workload: Workload,
    contestant: &dyn Contestant,
    threads: usize,
) -> Result<Duration> {
    let ready = AtomicUsize::new(0);
    let go = Instant::now() + Duration::from_millis(20);
    let record = |first: usize| -> Result<[Instant; 2]> {
        // Waking a thread, or moving it to a core of its own, takes as long as a whole list. So they
        // spin until all are there, and for a while longer.
        ready.fetch_add(1, Ordering::Relaxed);
        while ready.load(Ordering::Relaxed) < threads || Instant::now() < go {
            std::hint::spin_loop();
        }
        let start = Instant::now();
        for list in (first..LISTS).step_by(threads) {
            contestant.record(list, workload, 1)?;
        }
        Ok([start, Instant::now()])
    };
    let spans: Result<Vec<_>> = thread::scope(|scope| {
        let workers: Vec<_> =
            (0..threads).map(|first| scope.spawn(move || record(first))).collect();
        let join = |worker: thread::ScopedJoinHandle<'_, _>| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        workers.into_iter().map(join).collect()
    });
    let mut instants = spans?.into_flattened();
    instants.sort_unstable();
    Ok(instants[instants.len() - 1] - instants[0])
}
