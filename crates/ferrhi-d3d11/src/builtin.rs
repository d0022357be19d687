//! What Direct3D 11 has no call for: push constants, counted draws and exact integer clears.

use std::sync::OnceLock;

use ferrhi_backend::{
    BufferUsage, BufferViewKind, ClearValue, Format, Result, Scalar,
    contract::{BufferAddress, BufferRange, BufferViewInfo, IndirectDraws, PassInfo},
    shader::Stage,
};
use ferrhi_d3d::{Check, clear_bits, fill_shaders};
use windows::Win32::Graphics::{Direct3D::D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST, Direct3D11::*};

use crate::{
    buffer::{Buffer, create_buffer, native_desc, span},
    device::{Shared, set_name},
    pipeline::Shaders,
    view::RawView,
};

/// The backend's own shaders, each compiled when a list first needs it.
#[derive(Default)]
pub(crate) struct Builtins {
    limit_draws: OnceLock<Shaders>,
    fill_uint: OnceLock<Shaders>,
    fill_sint: OnceLock<Shaders>,
}

/// The shaders in `place`, which `create` makes the first time. A failure is not kept, since memory
/// may be free again at the next try.
fn shaders(
    place: &OnceLock<Shaders>,
    create: impl FnOnce(&mut Shaders) -> Result<()>,
) -> Result<Shaders> {
    if let Some(shaders) = place.get() {
        return Ok(shaders.clone());
    }
    let mut shaders = Shaders::default();
    create(&mut shaders)?;
    Ok(place.get_or_init(|| shaders).clone())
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
        let capacity = Self::HEADER + draws.max_count * draws.stride();
        if room.as_ref().is_some_and(|room| room.capacity >= capacity) {
            return Ok(());
        }
        let Shaders { compute: shader, .. } = shaders(&device.builtins.limit_draws, |shaders| {
            let text = include_str!("limit_draws.hlsl");
            let code = device.compiler.compile_text(text, c"limit_draws", c"cs_5_0")?;
            shaders.create(&device.raw, Stage::Compute, &code, "counted draws")
        })?;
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
        let header = [0, draws.max_count, draws.stride(), 0];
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
            copy(Self::HEADER, draws.arguments, draws.max_count * draws.stride());
            context.CSSetShader(self.shader.as_ref(), None);
            context.CSSetUnorderedAccessViews(0, 1, Some((&raw const view).cast()), None);
            context.Dispatch(1, 1, 1);
            context.CSSetUnorderedAccessViews(0, 1, Some(&None), None);
        }
        (&self.raw, Self::HEADER)
    }
}

/// A clear of an integer target by drawing.
pub(crate) struct Fill {
    target: ID3D11RenderTargetView,
    shaders: Shaders,
    extent: [u32; 2],
    layers: u32,
    bits: [u32; 4],
}

impl Fill {
    pub(crate) fn new(
        device: &Shared,
        target: &RawView,
        format: Format,
        pass: &PassInfo<'_>,
        value: ClearValue,
    ) -> Result<Self> {
        let RawView::Color(target) = target else {
            unreachable!("the contract makes colour targets of attachment views")
        };
        let place = match format.scalar() {
            Scalar::Sint => &device.builtins.fill_sint,
            _ => &device.builtins.fill_uint,
        };
        let shaders = shaders(place, |shaders| {
            let stages = [Stage::Vertex, Stage::Geometry, Stage::Pixel].into_iter();
            (stages.zip(fill_shaders(&device.compiler, format.scalar())?))
                .try_for_each(|(stage, code)| shaders.create(&device.raw, stage, &code, "fill"))
        })?;
        let (extent, layers, bits) = (pass.extent, pass.layers, clear_bits(value));
        Ok(Self { target: target.clone(), shaders, extent, layers, bits })
    }

    /// Draws, on a context whose state is clear before and after.
    pub(crate) fn run(
        self,
        context: &ID3D11DeviceContext1,
        constants: &PushConstants,
    ) -> Result<()> {
        constants.write(context, &self.bits)?;
        let [width, height] = self.extent.map(|side| side as f32);
        let viewport =
            D3D11_VIEWPORT { Width: width, Height: height, MaxDepth: 1.0, ..Default::default() };
        // SAFETY: every object is owned here, and the draw reads no buffer but the constants.
        unsafe {
            context.IASetPrimitiveTopology(D3D_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
            context.VSSetShader(self.shaders.vertex.as_ref(), None);
            context.GSSetShader(self.shaders.geometry.as_ref(), None);
            context.PSSetShader(self.shaders.pixel.as_ref(), None);
            context.PSSetConstantBuffers(0, Some(&[Some(constants.raw.clone())]));
            context.RSSetViewports(Some(&[viewport]));
            context.OMSetRenderTargets(Some(&[Some(self.target)]), None);
            context.DrawInstanced(3, self.layers, 0, 0);
            context.ClearState();
        }
        Ok(())
    }
}
