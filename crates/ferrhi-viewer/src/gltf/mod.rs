//! Reading `.gltf` and `.glb` files.

mod accessor;
mod files;
mod material;
mod mesh;
mod nodes;
mod schema;

use std::path::Path;

use ferrhi::{Error, ErrorKind, Result};

use self::accessor::Data;
use self::schema::{Document, Header};
use crate::scene::{Material, Scene};

const EXTENSIONS: [&str; 5] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

/// A file that requires one of these has no geometry that can be read without it.
const CODECS: [&str; 3] =
    ["KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"];

macro_rules! broken {
    ($($message:tt)+) => {
        ferrhi::Error::new(ferrhi::ErrorKind::InvalidData, format!($($message)+))
    };
}

macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::gltf::broken!($($message)+));
        }
    };
}

use {broken, ensure};

fn limit(count: u64, most: u64, things: &str) -> Result<()> {
    let error = || format!("it has more than {most} {things}; split or simplify the scene");
    (count <= most).then_some(()).ok_or_else(|| Error::new(ErrorKind::LimitExceeded, error()))
}

impl Scene {
    /// Reads the default scene of a `.gltf` or `.glb` file, in its rest pose.
    ///
    /// A broken file is an error. What can only not be shown is a [warning](Self::warnings).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = files::read(path)?;
        parse(&file, path.parent().unwrap_or(path)).map_err(|error| error.about(path.display()))
    }
}

fn parse(file: &[u8], folder: &Path) -> Result<Scene> {
    ensure!(!file.is_empty(), "it is empty; copy or export it again");
    let (json, binary) = files::split(file)?;
    // Some exporters pad the chunk with zeros.
    let json = json.trim_end_matches('\0');
    let not_gltf = |cause| broken!("it is not valid glTF: {cause}");
    let version = serde_json::from_str::<Header>(json).map_err(not_gltf)?.asset.version;
    ensure!(version.split('.').next() == Some("2"), "it is glTF {version:?}; convert it to glTF 2");
    let document: Document = serde_json::from_str(json).map_err(not_gltf)?;

    let mut scene = Scene::empty();
    let named = document.extensions_used.iter().chain(&document.extensions_required);
    for name in named.filter(|name| !EXTENSIONS.contains(&name.as_str())) {
        scene.warnings.add(format!("the extension {name} is not supported, and is ignored"));
    }
    if let Some(codec) =
        document.extensions_required.iter().find(|it| CODECS.contains(&it.as_str()))
    {
        scene.warnings.add(format!("its meshes are left out; export them without {codec}"));
        return Ok(scene);
    }

    let data = Data::load(&document, folder, binary)?;
    for (index, image) in document.images.iter().enumerate() {
        scene.pictures.push(material::picture(&data, folder, index, image)?);
    }
    limit(document.materials.len() as u64, 1 << 16, "materials")?;
    for (index, stated) in document.materials.iter().enumerate() {
        let material = material::material(&document, stated, &mut scene.warnings);
        scene
            .materials
            .push(material.map_err(|error| error.about(format_args!("material {index}")))?);
    }
    scene.materials.push(Material::default());
    nodes::add(&mut scene, &data)?;
    if scene.objects.is_empty() {
        scene.warnings.add("the scene has nothing to draw".into());
    }
    Ok(scene)
}
