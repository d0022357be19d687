//! Runs the cases whose names hold any of the arguments, under validation, without building the
//! whole `ferrhi` command. `FERRHI_BACKEND` chooses the backend.

use std::process::ExitCode;

use ferrhi::DeviceDesc;
use ferrhi_conformance::{Outcome, Runner, cases};

fn main() -> ferrhi::Result<ExitCode> {
    let filters: Vec<String> = std::env::args().skip(1).collect();
    let mut runner = Runner::new(DeviceDesc::new().validation(true))?;
    let (mut passed, mut failed, mut skipped) = (0, 0, 0);
    for case in cases() {
        if !filters.is_empty() && !filters.iter().any(|filter| case.name().contains(filter)) {
            continue;
        }
        // Printed first, so that a crash shows which case it was.
        eprint!("{} ... ", case.name());
        let (count, verdict) = match runner.run(case) {
            Outcome::Passed => (&mut passed, "ok".to_owned()),
            Outcome::Failed(reason) => (&mut failed, format!("FAILED\n{reason}")),
            Outcome::Skipped(reason) => (&mut skipped, format!("skipped: {reason}")),
        };
        *count += 1;
        eprintln!("{verdict}");
    }
    println!("{passed} passed, {failed} failed, {skipped} skipped");
    Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
