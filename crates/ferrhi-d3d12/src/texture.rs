//! Textures.

use std::sync::Arc;

use ferrhi_backend::{
    Aspect, Memory, NativeResource, Result, Subresources, TextureDesc, TextureDimension,
    TextureUsage,
    contract::{Placement, TextureHandle},
    error,
};
use ferrhi_d3d::{DxgiFormats, Imported, created};
use windows::{Win32::Graphics::Direct3D12::*, core::Interface};

use crate::{
    convert,
    gpu::Gpu,
    memory::{Allocator, Home, Resource},
    states,
    view::Parts,
};

const TARGET: TextureUsage = TextureUsage::RENDER_TARGET.union(TextureUsage::DEPTH_STENCIL);

/// The record of a [`TextureHandle`].
pub(crate) struct Texture {
    pub resource: Resource,
    pub desc: TextureDesc,
}

impl Texture {
    pub(crate) fn handle(resource: Resource, desc: &TextureDesc) -> TextureHandle {
        let desc = desc.clone();
        TextureHandle::new(0, Self { resource, desc })
    }

    /// The native subresources of `range`: those of one aspect, or else of all.
    pub(crate) fn parts(&self, range: Subresources, aspect: Option<Aspect>) -> Parts {
        let planes = match aspect {
            Some(Aspect::Stencil) => 1..2,
            Some(_) => 0..1,
            None => 0..self.desc.format.aspects().len() as u32,
        };
        Parts::new(&self.desc, range, planes)
    }
}

pub(crate) fn describe(device: &ID3D12Device, desc: &TextureDesc) -> D3D12_RESOURCE_DESC {
    let [width, height, depth] = desc.extent;
    let (dimension, depth_or_layers) = match desc.dimension {
        TextureDimension::D1 => (D3D12_RESOURCE_DIMENSION_TEXTURE1D, desc.layers),
        TextureDimension::D2 | TextureDimension::Cube => {
            (D3D12_RESOURCE_DIMENSION_TEXTURE2D, desc.layers)
        }
        TextureDimension::D3 => (D3D12_RESOURCE_DIMENSION_TEXTURE3D, depth),
    };
    let mut native = D3D12_RESOURCE_DESC {
        Dimension: dimension,
        Alignment: 0,
        Width: width.into(),
        Height: height,
        DepthOrArraySize: depth_or_layers as u16,
        MipLevels: desc.mips as u16,
        Format: DxgiFormats::of(desc.format).resource,
        SampleDesc: convert::samples(desc.samples),
        Layout: D3D12_TEXTURE_LAYOUT_UNKNOWN,
        Flags: flags(desc),
    };
    if is_small(desc) {
        let small = D3D12_RESOURCE_DESC {
            Alignment: D3D12_SMALL_RESOURCE_PLACEMENT_ALIGNMENT.into(),
            ..native
        };
        if crate::memory::allocation_info(device, &small)
            .is_ok_and(|it| it.alignment == small.Alignment)
        {
            native = small;
        }
    }
    native
}

fn flags(desc: &TextureDesc) -> D3D12_RESOURCE_FLAGS {
    let has = |usage| desc.usage.contains(usage);
    let mut flags = D3D12_RESOURCE_FLAG_NONE;
    if has(TextureUsage::UNORDERED_ACCESS) {
        flags |= D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS;
    }
    // A multisampled texture must be a target, even if it is only ever copied to.
    if desc.usage.intersects(TARGET) || desc.samples > 1 {
        flags |= match desc.format.has_depth() {
            true => D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL,
            false => D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET,
        };
    }
    if has(TextureUsage::DEPTH_STENCIL) && !has(TextureUsage::SHADER_RESOURCE) {
        flags |= D3D12_RESOURCE_FLAG_DENY_SHADER_RESOURCE;
    }
    flags
}

/// Whether the texture may be aligned to 4 KiB instead of 64: it is no target, and its first mip
/// is at most 16 tiles of 4 KiB. The debug layer counts asking for more as an error.
fn is_small(desc: &TextureDesc) -> bool {
    let tile = match desc.format.block_bytes() {
        1 => [64, 64],
        2 => [64, 32],
        4 => [32, 32],
        8 => [32, 16],
        16 => [16, 16],
        _ => return false,
    };
    let [across, down] = desc.format.blocks(desc.extent[0], desc.extent[1]);
    desc.dimension == TextureDimension::D2
        && (desc.layers, desc.samples) == (1, 1)
        && !desc.usage.intersects(TARGET)
        && !desc.format.has_depth()
        && across.div_ceil(tile[0]) * down.div_ceil(tile[1]) <= 16
}

pub(crate) unsafe fn create(
    gpu: &Gpu,
    allocator: &Arc<Allocator>,
    desc: &TextureDesc,
    placement: Option<Placement>,
) -> Result<TextureHandle> {
    let is_target = desc.usage.intersects(TARGET) || desc.samples > 1;
    let home = match placement {
        Some(placement) => Home::Placed(placement),
        // Its first use may be on a queue that cannot discard it.
        None if is_target && desc.is_for_any_queue() => Home::Committed,
        None => Home::Pooled(Memory::Device),
    };
    let (native, state) = (describe(&gpu.raw, desc), states::texture_home(desc));
    // SAFETY: the contract vouches for the placement.
    let resource = unsafe { allocator.create_resource(gpu, &desc.label, &native, state, home) }?;
    Ok(Texture::handle(resource, desc))
}

pub(crate) unsafe fn import(
    gpu: &Gpu,
    native: NativeResource,
    desc: &TextureDesc,
) -> Result<TextureHandle> {
    let raw = match &native {
        // SAFETY: the contract promises that the pointer is a live `ID3D12Resource`.
        NativeResource::D3d12(pointer) => unsafe { ID3D12Resource::from_raw_borrowed(pointer) },
        _ => None,
    };
    let raw = raw.ok_or_else(|| {
        error!(
            InvalidDescription,
            "{native:?} is no Direct3D 12 resource; import a `NativeResource::D3d12`"
        )
    })?;
    inspect(raw)?.check((&gpu.raw).into(), desc)?;
    let resource = Resource::adopt(gpu, raw.clone(), &desc.label, states::texture_home(desc));
    Ok(Texture::handle(resource, desc))
}

fn inspect(raw: &ID3D12Resource) -> Result<Imported> {
    // SAFETY: the calls take only an output that outlives them.
    let (device, native) =
        unsafe { (created::<ID3D12Device>("GetDevice", |out| raw.GetDevice(out))?, raw.GetDesc()) };
    let mut usage = TextureUsage::SHADER_RESOURCE;
    for (flag, toggled) in [
        (D3D12_RESOURCE_FLAG_DENY_SHADER_RESOURCE, TextureUsage::SHADER_RESOURCE),
        (D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS, TextureUsage::UNORDERED_ACCESS),
        (D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, TextureUsage::RENDER_TARGET),
        (D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL, TextureUsage::DEPTH_STENCIL),
    ] {
        if native.Flags.contains(flag) {
            usage.toggle(toggled);
        }
    }
    Ok(Imported {
        device: device.into(),
        dimensions: (native.Dimension.0 - D3D12_RESOURCE_DIMENSION_BUFFER.0) as u32,
        format: native.Format,
        size: [native.Width as u32, native.Height, native.DepthOrArraySize.into()],
        mips: native.MipLevels.into(),
        samples: native.SampleDesc.Count,
        usage,
    })
}
