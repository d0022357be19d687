//! What Direct3D 11 has no call for: push constants, counted draws and exact integer clears.

use std::{ffi::CStr, sync::OnceLock};

use ferrhi_backend::{
    BufferUsage, BufferViewKind, Result, Scalar,
    contract::{BufferAddress, BufferRange, BufferViewInfo, IndirectDraws, TextureViewInfo},
    shader::Stage,
};
use ferrhi_d3d::Check;
use windows::Win32::Graphics::{Direct3D::D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST, Direct3D11::*};

use crate::{
    buffer::{Buffer, create_buffer, native_desc, span},
    device::{Shared, set_name},
    pipeline::Shaders,
    texture::Texture,
    view::{RawView, color_view},
};

/// The backend's own shaders, each compiled when a list first needs it.
#[derive(Default)]
pub(crate) struct Builtins {
    limit_draws: OnceLock<Result<Shaders>>,
    fill_uint: OnceLock<Result<Shaders>>,
    fill_sint: OnceLock<Result<Shaders>>,
}

/// The shaders in `place`, which are the parts of `builtin.hlsl` that these macros choose.
fn shaders<'a>(
    device: &Shared,
    place: &'a OnceLock<Result<Shaders>>,
    parts: &[(Stage, &CStr, &str)],
) -> Result<&'a Shaders> {
    let made = place.get_or_init(|| {
        let mut shaders = Shaders::default();
        for &(stage, profile, part) in parts {
            let text = format!("#define {part}\n{}", include_str!("builtin.hlsl"));
            let code = device.compiler.compile_main(part, &text, profile)?;
            shaders.create(&device.raw, stage, &code, part)?;
        }
        Ok(shaders)
    });
    made.as_ref().map_err(Clone::clone)
}

/// The one constant buffer behind all push constants. The driver renames it on each write.
pub(crate) struct PushConstants {
    pub(crate) raw: ID3D11Buffer,
}

impl PushConstants {
    const WORDS: usize = 64;

    pub(crate) fn new(device: &ID3D11Device1) -> Result<Self> {
        let desc = D3D11_BUFFER_DESC {
            Usage: D3D11_USAGE_DYNAMIC,
            CPUAccessFlags: D3D11_CPU_ACCESS_WRITE.0 as u32,
            ..native_desc(Self::WORDS as u32 * 4, BufferUsage::CONSTANT)
        };
        let raw = create_buffer(device, &desc)?;
        set_name(&raw, "push constants");
        Ok(Self { raw })
    }

    pub(crate) fn write(&self, context: &ID3D11DeviceContext1, words: &[u32]) -> Result<()> {
        let mut mapped = D3D11_MAPPED_SUBRESOURCE::default();
        // SAFETY: the mapping is aligned and holds `WORDS` words until it is unmapped.
        unsafe {
            context
                .Map(&self.raw, 0, D3D11_MAP_WRITE_DISCARD, 0, Some(&mut mapped))
                .check("Map")?;
            mapped
                .pData
                .cast::<u32>()
                .copy_from_nonoverlapping(words.as_ptr(), words.len().min(Self::WORDS));
            context.Unmap(&self.raw, 0);
        }
        Ok(())
    }
}

/// Room for a copy of the arguments of counted draws, in which a shader empties those past the
/// count. All of them are then drawn.
pub(crate) struct CountedDraws {
    raw: ID3D11Buffer,
    view: RawView,
    shader: Option<ID3D11ComputeShader>,
    capacity: u32,
}

impl CountedDraws {
    const HEADER: u32 = 16;

    /// Makes `room` large enough for `draws`.
    pub(crate) fn reserve(
        room: &mut Option<Self>,
        device: &Shared,
        draws: &IndirectDraws,
    ) -> Result<()> {
        let capacity = Self::HEADER + draws.max_count * stride(draws);
        if room.as_ref().is_some_and(|room| room.capacity >= capacity) {
            return Ok(());
        }
        let part = (Stage::Compute, c"cs_5_0", "LIMIT_DRAWS");
        let shader = shaders(device, &device.builtins.limit_draws, &[part])?.compute.clone();
        let raw = create_buffer(
            &device.raw,
            &native_desc(capacity, BufferUsage::UNORDERED_ACCESS | BufferUsage::INDIRECT),
        )?;
        set_name(&raw, "counted draws");
        let range = BufferRange { size: capacity.into(), ..BufferRange::NULL };
        let view = RawView::of_buffer(
            &device.raw,
            &raw,
            &BufferViewInfo { range, kind: BufferViewKind::Raw, writable: true },
        )?;
        *room = Some(Self { raw, view, shader, capacity });
        Ok(())
    }

