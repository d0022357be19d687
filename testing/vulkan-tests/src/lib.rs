//! A Vulkan driver for tests: lavapipe, in the disguise of other GPUs and failing on demand.
//!
//! It lies beneath the loader and the validation layer, so the backend needs no seam, and the layer
//! holds the backend to the queues, memory, features and limits of the GPU that is being played.
#![cfg(target_os = "linux")]

#[macro_use]
mod hook;

mod adapter;
mod calls;
mod install;
mod memory;
mod queues;
mod windows;

use std::collections::{BTreeMap, HashMap};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use ash::vk;

pub use calls::Failure;
pub use install::install;
pub use windows::{Chain, WindowSystem};

/// The GPU that the driver plays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Disguise {
    /// Lavapipe as it is.
    #[default]
    None,
    /// A graphics card with this many bytes of its own: a queue family for each engine, memory that
    /// the CPU cannot reach or that is not coherent, wide alignments, and no 24-bit depth.
    Discrete(u64),
    /// A phone's GPU: no optional extension, few optional features, and four descriptor sets.
    Spare,
}

/// What the driver is told to do, and what it has seen.
#[derive(Default)]
pub struct Driver {
    /// The GPU that new devices are.
    pub disguise: Disguise,
    /// What windows are like.
    pub window_system: WindowSystem,
    /// While it is `Some`, each call that can fail is added, and work is finished when it has been
    /// submitted, so that every run makes the same calls.
    pub calls: Option<Vec<&'static str>>,
    /// The failure to come, until it has.
    pub failure: Option<Failure>,
    /// Whether the surface has been lost.
    pub is_surface_lost: bool,
    /// How many objects of each kind live.
    pub objects: BTreeMap<&'static str, i64>,
    /// Each swap chain that was asked for.
    pub chains: Vec<Chain>,
    /// The bytes that each pipeline cache was started with.
    pub cache_seeds: Vec<usize>,
    is_device_lost: bool,
    /// The heap and size of each allocation.
    allocations: HashMap<vk::DeviceMemory, (u32, u64)>,
}

/// The one driver. Do not call Vulkan while you hold it.
pub fn driver() -> MutexGuard<'static, Driver> {
    static DRIVER: LazyLock<Mutex<Driver>> = LazyLock::new(Mutex::default);
    lock(&DRIVER)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn disguise() -> Disguise {
    driver().disguise
}
