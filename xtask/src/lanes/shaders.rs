//! The shader compiler's own lanes.

use anyhow::{Result, ensure};

use crate::ferrhi::Ferrhi;
use crate::folders;
use crate::process::Run;
use crate::rig::Rig;

/// The committed packages are what the compiler makes now.
pub(super) fn check_current() -> Result<()> {
    crate::shaders()?.arg("--check").run()
}

/// The `ferrhi` command for Windows compiles a shader, with Slang's library for Windows.
pub(super) fn check_windows_compiler() -> Result<()> {
    let mut ferrhi = Ferrhi::build(Rig::Windows)?;
    ferrhi.install_shader_compiler()?;
    let mut command = ferrhi.command()?;
    command.args(["shader", "samples/shaders/cube.hlsl", "--entry", "ps_main", "--reflect"]);
    let said = command.current_dir(folders::checkout()).read()?;
    ensure!(said.contains("t0"), "the shader's texture is not in its reflection:\n{said}");
    Ok(())
}
