//! Rebuilds the suite when a shader package is added, which `include_dir!` cannot notice.

fn main() {
    println!("cargo::rerun-if-changed=shaders/compiled");
}
