//! Getting between the loader and lavapipe.
//!
//! The loader takes only shared libraries, so it loads this crate a second time, as one. That copy
//! does nothing but pass the loader's questions to the copy in the test program.

use std::ffi::{CStr, c_char};
use std::sync::{LazyLock, Once, OnceLock};
use std::{env, fs, mem};

use ash::vk;
use libloading::Library;

use crate::hook::{Function, Hook};
use crate::{adapter, calls, lock, memory, queues, windows};

static LAVAPIPE: LazyLock<Library> = LazyLock::new(|| {
    // SAFETY: a Vulkan driver asks nothing of who loads it.
    unsafe { Library::new("libvulkan_lvp.so") }.expect("mesa-vulkan-drivers is installed")
});

static HOOKS: LazyLock<Vec<Hook>> = LazyLock::new(|| {
    let lookup = hook!(vkGetDeviceProcAddr(real, device: vk::Device, name: *const c_char)
        -> vk::PFN_vkVoidFunction { intercept(name, real(device, name)) });
    let parts = [adapter::hooks, calls::hooks, memory::hooks, queues::hooks, windows::hooks];
    parts.into_iter().flat_map(|hooks| hooks()).chain([lookup]).collect()
});

/// Set in the shared library.
static PROGRAM: OnceLock<vk::PFN_vkGetInstanceProcAddr> = OnceLock::new();

#[unsafe(no_mangle)]
extern "C" fn pass_questions_to(program: vk::PFN_vkGetInstanceProcAddr) {
    PROGRAM.get_or_init(|| program);
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: both functions ask the same of their arguments.
    unsafe { PROGRAM.get()?(instance, name) }
}

/// Makes this the only Vulkan driver of the process, and has the validation layer follow what
/// shaders read and write.
///
/// # Safety
/// During the first call, no other thread reads the environment.
pub unsafe fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let path = env::current_exe().unwrap().with_file_name("libvulkan_tests.so");
        let manifest = path.with_extension("json");
        let driver = format!(r#"{{"library_path": {path:?}, "api_version": "1.3.0"}}"#);
        fs::write(&manifest, format!(r#"{{"file_format_version": "1.0.0", "ICD": {driver}}}"#))
            .unwrap();
        // SAFETY: the libraries are this crate and Vulkan's own, which stay loaded so that a new
        // device is quick to open. The caller vouches for the environment.
        unsafe {
            let twin = Library::new(&path).unwrap();
            let attach =
                twin.get::<extern "C" fn(vk::PFN_vkGetInstanceProcAddr)>(b"pass_questions_to");
            attach.unwrap()(find);
            mem::forget(twin);
            mem::forget(
                ["libvulkan.so.1", "libVkLayer_khronos_validation.so"].map(|it| Library::new(it)),
            );
            env::set_var("VK_DRIVER_FILES", manifest);
            env::set_var("VK_KHRONOS_VALIDATION_SYNCVAL_SHADER_ACCESSES_HEURISTIC", "true");
        }
    });
}

unsafe extern "system" fn find(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the loader passes a name, and lavapipe's exports are what their names say.
    unsafe {
        let text = CStr::from_ptr(name).to_bytes();
        if text.starts_with(b"vk_icd") {
            return LAVAPIPE.get(text).ok().map(|function| *function);
        }
        let real = LAVAPIPE.get::<vk::PFN_vkGetInstanceProcAddr>(b"vk_icdGetInstanceProcAddr");
        intercept(name, real.ok()?(instance, name))
    }
}

/// Lavapipe's function that the hook of this name has replaced.
pub(crate) fn original(name: &str) -> Function {
    let hook = HOOKS.iter().find(|hook| hook.name == name);
    hook.and_then(|hook| *lock(hook.real)).expect("the loader has asked for it")
}

/// The hook that stands for `real`, which is lavapipe's function of that name, or else `real`.
unsafe fn intercept(name: *const c_char, real: vk::PFN_vkVoidFunction) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller passes a name.
    let name = unsafe { CStr::from_ptr(name) }.to_str().ok()?;
    let is_named = |hook: &&Hook| matches!(name.strip_prefix(hook.name), Some("" | "KHR"));
    real.map(|real| HOOKS.iter().find(is_named).map_or(real, |hook| hook.replace(real)))
}
