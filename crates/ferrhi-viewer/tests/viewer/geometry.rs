//! Primitives, attributes and nodes.

use std::f32::consts::FRAC_1_SQRT_2;

use ferrhi_viewer::Show;
use glam::{Mat4, Vec3};
use serde_json::json;

use crate::file::{F32, File, U8, unlit};
use crate::picture::{BLACK, BLUE, GREEN, RED, WHITE, is_near, normal, srgb};

#[test]
fn each_mode_draws_what_gltf_says_with_and_without_indices() {
    let corners = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
    let sides = [[0.0, -1.0], [1.0, 0.0], [0.0, 1.0], [-1.0, 0.0]];
    // Which of the bottom, right, top and left have their edge drawn, and which their inside.
    let modes: [([u8; 4], _, _); 7] = [
        ([0, 1, 2, 3], "....", "...."),
        ([0, 1, 2, 3], "b.t.", "...."),
        ([0, 1, 2, 3], "brtl", "...."),
        ([0, 1, 2, 3], "brt.", "...."),
        ([0, 1, 2, 3], "br..", "br.."),
        ([0, 1, 3, 2], "brtl", "brtl"),
        ([0, 1, 2, 3], "brtl", "brtl"),
    ];
    for (mode, (order, edges, insides)) in modes.into_iter().enumerate() {
        for is_indexed in [false, true] {
            let mut file = File::new();
            let mut primitive = json!({ "mode": mode });
            let mut positions = order.map(|index| corners[index as usize]);
            if is_indexed {
                positions = [3, 2, 1, 0].map(|index| corners[index]);
                primitive["indices"] = file.accessor("SCALAR", U8, &order.map(|it| 3 - it)).into();
            }
            primitive["attributes"] = json!({ "POSITION": file.floats(&positions) });
            file.place(primitive, json!({}));

            let picture = file.show(Show::Color);
            let marks = |reach: f32| -> String {
                let is_marked = sides.map(|side| picture.is_marked(side.map(|it| it * reach)));
                "brtl"
                    .chars()
                    .zip(is_marked)
                    .map(|(name, is)| if is { name } else { '.' })
                    .collect()
            };
            assert_eq!([marks(1.0), marks(0.6)], [edges, insides], "{mode}, {is_indexed}");
            if mode == 0 {
                assert!(corners.iter().all(|&[x, y, _]| picture.is_marked([x, y])));
            }
        }
    }
}

#[test]
fn missing_normals_are_those_of_the_faces() {
    let mut file = File::new();
    // A roof whose two slopes share the vertices of the ridge.
    let roof = [(-1.0, 0.0), (0.0, 0.75), (1.0, 0.0)].map(|(x, z)| [[x, 1.0, z], [x, -1.0, z]]);
    let attributes = json!({ "POSITION": file.floats(roof.as_flattened()) });
    file.place(json!({ "attributes": attributes, "mode": 5 }), json!({}));
    let [left, right] = [-0.6, 0.6].map(|x| normal([x, 0.0, 0.8]));
    file.show(Show::Normal).expect_quarters([left, right, left, right]);
}

#[test]
fn normals_follow_the_inverse_transpose_of_their_node() {
    let mut file = File::new();
    let mut square = file.square(json!({}));
    square["attributes"]["NORMAL"] = file.floats(&[[FRAC_1_SQRT_2, 0.0, FRAC_1_SQRT_2]; 4]).into();
    file.place(square, json!({ "scale": [4, 4, 3] }));
    file.show(Show::Normal).expect([0.0; 2], normal([0.6, 0.0, 0.8]));
}

#[test]
fn vertex_colours_of_floats_or_bytes_multiply_the_base_colour() {
    for is_bytes in [false, true] {
        let mut file = File::new();
        let mut square = file.square(unlit([0.5, 1.0, 1.0, 1.0]));
        let colors = match is_bytes {
            true => file.accessor("VEC4", U8, &[0, 255, 255, 0].map(|it: u8| [255, 51, it, 255])),
            false => file.floats(&[0.0, 1.0, 1.0, 0.0].map(|it| [1.0, 0.2, it])),
        };
        file.json["accessors"][colors]["normalized"] = is_bytes.into();
        square["attributes"]["COLOR_0"] = colors.into();
        file.place(square, json!({}));
        file.show(Show::Color).expect([0.0; 2], srgb([0.5, 0.2, 0.5]));
    }
}

