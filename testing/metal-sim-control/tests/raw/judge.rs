//! Runs a test's calls in a process of their own, since a broken rule ends that.

use std::process::{Command, Output};
use std::{env, thread};

pub(crate) const MAC: &str = "apple-silicon";
pub(crate) const INTEL: &str = "intel";
pub(crate) const IPHONE: &str = "iphone";

/// Set in the child, to whether it is to make its mistake.
const WRONG: &str = "METAL_SIM_TEST_WRONG";

/// Defines tests whose calls are right, but for a mistake that they make when `wrong` is true.
macro_rules! rules {
    (|$gpu:ident, $wrong:ident| $($name:ident: $rule:ident on $profile:ident $calls:block)*) => {
        pub(crate) const RULES: &[&str] = &[$(stringify!($rule)),*];
        $(#[test]
        fn $name() {
            $crate::judge::breaks(stringify!($rule), $crate::judge::$profile, |$wrong| {
                // SAFETY: the simulator checks each call, and ends the process before a wrong one
                // does harm.
                objc2::rc::autoreleasepool(|_| unsafe {
                    let $gpu = &$crate::fixture::Gpu::new();
                    _ = $gpu;
                    $calls;
                });
            });
        })*
    };
}

/// Runs this thread's test again, in a child.
fn child(profile: &str, wrong: bool) -> (Output, String) {
    let test = thread::current().name().expect("a test's thread has its name").to_owned();
    let mut child = Command::new(env::current_exe().unwrap());
    child.args(["--exact", &test, "--nocapture"]).env("METAL_SIM_PROFILE", profile);
    let output = child.env(WRONG, wrong.to_string()).output().unwrap();
    let log = String::from_utf8_lossy(&[&output.stderr[..], &output.stdout].concat()).into_owned();
    (output, log)
}

/// `calls` run to their end on that profile, with no rule broken and nothing leaked.
pub(crate) fn passes(profile: &str, calls: impl FnOnce()) {
    if env::var_os(WRONG).is_some() {
        return calls();
    }
    let (output, log) = child(profile, false);
    assert!(output.status.success() && log.contains(" 1 passed"), "the right calls fail:\n{log}");
}

/// `calls` pass when they are told `false`, and break `rule` when they are told `true`.
pub(crate) fn breaks(rule: &str, profile: &str, calls: impl FnOnce(bool)) {
    let wrong = env::var(WRONG).ok();
    passes(profile, || calls(wrong.as_deref() == Some("true")));
    if wrong.is_none() {
        let (output, log) = child(profile, true);
        let is_named = log.contains(&format!("broken rule {rule}:"));
        assert!(output.status.code() == Some(70) && is_named, "{rule} is not reported:\n{log}");
    }
}
