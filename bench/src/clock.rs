//! The clock that draws are timed by.

use std::time::Duration;

/// The CPU time of this thread, which leaves out a software GPU's threads and other programs.
#[cfg(unix)]
pub(crate) fn now() -> Duration {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The same under Wine on Linux, where other threads take the core from this one at random. Otherwise
/// the time of day, as Windows counts a thread's CPU time only in ticks of some 16 ms.
#[cfg(not(unix))]
pub(crate) fn now() -> Duration {
    use std::{sync::LazyLock, time::Instant};
    #[cfg(target_arch = "x86_64")]
    {
        static IS_LINUX: LazyLock<bool> = LazyLock::new(|| {
            std::env::var_os("WINECONFIGDIR").is_some()
                && std::path::Path::new("Z:/proc/sys/kernel/ostype").exists()
        });
        if *IS_LINUX {
            return linux_thread_time();
        }
    }
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// Asks the kernel itself, past Wine, which would give the same ticks as Windows.
#[cfg(all(not(unix), target_arch = "x86_64"))]
fn linux_thread_time() -> Duration {
    const CLOCK_GETTIME: usize = 228;
    const CLOCK_THREAD_CPUTIME_ID: usize = 3;
    let mut time = [0_u64; 2];
    // SAFETY: this Linux call writes only the seconds and nanoseconds, and these registers.
    unsafe {
        std::arch::asm!(
            "syscall",
            inout("rax") CLOCK_GETTIME => _,
            in("rdi") CLOCK_THREAD_CPUTIME_ID,
            in("rsi") &raw mut time,
            out("rcx") _,
            out("r11") _,
        );
    }
    Duration::new(time[0], time[1] as u32)
}
