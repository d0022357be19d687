//! Runs a probe, with something in each register that tells which register it is.

use anyhow::Result;
use ferrhi::shader::Stage;
use ferrhi::*;

/// What `next()` of `probe.hlsli` writes between two lists.
const END: f32 = -12345.0;

/// Word N of the input in register R is the float N plus R times this.
pub(crate) const PER_REGISTER: u32 = 10_000;

/// The inputs in this register have zeros strewn among their words, which show where a bool is.
pub(crate) const STREWN: u32 = 7;

const WORDS: u32 = 4096;
const TEXELS: Format = Format::R32G32B32A32Float;

/// The lists that a compute shader writes to `u0`, or else the 2 by 2 pixels of each target.
pub(crate) fn run(device: &Device, shaders: &[ShaderPackage]) -> Result<Vec<Vec<f32>>> {
    let stage = |stage| shaders.iter().find(|shader| shader.reflection().stage == stage);
    let mut list = device.begin(Queue::Graphics)?;
    let output =
        device.create_buffer_with(BufferDesc::unordered_access(), &vec![0f32; WORDS as usize])?;
    let mut inputs = Vec::new();
    for binding in shaders.iter().flat_map(|shader| &shader.reflection().bindings) {
        for register in (0..binding.count).map(|index| binding.register.element(index)) {
            inputs.push((register, input(device, binding.kind, register, &output)?));
        }
    }
    let Some(pixel) = stage(Stage::Pixel) else {
        list.bind_pipeline(&device.create_compute_pipeline(ComputePipelineDesc::new(&shaders[0]))?);
        inputs.iter().for_each(|(register, input)| list.bind(*register, input.binding()));
        list.dispatch([1, 1, 1]);
        device.submit([list])?;
        let words: Vec<f32> = device.read_buffer(&output)?;
        let mut lists: Vec<_> = words.split(|&word| word == END).map(<[f32]>::to_vec).collect();
        lists.pop();
        return Ok(lists);
    };

    let mut desc = GraphicsPipelineDesc::new(&shaders[0]).pixel(pixel);
    if let Some(geometry) = stage(Stage::Geometry) {
        desc = desc.geometry(geometry);
    }
    if let Some((hull, domain)) = stage(Stage::Hull).zip(stage(Stage::Domain)) {
        desc = desc.tessellation(hull, domain).topology(Topology::PatchList(3));
    }
    let mut targets = Vec::new();
    for _ in &pixel.reflection().outputs {
        desc = desc.target(TEXELS);
        targets.push(device.create_texture(TextureDesc::target(TEXELS, 2, 2))?);
    }
    let pipeline = device.create_graphics_pipeline(desc)?;
    let cleared: Vec<_> = targets.iter().map(|target| target.cleared([-1.0; 4])).collect();
    list.render_pass(&cleared[..], |pass| {
        pass.bind_pipeline(&pipeline);
        inputs.iter().for_each(|(register, input)| pass.bind(*register, input.binding()));
        pass.draw(0..3);
    });
    device.submit([list])?;
    Ok(targets.iter().map(|target| device.read_texture(target)).collect::<Result<_, _>>()?)
}

enum Input {
    Constants(Buffer),
    View(BufferView),
    Texture(Texture),
    Sampler(Sampler),
}

impl Input {
    fn binding(&self) -> Binding<'_> {
        match self {
            Self::Constants(buffer) => buffer.into(),
            Self::View(view) => view.into(),
            Self::Texture(texture) => texture.into(),
            Self::Sampler(sampler) => sampler.into(),
        }
    }
}

/// What a shader only reads counts upwards, and what it may write starts as zeros.
fn input(device: &Device, kind: BindingKind, register: Register, output: &Buffer) -> Result<Input> {
    use BindingKind::*;
    let is_written = register.class == RegisterClass::Unordered;
    let mut coin = fastrand::Rng::with_seed(0);
    let word = |index: u32| match is_written || register.number == STREWN && coin.bool() {
        true => 0.0,
        false => (index + register.number * PER_REGISTER) as f32,
    };
    let words: Vec<f32> = (0..WORDS).map(word).collect();
    let single = |scalar| match scalar {
        Scalar::Uint => Format::R32Uint,
        Scalar::Sint => Format::R32Sint,
        _ => Format::R32Float,
    };
    let (view, stride) = match kind {
        ConstantBuffer(_) => {
            return Ok(Input::Constants(
                device.create_buffer_with(BufferDesc::constant(), &words)?,
            ));
        }
        Sampler | ComparisonSampler => {
            let modes = [AddressMode::Clamp, AddressMode::Wrap];
            let desc = SamplerDesc::point().address(modes[register.number as usize % 2]);
            return Ok(Input::Sampler(device.create_sampler(desc)?));
        }
        Texture(..) | DepthTexture(_) => {
            let desc = TextureDesc::d2(TEXELS, 4, 4).mips(3);
            return Ok(Input::Texture(
                device.create_texture_with(desc, &words[..4 * (16 + 4 + 1)])?,
            ));
        }
        RwTexture(_, scalar) => {
            let desc =
                TextureDesc::d2(single(scalar), 4, 2).add_usage(TextureUsage::UNORDERED_ACCESS);
            return Ok(Input::Texture(device.create_texture_with(desc, &words[..8])?));
        }
        TypedBuffer(_) => (BufferViewDesc::typed(TEXELS), 16),
        RwTypedBuffer(scalar) => (BufferViewDesc::typed(single(scalar)), 4),
        StructuredBuffer(stride) | RwStructuredBuffer(stride) => {
            (BufferViewDesc::structured(stride), stride)
        }
        _ => (BufferViewDesc::raw(), 4),
    };
    let create = |words: &[f32]| device.create_buffer_with(BufferDesc::unordered_access(), words);
    let buffer = if register == u(0) { output.clone() } else { create(&words)? };
    let size = u64::from(WORDS * 4 / stride * stride);
    Ok(Input::View(device.create_buffer_view(buffer.slice(..size), view)?))
}
