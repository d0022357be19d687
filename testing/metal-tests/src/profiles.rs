//! Running a test on each machine that the simulator plays.

use std::process::{self, Command};
use std::time::Duration;
use std::{env, thread};

use ferrhi::{Backend, Device, DeviceDesc, ErrorKind, Result};

/// Set in the processes that run one test on one profile.
const CHILD: &str = "METAL_TESTS_CHILD";
const PROFILE: &str = "METAL_SIM_PROFILE";

/// A test that takes longer than this has hung.
const PATIENCE: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Profile {
    AppleSilicon,
    Intel,
    Iphone,
}

const PROFILES: [(&str, Profile); 3] = [
    ("apple-silicon", Profile::AppleSilicon),
    ("intel", Profile::Intel),
    ("iphone", Profile::Iphone),
];

/// Runs `test` in a process of its own for each profile. The simulator ends a process that breaks
/// a rule or leaks, so that fails the test too.
pub(crate) fn on_each_profile(test: impl FnOnce(Profile) -> Result<()>) {
    if let Ok(chosen) = env::var(CHILD) {
        thread::spawn(|| {
            thread::sleep(PATIENCE);
            process::abort();
        });
        let (_, profile) = PROFILES.into_iter().find(|(name, _)| *name == chosen).unwrap();
        return test(profile).unwrap();
    }
    let test = thread::current().name().expect("a test's thread has its name").to_owned();
    for (name, _) in PROFILES {
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["--exact", &test, "--nocapture"]).envs([(CHILD, name), (PROFILE, name)]);
        let output = child.output().unwrap();
        let [report, log] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        assert!(
            output.status.success() && report.contains(" 1 passed"),
            "on {name}, {}:\n{log}{report}",
            output.status
        );
    }
}

pub(crate) fn open() -> Result<Device> {
    Device::new(DeviceDesc::new().backend(Backend::Metal))
}

/// `result` is an error of `kind` whose message holds each of `words`.
#[track_caller]
pub(crate) fn assert_error<T>(result: Result<T>, kind: ErrorKind, words: &[&str]) {
    let error = result.err().unwrap_or_else(|| panic!("expected {kind:?}, but it succeeded"));
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "no `{word}` in: {error}");
    }
}
