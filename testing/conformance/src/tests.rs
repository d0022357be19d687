//! Tests of the suite itself.

use std::cell::RefCell;

use ferrhi::{DeviceDesc, ErrorKind};

use crate::{Outcome, Runner, cases};

thread_local! {
    /// The errors that this thread's cases have asked for, and got.
    pub(crate) static PROVOKED: RefCell<Vec<ErrorKind>> = const { RefCell::new(Vec::new()) };
}

#[test]
fn every_misuse_is_provoked_by_a_case() -> ferrhi::Result<()> {
    let mut runner = Runner::new(DeviceDesc::new())?;
    let groups = ["misuse_", "barriers::", "bundles::"];
    for case in cases().filter(|case| groups.iter().any(|it| case.name().starts_with(it))) {
        assert_eq!(runner.run(case), Outcome::Passed, "{}", case.name());
    }
    let provoked = PROVOKED.take();
    let missing: Vec<_> = ErrorKind::MISUSES.iter().filter(|it| !provoked.contains(it)).collect();
    // It takes a window, so `testing/presentation` provokes it.
    assert_eq!(missing, [&ErrorKind::StaleFrame]);
    Ok(())
}