#[test]
fn nodes_take_their_parents_transforms_and_a_mirrored_one_keeps_its_front() {
    let mut file = File::new();
    file.frame_square();
    let mut tile = |[red, green, blue]: [f32; 3], node| {
        let square = file.square(unlit([red, green, blue, 1.0]));
        file.place(square, node)
    };
    let red = tile([1.0, 0.0, 0.0], json!({ "translation": [1, 1, 0], "scale": [0.5, 0.5, 1] }));
    tile([0.0, 1.0, 0.0], json!({ "translation": [0.5, -0.5, 0], "scale": [-0.25, 0.25, 1] }));
    let matrix = [0.25, 0., 0., 0., 0., 0.25, 0., 0., 0., 0., 1., 0., -0.5, -0.5, 0., 1.];
    tile([0.0, 0.0, 1.0], json!({ "matrix": matrix }));
    let halved = file.add("nodes", json!({ "scale": [0.5, 0.5, 0.5], "children": [red] }));
    let quarter_turn = [0.0, 0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2];
    file.add("nodes", json!({ "rotation": quarter_turn, "children": [halved] }));
    file.show(Show::Color).expect_quarters([RED, BLACK, BLUE, GREEN]);
}

#[test]
fn only_the_default_scene_is_shown() {
    let mut file = File::new();
    for color in [[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]] {
        let square = file.square(unlit(color));
        let node = file.place(square, json!({}));
        file.add("scenes", json!({ "nodes": [node] }));
    }
    file.json["scene"] = 1.into();
    file.show(Show::Color).expect([0.0; 2], GREEN);
}

#[test]
fn model_is_framed_alike_at_any_size_and_place() {
    let [usual, tiny, vast] = [(1.0, 0.0), (1e-5, 0.0), (1e6, -3e7)].map(|(scale, offset)| {
        let mut file = File::new();
        let square = file.square(json!({}));
        file.place(
            square,
            json!({ "scale": [scale, scale, scale], "translation": [offset, 0, offset] }),
        );
        file.show(Show::Picture)
    });
    assert_ne!(usual.at([0.97, 0.97]), usual.at([1.03, 1.03]));
    for other in [tiny, vast] {
        assert!(usual.pixels.iter().zip(other.pixels).all(|(&one, other)| is_near(one, other)));
    }
}

#[test]
fn rest_pose_has_the_joints_the_morph_weights_and_the_sparse_values() {
    let mut file = File::new();
    file.frame_square();
    let mut skinned = file.square(unlit([1.0, 0.0, 0.0, 1.0]));
    skinned["attributes"]["JOINTS_0"] = file.accessor("VEC4", U8, &[[0_u8; 4]; 4]).into();
    skinned["attributes"]["WEIGHTS_0"] = file.floats(&[[1.0, 0.0, 0.0, 0.0]; 4]).into();
    let joint = file.add("nodes", json!({ "translation": [-0.5, 0.5, 0] }));
    let shrink = file.accessor("MAT4", F32, &[Mat4::from_scale(Vec3::splat(0.25))]);
    let skin = file.add("skins", json!({ "joints": [joint], "inverseBindMatrices": shrink }));
    // glTF says that the transform of a skinned node has no effect.
    file.place(skinned, json!({ "skin": skin, "translation": [9, 9, 0] }));

    let mut morphed = file.square(unlit([1.0; 4]));
    let sparse = json!({
        "count": 4,
        "indices": { "bufferView": file.view(&[0_u8, 1, 2, 3]), "componentType": U8 },
        "values": { "bufferView": file.view(&[[4.0_f32, -4.0, 0.0]; 4]) },
    });
    let shift = json!({ "type": "VEC3", "componentType": F32, "count": 4, "sparse": sparse });
    morphed["targets"] = json!([{ "POSITION": file.add("accessors", shift) }]);
    file.place(morphed, json!({ "weights": [0.5], "scale": [0.25, 0.25, 0.25] }));
    file.show(Show::Color).expect_quarters([RED, BLACK, BLACK, WHITE]);
}

#[test]
fn interleaved_and_quantised_attributes_are_read() {
    let mut file = File::new();
    let vertices = [[-9_i16, -9], [9, -9], [-9, 9], [9, 9]].map(|[x, y]| [x, y, 0, 0, 0, 0, -1, 0]);
    let view = file.view(&vertices);
    file.json["bufferViews"][view]["byteStride"] = 16.into();
    let mut accessor = |offset, component, is_normalized| {
        let accessor = json!({
            "bufferView": view, "byteOffset": offset, "type": "VEC3", "count": 4,
            "componentType": component, "normalized": is_normalized,
        });
        file.add("accessors", accessor)
    };
    let attributes =
        json!({ "POSITION": accessor(0, 5122, false), "COLOR_0": accessor(8, 5123, true) });
    file.place(json!({ "attributes": attributes, "mode": 5 }), json!({}));
    file.show(Show::Color).expect_quarters([BLUE; 4]);
}
