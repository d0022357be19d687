//! Where a plugin is looked for. The loader in `ferrhi.h` looks in the same places.

use std::env;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use ferrhi_backend::{Backend, Result, error};

const VARIABLE: &str = "FERRHI_PLUGIN_PATH";

/// What a setting says about the plugin to load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source<'a> {
    /// That of this backend, wherever [`find`] finds it.
    Named(Backend),
    /// This file.
    File(&'a Path),
}

impl<'a> Source<'a> {
    /// Text with a folder in it is a file, and any other the name of a backend.
    pub fn parse(text: &'a OsStr) -> Result<Self> {
        let name = text.to_string_lossy();
        if name.contains(std::path::is_separator) {
            return Ok(Self::File(Path::new(text)));
        }
        name.parse().map(Self::Named).map_err(|error: ferrhi_backend::Error| {
            error!(InvalidDescription, "{error}, or a path with a folder in it, such as ./{name}")
        })
    }
}

/// The plugin of `backend`: in the folders of `FERRHI_PLUGIN_PATH`, then beside the program, then in
/// `../lib` (`../Frameworks` on Apple's systems) from there.
pub fn find(backend: Backend) -> Result<PathBuf> {
    let name = format!("{DLL_PREFIX}ferrhi_{backend}{DLL_SUFFIX}");
    let listed = env::var_os(VARIABLE).unwrap_or_default();
    let folders = folders(&listed, env::current_exe().ok().as_deref());
    let found = folders.iter().map(|folder| folder.join(&name)).find(|file| file.is_file());
    found.ok_or_else(|| {
        error!(
            Unavailable,
            "there is no {name} in {folders:?}; put it beside the program, or name its folder in \
             {VARIABLE}, by an absolute path"
        )
    })
}

fn folders(listed: &OsStr, program: Option<&Path>) -> Vec<PathBuf> {
    let libraries = if cfg!(target_vendor = "apple") { "Frameworks" } else { "lib" };
    let beside = program.and_then(Path::parent);
    // An empty or relative entry would be the working directory, which anyone may have filled.
    let listed = env::split_paths(listed).filter(|folder| folder.is_absolute());
    let installed = beside.and_then(Path::parent).map(|prefix| prefix.join(libraries));
    listed.chain(beside.map(Path::to_owned)).chain(installed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_taken_in_any_case_and_a_file_needs_a_folder() {
        let parse = |text| Source::parse(OsStr::new(text));
        assert_eq!(parse("DX12"), Ok(Source::Named(Backend::D3d12)));
        assert_eq!(parse("Metal"), Ok(Source::Named(Backend::Metal)));
        assert_eq!(parse("./mine.so"), Ok(Source::File(Path::new("./mine.so"))));
        assert!(parse("mine.so").unwrap_err().to_string().contains("./mine.so"));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_working_directory_is_never_searched() {
        let found = folders(OsStr::new(":.:/opt/a:plugins:"), Some(Path::new("/game/bin/run")));
        assert_eq!(found, ["/opt/a", "/game/bin", "/game/lib"].map(PathBuf::from));
    }
}
