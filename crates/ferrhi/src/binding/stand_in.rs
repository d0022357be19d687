//! Resources that stand in for whatever a shader reads and the program left unbound.
//!
//! Metal refuses a draw with an empty slot, and core Vulkan has no null descriptor, so every
//! backend gets real objects that hold zeros.

use std::collections::HashMap;
use std::sync::Mutex;

use ferrhi_backend::error;

use super::Binding;
use crate::lifetime::lock;
use crate::{
    BindingKind, Buffer, BufferDesc, BufferUsage, BufferView, BufferViewDesc, Compare,
    DepthAttachment, Device, Format, Queue, RenderPassDesc, Result, Sampler, SamplerDesc, Scalar,
    TextureDesc, TextureUsage, TextureView, TextureViewDesc, ViewDimension,
};

#[derive(Clone)]
pub(crate) enum StandIn {
    Constants(Buffer),
    Buffer(Buffer, BufferView),
    Texture(TextureView),
    Sampler(Sampler),
}

impl StandIn {
    pub(crate) fn binding(&self) -> Binding<'_> {
        match self {
            Self::Constants(buffer) => buffer.into(),
            Self::Buffer(_, view) => view.into(),
            Self::Texture(view) => view.into(),
            Self::Sampler(sampler) => sampler.into(),
        }
    }
}

/// A device's stand-ins, made when first needed and then kept. Writable ones are for one queue.
#[derive(Default)]
pub(crate) struct StandIns(Mutex<HashMap<(BindingKind, Queue), StandIn>>);

impl Device {
    /// Something that fits a read-only `kind` and reads zero.
    pub(crate) fn stand_in(&self, kind: BindingKind) -> Result<StandIn> {
        self.stand_in_on(kind, Queue::Graphics)
    }

    /// Something that fits `kind`. If shaders can write it, it must be cleared before each use.
    pub(crate) fn stand_in_on(&self, kind: BindingKind, queue: Queue) -> Result<StandIn> {
        let kind = match kind {
            BindingKind::ConstantBuffer(_) => {
                BindingKind::ConstantBuffer(self.limits().constant_buffer_size)
            }
            other => other,
        };
        let mut made = lock(&self.shared.stand_ins.0);
        if let Some(stand_in) = made.get(&(kind, queue)) {
            return Ok(stand_in.clone());
        }
        let stand_in = self.create_stand_in(kind)?;
        made.insert((kind, queue), stand_in.clone());
        Ok(stand_in)
    }

    fn create_stand_in(&self, kind: BindingKind) -> Result<StandIn> {
        use BindingKind::*;
        let (read, write) = (BufferUsage::SHADER_RESOURCE, BufferUsage::UNORDERED_ACCESS);
        let sampler = |desc| self.create_sampler(desc).map(StandIn::Sampler);
        match kind {
            ConstantBuffer(size) => self.zeros(BufferUsage::CONSTANT, size).map(StandIn::Constants),
            RawBuffer => self.stand_in_buffer(read, BufferViewDesc::raw(), 4),
            RwRawBuffer => self.stand_in_buffer(write, BufferViewDesc::raw(), 4),
            StructuredBuffer(stride) => {
                self.stand_in_buffer(read, BufferViewDesc::structured(stride), stride)
            }
            RwStructuredBuffer(stride) => {
                self.stand_in_buffer(write, BufferViewDesc::structured(stride), stride)
            }
            TypedBuffer(scalar) => {
                self.stand_in_buffer(read, BufferViewDesc::typed(rgba(scalar)), 8)
            }
            RwTypedBuffer(scalar) => {
                self.stand_in_buffer(write, BufferViewDesc::typed(red(scalar)), 4)
            }
            Texture(dimension, scalar) => self.stand_in_texture(dimension, rgba(scalar), false),
            DepthTexture(dimension) => self.stand_in_texture(dimension, Format::D16Unorm, false),
            RwTexture(dimension, scalar) => self.stand_in_texture(dimension, red(scalar), true),
            Sampler => sampler(SamplerDesc::linear()),
            ComparisonSampler => sampler(SamplerDesc::linear().compare(Compare::Never)),
            other => Err(error!(MissingBinding, "a {other} cannot be left unbound; bind one")),
        }
    }

    fn zeros(&self, usage: BufferUsage, size: u32) -> Result<Buffer> {
        self.create_buffer_with(BufferDesc::new(usage).label(LABEL), &vec![0u8; size as usize])
    }

    fn stand_in_buffer(
        &self,
        usage: BufferUsage,
        view: BufferViewDesc,
        element: u32,
    ) -> Result<StandIn> {
        // Metal does not check indices, so there is room for the small ones that shaders use.
        let buffer = self.zeros(usage, (64 << 10) / element.max(1) * element)?;
        let view = self.create_buffer_view(&buffer, view)?;
        Ok(StandIn::Buffer(buffer, view))
    }

    fn stand_in_texture(
        &self,
        dimension: ViewDimension,
        format: Format,
        writable: bool,
    ) -> Result<StandIn> {
        let target = || TextureDesc::target(format, 1, 1).add_usage(TextureUsage::ANY_QUEUE);
        let desc = match dimension {
            ViewDimension::D1 | ViewDimension::D1Array => TextureDesc::d1(format, 1),
            ViewDimension::D2 | ViewDimension::D2Array => TextureDesc::d2(format, 1, 1),
            ViewDimension::D2Multisample | ViewDimension::D2MultisampleArray => target().samples(4),
            ViewDimension::D3 => TextureDesc::d3(format, 1, 1, 1),
            ViewDimension::Cube | ViewDimension::CubeArray => TextureDesc::cube(format, 1),
        };
        let mut desc = desc.label(LABEL);
        desc.usage.set(TextureUsage::UNORDERED_ACCESS, writable);
        let texture = if desc.samples > 1 || format.has_depth() {
            let texture = self.create_texture(desc.add_usage(target().usage))?;
            let mut list = self.begin(Queue::Graphics)?;
            for layer in 0..texture.desc().layers {
                let view =
                    self.create_texture_view(&texture, TextureViewDesc::new().layer(layer))?;
                let colors = [view.cleared([0.0; 4])];
                let pass = match format.has_depth() {
                    true => RenderPassDesc::depth_only(DepthAttachment::cleared(&view, 0.0)),
                    false => RenderPassDesc::new(&colors),
                };
                list.render_pass(pass, |_| {});
            }
            // Lists of other queues read it with no wait of their own.
            self.wait(self.submit([list])?)?;
            texture
        } else {
            let zeros = vec![0u8; (format.block_bytes() * desc.layers) as usize];
            self.create_texture_with(desc, &zeros)?
        };
        let view = TextureViewDesc::new().dimension(dimension);
        self.create_texture_view(&texture, view).map(StandIn::Texture)
    }
}

const LABEL: &str = "stand-in for an unbound register";

/// A format with an alpha channel, so that alpha reads zero too.
fn rgba(scalar: Scalar) -> Format {
    scalar.pick(Format::R16G16B16A16Float, Format::R16G16B16A16Uint, Format::R16G16B16A16Sint)
}

/// A format that shaders can read and write on every device.
fn red(scalar: Scalar) -> Format {
    scalar.pick(Format::R32Float, Format::R32Uint, Format::R32Sint)
}
