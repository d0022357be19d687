//! Views of textures, and the record that they share with buffer views and samplers.

use std::ops::Range;

use ferrhi_backend::{
    Aspect, Result, SamplerDesc, Subresources, TextureDesc, TextureDimension, ViewDimension,
    contract::{DescriptorHandle, TextureViewInfo, ViewRole},
};
use ferrhi_d3d::{DxgiFormats, native_dimension};
use windows::Win32::Graphics::{Direct3D12::*, Dxgi::Common::DXGI_FORMAT};

use crate::{
    convert,
    descriptors::{CpuHandle, Descriptor},
    gpu::Gpu,
    texture::Texture,
};

/// The record of a [`DescriptorHandle`], whose word is the CPU handle of `descriptor`.
pub(crate) struct View {
    descriptor: Descriptor,
    /// For a structured view, the descriptor with its stride. For a depth-stencil attachment, the
    /// read-only one. For a writable view of an array's first layer, the one to clear with.
    alternate: Option<Descriptor>,
    /// What it shows. A sampler shows nothing.
    pub subject: Option<Subject>,
}

/// The part of a resource that a view shows.
pub(crate) struct Subject {
    pub resource: ID3D12Resource,
    pub parts: Parts,
    pub format: DXGI_FORMAT,
}

impl View {
    pub(crate) fn handle(
        descriptor: Descriptor,
        alternate: Option<Descriptor>,
        subject: Option<Subject>,
    ) -> DescriptorHandle {
        let word = descriptor.handle.ptr as u64;
        let view = Self { descriptor, alternate, subject };
        DescriptorHandle::new(word, view)
    }
}

/// The descriptor behind a handle, or its alternate. The handle must be live.
#[inline]
pub(crate) unsafe fn descriptor(handle: DescriptorHandle, alternate: bool) -> CpuHandle {
    if !alternate {
        return CpuHandle { ptr: handle.word as usize };
    }
    // SAFETY: the caller promises a live handle, and every one is made from a `View`.
    let view = unsafe { handle.record::<View>() };
    view.alternate.as_ref().unwrap_or(&view.descriptor).handle
}

/// What a view shows. The handle must be live for `'a`.
pub(crate) unsafe fn subject<'a>(handle: DescriptorHandle) -> Option<&'a Subject> {
    // SAFETY: the caller promises a live handle, and every one is made from a `View`.
    unsafe { handle.record::<View>() }.subject.as_ref()
}

/// Some of a resource's subresources, as Direct3D numbers them: by plane, then layer, then mip.
#[derive(Clone, Debug)]
pub(crate) struct Parts {
    mips: Range<u32>,
    layers: Range<u32>,
    planes: Range<u32>,
    layer_step: u32,
    plane_step: u32,
}

impl Parts {
    pub(crate) fn new(desc: &TextureDesc, range: Subresources, planes: Range<u32>) -> Self {
        Self {
            mips: range.mips(),
            // The layers of a 3D attachment are depth slices, which share one subresource.
            layers: match desc.dimension {
                TextureDimension::D3 => 0..1,
                _ => range.layers(),
            },
            planes,
            layer_step: desc.mips,
            plane_step: desc.mips * desc.layers,
        }
    }

    /// The subresource at `index`. A buffer has just 0.
    pub(crate) fn single(index: u32) -> Self {
        Self { mips: index..index + 1, layers: 0..1, planes: 0..1, layer_step: 0, plane_step: 0 }
    }

    pub(crate) fn indices(&self) -> impl Iterator<Item = u32> {
        self.planes.clone().flat_map(move |plane| {
            self.layers.clone().flat_map(move |layer| {
                let first = plane * self.plane_step + layer * self.layer_step;
                self.mips.clone().map(move |mip| first + mip)
            })
        })
    }
}

pub(crate) fn create_sampler(gpu: &Gpu, desc: &SamplerDesc) -> Result<DescriptorHandle> {
    let desc = convert::sampler(desc);
    // SAFETY: the description outlives the call, and the handle is a sampler's.
    let descriptor = (gpu.descriptors.samplers)
        .create(|handle| unsafe { gpu.raw.CreateSampler(&desc, handle) })?;
    Ok(View::handle(descriptor, None, None))
}

