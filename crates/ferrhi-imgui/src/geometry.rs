//! The vertices and indices of a frame.

use bytemuck::{NoUninit, Pod, Zeroable};
use dear_imgui_rs::DrawData;
use ferrhi::{Buffer, BufferDesc, BufferUsage, CommandList, Device, Format, InputElement, Result};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Vertex([f32; 2], [f32; 2], u32);

pub(crate) const LAYOUT: &[InputElement] = &[
    InputElement::new("POSITION", Format::R32G32Float),
    InputElement::new("TEXCOORD", Format::R32G32Float),
    InputElement::new("COLOR", Format::R8G8B8A8Unorm),
];

/// All draw lists, end to end.
#[derive(Default)]
pub(crate) struct Geometry {
    vertices: Growing<Vertex>,
    indices: Growing<u16>,
}

impl Geometry {
    /// Records the upload of `frame`, and returns the vertex buffer and the index buffer.
    pub(crate) fn upload(
        &mut self,
        device: &Device,
        list: &mut CommandList,
        frame: &DrawData,
    ) -> Result<[&Buffer; 2]> {
        let vertices = frame.draw_lists().flat_map(|it| it.vtx_buffer());
        let vertices = vertices.map(|it| Vertex(it.pos, it.uv, it.col));
        let indices = frame.draw_lists().flat_map(|it| it.idx_buffer()).copied();
        Ok([
            self.vertices.fill(device, list, BufferUsage::VERTEX, vertices)?,
            self.indices.fill(device, list, BufferUsage::INDEX, indices)?,
        ])
    }
}

/// One buffer serves every frame in flight, since its updates are in order with the draws.
struct Growing<T> {
    elements: Vec<T>,
    buffer: Option<Buffer>,
}

impl<T> Default for Growing<T> {
    fn default() -> Self {
        Self { elements: Vec::new(), buffer: None }
    }
}

impl<T: NoUninit> Growing<T> {
    fn fill(
        &mut self,
        device: &Device,
        list: &mut CommandList,
        usage: BufferUsage,
        elements: impl Iterator<Item = T>,
    ) -> Result<&Buffer> {
        self.elements.clear();
        self.elements.extend(elements);
        let size = size_of_val(self.elements.as_slice()) as u64;
        let buffer = match self.buffer.take().filter(|buffer| buffer.size() >= size) {
            Some(buffer) => buffer,
            None => {
                let desc = BufferDesc::new(usage).label("Dear ImGui");
                device.create_buffer(desc.size(size.next_power_of_two().max(16 << 10)))?
            }
        };
        list.update_buffer(&buffer, &self.elements);
        Ok(self.buffer.insert(buffer))
    }
}
