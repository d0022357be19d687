//! The triangle again, from hand-written MSL. Only the pipeline differs.
//!
//! Nothing has compiled the source yet, so the program states each function's interface. Ferrhi
//! holds that to Metal's own reflection when it makes the pipeline. Other backends refuse it.

use ferrhi::shader::{MetalInterface, Stage};
use ferrhi::*;

use super::triangle::Triangle;

const SOURCE: &str = include_str!("../../shaders/metal_source.metal");

/// MSL has no semantics: location N feeds `[[attribute(N)]]`.
const LAYOUT: &[InputElement] = &[
    InputElement::location(0, Format::R32G32Float),
    InputElement::location(1, Format::R32G32B32Float),
];

pub(super) fn create(device: &Device, format: Format) -> Result<Triangle> {
    let vertex = MetalInterface::new(Stage::Vertex, "vertexMain")
        .attribute(0, Scalar::Float, 2)
        .attribute(1, Scalar::Float, 3);
    let fragment = MetalInterface::new(Stage::Pixel, "fragmentMain");
    let desc = GraphicsPipelineDesc::new(&ShaderPackage::from_msl(SOURCE, vertex)?)
        .pixel(&ShaderPackage::from_msl(SOURCE, fragment)?)
        .input(LAYOUT)
        .target(format);
    Triangle::drawn_with(device, device.create_graphics_pipeline(desc)?)
}
