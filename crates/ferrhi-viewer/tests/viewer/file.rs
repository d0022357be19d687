//! Writing glTF files.

use std::fs;
use std::path::PathBuf;

use bytemuck::Pod;
use ferrhi::Result;
use ferrhi_viewer::Scene;
use serde_json::{Value, json};
use tempfile::TempDir;

pub(crate) const U8: u32 = 5121;
pub(crate) const U16: u32 = 5123;
pub(crate) const F32: u32 = 5126;

/// A document, its one buffer, and a folder for them.
pub(crate) struct File {
    pub(crate) json: Value,
    pub(crate) bytes: Vec<u8>,
    folder: TempDir,
}

impl File {
    pub(crate) fn new() -> Self {
        let json = json!({ "asset": { "version": "2.0" } });
        Self { json, bytes: Vec::new(), folder: TempDir::new().unwrap() }
    }

    /// One [square](Self::square) from -1 to 1, of the material that `describe` gives.
    pub(crate) fn of_square(describe: impl FnOnce(&mut Self) -> Value) -> Self {
        let mut file = Self::new();
        let material = describe(&mut file);
        let square = file.square(material);
        file.place(square, json!({}));
        file
    }

    /// Appends to one of the document's arrays, and returns the index.
    pub(crate) fn add(&mut self, array: &str, item: Value) -> usize {
        let all = self.json.as_object_mut().unwrap().entry(array).or_insert(json!([]));
        all.as_array_mut().unwrap().push(item);
        all.as_array().unwrap().len() - 1
    }

    pub(crate) fn view<T: Pod>(&mut self, elements: &[T]) -> usize {
        let (offset, length) = (self.bytes.len(), size_of_val(elements));
        self.bytes.extend(bytemuck::cast_slice(elements));
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.json["buffers"] = json!([{ "byteLength": self.bytes.len() }]);
        self.add("bufferViews", json!({ "buffer": 0, "byteOffset": offset, "byteLength": length }))
    }

    pub(crate) fn accessor<T: Pod>(&mut self, kind: &str, component: u32, all: &[T]) -> usize {
        let (view, count) = (self.view(all), all.len());
        let accessor =
            json!({ "bufferView": view, "type": kind, "componentType": component, "count": count });
        self.add("accessors", accessor)
    }

    pub(crate) fn floats<const N: usize>(&mut self, elements: &[[f32; N]]) -> usize {
        self.accessor(&format!("VEC{N}"), F32, elements)
    }

    /// A primitive from -1 to 1 that faces +Z, with its texture upright and with no normals.
    pub(crate) fn square(&mut self, material: Value) -> Value {
        let uvs = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]];
        let positions = uvs.map(|[u, v]| [2.0 * u - 1.0, 1.0 - 2.0 * v, 0.0]);
        json!({
            "attributes": { "POSITION": self.floats(&positions), "TEXCOORD_0": self.floats(&uvs) },
            "indices": self.accessor("SCALAR", U16, &[0_u16, 1, 2, 0, 2, 3]),
            "material": self.add("materials", material),
        })
    }

    /// Adds `node`, with a mesh of `primitive`.
    pub(crate) fn place(&mut self, primitive: Value, mut node: Value) -> usize {
        node["mesh"] = self.add("meshes", json!({ "primitives": [primitive] })).into();
        self.add("nodes", node)
    }

    /// Adds points at two corners of the square, so that the square is what the camera frames.
    pub(crate) fn frame_square(&mut self) {
        let corners = self.floats(&[[-1.0, -1.0, 0.0], [1.0, 1.0, 0.0]]);
        self.place(json!({ "attributes": { "POSITION": corners }, "mode": 0 }), json!({}));
    }

    /// A material's reference to a new, unfiltered texture of `image`.
    pub(crate) fn map_of(&mut self, image: Value) -> Value {
        let sampler = self.add("samplers", json!({ "magFilter": 9728, "minFilter": 9728 }));
        let texture = json!({ "source": self.add("images", image), "sampler": sampler });
        json!({ "index": self.add("textures", texture) })
    }

    /// The same, of a PNG in the buffer.
    pub(crate) fn map(&mut self, texels: [[u8; 4]; 4]) -> Value {
        let view = self.view(&png(2, &texels));
        self.map_of(json!({ "bufferView": view, "mimeType": "image/png" }))
    }

    pub(crate) fn save(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    pub(crate) fn glb(&self) -> Vec<u8> {
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let length = |bytes: usize| (bytes as u32).to_le_bytes();
        let (total, version) = (length(28 + text.len() + self.bytes.len()), length(2));
        let header = [*b"glTF", version, total, length(text.len()), *b"JSON"];
        [header.as_flattened(), &text, &length(self.bytes.len()), b"BIN\0", &self.bytes].concat()
    }

    pub(crate) fn open(&self) -> Result<Scene> {
        Scene::open(self.save("model.glb", &self.glb()))
    }
}

pub(crate) fn png(side: u32, texels: &[[u8; 4]]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, side, side);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header().unwrap().write_image_data(texels.as_flattened()).unwrap();
    file
}

/// A material that shows as `color` in any light.
pub(crate) fn unlit(color: [f32; 4]) -> Value {
    json!({
        "pbrMetallicRoughness": { "baseColorFactor": color },
        "extensions": { "KHR_materials_unlit": {} },
    })
}
