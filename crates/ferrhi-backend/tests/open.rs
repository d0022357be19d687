//! Packages read from files.

use std::path::Path;

use ferrhi_backend::ErrorKind;
use ferrhi_backend::shader::{PackageContents, Reflection, ShaderPackage, Stage};

#[test]
fn a_package_is_read_from_its_file_and_any_other_path_is_named_in_an_error() {
    let contents = PackageContents::new(Reflection::new(Stage::Pixel, "main"), "it has no code");
    let package = ShaderPackage::new(contents).unwrap();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(folder.join("whole.fshader"), package.to_bytes()).unwrap();
    std::fs::write(folder.join("cut.fshader"), &package.to_bytes()[..20]).unwrap();

    assert_eq!(ShaderPackage::open(folder.join("whole.fshader")), Ok(package));
    for (path, kind) in [
        (folder.join("cut.fshader"), ErrorKind::InvalidShader),
        (folder.join("absent.fshader"), ErrorKind::Io),
        (folder.to_owned(), ErrorKind::Io),
    ] {
        let error = ShaderPackage::open(&path).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(error.to_string().starts_with(&*path.to_string_lossy()), "{error}");
    }
}
