//! The compiled forms of `shaders/draws.hlsl`.

use anyhow::Result;
use ferrhi::ShaderPackage;

use super::scene::Workload;

macro_rules! package {
    ($entry:literal) => {
        &include_bytes!(concat!("../../shaders/compiled/draws.", $entry, ".fshader"))[..]
    };
}

/// The vertex and the pixel shader of `workload`.
pub(crate) fn load(workload: Workload) -> Result<[ShaderPackage; 2]> {
    let vertex = if workload.has_meshes() { package!("vs_mesh") } else { package!("vs_cover") };
    let pixel = match workload {
        Workload::Constants => package!("ps_constants"),
        Workload::Bindless => package!("ps_bindless"),
        Workload::Materials | Workload::Slots | Workload::Bundle => package!("ps_materials"),
    };
    Ok([ShaderPackage::from_bytes(vertex)?, ShaderPackage::from_bytes(pixel)?])
}
