//! Ferrhi as a user gets it: from its packages, or from a git URL, and outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{self, Command};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::station::Station;
use super::table::VULKAN;
use crate::cargo::Cargo;
use crate::folders;
use crate::install::{apt, empty};
use crate::process::Run;
use crate::rig::Rig;

/// Where a user installs from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// What `cargo package` makes.
    Packages,
    /// The last commit.
    Git,
}

pub(super) fn check(origin: Origin) -> Result<()> {
    let user = User::new()?;
    match origin {
        Origin::Packages => user.install_packages()?,
        Origin::Git => user.install().args(["--locked", "--git", &url(), "ferrhi-cli"]).run()?,
    }
    let station = Station::open(VULKAN)?;
    for (name, words) in [("triangle", &["sample", "triangle"][..]), ("view", &["view"])] {
        let draw = |mut ferrhi: Command, name: &str| {
            let picture = station.new_picture(name)?;
            ferrhi.args(words).args(["--size", "320x200", "--out"]).arg(&picture).run()?;
            anyhow::Ok(picture)
        };
        let mut installed = station.ferrhi.runner.command(&user.ferrhi())?;
        installed.current_dir(&user.home).env("FERRHI_CACHE", &user.home);
        let expected = draw(station.command()?, &format!("installed-{name}.expected"))?;
        station.compare(&draw(installed, &format!("installed-{name}"))?, &expected)?;
    }
    match origin {
        Origin::Packages => Ok(()),
        Origin::Git => user.follow_readme(&station),
    }
}

fn url() -> String {
    format!("file://{}", folders::checkout().display())
}

/// Cargo's record of each build of a Ferrhi crate in the workspace's folder.
fn builds() -> Vec<PathBuf> {
    let list = |target: PathBuf| fs::read_dir(target.join("debug/.fingerprint")).ok();
    let entries = folders::target().ok().and_then(list).into_iter().flatten().flatten();
    let is_ours = |entry: &fs::DirEntry| entry.file_name().to_string_lossy().starts_with("ferrhi");
    entries.filter(is_ours).map(|entry| entry.path()).collect()
}

/// A folder outside the checkout, removed when this is dropped.
struct User {
    home: PathBuf,
    cargo: Cargo,
    /// The [`builds`] that were there before the user's.
    workspace_builds: Vec<PathBuf>,
}

impl User {
    fn new() -> Result<Self> {
        let home = std::env::temp_dir().join(format!("ferrhi-user-{}", process::id()));
        empty(&home)?;
        // With the workspace's folder and profile, other people's crates are not built again.
        let mut cargo = Rig::Host.cargo()?;
        cargo.env("CARGO_BUILD_BUILD_DIR", folders::target()?);
        cargo.target_folder(&home.join("target"));
        cargo.config("profile.dev.package.\"*\".debug", "false");
        // Ferrhi's own crates have to be built again. With the workspace's profile, cargo would
        // reuse the workspace's builds for the crates of a git checkout.
        cargo.config("profile.dev.debug", "false");
        Ok(Self { home, cargo, workspace_builds: builds() })
    }

    fn ferrhi(&self) -> PathBuf {
        self.home.join("bin").join(format!("ferrhi{}", std::env::consts::EXE_SUFFIX))
    }

    fn cargo(&self, folder: &Path, arguments: &[&str]) -> Command {
        let mut command = self.cargo.command(arguments);
        command.current_dir(folder);
        command
    }

    fn install(&self) -> Command {
        let mut command = self.cargo(&self.home, &["install", "--debug", "--root"]);
        command.arg(&self.home);
        command
    }

    /// Packages each public crate, and builds them all and the command from those files alone.
    fn install_packages(&self) -> Result<()> {
        let checkout = folders::checkout();
        let metadata =
            self.cargo(checkout, &["metadata", "--no-deps", "--format-version=1"]).read()?;
        let metadata: Value = serde_json::from_str(&metadata)?;
        let mut package = self.cargo(checkout, &["package", "--no-verify", "--allow-dirty"]);
        let mut crates = Vec::new();
        let all = metadata["packages"].as_array().context("cargo lists no packages")?;
        for public in all.iter().filter(|package| package["publish"].is_null()) {
            let text = |key| {
                public[key].as_str().with_context(|| format!("{} has no {key}", public["name"]))
            };
            for key in ["description", "documentation", "license", "readme", "rust_version"] {
                text(key)?;
            }
            package.args(["--package", text("name")?]);
            crates.push((text("name")?, format!("{}-{}", text("name")?, text("version")?)));
        }
        package.run()?;

        let mut workspace =
            String::from("[workspace]\nresolver = \"3\"\nmembers = [\"ferrhi*\"]\n");
        workspace += "[patch.crates-io]\n";
        for (name, folder) in &crates {
            let file = self.home.join(format!("target/package/{folder}.crate"));
            Command::new("tar").arg("-xzf").arg(file).current_dir(&self.home).run()?;
            fs::rename(self.home.join(folder), self.home.join(name))?;
            ensure!(self.home.join(name).join("LICENSE-MIT").is_file(), "{name} has no licence");
            workspace += &format!("{name}.path = \"{name}\"\n");
        }
        fs::write(self.home.join("Cargo.toml"), workspace)?;
        fs::copy(checkout.join("Cargo.lock"), self.home.join("Cargo.lock"))?;
        self.cargo(&self.home, &["build", "--workspace"]).run()?;
        self.install().args(["--locked", "--path", "ferrhi-cli"]).run()
    }

    /// Does what "A first program" says, in a new crate.
    fn follow_readme(&self, station: &Station) -> Result<()> {
        let readme = fs::read_to_string(folders::checkout().join("README.md"))?;
        let block = |language: &str| {
            let block = readme.split("```").find(|block| block.starts_with(language));
            block
                .and_then(|it| Some(it.split_once('\n')?.1))
                .context("the README lacks its example")
        };
        let game = self.home.join("game");
        self.cargo(&self.home, &["new", "--vcs=none", "game"]).run()?;
        fs::write(game.join("triangle.hlsl"), block("hlsl")?)?;
        fs::write(game.join("src/main.rs"), block("rust")?)?;
        apt::install_pip()?;
        for line in [&["setup"][..], &["shader", "triangle.hlsl", "-o", "shaders/"]] {
            Command::new(self.ferrhi()).args(line).current_dir(&game).run()?;
        }
        self.cargo(&game, &["add", "ferrhi", "--git", &url()]).run()?;
        self.cargo(&game, &["build"]).run()?;
        let mut program = station.ferrhi.runner.command(&self.home.join("target/debug/game"))?;
        let said = program.current_dir(&game).read()?;
        ensure!(said.trim() == "[255, 51, 0, 255]", "the README's program printed {said}");
        Ok(())
    }
}

impl Drop for User {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.home).ok();
        // Cargo would take these for builds of the next commit too.
        for build in builds().iter().filter(|build| !self.workspace_builds.contains(build)) {
            fs::remove_dir_all(build).ok();
        }
    }
}
