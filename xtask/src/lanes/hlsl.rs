//! The steps of `testing/hlsl-judge`: what Microsoft's compiler makes of some HLSL, and whether a
//! device gives the same from Ferrhi's packages.

use std::ffi::OsStr;
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};

use super::table::Device;
use crate::ferrhi::Ferrhi;
use crate::folders;
use crate::install::empty;
use crate::process::Run;
use crate::rig::Rig;

pub(super) fn check(device: Device) -> Result<()> {
    static IS_PREPARED: AtomicBool = AtomicBool::new(false);
    let folder = folders::target()?.join("hlsl");
    if !IS_PREPARED.load(Ordering::Relaxed) {
        prepare(&folder)?;
        IS_PREPARED.store(true, Ordering::Relaxed);
    }
    judge(device.rig, &["check".as_ref(), folder.as_ref(), device.backend.as_ref()])
}

fn prepare(folder: &Path) -> Result<()> {
    empty(folder)?;
    judge(Rig::Host, &["write".as_ref(), folder.as_ref()])?;
    judge(Rig::Windows, &["judge".as_ref(), folder.as_ref()])?;
    let mut ferrhi = Ferrhi::build(Rig::Host)?;
    ferrhi.install_shader_compiler()?;
    ferrhi.command()?.arg("shader").arg(folder).arg("-o").arg(folder).run()
}

fn judge(rig: Rig, arguments: &[&OsStr]) -> Result<()> {
    // With the command's package in the build, the libraries have the features that it gave them.
    let mut build = vec!["-p", "hlsl-judge", "-p", "ferrhi-cli", "--bin", "hlsl-judge"];
    if rig == Rig::Metal && !rig.is_native() {
        build.extend(["--features", "ferrhi-cli/metal-gnustep"]);
    }
    let runner = rig.runner()?;
    let mut command = runner.command(&rig.linking_cargo()?.build_program(&build)?)?;
    command.args(arguments);
    let code = runner.hand_over(command)?;
    ensure!(code == ExitCode::SUCCESS, "`hlsl-judge {}`", arguments[0].display());
    Ok(())
}
