//! Loading a plugin, and keeping it loaded for as long as anything of it lives.

use std::error::Error as _;
use std::ffi::{CStr, c_void};
use std::fs::File;
use std::io::Read;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use ferrhi_backend::{Backend, Result, ensure, error};
use libloading::Library;

use crate::abi::{CONTRACT_ABI, GREETING, TEXT_SIZE, Table};
use crate::calls::{self, Root};
use crate::draws::Draws;
use crate::host::{Remote, RemoteRoot};
use crate::logging::Listener;
use crate::search::{Source, find};

type Text = [u8; TEXT_SIZE];
type Initialize =
    unsafe extern "C" fn(abi: u32, desc: *const c_void, size: usize, *mut Text) -> u32;
type GetGraphicsDevice = unsafe extern "C" fn() -> *const Table;
type Deinitialize = unsafe extern "C" fn(*mut Text) -> u32;

/// A library can be initialised once at a time, so all of a process's devices share these. They
/// are added and ended under the lock.
static LOADED: Mutex<Vec<Arc<Loaded>>> = Mutex::new(Vec::new());

fn loaded() -> MutexGuard<'static, Vec<Arc<Loaded>>> {
    ferrhi_backend::contract::lock(&LOADED)
}

/// A loaded plugin. It is unloaded when its last clone and its last object are gone.
#[derive(Clone)]
pub struct Plugin(ManuallyDrop<Arc<Loaded>>);

struct Loaded {
    backend: Backend,
    table: &'static Table,
    root: RemoteRoot,
    library: Initialized,
}

/// A library whose `Initialize` has succeeded.
struct Initialized {
    /// Its address tells one library from another, by whichever path each was reached.
    deinitialize: Deinitialize,
    _library: Library,
}

impl Drop for Initialized {
    fn drop(&mut self) {
        // SAFETY: it is the library's function, and nothing of the plugin is left.
        if let Err(reason) = explained(|text| unsafe { (self.deinitialize)(text) }) {
            log::warn!("a plugin did not end cleanly: {reason}");
        }
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        let mut loaded = loaded();
        // SAFETY: this is its end.
        unsafe { ManuallyDrop::drop(&mut self.0) };
        loaded.retain(|plugin| Arc::strong_count(plugin) > 1);
    }
}

impl Plugin {
    /// Loads a plugin, or shares it if it is loaded. Its code is trusted, as the program's own is.
    pub fn load(source: Source<'_>) -> Result<Self> {
        let (path, wanted) = match source {
            Source::Named(backend) => (find(backend)?, Some(backend)),
            Source::File(path) => (path.to_owned(), None),
        };
        let plugin = Self::load_file(&path).and_then(|plugin| plugin.being(wanted));
        plugin.map_err(|error| error.about(format_args!("plugin {}", path.display())))
    }

    /// The plugins that are loaded now.
    pub fn all() -> Vec<Self> {
        loaded().iter().map(|plugin| Self(ManuallyDrop::new(plugin.clone()))).collect()
    }

    /// Its backend.
    pub fn backend(&self) -> Backend {
        self.0.backend
    }

    /// Checks that it holds the backend that is `wanted`, if any is.
    pub fn being(self, wanted: Option<Backend>) -> Result<Self> {
        let (held, wanted) = (self.backend(), wanted.unwrap_or(self.backend()));
        ensure!(
            held == wanted,
            Unavailable,
            "the library holds the {held} backend, not {wanted}; use the plugin of {wanted}"
        );
        Ok(self)
    }

    pub(crate) fn table(&self) -> &Table {
        self.0.table
    }

    pub(crate) fn root(&self) -> &RemoteRoot {
        &self.0.root
    }