pub(crate) unsafe fn create(gpu: &Gpu, info: &TextureViewInfo) -> Result<DescriptorHandle> {
    // SAFETY: the contract promises a live texture.
    let texture = unsafe { info.texture.record::<Texture>() };
    let (device, pools, raw) = (&gpu.raw, &gpu.descriptors, &texture.resource.raw);
    let formats = DxgiFormats::of(info.format);
    let (layered, mut alternate) = (&naming_its_layers(info, &texture.desc), None);
    // SAFETY: the contract promises a view that suits the texture. Each description outlives its
    // call, and each handle is from the pool for its type.
    let descriptor = unsafe {
        match info.role {
            ViewRole::Sampled => pools.views.create(|handle| {
                let desc = sampled(info, formats.sampled(info.aspect));
                device.CreateShaderResourceView(raw, Some(&desc), handle);
            }),
            ViewRole::Unordered => {
                let create = |info| {
                    let desc = unordered(info, formats.typed);
                    (pools.views)
                        .create(|it| device.CreateUnorderedAccessView(raw, None, Some(&desc), it))
                };
                if native_dimension(layered) != native_dimension(info) {
                    alternate = Some(create(layered)?);
                }
                create(info)
            }
            ViewRole::Attachment if info.format.has_depth() => {
                let mut desc = depth(layered, formats.typed);
                let create = |desc: *const _| {
                    (pools.depths).create(|it| device.CreateDepthStencilView(raw, Some(desc), it))
                };
                let writable = create(&raw const desc)?;
                desc.Flags = D3D12_DSV_FLAG_READ_ONLY_DEPTH;
                if info.format.has_stencil() {
                    desc.Flags |= D3D12_DSV_FLAG_READ_ONLY_STENCIL;
                }
                alternate = Some(create(&raw const desc)?);
                Ok(writable)
            }
            ViewRole::Attachment => pools.colors.create(|handle| {
                let desc = color(layered, formats.typed, texture.desc.dimension);
                device.CreateRenderTargetView(raw, Some(&desc), handle);
            }),
        }
    }?;
    let aspect = (info.role == ViewRole::Sampled).then_some(info.aspect);
    let subject = Subject {
        resource: raw.clone(),
        parts: texture.parts(info.subresources, aspect),
        format: formats.typed,
    };
    Ok(View::handle(descriptor, alternate, Some(subject)))
}

/// The view as an array, if its texture is one. Wine clears every layer through a view that names
/// none.
fn naming_its_layers(info: &TextureViewInfo, texture: &TextureDesc) -> TextureViewInfo {
    let dimension = match info.dimension {
        dimension if texture.layers == 1 => dimension,
        ViewDimension::D1 => ViewDimension::D1Array,
        ViewDimension::D2 => ViewDimension::D2Array,
        ViewDimension::D2Multisample => ViewDimension::D2MultisampleArray,
        array => array,
    };
    TextureViewInfo { dimension, ..*info }
}

/// A shader resource view whose union is still to be filled.
pub(crate) fn shader_resource(
    format: DXGI_FORMAT,
    dimension: D3D12_SRV_DIMENSION,
) -> D3D12_SHADER_RESOURCE_VIEW_DESC {
    D3D12_SHADER_RESOURCE_VIEW_DESC {
        Format: format,
        ViewDimension: dimension,
        Shader4ComponentMapping: D3D12_DEFAULT_SHADER_4_COMPONENT_MAPPING,
        ..Default::default()
    }
}

/// Sets fields of one member of a view's union, which is otherwise zero, and gives its dimension.
macro_rules! shape {
    ($desc:ident, $dimension:ident $(, $member:ident { $($field:ident: $value:expr),* })?) => {{
        $($($desc.Anonymous.$member.$field = $value;)*)?
        $desc.ViewDimension = $dimension;
    }};
}

#[rustfmt::skip]
fn sampled(info: &TextureViewInfo, format: DXGI_FORMAT) -> D3D12_SHADER_RESOURCE_VIEW_DESC {
    let Subresources { first_mip: mip, mip_count: mips, first_layer: layer, layer_count: layers } =
        info.subresources;
    let plane = u32::from(info.aspect == Aspect::Stencil);
    let mut desc = shader_resource(format, D3D12_SRV_DIMENSION_UNKNOWN);
    match native_dimension(info) {
        ViewDimension::D1 => shape!(desc, D3D12_SRV_DIMENSION_TEXTURE1D,
            Texture1D { MostDetailedMip: mip, MipLevels: mips }),
        ViewDimension::D1Array => shape!(desc, D3D12_SRV_DIMENSION_TEXTURE1DARRAY,
            Texture1DArray {
                MostDetailedMip: mip, MipLevels: mips, FirstArraySlice: layer, ArraySize: layers
            }),
        ViewDimension::D2 => shape!(desc, D3D12_SRV_DIMENSION_TEXTURE2D,
            Texture2D { MostDetailedMip: mip, MipLevels: mips, PlaneSlice: plane }),
        ViewDimension::D2Array => shape!(desc, D3D12_SRV_DIMENSION_TEXTURE2DARRAY,
            Texture2DArray {
                MostDetailedMip: mip, MipLevels: mips, FirstArraySlice: layer, ArraySize: layers,
                PlaneSlice: plane
            }),
        ViewDimension::D2Multisample => shape!(desc, D3D12_SRV_DIMENSION_TEXTURE2DMS),
        ViewDimension::D2MultisampleArray => shape!(desc, D3D12_SRV_DIMENSION_TEXTURE2DMSARRAY,
            Texture2DMSArray { FirstArraySlice: layer, ArraySize: layers }),
        ViewDimension::D3 => shape!(desc, D3D12_SRV_DIMENSION_TEXTURE3D,
            Texture3D { MostDetailedMip: mip, MipLevels: mips }),
        ViewDimension::Cube => shape!(desc, D3D12_SRV_DIMENSION_TEXTURECUBE,
            TextureCube { MostDetailedMip: mip, MipLevels: mips }),
        ViewDimension::CubeArray => shape!(desc, D3D12_SRV_DIMENSION_TEXTURECUBEARRAY,
            TextureCubeArray {
                MostDetailedMip: mip, MipLevels: mips, First2DArrayFace: layer, NumCubes: layers / 6
            }),
    }
    desc
}

