//! Tests of the suite itself.

use std::cell::RefCell;

use ferrhi::*;

use crate::gpu::{Check, Gpu};
use crate::{Case, Outcome, Runner, cases};

thread_local! {
    /// The errors that this thread's cases have asked for, and got.
    pub(crate) static PROVOKED: RefCell<Vec<ErrorKind>> = const { RefCell::new(Vec::new()) };
}

#[test]
fn every_misuse_is_provoked_by_a_case() -> Result<()> {
    let mut runner = Runner::new(DeviceDesc::new())?;
    let groups = ["misuse_", "barriers::", "bundles::"];
    for case in cases().filter(|case| groups.iter().any(|it| case.name().starts_with(it))) {
        assert_eq!(runner.run(case), Outcome::Passed, "{}", case.name());
    }
    let provoked = PROVOKED.take();
    let missing: Vec<_> = ErrorKind::MISUSES.iter().filter(|it| !provoked.contains(it)).collect();
    // It takes a window, so `testing/window-tests` provokes it.
    assert_eq!(missing, [&ErrorKind::StaleFrame]);
    Ok(())
}

/// Stores one value twice, and gets the right bytes although nothing orders the two dispatches.
fn race(gpu: &Gpu) -> Check {
    let (store, buffer) = (gpu.kernel("order.cs_store")?, gpu.storage(&[0u32])?);
    gpu.run(|list| {
        list.bind_pipeline(&store);
        list.bind(u(0), &buffer);
        list.set_constants(b(0), &[0u32, 7, 0, 0]);
        list.explicit_barriers(|list| {
            list.barriers(&[Barrier::transition(&buffer, State::Read, State::UnorderedAccess)]);
            (0..2).for_each(|_| list.dispatch([1, 1, 1]));
        });
    })?;
    crate::expect::equal(&gpu.read_buffer(&buffer)?, &[7u32])
}

#[test]
fn hazard_that_does_no_visible_harm_fails_its_case_under_validation() -> Result<()> {
    let case = Case { path: "race", run: race };
    assert_eq!(Runner::new(DeviceDesc::new())?.run(&case), Outcome::Passed);
    let outcome = Runner::new(DeviceDesc::new().validation(true))?.run(&case);
    assert!(matches!(&outcome, Outcome::Failed(it) if it.contains("\"storage\"")), "{outcome:?}");
    Ok(())
}
