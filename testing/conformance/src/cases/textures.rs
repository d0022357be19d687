//! Textures of every shape, and every view of them.

use ferrhi::ViewDimension::*;
use ferrhi::*;

use crate::canvas::{self, COLOR, cover, paint, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};
use crate::probe::register_of;
use crate::texel::srgb_to_linear;

cases! {
    initial_data_fills_every_mip_of_every_layer,
    every_shape_is_sampled_from_the_top_left,
    cube_faces_lie_as_in_direct3d,
    views_show_ranges_of_mips_and_layers,
    cubes_are_viewed_one_by_one_and_as_faces,
    shaders_write_every_shape,
    shaders_write_one_mip_of_some_layers,
    srgb_twin_is_read_through_a_view,
    srgb_twin_is_drawn_to_through_a_view,
    each_sample_is_loaded_by_itself,
    depth_and_stencil_are_loaded_through_their_views,
    depth_arrays_and_cubes_are_drawn_to_and_read,
    samples_of_depth_are_loaded,
}

const NUMBER: Format = Format::R32Float;

/// The x, y, layer or slice, and mip of every texel, in the order of initial data.
fn places(desc: &TextureDesc) -> Vec<[u32; 4]> {
    let mut places = Vec::new();
    for layer in 0..desc.layers {
        for mip in 0..desc.mips {
            let [width, height, depth] = desc.mip_extent(mip);
            places.extend(
                (0..width * height * depth).map(|at| {
                    [at % width, at / width % height, layer + at / (width * height), mip]
                }),
            );
        }
    }
    places
}

fn number([x, y, layer, mip]: [u32; 4]) -> f32 {
    (1 + x + 10 * y + 100 * layer + 10_000 * mip) as f32
}

/// A texture in which each texel holds the [`number`] of its place.
fn numbered(gpu: &Gpu, desc: TextureDesc) -> Result<Texture> {
    let numbers: Vec<_> = places(&desc).into_iter().map(number).collect();
    gpu.create_texture_with(desc, &numbers)
}

/// A small texture of each shape that is not a cube or multisampled.
fn plain(dimension: ViewDimension) -> TextureDesc {
    match dimension {
        D1 => TextureDesc::d1(NUMBER, 5),
        D1Array => TextureDesc::d1(NUMBER, 5).layers(3),
        D2 => TextureDesc::d2(NUMBER, 5, 2),
        D2Array => TextureDesc::d2(NUMBER, 5, 2).layers(3),
        _ => TextureDesc::d3(NUMBER, 5, 2, 3),
    }
}

const PLAIN: [ViewDimension; 5] = [D1, D1Array, D2, D2Array, D3];

fn initial_data_fills_every_mip_of_every_layer(gpu: &Gpu) -> Check {
    expect::for_each(PLAIN, |dimension| {
        let texture = numbered(gpu, plain(dimension).all_mips())?;
        let (desc, places) = (texture.desc(), places(texture.desc()));
        let expected: Vec<_> = places.iter().copied().map(number).collect();
        expect::equal(&gpu.load_red(&texture, dimension, &places)?, &expected)?;
        let mut copied = Vec::<f32>::new();
        for at in 0..desc.layers * desc.mips {
            let region = texture.region().layer(at / desc.mips).mip(at % desc.mips);
            copied.extend(gpu.read_texture::<f32>(region)?);
        }
        expect::equal(&copied, &expected)
    })
}

fn every_shape_is_sampled_from_the_top_left(gpu: &Gpu) -> Check {
    let cases = [
        (D1, [0.7, 0.0, 0.0, 0.0], [3, 0, 0]),
        (D1Array, [0.7, 1.8, 0.0, 0.0], [3, 0, 2]),
        (D2, [0.7, 0.75, 0.0, 0.0], [3, 1, 0]),
        // A layer is rounded to the nearest, and clamped.
        (D2Array, [0.1, 0.25, 1.3, 0.0], [0, 0, 1]),
        (D2Array, [0.1, 0.25, 9.0, 0.0], [0, 0, 2]),
        (D3, [0.3, 0.75, 0.9, 0.0], [1, 1, 2]),
    ];
    expect::for_each(cases, |(dimension, coordinates, [x, y, layer])| {
        let texture = numbered(gpu, plain(dimension).mips(2))?;
        let sample =
            |mip| gpu.sample_red((&texture, dimension), SamplerDesc::point(), mip, &[coordinates]);
        let below = [x / 2, 0, if dimension == D3 { 0 } else { layer }, 1];
        expect::equal(&[sample(0.0)?[0], sample(1.0)?[0]], &[[x, y, layer, 0], below].map(number))
    })
}