    fn load_file(path: &Path) -> Result<Self> {
        let library = open_library(path)?;
        // SAFETY: these are the types of the functions in every version of the ABI.
        let (initialize, get_table, deinitialize) = unsafe {
            (
                function::<Initialize>(&library, "Initialize")?,
                function::<GetGraphicsDevice>(&library, "GetGraphicsDevice")?,
                function::<Deinitialize>(&library, "Deinitialize")?,
            )
        };

        let mut loaded = loaded();
        let is_same =
            |it: &&Arc<Loaded>| std::ptr::fn_addr_eq(it.library.deinitialize, deinitialize);
        if let Some(plugin) = loaded.iter().find(is_same) {
            return Ok(Self(ManuallyDrop::new(plugin.clone())));
        }
        // SAFETY: this version takes no description.
        let said =
            explained(|text| unsafe { initialize(CONTRACT_ABI, std::ptr::null(), 0, text) })?;
        let name = said.strip_prefix(GREETING).ok_or_else(foreign)?;
        let library = Initialized { deinitialize, _library: library };
        // SAFETY: the library is initialised, and `Loaded` keeps it so while the table is used.
        let (table, backend) = (unsafe { checked(get_table()) }?, name.parse()?);
        // SAFETY: as above.
        let calls = unsafe { table.root_calls.get() };
        let root = RemoteRoot(Remote { object: table.root, calls, plugin: () });

        let mut listener =
            Listener::new(|level, target, message| log::log!(target: target, level, "{message}"));
        // SAFETY: the listener is handed over.
        unsafe { root.set_logger(listener.address(), log::max_level() as usize) };
        let plugin = Arc::new(Loaded { backend, table, root, library });
        loaded.push(plugin.clone());
        Ok(Self(ManuallyDrop::new(plugin)))
    }
}

const REMEDY: &str = "use a library that `cargo xtask plugins` made for this system";

fn open_library(path: &Path) -> Result<Library> {
    let unreadable = |cause| error!(Unavailable, "it cannot be read ({cause}); check the path");
    let path = std::path::absolute(path).map_err(unreadable)?;
    let file = path.metadata().map_err(unreadable)?;
    ensure!(file.is_file(), Unavailable, "it is no file; name the library itself");

    // Linux maps a library that was cut short without complaint, and crashes on reading it.
    let mut header = [0; 48];
    let has_header = File::open(&path).map_err(unreadable)?.read_exact(&mut header).is_ok();
    if let (true, [0x7f, b'E', b'L', b'F', 2, 1, ..], Some(sections)) =
        (has_header, header, header.last_chunk())
    {
        ensure!(
            u64::from_le_bytes(*sections) < file.len(),
            Unavailable,
            "it is cut short; {REMEDY}"
        );
    }

    // SAFETY: the program has asked for this library, whose code is trusted as its own is.
    unsafe { Library::new(path) }.map_err(|error| {
        let cause = error.source().unwrap_or(&error);
        error!(Unavailable, "it cannot be loaded ({cause}); {REMEDY}")
    })
}

/// # Safety
/// `F` is the type of the function, which is used only while `library` is loaded.
unsafe fn function<F: Copy>(library: &Library, name: &str) -> Result<F> {
    // SAFETY: as the caller promises.
    let function = unsafe { library.get::<F>(name.as_bytes()) }.map(|symbol| *symbol);
    function
        .map_err(|_| error!(Unavailable, "it is no Ferrhi plugin, as it has no {name}; {REMEDY}"))
}

/// Calls `Initialize` or `Deinitialize`, and gives what it writes, as an error if it fails.
fn explained(call: impl FnOnce(*mut Text) -> u32) -> Result<String> {
    let mut text = [0; TEXT_SIZE];
    let code = call(&raw mut text);
    match CStr::from_bytes_until_nul(&text).unwrap_or_default().to_string_lossy() {
        text if code == 0 => Ok(text.into_owned()),
        text if text.is_empty() => Err(foreign()),
        text => Err(error!(Unavailable, "{text}")),
    }
}

fn foreign() -> ferrhi_backend::Error {
    error!(
        Unavailable,
        "it is no Ferrhi plugin, though it has functions of the same names; {REMEDY}"
    )
}

/// # Safety
/// `table` is what `GetGraphicsDevice` returned, and the library stays loaded while it is used.
unsafe fn checked(table: *const Table) -> Result<&'static Table> {
    // SAFETY: each field is read only once those before it have shown that it is there.
    unsafe {
        if table.is_null() {
            return Err(foreign());
        }
        ensure!(
            (*table).size >= size_of::<Table>()
                && (*table).root_calls.length >= calls::root::DECLARATIONS.len()
                && (*table).device_calls.length >= calls::device::DECLARATIONS.len()
                && (*table).encoder_calls.length >= calls::encoder::DECLARATIONS.len()
                && (*table).swap_chain_calls.length >= calls::swap_chain::DECLARATIONS.len()
                && (*(*table).draws).size >= size_of::<Draws>(),
            Unavailable,
            "it is older than this program, and lacks some of its functions; update it"
        );
        Ok(&*table)
    }
}
