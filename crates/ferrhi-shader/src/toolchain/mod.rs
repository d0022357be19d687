//! Finding and fetching Slang, the compiler that reads HLSL, Slang and GLSL.
//!
//! It is a pair of shared libraries, loaded when the first shader is compiled.

pub(crate) mod apple;
pub(crate) mod glslang;
pub(crate) mod slang;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::{Error, Result};

/// The release of Slang that [`fetch`] installs, and that Ferrhi is tested with.
pub const VERSION: &str = "2026.12";

/// The Python wheel that carries that release.
const WHEEL: &str = "slangpy==0.43.1";

/// Names Slang's library, or the folder that holds it, in place of every other place.
pub const VARIABLE: &str = "FERRHI_SLANG";

/// The variables by which a user chooses the tools.
pub(crate) const VARIABLES: [&str; 4] = [VARIABLE, "FERRHI_CACHE", "VULKAN_SDK", apple::SDK];

/// A system that Slang can be fetched for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Platform {
    /// Linux on x86-64, with glibc 2.34 or later.
    Linux,
    /// Linux on AArch64, with glibc 2.34 or later.
    LinuxArm,
    /// Windows on x86-64.
    Windows,
    /// macOS 26 or later on Apple silicon.
    MacOs,
}

impl Platform {
    /// The system that this program runs on, if it is one of these.
    pub fn host() -> Option<Self> {
        match (env::consts::OS, env::consts::ARCH) {
            ("linux", "x86_64") => Some(Self::Linux),
            ("linux", "aarch64") => Some(Self::LinuxArm),
            ("windows", "x86_64") => Some(Self::Windows),
            ("macos", "aarch64") => Some(Self::MacOs),
            _ => None,
        }
    }

    /// The wheel's platform tag and its SHA-256.
    fn wheel(self) -> (&'static str, &'static str) {
        match self {
            Self::Linux => (
                "manylinux_2_34_x86_64",
                "965dbbd1d907c90e17027945780146a67c66baf766f3d0b8af3f52ea2c4a8eb9",
            ),
            Self::LinuxArm => (
                "manylinux_2_34_aarch64",
                "d5dbffd31d3ee8488d4b6a6648f78e49bffa055ee3036fde839bef9de57973ff",
            ),
            Self::Windows => {
                ("win_amd64", "3da28207fa1f173c81b22efc1cd02e4804066b975a18749b1a7b09c0708018d6")
            }
            Self::MacOs => (
                "macosx_26_0_arm64",
                "706a11f32f1e1ee38367ea8f3f7eb54a75b0d531450e0a8c3bb5d6a76aaf483c",
            ),
        }
    }

    fn folder(self) -> Option<PathBuf> {
        Some(cache()?.join(format!("slang-{VERSION}-{}", self.wheel().0)))
    }
}

/// The path of Slang's library.
///
/// It is looked for in [`FERRHI_SLANG`](VARIABLE), where [`fetch`] puts it, beside the running
/// program, and in the Vulkan SDK, in that order.
pub fn find() -> Result<PathBuf> {
    if let Some(path) = variable(VARIABLE) {
        let found = if path.is_file() { Some(path.clone()) } else { library(&path, COMPILER) };
        return found.ok_or_else(|| {
            Error::Toolchain(format!(
                "{VARIABLE} is {}, but Slang's library is not there; correct it, or unset it and \
                 run `ferrhi setup`",
                path.display()
            ))
        });
    }
    let program = env::current_exe().ok().and_then(|path| Some(path.parent()?.to_owned()));
    let sdk = variable("VULKAN_SDK").into_iter().flat_map(|sdk| [sdk.join("lib"), sdk.join("Bin")]);
    let fetched = Platform::host().and_then(Platform::folder);
    let mut folders = fetched.into_iter().chain(program).chain(sdk);
    folders.find_map(|folder| library(&folder, COMPILER)).ok_or_else(|| {
        Error::Toolchain(format!(
            "the shader compiler (Slang {VERSION}) is not installed; run `ferrhi setup`, or set \
             {VARIABLE} to its library"
        ))
    })
}

/// The path of Slang's library, which is fetched first if [`find`] does not find it.
pub fn setup() -> Result<PathBuf> {
    match (find(), Platform::host()) {
        (Err(_), Some(host)) if variable(VARIABLE).is_none() => fetch(host),
        (Err(_), None) => Err(Error::Toolchain(format!(
            "Slang cannot be fetched for this system; install Slang {VERSION} or the Vulkan SDK, \
             and set {VARIABLE} to its library"
        ))),
        (found, _) => found,
    }
}

