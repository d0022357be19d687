//! The forms that a model comes in, and the warnings for what it lacks.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ferrhi_viewer::{Scene, Show};
use serde_json::json;

use crate::file::{File, png, unlit};
use crate::picture::{BLACK, GREEN, Picture, RED, from_the_front};

fn textured(uri: &str) -> File {
    File::of_square(
        |file| json!({ "pbrMetallicRoughness": { "baseColorTexture": file.map_of(json!({ "uri": uri })) } }),
    )
}

#[test]
fn buffers_and_images_come_from_data_uris_and_from_files_with_awkward_names() {
    let image = png(1, &[[0, 255, 0, 255]]);
    let inline =
        |bytes: &[u8]| format!("data:application/octet-stream;base64,{}", STANDARD.encode(bytes));
    let named = [
        (inline(&textured("").bytes), inline(&image)),
        ("모델%20data.bin".into(), "maps/100%25%20green.png".into()),
        ("./모델 data.bin".into(), r"maps\100% green.png".into()),
    ];
    for (buffer, image_uri) in named {
        let mut file = textured(&image_uri);
        file.json["buffers"][0]["uri"] = buffer.into();
        file.save("모델 data.bin", &file.bytes);
        file.save("maps/100% green.png", &image);
        let scene = Scene::open(file.save("model.gltf", file.json.to_string().as_bytes())).unwrap();
        Picture::of(&mut from_the_front(scene), Show::Color).expect_quarters([GREEN; 4]);
    }
}

#[test]
fn text_may_have_a_byte_order_mark_or_be_utf_16() {
    let mut file = File::of_square(|_| unlit([1.0; 4]));
    file.json["buffers"][0]["uri"] = "é.bin".into();
    file.save("é.bin", &file.bytes);
    let text = format!("\u{feff}{:#}", file.json).replace('\n', "\r\n");
    let [little, big] =
        [u16::to_le_bytes, u16::to_be_bytes].map(|it| text.encode_utf16().flat_map(it).collect());
    for bytes in [text.clone().into_bytes(), little, big] {
        assert_eq!(Scene::open(file.save("model.gltf", &bytes)).unwrap().warnings(), [""; 0]);
    }
}

#[test]
fn missing_or_damaged_texture_is_a_warning_that_names_it() {
    for uri in ["gone.png", "cut.png", "text.jpg"] {
        let mut file = textured(uri);
        let material = &mut file.json["materials"][0];
        material["pbrMetallicRoughness"]["baseColorFactor"] = json!([1, 0, 0, 1]);
        material["emissiveTexture"] = json!({ "index": 0 });
        material["emissiveFactor"] = json!([1, 1, 1]);
        file.save("cut.png", &png(2, &[[9; 4]; 4])[..40]);
        file.save("text.jpg", b"no picture");
        let mut renderer = file.renderer();
        Picture::of(&mut renderer, Show::Color).expect_quarters([RED; 4]);
        Picture::of(&mut renderer, Show::Emission).expect_quarters([BLACK; 4]);
        assert!(
            matches!(renderer.warnings(), [only] if only.contains(uri)),
            "{:?}",
            renderer.warnings()
        );
        assert_eq!(renderer.progress(), [1, 1]);
    }
}

#[test]
fn unsupported_extension_is_a_warning_that_names_it() {
    let mut file = File::of_square(|_| unlit([1.0, 0.0, 0.0, 1.0]));
    file.json["extensionsUsed"] = json!(["KHR_materials_unlit", "KHR_materials_sheen"]);
    file.json["extensionsRequired"] = json!(["KHR_materials_sheen"]);
    let mut renderer = file.renderer();
    assert!(matches!(renderer.warnings(), [only] if only.contains("KHR_materials_sheen")));
    Picture::of(&mut renderer, Show::Color).expect_quarters([RED; 4]);

    file.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    let warnings = file.open().unwrap().warnings().concat();
    assert!(warnings.contains("export them without KHR_draco_mesh_compression"), "{warnings}");
}

#[test]
fn empty_scene_is_a_warning_and_draws_the_backdrop() {
    let mut renderer = File::new().renderer();
    assert_eq!(renderer.warnings(), ["the scene has nothing to draw"]);
    assert!(!Picture::of(&mut renderer, Show::Picture).pixels.contains(&BLACK));
}
