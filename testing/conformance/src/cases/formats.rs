//! Each uncompressed colour format does all that the device claims for it, and is refused the rest.

use ferrhi::*;

use crate::echo::{Echoes, points};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};
use crate::probe::push_source;
use crate::texel::{self, Texel};

cases! {
    texels_are_stored_and_loaded,
    texels_are_filtered,
    targets_are_cleared,
    targets_are_drawn_to,
    targets_are_blended_into,
    targets_have_their_samples_and_are_resolved,
    shaders_write_textures,
    shaders_load_the_textures_that_they_write,
    writable_textures_are_cleared,
    typed_buffers_are_loaded,
    typed_buffers_are_written,
    vertices_are_fetched,
    values_out_of_range_are_clamped,
    what_is_not_claimed_is_refused,
}

/// A conversion may be off by 0.6 of a step, so a value that the format holds exactly stays itself.
const CONVERSION: f64 = 0.6;

/// Two texels of a format, as bytes and as values.
struct Pair {
    format: Format,
    bytes: Vec<u8>,
    values: Vec<Texel>,
}

impl Pair {
    fn new(format: Format) -> Self {
        let bytes = texel::examples(format);
        Self { format, values: texel::decode(format, &bytes), bytes }
    }

    fn bits(&self) -> [[u32; 4]; 2] {
        [0, 1].map(|at| texel::to_bits(self.format.scalar(), self.values[at]))
    }

    /// The number of the register in which `formats.hlsl` declares a texture of the format's type.
    fn register(&self) -> u32 {
        self.format.scalar() as u32
    }

    fn desc(&self, usage: TextureUsage) -> TextureDesc {
        TextureDesc::d2(self.format, 2, 1).add_usage(usage)
    }

    fn mean(&self) -> Texel {
        [0, 1, 2, 3].map(|at| self.values[0][at].midpoint(self.values[1][at]))
    }

    #[track_caller]
    fn expect(&self, found: &[Texel]) -> Check {
        texel::expect(self.format, found, &self.values, CONVERSION)
    }

    #[track_caller]
    fn expect_in(&self, gpu: &Gpu, texture: &Texture, expected: &[Texel], steps: f64) -> Check {
        let found = texel::decode(self.format, &gpu.read_texture(texture)?);
        texel::expect(self.format, &found, expected, steps)
    }
}

fn colors() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied().filter(|format| !format.is_compressed() && !format.has_depth())
}

/// `check` holds for every format that has `claim`.
#[track_caller]
fn each_with(gpu: &Gpu, claim: FormatSupport, mut check: impl FnMut(Pair) -> Check) -> Check {
    let formats = colors().filter(|&format| gpu.format_support(format).contains(claim));
    expect::for_each(formats, |format| check(Pair::new(format)))
}

fn clear_value(format: Format, value: Texel) -> ClearValue {
    match format.scalar() {
        Scalar::Uint => value.map(|it| it as u32).into(),
        Scalar::Sint => value.map(|it| it as i32).into(),
        _ => value.map(|it| it as f32).into(),
    }
}

/// Covers a target with the pushed bits.
fn fill<'a>(format: Format, blend: Blend) -> GraphicsPipelineDesc<'a> {
    let pixel = ["basics.ps_color", "formats.ps_uint", "formats.ps_int"][format.scalar() as usize];
    pipeline("basics.vs_cover", pixel).blended_target(format, blend)
}

/// Draws each of `bits` into its own pixel of a row.
fn draw_row(pass: &mut RenderPass<'_>, pipeline: &GraphicsPipeline, bits: &[[u32; 4]]) {
    pass.bind_pipeline(pipeline);
    for (x, bits) in (0..).zip(bits) {
        pass.set_scissor(Rect::new(x, 0, 1, 1));
        pass.push_constants(bits);
        pass.draw(0..3);
    }
}

fn texels_are_stored_and_loaded(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::TEXTURE, |pair| {
        let texture = gpu.create_texture_with(pair.desc(TextureUsage::empty()), &pair.bytes)?;
        expect::equal(&gpu.read_texture(&texture)?, &pair.bytes)?;
        pair.expect(&gpu.load_texels(t(pair.register()), &texture, [2, 1])?)
    })
}

fn texels_are_filtered(gpu: &Gpu) -> Check {
    let sampler = gpu.create_sampler(SamplerDesc::linear())?;
    each_with(gpu, FormatSupport::FILTER, |pair| {
        let texture = gpu.create_texture_with(pair.desc(TextureUsage::empty()), &pair.bytes)?;
        let found = gpu.probe("textures.cs_sample_grad", &[[0.5, 0.5, 0.0, 0.0]], |list| {
            list.bind(t(2), &texture);
            list.bind(s(0), &sampler);
        })?;
        texel::expect(pair.format, &[found[0].map(f64::from)], &[pair.mean()], 1.0)
    })
}

