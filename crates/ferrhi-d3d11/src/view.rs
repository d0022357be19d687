//! Views of buffers and textures.

use std::{ffi::c_void, sync::OnceLock};

use ferrhi_backend::{
    BufferViewKind, Result, TextureDesc, TextureDimension, ViewDimension,
    contract::{BufferViewInfo, DescriptorHandle, Handle, TextureViewInfo, ViewRole},
};
use ferrhi_d3d::{DxgiFormats, Elements, created, dxgi_format, native_dimension};
use windows::{
    Win32::Graphics::{Direct3D::*, Direct3D11::*, Dxgi::Common::*},
    core::Interface,
};

use crate::{buffer::Buffer, mirror::Mirror, texture::Texture};

/// What a view was made from.
#[derive(Clone, Copy)]
pub(crate) enum Viewed {
    Buffer(BufferViewInfo),
    Texture(TextureViewInfo),
}

pub(crate) enum RawView {
    Resource(ID3D11ShaderResourceView),
    Unordered(ID3D11UnorderedAccessView),
    Color(ID3D11RenderTargetView),
    Depth { writable: ID3D11DepthStencilView, read_only: ID3D11DepthStencilView },
}

pub(crate) struct View {
    pub(crate) raw: RawView,
    pub(crate) viewed: Viewed,
    /// The plain and the structured mirror, each made when it is first bound.
    pub(crate) mirrors: [OnceLock<Mirror>; 2],
}

impl View {
    /// A structured view is a raw one, which is how Ferrhi's own HLSL reads it.
    ///
    /// # Safety
    ///
    /// The buffer outlives the view.
    pub(crate) unsafe fn of_buffer(device: &ID3D11Device1, info: &BufferViewInfo) -> Result<Self> {
        // SAFETY: the caller vouches for the handle.
        let buffer = unsafe { Buffer::of(info.range.buffer) }.resource();
        let raw = RawView::of_buffer(device, buffer, &as_unstructured(info))?;
        Ok(Self { raw, viewed: Viewed::Buffer(*info), mirrors: Default::default() })
    }

    /// # Safety
    ///
    /// The texture outlives the view.
    pub(crate) unsafe fn of_texture(
        device: &ID3D11Device1,
        info: &TextureViewInfo,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for the handle.
        let texture = unsafe { Texture::of(info.texture) };
        let raw = RawView::of_texture(device, &texture.raw, &texture.desc, info)?;
        Ok(Self { raw, viewed: Viewed::Texture(*info), mirrors: Default::default() })
    }

    /// The handle's word is the native view, or 0 if shaders must be given a mirror.
    pub(crate) fn into_handle(self) -> DescriptorHandle {
        let word = match &self.viewed {
            Viewed::Texture(info) if native_dimension(info) != info.dimension => 0,
            _ => self.raw.pointer() as u64,
        };
        Handle::new(word, self)
    }

    /// # Safety
    ///
    /// The handle is a view's, and is live for `'a`.
    pub(crate) unsafe fn of<'a>(handle: DescriptorHandle) -> &'a Self {
        // SAFETY: only `into_handle` makes the handles of views.
        unsafe { handle.record() }
    }
}

pub(crate) fn as_unstructured(info: &BufferViewInfo) -> BufferViewInfo {
    match info.kind {
        BufferViewKind::Structured(_) => BufferViewInfo { kind: BufferViewKind::Raw, ..*info },
        _ => *info,
    }
}

impl RawView {
    pub(crate) fn pointer(&self) -> *mut c_void {
        match self {
            Self::Resource(view) => view.as_raw(),
            Self::Unordered(view) => view.as_raw(),
            Self::Color(view) => view.as_raw(),
            Self::Depth { writable, .. } => writable.as_raw(),
        }
    }

    /// A view of `buffer`, in place of the one that `info` names.
    pub(crate) fn of_buffer(
        device: &ID3D11Device1,
        buffer: &ID3D11Buffer,
        info: &BufferViewInfo,
    ) -> Result<Self> {
        let Elements { format, first, count, is_raw, .. } = Elements::of(info);
        let flag = |raw: i32| if is_raw { raw as u32 } else { 0 };
        if info.writable {
            let elements = D3D11_BUFFER_UAV {
                FirstElement: first,
                NumElements: count,
                Flags: flag(D3D11_BUFFER_UAV_FLAG_RAW.0),
            };
            let shape = (
                D3D11_UAV_DIMENSION_BUFFER,
                D3D11_UNORDERED_ACCESS_VIEW_DESC_0 { Buffer: elements },
            );
            return Self::unordered(device, buffer, format, shape);
        }
        let elements = D3D11_BUFFEREX_SRV {
            FirstElement: first,
            NumElements: count,
            Flags: flag(D3D11_BUFFEREX_SRV_FLAG_RAW.0),
        };
        let shape = (
            D3D11_SRV_DIMENSION_BUFFEREX,
            D3D11_SHADER_RESOURCE_VIEW_DESC_0 { BufferEx: elements },
        );
        Self::resource(device, buffer, format, shape)
    }

