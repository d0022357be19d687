//! Input layouts.

use std::ffi::CString;

use ferrhi_backend::{
    Limits, Result, Step,
    contract::{GraphicsState, VertexAttribute},
    error,
    shader::ShaderPackage,
};
use windows::{Win32::Graphics::Direct3D11::*, core::PCSTR};

use crate::dxgi_format;

/// How a pipeline's vertex streams feed its vertex shader.
pub struct InputLayout {
    elements: Vec<D3D11_INPUT_ELEMENT_DESC>,
    _semantics: Vec<CString>,
    /// The stride of each slot, which Direct3D takes with the buffer. It is 0 for a constant stream.
    pub strides: [u32; Limits::VERTEX_STREAMS],
}

impl InputLayout {
    /// The layout of the attributes in `state`, under the semantics of `vertex`.
    pub fn new(vertex: &ShaderPackage, state: &GraphicsState) -> Result<Self> {
        let element = |attribute: &VertexAttribute| {
            let inputs = &vertex.reflection().inputs;
            let input = inputs.iter().find(|input| input.location == attribute.location)?;
            let stream = state.streams.iter().find(|stream| stream.slot == attribute.slot)?;
            let (semantic, index) = input.direct3d_semantic();
            let semantic = CString::new(semantic).ok()?;
            let (class, rate) = match stream.step {
                Step::Instance(rate) => (D3D11_INPUT_PER_INSTANCE_DATA, rate),
                Step::Vertex | Step::Constant => (D3D11_INPUT_PER_VERTEX_DATA, 0),
            };
            let element = D3D11_INPUT_ELEMENT_DESC {
                SemanticName: PCSTR(semantic.as_ptr().cast()),
                SemanticIndex: index,
                Format: dxgi_format(attribute.format),
                InputSlot: attribute.slot,
                AlignedByteOffset: attribute.offset,
                InputSlotClass: class,
                InstanceDataStepRate: rate,
            };
            Some((element, semantic))
        };
        let named = state.attributes.iter().map(element).collect::<Option<_>>();
        let (elements, _semantics) = named.ok_or_else(|| {
            error!(
                InvalidShader,
                "{vertex:?} has an input whose semantic Direct3D cannot name; compile it again"
            )
        })?;
        let mut strides = [0; Limits::VERTEX_STREAMS];
        for stream in &state.streams {
            strides[stream.slot as usize] = stream.stride;
        }
        Ok(Self { elements, _semantics, strides })
    }

    /// Its elements, whose names live as long as it does. Direct3D 12's are laid out the same.
    pub fn elements(&self) -> &[D3D11_INPUT_ELEMENT_DESC] {
        &self.elements
    }
}
