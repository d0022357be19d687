//! Copies in all directions, at any offset and pitch.

use ferrhi::*;

use crate::canvas::COLOR;
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    buffers_are_copied_at_any_alignment,
    buffer_is_copied_onto_itself,
    data_goes_from_upload_through_device_to_readback_memory,
    updates_land_at_their_place_in_the_list,
    rows_go_to_a_texture_from_any_offset_and_pitch,
    rows_go_to_a_buffer_at_any_offset_and_pitch,
    padded_rows_are_written_from_the_cpu,
    boxes_of_a_volume_go_to_and_from_buffers,
    boxes_are_copied_between_textures_of_every_shape,
    whole_texture_is_copied_with_every_mip_and_layer,
    mips_and_layers_of_one_texture_are_copied_to_one_another,
    srgb_twins_are_copied_without_conversion,
    depth_and_stencil_go_to_and_from_buffers,
    depth_and_stencil_are_copied_together,
    samples_are_copied,
    empty_copies_do_nothing,
    every_queue_copies_in_every_direction,
}

fn counting(count: u64) -> Vec<u8> {
    (0..count).map(|at| (at % 251) as u8 + 1).collect()
}

fn buffers_are_copied_at_any_alignment(gpu: &Gpu) -> Check {
    let source = gpu.storage(&counting(32))?;
    expect::for_each(
        [(0, 0, 32), (4, 8, 12), (1, 2, 3), (3, 0, 4), (0, 5, 17), (31, 30, 1)],
        |(from, to, size)| {
            let destination = gpu.storage(&[0u8; 32])?;
            gpu.run(|list| {
                list.copy_buffer(destination.slice(to..), source.slice(from..from + size))
            })?;
            let mut expected = [0u8; 32];
            expected[to as usize..][..size as usize]
                .copy_from_slice(&counting(from + size)[from as usize..]);
            expect::equal(&gpu.read_buffer(&destination)?, &expected)
        },
    )
}

fn buffer_is_copied_onto_itself(gpu: &Gpu) -> Check {
    let buffer = gpu.storage(&counting(8))?;
    gpu.run(|list| list.copy_buffer(buffer.slice(2..), buffer.slice(..5)))?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[1u8, 2, 1, 2, 3, 4, 5, 8])
}

fn data_goes_from_upload_through_device_to_readback_memory(gpu: &Gpu) -> Check {
    let upload = gpu.create_buffer_with(BufferDesc::upload(), &counting(8))?;
    let readback = gpu.create_buffer_with(BufferDesc::readback(), &[0u8; 12])?;
    let usages = [BufferUsage::empty(), BufferUsage::CONSTANT, BufferUsage::all()];
    expect::for_each((0..).zip(usages), |(round, usage)| {
        let device = gpu.create_buffer_with(BufferDesc::new(usage), &[0u8; 8])?;
        gpu.run(|list| {
            list.copy_buffer(device.slice(1..), upload.slice(round..round + 3));
            list.copy_buffer(readback.slice(4 * round..), device.slice(..4));
        })?;
        let expected = [0u8, 1, 2, 3, 0, 2, 3, 4, 0, 3, 4, 5];
        let done = 4 * (round + 1);
        expect::equal(&gpu.read_buffer(readback.slice(..done))?, &expected[..done as usize])
    })
}

fn updates_land_at_their_place_in_the_list(gpu: &Gpu) -> Check {
    let constants = gpu.create_buffer_with(BufferDesc::constant(), &[0u32; 4])?;
    let (store, output) = (gpu.kernel("order.cs_store")?, gpu.storage(&[0u32; 3])?);
    gpu.run(|list| {
        list.bind_pipeline(&store);
        list.bind(b(0), &constants);
        list.bind(u(0), &output);
        for index in 0..3u8 {
            list.update_buffer(&constants, &[index]);
            list.update_buffer(constants.slice(5..), &[index + 1]);
            list.dispatch([1, 1, 1]);
        }
    })?;
    expect::equal(&gpu.read_buffer(&output)?, &[0x100u32, 0x200, 0x300])
}

/// Formats of each size, each with offsets and pitches that APIs take and that they do not.
fn layouts(gpu: &Gpu) -> impl Iterator<Item = (Format, u64, u32)> {
    let formats = [
        Format::R8Uint,
        Format::R16Uint,
        Format::R32Uint,
        Format::R32G32B32Uint,
        Format::R32G32B32A32Uint,
    ];
    let has = |format: &Format| gpu.format_support(*format).contains(FormatSupport::TEXTURE);
    formats.into_iter().filter(has).flat_map(|format| {
        [(0, 0), (1, 53), (48, 96), (1536, 768)].map(|(offset, pitch)| (format, offset, pitch))
    })
}

