//! Runs clang, and keeps what it makes in a cache on disk.
//!
//! Every file is named after all that went into it and appears by a rename, so any number of
//! processes can share the cache.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use crate::source::{self, MAX_ENTRIES};
use crate::{CompileError, Options};

const CLANG: &str = "clang-19";

macro_rules! files {
    ($folder:literal: $($name:literal),*) => { [$(($name, include_str!(concat!($folder, $name)))),*] };
}

const HEADERS: &[(&str, &str)] = &files!("../include/":
    "atomic.h", "hooks.h", "integer.h", "math.h", "matrix.h", "ports.h", "prelude.h", "runtime.cpp",
    "sampler.h", "texture.h", "threads.h", "traits.h", "vector.h", "public/metal_stdlib"
);

/// The translator decides what a cached library holds as much as the headers do.
const TRANSLATOR: &[(&str, &str)] = &files!("./":
    "toolchain.rs", "source/address_spaces.rs", "source/declaration.rs", "source/dialect.rs", "source/harness.rs",
    "source/mod.rs", "source/outline.rs", "source/rewrite.rs", "source/tokens.rs"
);

/// The other headers that a shader may include. Each gives all of `metal_stdlib`.
const PUBLIC_HEADERS: &str = "simd/simd.h metal_atomic metal_common metal_compute metal_geometric metal_graphics \
    metal_integer metal_math metal_matrix metal_pack metal_relational metal_simdgroup metal_quadgroup \
    metal_texture metal_types metal_array metal_limits metal_type_traits";

/// C++ with MSL's meaning: `1.0` is a `float`, `half` is rounded at each step, and integers wrap.
const LANGUAGE: &str = "-std=c++17 -nostdinc -fdeclspec -fno-exceptions -fno-rtti -fno-threadsafe-statics \
    -fsigned-char -fwrapv -fno-strict-aliasing -fno-strict-return -fno-strict-float-cast-overflow \
    -fno-finite-loops -fno-math-errno -ffp-contract=off -Xclang -ffloat16-excess-precision=none \
    -Xclang -cl-single-precision-constant -fPIC -fvisibility=hidden -O1 \
    -Wno-everything -Werror=missing-declarations -Werror=return-mismatch -Werror=vla";

/// Calls into `runtime.cpp` before each access, and garbage in variables that were never set.
const CHECKS: &str = "-fsanitize=kernel-address,array-bounds,integer-divide-by-zero,signed-integer-overflow \
    -fstrict-flex-arrays=1 -ftrivial-auto-var-init=pattern -mllvm -asan-instrumentation-with-call-threshold=0 \
    -mllvm -asan-opt-same-temp=0 -mllvm -asan-stack=0 -mllvm -asan-globals=0 -mllvm -asan-kernel-mem-intrinsic-prefix";

/// Keeps calls into the simulator unmerged, uncopied and in the order of the source.
const ORDER: &str = "-fconvergent-functions -fno-optimize-sibling-calls -mllvm -disable-block-placement \
    -mllvm -disable-branch-fold -mllvm -disable-tail-duplicate -mllvm -disable-early-taildup";

/// The path of the shared library that `source` compiles to.
pub(crate) fn build(source: &str, options: &Options) -> Result<PathBuf, CompileError> {
    let folder = prepared_folder()?;
    let library = folder.join(format!("{}.so", digest((source, options))));
    if library.exists() {
        return Ok(library);
    }

    let (major, minor) = options.language_version;
    let mut preprocess =
        clang(folder, "-E -x c++ -std=c++14 -undef -nostdinc -isystem public -w -D__METAL__ -");
    preprocess.arg(format!("-D__METAL_VERSION__={major}{minor}0"));
    preprocess.args(options.macros.iter().map(|(name, value)| format!("-D{name}={value}")));
    let source = source.trim_start_matches('\u{feff}');
    let preprocessed = run(preprocess, &format!("#line 1 \"program_source\"\n{source}"))?;

    let output = tempfile::NamedTempFile::new_in(folder)?.into_temp_path();
    let link =
        "-include-pch prelude.pch -shared -nostartfiles -Wl,--no-undefined runtime.o -x c++ - -lm";
    let mut compile = clang(folder, &format!("{LANGUAGE} {CHECKS} {ORDER} {link}"));
    compile.arg("-o").arg(&output);
    run(compile, &source::translate(&preprocessed, options.language_version)?)?;
    output.persist(&library).map_err(io::Error::from)?;
    Ok(library)
}

/// The cache folder for this version of the simulator, with the standard library compiled in it.
fn prepared_folder() -> Result<&'static Path, CompileError> {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    if let Some(folder) = FOLDER.get() {
        return Ok(folder);
    }
    let folder = cache_root().join(digest((HEADERS, TRANSLATOR, clang_stamp())));
    fs::create_dir_all(folder.join("public/simd"))?;
    let lock = File::create(folder.join("lock"))?;
    lock.lock()?;
    if !folder.join("prelude.pch").exists() {
        for (name, text) in HEADERS {
            fs::write(folder.join(name), text)?;
        }
        for name in PUBLIC_HEADERS.split_whitespace() {
            fs::write(folder.join("public").join(name), "#include <metal_stdlib>\n")?;
        }
        run(clang(&folder, &format!("{LANGUAGE} -DMAX_ENTRIES={MAX_ENTRIES} -c runtime.cpp")), "")?;
        let precompile = "-fpch-instantiate-templates -Xclang -fno-pch-timestamp -x c++-header prelude.h -o partial.pch";
        run(clang(&folder, &format!("{LANGUAGE} {CHECKS} {ORDER} {precompile}")), "")?;
        fs::rename(folder.join("partial.pch"), folder.join("prelude.pch"))?;
    }
    Ok(FOLDER.get_or_init(|| folder))
}

fn cache_root() -> PathBuf {
    let variable =
        |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    cache.unwrap_or_else(std::env::temp_dir).join("ferrhi/metal-sim")
}

/// Changes when clang is upgraded, which makes its precompiled headers unreadable.
fn clang_stamp() -> Option<std::time::SystemTime> {
    let path = std::env::var_os("PATH")?;
    std::env::split_paths(&path)
        .find_map(|folder| folder.join(CLANG).metadata().ok()?.modified().ok())
}

fn digest(of: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    of.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

fn clang(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(CLANG);
    command.current_dir(folder).args(arguments.split_whitespace());
    if cfg!(target_arch = "x86_64") {
        // Makes `floor` and its kin single instructions.
        command.arg("-msse4.1");
    }
    command
}

/// Returns what the command prints, or its diagnostics as the error.
fn run(mut command: Command, input: &str) -> Result<String, CompileError> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(|error| {
        io::Error::new(
            error.kind(),
            format!("cannot run {CLANG} ({error}); install the package of that name"),
        )
    })?;
    // clang reads all its input before it prints anything, so neither side waits for the other.
    let written = child.stdin.take().map_or(Ok(()), |mut stdin| stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(CompileError::Invalid(String::from_utf8_lossy(&output.stderr).into_owned()));
    }
    written?;
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
