//! The compiler through its public interface. What its code computes is tested on devices, by the
//! conformance suite and the `hlsl` lanes.

mod backends;
mod batches;
mod errors;
mod files;
mod languages;
mod layouts;
mod limits;

use std::fs;
use std::path::PathBuf;

use ferrhi_shader::{ShaderPackage, ShaderSource};

/// A compute shader whose group is `WIDTH` threads wide.
const SIZED: &str = "[numthreads(WIDTH, 1, 1)] void main() {}\n";

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }
}

fn hlsl(text: &str) -> ShaderSource {
    ShaderSource::text("test.hlsl", text)
}

#[track_caller]
fn package(source: ShaderSource) -> ShaderPackage {
    source.compile().unwrap().package
}

#[track_caller]
fn width(source: ShaderSource) -> u32 {
    package(source).reflection().group_size[0]
}

/// Each binding as `name: register`.
fn bindings(package: &ShaderPackage) -> Vec<String> {
    let bindings = package.reflection().bindings.iter();
    bindings.map(|binding| format!("{}: {}", binding.name, binding.register)).collect()
}

#[track_caller]
fn assert_says(text: impl ToString, words: &[&str]) {
    let text = text.to_string();
    assert!(words.iter().all(|word| text.contains(word)), "not all of {words:?} are in:\n{text}");
}

#[track_caller]
fn refused(source: ShaderSource, words: &[&str]) {
    assert_says(source.compile().unwrap_err(), words);
}
