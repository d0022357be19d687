//! The clock that draws are timed by.

use std::time::Duration;

/// The CPU time of this thread, which leaves out a software GPU's threads and other programs.
#[cfg(unix)]
pub(crate) fn now() -> Duration {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The time of day, as Windows counts a thread's CPU time only in ticks of some 16 ms.
#[cfg(not(unix))]
pub(crate) fn now() -> Duration {
    use std::{sync::LazyLock, time::Instant};
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}