    /// The buffer and offset of the limited arguments. It touches only the compute stage, which
    /// is not in use during a pass.
    ///
    /// # Safety
    ///
    /// The buffers are live, and there is room reserved for `draws`.
    pub(crate) unsafe fn limit(
        &self,
        context: &ID3D11DeviceContext1,
        draws: &IndirectDraws,
        count: BufferAddress,
    ) -> (&ID3D11Buffer, u32) {
        let header = [0, draws.max_count, stride(draws), 0];
        let view = self.view.pointer();
        // SAFETY: the caller vouches for the sources, and every range fits the reserved room.
        unsafe {
            let copy = |to: u32, from: BufferAddress, size: u32| {
                let bytes = span(&(from.offset..from.offset + u64::from(size)));
                context.CopySubresourceRegion(
                    &self.raw,
                    0,
                    to,
                    0,
                    0,
                    Buffer::of(from.buffer).resource(),
                    0,
                    Some(&bytes),
                );
            };
            context.UpdateSubresource(
                &self.raw,
                0,
                Some(&span(&(0..Self::HEADER.into()))),
                header.as_ptr().cast(),
                0,
                0,
            );
            copy(0, count, 4);
            copy(Self::HEADER, draws.arguments, draws.max_count * stride(draws));
            context.CSSetShader(self.shader.as_ref(), None);
            context.CSSetUnorderedAccessViews(0, 1, Some((&raw const view).cast()), None);
            context.Dispatch(1, 1, 1);
            context.CSSetUnorderedAccessViews(0, 1, Some(&None), None);
        }
        (&self.raw, Self::HEADER)
    }
}

/// Bytes from one draw's arguments to the next's.
pub(crate) fn stride(draws: &IndirectDraws) -> u32 {
    if draws.indexed { 20 } else { 16 }
}

/// A clear of an integer target by drawing, since the native clear takes floats, which hold only
/// 24 bits.
pub(crate) struct Fill {
    layers: Vec<ID3D11RenderTargetView>,
    vertex: Option<ID3D11VertexShader>,
    pixel: Option<ID3D11PixelShader>,
    extent: [u32; 3],
    bits: [u32; 4],
}

impl Fill {
    pub(crate) fn new(
        device: &Shared,
        texture: &Texture,
        view: &TextureViewInfo,
        bits: [u32; 4],
    ) -> Result<Self> {
        let (place, part) = match view.format.scalar() {
            Scalar::Sint => (&device.builtins.fill_sint, "FILL int4"),
            _ => (&device.builtins.fill_uint, "FILL uint4"),
        };
        let shaders = shaders(
            device,
            place,
            &[(Stage::Vertex, c"vs_5_0", "COVER"), (Stage::Pixel, c"ps_5_0", part)],
        )?;
        let layers = view.subresources.layers().map(|layer| {
            let mut one = *view;
            (one.subresources.first_layer, one.subresources.layer_count) = (layer, 1);
            color_view(&device.raw, &texture.raw, &texture.desc, &one)
        });
        Ok(Self {
            layers: layers.collect::<Result<_>>()?,
            vertex: shaders.vertex.clone(),
            pixel: shaders.pixel.clone(),
            extent: texture.desc.mip_extent(view.subresources.first_mip),
            bits,
        })
    }

    /// Draws, on a context whose state is clear before and after.
    pub(crate) fn run(
        self,
        context: &ID3D11DeviceContext1,
        constants: &PushConstants,
    ) -> Result<()> {
        constants.write(context, &self.bits)?;
        let [width, height, _] = self.extent.map(|side| side as f32);
        let viewport =
            D3D11_VIEWPORT { Width: width, Height: height, MaxDepth: 1.0, ..Default::default() };
        // SAFETY: every object is owned here, and the draw reads no buffer but the constants.
        unsafe {
            context.IASetPrimitiveTopology(D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
            context.VSSetShader(self.vertex.as_ref(), None);
            context.PSSetShader(self.pixel.as_ref(), None);
            context.PSSetConstantBuffers(0, Some(&[Some(constants.raw.clone())]));
            context.RSSetViewports(Some(&[viewport]));
            for layer in self.layers {
                context.OMSetRenderTargets(Some(&[Some(layer)]), None);
                context.Draw(3, 0);
            }
            context.ClearState();
        }
        Ok(())
    }
}