fn cube_faces_lie_as_in_direct3d(gpu: &Gpu) -> Check {
    // Towards the top right texel of each face.
    let directions = [
        [1.0, 0.5, -0.5],
        [-1.0, 0.5, 0.5],
        [0.5, 1.0, -0.5],
        [0.5, -1.0, 0.5],
        [0.5, 0.5, 1.0],
        [-0.5, 0.5, -1.0],
    ];
    expect::for_each([(Cube, 0), (CubeArray, 1)], |(dimension, last)| {
        let cubes = numbered(gpu, TextureDesc::cube(NUMBER, 2).layers(6 + 6 * last))?;
        let probes = directions.map(|[x, y, z]| [x, y, z, last as f32]);
        let found = gpu.sample_red((&cubes, dimension), SamplerDesc::point(), 0.0, &probes)?;
        expect::equal(&found, &[0, 1, 2, 3, 4, 5].map(|face| number([1, 0, 6 * last + face, 0])))
    })
}

fn views_show_ranges_of_mips_and_layers(gpu: &Gpu) -> Check {
    let view = TextureViewDesc::new;
    // The texture's shape, the view and its shape, a place in the view, and that in the texture.
    let cases = [
        (D2Array, view().mips(1..3).layers(1..3), D2Array, [0, 0, 1, 1], [0, 0, 2, 2]),
        (D2Array, view().mip(1).layer(2), D2, [1, 0, 0, 0], [1, 0, 2, 1]),
        (D2Array, view().layers(1..2), D2Array, [4, 1, 0, 0], [4, 1, 1, 0]),
        (D2, view().dimension(D2Array), D2Array, [4, 1, 0, 0], [4, 1, 0, 0]),
        (D2, view().mips(1..3), D2, [0, 0, 0, 1], [0, 0, 0, 2]),
        (D3, view().mip(1), D3, [1, 0, 0, 0], [1, 0, 0, 1]),
        (D1Array, view().mip(1).layer(1), D1, [1, 0, 0, 0], [1, 0, 1, 1]),
        (D1Array, view().layers(1..3), D1Array, [4, 0, 1, 0], [4, 0, 2, 0]),
    ];
    let check = |(shape, desc, dimension, within, place): &(_, TextureViewDesc, _, _, _)| {
        let view =
            gpu.create_texture_view(&numbered(gpu, plain(*shape).all_mips())?, desc.clone())?;
        expect::equal(&gpu.load_red(&view, *dimension, &[*within])?, &[number(*place)])
    };
    let (others, of_1d_arrays) = cases.split_at(6);
    expect::for_each(others, check)?;
    gpu.unless_wine(Backend::D3d12, "ignores the range of a view of a 1D array")?;
    expect::for_each(of_1d_arrays, check)
}

fn cubes_are_viewed_one_by_one_and_as_faces(gpu: &Gpu) -> Check {
    let cubes = numbered(gpu, TextureDesc::cube(NUMBER, 2).layers(12).mips(2))?;
    let view = |desc| gpu.create_texture_view(&cubes, desc);
    let down = [[0.0, -1.0, 0.0, 0.0]];
    expect::for_each([Cube, CubeArray], |dimension| {
        let second = view(TextureViewDesc::new().layers(6..12).mip(1).dimension(dimension))?;
        let found = gpu.sample_red((&second, dimension), SamplerDesc::point(), 0.0, &down)?;
        expect::equal(&found, &[number([0, 0, 9, 1])])
    })?;
    let (face, faces) = (TextureViewDesc::new().layer(7), TextureViewDesc::new().layers(2..9));
    expect::equal(&gpu.load_red(&view(face)?, D2, &[[1, 1, 0, 0]])?, &[number([1, 1, 7, 0])])?;
    expect::equal(&gpu.load_red(&view(faces)?, D2Array, &[[1, 0, 6, 0]])?, &[number([1, 0, 8, 0])])
}

/// Numbers the texels of `view` in a compute shader.
fn write_numbers(gpu: &Gpu, view: &TextureView, dimension: ViewDimension, size: [u32; 3]) -> Check {
    let kernel = gpu.kernel("textures.cs_number")?;
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.push_constants(&register_of(dimension));
        list.bind(u(register_of(dimension)), view);
        list.dispatch(size);
    })?;
    Ok(())
}

