//! The functions of `scene.metal` that many tests use, and a target to draw into.

use ferrhi::shader::{MetalInterface, Stage};
use ferrhi::*;

pub(crate) const SOURCE: &str = include_str!("scene.metal");
pub(crate) const COLOR: Format = Format::R8G8B8A8Unorm;

pub(crate) fn function(interface: MetalInterface) -> Result<ShaderPackage> {
    Ok(ShaderPackage::from_msl(SOURCE, interface)?)
}

/// Draws the colours of the vertex function of `interface`.
pub(crate) fn shaded<'a>(interface: MetalInterface) -> Result<GraphicsPipelineDesc<'a>> {
    let fragment = function(MetalInterface::new(Stage::Pixel, "shade"))?;
    Ok(GraphicsPipelineDesc::new(&function(interface)?).pixel(&fragment))
}

/// Three vertices cover the target with the colour in the push constants.
pub(crate) fn cover() -> MetalInterface {
    MetalInterface::new(Stage::Vertex, "cover").push_constants(16, 0)
}

/// Appends the digit in the push constants to the number in `u0`.
pub(crate) fn append() -> MetalInterface {
    let kernel = MetalInterface::new(Stage::Compute, "append").group_size([1; 3]);
    kernel.bind(u(0), BindingKind::RwRawBuffer, 2).push_constants(4, 7)
}

pub(crate) fn kernel(device: &Device, shader: &ShaderPackage) -> Result<ComputePipeline> {
    device.create_compute_pipeline(ComputePipelineDesc::new(shader))
}

/// A number that `append` can write.
pub(crate) fn number(device: &Device, value: u32) -> Result<Buffer> {
    device.create_buffer_with(BufferDesc::unordered_access(), &[value])
}

pub(crate) fn dispatch(list: &mut CommandList, kernel: &ComputePipeline, to: &Buffer, digit: u32) {
    list.bind_pipeline(kernel);
    list.bind(u(0), to);
    list.push_constants(&digit);
    list.dispatch([1; 3]);
}

/// Records a list for `queue`, and submits it.
pub(crate) fn run(
    device: &Device,
    queue: Queue,
    record: impl FnOnce(&mut CommandList),
) -> Result<SyncPoint> {
    let mut list = device.begin(queue)?;
    record(&mut list);
    device.submit([list])
}

/// Draws into a [`COLOR`] target that starts as zeros, and returns its pixels by rows.
pub(crate) fn draw(
    device: &Device,
    [width, height]: [u32; 2],
    record: impl FnOnce(&mut RenderPass<'_>),
) -> Result<Vec<[u8; 4]>> {
    let target = device.create_texture(TextureDesc::target(COLOR, width, height))?;
    run(device, Queue::Graphics, |list| list.render_pass(&[target.cleared([0.0; 4])], record))?;
    device.read_texture(&target)
}