fn targets_are_cleared(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::RENDER_TARGET, |pair| {
        let target = gpu.create_texture(pair.desc(TextureUsage::RENDER_TARGET))?;
        pair.values.iter().try_for_each(|&value| {
            // Direct3D clears through floats.
            let value = value.map(|it| if it.abs() > 1e6 { it - it % 256.0 } else { it });
            let cleared = target.cleared(clear_value(pair.format, value));
            gpu.run(|list| list.render_pass(&[cleared], |_| {}))?;
            pair.expect_in(gpu, &target, &[value; 2], CONVERSION)
        })
    })
}

fn targets_are_drawn_to(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::RENDER_TARGET, |pair| {
        let target = gpu.create_texture(pair.desc(TextureUsage::RENDER_TARGET))?;
        let pipeline = gpu.create_graphics_pipeline(fill(pair.format, Blend::OPAQUE))?;
        gpu.run(|list| {
            list.render_pass(&[target.discarded()], |pass| draw_row(pass, &pipeline, &pair.bits()));
        })?;
        pair.expect_in(gpu, &target, &pair.values, CONVERSION)
    })
}

fn targets_are_blended_into(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::BLEND, |pair| {
        let target =
            gpu.create_texture_with(pair.desc(TextureUsage::RENDER_TARGET), &pair.bytes)?;
        let pipeline = gpu.create_graphics_pipeline(fill(pair.format, Blend::ADDITIVE))?;
        let [first, second] = pair.bits();
        gpu.run(|list| {
            list.render_pass(&[target.kept()], |pass| draw_row(pass, &pipeline, &[second, first]));
        })?;
        let mut sum = pair.mean();
        sum[..pair.format.channels() as usize].iter_mut().for_each(|value| *value *= 2.0);
        pair.expect_in(gpu, &target, &[sum; 2], 1.1)
    })
}

fn targets_have_their_samples_and_are_resolved(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::RENDER_TARGET, |pair| {
        let (support, desc) =
            (gpu.format_support(pair.format), pair.desc(TextureUsage::RENDER_TARGET));
        let mean = gpu.create_texture(desc.clone())?;
        let value =
            if support.contains(FormatSupport::RESOLVE) { pair.values[0] } else { [1.0; 4] };
        expect::for_each([2, 4, 8], |samples| {
            let many = gpu.create_texture(desc.clone().samples(samples));
            if !support.has_samples(samples) {
                return expect::error(many, ErrorKind::Unsupported, &["samples"]);
            }
            let many = many?;
            let target = many.cleared(clear_value(pair.format, value)).resolve(&mean);
            let resolved = gpu.run(|list| list.render_pass(&[target], |_| {}));
            if !support.contains(FormatSupport::RESOLVE) {
                return expect::error(resolved, ErrorKind::Unsupported, &["RESOLVE"]);
            }
            resolved?;
            pair.expect_in(gpu, &mean, &[value; 2], 1.1)
        })
    })
}

/// Writes the pair through the view in `register`.
fn store<'a>(gpu: &Gpu, pair: &Pair, register: Register, view: impl Into<Binding<'a>>) -> Check {
    let kernel = gpu.kernel("formats.cs_store")?;
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.bind(register, view);
        push_source(list, register, pair.bits(), 2);
        list.dispatch([1, 1, 1]);
    })?;
    Ok(())
}

fn shaders_write_textures(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::UNORDERED_ACCESS, |pair| {
        let texture = gpu.create_texture(pair.desc(TextureUsage::UNORDERED_ACCESS))?;
        store(gpu, &pair, u(pair.register()), &texture)?;
        pair.expect_in(gpu, &texture, &pair.values, CONVERSION)
    })
}

fn shaders_load_the_textures_that_they_write(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::UNORDERED_LOAD, |pair| {
        let desc = pair.desc(TextureUsage::UNORDERED_ACCESS);
        let texture = gpu.create_texture_with(desc, &pair.bytes)?;
        pair.expect(&gpu.load_texels(u(pair.register()), &texture, [2, 1])?)
    })
}

fn writable_textures_are_cleared(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::UNORDERED_ACCESS, |pair| {
        let texture = gpu.create_texture(pair.desc(TextureUsage::UNORDERED_ACCESS))?;
        pair.values.iter().try_for_each(|&value| {
            gpu.run(|list| list.clear_texture(&texture, clear_value(pair.format, value)))?;
            pair.expect_in(gpu, &texture, &[value; 2], CONVERSION)
        })
    })
}

fn typed_buffers_are_loaded(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::TYPED_BUFFER, |pair| {
        let buffer = gpu.create_buffer_with(BufferDesc::shader_resource(), &pair.bytes)?;
        let view = gpu.create_buffer_view(&buffer, BufferViewDesc::typed(pair.format))?;
        pair.expect(&gpu.load_texels(t(3 + pair.register()), &view, [2, 1])?)
    })
}

fn typed_buffers_are_written(gpu: &Gpu) -> Check {
    each_with(gpu, FormatSupport::RW_TYPED_BUFFER, |pair| {
        let buffer = gpu.storage(&vec![0u8; pair.bytes.len()])?;
        let view = gpu.create_buffer_view(&buffer, BufferViewDesc::typed(pair.format))?;
        store(gpu, &pair, u(3 + pair.register()), &view)?;
        pair.expect(&texel::decode(pair.format, &gpu.read_buffer(&buffer)?))
    })
}