fn shaders_write_every_shape(gpu: &Gpu) -> Check {
    let shapes = PLAIN.map(|it| (plain(it), it));
    let cube = (TextureDesc::cube(NUMBER, 2), D2Array);
    expect::for_each(shapes.iter().chain([&cube]), |(desc, dimension)| {
        let texture = gpu.create_texture(desc.clone().add_usage(TextureUsage::UNORDERED_ACCESS))?;
        let [width, height, depth] = desc.extent;
        write_numbers(gpu, &texture, *dimension, [width, height, depth * desc.layers])?;
        let expected: Vec<_> = places(desc).into_iter().map(number).collect();
        expect::equal(&gpu.read_layers(&texture)?, &expected)
    })
}

fn shaders_write_one_mip_of_some_layers(gpu: &Gpu) -> Check {
    let texture = numbered(gpu, plain(D2Array).mips(2).add_usage(TextureUsage::UNORDERED_ACCESS))?;
    let view = |desc| gpu.create_texture_view(&texture, desc);
    write_numbers(gpu, &view(TextureViewDesc::new().mip(1).layers(1..3))?, D2Array, [2, 1, 2])?;
    write_numbers(gpu, &view(TextureViewDesc::new().layer(2))?, D2, [5, 2, 1])?;
    let places = places(texture.desc());
    let expected = places.iter().map(|&place| match place {
        [x, y, layer @ (1 | 2), 1] => number([x, y, layer - 1, 0]),
        [x, y, 2, 0] => number([x, y, 0, 0]),
        _ => number(place),
    });
    expect::equal(&gpu.load_red(&texture, D2Array, &places)?, &expected.collect::<Vec<_>>())
}

const TWINS: [Format; 4] = [
    Format::R8G8B8A8Unorm,
    Format::R8G8B8A8UnormSrgb,
    Format::B8G8R8A8Unorm,
    Format::B8G8R8A8UnormSrgb,
];

fn twin_view(gpu: &Gpu, texture: &Texture) -> Result<TextureView> {
    gpu.create_texture_view(texture, TextureViewDesc::new().format(texture.format().srgb_twin()))
}

fn srgb_twin_is_read_through_a_view(gpu: &Gpu) -> Check {
    let read_only = TWINS.map(|format| (format, TextureUsage::empty()));
    let writable = (COLOR, TextureUsage::UNORDERED_ACCESS);
    expect::for_each(read_only.into_iter().chain([writable]), |(format, usage)| {
        let desc = TextureDesc::d2(format, 1, 1).add_usage(usage);
        let view = twin_view(gpu, &gpu.create_texture_with(desc, &[102u8; 4])?)?;
        let color = if format.is_srgb() { 0.4 } else { srgb_to_linear(0.4) };
        expect::near(&gpu.load_texels(t(0), &view, [1, 1])?[0], &[color, color, color, 0.4], 0.002)
    })
}

fn srgb_twin_is_drawn_to_through_a_view(gpu: &Gpu) -> Check {
    expect::for_each(TWINS, |format| {
        let texture = gpu.target(format, [2, 1])?;
        let view = twin_view(gpu, &texture)?;
        let pipeline = gpu.create_graphics_pipeline(shapes().target(view.format()))?;
        gpu.run(|list| {
            list.render_pass(&[view.cleared([0.2; 4])], |pass| {
                pass.bind_pipeline(&pipeline);
                paint(pass, &canvas::column(2, 1, 0.0), [0.6; 4]);
            });
        })?;
        // On the sRGB curve, 0.2 is 0.485 and 0.6 is 0.798.
        let [cleared, drawn] = if format.is_srgb() { [51, 153] } else { [124, 203] };
        let expected = [cleared, cleared, cleared, 51u8, drawn, drawn, drawn, 153];
        expect::near(&gpu.read_texture(&texture)?, &expected, 1.0)
    })
}

