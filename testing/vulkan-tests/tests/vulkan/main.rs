//! What lavapipe by itself cannot show of the Vulkan backend.
#![cfg(target_os = "linux")]

mod cache;
mod endurance;
mod failures;
mod gpus;
mod hazards;
mod native;
mod windows;

use std::sync::{Mutex, MutexGuard, PoisonError};

use ferrhi::*;
use vulkan_tests::{Disguise, driver};

const CARD: Disguise = Disguise::Discrete(2 << 30);

/// The warnings and errors that have been logged.
static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        LOG.lock().unwrap().push(record.args().to_string());
    }

    fn flush(&self) {}
}

fn take_log() -> Vec<String> {
    std::mem::take(&mut LOG.lock().unwrap())
}

/// One test's hold on the driver. When it ends, no Vulkan object may be left.
struct Turn {
    _held: MutexGuard<'static, ()>,
}

fn turn(disguise: Disguise) -> Turn {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = Turn { _held: TURN.lock().unwrap_or_else(PoisonError::into_inner) };
    // SAFETY: every other test is waiting for its turn.
    unsafe { vulkan_tests::install() };
    _ = log::set_logger(&Logger);
    log::set_max_level(log::LevelFilter::Warn);
    take_log();
    *driver() = Default::default();
    driver().disguise = disguise;
    turn
}

impl Drop for Turn {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            assert_eq!(live_objects(), []);
        }
    }
}

fn live_objects() -> Vec<(&'static str, i64)> {
    driver().objects.clone().into_iter().filter(|&(_, count)| count != 0).collect()
}

fn vulkan() -> DeviceDesc {
    DeviceDesc::new().backend(Backend::Vulkan)
}

/// The conformance suite's package of `"file.entry"`.
fn shader(name: &str) -> ShaderPackage {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../conformance/shaders/compiled");
    ShaderPackage::from_bytes(&std::fs::read(format!("{folder}/{name}.fshader")).unwrap()).unwrap()
}

fn kernel(device: &Device, name: &str) -> Result<ComputePipeline> {
    device.create_compute_pipeline(ComputePipelineDesc::new(&shader(name)))
}

fn run(device: &Device, queue: Queue, record: impl FnOnce(&mut CommandList)) -> Result<SyncPoint> {
    let mut list = device.begin(queue)?;
    record(&mut list);
    device.submit([list])
}
