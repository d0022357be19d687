//! Ferrhi's conformance suite: one set of cases, on the public API, for every backend.
//!
//! Expected pixels and bytes come from arithmetic or from Direct3D's rules, never from an earlier
//! run. A case is skipped only where the device says that it lacks a feature, or for a named fault
//! of a test rig.

mod canvas;
mod cases;
mod echo;
mod expect;
mod gpu;
mod probe;
#[cfg(test)]
mod tests;
mod texel;

use std::panic::{AssertUnwindSafe, catch_unwind};

use ferrhi::{DeviceDesc, ErrorKind};

use gpu::{Gpu, Stop};

/// One promise of the API.
#[derive(Clone, Copy)]
pub struct Case {
    path: &'static str,
    run: fn(&Gpu) -> Result<(), Stop>,
}

impl Case {
    /// Its group and its promise, such as `buffers::initial_data_reaches_every_kind_of_memory`.
    pub fn name(&self) -> &'static str {
        self.path.split_once("::cases::").map_or(self.path, |(_, name)| name)
    }
}

/// How a case ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The promise held, and validation found nothing.
    Passed,
    /// It did not, for this reason.
    Failed(String),
    /// It cannot be tried on this device, for this reason.
    Skipped(String),
}

/// Every case.
pub fn cases() -> impl Iterator<Item = &'static Case> {
    cases::GROUPS.iter().copied().flatten()
}

/// Runs cases on one device, which it replaces when a case has lost it.
pub struct Runner {
    gpu: Gpu,
}

impl Runner {
    /// Opens the device.
    pub fn new(desc: DeviceDesc) -> ferrhi::Result<Self> {
        Ok(Self { gpu: Gpu::new(desc)? })
    }

    /// The device that the cases run on.
    pub fn device(&self) -> &ferrhi::Device {
        &self.gpu
    }

    /// Runs `case`. A panic, or an error from validation, fails it.
    pub fn run(&mut self, case: &Case) -> Outcome {
        let ended = catch_unwind(AssertUnwindSafe(|| (case.run)(&self.gpu)));
        let idle = self.gpu.wait_idle();
        let mut faults = self.gpu.take_validation_errors();
        if let Err(error) = idle {
            faults.push(error.to_string());
            if error.kind() == ErrorKind::DeviceLost
                && let Ok(gpu) = Gpu::new(self.gpu.desc())
            {
                self.gpu = gpu;
            }
        }
        match ended {
            Ok(Ok(())) => {}
            Ok(Err(Stop::Skip(reason))) if faults.is_empty() => return Outcome::Skipped(reason),
            Ok(Err(Stop::Skip(_))) => {}
            Ok(Err(Stop::Fail(reason))) => faults.insert(0, reason),
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
                faults.insert(0, format!("panicked: {}", text.unwrap_or("with no message")));
            }
        }
        if faults.is_empty() { Outcome::Passed } else { Outcome::Failed(faults.join("\n")) }
    }
}
