//! Images from `ferrhi-texture`, which reach every device in a format that it has.

use ferrhi::*;
use ferrhi_texture::Image;

use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    blocks_of_any_size_load_with_or_without_bc,
    blocks_decoded_on_the_cpu_read_as_the_device_reads_them,
    image_streams_in_on_the_copy_queue,
}

/// What a shader reads from the last layer of a mip.
fn texels(gpu: &Gpu, texture: &Texture, mip: u32) -> Result<Vec<[f32; 4]>> {
    let view = TextureViewDesc::new().dimension(ViewDimension::D2Array);
    let view = gpu.create_texture_view(texture, view)?;
    let [width, height, _] = texture.desc().mip_extent(mip);
    gpu.compute("images.cs_texels", (width * height) as usize, |list| {
        list.bind(t(0), &view);
        list.push_constants(&[width, height, mip, texture.desc().layers - 1]);
    })
}

fn blocks_of_any_size_load_with_or_without_bc(gpu: &Gpu) -> Check {
    let solid = |color: u16| [color.to_le_bytes(), [0; 2], [0; 2], [0; 2]];
    let blocks = [0xf800, 0x07e0, 0x001f].map(solid).as_flattened().concat();
    let (red, green, blue) = ([1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]);
    for (width, height) in [(8, 4), (5, 3)] {
        let desc = TextureDesc::d2(Format::Bc1UnormSrgb, width, height).mips(2);
        let texture = Image::new(desc, blocks.clone())?.upload(gpu)?;
        let mut needed = Capabilities::BC_TEXTURES;
        needed.set(Capabilities::PARTIAL_BLOCKS, width == 5);
        let is_native = gpu.capabilities().contains(needed);
        let format = if is_native { Format::Bc1UnormSrgb } else { Format::R8G8B8A8UnormSrgb };
        expect::equal(&[texture.format()], &[format])?;
        let top = (0..width * height).map(|at| if at % width < 4 { red } else { green });
        expect::equal(&texels(gpu, &texture, 0)?, &top.collect::<Vec<_>>())?;
        expect::equal(
            &texels(gpu, &texture, 1)?,
            &vec![blue; (width / 2 * (height / 2)) as usize],
        )?;
    }
    Ok(())
}

fn blocks_decoded_on_the_cpu_read_as_the_device_reads_them(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BC_TEXTURES)?;
    for &format in Format::ALL.iter().filter(|it| it.compression() == Compression::Bc) {
        let desc = TextureDesc::d2(format, 8, 8);
        // An odd first byte keeps BC7 from its reserved mode. BC6H needs none of its own either.
        let first = if format.kind() == FormatKind::Float { 0x07 } else { 0x41 };
        let noise = (0..desc.packed_size() as u32).map(|at| match at % format.block_bytes() {
            0 => first,
            _ => (at.wrapping_mul(0x9e37_79b9) >> 24) as u8,
        });
        let image = Image::new(desc, noise.collect())?;
        let native = texels(gpu, &image.upload(gpu)?, 0)?;
        let decoded = texels(gpu, &image.decompressed()?.upload(gpu)?, 0)?;
        // Direct3D lets a GPU be 3% of the ends' distance off, and sRGB's curve can double that.
        let share = if format.is_srgb() { 0.07 } else { 0.035 };
        let mut pairs = native.as_flattened().iter().zip(decoded.as_flattened());
        let apart = pairs.find(|&(one, other)| (one - other).abs() > share * one.abs().max(1.0));
        expect::that(apart.is_none(), &format!("{format} decodes alike, but found {apart:?}"))?;
    }
    Ok(())
}

fn image_streams_in_on_the_copy_queue(gpu: &Gpu) -> Check {
    let values: Vec<_> = (0..18u8).map(f32::from).collect();
    let desc = TextureDesc::d2(Format::R32G32B32Float, 2, 1).mips(2).layers(2);
    let image = Image::new(desc, bytemuck::cast_slice(&values).to_vec())?;
    let mut list = gpu.begin(Queue::Copy)?;
    let texture = image.upload_in(&mut list)?;
    let uploaded = gpu.submit([list])?;
    gpu.run(|list| list.wait_for(uploaded))?;
    expect::equal(&texels(gpu, &texture, 0)?, &[[9.0, 10.0, 11.0, 1.0], [12.0, 13.0, 14.0, 1.0]])?;
    expect::equal(&texels(gpu, &texture, 1)?, &[[15.0, 16.0, 17.0, 1.0]])
}
