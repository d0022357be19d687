//! The rules of the loader in Rust. `c/loader.c` holds that of `ferrhi.h` to the same.

use std::env::{self, consts::DLL_PREFIX, consts::DLL_SUFFIX};
use std::fs;
use std::path::Path;

use ferrhi::{Backend, BufferDesc, Device, DeviceDesc, ErrorKind, Result};
use ferrhi_plugin::{Plugin, find};

fn file_name(backend: Backend) -> String {
    format!("{DLL_PREFIX}ferrhi_{backend}{DLL_SUFFIX}")
}

#[track_caller]
fn assert_refused(desc: DeviceDesc, kind: ErrorKind, words: &str) {
    let error = Device::new(desc).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
    assert!(Plugin::all().is_empty(), "a refused plugin is still loaded");
}

/// Runs `check` while the environment has `name`.
fn with_variable(name: &str, value: &Path, check: impl FnOnce() -> Result<()>) -> Result<()> {
    // SAFETY: no device is open, so there is no other thread to read the environment.
    unsafe { env::set_var(name, value) };
    check()?;
    // SAFETY: as above.
    unsafe { env::remove_var(name) };
    Ok(())
}

pub(crate) fn check(backend: Backend, fakes: &Path) -> Result<()> {
    let real = find(backend)?;
    each_way_of_asking_gives_the_backend(backend, &real)?;
    what_is_no_plugin_is_refused(fakes);
    the_search_takes_only_the_right_library_in_the_stated_places(backend, &real, fakes)?;
    a_plugin_stays_loaded_while_its_objects_live(backend)
}

fn each_way_of_asking_gives_the_backend(backend: Backend, real: &Path) -> Result<()> {
    let opens = |desc| Device::new(desc).map(|it| assert_eq!(it.adapter().backend, backend));
    let shouted = backend.name().replace("d3d", "dx").to_uppercase();
    opens(DeviceDesc::new().plugin(&shouted))?;
    opens(DeviceDesc::new().plugin(real))?;
    // The folder has only this plugin, so the order of fallback arrives at it.
    opens(DeviceDesc::new())?;
    with_variable("FERRHI_BACKEND", shouted.as_ref(), || opens(DeviceDesc::new()))?;
    with_variable("FERRHI_BACKEND", real, || opens(DeviceDesc::new()))
}

fn what_is_no_plugin_is_refused(fakes: &Path) {
    for (name, words) in [
        ("missing", "cannot be read"),
        ("text", "cannot be loaded"),
        ("cut", if cfg!(target_os = "linux") { "cut short" } else { "cannot be loaded" }),
        ("foreign", "no Ferrhi plugin, as it has no Initialize"),
        ("namesake", "no Ferrhi plugin, though"),
        ("old", "older than this program"),
    ] {
        let path = fakes.join(name).with_extension("lib");
        assert_refused(DeviceDesc::new().plugin(path), ErrorKind::Unavailable, words);
    }
    assert_refused(DeviceDesc::new().plugin(fakes), ErrorKind::Unavailable, "no file");
    assert_refused(DeviceDesc::new().plugin("GLIDE"), ErrorKind::InvalidDescription, "no backend");
}

fn the_search_takes_only_the_right_library_in_the_stated_places(
    backend: Backend,
    real: &Path,
    fakes: &Path,
) -> Result<()> {
    let other = if backend == Backend::Metal { Backend::Vulkan } else { Backend::Metal };
    let asked = || DeviceDesc::new().backend(other);
    let misnamed = fakes.join(file_name(other));
    assert!(misnamed.exists() || fs::hard_link(real, misnamed).is_ok());
    env::set_current_dir(fakes).unwrap();
    with_variable("FERRHI_PLUGIN_PATH", ".".as_ref(), || {
        assert_refused(asked(), ErrorKind::Unavailable, "there is no");
        Ok(())
    })?;
    with_variable("FERRHI_PLUGIN_PATH", &env::current_dir().unwrap(), || {
        assert_refused(asked(), ErrorKind::Unavailable, &format!("holds the {backend} backend"));
        Ok(())
    })
}

fn a_plugin_stays_loaded_while_its_objects_live(backend: Backend) -> Result<()> {
    let open = || Device::new(DeviceDesc::new().backend(backend));
    let (first, second) = (open()?, open()?);
    let buffer = first.create_buffer_with(BufferDesc::upload(), &[7_u32])?;
    drop((first, second));
    assert_eq!(Plugin::all().len(), 1);
    // SAFETY: no work uses the buffer.
    assert_eq!(unsafe { buffer.map() }?.read::<u32>(..)?, [7]);
    drop(buffer);
    assert_eq!(Plugin::all().len(), 0);
    Ok(())
}
