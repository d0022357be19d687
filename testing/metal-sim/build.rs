//! Keeps the library loaded after a plugin that used it is closed, since its GPU thread runs on.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
}
