//! A compiled library and its entry points.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use crate::ports::{self, Plan, RawEntry, Slot};
use crate::run::{HOOKS, Hooks};
use crate::{Signature, toolchain};

/// The part of `MTLCompileOptions` that changes what a source means.
#[derive(Clone, Debug, Hash, PartialEq, Eq)]
pub struct Options {
    /// Major and minor.
    pub language_version: (u32, u32),
    /// Preprocessor macros, as names and values.
    pub macros: Vec<(String, String)>,
}

impl Default for Options {
    fn default() -> Self {
        Self { language_version: (3, 0), macros: Vec::new() }
    }
}

/// Why there is no library.
#[derive(Debug, thiserror::Error)]
pub enum CompileError {
    /// The source is not valid MSL. This holds the compiler's whole output.
    #[error("{0}")]
    Invalid(String),
    /// clang or the cache folder could not be used.
    #[error("the Metal simulator cannot compile shaders: {0}")]
    Toolchain(#[from] io::Error),
}

/// The entry points of one source text.
#[derive(Clone, Debug)]
pub struct Library {
    functions: Vec<Function>,
}

/// An entry point. It keeps its library's code loaded.
#[derive(Clone, Debug)]
pub struct Function(pub(crate) Arc<Entry>);

#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) signature: Signature,
    pub(crate) plan: Plan,
    pub(crate) run: unsafe extern "C" fn(*mut Slot),
    /// The addresses of the loaded library, which holds the program's constants.
    pub(crate) image: Range<usize>,
    _code: Arc<libloading::Library>,
}

/// `image` in `include/runtime.cpp`.
#[repr(C)]
struct Image {
    start: usize,
    end: usize,
    threadgroup_bytes: *const usize,
}

impl Library {
    /// Compiles MSL, or finds it in the cache under `$XDG_CACHE_HOME/ferrhi/metal-sim`.
    pub fn compile(source: &str, options: &Options) -> Result<Self, CompileError> {
        let path = toolchain::build(source, options)?;
        // SAFETY: the file is what `toolchain` made of the source, and loading it only works out
        // the program's constants.
        let code = Arc::new(unsafe { libloading::Library::new(path) }.map_err(io::Error::other)?);
        // SAFETY: `runtime.cpp` and the harness define these two with these types, and `HOOKS` is
        // static.
        let (image, mut next) = unsafe {
            let connect = code.get::<unsafe extern "C" fn(&Hooks) -> Image>(b"__msl_connect");
            let entries = code.get::<*const RawEntry>(b"__msl_entries");
            (connect.map_err(io::Error::other)?(&HOOKS), *entries.map_err(io::Error::other)?)
        };
        let mut functions = Vec::new();
        // SAFETY: the table ends with an entry that has no function, and `code` is still loaded.
        while let Some(run) = unsafe { (*next).run } {
            // SAFETY: as above; and there is a count of bytes for each entry.
            let (description, threadgroup_memory) =
                unsafe { ((*next).read(), *image.threadgroup_bytes.add(functions.len())) };
            let (signature, plan) = ports::connect(&description, threadgroup_memory)?;
            let image = image.start..image.end;
            functions.push(Function(Arc::new(Entry {
                signature,
                plan,
                run,
                image,
                _code: code.clone(),
            })));
            next = next.wrapping_add(1);
        }
        Ok(Self { functions })
    }

    /// Its entry points, in the order of the source.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The entry point of that name.
    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions.iter().find(|function| function.signature().name == name)
    }
}

impl Function {
    /// What it declares.
    pub fn signature(&self) -> &Signature {
        &self.0.signature
    }
}
