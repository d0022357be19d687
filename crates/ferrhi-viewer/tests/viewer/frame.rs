//! Shadows, lights, tone mapping and streaming.

use std::f32::consts::{FRAC_PI_8, PI};

use ferrhi::Format;
use ferrhi_viewer::{Renderer, Scene, Show};
use serde_json::{Value, json};

use crate::file::{File, png, unlit};
use crate::picture::{DEVICE, FORMAT, Picture, QUARTERS, SIDE, srgb, target};

/// A matt square that takes none of the studio's light, under `sun` and `lamps` on their nodes.
fn lit_square(sun: (f32, Value), lamps: impl IntoIterator<Item = (Value, Value)>) -> File {
    let mut file = File::of_square(|file| {
        let closed = file.map([[0; 4]; 4]);
        json!({ "pbrMetallicRoughness": { "metallicFactor": 0 }, "occlusionTexture": closed })
    });
    let sun = (json!({ "type": "directional", "intensity": sun.0 }), sun.1);
    let mut lights = Vec::new();
    for (light, mut node) in lamps.into_iter().chain([sun]) {
        node["extensions"] = json!({ "KHR_lights_punctual": { "light": lights.len() } });
        file.add("nodes", node);
        lights.push(light);
    }
    file.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": lights } });
    file
}

/// What glTF's model reflects of one lux, seen and lit head-on: 96% of Lambert's share, and 4% of
/// what the roughest facets give.
const HEAD_ON: f32 = (0.96 + 0.04 / 4.0) / PI;

#[test]
fn sun_lights_by_gltfs_model() {
    lit_square((1.5, json!({})), []).show(Show::Picture).expect([0.0; 2], srgb([1.5 * HEAD_ON; 3]));
}

#[test]
fn shadow_falls_along_the_suns_rays_and_has_the_holes_of_a_mask() {
    // The sun is 45 degrees to the right, so what floats at a height of 0.5 casts 0.5 to the left.
    let mut file =
        lit_square((2.0, json!({ "rotation": [0, FRAC_PI_8.sin(), 0, FRAC_PI_8.cos()] })), []);
    let upper_half = file.map([[255; 4], [255; 4], [0; 4], [0; 4]]);
    let color = json!({ "baseColorTexture": upper_half });
    let blind = file.square(json!({ "pbrMetallicRoughness": color, "alphaMode": "MASK" }));
    file.place(blind, json!({ "translation": [0, 0, 0.5], "scale": [0.2, 0.8, 1] }));
    let mut renderer = file.renderer();
    for (shadows, expected) in [(true, [false, true, true, true]), (false, [true; 4])] {
        renderer.settings.shadows = shadows;
        let picture = Picture::of(&mut renderer, Show::Picture);
        let is_lit = QUARTERS.map(|it| picture.at(it.map(|it| 0.85 * it))[0] > 100);
        assert_eq!(is_lit, expected);
    }
}

#[test]
fn three_hundred_lamps_add_up_and_fall_off_with_the_square_of_distance() {
    let lamp = |index: usize| {
        let mut color = [0.0; 3];
        color[index % 3] = 0.01 * (1 + index % 3) as f32;
        let light = json!({ "type": "point", "color": color, "range": 100 });
        (light, json!({ "translation": [0, 0, 2] }))
    };
    let expected = [1.0, 2.0, 3.0].map(|candelas| candelas / 4.0 * HEAD_ON);
    let file = lit_square((0.0, json!({})), (0..300).map(lamp));
    file.show(Show::Picture).expect([0.0; 2], srgb(expected));
}

#[test]
fn lamp_lights_only_its_range_and_spot_only_its_cone() {
    let lamp = json!({ "type": "point", "color": [1, 0, 0], "intensity": 0.1, "range": 0.6 });
    let spot = json!({ "type": "spot", "color": [0, 1, 0], "spot": { "outerConeAngle": 0.3 } });
    let lamps = [
        (lamp, json!({ "translation": [-0.5, 0.5, 0.3] })),
        (spot, json!({ "translation": [0.5, -0.5, 1] })),
    ];
    let picture = lit_square((0.0, json!({})), lamps).show(Show::Picture);
    let is_lit = QUARTERS.map(|it| picture.at(it).map(|code| code > 0));
    assert_eq!(is_lit, [[true, false, false], [false; 3], [false; 3], [false, true, false]]);
}

