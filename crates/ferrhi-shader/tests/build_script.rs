//! Cargo runs a build script again when an include changes, and only then.
//!
//! The test makes a package whose build script starts this same program, so that the compiler
//! need not be built a second time.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use ferrhi_shader::{Batch, Output, build};

const MANIFEST: &str = "[package]\nname = \"game\"\nedition = \"2024\"\n[workspace]\n";

const SCRIPT: &str = r#"fn main() {
    let runs = std::fs::read_to_string("runs").unwrap_or_default();
    std::fs::write("runs", runs + "x").unwrap();
    assert!(std::process::Command::new(env!("COMPILER")).status().unwrap().success());
}"#;

const PROGRAM: &str = r#"fn main() {
    std::fs::write("made", include_bytes!(concat!(env!("OUT_DIR"), "/blur.main.fshader"))).unwrap();
}"#;

fn main() {
    if env::var("CARGO_PKG_NAME").is_ok_and(|name| name == "game") {
        build::compile_folder("shaders");
        let mut batch = Batch::new(Output::Package);
        return build::run(batch.add_list("all.txt", build::out_dir(), |it| it).unwrap());
    }
    let folder = tempfile::TempDir::new().unwrap();
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    };
    write("Cargo.toml", MANIFEST);
    write("build.rs", SCRIPT);
    write("all.txt", "");
    write("src/main.rs", PROGRAM);
    write(
        "shaders/blur.hlsl",
        "#include \"../shared/size.h\"\n[numthreads(WIDTH, 1, 1)] void main() {}",
    );

    write("shared/size.h", "#define WIDTH 2");
    assert_eq!(run(folder.path()), Ok((1, 2)));
    assert_eq!(run(folder.path()), Ok((1, 2)));
    write("shared/size.h", "#define WIDTH 3");
    assert_eq!(run(folder.path()), Ok((2, 3)));
    write("shared/size.h", "\n#error too wide");
    let said = run(folder.path()).unwrap_err();
    assert!(said.contains("size.h:2:") && said.contains("too wide"), "{said}");
    write("shared/size.h", "#define WIDTH 4");
    assert_eq!(run(folder.path()), Ok((4, 4)));
    write("all.txt", "# another list");
    assert_eq!(run(folder.path()), Ok((5, 4)));
    println!("a build script follows its includes and lists");
    check_offline(folder.path());
    println!("an offline build script fetches nothing");
}

fn check_offline(folder: &Path) {
    let mut script = Command::new(env::current_exe().unwrap());
    script.env("CARGO_PKG_NAME", "game").env("OUT_DIR", "out").current_dir(folder);
    // With no pip on the path, a fetch would fail at once.
    script.env("CARGO_NET_OFFLINE", "true").env("FERRHI_CACHE", "cache").env("PATH", "");
    let output = script.env_remove("FERRHI_SLANG").env_remove("VULKAN_SDK").output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(said.contains("error=CARGO_NET_OFFLINE") && said.contains("`ferrhi setup`"), "{said}");
    assert!(said.contains("rerun-if-env-changed=FERRHI_METAL_SDK"), "{said}");
    assert!(!folder.join("cache").exists());
}

/// How often the script has run and the group size in the program's shader, or what Cargo said.
fn run(folder: &Path) -> Result<(usize, u32), String> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--offline", "--target-dir", "target"]).current_dir(folder);
    let output = cargo.env("COMPILER", env::current_exe().unwrap()).output().unwrap();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let package = ferrhi_shader::ShaderPackage::open(folder.join("made")).unwrap();
    Ok((fs::read(folder.join("runs")).unwrap().len(), package.reflection().group_size[0]))
}
