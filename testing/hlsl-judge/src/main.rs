//! Holds Ferrhi's HLSL to what Microsoft's compiler makes of the same source.
//!
//! The lanes `hlsl-DEVICE` run these steps on a folder:
//!
//! 1. `write FOLDER` fills it with the probes, and with shaders that read random buffer layouts.
//! 2. `judge FOLDER`, on Windows, runs each through FXC and Direct3D 11. A comment such as
//!    `// name = 1 2 3` must have the values that come out, and `// name =` gets them.
//! 3. `ferrhi shader FOLDER -o FOLDER` compiles them.
//! 4. `check FOLDER BACKEND` runs those packages, and compares in the same way.

mod layouts;
mod probe;
mod run;

use std::path::Path;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use ferrhi::{Backend, Capabilities, Device, DeviceDesc, ShaderPackage};

use crate::probe::Probe;

/// How many shaders of random layouts there are, unless `FERRHI_FUZZ` multiplies it.
const ROUNDS: u64 = 4;

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["write", folder] => write(folder.as_ref()),
        ["judge", folder] => each(folder.as_ref(), Backend::D3d11, |device, probe| {
            let shaders = probe.entries().map(|entry| microsoft(probe, entry));
            probe.settle(&run::run(device, &shaders.collect::<Result<Vec<_>>>()?)?)
        }),
        ["check", folder, backend] => each(folder.as_ref(), backend.parse()?, |device, probe| {
            let open = |(entry, _)| ShaderPackage::open(probe.package(entry));
            let shaders = probe.entries().map(open).collect::<Result<Vec<_>, _>>()?;
            probe.compare(&run::run(device, &shaders)?)?;
            layouts::check_reflection(probe, &shaders[0])
        }),
        _ => bail!("use `write FOLDER`, `judge FOLDER` or `check FOLDER BACKEND`"),
    }
}

fn write(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("probes"))? {
        let entry = entry?;
        fs::copy(entry.path(), folder.join(entry.file_name()))?;
    }
    let scale = env::var("FERRHI_FUZZ").map_or(Ok(1), |scale| scale.parse());
    for seed in 0..ROUNDS * scale.context("FERRHI_FUZZ is not a number")? {
        fs::write(folder.join(format!("{}{seed}.hlsl", layouts::NAME)), layouts::shader(seed))?;
    }
    Ok(())
}

fn each(folder: &Path, backend: Backend, test: fn(&Device, &Probe) -> Result<()>) -> Result<()> {
    let device = Device::new(DeviceDesc::new().backend(backend).validation(true))?;
    let (mut probes, mut failed) = (Probe::all(folder)?, 0);
    for (entry, needed) in
        [("GSMain", Capabilities::GEOMETRY_SHADERS), ("HSMain", Capabilities::TESSELLATION)]
    {
        let is_beyond = |probe: &mut Probe| {
            probe.entries().any(|found| found.0 == entry) && !device.capabilities().contains(needed)
        };
        for probe in probes.extract_if(.., is_beyond) {
            println!("{}: skipped, as the device lacks {needed:?}", probe.path.display());
        }
    }
    for probe in &probes {
        let result = test(&device, probe);
        let mut faults = device.take_validation_errors();
        faults.extend(result.err().map(|error| format!("{error:#}")));
        faults.iter().for_each(|fault| println!("{}: {fault}", probe.path.display()));
        failed += usize::from(!faults.is_empty());
    }
    println!("{} of {} shaders are right on {backend}", probes.len() - failed, probes.len());
    ensure!(failed == 0 && !probes.is_empty(), "not every shader is right");
    Ok(())
}

#[cfg(windows)]
fn microsoft(probe: &Probe, (entry, profile): probe::Entry) -> Result<ShaderPackage> {
    let shared = fs::read_to_string(probe.path.with_file_name("probe.hlsli"))?;
    let text = probe.text.replace("#include \"probe.hlsli\"", &format!("{shared}#line 2"));
    let entry = std::ffi::CString::new(entry)?;
    let code = ferrhi_d3d::Compiler::default().compile_text(&text, &entry, profile)?;
    Ok(ShaderPackage::from_dxbc(&code)?)
}

#[cfg(not(windows))]
fn microsoft(_: &Probe, _: probe::Entry) -> Result<ShaderPackage> {
    bail!("Microsoft's compiler runs on Windows only")
}