fn each_sample_is_loaded_by_itself(gpu: &Gpu) -> Check {
    let masked = |mask| {
        let desc = shapes().target(COLOR).samples(4);
        gpu.create_graphics_pipeline(desc.rasterizer(Rasterizer::new().sample_mask(mask)))
    };
    let (second, fourth) = (masked(0b0010)?, masked(0b1000)?);
    expect::for_each([(D2Multisample, 0), (D2MultisampleArray, 1)], |(dimension, layer)| {
        let desc = TextureDesc::target(COLOR, 1, 1).samples(4).layers(layer + 1);
        let texture = gpu.create_texture(desc)?;
        let target = gpu.create_texture_view(&texture, TextureViewDesc::new().layer(layer))?;
        gpu.run(|list| {
            list.render_pass(&[texture.cleared([0.2; 4])], |_| {});
            list.render_pass(&[target.kept()], |pass| {
                for (pipeline, value) in [(&second, 0.4), (&fourth, 0.8)] {
                    pass.bind_pipeline(pipeline);
                    paint(pass, &cover(0.0), [value; 4]);
                }
            });
        })?;
        let found = gpu.load_red(&texture, dimension, &[0, 1, 2, 3].map(|it| [0, 0, layer, it]))?;
        expect::near(&found, &[0.2, 0.4, 0.2, 0.8], 0.002)
    })
}

fn depth_formats(gpu: &Gpu) -> impl Iterator<Item = Format> {
    let supported =
        |format: &Format| gpu.format_support(*format).contains(FormatSupport::DEPTH_STENCIL);
    Format::ALL.iter().copied().filter(supported)
}

fn clear_depth(list: &mut CommandList, view: &TextureView, depth: f32) {
    let target = DepthAttachment::cleared(view, depth).stencil(Load::Clear(0xa5), Store::Keep);
    list.render_pass(RenderPassDesc::depth_only(target), |_| {});
}

fn depth_and_stencil_are_loaded_through_their_views(gpu: &Gpu) -> Check {
    expect::for_each(depth_formats(gpu), |format| {
        let texture = gpu.target(format, [2, 2])?;
        gpu.run(|list| clear_depth(list, &texture, 0.4))?;
        expect::near(&gpu.load_red(&texture, D2, &[[1, 1, 0, 0]])?, &[0.4], 2e-5)?;
        if !format.has_stencil() {
            return Ok(());
        }
        let view =
            gpu.create_texture_view(&texture, TextureViewDesc::new().aspect(Aspect::Stencil))?;
        expect::equal(&[gpu.load_texels(t(1), &view, [2, 2])?[3][1]], &[f64::from(0xa5)])
    })
}

fn depth_arrays_and_cubes_are_drawn_to_and_read(gpu: &Gpu) -> Check {
    let desc =
        TextureDesc::cube(Format::D32Float, 2).mips(2).add_usage(TextureUsage::DEPTH_STENCIL);
    let cube = gpu.create_texture(desc)?;
    for at in 0..12 {
        let face =
            gpu.create_texture_view(&cube, TextureViewDesc::new().layer(at / 2).mip(at % 2))?;
        gpu.run(|list| clear_depth(list, &face, at as f32 / 16.0))?;
    }
    let back =
        gpu.sample_red((&cube, Cube), SamplerDesc::point(), 1.0, &[[0.0, 0.0, -1.0, 0.0]])?;
    expect::equal(&back, &[11.0 / 16.0])?;
    let faces = gpu.create_texture_view(&cube, TextureViewDesc::new().layers(1..4))?;
    expect::equal(&gpu.load_red(&faces, D2Array, &[[1, 1, 2, 0]])?, &[6.0 / 16.0])
}

fn samples_of_depth_are_loaded(gpu: &Gpu) -> Check {
    let format = Format::D32Float;
    let desc = pipeline("canvas.vs_corner", "basics.ps_color").samples(4);
    let desc = desc.depth(format, DepthStencil::write(Compare::Always));
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    let texture = gpu.create_texture(TextureDesc::target(format, 1, 1).samples(4))?;
    gpu.run(|list| {
        list.render_pass(
            RenderPassDesc::depth_only(DepthAttachment::cleared(&texture, 1.0)),
            |pass| {
                pass.bind_pipeline(&pipeline);
                paint(pass, &canvas::column(2, 0, 0.25), canvas::WHITE);
            },
        );
    })?;
    // In the standard pattern, samples 0 and 2 lie in the left half.
    let found = gpu.load_red(&texture, D2Multisample, &[0, 1, 2, 3].map(|it| [0, 0, 0, it]))?;
    expect::equal(&found, &[0.25, 1.0, 0.25, 1.0])
}
