//! A backend as a plugin: under a Rust program that has none linked, and under C and C++.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, process};

use anyhow::{Context, Result, ensure};

use super::desktop::Desktop;
use super::station::{Station, finish};
use super::table::{Device, VULKAN};
use super::window;
use crate::folders;
use crate::install::{Unavailable, apt, empty};
use crate::plugins::{Plugins, is_for_windows, library_name};
use crate::process::Run;
use crate::rig::cross::{MINGW_CC, MINGW_CXX};
use crate::rig::{Rig, Runner};
use crate::screen::Screen;

const WARNINGS: [&str; 6] =
    ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"];

const TESTS: &str = "testing/plugin-tests/c";
const EXAMPLES: &str = "crates/ferrhi-c/examples";
const SHADERS: &str = "samples/shaders/compiled";

/// One plugin, installed as a game would have it: programs in `bin`, and the plugin in `lib`.
/// `fakes` has what a loader must refuse.
struct Game {
    device: Device,
    runner: Runner,
    screen: Option<Screen>,
    folder: PathBuf,
}

impl Game {
    fn install(device: Device) -> Result<Self> {
        if !cfg!(target_os = "linux") {
            return Err(Unavailable("these tests are built with Linux's tools".into()).into());
        }
        apt::install("building C programs", &["g++", "pkgconf"])?;
        let runner = device.rig.runner()?;
        // With the features that the command asks for, all but `ferrhi-c` has been compiled already.
        let mut alike = vec!["--package=ferrhi-cli"];
        alike.extend((device.rig == Rig::Metal).then_some("--features=ferrhi-cli/metal-gnustep"));
        let plugins = Plugins::build(device.rig, &alike)?;
        let folder = folders::target()?.join("plugins").join(device.name);
        for part in ["bin", "lib", "fakes"] {
            empty(&folder.join(part))?;
        }
        plugins.install(&[device.backend], &folder.join("lib"))?;
        let game = Self { device, screen: runner.needed_screen()?, runner, folder };
        game.make_fakes(plugins.library(device.backend)?)?;
        Ok(game)
    }

    fn make_fakes(&self, library: &Path) -> Result<()> {
        let fake = |name: &str| self.folder.join("fakes").join(name);
        let other = if self.device.backend == "metal" { "vulkan" } else { "metal" };
        fs::copy(library, fake("copy.lib"))?;
        fs::copy(library, fake("real.lib"))?;
        fs::hard_link(fake("real.lib"), fake(&library_name(self.device.rig, other)))?;
        fs::write(fake("cut.lib"), &fs::read(library)?[..20_000])?;
        fs::write(fake("text.lib"), "no library at all")?;
        for name in ["foreign", "namesake", "old"] {
            let mut compiler = self.compiler("c", &format!("{TESTS}/fake.c"))?;
            compiler.args(["-shared", "-fPIC", &format!("-D{}", name.to_uppercase()), "-o"]);
            compiler.arg(fake(&format!("{name}.lib"))).run()?;
        }
        Ok(())
    }

    fn program(&self, name: &str) -> PathBuf {
        let extension = if is_for_windows(self.device.rig) { "exe" } else { "" };
        self.folder.join("bin").join(name).with_extension(extension)
    }

    /// A command that compiles `source` as C11 or C++17, with the flags that pkg-config gives.
    fn compiler(&self, language: &str, source: &str) -> Result<Command> {
        let (program, standard) = match (language, self.device.rig) {
            ("c", Rig::Windows) => (MINGW_CC, "-std=c11"),
            ("c", _) => ("cc", "-std=c11"),
            (_, Rig::Windows) => (MINGW_CXX, "-std=c++17"),
            _ => ("c++", "-std=c++17"),
        };
        // A relative folder keeps spaces in the checkout's path out of the flags.
        let mut query = Command::new("pkg-config");
        query.args(["--cflags", "--libs", "ferrhi"]).env("PKG_CONFIG_PATH", "lib");
        let flags = query.current_dir(&self.folder).read()?;
        let mut compiler = Command::new(program);
        compiler.args([standard, "-g", "-O1", "-x", language]).args(WARNINGS);
        compiler.arg(folders::checkout().join(source)).args(flags.split_whitespace());
        compiler.current_dir(&self.folder);
        Ok(compiler)
    }

    fn compile(&self, folder: &str, name: &str) -> Result<PathBuf> {
        let program = self.program(name);
        self.compiler("c", &format!("{folder}/{name}.c"))?.arg("-o").arg(&program).run()?;
        Ok(program)
    }

    /// Runs `program` on the rig, to success.
    fn run(&self, program: &Path, arguments: &[&dyn AsRef<OsStr>]) -> Result<()> {
        let mut command = self.runner.command(program)?;
        command.args(arguments).env_remove("FERRHI_BACKEND").env_remove("FERRHI_PLUGIN_PATH");
        command.envs(self.device.profile.map(|name| ("METAL_SIM_PROFILE", name)));
        // Mesa loses a few allocations each time that it is unloaded, and glibc counts the blocks
        // in its caches as allocated. Either would pass for a leak of ours.
        command.env("VK_LOADER_DISABLE_DYNAMIC_LIBRARY_UNLOADING", "1");
        command.env("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1");
        if let Some(screen) = &self.screen {
            screen.show(&mut command);
        }
        let (status, name) = (finish(&mut command)?, program.file_stem().unwrap_or_default());
        ensure!(status.success(), "{} ended with {status}", name.display());
        println!("{}: ok", name.display());
        Ok(())
    }
}

