//! Metal on Linux: Apple's real bindings, linked to the simulator in place of the frameworks.
//!
//! The `objc2-*` crates build here but for the line that names their framework. Cargo calls the
//! xtask as its `rustc` wrapper, which hands the compiler a copy of such a crate without that
//! line. Unlike a `[patch]` or `RUSTFLAGS`, this changes neither the lock file nor any crate's
//! fingerprint, so everything else is built once for all of the host's rigs.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Result;

use crate::cargo::Cargo;
use crate::folders;
use crate::install::{apt, empty, once};
use crate::process::Run;

/// Where `objc2`'s generator puts a crate's link line.
const BINDINGS: &str = "src/generated/mod.rs";

/// Libraries that the bindings name besides `objc`. The simulator has their symbols too.
const EMPTY_LIBRARIES: [&str; 2] = ["gnustep-base", "dispatch"];

/// Makes sure of the compiler that the simulator runs MSL with.
pub(super) fn install() -> Result<()> {
    apt::install("the Metal simulator", &["clang-19"])
}

/// Sets `cargo` up to link against the simulator.
pub(super) fn set_up(cargo: &mut Cargo) -> Result<()> {
    let stand_ins = once("objc", &EMPTY_LIBRARIES.join(" "), |folder| {
        fs::write(folder.join("libobjc.so"), "INPUT(-lmetal_sim)\n")?;
        for name in EMPTY_LIBRARIES {
            fs::write(folder.join(format!("lib{name}.a")), "!<arch>\n")?;
        }
        Ok(())
    })?;
    // The linker looks in a folder named here before GCC's own, which may have a real libobjc.
    let flags =
        [stand_ins, library_folder()?].map(|folder| format!("-Lnative={}", folder.display()));
    cargo.env("FERRHI_SIMULATOR_FLAGS", flags.join("\x1f"));
    cargo.env("CARGO_ENCODED_RUSTDOCFLAGS", flags.join("\x1f"));
    cargo.env("RUSTC_WRAPPER", folders::xtask()?);
    // Intermediate files are shared with plain builds. The programs are not: a `ferrhi` with
    // Metal must not replace one without that someone is about to run.
    cargo.env("CARGO_BUILD_BUILD_DIR", folders::target()?);
    cargo.target_folder(&products()?);
    Ok(())
}

/// Where this rig's programs go.
fn products() -> Result<PathBuf> {
    Ok(folders::target()?.join("metal"))
}

/// Where the simulator's library is once it has been built.
pub(super) fn library_folder() -> Result<PathBuf> {
    Ok(products()?.join("debug"))
}

/// Acts as cargo's wrapper: runs `compiler` with `arguments`, bar any framework's link line.
pub(crate) fn wrap_compiler(compiler: &Path, arguments: &[OsString]) -> Result<ExitCode> {
    let mut arguments = arguments.to_vec();
    if let Some((original, copy)) = copy_without_framework()? {
        for argument in &mut arguments {
            if *argument == original.join("src/lib.rs") {
                *argument = copy.join("src/lib.rs").into();
            }
        }
    }
    let flags = env::var("FERRHI_SIMULATOR_FLAGS").unwrap_or_default();
    Command::new(compiler).args(arguments).args(flags.split_terminator('\x1f')).hand_over()
}

/// The folder of the crate being compiled and that of its copy, if it links a framework.
fn copy_without_framework() -> Result<Option<(PathBuf, PathBuf)>> {
    let name = env::var("CARGO_PKG_NAME").unwrap_or_default();
    let original = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let source = fs::read_to_string(original.join(BINDINGS)).unwrap_or_default();
    let Some(source) = without_framework(&source).filter(|_| name.starts_with("objc2-")) else {
        return Ok(None);
    };
    let name = format!("{name}-{}", env::var("CARGO_PKG_VERSION")?);
    let copy = once(&name, "no framework", |copy| {
        empty(copy)?;
        let mut cp = Command::new("cp");
        cp.arg("-R").arg(original.join(".")).arg(copy).run()?;
        Ok(fs::write(copy.join(BINDINGS), source)?)
    })?;
    Ok(Some((original, copy)))
}

fn without_framework(source: &str) -> Option<String> {
    let links = |line: &&str| line.starts_with("#[link(") && line.contains(r#""framework""#);
    let line = source.lines().find(links)?;
    Some(source.replacen(&format!("\n{line}"), "\n", 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_frameworks_link_line_goes_and_line_numbers_stay() {
        let link = r#"#[link(name = "Metal", kind = "framework")]"#;
        let source = format!("//! {link}\n{link}\nextern \"C\" {{}}\n");
        let expected = format!("//! {link}\n\nextern \"C\" {{}}\n");
        assert_eq!(without_framework(&source), Some(expected));
    }

    #[test]
    fn a_crate_that_links_no_framework_needs_no_copy() {
        assert_eq!(without_framework("\n#[link(name = \"objc\")]\n"), None);
    }
}