#[test]
fn hdr_keeps_the_highlights_that_sdr_compresses() {
    let mut renderer = File::of_square(|_| unlit([0.5, 0.5, 0.5, 1.0])).renderer();
    (renderer.settings.white, renderer.settings.peak, renderer.settings.glow) =
        (100.0, 2000.0, false);
    let mut middle = |format: Format, stops| {
        let target = target(format, [1, 1]);
        renderer.settings.exposure = stops;
        renderer.draw_complete(&target).unwrap();
        let bytes = DEVICE.read_texture::<u8>(&target).unwrap();
        u16::from_le_bytes([bytes[0], bytes[1]])
    };
    let sdr = [0.0, 1.0, 2.0, 3.0].map(|stops| middle(FORMAT, stops) & 0xff);
    assert!(sdr[0].abs_diff(188) <= 1 && sdr.is_sorted_by(|a, b| a < b) && sdr[3] < 255, "{sdr:?}");
    assert!((middle(Format::R8G8B8A8UnormSrgb, 0.0) & 0xff).abs_diff(188) <= 1);
    // 400 nits are 0.6526 on the PQ curve, and in scRGB 5.0: the half float 0x4500.
    assert!((middle(Format::R10G10B10A2Unorm, 3.0) & 0x3ff).abs_diff(668) <= 1);
    assert!(middle(Format::R16G16B16A16Float, 3.0).abs_diff(0x4500) <= 2);
}

#[test]
fn textures_stream_in_while_frames_are_drawn_and_get_mips() {
    const COUNT: usize = 8;
    let mut file = File::new();
    let checks: Vec<_> = (0..512 * 512).map(|it| [((it + it / 512) % 2 * 255) as u8; 4]).collect();
    let view = file.view(&png(512, &checks));
    for _ in 0..COUNT {
        let image = file.add("images", json!({ "bufferView": view }));
        let map = json!({ "index": file.add("textures", json!({ "source": image })) });
        let square = file.square(json!({ "pbrMetallicRoughness": { "baseColorTexture": map } }));
        file.place(square, json!({}));
    }
    let (mut renderer, target) = (file.renderer(), target(FORMAT, [SIDE; 2]));
    renderer.settings.show = Show::Color;
    let mut seen = vec![renderer.progress()];
    while renderer.progress() != [COUNT; 2] {
        assert!(seen.len() < 100_000, "it is stuck at {:?}", renderer.progress());
        renderer.draw(&target).unwrap();
        DEVICE.wait_idle().unwrap();
        seen.push(renderer.progress());
    }
    assert!(seen[0] == [0, COUNT] && seen.is_sorted(), "{seen:?}");
    Picture::read(&target).expect_quarters([srgb([0.5; 3]); 4]);
}

#[test]
fn built_in_scene_fills_each_target_and_is_the_same_after_a_resize() {
    let mut renderer = Renderer::new(&DEVICE, Scene::showcase(), FORMAT).unwrap();
    let pictures: Vec<_> = Show::ALL.iter().map(|&it| Picture::of(&mut renderer, it)).collect();
    for (index, (picture, show)) in pictures.iter().zip(Show::ALL).enumerate() {
        assert!(picture.pixels.iter().any(|&it| it != picture.pixels[0]), "{show:?} is blank");
        assert!(!pictures[..index].contains(picture), "{show:?} repeats another");
    }
    for size in [[1, 1], [200, 3], [17, 130]] {
        renderer.draw(&target(FORMAT, size)).unwrap();
    }
    assert!(Picture::of(&mut renderer, Show::Picture) == pictures[0]);
    assert_eq!(renderer.warnings(), [""; 0]);
}
