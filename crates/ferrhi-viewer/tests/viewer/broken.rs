//! A broken file is an error that says what is wrong, and never a panic.

use ferrhi_viewer::{Scene, Show};
use serde_json::{Value, json};

use crate::file::File;
use crate::picture::{Picture, from_the_front};

/// Accessors 0 and 1 have its positions and UVs, and 2 its indices.
fn sound() -> File {
    let mut file = File::new();
    let square = file.square(json!({ "alphaMode": "MASK", "emissiveFactor": [1, 0, 0] }));
    file.json["materials"][0]["normalTexture"] = file.map([[255; 4]; 4]);
    let child = file.place(square, json!({ "scale": [1, 2, 1], "rotation": [0, 0, 0, 1] }));
    let lit = json!({ "KHR_lights_punctual": { "light": 0 } });
    let root = file.add("nodes", json!({ "children": [child], "extensions": lit }));
    let lamp =
        json!({ "type": "spot", "intensity": 2, "range": 3, "spot": { "outerConeAngle": 1 } });
    file.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [lamp] } });
    file.json["meshes"][0]["primitives"][0]["mode"] = 4.into();
    file.add("scenes", json!({ "nodes": [root] }));
    file
}

#[track_caller]
fn expect_error(result: ferrhi::Result<Scene>, words: &[&str]) {
    let error = result.err().unwrap_or_else(|| panic!("{words:?} was accepted")).to_string();
    assert!(words.iter().all(|it| error.contains(it)), "{words:?} is not in {error:?}");
}

#[test]
fn each_fault_is_named_with_its_file() {
    let faults = [
        ("/asset/version", json!("1.0"), "convert it to glTF 2"),
        ("/asset", json!(7), "not valid glTF"),
        ("/scenes/0/nodes/0", json!(5), "there is no node 5"),
        ("/nodes/0/mesh", json!(3), "node 0: there is no mesh 3"),
        ("/nodes/0/mesh", json!(-1), "no whole number"),
        ("/nodes/0", json!({ "children": [1] }), "cycle"),
        ("/nodes/1/children", json!([0, 0]), "node 0 is a child twice"),
        ("/nodes/0/scale/0", json!(1e30), "beyond 1e15"),
        ("/meshes/0/primitives/0/mode", json!(7), "7 is no primitive mode"),
        ("/meshes/0/primitives/0/material", json!(1), "there is no material 1"),
        ("/meshes/0/primitives/0/indices", json!(0), "no unsigned integers"),
        ("/meshes/0/primitives/0/attributes/POSITION", json!(1), "where VEC3 is needed"),
        ("/accessors/0/count", json!(5), "accessor 0: its 5 elements"),
        ("/accessors/0/count", json!(u32::MAX), "vertices; split or simplify"),
        ("/accessors/1/count", json!(3), "TEXCOORD_0 has 3 elements, but POSITION has 4"),
        ("/accessors/2/bufferView", json!(0), "but only 4 vertices"),
        ("/bufferViews/0/byteLength", json!(9999), "buffer view 0 has bytes"),
        ("/buffers/0/byteLength", json!(9999), "of its 9999 bytes"),
        ("/buffers/0", json!({ "uri": "gone.bin", "byteLength": 1 }), "gone.bin"),
        ("/buffers/0", json!({ "uri": "data:;base64,*", "byteLength": 1 }), "no base64"),
        ("/materials/0/alphaMode", json!("ADD"), "ADD"),
        ("/textures/0/source", json!(2), "material 0: there is no image 2"),
        ("/samplers/0/magFilter", json!(1), "1 is no filter"),
    ];
    assert_eq!(sound().open().unwrap().warnings(), [""; 0]);
    for (place, value, complaint) in faults {
        let mut file = sound();
        *file.json.pointer_mut(place).unwrap() = value;
        expect_error(file.open(), &["model.glb", complaint]);
    }
    let mut file = sound();
    file.bytes[..4].copy_from_slice(&f32::NAN.to_le_bytes());
    expect_error(file.open(), &["accessor 0 holds a NaN"]);
}

#[test]
fn what_is_no_model_is_an_error() {
    let file = File::new();
    for bytes in [&b"v 0 0 0\nf 1 1 1"[..], b"\x89PNG", b"[]", &[b'['; 100_000]] {
        expect_error(
            Scene::open(file.save("other.gltf", bytes)),
            &["other.gltf", "not valid glTF"],
        );
    }
    let path = file.save("other.gltf", b"");
    expect_error(Scene::open(&path), &["other.gltf", "is empty"]);
    expect_error(Scene::open(path.with_extension("glb")), &["other.glb", "cannot be read"]);
    expect_error(Scene::open(path.parent().unwrap()), &["no plain file"]);
}

#[test]
fn file_cut_at_any_byte_is_an_error_and_one_with_any_byte_changed_is_no_panic() {
    let file = sound();
    let whole = file.glb();
    for at in 4..whole.len() {
        expect_error(Scene::open(file.save("cut.glb", &whole[..at])), &["cut short"]);
        let mut changed = whole.clone();
        changed[at] ^= 1 << (at % 8);
        if let Err(error) = Scene::open(file.save("changed.glb", &changed)) {
            assert!(error.to_string().contains("changed.glb"), "{error}");
        }
    }
}

fn places_of_numbers(value: &Value, place: String) -> Vec<String> {
    let inside = |(key, value): (String, _)| places_of_numbers(value, format!("{place}/{key}"));
    match value {
        Value::Object(all) => {
            all.iter().map(|(key, it)| (key.clone(), it)).flat_map(inside).collect()
        }
        Value::Array(all) => {
            (0..).map(|it: u32| it.to_string()).zip(all).flat_map(inside).collect()
        }
        Value::Number(_) => vec![place],
        _ => Vec::new(),
    }
}

#[test]
fn any_number_at_an_extreme_is_refused_or_drawn() {
    let (mut refused, mut drawn) = (0, 0);
    for place in places_of_numbers(&sound().json, String::new()) {
        for extreme in [json!(0), json!(u32::MAX), json!(-3e38)] {
            let mut file = sound();
            if std::mem::replace(file.json.pointer_mut(&place).unwrap(), extreme.clone()) == extreme
            {
                continue;
            }
            let Ok(scene) = file.open() else {
                refused += 1;
                continue;
            };
            Picture::of(&mut from_the_front(scene), Show::Picture);
            drawn += 1;
        }
    }
    assert!(refused > 50 && drawn > 10, "{refused} were refused, and {drawn} drawn");
}
