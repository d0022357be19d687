//! Maps, factors, alpha and sides.

use ferrhi_viewer::Show;
use serde_json::json;

use crate::file::{File, unlit};
use crate::picture::{BLACK, BLUE, GREEN, Picture, RED, WHITE, normal, srgb};

const TEXELS: [[u8; 4]; 4] =
    [[255, 0, 0, 255], [0, 255, 0, 160], [0, 0, 255, 96], [128, 128, 128, 0]];

#[test]
fn each_map_reaches_its_target_in_its_encoding_times_its_factor() {
    let file = File::of_square(|file| {
        let map = file.map(TEXELS);
        json!({
            "pbrMetallicRoughness": {
                "baseColorTexture": map, "metallicRoughnessTexture": map,
                "metallicFactor": 0.5, "roughnessFactor": 0.25,
            },
            "occlusionTexture": { "index": map["index"], "strength": 0.5 },
            "emissiveTexture": map,
            "emissiveFactor": [0.1, 0.2, 0.4],
            "extensions": { "KHR_materials_emissive_strength": { "emissiveStrength": 2 } },
        })
    });
    let mut renderer = file.renderer();
    let mut expect = |show, colors| Picture::of(&mut renderer, show).expect_quarters(colors);
    expect(Show::Color, [RED, GREEN, BLUE, [128; 3]]);
    expect(Show::Roughness, [0, 64, 0, 32].map(|it| [it; 3]));
    expect(Show::Metallic, [0, 0, 128, 64].map(|it| [it; 3]));
    expect(Show::Occlusion, [255, 128, 128, 192].map(|it| [it; 3]));
    // The sRGB code 128 is 0.216 of white.
    let grey = [0.2, 0.4, 0.8].map(|it| 0.216 * it);
    expect(Show::Emission, [[0.2, 0.0, 0.0], [0.0, 0.4, 0.0], [0.0, 0.0, 0.8], grey].map(srgb));
}

#[test]
fn normal_map_has_red_to_the_right_and_green_up_with_or_without_tangents() {
    let tilts = [[0.6, 0.0, 0.8], [-0.6, 0.0, 0.8], [0.0, 0.6, 0.8], [0.0, -0.6, 0.8]].map(normal);
    for (has_tangents, mirror) in [(false, 1), (true, 1), (false, -1), (true, -1)] {
        let mut file = File::new();
        let map = file.map(tilts.map(|[x, y, z]| [x, y, z, 255]));
        let mut square = file.square(json!({ "normalTexture": map }));
        if has_tangents {
            square["attributes"]["NORMAL"] = file.floats(&[[0.0, 0.0, 1.0]; 4]).into();
            square["attributes"]["TANGENT"] = file.floats(&[[1.0, 0.0, 0.0, 1.0]; 4]).into();
        }
        file.place(square, json!({ "scale": [mirror, 1, 1] }));
        // In a mirror the texels change places, and the upper two change their directions too.
        let order = if mirror < 0 { [0, 1, 3, 2] } else { [0, 1, 2, 3] };
        file.show(Show::Normal).expect_quarters(order.map(|index| tilts[index]));
    }
}

#[test]
fn map_follows_its_uv_set_and_transform() {
    let mut file = File::new();
    let mut map = file.map(TEXELS);
    map["texCoord"] = 1.into();
    map["extensions"] = json!({ "KHR_texture_transform": { "offset": [0.5, 0] } });
    let mut square = file.square(json!({ "pbrMetallicRoughness": { "baseColorTexture": map } }));
    let upside_down = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    square["attributes"]["TEXCOORD_1"] = file.floats(&upside_down).into();
    file.place(square, json!({}));
    file.show(Show::Color).expect_quarters([[128; 3], BLUE, GREEN, RED]);
}

#[test]
fn mask_cuts_at_its_cutoff() {
    for (cutoff, kept) in
        [(None, [RED, GREEN, BLACK, BLACK]), (Some(0.3), [RED, GREEN, BLUE, BLACK])]
    {
        let file = File::of_square(|file| {
            let color = json!({ "baseColorTexture": file.map(TEXELS) });
            json!({ "pbrMetallicRoughness": color, "alphaMode": "MASK", "alphaCutoff": cutoff })
        });
        file.show(Show::Color).expect_quarters(kept);
    }
}

#[test]
fn back_is_drawn_only_if_double_sided_and_then_faces_the_eye() {
    for is_double_sided in [false, true] {
        let mut file = File::new();
        let mut square = file.square(json!({ "doubleSided": is_double_sided }));
        square["attributes"]["NORMAL"] = file.floats(&[[0.0, 0.6, 0.8]; 4]).into();
        file.place(square, json!({ "rotation": [0, 1, 0, 0] }));
        file.show(Show::Color).expect([0.0; 2], if is_double_sided { WHITE } else { BLACK });
        if is_double_sided {
            file.show(Show::Normal).expect([0.0; 2], normal([0.0, -0.6, 0.8]));
        }
    }
}

/// Panes of these colours, each turned by an angle about Y and moved along Z, before a black wall.
fn panes(panes: &[([f32; 4], f32, f32)]) -> File {
    let mut file = File::of_square(|_| unlit([0.0, 0.0, 0.0, 1.0]));
    for &(color, angle, z) in panes {
        let mut material = unlit(color);
        material["alphaMode"] = "BLEND".into();
        let (square, (sine, cosine)) = (file.square(material), (angle / 2.0).sin_cos());
        file.place(square, json!({ "rotation": [0, sine, 0, cosine], "translation": [0, 0, z] }));
    }
    file
}

#[test]
fn panes_that_cut_through_each_other_blend_by_depth_in_each_pixel() {
    let (red, green) = (([0.6, 0.0, 0.0, 0.5], 0.1, 0.2), ([0.0, 0.6, 0.0, 0.5], -0.1, 0.2));
    let behind_the_wall = ([0.0, 0.0, 0.6, 0.9], 0.0, -0.1);
    let [left, right] = [[0.3, 0.15, 0.0], [0.15, 0.3, 0.0]].map(srgb);
    for order in [[red, green, behind_the_wall], [behind_the_wall, green, red]] {
        panes(&order).show(Show::Picture).expect_quarters([left, right, left, right]);
    }
}

/// The renderer starts with room for half a layer.
#[test]
fn twenty_layers_all_count() {
    let layers: Vec<_> =
        (1..=20).map(|it| ([0.6, 0.6, 0.6, 0.05], 0.0, it as f32 / 100.0)).collect();
    let light = 0.6 * (1.0 - 0.95_f32.powi(20));
    panes(&layers).show(Show::Picture).expect_quarters([srgb([light; 3]); 4]);
}
