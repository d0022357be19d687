//! `ferrhi view`. The renderer has tests of its own, and lanes try other backends and a real window.

use crate::desk::{Desk, expect};

/// One triangle, whose texture and extension are not to be had.
const MODEL: &str = r#"{
    "asset": { "version": "2.0" },
    "extensionsUsed": ["VENDOR_fur"],
    "nodes": [{ "mesh": 0 }],
    "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "material": 0 }] }],
    "materials": [{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }],
    "textures": [{ "source": 0 }],
    "images": [{ "uri": "lost.png" }],
    "accessors": [{ "bufferView": 0, "type": "VEC3", "componentType": 5126, "count": 3 }],
    "bufferViews": [{ "buffer": 0, "byteLength": 36 }],
    "buffers": [{ "uri": "triangle.bin", "byteLength": 36 }]
}"#;

#[test]
fn the_built_in_scene_needs_no_compiler_and_each_option_changes_it() {
    let desk = Desk::new();
    let draw = |options| {
        let mut command =
            desk.command(&format!("view --validate --size 96x64 --out v.png {options}"));
        let said = expect(command.env("FERRHI_SLANG", "nowhere"), 0, &[]);
        assert_eq!([said.out, said.err], ["", ""]);
        desk.read_png("v.png")
    };
    let plain = draw("");
    assert!(plain.0 == [96, 64] && plain.1.iter().all(|pixel| pixel[3] == 255));
    assert!(draw("") == plain);
    for options in ["--show depth", "--from -90,45", "--lamps 1024", "--panel"] {
        assert!(draw(options) != plain, "{options} does nothing");
    }
    assert_eq!(desk.list(""), ["v.png"]);
}

#[test]
fn what_a_model_lacks_is_a_warning_and_the_rest_is_drawn() {
    let desk = Desk::new();
    desk.write_text("models/m.gltf", MODEL);
    desk.write("models/triangle.bin", &[-1.0_f32, -1.0, 0.0, 1.0, -1.0, 0.0, 0.0, 1.0, 0.0]);
    let mut command =
        desk.command("view models/m.gltf --validate --show color --size 9x9 --out m.png");
    expect(&mut command, 0, &["warning: the extension VENDOR_fur", "warning: image \"lost.png\""]);
    let pixels = desk.read_png("m.png").1;
    assert_eq!([pixels[0], pixels[40]], [[0, 0, 0, 255], [255; 4]]);
}

#[test]
fn a_broken_model_or_wrong_usage_saves_nothing() {
    let desk = Desk::new();
    desk.write_text("m.gltf", MODEL);
    desk.fails("view m.gltf --out m.png", 1, &["m.gltf", "buffer 0", "triangle.bin"]);
    desk.fails("view none.glb --out m.png", 1, &["none.glb"]);
    desk.fails("view --size 1000000x10 --out m.png", 1, &["1000000"]);
    for options in ["--show all", "--from 10", "--from 0,nan", "--lamps 1025", "--shaders here"] {
        desk.fails(&format!("view --out m.png {options}"), 2, &[]);
    }
    assert_eq!(desk.list(""), ["m.gltf"]);
}