/// Pairs each byte of 3x2 texels at (1, 1) of a 5x4 texture with its place in a buffer.
fn region_bytes(format: Format, offset: u64, pitch: u32) -> impl Iterator<Item = (usize, usize)> {
    let texel = format.block_bytes() as usize;
    let pitch = if pitch == 0 { 3 * texel } else { pitch as usize };
    (0..2).flat_map(move |row| {
        (0..3 * texel)
            .map(move |at| ((5 * row + 6) * texel + at, offset as usize + row * pitch + at))
    })
}

fn region(texture: &Texture) -> TextureRegion<'_> {
    texture.region().origin([1, 1, 0]).extent([3, 2, 1])
}

fn rows_go_to_a_texture_from_any_offset_and_pitch(gpu: &Gpu) -> Check {
    let bytes = counting(3072);
    let (device, upload) =
        (gpu.storage(&bytes)?, gpu.create_buffer_with(BufferDesc::upload(), &bytes)?);
    expect::for_each(layouts(gpu), |(format, offset, pitch)| {
        [&device, &upload].into_iter().try_for_each(|buffer| {
            let mut expected = vec![0u8; 20 * format.block_bytes() as usize];
            let texture = gpu.create_texture_with(TextureDesc::d2(format, 5, 4), &expected)?;
            gpu.run(|list| {
                list.copy_buffer_to_texture(region(&texture), buffer.slice(offset..), pitch)
            })?;
            region_bytes(format, offset, pitch).for_each(|(texel, at)| expected[texel] = bytes[at]);
            expect::equal(&gpu.read_texture(&texture)?, &expected)
        })
    })
}

fn rows_go_to_a_buffer_at_any_offset_and_pitch(gpu: &Gpu) -> Check {
    expect::for_each(layouts(gpu), |(format, offset, pitch)| {
        let texels = counting(20 * u64::from(format.block_bytes()));
        let texture = gpu.create_texture_with(TextureDesc::d2(format, 5, 4), &texels)?;
        [Memory::Device, Memory::Readback].into_iter().try_for_each(|memory| {
            let mut expected = vec![0xffu8; 3072];
            let buffer = gpu.create_buffer_with(BufferDesc::default().memory(memory), &expected)?;
            gpu.run(|list| {
                list.copy_texture_to_buffer(buffer.slice(offset..), pitch, region(&texture))
            })?;
            region_bytes(format, offset, pitch)
                .for_each(|(texel, at)| expected[at] = texels[texel]);
            expect::equal(&gpu.read_buffer(&buffer)?, &expected)
        })
    })
}

fn padded_rows_are_written_from_the_cpu(gpu: &Gpu) -> Check {
    let texture = gpu.create_texture_with(TextureDesc::d2(Format::R8Uint, 3, 3), &[0u8; 9])?;
    // The last row needs no padding.
    gpu.write_texture(texture.region().origin([1, 1, 0]), &[1u8, 2, 9, 9, 9, 3, 4], 5)?;
    let left = texture.region().extent([1, 3, 1]);
    gpu.run(|list| list.update_texture(left, &[5u8, 9, 6, 9, 7], 2))?;
    expect::equal(&gpu.read_texture(&texture)?, &[5u8, 0, 0, 6, 1, 2, 7, 3, 4])
}

fn boxes_of_a_volume_go_to_and_from_buffers(gpu: &Gpu) -> Check {
    expect::for_each([3, 256], |pitch| {
        let volume =
            gpu.create_texture_with(TextureDesc::d3(Format::R8Uint, 3, 3, 3), &counting(27))?;
        let buffer = gpu.storage(&[0u8; 1024])?;
        gpu.run(|list| {
            list.copy_texture_to_buffer(&buffer, pitch, volume.region().origin([1, 1, 1]));
            list.copy_buffer_to_texture(volume.region().extent([2, 2, 2]), &buffer, pitch);
        })?;
        let bytes: Vec<u8> = gpu.read_buffer(&buffer)?;
        let rows: Vec<_> =
            bytes.chunks(pitch as usize).take(4).map(|row| [row[0], row[1]]).collect();
        expect::equal(&rows, &[[14, 15], [17, 18], [23, 24], [26, 27]])?;
        let is_inside = |at: u8| at % 3 < 2 && at / 3 % 3 < 2 && at / 9 < 2;
        let expected: Vec<u8> = (0..27).map(|at| at + if is_inside(at) { 14 } else { 1 }).collect();
        expect::equal(&gpu.read_texture(&volume)?, &expected)
    })
}

