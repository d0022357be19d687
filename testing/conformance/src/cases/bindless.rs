//! Resources that shaders reach by index.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline, shader};

cases! {
    bindless_is_there_or_refused_by_name,
    threads_read_different_textures,
    threads_read_different_buffers,
    threads_use_different_samplers,
    one_table_holds_textures_of_different_shapes,
    vertex_and_pixel_shaders_read_the_tables,
    what_a_list_draws_it_can_read_by_index_and_then_draw_over,
    lists_see_what_earlier_ones_wrote_and_not_what_later_ones_write,
    compute_queue_reads_the_tables,
    index_is_stable_and_is_reused_only_when_no_list_can_read_it,
    view_may_go_while_a_list_reads_its_neighbours,
    table_holds_100_000_textures,
}

const COLOR: Format = Format::R8G8B8A8Unorm;

fn red(gpu: &Gpu, value: u8) -> Result<Texture> {
    gpu.create_texture_with(TextureDesc::d2(COLOR, 1, 1), &[value, 0, 0, 0])
}

/// A view whose second word is `value`, and that starts 256 bytes into its buffer.
fn word(gpu: &Gpu, value: u32) -> Result<(Buffer, BufferView)> {
    let mut words = [0u32; 68];
    words[65] = value;
    let buffer = gpu.storage(&words)?;
    let view = gpu.create_buffer_view(buffer.slice(256..), BufferViewDesc::raw())?;
    Ok((buffer, view))
}

/// Records the reading of the textures at `indices`.
fn read_reds(gpu: &Gpu, list: &mut CommandList, indices: [u32; 4]) -> Result<Readback> {
    let output = gpu.storage(&[0u32; 4])?;
    list.bind_pipeline(&gpu.kernel("bindless.cs_textures")?);
    list.bind(u(0), &output);
    list.push_constants(&indices);
    list.dispatch([1, 1, 1]);
    Ok(list.read_buffer(&output))
}

fn reds(gpu: &Gpu, indices: [u32; 4]) -> Result<Vec<u32>> {
    gpu.compute("bindless.cs_textures", 4, |list| list.push_constants(&indices))
}

fn bindless_is_there_or_refused_by_name(gpu: &Gpu) -> Check {
    let texture = red(gpu, 9)?;
    if gpu.capabilities().contains(Capabilities::BINDLESS) {
        return expect::equal(&reds(gpu, [texture.bindless_index()?; 4])?, &[9; 4]);
    }
    expect::error(texture.bindless_index(), ErrorKind::Unsupported, &["BINDLESS"])?;
    let desc = ComputePipelineDesc::new(&shader("bindless.cs_textures"));
    expect::error(gpu.create_compute_pipeline(desc), ErrorKind::Unsupported, &["BINDLESS"])
}

fn threads_read_different_textures(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let textures = [red(gpu, 10)?, red(gpu, 20)?, red(gpu, 30)?];
    let index = |at: usize| textures[at].bindless_index();
    expect::equal(&reds(gpu, [index(2)?, index(0)?, index(1)?, index(2)?])?, &[30, 10, 20, 30])
}

fn threads_read_different_buffers(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let words = [word(gpu, 10)?, word(gpu, 20)?, word(gpu, 30)?];
    let index = |at: usize| words[at].1.bindless_index();
    let indices = [index(1)?, index(2)?, index(0)?, index(1)?];
    let found = gpu.compute("bindless.cs_buffers", 4, |list| list.push_constants(&indices))?;
    expect::equal(&found, &[20u32, 30, 10, 20])
}

fn threads_use_different_samplers(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let ramp = gpu.create_texture_with(TextureDesc::d2(Format::R8Unorm, 2, 1), &[10u8, 20])?;
    let clamping = gpu.create_sampler(SamplerDesc::point())?;
    let wrapping = gpu.create_sampler(SamplerDesc::point().address(AddressMode::Wrap))?;
    let indices = [ramp.bindless_index()?, clamping.bindless_index()?, wrapping.bindless_index()?];
    let found = gpu.compute("bindless.cs_samplers", 2, |list| list.push_constants(&indices))?;
    expect::equal(&found, &[20u32, 10])
}

fn one_table_holds_textures_of_different_shapes(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let layers = TextureDesc::d2(Format::R8Unorm, 1, 1).layers(3);
    let layers = gpu.create_texture_with(layers, &[1u8, 2, 3])?;
    let last = TextureViewDesc::new().layer(2).dimension(ViewDimension::D2);
    let last = gpu.create_texture_view(&layers, last)?;
    let volume = gpu.create_texture_with(TextureDesc::d3(Format::R32Uint, 1, 1, 2), &[7u32, 8])?;
    let indices = [last.bindless_index()?, volume.bindless_index()?];
    let found = gpu.compute("bindless.cs_shapes", 2, |list| list.push_constants(&indices))?;
    expect::equal(&found, &[3u32, 8])
}

fn fetching(gpu: &Gpu) -> Result<GraphicsPipeline> {
    gpu.create_graphics_pipeline(pipeline("bindless.vs_fetch", "bindless.ps_fetch").target(COLOR))
}

fn vertex_and_pixel_shaders_read_the_tables(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let (pipeline, (_, view)) = (fetching(gpu)?, word(gpu, 40)?);
    let textures = [red(gpu, 10)?, red(gpu, 20)?, red(gpu, 30)?];
    let index = |at: usize| textures[at].bindless_index();
    let indices = [index(2)?, index(0)?, index(1)?, view.bindless_index()?];
    let found = gpu.draw([3, 1], |pass| {
        pass.bind_pipeline(&pipeline);
        pass.push_constants(&indices);
        pass.draw(0..3);
    })?;
    expect::equal(&found, &[[30, 40, 0, 255], [10, 40, 0, 255], [20, 40, 0, 255]])
}

