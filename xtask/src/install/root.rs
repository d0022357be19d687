//! A Debian 13 root, for a newer Mesa, validation layer and Wine than the host has.
//!
//! Making it needs root. Using it does not: bubblewrap lays its system folders over the host's,
//! and leaves every other path meaning what it means outside.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::{Unavailable, apt, lock, once};
use crate::folders;
use crate::process::{Run, as_root};

const SUITE: &str = "trixie";

/// Lavapipe, the validation layer, an X server with tools to drive it, and what winit loads.
const GRAPHICS: &[&str] = &[
    "mesa-vulkan-drivers/trixie-backports",
    "libgl1-mesa-dri/trixie-backports",
    "libglx-mesa0/trixie-backports",
    "libgbm1/trixie-backports",
    "mesa-libgallium/trixie-backports",
    "libgl1",
    "vulkan-tools",
    "vulkan-validationlayers",
    "xvfb",
    "xauth",
    "xdotool",
    "x11-apps",
    "netpbm",
    "libx11-xcb1",
    "libxcursor1",
    "libxi6",
    "libxkbcommon-x11-0",
    "libwayland-client0",
];

/// The root has no certificates of its own, and sees the host's while it installs.
const HOST_CERTIFICATES: &str = r#"Acquire::https::CAInfo "/etc/ssl/certs/ca-certificates.crt";"#;

/// The folders that come from the root. The rest of `/usr` may hold a checkout or a toolchain.
const SYSTEM: [&str; 11] = [
    "/bin",
    "/etc",
    "/lib",
    "/lib64",
    "/sbin",
    "/usr/bin",
    "/usr/lib",
    "/usr/lib64",
    "/usr/libexec",
    "/usr/sbin",
    "/usr/share",
];

/// An installed root.
#[derive(Clone)]
pub(crate) struct Root(PathBuf);

impl Root {
    /// The root with its graphics packages, installed first if need be.
    pub(crate) fn install() -> Result<Self> {
        apt::install("the Debian 13 root", &["bubblewrap", "debootstrap"])?;
        let probe = Command::new("bwrap")
            .args(["--dev-bind", "/", "/", "--unshare-pid", "true"])
            .output()?;
        if !probe.status.success() {
            let cause = String::from_utf8_lossy(&probe.stderr);
            return Err(Unavailable(format!(
                "the Debian 13 root needs namespaces, which this host or container forbids ({})",
                cause.trim()
            ))
            .into());
        }
        let root = Self(once("debian-13", SUITE, bootstrap)?);
        root.add("Vulkan", GRAPHICS)?;
        Ok(root)
    }

    /// Installs `packages` in the root, unless that has been done.
    pub(crate) fn add(&self, purpose: &str, packages: &[&str]) -> Result<()> {
        // The receipt is kept in the root, so that it goes when the root does.
        let receipt = format!("/var/lib/ferrhi-{purpose}");
        let recipe = packages.join(" ");
        let finished = || fs::read_to_string(self.path(&receipt)).is_ok_and(|was| was == recipe);
        if finished() {
            return Ok(());
        }
        let _lock = lock(&folders::cache()?, "debian-13")?;
        if finished() {
            return Ok(());
        }
        eprintln!("xtask: installing {recipe} in {}", self.0.display());
        let mirror = apt::mirror()?;
        let sources = format!("deb {mirror} {SUITE} main\ndeb {mirror} {SUITE}-backports main\n");
        self.write("/etc/apt/sources.list", &sources)?;
        self.write("/etc/apt/apt.conf.d/98certificates", HOST_CERTIFICATES)?;
        self.write("/etc/apt/apt.conf.d/99host", &apt::network_settings()?)?;
        self.write("/etc/dpkg/dpkg.cfg.d/unsafe-io", "force-unsafe-io\n")?;
        self.administer()?.args(["dpkg", "--configure", "--pending"]).run()?;
        let install = [&["install"], packages].concat();
        for action in [&["update"], &install[..], &["clean"]] {
            self.administer()?.args(apt::APT_GET).args(action).run()?;
        }
        self.write(&receipt, &recipe)
    }

    /// A command that runs its arguments in the root, as this user and in the current folder.
    /// `options` are bubblewrap's. The program ends when the xtask does.
    pub(crate) fn enter(&self, options: &[&str]) -> Result<Command> {
        let mut bwrap = Command::new("bwrap");
        for entry in fs::read_dir("/")?.chain(fs::read_dir("/usr")?) {
            let path = entry?.path();
            if path.is_dir() && !SYSTEM.iter().any(|system| Path::new(system).starts_with(&path)) {
                bwrap.arg("--dev-bind").args([&path, &path]);
            }
        }
        for folder in SYSTEM {
            bwrap.arg("--ro-bind-try").arg(self.path(folder)).arg(folder);
        }
        for file in ["/etc/passwd", "/etc/group"] {
            bwrap.args(["--ro-bind", file, file]);
        }
        bwrap.arg("--die-with-parent").args(options).arg("--");
        Ok(bwrap)
    }

    /// An `env` that runs as the root's superuser, and can change it.
    fn administer(&self) -> Result<Command> {
        let mut bwrap = as_root("bwrap")?;
        bwrap.arg("--bind").arg(&self.0).arg("/");
        bwrap.args(["--proc", "/proc", "--dev", "/dev", "--chdir", "/"]);
        for file in ["/etc/resolv.conf", "/etc/hosts", "/etc/ssl/certs"] {
            bwrap.args(["--ro-bind-try", file, file]);
        }
        bwrap.args(["--unsetenv", "TMPDIR", "--cap-add", "ALL", "--"]);
        bwrap.args(["/usr/bin/env", "PATH=/usr/sbin:/usr/bin", "LC_ALL=C"]);
        Ok(bwrap)
    }

    fn write(&self, file: &str, text: &str) -> Result<()> {
        let script = r#"printf %s "$1" > "$0""#;
        self.administer()?.args(["sh", "-c", script, file, text]).run()
    }

    pub(crate) fn path(&self, inside: &str) -> PathBuf {
        self.0.join(inside.trim_start_matches('/'))
    }
}

fn bootstrap(folder: &Path) -> Result<()> {
    let mirror = apt::mirror()?;
    eprintln!("xtask: making a Debian 13 root in {}", folder.display());
    as_root("rm")?.args(["--recursive", "--force", "--one-file-system"]).arg(folder).run()?;
    // A mount namespace, so that an interrupted debootstrap leaves nothing mounted.
    let mut debootstrap = as_root("unshare")?;
    debootstrap.args(["--mount", "env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin"]);
    for setting in apt::network_settings()?.lines() {
        if let Some(proxy) = setting.strip_prefix("Acquire::http::Proxy ") {
            debootstrap.arg(format!("http_proxy={}", proxy.trim_matches(['"', ';'])));
        }
    }
    // It cannot work in a folder with a space in its path, so it is shown this one as /mnt.
    let script = format!(
        r#"mkdir "$0" && mount --bind "$0" /mnt && debootstrap --variant=minbase {SUITE} /mnt "$1""#
    );
    debootstrap.args(["sh", "-c", &script]).arg(folder).arg(mirror).run()
}