fn boxes_are_copied_between_textures_of_every_shape(gpu: &Gpu) -> Check {
    const BYTE: Format = Format::R8Uint;
    let copied = |from: TextureDesc, to: TextureDesc, layer, corner| {
        let size = |it: &TextureDesc| u64::from(it.extent.iter().product::<u32>() * it.layers);
        let source = gpu.create_texture_with(from.clone(), &counting(size(&from)))?;
        let texture = gpu.create_texture_with(to.clone(), &vec![0u8; size(&to) as usize])?;
        gpu.run(|list| {
            list.copy_texture_region(&texture, source.region().layer(layer).origin(corner))
        })?;
        gpu.read_texture::<u8>(&texture)
    };
    let (row, plane) = (TextureDesc::d1(BYTE, 3), TextureDesc::d2(BYTE, 3, 2));
    expect::equal(&copied(row.clone().layers(2), row, 1, [1, 0, 0])?, &[5, 6, 0])?;
    expect::equal(
        &copied(TextureDesc::cube(BYTE, 2), plane, 3, [1, 0, 0])?,
        &[14, 0, 0, 16, 0, 0],
    )?;
    let (deep, flat) = (TextureDesc::d3(BYTE, 2, 1, 3), TextureDesc::d3(BYTE, 2, 1, 2));
    expect::equal(&copied(deep, flat, 0, [1, 0, 1])?, &[4, 0, 6, 0])
}

fn whole_texture_is_copied_with_every_mip_and_layer(gpu: &Gpu) -> Check {
    const BYTE: Format = Format::R8Uint;
    let shapes = [
        TextureDesc::d1(BYTE, 4).layers(2),
        TextureDesc::d2(BYTE, 5, 3).layers(3).all_mips(),
        TextureDesc::cube(BYTE, 2).all_mips(),
        TextureDesc::d3(BYTE, 4, 2, 3).all_mips(),
    ];
    expect::for_each(&shapes, |desc| {
        let bytes = counting(desc.packed_size());
        let source = gpu.create_texture_with(desc.clone(), &bytes)?;
        let texture = gpu.create_texture_with(desc.clone(), &vec![0u8; bytes.len()])?;
        gpu.run(|list| list.copy_texture(&texture, &source))?;
        let mut found: Vec<u8> = Vec::new();
        for layer in 0..desc.layers {
            for mip in 0..desc.mips {
                found.extend(gpu.read_texture::<u8>(texture.region().layer(layer).mip(mip))?);
            }
        }
        expect::equal(&found, &bytes)
    })
}

fn mips_and_layers_of_one_texture_are_copied_to_one_another(gpu: &Gpu) -> Check {
    let desc = TextureDesc::d2(Format::R8Uint, 2, 2).mips(2).layers(2);
    let texture = gpu.create_texture_with(desc, &counting(10))?;
    let whole = texture.region();
    gpu.run(|list| {
        list.copy_texture_region(whole.origin([1, 1, 0]), whole.mip(1).layer(1));
        list.copy_texture_region(whole.layer(1), whole);
        list.copy_texture_region(whole.mip(1), whole.layer(1).origin([1, 0, 0]).extent([1, 1, 1]));
    })?;
    expect::equal(&gpu.read_layers(&texture)?, &[1u8, 2, 3, 10, 1, 2, 3, 10])?;
    expect::equal(&gpu.read_texture(whole.mip(1))?, &[2u8])
}

fn srgb_twins_are_copied_without_conversion(gpu: &Gpu) -> Check {
    let linear = gpu.create_texture_with(TextureDesc::d2(COLOR, 1, 1), &[10u8, 100, 200, 50])?;
    let (curved, back) =
        (gpu.target(Format::R8G8B8A8UnormSrgb, [1, 1])?, gpu.target(COLOR, [1, 1])?);
    gpu.run(|list| {
        list.copy_texture(&curved, &linear);
        list.copy_texture(&back, &curved);
    })?;
    expect::equal(&gpu.read_texture(&curved)?, &[10u8, 100, 200, 50])?;
    expect::equal(&gpu.read_texture(&back)?, &[10u8, 100, 200, 50])
}