    /// A view of `texture`, in place of the one that `info` names.
    pub(crate) fn of_texture(
        device: &ID3D11Device1,
        texture: &ID3D11Resource,
        desc: &TextureDesc,
        info: &TextureViewInfo,
    ) -> Result<Self> {
        let formats = DxgiFormats::of(info.format);
        match info.role {
            ViewRole::Sampled => {
                Self::resource(device, texture, formats.sampled(info.aspect), sampled_shape(info))
            }
            ViewRole::Unordered => {
                Self::unordered(device, texture, formats.typed, unordered_shape(desc, info))
            }
            ViewRole::Attachment if info.format.has_depth() => {
                let create = |flags: i32| {
                    let native = depth_desc(desc, info, flags as u32);
                    // SAFETY: the description and the output outlive the call.
                    created("CreateDepthStencilView", |out| unsafe {
                        device.CreateDepthStencilView(texture, Some(&native), Some(out))
                    })
                };
                let stencil =
                    if info.format.has_stencil() { D3D11_DSV_READ_ONLY_STENCIL.0 } else { 0 };
                Ok(Self::Depth {
                    writable: create(0)?,
                    read_only: create(D3D11_DSV_READ_ONLY_DEPTH.0 | stencil)?,
                })
            }
            ViewRole::Attachment => color_view(device, texture, desc, info).map(Self::Color),
        }
    }

    fn resource(
        device: &ID3D11Device1,
        resource: &ID3D11Resource,
        format: DXGI_FORMAT,
        shape: SampledShape,
    ) -> Result<Self> {
        let desc = D3D11_SHADER_RESOURCE_VIEW_DESC {
            Format: format,
            ViewDimension: shape.0,
            Anonymous: shape.1,
        };
        // SAFETY: the description and the output outlive the call.
        created("CreateShaderResourceView", |out| unsafe {
            device.CreateShaderResourceView(resource, Some(&desc), Some(out))
        })
        .map(Self::Resource)
    }

    fn unordered(
        device: &ID3D11Device1,
        resource: &ID3D11Resource,
        format: DXGI_FORMAT,
        shape: UnorderedShape,
    ) -> Result<Self> {
        let desc = D3D11_UNORDERED_ACCESS_VIEW_DESC {
            Format: format,
            ViewDimension: shape.0,
            Anonymous: shape.1,
        };
        // SAFETY: the description and the output outlive the call.
        created("CreateUnorderedAccessView", |out| unsafe {
            device.CreateUnorderedAccessView(resource, Some(&desc), Some(out))
        })
        .map(Self::Unordered)
    }
}

type SampledShape = (D3D_SRV_DIMENSION, D3D11_SHADER_RESOURCE_VIEW_DESC_0);
type UnorderedShape = (D3D11_UAV_DIMENSION, D3D11_UNORDERED_ACCESS_VIEW_DESC_0);

// The members of each union below differ only in the names of their fields, or are the first
// fields of the array's. So the array's member is filled for all that it can stand for.

fn sampled_shape(info: &TextureViewInfo) -> SampledShape {
    let range = info.subresources;
    let mut shape = D3D11_SHADER_RESOURCE_VIEW_DESC_0 {
        Texture2DArray: D3D11_TEX2D_ARRAY_SRV {
            MostDetailedMip: range.first_mip,
            MipLevels: range.mip_count,
            FirstArraySlice: range.first_layer,
            ArraySize: range.layer_count,
        },
    };
    let dimension = match native_dimension(info) {
        ViewDimension::D1 => D3D11_SRV_DIMENSION_TEXTURE1D,
        ViewDimension::D1Array => D3D11_SRV_DIMENSION_TEXTURE1DARRAY,
        ViewDimension::D2 => D3D11_SRV_DIMENSION_TEXTURE2D,
        ViewDimension::D2Array => D3D11_SRV_DIMENSION_TEXTURE2DARRAY,
        ViewDimension::D2Multisample => D3D11_SRV_DIMENSION_TEXTURE2DMS,
        ViewDimension::D2MultisampleArray => {
            shape.Texture2DMSArray = D3D11_TEX2DMS_ARRAY_SRV {
                FirstArraySlice: range.first_layer,
                ArraySize: range.layer_count,
            };
            D3D11_SRV_DIMENSION_TEXTURE2DMSARRAY
        }
        ViewDimension::D3 => D3D11_SRV_DIMENSION_TEXTURE3D,
        ViewDimension::Cube => D3D11_SRV_DIMENSION_TEXTURECUBE,
        ViewDimension::CubeArray => {
            shape.TextureCubeArray.NumCubes = range.layer_count / 6;
            D3D11_SRV_DIMENSION_TEXTURECUBEARRAY
        }
    };
    (dimension, shape)
}

