//! Apple's Metal compiler, which comes with Xcode and with the Metal Developer Tools for Windows.

use std::process::{Command, Stdio};
use std::{env, fs};

use crate::{Error, Result};

/// Names the SDK to compile for, such as `iphoneos`, in place of `macosx`.
pub(super) const SDK: &str = "FERRHI_METAL_SDK";

/// The SDK that a metallib is compiled for.
pub(crate) fn sdk() -> String {
    env::var(SDK).unwrap_or_else(|_| "macosx".into())
}

pub(crate) fn metallib(source: &str, (major, minor): (u32, u32)) -> Result<Vec<u8>> {
    let sdk = sdk();
    let metal = |line: &[&str]| {
        let mut command = Command::new(line[0]);
        command.args(&line[1..]).stdin(Stdio::null());
        command
    };
    let works = |line: &&[&str]| {
        metal(line).arg("--version").output().is_ok_and(|out| out.status.success())
    };
    let lines: [&[&str]; 2] = [&["xcrun", "-sdk", &sdk, "metal"], &["metal"]];
    let Some(line) = lines.into_iter().find(works) else {
        return Err(Error::Toolchain(
            "a metallib needs Apple's `metal` compiler, and neither `xcrun metal` nor `metal` runs \
             here; install Xcode and its Metal toolchain on macOS or the Metal Developer Tools on \
             Windows, or use the `package` or `msl` target, which Metal compiles at run time"
                .into(),
        ));
    };
    let folder = tempfile::tempdir().map_err(Error::io("write", &env::temp_dir()))?;
    let [input, library] = ["shader.metal", "shader.metallib"].map(|name| folder.path().join(name));
    fs::write(&input, source).map_err(Error::io("write", &input))?;
    let mut command = metal(line);
    command.args([
        &format!("-std=metal{major}.{minor}"),
        "-fno-fast-math",
        "-fpreserve-invariance",
    ]);
    command.arg(&input).arg("-o").arg(&library);
    let output = command.output().map_err(Error::io("run", line[0].as_ref()))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::Toolchain(format!(
            "Apple's compiler refused the shader:\n{}",
            said.trim()
        )));
    }
    fs::read(&library).map_err(Error::io("read", &library))
}