fn what_a_list_draws_it_can_read_by_index_and_then_draw_over(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let (pipeline, (buffer, view)) = (fetching(gpu)?, word(gpu, 0)?);
    let (source, target) = (gpu.target(COLOR, [1, 1])?, gpu.target(COLOR, [1, 1])?);
    let indices = [source.bindless_index()?, 0, 0, view.bindless_index()?];
    let mut list = gpu.begin(Queue::Graphics)?;
    let results = [51u8, 102, 153].map(|value| {
        list.render_pass(&[source.cleared([f32::from(value) / 255.0; 4])], |_| {});
        list.clear_buffer(&buffer, u32::from(value) + 1);
        list.render_pass(&[target.discarded()], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.push_constants(&indices);
            pass.draw(0..3);
        });
        (list.read_texture(&target), [value, value + 1, 0, 255])
    });
    gpu.submit([list])?;
    results.iter().try_for_each(|(found, expected)| expect::equal(&found.wait()?, expected))
}

fn lists_see_what_earlier_ones_wrote_and_not_what_later_ones_write(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    // On a new device, both writers are recorded before anything has had an index.
    let gpu = &Gpu::new(gpu.desc())?;
    let texture = red(gpu, 1)?;
    let (mut before, mut after) = (gpu.begin(Queue::Graphics)?, gpu.begin(Queue::Graphics)?);
    before.update_texture(&texture, &[2u8, 0, 0, 0], 4);
    after.update_texture(&texture, &[3u8, 0, 0, 0], 4);
    let indices = [texture.bindless_index()?; 4];
    let mut reader = gpu.begin(Queue::Graphics)?;
    let found = read_reds(gpu, &mut reader, indices)?;
    gpu.submit([before, reader, after])?;
    expect::equal(&found.wait()?, &[2u32; 4])?;
    expect::equal(&reds(gpu, indices)?, &[3; 4])?;
    expect::equal(&gpu.take_validation_errors(), &[])
}

fn compute_queue_reads_the_tables(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let texture = red(gpu, 1)?;
    let indices = [texture.bindless_index()?; 4];
    let mut upload = gpu.begin(Queue::Copy)?;
    upload.update_texture(&texture, &[77u8, 0, 0, 0], 4);
    let mut list = gpu.begin(Queue::Compute)?;
    list.wait_for(gpu.submit([upload])?);
    let found = read_reds(gpu, &mut list, indices)?;
    gpu.submit([list])?;
    expect::equal(&found.wait()?, &[77u32; 4])
}

fn index_is_stable_and_is_reused_only_when_no_list_can_read_it(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let gpu = &Gpu::new(gpu.desc())?;
    let old = red(gpu, 1)?;
    let index = old.bindless_index()?;
    expect::equal(&[old.bindless_index()?], &[index])?;

    let mut list = gpu.begin(Queue::Graphics)?;
    drop(old);
    let meanwhile = red(gpu, 2)?;
    expect::that(meanwhile.bindless_index()? != index, "an open list keeps the index taken")?;
    let found = read_reds(gpu, &mut list, [index; 4])?;
    gpu.submit([list])?;
    expect::equal(&found.wait()?, &[1u32; 4])?;

    gpu.wait_idle()?;
    let new = red(gpu, 3)?;
    expect::equal(&[new.bindless_index()?], &[index])?;
    expect::equal(&reds(gpu, [index; 4])?, &[3; 4])?;
    expect::equal(&gpu.take_validation_errors(), &[])
}

fn view_may_go_while_a_list_reads_its_neighbours(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::BINDLESS)?;
    let (kept, going) = (red(gpu, 5)?, red(gpu, 6)?);
    let indices = [kept.bindless_index()?; 4];
    going.bindless_index()?;
    // The earlier list holds the texture in the table while the later one records, and no longer.
    let earlier = gpu.begin(Queue::Graphics)?;
    drop(going);
    let mut later = gpu.begin(Queue::Graphics)?;
    let found = read_reds(gpu, &mut later, indices)?;
    gpu.submit([earlier])?;
    gpu.wait_idle()?;
    gpu.submit([later])?;
    expect::equal(&found.wait()?, &[5u32; 4])
}

fn table_holds_100_000_textures(gpu: &Gpu) -> Check {
    const LAYERS: u32 = 251;
    gpu.needs(Capabilities::BINDLESS)?;
    let gpu = &Gpu::new(gpu.desc())?;
    let values: Vec<u8> = (0..LAYERS as u8).collect();
    let layers = TextureDesc::d2(Format::R8Unorm, 1, 1).layers(LAYERS);
    let layers = gpu.create_texture_with(layers, &values)?;
    let views = (0..100_000).map(|at| {
        let layer = TextureViewDesc::new().layer(at % LAYERS).dimension(ViewDimension::D2);
        let view = gpu.create_texture_view(&layers, layer)?;
        Ok((view.bindless_index()?, view))
    });
    let views = views.collect::<Result<Vec<_>>>()?;
    let chosen = [1, 40_000, 65_536, 99_999u32];
    let found = reds(gpu, chosen.map(|at| views[at as usize].0))?;
    expect::equal(&found, &chosen.map(|at| at % LAYERS))?;
    expect::that(views.iter().any(|it| it.0 >= 99_999), "each view has an index of its own")?;
    expect::equal(&gpu.take_validation_errors(), &[])
}