/// Puts Slang for `platform` into the user's cache folder, unless it is there, and gives the path
/// of its library.
///
/// This runs `pip`, which downloads about 100 MB and checks it against a pinned checksum. Calls
/// from several processes take turns, and an interrupted one leaves nothing half installed.
pub fn fetch(platform: Platform) -> Result<PathBuf> {
    let folder = platform.folder().ok_or_else(|| {
        Error::Toolchain("there is no cache folder to put Slang in; set FERRHI_CACHE to one".into())
    })?;
    let sibling = |suffix| PathBuf::from(format!("{}.{suffix}", folder.display()));
    let (lock, work) = (sibling("lock"), sibling("partial"));
    if let Some(found) = library(&folder, COMPILER) {
        return Ok(found);
    }
    let parent = folder.parent().unwrap_or(&folder);
    fs::create_dir_all(parent).map_err(Error::io("write", parent))?;
    let turn = fs::File::create(&lock).map_err(Error::io("write", &lock))?;
    turn.lock().map_err(Error::io("write", &lock))?;
    if library(&folder, COMPILER).is_none() {
        let _ = fs::remove_dir_all(&work);
        let installed = install(platform, &work, &folder);
        let _ = fs::remove_dir_all(&work);
        installed?;
    }
    library(&folder, COMPILER)
        .ok_or_else(|| Error::Toolchain(format!("{WHEEL} does not hold Slang")))
}

fn install(platform: Platform, work: &Path, folder: &Path) -> Result<()> {
    let (tag, checksum) = platform.wheel();
    let (list, wheel, ready) = (work.join("wheel.txt"), work.join("wheel"), work.join("ready"));
    let failed = Error::io("write", work);
    fs::create_dir_all(&ready).map_err(&failed)?;
    fs::write(&list, format!("{WHEEL} --hash=sha256:{checksum}\n")).map_err(&failed)?;

    let pip = |python: &str| {
        let mut command = Command::new(python);
        command.args(["-m", "pip"]).stdin(Stdio::null());
        command
    };
    let works =
        |python: &&str| pip(python).arg("--version").output().is_ok_and(|out| out.status.success());
    let Some(python) = ["python3", "python", "py"].into_iter().find(works) else {
        return Err(Error::Toolchain(format!(
            "fetching Slang needs Python with pip (`python3-pip` on Debian); install that, or set \
             {VARIABLE} to the library of Slang {VERSION}"
        )));
    };
    log::info!("fetching Slang {VERSION} into {}", folder.display());
    let output = pip(python)
        .args(["install", "--quiet", "--no-deps", "--no-compile", "--require-hashes"])
        .args(["--only-binary", ":all:", "--python-version", "3.11", "--platform", tag])
        .arg("--target")
        .arg(&wheel)
        .arg("--requirement")
        .arg(&list)
        .output()
        .map_err(Error::io("run", Path::new(python)))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::Toolchain(format!("pip could not fetch {WHEEL}:\n{}", said.trim())));
    }
    for path in [COMPILER, GLSLANG].iter().filter_map(|name| library(&wheel.join("slangpy"), name))
    {
        fs::rename(&path, ready.join(path.file_name().unwrap_or_default())).map_err(&failed)?;
    }
    let _ = fs::remove_dir_all(folder);
    fs::rename(&ready, folder).map_err(Error::io("write", folder))
}

const COMPILER: &str = "slang-compiler";
const GLSLANG: &str = "slang-glslang";

/// The glslang library that came with the Slang library at `slang`.
fn glslang_beside(slang: &Path) -> Option<PathBuf> {
    library(slang.parent()?, GLSLANG)
}

/// The shared library called `name` in `folder`, whatever version its file name carries.
fn library(folder: &Path, name: &str) -> Option<PathBuf> {
    let paths = fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path());
    paths
        .filter(|path| {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let mut extensions = file.split('.').skip(1);
            file.trim_start_matches("lib").starts_with(name)
                && extensions.any(|extension| matches!(extension, "so" | "dll" | "dylib"))
        })
        .min()
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn cache() -> Option<PathBuf> {
    let system = match env::consts::OS {
        "windows" => variable("LOCALAPPDATA"),
        "macos" => variable("HOME").map(|home| home.join("Library/Caches")),
        _ => variable("XDG_CACHE_HOME").or(variable("HOME").map(|home| home.join(".cache"))),
    };
    variable("FERRHI_CACHE").or(system.map(|folder| folder.join("ferrhi")))
}

/// Loads a library of Slang's for the rest of the process's life.
fn load(path: &Path) -> Result<&'static libloading::Library> {
    let path = std::path::absolute(path).map_err(Error::io("read", path))?;
    // SAFETY: the library is the one that the user installed or named as Slang, whose
    // initialisers ask nothing of us. It is never unloaded, so its finalisers run only at exit.
    let library = unsafe { libloading::Library::new(&path) }.map_err(|cause| {
        let path = path.display();
        Error::Toolchain(format!("{path} does not load ({cause}); run `ferrhi setup`"))
    })?;
    Ok(Box::leak(Box::new(library)))
}