#[rustfmt::skip]
fn unordered(info: &TextureViewInfo, format: DXGI_FORMAT) -> D3D12_UNORDERED_ACCESS_VIEW_DESC {
    let Subresources { first_mip: mip, first_layer: layer, layer_count: layers, .. } =
        info.subresources;
    let mut desc = D3D12_UNORDERED_ACCESS_VIEW_DESC { Format: format, ..Default::default() };
    match native_dimension(info) {
        ViewDimension::D1 => shape!(desc, D3D12_UAV_DIMENSION_TEXTURE1D,
            Texture1D { MipSlice: mip }),
        ViewDimension::D1Array => shape!(desc, D3D12_UAV_DIMENSION_TEXTURE1DARRAY,
            Texture1DArray { MipSlice: mip, FirstArraySlice: layer, ArraySize: layers }),
        ViewDimension::D2 => shape!(desc, D3D12_UAV_DIMENSION_TEXTURE2D,
            Texture2D { MipSlice: mip }),
        ViewDimension::D3 => shape!(desc, D3D12_UAV_DIMENSION_TEXTURE3D,
            Texture3D { MipSlice: mip, WSize: u32::MAX }),
        _ => shape!(desc, D3D12_UAV_DIMENSION_TEXTURE2DARRAY,
            Texture2DArray { MipSlice: mip, FirstArraySlice: layer, ArraySize: layers }),
    }
    desc
}

#[rustfmt::skip]
fn color(
    info: &TextureViewInfo,
    format: DXGI_FORMAT,
    texture: TextureDimension,
) -> D3D12_RENDER_TARGET_VIEW_DESC {
    let Subresources { first_mip: mip, first_layer: layer, layer_count: layers, .. } =
        info.subresources;
    let mut desc = D3D12_RENDER_TARGET_VIEW_DESC { Format: format, ..Default::default() };
    match native_dimension(info) {
        _ if texture == TextureDimension::D3 => shape!(desc, D3D12_RTV_DIMENSION_TEXTURE3D,
            Texture3D { MipSlice: mip, FirstWSlice: layer, WSize: layers }),
        ViewDimension::D2 => shape!(desc, D3D12_RTV_DIMENSION_TEXTURE2D,
            Texture2D { MipSlice: mip }),
        ViewDimension::D2Multisample => shape!(desc, D3D12_RTV_DIMENSION_TEXTURE2DMS),
        ViewDimension::D2MultisampleArray => shape!(desc, D3D12_RTV_DIMENSION_TEXTURE2DMSARRAY,
            Texture2DMSArray { FirstArraySlice: layer, ArraySize: layers }),
        _ => shape!(desc, D3D12_RTV_DIMENSION_TEXTURE2DARRAY,
            Texture2DArray { MipSlice: mip, FirstArraySlice: layer, ArraySize: layers }),
    }
    desc
}

#[rustfmt::skip]
fn depth(info: &TextureViewInfo, format: DXGI_FORMAT) -> D3D12_DEPTH_STENCIL_VIEW_DESC {
    let Subresources { first_mip: mip, first_layer: layer, layer_count: layers, .. } =
        info.subresources;
    let mut desc = D3D12_DEPTH_STENCIL_VIEW_DESC { Format: format, ..Default::default() };
    match native_dimension(info) {
        ViewDimension::D2 => shape!(desc, D3D12_DSV_DIMENSION_TEXTURE2D,
            Texture2D { MipSlice: mip }),
        ViewDimension::D2Multisample => shape!(desc, D3D12_DSV_DIMENSION_TEXTURE2DMS),
        ViewDimension::D2MultisampleArray => shape!(desc, D3D12_DSV_DIMENSION_TEXTURE2DMSARRAY,
            Texture2DMSArray { FirstArraySlice: layer, ArraySize: layers }),
        _ => shape!(desc, D3D12_DSV_DIMENSION_TEXTURE2DARRAY,
            Texture2DArray { MipSlice: mip, FirstArraySlice: layer, ArraySize: layers }),
    }
    desc
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::Format;

    use super::*;

    #[test]
    fn subresources_are_numbered_by_plane_then_layer_then_mip() {
        let desc = TextureDesc::d2(Format::D32FloatS8Uint, 8, 8).mips(3).layers(4);
        let parts = Parts::new(&desc, Subresources::new(1..3, 2..3), 0..2);
        assert_eq!(parts.indices().collect::<Vec<_>>(), [7, 8, 19, 20]);
    }
}