/// The pipeline that echoes `format` from slot 0, and which of its two values that is.
fn echo_of(gpu: &Gpu, format: Format) -> (Result<GraphicsPipeline>, usize) {
    let (shader, semantics, other) = match format.scalar() {
        Scalar::Uint => ("input.vs_integers", ["FIRST", "SECOND1"], Format::R32Sint),
        Scalar::Sint => ("input.vs_integers", ["SECOND1", "FIRST"], Format::R32Uint),
        _ => ("input.vs_floats", ["FIRST", "SECOND1"], Format::R32Float),
    };
    let layout =
        [InputElement::new(semantics[0], format), InputElement::new(semantics[1], other).slot(1)];
    let pipeline = gpu.create_graphics_pipeline(points(shader).input(&layout));
    (pipeline, usize::from(format.scalar() == Scalar::Sint))
}

fn vertices_are_fetched(gpu: &Gpu) -> Check {
    let zeros = gpu.vertices(&[0u32; 2])?;
    each_with(gpu, FormatSupport::VERTEX, |pair| {
        let (pipeline, which) = echo_of(gpu, pair.format);
        let size = pair.bytes.len() / 2;
        let padded = |it: &[u8]| [it, &[0xff; 3][..size.next_multiple_of(4) - size]].concat();
        let vertices: Vec<u8> = pair.bytes.chunks(size).flat_map(padded).collect();
        let (pipeline, vertices) = (pipeline?, gpu.vertices(&vertices)?);
        let echoes: Echoes<u32> = gpu.echo(
            |_| {},
            |pass| {
                pass.bind_pipeline(&pipeline);
                pass.bind_vertex_buffers(0, &[vertices.slice(..), zeros.slice(..)]);
                pass.draw(0..2);
            },
        )?;
        let found = echoes.iter().map(|(_, it)| texel::from_bits(pair.format.scalar(), it[which]));
        pair.expect(&found.collect::<Vec<_>>())
    })
}

fn values_out_of_range_are_clamped(gpu: &Gpu) -> Check {
    let lowest =
        gpu.create_texture_with(TextureDesc::d2(Format::R8Snorm, 2, 1), &[-128i8, -127])?;
    expect::equal(&gpu.load_texels(t(0), &lowest, [2, 1])?, &[[-1.0, 0.0, 0.0, 1.0]; 2])?;

    let format = Format::R8G8B8A8Unorm;
    let pipeline = gpu.create_graphics_pipeline(fill(format, Blend::OPAQUE))?;
    let bits = [-3.0f32, 7.0, 0.2, 1.5].map(f32::to_bits);
    let drawn = gpu.draw([1, 1], |pass| draw_row(pass, &pipeline, &[bits]))?;
    expect::equal(&drawn, &[[0, 255, 51, 255]])?;

    let (unsigned, signed) =
        (gpu.target(Format::R8G8Uint, [1, 1])?, gpu.target(Format::R8G8Sint, [1, 1])?);
    let targets = [unsigned.cleared([300u32, 5, 0, 0]), signed.cleared([300, -300, 0, 0])];
    gpu.run(|list| list.render_pass(&targets, |_| {}))?;
    expect::equal(&gpu.read_texture(&unsigned)?, &[255u8, 5])?;
    expect::equal(&gpu.read_texture(&signed)?, &[127i8, -128])
}

fn what_is_not_claimed_is_refused(gpu: &Gpu) -> Check {
    use FormatSupport as Can;
    let readable = gpu.create_buffer(BufferDesc::shader_resource().size(48))?;
    let writable = gpu.create_buffer(BufferDesc::new(BufferUsage::UNORDERED_ACCESS).size(48))?;
    expect::for_each(colors(), |format| {
        let texture = |usage| gpu.create_texture(Pair::new(format).desc(usage)).map(drop);
        let view = |buffer| gpu.create_buffer_view(buffer, BufferViewDesc::typed(format)).map(drop);
        let blended = || gpu.create_graphics_pipeline(fill(format, Blend::ALPHA)).map(drop);
        let attempts: [(_, &dyn Fn() -> Result<()>); 7] = [
            (Can::TEXTURE, &|| texture(TextureUsage::empty())),
            (Can::RENDER_TARGET, &|| texture(TextureUsage::RENDER_TARGET)),
            (Can::UNORDERED_ACCESS, &|| texture(TextureUsage::UNORDERED_ACCESS)),
            (Can::BLEND, &blended),
            (Can::VERTEX, &|| echo_of(gpu, format).0.map(drop)),
            (Can::TYPED_BUFFER, &|| view(&readable)),
            (Can::RW_TYPED_BUFFER, &|| view(&writable)),
        ];
        let absent =
            attempts.iter().filter(|(claim, _)| !gpu.format_support(format).contains(*claim));
        absent.into_iter().try_for_each(|&(claim, attempt)| {
            let is_never = claim == Can::UNORDERED_ACCESS && format.is_srgb();
            let kind =
                if is_never { ErrorKind::InvalidDescription } else { ErrorKind::Unsupported };
            expect::error(attempt(), kind, &[format.name()])
        })
    })
}
