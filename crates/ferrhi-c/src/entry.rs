//! `Initialize`, `GetGraphicsDevice` and `Deinitialize`.

use std::ffi::{c_char, c_void};
use std::sync::{Mutex, MutexGuard};

use ferrhi::Device;
use ferrhi_backend::contract::lock;
use ferrhi_plugin::{CONTRACT_ABI, GREETING, Served, TEXT_SIZE, Table, logging};

use crate::api::devices::Settings;
use crate::failure::{Cause, Failure, Result, contained};
use crate::object::{Any, Kind, held};
use crate::table::ABI_VERSION;
use crate::value::{Desc, IntoC, received, write_text};

/// What an initialised plugin holds.
struct Session {
    served: &'static Served,
    /// That of a C program. A Rust host opens its own, through the contract's table.
    device: Option<Any<'static>>,
}

static SESSION: Mutex<Option<Session>> = Mutex::new(None);

fn session() -> MutexGuard<'static, Option<Session>> {
    lock(&SESSION)
}

fn not_initialized() -> Failure {
    Failure::new(Cause::NotInitialized, "the plugin is not initialised; call Initialize first")
}

/// The backend of this plugin.
pub(crate) fn served() -> Result<&'static Served> {
    session().as_ref().map(|session| session.served).ok_or_else(not_initialized)
}

/// Whether `object` is the device that `Initialize` opened, and only the plugin refers to it.
pub(crate) fn is_the_plugins_own(object: Any) -> bool {
    let is_it = |session: &Session| session.device == Some(object);
    object.get::<Device>().is_some()
        && object.has_one_reference()
        && session().as_ref().is_some_and(is_it)
}

/// Gives the code of `work`, and writes what it says to `text`.
///
/// # Safety
/// `text` is null, or has [`TEXT_SIZE`] bytes.
unsafe fn explained(text: *mut c_char, work: impl FnOnce() -> Result<String>) -> u32 {
    let outcome = contained(work);
    let mut array = [0; TEXT_SIZE];
    write_text(&mut array, outcome.as_ref().map_or_else(Failure::text, String::as_str));
    if !text.is_null() {
        // SAFETY: as the caller promises.
        unsafe { text.cast::<[u8; TEXT_SIZE]>().write(array) };
    }
    outcome.map_or_else(|failure| failure.code(), |_| 0)
}

/// `Initialize`.
///
/// # Safety
/// The arguments keep the rules of `ferrhi.h`.
pub unsafe fn initialize(
    served: &'static Served,
    abi_version: u32,
    desc: *const c_void,
    desc_size: usize,
    text: *mut c_char,
) -> u32 {
    let begin = || {
        let mut session = session();
        if session.is_some() {
            let text = "the plugin is initialised already; share its device, or deinitialise it";
            return Err(Failure::new(Cause::AlreadyInitialized, text));
        }
        #[cfg(windows)]
        stay_mapped();
        let device = match abi_version {
            FIRST_RUST_HOST..=CONTRACT_ABI => None,
            // SAFETY: as the caller promises.
            1..=ABI_VERSION => Some(Any::new(unsafe { open(served, desc, desc_size) }?)),
            _ => return Err(mismatch(abi_version)),
        };
        *session = Some(Session { served, device });
        Ok(format!("{GREETING}{}", served.backend))
    };
    // SAFETY: as the caller promises.
    unsafe { explained(text, begin) }
}

/// # Safety
/// `desc` is null, or a `FerrhiDeviceDesc` that keeps the rules.
unsafe fn open(served: &Served, desc: *const c_void, size: usize) -> Result<Device> {
    // A description of no bytes has every default.
    let (desc, size) = if desc.is_null() { (std::ptr::dangling(), 0) } else { (desc, size) };
    // SAFETY: as the caller promises.
    let Desc::<Settings>(settings) = unsafe { received("desc", desc.cast(), size) }?;
    settings.log.start();
    contained(|| settings.open(served)).inspect_err(|_| logging::stop())
}

/// Rust's runtime never gives its TLS indices back, and a process has only 1,088 of them. A library
/// that stays mapped takes them once, however often it is loaded.
#[cfg(windows)]
fn stay_mapped() {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, address: *const c_void, module: *mut *mut c_void) -> i32;
    }
    const PIN: u32 = 1;
    const FROM_ADDRESS: u32 = 4;
    let (address, mut module) = ((&raw const SESSION).cast(), std::ptr::null_mut());
    // SAFETY: the address is one of this library's, and `module` takes a handle.
    unsafe { GetModuleHandleExW(PIN | FROM_ADDRESS, address, &raw mut module) };
}

/// The bit that tells the versions of a Rust host, such as [`CONTRACT_ABI`], from those of C.
const RUST_HOST: u32 = 1 << 31;
const FIRST_RUST_HOST: u32 = RUST_HOST | 1;

fn mismatch(asked: u32) -> Failure {
    let is_rust = asked & RUST_HOST != 0;
    let known = if is_rust { CONTRACT_ABI } else { ABI_VERSION };
    let [asked, known] = [asked, known].map(|version| version & !RUST_HOST);
    let text = format!(
        "the program asks for version {asked} of the ABI, but the plugin has 1 to {known}; use a \
         plugin that is at least as new as the program"
    );
    Failure::new(Cause::AbiMismatch, text)
}

/// `GetGraphicsDevice`.
pub fn graphics_device(contract: &'static Table) -> *const c_void {
    match *session() {
        None => std::ptr::null(),
        Some(Session { device: Some(device), .. }) => device.give().cast(),
        Some(Session { device: None, .. }) => std::ptr::from_ref(contract).cast(),
    }
}

/// `Deinitialize`.
///
/// # Safety
/// The argument keeps the rules of `ferrhi.h`.
pub unsafe fn deinitialize(text: *mut c_char) -> u32 {
    let end = || {
        let mut session = session();
        let device = session.as_ref().ok_or_else(not_initialized)?.device;
        let left: Vec<_> = held()
            .map(|(kind, count)| (kind, count - usize::from(kind == Kind::Device)))
            .filter(|&(_, count)| count > 0)
            .map(|(kind, count)| format!("{count} Ferrhi{kind:?}"))
            .collect();
        if !left.is_empty() {
            let text = format!("the program still holds {}; release them first", left.join(", "));
            return Err(Failure::new(Cause::InUse, text));
        }
        *session = None;
        if let Some(device) = device {
            // SAFETY: it is the session's reference.
            unsafe { device.release() };
        }
        logging::stop();
        Ok(String::new())
    };
    // SAFETY: as the caller promises.
    unsafe { explained(text, end) }
}