fn unordered_shape(desc: &TextureDesc, info: &TextureViewInfo) -> UnorderedShape {
    let range = info.subresources;
    let (dimension, slices) = match native_dimension(info) {
        ViewDimension::D1 => (D3D11_UAV_DIMENSION_TEXTURE1D, 1),
        ViewDimension::D1Array => (D3D11_UAV_DIMENSION_TEXTURE1DARRAY, range.layer_count),
        ViewDimension::D2 => (D3D11_UAV_DIMENSION_TEXTURE2D, 1),
        ViewDimension::D3 => (D3D11_UAV_DIMENSION_TEXTURE3D, desc.mip_extent(range.first_mip)[2]),
        _ => (D3D11_UAV_DIMENSION_TEXTURE2DARRAY, range.layer_count),
    };
    let array = D3D11_TEX2D_ARRAY_UAV {
        MipSlice: range.first_mip,
        FirstArraySlice: range.first_layer,
        ArraySize: slices,
    };
    (dimension, D3D11_UNORDERED_ACCESS_VIEW_DESC_0 { Texture2DArray: array })
}

fn color_view(
    device: &ID3D11Device1,
    texture: &ID3D11Resource,
    desc: &TextureDesc,
    info: &TextureViewInfo,
) -> Result<ID3D11RenderTargetView> {
    let (first, count) = (info.subresources.first_layer, info.subresources.layer_count);
    let mut native = D3D11_RENDER_TARGET_VIEW_DESC {
        Format: dxgi_format(info.format),
        ViewDimension: match (desc.dimension, desc.samples, desc.layers) {
            (TextureDimension::D3, ..) => D3D11_RTV_DIMENSION_TEXTURE3D,
            (_, 1, 1) => D3D11_RTV_DIMENSION_TEXTURE2D,
            (_, 1, _) => D3D11_RTV_DIMENSION_TEXTURE2DARRAY,
            (_, _, 1) => D3D11_RTV_DIMENSION_TEXTURE2DMS,
            _ => D3D11_RTV_DIMENSION_TEXTURE2DMSARRAY,
        },
        ..Default::default()
    };
    if desc.samples > 1 {
        native.Anonymous.Texture2DMSArray =
            D3D11_TEX2DMS_ARRAY_RTV { FirstArraySlice: first, ArraySize: count };
    } else {
        native.Anonymous.Texture2DArray = D3D11_TEX2D_ARRAY_RTV {
            MipSlice: info.subresources.first_mip,
            FirstArraySlice: first,
            ArraySize: count,
        };
    }
    // SAFETY: the description and the output outlive the call.
    created("CreateRenderTargetView", |out| unsafe {
        device.CreateRenderTargetView(texture, Some(&native), Some(out))
    })
}

fn depth_desc(
    desc: &TextureDesc,
    info: &TextureViewInfo,
    flags: u32,
) -> D3D11_DEPTH_STENCIL_VIEW_DESC {
    let range = info.subresources;
    D3D11_DEPTH_STENCIL_VIEW_DESC {
        Format: dxgi_format(info.format),
        ViewDimension: match (desc.samples, desc.layers) {
            (1, 1) => D3D11_DSV_DIMENSION_TEXTURE2D,
            (1, _) => D3D11_DSV_DIMENSION_TEXTURE2DARRAY,
            (_, 1) => D3D11_DSV_DIMENSION_TEXTURE2DMS,
            _ => D3D11_DSV_DIMENSION_TEXTURE2DMSARRAY,
        },
        Flags: flags,
        Anonymous: match desc.samples {
            1 => D3D11_DEPTH_STENCIL_VIEW_DESC_0 {
                Texture2DArray: D3D11_TEX2D_ARRAY_DSV {
                    MipSlice: range.first_mip,
                    FirstArraySlice: range.first_layer,
                    ArraySize: range.layer_count,
                },
            },
            _ => D3D11_DEPTH_STENCIL_VIEW_DESC_0 {
                Texture2DMSArray: D3D11_TEX2DMS_ARRAY_DSV {
                    FirstArraySlice: range.first_layer,
                    ArraySize: range.layer_count,
                },
            },
        },
    }
}
