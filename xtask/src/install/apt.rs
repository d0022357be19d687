//! The host's Debian packages, and how its apt is set up.

use std::fs;
use std::process::Command;

use anyhow::Result;

use super::{Unavailable, lock};
use crate::folders;
use crate::process::{Run, as_root, on_path};

/// Arguments of `env` that run apt without questions, and never at another package's expense.
pub(super) const APT_GET: [&str; 7] = [
    "DEBIAN_FRONTEND=noninteractive",
    "apt-get",
    "--quiet",
    "--yes",
    "--no-remove",
    "--no-install-recommends",
    "--option=DPkg::Lock::Timeout=600",
];

/// Whether this host installs its packages with apt.
pub(crate) fn present() -> bool {
    cfg!(target_os = "linux") && on_path("apt-get")
}

/// Whether this host is Debian itself, and so has a mirror to make a Debian 13 root from.
pub(crate) fn is_debian() -> bool {
    let release = fs::read_to_string("/etc/os-release").unwrap_or_default();
    present() && release.lines().any(|line| line == "ID=debian")
}

/// Installs those of `packages` that the host lacks. `purpose` completes "needed for …".
pub(crate) fn install(purpose: &str, packages: &[&str]) -> Result<()> {
    if !present() {
        let packages = packages.join(", ");
        let reason = format!("Debian's {packages} are needed for {purpose}, and there is no apt");
        return Err(Unavailable(reason).into());
    }
    if missing(packages)?.is_empty() {
        return Ok(());
    }
    let _lock = lock(&folders::cache()?, "apt")?;
    let missing = missing(packages)?;
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("xtask: installing {} for {purpose}", missing.join(", "));
    update()?;
    let unknown = |package: &&&str| !Command::new("apt-cache").args(["show", package]).succeeds();
    if let Some(package) = missing.iter().find(unknown) {
        let reason = format!("{package} is needed for {purpose}, and apt's sources do not have it");
        return Err(Unavailable(reason).into());
    }
    let mut apt_get = as_root("env")?;
    apt_get.args(APT_GET).arg("install").args(missing).run()
}

fn update() -> Result<()> {
    // One unreachable source fails the update, though the others may have all that we need.
    if let Err(error) = as_root("env")?.args(APT_GET).arg("update").run() {
        eprintln!("xtask: {error}; going on with the package lists as they are");
    }
    Ok(())
}

fn missing<'a>(packages: &[&'a str]) -> Result<Vec<&'a str>> {
    // The exit status is of no use: it is 1 whenever dpkg has not heard of one of them.
    let listing = Command::new("dpkg-query")
        .args(["--show", "--showformat=${Package} ${db:Status-Status}\n"])
        .args(packages)
        .output()?;
    let listing = String::from_utf8_lossy(&listing.stdout);
    let installed = |package| listing.lines().any(|l| l == format!("{package} installed"));
    Ok(packages.iter().copied().filter(|p| !installed(*p)).collect())
}

/// The address of the Debian archive that the host installs from.
pub(super) fn mirror() -> Result<String> {
    let find = || -> Result<Option<String>> {
        let addresses = Command::new("apt-get")
            .args(["indextargets", "--format", "$(REPO_URI)", "Label: Debian"])
            .read()?;
        let Some(address) = addresses.lines().next() else {
            return Ok(None);
        };
        // Debian's cloud images name a file of mirrors, which debootstrap cannot follow.
        let mirrors = match address.strip_prefix("mirror+file:") {
            Some(file) => fs::read_to_string(file.trim_end_matches('/'))?,
            None => address.to_owned(),
        };
        let mut lines = mirrors.lines().filter(|line| !line.starts_with('#'));
        Ok(lines.find_map(|line| line.split_whitespace().next().map(str::to_owned)))
    };
    if let Some(address) = find()? {
        return Ok(address);
    }
    update()?;
    let reason = "apt has no Debian archive among its sources to make a Debian 13 root from";
    find()?.ok_or_else(|| Unavailable(reason.into()).into())
}

/// The host's settings for reaching the mirror, such as proxies, as lines of `apt.conf`.
pub(super) fn network_settings() -> Result<String> {
    let settings = Command::new("apt-config").arg("dump").read()?;
    let wanted = ["Acquire::http", "Acquire::Check-", "Acquire::Retries"];
    Ok(settings
        .lines()
        .filter(|line| wanted.iter().any(|start| line.starts_with(start)))
        .flat_map(|line| [line, "\n"])
        .collect())
}

/// Makes sure that `python3 -m pip` works. A host without apt is left to say for itself.
pub(crate) fn install_pip() -> Result<()> {
    let mut pip = Command::new("python3");
    if !present() || pip.args(["-c", "import pip"]).succeeds() {
        return Ok(());
    }
    install("fetching shader compilers", &["python3-pip"])
}
