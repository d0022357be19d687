//! The lanes, as data.

use super::shipping::Origin;
use crate::rig::{APPLE_TARGETS, Rig};

/// A named part of `cargo xtask test`.
pub(super) struct Lane {
    pub(super) name: String,
    pub(super) check: Check,
}

pub(super) enum Check {
    /// A cargo command line.
    Cargo(Rig, String),
    /// The same, for tests that compile shaders.
    CargoWithSlang(Rig, String),
    /// The same, for what exists only where Metal is simulated.
    Simulator(String),
    /// The committed shader packages, against their sources.
    ShadersCurrent,
    /// The shader compiler, built for Windows.
    WindowsCompiler,
    /// `ferrhi info`, against `docs/capabilities.md`.
    Capabilities(Device),
    /// `ferrhi selftest --validate`.
    Conformance(Device),
    /// The conformance suite through a plugin, in a program that has no backend linked.
    Plugin(Device),
    /// The C API's tests and its example.
    C(Device),
    /// The C++ example, in a window.
    Sdl,
    /// HLSL probes and random buffer layouts, against Microsoft's compiler.
    Hlsl(Device),
    /// Each sample's picture, against Vulkan's.
    Samples(Device),
    /// A sample in a window, before and after a resize.
    Window(Device),
    /// The `ferrhi` command, installed outside the checkout.
    Shipping(Origin),
    /// The viewer's built-in scene, against Vulkan's.
    Viewer(Device),
    /// The viewer in a window, dragged, clicked and resized.
    ViewerMouse,
}

/// A backend on its rig.
#[derive(Clone, Copy)]
pub(super) struct Device {
    pub(super) name: &'static str,
    pub(super) backend: &'static str,
    pub(super) rig: Rig,
    /// The machine that the Metal simulator plays.
    pub(super) profile: Option<&'static str>,
}

const fn device(name: &'static str, rig: Rig) -> Device {
    Device { name, backend: name, rig, profile: None }
}

const fn simulated(name: &'static str, profile: &'static str) -> Device {
    Device { name, backend: "metal", rig: Rig::Metal, profile: Some(profile) }
}

pub(super) const VULKAN: Device = device("vulkan", Rig::Vulkan);
const METAL: Device = device("metal", Rig::Metal);
const D3D12: Device = device("d3d12", Rig::Windows);
const D3D11: Device = device("d3d11", Rig::Windows);
const SIMULATED: [Device; 3] = [
    simulated("metal-apple-silicon", "apple-silicon"),
    simulated("metal-intel", "intel"),
    simulated("metal-iphone", "iphone"),
];

/// Samples that some backends must refuse, for want of a capability, and a word of the reason.
pub(super) const REFUSED: &[(&str, &[&str], &str)] = &[
    ("metal-source", &["vulkan", "d3d12", "d3d11"], "Metal"),
    ("bindless", &["d3d11"], "BINDLESS"),
];

/// Samples that Vulkan cannot draw, each with the sample whose picture it must give.
pub(super) const DRAWS_AS: &[(&str, &str)] = &[("metal-source", "triangle")];

/// The simulator's packages. They need the host's clang, and only Linux builds them.
const SIMULATOR: &str = "metal-sim*";

/// Every lane, quick ones first.
pub(super) fn lanes() -> Vec<Lane> {
    let mut lanes = Vec::new();
    let mut add = |name: &str, check| lanes.push(Lane { name: name.to_owned(), check });
    let clippy = |packages: &str| format!("clippy --all-targets {packages} -- -D warnings");
    let portable = format!("--workspace --exclude {SIMULATOR}");

    add("format", Check::Cargo(Rig::Host, "fmt --all --check".into()));
    add("clippy-host", Check::Cargo(Rig::Host, clippy(&portable)));
    add("clippy-simulator", Check::Simulator(clippy("--workspace --all-features")));
    // For MinGW, this lint asks for `const` where there is one already.
    let line = clippy(&portable) + " -A clippy::missing_const_for_thread_local";
    add("clippy-windows", Check::Cargo(Rig::Windows, line));
    for target in APPLE_TARGETS {
        // The benchmark has no Metal row, and iOS has no command line.
        let mut packages = format!("{portable} --exclude ferrhi-bench --exclude xtask");
        if target.ends_with("ios") {
            packages += " --exclude ferrhi-cli";
        }
        let check = Check::Cargo(Rig::Apple(target), clippy(&packages));
        add(&format!("clippy-{target}"), check);
    }

    let tests = format!("test --no-fail-fast {portable}");
    let rig = if Rig::Metal.is_native() { Rig::Metal } else { Rig::Vulkan };
    add("tests", Check::CargoWithSlang(rig, tests));
    let tests = format!("test --no-fail-fast -p {SIMULATOR} -p metal-tests --all-features");
    add("tests-simulator", Check::Simulator(tests));
    let tests = "test --no-fail-fast --lib -p ferrhi-cli -p *d3d*";
    // The rig has DXVK only for a run with `d3d11` among its arguments.
    add("tests-d3d", Check::Cargo(Rig::Windows, format!("{tests} -- --skip=::d3d11_")));
    add("tests-dxvk", Check::Cargo(Rig::Windows, format!("{tests} -- d3d11")));
    let tests = "test --test swap_chains -p ferrhi-cli -p window-tests";
    add("tests-win32", Check::Cargo(Rig::Windows, tests.into()));
    add("tests-win32-dxvk", Check::Cargo(Rig::Windows, format!("{tests} -- --skip d3d11")));

    let tests = format!("test {portable} --test build_script");
    add("shaders-build-script", Check::CargoWithSlang(Rig::Host, tests));
    add("shaders-current", Check::ShadersCurrent);
    add("shaders-windows", Check::WindowsCompiler);

    let metal: &[_] = if Rig::Metal.is_native() { &[METAL] } else { &SIMULATED };
    for device in [&[VULKAN], metal, &[D3D12, D3D11]].concat() {
        add(&format!("capabilities-{}", device.name), Check::Capabilities(device));
        add(&format!("conformance-{}", device.name), Check::Conformance(device));
        add(&format!("samples-{}", device.name), Check::Samples(device));
        add(&format!("viewer-{}", device.name), Check::Viewer(device));
    }
    // The simulator's profiles all run shaders in the same way.
    for device in [VULKAN, metal[0], D3D12, D3D11] {
        add(&format!("hlsl-{}", device.backend), Check::Hlsl(device));
    }
    for device in [VULKAN, D3D12, D3D11] {
        add(&format!("window-{}", device.name), Check::Window(device));
    }
    for device in [VULKAN, metal[0], D3D12, D3D11] {
        add(&format!("plugin-{}", device.backend), Check::Plugin(device));
        add(&format!("c-{}", device.backend), Check::C(device));
    }
    add("c-sdl", Check::Sdl);
    add("viewer-mouse", Check::ViewerMouse);
    add("shipping-packages", Check::Shipping(Origin::Packages));
    add("shipping-git", Check::Shipping(Origin::Git));
    lanes
}
