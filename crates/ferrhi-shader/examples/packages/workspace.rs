//! The workspace's own shaders, whose packages are committed.

use std::fs;
use std::path::{Path, PathBuf};

use ferrhi_shader::{Batch, Output, ShaderSource};

fn children(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Each HLSL and GLSL file in a folder called `shaders`, and each package in `shaders/compiled`.
pub(crate) fn sources_and_packages(root: &Path) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let (mut sources, mut packages) = (Vec::new(), Vec::new());
    let mut pending = vec![root.to_owned()];
    while let Some(folder) = pending.pop() {
        for path in children(&folder) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            match path.extension().and_then(|extension| extension.to_str()) {
                _ if name.starts_with('.') || name == "target" => {}
                _ if path.is_dir() => pending.push(path),
                Some("hlsl" | "slang" | "vert" | "frag" | "comp")
                    if folder.ends_with("shaders") =>
                {
                    sources.push(path)
                }
                Some("fshader") if folder.ends_with("shaders/compiled") => packages.push(path),
                _ => {}
            }
        }
    }
    (sources, packages)
}

/// Compiles each source into the folder that `place` makes of its `shaders/compiled`.
pub(crate) fn batch(sources: &[PathBuf], place: impl Fn(PathBuf) -> PathBuf) -> Batch {
    let mut batch = Batch::new(Output::Package);
    for source in sources {
        batch
            .add_entry_points(ShaderSource::file(source), place(source.with_file_name("compiled")));
    }
    batch
}
