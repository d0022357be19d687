//! Textures.

use std::sync::OnceLock;

use ferrhi_backend::{
    NativeResource, Result, TextureDesc, TextureDimension, TextureUsage, contract::TextureHandle,
    error,
};
use ferrhi_d3d::{Check, DxgiFormats, Imported, created};
use windows::{
    Win32::Graphics::{Direct3D11::*, Dxgi::Common::DXGI_SAMPLE_DESC},
    core::Interface,
};

use crate::{device::set_name, mirror::Version};

pub(crate) struct Texture {
    pub(crate) raw: ID3D11Resource,
    pub(crate) desc: TextureDesc,
    pub(crate) version: Version,
    /// Whether someone else made it, perhaps with a typed format, and may write it unseen.
    pub(crate) is_foreign: bool,
    /// For a swap chain's buffer that is seen as sRGB, where resolves go first.
    pub(crate) resolve_stage: OnceLock<ID3D11Resource>,
}

impl Texture {
    pub(crate) fn new(device: &ID3D11Device1, desc: &TextureDesc) -> Result<Self> {
        let raw = create_texture(device, desc, D3D11_USAGE_DEFAULT)?;
        Ok(Self { is_foreign: false, ..Self::foreign(raw, desc) })
    }

    pub(crate) fn foreign(raw: ID3D11Resource, desc: &TextureDesc) -> Self {
        Self {
            raw,
            desc: desc.clone(),
            version: Version::default(),
            is_foreign: true,
            resolve_stage: OnceLock::new(),
        }
    }

    /// # Safety
    ///
    /// A `D3d11` pointer is null, or is a live `ID3D11Resource`.
    pub(crate) unsafe fn import(
        device: &ID3D11Device1,
        native: NativeResource,
        desc: &TextureDesc,
    ) -> Result<Self> {
        let raw = match &native {
            // SAFETY: the caller vouches for the pointer.
            NativeResource::D3d11(pointer) => unsafe { ID3D11Resource::from_raw_borrowed(pointer) },
            _ => None,
        };
        let raw = raw.ok_or_else(|| {
            error!(
                InvalidDescription,
                "{native:?} is no Direct3D 11 resource; import a `NativeResource::D3d11`"
            )
        })?;
        inspect(raw)?.check(device.into(), desc)?;
        Ok(Self::foreign(raw.clone(), desc))
    }

    /// # Safety
    ///
    /// The handle is live for `'a`.
    pub(crate) unsafe fn of<'a>(handle: TextureHandle) -> &'a Self {
        // SAFETY: every texture handle is made from a `Texture`.
        unsafe { handle.record() }
    }

    /// The memory that its texels take, without whatever padding the driver adds.
    pub(crate) fn bytes(&self) -> u64 {
        let desc = &self.desc;
        let mip_bytes = |mip| {
            let [width, height, depth] = desc.mip_extent(mip);
            let [across, down] = desc.format.blocks(width, height);
            let factors =
                [across, down, depth, desc.layers, desc.samples, desc.format.block_bytes()];
            factors.map(u64::from).iter().product::<u64>()
        };
        if self.is_foreign { 0 } else { (0..desc.mips).map(mip_bytes).sum() }
    }

    pub(crate) fn subresource(&self, mip: u32, layer: u32) -> u32 {
        mip + layer * self.desc.mips
    }
}

/// The bind flag of each usage.
const BIND_FLAGS: [(TextureUsage, D3D11_BIND_FLAG); 4] = [
    (TextureUsage::SHADER_RESOURCE, D3D11_BIND_SHADER_RESOURCE),
    (TextureUsage::UNORDERED_ACCESS, D3D11_BIND_UNORDERED_ACCESS),
    (TextureUsage::RENDER_TARGET, D3D11_BIND_RENDER_TARGET),
    (TextureUsage::DEPTH_STENCIL, D3D11_BIND_DEPTH_STENCIL),
];

