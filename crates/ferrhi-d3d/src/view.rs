//! The shapes of views, which both APIs describe alike.

use ferrhi_backend::{
    BindingKind, BufferViewKind, Format, ViewDimension,
    contract::{BufferRange, BufferViewInfo, TextureViewInfo},
};
use windows::Win32::Graphics::{
    Direct3D11::D3D11_REQ_BUFFER_RESOURCE_TEXEL_COUNT_2_TO_EXP, Dxgi::Common::*,
};

use crate::dxgi_format;

/// The dimension of the native view. Only that of an array can start past layer 0.
pub fn native_dimension(info: &TextureViewInfo) -> ViewDimension {
    match info.dimension {
        dimension if info.subresources.first_layer == 0 => dimension,
        ViewDimension::D1 => ViewDimension::D1Array,
        ViewDimension::D2 => ViewDimension::D2Array,
        ViewDimension::D2Multisample => ViewDimension::D2MultisampleArray,
        ViewDimension::Cube => ViewDimension::CubeArray,
        array => array,
    }
}

/// Whether a binding needs a view with a stride. Only bytecode that Ferrhi did not compile does.
pub fn is_structured(kind: BindingKind) -> bool {
    matches!(kind, BindingKind::StructuredBuffer(_) | BindingKind::RwStructuredBuffer(_))
}

/// A buffer view, counted in elements.
pub struct Elements {
    /// The format of the view.
    pub format: DXGI_FORMAT,
    /// The first element.
    pub first: u32,
    /// How many elements.
    pub count: u32,
    /// The stride of a structured view, or else 0.
    pub stride: u32,
    /// Whether the view needs the flag `RAW`.
    pub is_raw: bool,
}

impl Elements {
    /// The elements of `info`.
    pub fn of(info: &BufferViewInfo) -> Self {
        let (format, size, stride) = match info.kind {
            BufferViewKind::Typed(format) => (dxgi_format(format), format.block_bytes(), 0),
            BufferViewKind::Structured(stride) => (DXGI_FORMAT_UNKNOWN, stride, stride),
            _ => (DXGI_FORMAT_R32_TYPELESS, 4, 0),
        };
        let [first, count] =
            [info.range.offset, info.range.size].map(|bytes| (bytes / u64::from(size)) as u32);
        Self { format, first, count, stride, is_raw: format == DXGI_FORMAT_R32_TYPELESS }
    }
}

/// The views through which `range` is cleared. A raw view would have to start at a multiple of 16,
/// so they are typed, and a large range needs several.
pub fn views_to_clear(range: BufferRange) -> impl Iterator<Item = BufferViewInfo> {
    const MOST: u64 = 4 << D3D11_REQ_BUFFER_RESOURCE_TEXEL_COUNT_2_TO_EXP;
    let end = range.offset + range.size;
    (range.offset..end).step_by(MOST as usize).map(move |offset| BufferViewInfo {
        range: BufferRange { offset, size: MOST.min(end - offset), ..range },
        kind: BufferViewKind::Typed(Format::R32Uint),
        writable: true,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clear_of_more_than_2_to_the_27_words_takes_two_views() {
        let range = BufferRange { offset: 4, size: (1 << 29) + 8, ..BufferRange::NULL };
        let views = views_to_clear(range).map(|info| Elements::of(&info));
        let spans: Vec<_> = views.map(|view| (view.first, view.count)).collect();
        assert_eq!(spans, [(1, 1 << 27), (1 + (1 << 27), 2)]);
    }
}