/// The loader's rules and the conformance suite, from Rust.
pub(super) fn check_rust(device: Device) -> Result<()> {
    let game = Game::install(device)?;
    let rig = if device.rig == Rig::Windows { Rig::Windows } else { Rig::Host };
    let program = game.program("plugin-tests");
    fs::copy(rig.cargo()?.build_program(&["--package=plugin-tests"])?, &program)?;
    game.run(&program, &[&device.backend, &game.folder.join("fakes")])
}

/// The header, every function, the loader's rules and the triangle, from C.
pub(super) fn check_c(device: Device) -> Result<()> {
    let game = Game::install(device)?;
    let mut cpp = game.compiler("c++", "crates/ferrhi-c/include/ferrhi.h")?;
    cpp.args(["-fsyntax-only", "-Wold-style-cast", "-Wzero-as-null-pointer-constant"]).run()?;
    for test in ["arguments", "resources", "commands", "loader"] {
        let fakes = game.folder.join("fakes");
        game.run(&game.compile(TESTS, test)?, &[&device.backend, &folders::checkout(), &fakes])?;
    }

    let (name, shaders) = (device.backend.to_uppercase(), folders::checkout().join(SHADERS));
    let (triangle, picture) = (game.compile(EXAMPLES, "triangle")?, game.folder.join("bin/t.ppm"));
    // Other drivers, and the simulator, would give Valgrind findings of their own.
    if let Runner::Lavapipe(root) = &game.runner {
        root.add("Valgrind", &["valgrind"])?;
        let checks = ["-q", "--error-exitcode=1", "--leak-check=full", "--keep-debuginfo=yes"];
        let mut words: Vec<&dyn AsRef<OsStr>> = checks.iter().map(|it| it as _).collect();
        words.extend([&triangle as &dyn AsRef<OsStr>, &name, &shaders, &picture]);
        game.run("valgrind".as_ref(), &words)?;
    } else {
        game.run(&triangle, &[&name, &shaders, &picture])?;
    }
    check_triangle(&fs::read(&picture)?)?;
    game.run(&game.compile(TESTS, "rounds")?, &[&name, &shaders, &picture])
}

/// Holds each pixel of the example's picture to arithmetic, but for those on the triangle's edge.
fn check_triangle(file: &[u8]) -> Result<()> {
    let pixels = file.strip_prefix(b"P6 200 150 255\n").context("the picture is no PPM")?;
    ensure!(pixels.len() == 200 * 150 * 3, "the picture is cut short");
    for (at, pixel) in pixels.chunks(3).enumerate() {
        let (x, y) = ((at % 200) as f32 / 100.0 - 0.995, 1.0 - ((at / 200) as f32 + 0.5) / 75.0);
        let weights = [y + 0.5, (0.5 - y) / 2.0 - x, (0.5 - y) / 2.0 + x];
        let least = weights.into_iter().fold(1.0, f32::min);
        let expected = if least > 0.0 { weights } else { [0.2, 0.2, 0.3] }.map(|it| it * 255.0);
        let is_near = pixel.iter().zip(expected).all(|(&is, to)| (f32::from(is) - to).abs() < 1.5);
        ensure!(is_near || least.abs() < 0.001, "pixel {at} is {pixel:?}, not {expected:?}");
    }
    Ok(())
}

/// The C++ example, built with CMake outside the checkout, shows what `ferrhi --plugin` draws.
pub(super) fn check_sdl() -> Result<()> {
    apt::install("the C++ example", &["cmake", "make", "libsdl2-dev"])?;
    if let Runner::Lavapipe(root) = VULKAN.rig.runner()? {
        root.add("SDL", &["libsdl2-2.0-0"])?;
    }
    let game = Game::install(VULKAN)?;
    let project = env::temp_dir().join(format!("ferrhi sdl {}", process::id()));
    empty(&project)?;
    let shown = build_and_show(&game, &project);
    fs::remove_dir_all(project)?;
    shown
}

fn build_and_show(game: &Game, project: &Path) -> Result<()> {
    for file in fs::read_dir(folders::checkout().join(EXAMPLES).join("sdl"))? {
        let file = file?;
        fs::copy(file.path(), project.join(file.file_name()))?;
    }
    let mut cmake = Command::new("cmake");
    cmake.args(["-B", "build", "--log-level=WARNING"]).env("CXXFLAGS", WARNINGS.join(" "));
    cmake.env("CMAKE_PREFIX_PATH", game.folder.join("lib")).current_dir(project).run()?;
    Command::new("cmake").args(["--build", "build"]).current_dir(project).run()?;

    let mut example = game.runner.command(&project.join("build/window"))?;
    example.arg(folders::checkout().join(SHADERS)).env_remove("FERRHI_BACKEND");
    // `xwdtopnm` mixes up the channels of the DirectColor visual that SDL would choose.
    example.env("SDL_VIDEO_X11_NODIRECTCOLOR", "1");
    let desktop = Desktop::show(Station::open(VULKAN)?, example)?;
    let plugin = game.folder.join("lib").join(library_name(Rig::Vulkan, "vulkan"));
    let words = ["--plugin", &plugin.to_string_lossy(), "sample", "triangle"];
    window::follow_sizes(desktop, "sdl", &words)
}