fn depth_and_stencil_go_to_and_from_buffers(gpu: &Gpu) -> Check {
    let floats = bytemuck::cast_slice::<f32, u8>(&[0.0, 0.125, 0.25, 0.5, 0.75, 1.0]);
    let (shorts, stencil) = (counting(12), counting(6));
    let planes: [(_, &[(_, &[u8])]); 4] = [
        (Format::D16Unorm, &[(Aspect::Depth, &shorts)]),
        (Format::D32Float, &[(Aspect::Depth, floats)]),
        (Format::D24UnormS8Uint, &[(Aspect::Stencil, &stencil)]),
        (Format::D32FloatS8Uint, &[(Aspect::Depth, floats), (Aspect::Stencil, &stencil)]),
    ];
    let check = |&(format, planes): &(Format, &[(Aspect, &[u8])])| {
        let texture = gpu.create_texture(TextureDesc::target(format, 3, 2).layers(2))?;
        let plane = |aspect| texture.region().layer(1).aspect(aspect);
        for &(aspect, bytes) in planes {
            let buffer = gpu.storage(bytes)?;
            gpu.run(|list| list.copy_buffer_to_texture(plane(aspect), &buffer, 0))?;
        }
        planes.iter().try_for_each(|&(aspect, bytes)| {
            expect::equal(&gpu.read_texture(plane(aspect))?, bytes)
        })
    };
    expect::for_each(&planes[..2], check)?;
    gpu.unless_wine(Backend::D3d12, "cannot copy stencil")?;
    expect::for_each(&planes[2..], check)
}

fn depth_and_stencil_are_copied_together(gpu: &Gpu) -> Check {
    gpu.unless_wine(Backend::D3d12, "cannot copy stencil")?;
    expect::for_each([Format::D24UnormS8Uint, Format::D32FloatS8Uint], |format| {
        let (source, texture) = (gpu.target(format, [2, 1])?, gpu.target(format, [2, 1])?);
        gpu.run(|list| {
            let cleared =
                DepthAttachment::cleared(&source, 0.75).stencil(Load::Clear(42), Store::Keep);
            list.render_pass(RenderPassDesc::depth_only(cleared), |_| {});
            list.copy_texture(&texture, &source);
        })?;
        expect::near(&gpu.load_red(&texture, ViewDimension::D2, &[[1, 0, 0, 0]])?, &[0.75], 1e-6)?;
        expect::equal(&gpu.read_texture(texture.region().aspect(Aspect::Stencil))?, &[42u8; 2])
    })
}

fn samples_are_copied(gpu: &Gpu) -> Check {
    let create = || gpu.create_texture(TextureDesc::target(COLOR, 1, 1).samples(4));
    let (source, texture, mean) = (create()?, create()?, gpu.target(COLOR, [1, 1])?);
    gpu.run(|list| {
        list.render_pass(&[source.cleared([0.2, 0.4, 0.6, 0.8])], |_| {});
        list.copy_texture(&texture, &source);
        list.render_pass(&[texture.kept().resolve(&mean)], |_| {});
    })?;
    expect::equal(&gpu.read_texture(&mean)?, &[51u8, 102, 153, 204])
}

fn empty_copies_do_nothing(gpu: &Gpu) -> Check {
    let buffer = gpu.storage(&[1u32])?;
    let create = |value: u32| gpu.create_texture_with(TextureDesc::d2(COLOR, 1, 1), &[value]);
    let (texture, other) = (create(2)?, create(3)?);
    let nothing = texture.region().extent([0, 1, 1]);
    gpu.run(|list| {
        list.copy_buffer(&buffer, buffer.slice(4..));
        list.update_buffer(&buffer, &[0u8; 0]);
        list.update_texture(nothing, &[0u8; 0], 0);
        list.copy_buffer_to_texture(nothing, &buffer, 0);
        list.copy_texture_to_buffer(&buffer, 0, nothing);
        list.copy_texture_region(&other, nothing);
    })?;
    let found: [Vec<u32>; 3] =
        [gpu.read_buffer(&buffer)?, gpu.read_texture(&texture)?, gpu.read_texture(&other)?];
    expect::equal(&found.concat(), &[1, 2, 3])
}

fn every_queue_copies_in_every_direction(gpu: &Gpu) -> Check {
    expect::for_each(Queue::ALL, |&queue| {
        let desc = TextureDesc::d2(Format::R8Uint, 3, 3);
        let create = || gpu.create_texture_with(desc.clone(), &[0u8; 9]);
        let (first, second) = (create()?, create()?);
        let (buffer, result) = (gpu.storage(&[0u8; 8])?, gpu.storage(&[0u8; 9])?);
        let mut list = gpu.begin(queue)?;
        list.update_buffer(buffer.slice(1..), &[1u8, 2, 3, 4, 5]);
        list.copy_buffer_to_texture(first.region().origin([1, 1, 0]), buffer.slice(1..), 3);
        list.copy_texture(&second, &first);
        list.copy_texture_to_buffer(&result, 0, &second);
        let readback = list.read_buffer(&result);
        gpu.submit([list])?;
        expect::equal(&readback.wait()?, &[0u8, 0, 0, 0, 1, 2, 0, 4, 5])
    })
}
