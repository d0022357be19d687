//! Compiling for Windows and Apple systems from another host.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::cargo::Cargo;
use crate::folders;
use crate::install::{Unavailable, apt, once};
use crate::process::Run;

pub(super) const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub(super) const MINGW: &str = "g++-mingw-w64-x86-64-posix";
pub(crate) const MINGW_CXX: &str = "x86_64-w64-mingw32-g++-posix";
pub(crate) const MINGW_CC: &str = "x86_64-w64-mingw32-gcc-posix";

/// MinGW's linker takes minutes over the `ferrhi` command, and Debian's MinGW will call no other.
/// So this stands in for its driver. Libraries keep MinGW's, as LLD refuses the `-soname` that
/// Debian's rustc gives them.
const DRIVER: &str = r#"#!/bin/sh
gcc=/usr/bin/x86_64-w64-mingw32-gcc-posix
case " $* " in *" -shared "*) exec $gcc "$@";; esac
libgcc=$($gcc -print-libgcc-file-name)
exec clang-19 --target=x86_64-w64-windows-gnu -fuse-ld=lld -Qunused-arguments -L"${libgcc%/*}" "$@"
"#;

/// Debian's current Rust, which comes with the source of its standard library.
const DEBIAN_RUST: [&str; 4] = ["rustc-web", "cargo-web", "rust-web-clippy", "rust-web-src"];

/// Sets `cargo` up to build Windows programs with MinGW.
pub(super) fn for_windows(cargo: &mut Cargo) -> Result<()> {
    apt::install("building for Windows", &[MINGW, "clang-19", "lld-19"])?;
    let driver = once("mingw-driver", DRIVER, |folder| {
        fs::write(folder.join(MINGW_CC), DRIVER)?;
        Command::new("chmod").arg("+x").arg(folder.join(MINGW_CC)).run()
    })?;
    aim(cargo, WINDOWS)?;
    cargo.search_first(driver)?;
    cargo.config(&format!("target.{WINDOWS}.linker"), &format!("{MINGW_CC:?}"));
    cargo.env(format!("CC_{WINDOWS}"), MINGW_CC);
    cargo.env(format!("CXX_{WINDOWS}"), MINGW_CXX);
    Ok(())
}

/// Sets `cargo` up to check code for an Apple target. Only a Mac has the SDK to build it.
pub(super) fn for_apple(cargo: &mut Cargo, target: &str) -> Result<()> {
    aim(cargo, target)?;
    cargo.env("MACOSX_DEPLOYMENT_TARGET", "13.0");
    cargo.env("IPHONEOS_DEPLOYMENT_TARGET", "16.0");
    if !cfg!(target_os = "macos") {
        // A check links nothing, so build scripts may believe that they have compiled their C++.
        for tool in ["CC", "CXX", "AR"] {
            cargo.env(format!("{tool}_{target}"), "true");
        }
        // Any folder keeps the `cc` crate from asking `xcrun` for one.
        cargo.env("SDKROOT", folders::checkout());
    }
    Ok(())
}

/// Uses the user's toolchain if it has `target`, and otherwise Debian's, building `std` too.
fn aim(cargo: &mut Cargo, target: &str) -> Result<()> {
    cargo.env("CARGO_BUILD_TARGET", target);
    let libraries =
        Command::new("rustc").args(["--print", "target-libdir", "--target", target]).read()?;
    if Path::new(libraries.trim()).is_dir() {
        return Ok(());
    }
    if !apt::present() {
        let reason = format!("Rust has no {target} target here; run `rustup target add {target}`");
        return Err(Unavailable(reason).into());
    }
    apt::install("cross-compiling", &DEBIAN_RUST)?;

    // Cargo finds its subcommands, and they find it, on the search path. It looks in rustup's
    // folder first unless the path gives that folder a later place.
    cargo.search_first("/usr/bin".into())?;
    cargo.program("/usr/bin/cargo");
    cargo.env("CARGO", "/usr/bin/cargo");
    cargo.env("RUSTC", "/usr/bin/rustc");
    cargo.env("RUSTDOC", "/usr/bin/rustdoc");
    cargo.env("RUSTC_BOOTSTRAP", "1");
    // Tests add `test`. Having it always lets them share every crate with other builds.
    cargo.env("CARGO_UNSTABLE_BUILD_STD", "std,panic_unwind,test");
    cargo.env("CARGO_TARGET_DIR", folders::target()?.join("cross"));
    Ok(())
}