fn inspect(raw: &ID3D11Resource) -> Result<Imported> {
    let (mut d1, mut d2, mut d3): (
        D3D11_TEXTURE1D_DESC,
        D3D11_TEXTURE2D_DESC,
        D3D11_TEXTURE3D_DESC,
    ) = Default::default();
    // SAFETY: the calls take only outputs that outlive them.
    let (device, (dimensions, format, size, mips, samples, bind)) = unsafe {
        let facts = if let Ok(texture) = raw.cast::<ID3D11Texture1D>() {
            texture.GetDesc(&mut d1);
            (1, d1.Format, [d1.Width, 1, d1.ArraySize], d1.MipLevels, 1, d1.BindFlags)
        } else if let Ok(texture) = raw.cast::<ID3D11Texture2D>() {
            texture.GetDesc(&mut d2);
            let size = [d2.Width, d2.Height, d2.ArraySize];
            (2, d2.Format, size, d2.MipLevels, d2.SampleDesc.Count, d2.BindFlags)
        } else if let Ok(texture) = raw.cast::<ID3D11Texture3D>() {
            texture.GetDesc(&mut d3);
            (3, d3.Format, [d3.Width, d3.Height, d3.Depth], d3.MipLevels, 1, d3.BindFlags)
        } else {
            Default::default()
        };
        (raw.GetDevice().check("GetDevice")?.into(), facts)
    };
    let allowed = BIND_FLAGS.iter().filter(|(_, flag)| bind & flag.0 as u32 != 0);
    let usage = allowed.map(|(usage, _)| *usage).collect();
    Ok(Imported { device, dimensions, format, size, mips, samples, usage })
}

/// Creates a native texture in the GPU's memory, or a staging one that the CPU reads and writes.
pub(crate) fn create_texture(
    device: &ID3D11Device1,
    desc: &TextureDesc,
    usage: D3D11_USAGE,
) -> Result<ID3D11Resource> {
    let wanted = BIND_FLAGS.iter().filter(|(usage, _)| desc.usage.contains(*usage));
    let (bind, access) = match usage {
        D3D11_USAGE_STAGING => (0, (D3D11_CPU_ACCESS_READ.0 | D3D11_CPU_ACCESS_WRITE.0) as u32),
        _ => (wanted.fold(0, |all, (_, flag)| all | flag.0 as u32), 0),
    };
    let format = DxgiFormats::of(desc.format).resource;
    let [width, height, depth] = desc.extent;
    let raw: ID3D11Resource = match desc.dimension {
        TextureDimension::D1 => {
            let native = D3D11_TEXTURE1D_DESC {
                Width: width,
                MipLevels: desc.mips,
                ArraySize: desc.layers,
                Format: format,
                Usage: usage,
                BindFlags: bind,
                CPUAccessFlags: access,
                MiscFlags: 0,
            };
            // SAFETY: the description and the output outlive the call.
            created("CreateTexture1D", |out| unsafe {
                device.CreateTexture1D(&native, None, Some(out))
            })?
            .into()
        }
        TextureDimension::D2 | TextureDimension::Cube => {
            let is_cube = desc.dimension == TextureDimension::Cube;
            let native = D3D11_TEXTURE2D_DESC {
                Width: width,
                Height: height,
                MipLevels: desc.mips,
                ArraySize: desc.layers,
                Format: format,
                SampleDesc: DXGI_SAMPLE_DESC { Count: desc.samples, Quality: 0 },
                Usage: usage,
                BindFlags: bind,
                CPUAccessFlags: access,
                MiscFlags: if is_cube { D3D11_RESOURCE_MISC_TEXTURECUBE.0 as u32 } else { 0 },
            };
            // SAFETY: the description and the output outlive the call.
            created("CreateTexture2D", |out| unsafe {
                device.CreateTexture2D(&native, None, Some(out))
            })?
            .into()
        }
        TextureDimension::D3 => {
            let native = D3D11_TEXTURE3D_DESC {
                Width: width,
                Height: height,
                Depth: depth,
                MipLevels: desc.mips,
                Format: format,
                Usage: usage,
                BindFlags: bind,
                CPUAccessFlags: access,
                MiscFlags: 0,
            };
            // SAFETY: the description and the output outlive the call.
            created("CreateTexture3D", |out| unsafe {
                device.CreateTexture3D(&native, None, Some(out))
            })?
            .into()
        }
    };
    set_name(&raw, &desc.label);
    Ok(raw)
}
